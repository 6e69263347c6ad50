"""Seeded networks for the benchmarks: one like a social network, and several extreme ones."""

import numpy as np
import pandas as pd


def table(first: np.ndarray, second: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"source": first, "target": second})


def clustered(ties: int, seed: int = 0) -> pd.DataFrame:
    """People meet in small teams of their neighborhood, and also follow the famous.

    Teams make the triangles. Fame has a power-law tail, and brings a third of the ties.
    """
    random, people = np.random.default_rng(seed), ties // 6
    fame = np.cumsum(random.permutation(np.arange(1, people + 1) ** -0.7))

    def famous(count: int) -> np.ndarray:
        return np.searchsorted(fame, random.uniform(0, fame[-1], count))

    def keys_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return (np.minimum(first, second) * people + np.maximum(first, second))[first != second]

    parts = [keys_of(random.integers(people, size=ties // 3), famous(ties // 3))]
    for size in 3, 4, 6, 9, 14:
        one, other = np.triu_indices(size, 1)
        teams = ties // (5 * len(one))
        members = random.integers(people, size=(teams, 1)) + random.integers(
            150, size=(teams, size)
        )
        members %= people
        members[:, 0] = np.where(random.random(teams) < 0.3, famous(teams), members[:, 0])
        met = random.random((teams, len(one))) < 0.85
        parts.append(keys_of(members[:, one][met], members[:, other][met]))
    keys = np.concatenate(parts)
    parts.clear()
    keys.sort()
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    random.shuffle(keys)
    first, second = np.divmod(keys[:ties], people)
    name = random.permutation(people)
    return table(name[first], name[second])


def star(leaves: int) -> pd.DataFrame:
    return table(np.zeros(leaves, np.int64), np.arange(1, leaves + 1))


def clique_with_outsiders(size: int) -> pd.DataFrame:
    first, second = np.triu_indices(size, 1)
    return table(np.append(first, np.arange(size)), np.append(second, size + np.arange(size)))


def path(ties: int) -> pd.DataFrame:
    return table(np.arange(ties), np.arange(1, ties + 1))


def complete_bipartite(side: int) -> pd.DataFrame:
    return table(np.repeat(np.arange(side), side), side + np.tile(np.arange(side), side))


def hub(spokes: int, seed: int = 0) -> pd.DataFrame:
    """One person who knows everyone. Each of the others has about four more ties."""
    first, second = np.random.default_rng(seed).integers(1, spokes + 1, (2, 2 * spokes))
    return pd.concat([star(spokes), table(first, second)], ignore_index=True)


def many_groups(groups: int, seed: int = 0) -> pd.DataFrame:
    """Classes of 30 people in three circles, each with about 100 ties."""
    random = np.random.default_rng(seed)
    first, second = np.triu_indices(30, 1)
    chance = np.where(first // 10 == second // 10, 0.55, 0.085)
    group, pair = np.nonzero(random.random((groups, len(chance))) < chance)
    return table(first[pair], second[pair]).assign(group=group)


def chains(ties: int, length: int = 50, seed: int = 0) -> pd.DataFrame:
    """Long paths between a few hubs, with lists of one or two of three types."""
    random, count = np.random.default_rng(seed), ties // length
    hubs = max(2, count // 4)
    people = hubs + np.arange(count * (length + 1)).reshape(count, length + 1)
    people[:, [0, -1]] = random.integers(hubs, size=(count, 2))
    lists = random.choice(["1;2", "2;3", "1;3", "1", "2"], count * length, p=[0.3] * 3 + [0.05] * 2)
    return table(people[:, :-1].ravel(), people[:, 1:].ravel()).assign(allowed=lists)
