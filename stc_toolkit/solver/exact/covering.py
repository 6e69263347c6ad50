"""Choose stars that hold every pair of rivals, for a model with no constraint per wedge."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Ids
from stc_toolkit.solver.exact.piece import rival_rows
from stc_toolkit.solver.instance import Instance

PAIRS_PER_CALL = 2_000_000  # Then the clock is heard.


def covering_stars(
    instance: Instance, ties: Ids, seeds: list[Ids], clock: Clock
) -> Iterator[list[int]]:
    """Yield maximal stars, as positions in `ties`: the seeds grown, then enough for all rivals.

    Stops early if the clock runs out, so the caller must look at the clock afterward.
    """
    ends = instance.network.ends[ties]
    seeds_at = defaultdict(list)
    for seed in seeds:
        if len(seed) > 1:
            (a, b), other = ends[seed[0]].tolist(), ends[seed[1]].tolist()
            seeds_at[a if a in other else b].append(seed)
    order = np.argsort(ends.ravel(), kind="stable")
    people, starts = np.unique(ends.ravel()[order], return_index=True)
    stops = [*starts[1:].tolist(), len(order)]
    for person, start, stop in zip(people.tolist(), starts.tolist(), stops, strict=True):
        if stop - start < 2:
            continue
        here = order[start:stop] // 2
        rivals = _rivals_among(instance, ties[here], clock)
        begun = [np.searchsorted(here, seed).tolist() for seed in seeds_at[person]]
        positions = here.tolist()
        for star in _cover(rivals, begun) if len(rivals) == len(here) else ():
            if clock.left() <= 0:
                return
            yield [positions[k] for k in star]
        if clock.left() <= 0:
            return


def _rivals_among(instance: Instance, ties: Ids, clock: Clock) -> list[int]:
    rivals: list[int] = []
    step = max(1, PAIRS_PER_CALL // len(ties))
    while len(rivals) < len(ties) and clock.left() > 0:
        rows = rival_rows(instance, ties[len(rivals) : len(rivals) + step], ties)
        rivals += [int.from_bytes(row.tobytes(), "little") for row in rows.astype("<u8")]
    return rivals


def _cover(rivals: list[int], seeds: list[list[int]]) -> Iterator[tuple[int, ...]]:
    """Cover the pairs of a graph, given as bit sets, with maximal cliques."""
    unpaired, seen = rivals.copy(), set()

    def grow(seed: list[int]) -> tuple[int, ...]:
        star, fitting, wanted = seed.copy(), -1, 0
        for k in seed:
            fitting, wanted = fitting & rivals[k], wanted | unpaired[k]
        while fitting:
            pool = fitting & unpaired[star[0]] or fitting & wanted or fitting
            star.append(pool.bit_length() - 1)
            fitting, wanted = fitting & rivals[star[-1]], wanted | unpaired[star[-1]]
        others = ~sum(1 << k for k in star)
        for k in star:
            unpaired[k] &= others
        return tuple(sorted(star))

    for seed in seeds:
        if (star := grow(seed)) not in seen:
            seen.add(star)
            yield star
    for k in range(len(rivals)):
        while unpaired[k]:
            yield grow([k])
