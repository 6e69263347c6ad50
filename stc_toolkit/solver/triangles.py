"""The triangles of each tie: counted in full, and listed as far as memory allows."""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import STEPS_PER_CALL, jit, pointers
from stc_toolkit.solver.arrays import Ids, Offsets
from stc_toolkit.solver.network import Network


class Triangles(NamedTuple):
    """Tie e lies in `common[e]` triangles. `sides[first[e]:first[e + 1]]` lists an even sample.

    Each row of `sides` holds the two other ties of one triangle.
    """

    common: Offsets
    first: Offsets
    sides: Ids


class _Scan(NamedTuple):
    start: Offsets  # As in Adjacency.
    neighbor: Ids
    tie: Ids
    tie_to: Ids  # By person: their tie to the person in hand, or -1.
    total: Offsets  # By tie: its triangles, as an earlier scan has counted them.
    found: Offsets  # By tie: its triangles, as this scan counts them.
    first: Offsets
    sides: Ids


def triangles_of(network: Network, most_listed: int, clock: Clock) -> Triangles:
    """List all triangles if they fit in `most_listed` rows. Else ties with many give way."""
    nothing = np.zeros(network.ties + 1, np.int64)
    count = _scan(network, nothing, nothing, clock).common
    ties_above = network.ties - np.cumsum(np.bincount(count))
    each = max(1, int(np.searchsorted(np.cumsum(ties_above), most_listed, side="right")))
    return _scan(network, count, np.append(0, np.cumsum(np.minimum(count, each))), clock)


def _scan(network: Network, total: Offsets, first: Offsets, clock: Clock) -> Triangles:
    found, sides = np.zeros(network.ties, np.int64), np.empty((first[-1], 2), np.int32)
    tie_to = np.full(network.people, -1, np.int32)
    scan = _Scan(*network.adjacency, tie_to, total, found, first, sides.ravel())
    person = 0
    while person < network.people:
        clock.left()  # Hears a request to stop.
        person = _scan_from(scan, person, network.people)
    return Triangles(found, first, sides)


@jit
def _scan_from(arrays: _Scan, person: int, people: int) -> int:
    """Look at each tie from its end with more ties, so that a hub is read only once."""
    scan, steps = pointers(arrays), 0
    while person < people and steps < STEPS_PER_CALL:
        low, high = scan.start[person], scan.start[person + 1]
        for slot in range(low, high):
            scan.tie_to[scan.neighbor[slot]] = scan.tie[slot]
        for slot in range(low, high):
            other, tie = scan.neighbor[slot], scan.tie[slot]
            degree = scan.start[other + 1] - scan.start[other]
            if (degree, np.int64(other)) > (high - low, person):
                continue
            row, wanted, total = (
                scan.first[tie],
                scan.first[tie + 1] - scan.first[tie],
                scan.total[tie],
            )
            found, credit = 0, total // 2  # Each triangle earns `wanted`, and a row costs `total`.
            for far in range(scan.start[other], scan.start[other + 1]):
                side = scan.tie_to[scan.neighbor[far]]
                if side >= 0:
                    found, credit = found + 1, credit + wanted
                if wanted and credit >= total:
                    scan.sides[2 * row], scan.sides[2 * row + 1] = side, scan.tie[far]
                    row, credit = row + 1, credit - total
            scan.found[tie] = found
            steps += degree
        for slot in range(low, high):
            scan.tie_to[scan.neighbor[slot]] = -1
        person += 1
    return person
