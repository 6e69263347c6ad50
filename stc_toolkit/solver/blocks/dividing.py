"""Divide the people into blocks, so that the ties which pull hardest lie inside.

This is label propagation under a size cap: each *unit* joins the cluster that pulls it most and
has room. The units are people at first, and then the clusters of the level before. The units of a
turn choose at once and then move in order, so the outcome does not depend on the threads.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stc_toolkit.runtime.compiled import AHEAD, inline, jit, pointers, prefetch
from stc_toolkit.solver.arrays import Flags, Ids, Offsets
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.lookup import PER_CALL, Threading

SCATTER = 2654435761  # Multiplying by this spreads numbers over a hash table.
PARTS_PER_COPY = 8  # More cost less to hand to a thread, and share the copying less evenly.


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
    """Unit u is pulled to `neighbor[k]` by `pull[k]`, for k from `start[u]` to `start[u + 1]`."""

    start: Offsets
    neighbor: Ids  # It may come more than once, but is never the unit itself.
    pull: NDArray[np.uint8]  # Never 0.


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
    network: Network,
    size: int,
    pull_of: Callable[[slice], np.ndarray],
    random: np.random.Generator,
    threading: Threading,
) -> Division:
    """Blocks get a volume of about `size`. `pull_of` tells how hard some ties pull, up to 255."""
    everyone = np.arange(network.people, dtype=np.int32)
    own = np.minimum(network.degree, max(1, int(size * tuning.HEAVIEST_PERSON))).astype(np.int32)

    def propagate(pulls: _Pulls, cluster: Ids, volume: Ids, cap: float, sweeps: int) -> Ids:
        clusters = _Clusters(cluster.copy(), volume, _sums(cluster, volume), int(cap * size))
        for _ in range(sweeps):
            _sweep(pulls, clusters, random, threading)
        return clusters.of

    pulls = of_people = _pulls_of_people(network, pull_of, threading)
    unit, volume = everyone, own
    for level, (cap, sweeps) in enumerate(tuning.LEVELS, 1):
        clusters = _grouped(propagate(pulls, everyone[: len(volume)], volume, cap, sweeps))
        unit, volume = clusters.block.take(unit), _sums(clusters.block, volume)
        if level < len(tuning.LEVELS):
            pulls = _contracted(pulls, clusters, threading)
    packed = ((np.cumsum(volume) - volume // 2) // size).astype(np.int32)
    return _grouped(propagate(of_people, packed.take(unit), own, tuning.OVERFLOW, 1))


def _sums(cluster: Ids, volume: Ids) -> Ids:
    return np.bincount(cluster, volume).astype(np.int32)


def _pulls_of_people(
    network: Network, pull_of: Callable[[slice], np.ndarray], threading: Threading
) -> _Pulls:
    by_tie, (start, neighbor, tie) = np.empty(network.ties, np.uint8), network.adjacency
    threading.map(lambda at: np.copyto(by_tie[at], pull_of(at).clip(0, 255), "unsafe"), len(by_tie))

    def pulling(people: slice) -> _Pulls:
        first = start[people.start : people.stop + 1]
        pull = by_tie.take(tie[first[0] : first[-1]])
        kept = np.flatnonzero(pull != 0)
        return _Pulls(
            np.searchsorted(kept, first - first[0]), neighbor[first[0] :][kept], pull[kept]
        )

    return _joined(threading.map(pulling, network.people, _per_call(start)), threading)


def _contracted(pulls: _Pulls, clusters: Division, threading: Threading) -> _Pulls:
    """Make each cluster one unit."""
    volume = np.add.reduceat(np.diff(pulls.start)[clusters.member], clusters.first[:-1])

    def leaving(at: slice) -> _Pulls:
        room, start = volume[at].sum(), np.zeros(at.stop - at.start + 1, np.int64)
        part = _Pulls(start, np.empty(room + 1, np.int32), np.empty(room + 1, np.uint8))
        _list_leaving(pulls, clusters, at.start, part)
        return _Pulls(start, part.neighbor[: start[-1]].copy(), part.pull[: start[-1]].copy())

    size = max(1, PER_CALL * clusters.blocks // max(1, len(pulls.pull)))
    return _joined(threading.map(leaving, clusters.blocks, 4 * size), threading)


def _joined(parts: list[_Pulls], threading: Threading) -> _Pulls:
    """Threads do the copying, as it is slow to write to fresh memory."""
    start = np.cumsum(np.concatenate([[0], *(np.diff(part.start) for part in parts)]))
    whole = _Pulls(start, np.empty(start[-1], np.int32), np.empty(start[-1], np.uint8))
    first = np.cumsum([0, *(len(part.pull) for part in parts)])

    def copy(at: slice) -> None:
        own = slice(first[at.start], first[at.stop])
        np.concatenate([part.neighbor for part in parts[at]], out=whole.neighbor[own])
        np.concatenate([part.pull for part in parts[at]], out=whole.pull[own])

    threading.map(copy, len(parts), PARTS_PER_COPY)
    return whole


def _per_call(start: Offsets) -> int:
    """How many units a thread takes at a time."""
    return max(1, 4 * PER_CALL * len(start) // max(1, int(start[-1])))


def _grouped(cluster: Ids) -> Division:
    """Number the clusters that have members, and list those."""
    sizes = np.bincount(cluster)
    block = (np.cumsum(sizes > 0, dtype=np.int32) - 1).take(cluster)
    first = np.append(0, np.cumsum(sizes[sizes > 0]))
    division = Division(block, np.empty_like(block), first, np.empty_like(block))
    _list_members(division, np.zeros(len(first), np.int32))
    return division


def _sweep(
    pulls: _Pulls, clusters: _Clusters, random: np.random.Generator, threading: Threading
) -> None:
    turn_of = random.integers(tuning.TURNS, size=len(clusters.of), dtype=np.uint8)
    for turn in range(tuning.TURNS):
        units, salt = np.flatnonzero(turn_of == turn), int(random.integers(1 << 30))
        _take_turn(pulls, clusters, units, salt, threading)


def _take_turn(
    pulls: _Pulls, clusters: _Clusters, units: Offsets, salt: int, threading: Threading
) -> None:
    wish = np.empty(len(units), np.int32)

    def choose(at: slice) -> None:
        longest = (pulls.start[units[at] + 1] - pulls.start[units[at]]).max()
        cells = 1 << int(4 * min(longest, len(clusters.filled)) + 8).bit_length()
        tally = _Tally(*np.zeros((3, cells), np.int64))
        _choose(pulls, clusters, tally, units[at], salt, wish[at])

    threading.map(choose, len(units), _per_call(pulls.start) // 4 + 1)
    _move(clusters, units, wish)


@jit
def _list_members(division: Division, listed: Ids) -> None:
    for person, block in enumerate(division.block):
        division.place[person] = listed[block]
        division.member[division.first[block] + listed[block]] = person
        listed[block] += 1


@jit
def _list_leaving(arrays: _Pulls, division: Division, first: int, room: _Pulls) -> None:
    """List the pulls that leave each cluster from `first` on."""
    pulls, clusters, part, size = pointers(arrays), pointers(division), pointers(room), 0
    last = len(division.member) - 1
    for cluster in range(first, first + len(room.start) - 1):
        for at in range(clusters.first[cluster], clusters.first[cluster + 1]):
            prefetch(pulls.start, clusters.member[min(at + AHEAD, last)])
            _prefetch_pulls(pulls, clusters.member[min(at + AHEAD // 2, last)])
            _prefetch_clusters(pulls, clusters.block, clusters.member[min(at + AHEAD // 4, last)])
            unit = clusters.member[at]
            for slot in range(pulls.start[unit], pulls.start[unit + 1]):
                far = clusters.block[pulls.neighbor[slot]]
                part.neighbor[size], part.pull[size] = far, pulls.pull[slot]
                size += far != cluster
        part.start[cluster - first + 1] = size


@inline
def _scrambled(number: int) -> int:
    """A hash whose low bits are well mixed."""
    return number * SCATTER >> 16


@inline
def _prefetch_pulls(pulls: _Pulls, unit: int) -> None:
    prefetch(pulls.neighbor, pulls.start[unit])
    prefetch(pulls.neighbor, pulls.start[unit + 1] - 1)
    prefetch(pulls.pull, pulls.start[unit])


@inline
def _prefetch_clusters(pulls: _Pulls, cluster: Ids, unit: int) -> None:
    for slot in range(pulls.start[unit], pulls.start[unit + 1]):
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
        while cells < 4 * (pulls.start[unit + 1] - pulls.start[unit]):
            cells *= 2
        last = min(cells, len(scratch.key)) - 1
        for slot in range(pulls.start[unit], pulls.start[unit + 1]):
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
