"""Divide the people into blocks, so that the ties which pull hardest lie inside.

This is label propagation under a size cap: each *unit* joins the cluster that pulls it most and
has room. The units are people at first, and then the clusters of the level before. The units of a
turn choose at once and then move in order, so the outcome does not depend on the threads.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stc_toolkit.runtime.compiled import jit, pointers
from stc_toolkit.solver.arrays import Flags, Ids, Offsets
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.lookup import PER_CALL, Threading

SCATTER = 2654435761  # Multiplying by this spreads numbers over a hash table.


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
        return self.block[ends[:, 0]] != self.block[ends[:, 1]]


class _Level(NamedTuple):
    start: Offsets  # As in Adjacency.
    neighbor: Ids
    pull: NDArray[np.uint8]  # By slot.
    unit: Ids  # By person.
    first: Offsets  # By unit: where its people start in `member`.
    member: Ids
    volume: Offsets  # By unit.
    cluster: Ids  # By person.
    filled: Offsets  # By cluster: its volume.
    reach: Offsets  # By unit: it meets at most this many clusters.
    cap: int


class _Tally(NamedTuple):
    """A hash table of the clusters that one unit meets."""

    key: Offsets  # By cell: the cluster.
    total: Offsets  # By cell: its pull, or 0 if the cell is empty.
    used: Offsets  # The cells that are not.


def divide(
    network: Network,
    pull_of: Callable[[slice], np.ndarray],
    random: np.random.Generator,
    threading: Threading,
) -> Division:
    """`pull_of` tells how hard some ties pull their people together, from 0 to 255."""
    start, neighbor, _ = network.adjacency
    pull, size = _by_slot(network, pull_of, threading), tuning.BLOCK_VOLUME
    own = np.minimum(network.degree, max(1, int(size * tuning.HEAVIEST_PERSON)))
    everyone = np.arange(network.people, dtype=np.int32)
    people = Division(everyone, everyone, np.arange(network.people + 1), everyone)

    def volumes(units: Division, each: Offsets = own) -> Offsets:
        if units is people:
            return each.copy()
        return np.add.reduceat(each[units.member], units.first[:-1])

    def propagate(units: Division, clusters: Division, cap: float, sweeps: int) -> Division:
        state = units.block, units.first, units.member, volumes(units), clusters.block.copy()
        reach = np.minimum(volumes(units, network.degree), clusters.blocks)
        level = _Level(start, neighbor, pull, *state, volumes(clusters), reach, int(cap * size))
        for _ in range(sweeps):
            _sweep(level, random, threading)
        return _grouped(level.cluster, clusters.member)

    clusters = people
    for cap, sweeps in tuning.LEVELS:
        clusters = propagate(clusters, clusters, cap, sweeps)
    volume = volumes(clusters)
    packed = ((np.cumsum(volume) - volume // 2) // size).astype(np.int32)
    return propagate(people, _grouped(packed[clusters.block], clusters.member), tuning.OVERFLOW, 1)


def _by_slot(
    network: Network, pull_of: Callable[[slice], np.ndarray], threading: Threading
) -> NDArray[np.uint8]:
    by_tie, by_slot = np.empty(network.ties, np.uint8), np.empty(2 * network.ties, np.uint8)
    tie = network.adjacency.tie
    threading.map(lambda at: np.copyto(by_tie[at], pull_of(at).clip(0, 255), "unsafe"), len(by_tie))
    threading.map(lambda at: np.copyto(by_slot[at], by_tie.take(tie[at])), len(tie))
    return by_slot


def _grouped(cluster: Ids, order: Ids) -> Division:
    """Number the clusters that have people. Each lists them in `order`, so friends stay close."""
    sizes = np.bincount(cluster)
    block = (np.cumsum(sizes > 0, dtype=np.int32) - 1)[cluster]
    first = np.append(0, np.cumsum(sizes[sizes > 0]))
    division = Division(block, np.empty_like(block), first, np.empty_like(block))
    _list_members(division, order, np.zeros(len(first), np.int32))
    return division


def _sweep(level: _Level, random: np.random.Generator, threading: Threading) -> None:
    turn_of = random.integers(tuning.TURNS, size=len(level.volume), dtype=np.uint8)
    units_per_call = max(1, PER_CALL * len(level.volume) // len(level.neighbor))
    for turn in range(tuning.TURNS):
        units, salt = np.flatnonzero(turn_of == turn), int(random.integers(1 << 30))
        _take_turn(level, units, salt, threading, 2 * units_per_call)


def _take_turn(level: _Level, units: Offsets, salt: int, threading: Threading, size: int) -> None:
    wish = np.empty(len(units), np.int32)

    def choose(at: slice) -> None:
        cells = 1 << int(4 * level.reach[units[at]].max() + 8).bit_length()
        tally = _Tally(*np.zeros((3, cells), np.int64))
        _choose(level, tally, units[at], salt, wish[at])

    threading.map(choose, len(units), size)
    _move(level, units, wish)


@jit
def _list_members(division: Division, order: Ids, listed: Ids) -> None:
    for person in order:
        block = division.block[person]
        division.place[person] = listed[block]
        division.member[division.first[block] + listed[block]] = person
        listed[block] += 1


@jit
def _choose(arrays: _Level, scratch: _Tally, units: Offsets, salt: int, wish: Ids) -> None:
    """Add up each unit's pull by cluster, and wish for the strongest that has room."""
    level, tally = pointers(arrays), pointers(scratch)
    for k in range(len(units)):
        unit, cells, count = units[k], 256, 0
        while cells < 4 * level.reach[unit]:
            cells *= 2
        last, first, stop = (
            min(cells, len(scratch.key)) - 1,
            level.first[unit],
            level.first[unit + 1],
        )
        for at in range(first, stop):
            for slot in range(level.start[level.member[at]], level.start[level.member[at] + 1]):
                far, pull = level.neighbor[slot], np.int64(level.pull[slot])
                if stop - first > 1:
                    pull *= level.unit[far] != unit
                cluster = level.cluster[far]
                cell = (cluster * SCATTER >> 16) & last
                while (tally.total[cell] != 0) & (tally.key[cell] != cluster):
                    cell = (cell + 1) & last
                tally.used[count], tally.key[cell] = cell, cluster
                count += (tally.total[cell] == 0) & (pull != 0)
                tally.total[cell] += pull
        home = level.cluster[level.member[first]]
        choice, best = np.int64(home), 0
        for entry in range(count):
            cluster, total = tally.key[tally.used[entry]], tally.total[tally.used[entry]]
            tally.total[tally.used[entry]] = 0
            score = 256 * total + (((cluster ^ salt) * SCATTER >> 16) & 255)  # Draws go by lot.
            if score > best and (
                cluster == home or level.filled[cluster] + level.volume[unit] <= level.cap
            ):
                choice, best = cluster, score
        wish[k] = choice


@jit
def _move(arrays: _Level, units: Offsets, wish: Ids) -> None:
    level = pointers(arrays)
    for k in range(len(units)):
        unit = units[k]
        home = level.cluster[level.member[level.first[unit]]]
        if wish[k] != home and level.filled[wish[k]] + level.volume[unit] <= level.cap:
            level.filled[home] -= level.volume[unit]
            level.filled[wish[k]] += level.volume[unit]
            for at in range(level.first[unit], level.first[unit + 1]):
                level.cluster[level.member[at]] = wish[k]
