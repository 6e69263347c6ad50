"""The stored cases, and seeded networks built to make the rules fire."""

import json
from itertools import combinations, pairwise, product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from solver.reduce.judge import lists_of

from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.reduce.chain import reduce_instance
from stc_toolkit.solver.reduce.rules import choose_rules

CASES = {
    case["name"]: case for case in json.loads((Path(__file__).parent / "cases.json").read_text())
}


def build(ties, types, problem="stc", lists=None, weights=None):
    ends = np.unique(np.array(ties, int), return_inverse=True)[1].reshape(-1, 2)
    lists = [range(1, types + 1)] * len(ends) if lists is None else lists
    allowed = np.array([sum(1 << (i - 1) for i in row) for row in lists], np.uint64)
    weight = np.ones(len(ends)) if weights is None else np.array(weights, float)
    return Instance(Network(int(ends.max(initial=-1)) + 1, ends), types, weight, allowed, problem)


def load_case(name):
    case = CASES[name]
    return build(case["edges"], case["c"], case["problem"], case.get("lists"))


def case_table(name):
    table = pd.DataFrame(CASES[name]["edges"], columns=["source", "target"])
    return table.assign(allowed=CASES[name]["lists"]) if "lists" in CASES[name] else table


def table_of(instance):
    table = pd.DataFrame(instance.network.ends, columns=["source", "target"])
    return table.assign(allowed=[sorted(types) for types in lists_of(instance)])


def reduce(instance, rules):
    return reduce_instance(instance, choose_rules(rules, instance))


def fired(step):
    return {count.rule for count in step.counts}


def shuffled(ties, rng):
    """The same network, with its people, its ties and their ends in a random order."""
    people = sorted({person for tie in ties for person in tie})
    name = dict(zip(people, rng.sample(people, len(people)), strict=True))
    return [rng.sample([name[u], name[v]], 2) for u, v in rng.sample(list(ties), len(ties))]


def sparse(rng, people, limit, hubs):
    """People with at most `limit` ties, and a few with more."""
    degree, ties = [0] * people, []
    room = [limit + rng.randint(1, 3) if p < hubs else limit for p in range(people)]
    pairs = list(combinations(range(people), 2))
    for u, v in rng.sample(pairs, int(len(pairs) * rng.choice([0.3, 0.7, 1]))):
        if degree[u] < room[u] and degree[v] < room[v]:
            degree[u] += 1
            degree[v] += 1
            ties.append((u, v))
    return shuffled(ties or [(0, 1)], rng)


def tight_periphery(rng, limit):
    """Everyone but the hubs has exactly `limit` ties, often with no triangle among them."""
    side = rng.randint(limit, limit + 2)
    ties = [(u, side + (u + k) % side) for u in range(side) for k in range(limit)]
    if rng.random() < 0.4:
        ties = list(nx.random_regular_graph(limit, 2 * side, seed=rng.randrange(10**6)).edges)
    rng.shuffle(ties)
    cut = rng.randint(0, 3)
    ties, loose = ties[cut:], [person for tie in ties[:cut] for person in tie]
    for hub, person in enumerate(loose, 1):  # Each lost tie leads to a hub instead.
        ties.append((person, 100 * hub))
        ties += [(100 * hub, 100 * hub + k + 1) for k in range(limit + rng.randint(0, limit))]
    return shuffled(ties, rng)


def pieces_on_centers(rng, types):
    """A few centers, and many small pieces that hang on one or two of them, or on none."""
    centers = rng.randint(1, 3)
    ties = [pair for pair in combinations(range(centers), 2) if rng.random() < 0.5]
    for first in range(10, 10 * rng.randint(2, 3 + centers * (types + 1)), 10):
        piece = range(first, first + rng.randint(1, types))
        ties += [(u, v) for u, v in combinations(piece, 2) if v == u + 1 or rng.random() < 0.5]
        for center in rng.sample(range(centers), min(centers, rng.choice([0, 1, 1, 1, 2]))):
            ties += [(center, person) for person in rng.sample(piece, rng.randint(1, len(piece)))]
    return shuffled(ties or [(0, 1)], rng)


def small_twins(rng, count):
    drawn = (with_twins(rng, rng.randint(4, 5)) for _ in range(100 * count))
    small = (instance for instance in drawn if instance.network.ties <= 13)
    return [next(small) for _ in range(count)]


def with_twins(rng, people=5):
    """A random network whose people became cliques, with a few ties changed afterward."""
    types, sizes = rng.randint(1, 3), rng.choices([1, 2, 3], [4, 3, 1], k=people)
    everything = range(1, types + 1)
    weights = rng.choice([[1], [0, 1, 2, 5], [1e-9, 0.1, 0.25, 0.3, 1e15]])
    list_share = rng.choice([0, 0.4])

    def draw_terms():
        some = rng.sample(everything, rng.randint(0, types))
        return rng.choice(weights), some if rng.random() < list_share else everything

    cliques, terms = [range(3 * k, 3 * k + size) for k, size in enumerate(sizes)], {}
    for one, other in rng.sample(list(combinations(cliques, 2)), people):
        shared = draw_terms()
        terms |= {
            tie: shared if rng.random() < 0.9 else draw_terms() for tie in product(one, other)
        }
    terms |= {tie: draw_terms() for clique in cliques for tie in combinations(clique, 2)}
    name = rng.sample(range(3 * people), 3 * people)
    weight, lists = zip(*terms.values(), strict=True)
    return build([(name[u], name[v]) for u, v in terms], types, "stc", lists, weight)


def path_lists(rng, length, types):
    """Lists on which the rules for long paths match: mostly pairs, each meeting the next."""
    everything, lists = range(1, types + 1), []
    shared, noise = rng.choice(everything), rng.choice([0, 0, 0.1, 0.4])
    for _ in range(length):
        following = rng.choice(everything)
        lists.append({shared, following})
        shared = following
        if rng.random() < noise:
            lists[-1] = set(rng.sample(everything, rng.randint(0, min(3, types))))
    return lists


def paths_on_hubs(rng, types, problem, weighted=False):
    """Paths between hubs, loops at a hub, tails, and isolated paths and cycles, with lists."""
    hubs = rng.randint(1, 3)
    ties = [pair for pair in combinations(range(hubs), 2) if rng.random() < 0.5]
    lists = path_lists(rng, len(ties), types)
    for first in range(100, 100 * rng.randint(3, 6), 100):
        people = list(range(first, first + rng.randint(2, 9)))
        shape = rng.choice(["closed"] * 4 + ["tail", "isolated", "cycle"])
        if shape == "cycle":
            people = people[: rng.choice([3, 9])]
            people += [first] if len(people) > 2 else []
        elif shape != "isolated":
            people = [rng.randrange(hubs), *people] + [rng.randrange(hubs)] * (shape == "closed")
        ties += pairwise(people)
        lists += path_lists(rng, len(people) - 1, types)
    people = sorted({person for tie in ties for person in tie})
    name = dict(zip(people, rng.sample(people, len(people)), strict=True))
    order = rng.sample(range(len(ties)), len(ties))
    ties = [rng.sample([name[person] for person in ties[k]], 2) for k in order]
    weights = [rng.randint(0, 5) for _ in ties] if weighted else None
    return build(ties, types, problem, [lists[k] for k in order], weights)
