"""Divide the people into blocks, so that the ties which pull hardest lie inside.

This is label propagation under a size cap: each *unit* joins the cluster that pulls it most and
has room. The units are people at first, and then the clusters of the level before. The units of a
turn choose at once and then move in order, so the outcome does not depend on the threads.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stc_toolkit.runtime.compiled import AHEAD, inline, jit, pointers, prefetch
from stc_toolkit.solver.arrays import Flags, Ids, Offsets
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.lookup import PER_CALL, Threading

SCATTER = 2654435761  # Multiplying by this spreads numbers over a hash table.

Grades = NDArray[np.uint8]


class Division(NamedTuple):
    """Block b holds the people `member[first[b]:first[b + 1]]`. No block is empty."""

    block: Ids  # By person.
    place: Ids  # By person: their position in their block.
    first: Offsets
    member: Ids

    @property
    def blocks(self) -> int:
        return len(self.first) - 1

    def people(self, block: int) -> Ids:
        return self.member[self.first[block] : self.first[block + 1]]

    def cuts(self, ends: Ids) -> Flags:
        """Whether each of these ties lies on a border."""
        return np.not_equal(*self.block.take(ends).T)


class _Pulls(NamedTuple):
    """Unit u is pulled to `neighbor[k]` by `pull[k]`, for k from `start[u]` to `stop[u]`."""

    start: Offsets
    stop: Offsets
    neighbor: Ids  # It may come more than once, but is never the unit itself.
    pull: Grades


class _Clusters(NamedTuple):
    of: Ids  # By unit.
    volume: Ids  # By unit.
    filled: Ids  # By cluster: its volume.
    cap: int


class _Tally(NamedTuple):
    """A hash table of the clusters that one unit meets."""

    key: Offsets  # By cell: the cluster.
    total: Offsets  # By cell: its pull, or 0 if the cell is empty.
    used: Offsets  # The cells that are not.


def divide(
    network: Network, size: int, pull: Grades, random: np.random.Generator, threading: Threading
) -> Division:
    """Return blocks with a volume of about `size`. `pull` tells how hard each tie pulls."""
    everyone, (start, neighbor, tie) = np.arange(network.people, dtype=np.int32), network.adjacency
    own = np.minimum(network.degree, max(1, int(size * tuning.HEAVIEST_PERSON))).astype(np.int32)

    def propagate(pulls: _Pulls, cluster: Ids, volume: Ids, cap: float, sweeps: int) -> Division:
        clusters = _Clusters(cluster.copy(), volume, _sums(cluster, volume), int(cap * size))
        for _ in range(sweeps):
            turn_of = random.integers(tuning.TURNS, size=len(cluster), dtype=np.uint8)
            for turn in range(tuning.TURNS):
                units, salt = np.flatnonzero(turn_of == turn), int(random.integers(1 << 30))
                _move(clusters, units, _wishes(pulls, clusters, units, salt, threading))
        return _grouped(clusters.of)

    pull = np.concatenate(threading.map(lambda slots: pull.take(tie[slots]), len(tie)))
    pulls = _Pulls(start[:-1], start[1:], neighbor, pull)
    pulls = of_people = _contracted(pulls, _grouped(everyone), threading)
    unit, volume = everyone, own
    for level, (cap, sweeps) in enumerate(tuning.LEVELS, 1):
        clusters = propagate(pulls, everyone[: len(volume)], volume, cap, sweeps)
        unit, volume = clusters.block.take(unit), _sums(clusters.block, volume)
        if level < len(tuning.LEVELS):
            pulls = _contracted(pulls, clusters, threading)
    packed = ((np.cumsum(volume) - volume // 2) // size).astype(np.int32)
    return propagate(of_people, packed.take(unit), own, tuning.OVERFLOW, 1)


def _sums(cluster: Ids, volume: Ids) -> Ids:
    return np.bincount(cluster, volume).astype(np.int32)


def _grouped(cluster: Ids) -> Division:
    """Number the clusters that have members, and list those."""
    sizes = np.bincount(cluster)
    block = (np.cumsum(sizes > 0, dtype=np.int32) - 1).take(cluster)
    first = np.append(0, np.cumsum(sizes[sizes > 0]))
    division = Division(block, np.empty_like(block), first, np.empty_like(block))
    _list_members(division, np.zeros(len(first), np.int32))
    return division


def _contracted(pulls: _Pulls, clusters: Division, threading: Threading) -> _Pulls:
    """Make each cluster one unit, and drop the pulls of 0. Each has room for all of its own."""
    room = np.add.reduceat((pulls.stop - pulls.start)[clusters.member], clusters.first[:-1])
    stop, total = np.cumsum(room), room.sum()
    left = _Pulls(stop - room, stop, np.empty(total, np.int32), np.empty(total, np.uint8))
    per_call = 1 + 4 * PER_CALL * len(room) // max(1, total)
    threading.map(
        lambda at: _list_leaving(pulls, clusters, at.start, at.stop, left), len(room), per_call
    )
    return left


def _wishes(
    pulls: _Pulls, clusters: _Clusters, units: Offsets, salt: int, threading: Threading
) -> Ids:
    """Return the cluster that each of these units would join."""
    wish = np.empty(len(units), np.int32)

    def choose(at: slice) -> None:
        longest = (pulls.stop[units[at]] - pulls.start[units[at]]).max()
        cells = 1 << int(4 * min(longest, len(clusters.filled)) + 8).bit_length()
        _choose(pulls, clusters, _Tally(*np.zeros((3, cells), np.int64)), units[at], salt, wish[at])

    threading.map(choose, len(units), 1 + 2 * PER_CALL * len(pulls.stop) // max(1, len(pulls.pull)))
    return wish


@jit
def _list_members(division: Division, listed: Ids) -> None:
    for person, block in enumerate(division.block):
        division.place[person] = listed[block]
        division.member[division.first[block] + listed[block]] = person
        listed[block] += 1


@jit
def _list_leaving(arrays: _Pulls, division: Division, first: int, stop: int, room: _Pulls) -> None:
    """List the pulls that leave these clusters, with no gaps from the start of the first on."""
    pulls, clusters, left = pointers(arrays), pointers(division), pointers(room)
    top, last = left.start[first], len(division.member) - 1
    for cluster in range(first, stop):
        left.start[cluster] = top
        for at in range(clusters.first[cluster], clusters.first[cluster + 1]):
            prefetch(pulls.start, clusters.member[min(at + AHEAD, last)])
            prefetch(pulls.stop, clusters.member[min(at + AHEAD, last)])
            _prefetch_pulls(pulls, clusters.member[min(at + AHEAD // 2, last)])
            _prefetch_clusters(pulls, clusters.block, clusters.member[min(at + AHEAD // 4, last)])
            unit = clusters.member[at]
            for slot in range(pulls.start[unit], pulls.stop[unit]):
                far = clusters.block[pulls.neighbor[slot]]
                left.neighbor[top], left.pull[top] = far, pulls.pull[slot]
                top += (far != cluster) & (pulls.pull[slot] != 0)
        left.stop[cluster] = top


@inline
def _scrambled(number: int) -> int:
    """A hash whose low bits are well mixed."""
    return number * SCATTER >> 16


@inline
def _prefetch_pulls(pulls: _Pulls, unit: int) -> None:
    prefetch(pulls.neighbor, pulls.start[unit])
    prefetch(pulls.neighbor, pulls.stop[unit] - 1)
    prefetch(pulls.pull, pulls.start[unit])


@inline
def _prefetch_clusters(pulls: _Pulls, cluster: Ids, unit: int) -> None:
    for slot in range(pulls.start[unit], pulls.stop[unit]):
        prefetch(cluster, pulls.neighbor[slot])


@jit
def _choose(
    arrays: _Pulls, state: _Clusters, scratch: _Tally, units: Offsets, salt: int, wish: Ids
) -> None:
    """Add up each unit's pull by cluster, and wish for the strongest that has room."""
    pulls, clusters, tally = pointers(arrays), pointers(state), pointers(scratch)
    for k in range(len(units)):
        _prefetch_pulls(pulls, units[min(k + AHEAD // 2, len(units) - 1)])
        _prefetch_clusters(pulls, clusters.of, units[min(k + AHEAD // 4, len(units) - 1)])
        unit, cells, count = units[k], 256, 0
        while cells < 4 * (pulls.stop[unit] - pulls.start[unit]):
            cells *= 2
        last = min(cells, len(scratch.key)) - 1
        for slot in range(pulls.start[unit], pulls.stop[unit]):
            cluster = clusters.of[pulls.neighbor[slot]]
            prefetch(clusters.filled, cluster)
            cell = _scrambled(cluster) & last
            while (tally.total[cell] != 0) & (tally.key[cell] != cluster):
                cell = (cell + 1) & last
            tally.used[count], tally.key[cell] = cell, cluster
            if tally.total[cell] == 0:
                count += 1
            tally.total[cell] += pulls.pull[slot]
        home, room = clusters.of[unit], clusters.cap - clusters.volume[unit]
        choice, best = np.int64(home), 0
        for entry in range(count):
            cluster, total = tally.key[tally.used[entry]], tally.total[tally.used[entry]]
            tally.total[tally.used[entry]] = 0
            score = 256 * total + _scrambled(cluster ^ salt) % 256  # Draws go by lot.
            has_room = (cluster == home) | (clusters.filled[cluster] <= room)
            if has_room & (score > best):
                choice, best = cluster, score
        wish[k] = choice


@jit
def _move(state: _Clusters, units: Offsets, wish: Ids) -> None:
    clusters = pointers(state)
    for k in range(len(units)):
        prefetch(clusters.filled, wish[min(k + AHEAD, len(units) - 1)])
        home, volume = clusters.of[units[k]], clusters.volume[units[k]]
        if wish[k] != home and clusters.filled[wish[k]] + volume <= clusters.cap:
            clusters.filled[home] -= volume
            clusters.filled[wish[k]] += volume
            clusters.of[units[k]] = wish[k]
