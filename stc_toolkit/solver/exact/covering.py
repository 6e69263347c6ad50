"""Choose stars that hold every pair of rivals, for a model with no constraint per wedge."""

from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Flags
from stc_toolkit.solver.exact.piece import Piece, rival_rows
from stc_toolkit.solver.exact.program import Program

SOLVER_BYTES = 150e6
BYTES_PER_CHOICE = 3000  # For each tie and type that it may take.
BYTES_PER_MEMBER = 250  # For each tie of a star, and type.
PAIRS_PER_CALL = 2_000_000  # Then the clock is heard.


def with_stars(
    program: Program, piece: Piece, free: Flags, clock: Clock, memory: int
) -> tuple[Program, float]:
    """Add stars that hold all rivals, while they fit. Also return the bytes that they need."""
    types, busiest = program.types, int(np.bincount(program.ends.ravel()).max())
    needed = SOLVER_BYTES + BYTES_PER_CHOICE * types * len(program.ends) + busiest**2 / 4
    first, member = array("q", [0]), array("i")
    if needed <= memory:
        for star in _covering_stars(piece, free, clock):
            member.extend(star)
            first.append(len(member))
            needed += BYTES_PER_MEMBER * types * len(star)
            if needed > memory or clock.left() <= 0:
                break
    program = program._replace(first=np.array(first, np.int64), member=np.array(member, np.int32))
    return program, needed


def _covering_stars(piece: Piece, free: Flags, clock: Clock) -> Iterator[list[int]]:
    """Yield maximal stars, as positions among the `free` ties, until they hold all rivals.

    The priced stars are grown first, which gives a model the strength of their bound. This stops
    early if the clock runs out, so the caller must look at the clock afterward.
    """
    ties, position = piece.ties[free], np.cumsum(free) - 1
    ends = piece.instance.network.ends[ties]
    ties_at, seeds_at = defaultdict(list), defaultdict(list)
    for end, person in enumerate(ends.ravel().tolist()):
        ties_at[person].append(end // 2)
    priced = np.split(piece.stars.member, piece.stars.first[1:-1])
    for star in compress(priced, piece.stars.capacity <= piece.instance.types):
        if len(seed := position[star[free[star]]]) > 1:
            (center,) = set(ends[seed[0]]) & set(ends[seed[1]])
            seeds_at[center].append(seed)
    for person, here in sorted(ties_at.items()):
        own, rivals, step = ties[here], list[int](), max(1, PAIRS_PER_CALL // len(here))
        for first in range(0, len(own), step):
            if clock.left() <= 0:
                return
            rows = rival_rows(piece.instance, own[first : first + step], own).astype("<u8")
            rivals += [int.from_bytes(row.tobytes(), "little") for row in rows]
        seeds = [[bisect_left(here, tie) for tie in seed.tolist()] for seed in seeds_at[person]]
        for clique in _cover(rivals, seeds):
            yield [here[k] for k in clique]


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
