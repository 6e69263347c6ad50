"""Search for STC+: anneal the set of strong ties, which decides what must be added.

A hash table counts the common strong neighbors of each pair that has some and no tie. Those pairs
are the added ties, so memory follows them and the ties.
"""

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import STEPS_PER_CALL, counters, inline, jit, pointers
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Offsets, Weights, pair_keys, pairs_in
from stc_toolkit.solver.budget import slowdown
from stc_toolkit.solver.chance import draw, random_state
from stc_toolkit.solver.editing.problem import (
    LEVELS,
    RELUCTANCE,
    SETTLING_SWEEPS,
    Edit,
    Problem,
    check_room,
    components,
)

HOTTEST = (0.25, 1.5)  # By round, in weights of a tie. Hotter escapes more, and forgets the start.
STEP_TICKS, SLOWDOWN = 8.0, 0.25  # As measured. The second is a power of the size.
TIE_STEPS = 3  # What a tie's turn takes, beside a step for each pair that is looked up.
FULLEST = 0.6  # Of the table. Fuller saves memory, and makes each look-up longer.
EMPTY, TIED = 0, -1  # The key of a free place, and the count of a pair that has a tie.


class _State(NamedTuple):
    ends: Ids  # Two for each tie.
    strong: np.ndarray  # By tie: 0 or 1.
    start: Offsets  # By person: where their strong neighbors stand in `friend`,
    friends: Ids  # and how many they are.
    friend: Ids
    key: Offsets  # By place in the table: one of the `pair_keys`,
    paths: Ids  # and the pair's common strong neighbors.
    places: int
    price: float
    random: Bits
    at: Any  # A `_tally`.


_tally = counters(turn=np.int64, steps=np.int64, filled=np.int64, wanted=np.int64)


class Flips:
    """Anneals STC+. `best` is never worse than the edit that it starts from."""

    def __init__(self, problem: Problem, start: Edit, seed: int, memory: int) -> None:
        self._problem, self._memory, self.best = problem, memory, start
        network = problem.instance.network
        self._state = _State(
            ends=network.ends.ravel(),
            strong=np.zeros(network.ties, np.int8),
            start=network.adjacency.start,
            friends=np.zeros(network.people, np.int32),
            friend=np.empty(2 * network.ties, np.int32),
            key=pair_keys(*np.sort(network.ends, axis=1).T),
            paths=np.full(network.ties, TIED, np.int32),
            places=network.ties,
            price=problem.price * RELUCTANCE,
            random=random_state(seed, 2),
            at=_tally(),
        )
        self._rehash()

    def improve(self, offered: Flags, ticks: float, clock: Clock) -> None:
        """Take what is better in the `offered` strong ties, and anneal from there."""
        problem, weight = self._problem, self._problem.instance.weight
        self._move_to(offered, clock)
        self._keep_gains(clock)
        step_ticks = STEP_TICKS * slowdown(len(weight), SLOWDOWN)
        for pace, hottest in zip(problem.rounds(ticks, clock), cycle(HOTTEST)):
            for done, work in pace.slices(LEVELS):
                self._run(weight, problem.temperature(hottest, done), int(work / step_ticks))
            self._keep_gains(clock)

    def _keep_gains(self, clock: Clock) -> None:
        found = self._settled(clock)
        self._move_to(_blend(self._problem, self.best, found), clock)
        self.best = self._problem.better(self._settled(clock), found, self.best)

    def _move_to(self, strong: Flags, clock: Clock) -> None:
        self._sweep(np.where(strong, np.inf, 0.0), 1, clock)

    def _settled(self, clock: Clock) -> Edit:
        self._sweep(self._problem.instance.weight, SETTLING_SWEEPS, clock)
        state = self._state
        return Edit(state.strong != 0, pairs_in(np.sort(state.key[state.paths > 0])))

    def _sweep(self, weight: Weights, sweeps: int, clock: Clock) -> None:
        """Make each tie strong just if it weighs more than the ties that must be added for it."""
        last = self._state.at.turn + sweeps * len(weight)
        while self._state.at.turn < last and clock.left() > 0:
            self._run(weight, 0.0, STEPS_PER_CALL // 10, last)

    def _run(self, weight: Weights, temperature: float, steps: int, last: int = 2**62) -> None:
        self._state.at.steps = 0
        while not _flip_ties(self._state, weight, temperature, steps, last):
            self._rehash()

    def _rehash(self) -> None:
        """Drop the pairs that are no longer added, and make room for new ones."""
        old, ties = self._state, len(self._state.strong)
        is_live = old.paths != 0
        old.at.filled = live = int(is_live.sum())
        check_room(live - ties, self._memory)
        places = int(2 * (live + old.at.wanted) / FULLEST)
        key, paths = np.full(places, EMPTY, np.int64), np.zeros(places, np.int32)
        self._state = old._replace(key=key, paths=paths, places=places)
        _fill(self._state, old.key[is_live], old.paths[is_live])


def _blend(problem: Problem, first: Edit, second: Edit) -> Flags:
    """Take the better strong ties in each connected region in which two edits differ."""
    network, weight = problem.instance.network, problem.instance.weight
    ones, others = pair_keys(*first.added.T), pair_keys(*second.added.T)
    dropped = first.added[~np.isin(ones, others, assume_unique=True)]
    new = second.added[~np.isin(others, ones, assume_unique=True)]
    differs, price = first.strong != second.strong, problem.price * RELUCTANCE
    changed = np.concatenate([network.ends[differs], dropped, new])
    gains = [np.where(second.strong, weight, -weight)[differs]]
    gains += [np.full(len(dropped), price), np.full(len(new), -price)]
    region = components(network.people, changed)
    gain = np.bincount(region[changed[:, 0]], np.concatenate(gains), network.people)
    return np.where(gain[region[network.ends[:, 0]]] >= 0, second.strong, first.strong)


@jit
def _fill(arrays: _State, keys: Offsets, paths: Ids) -> None:
    state = pointers(arrays)
    for k in range(len(keys)):
        place = _place_of(state, keys[k])
        state.key[place], state.paths[place] = keys[k], paths[k]


@jit
def _flip_ties(arrays: _State, weight: Weights, temperature: float, steps: int, last: int) -> bool:
    """Give the ties their turns, in a circle. Return False if the table must first have room."""
    state = pointers(arrays)
    at = state.at
    while at.steps < steps and at.turn < last:
        tie = at.turn % len(weight)
        one, other, is_strong = state.ends[2 * tie], state.ends[2 * tie + 1], state.strong[tie]
        at.wanted = state.friends[one] + state.friends[other]
        if at.filled + at.wanted > FULLEST * state.places:
            return False
        noise = -temperature * np.log((draw(state.random, 1 << 30) + 1) / (1 << 30))
        worth = (weight[tie] - noise if is_strong else weight[tie] + noise) / state.price
        needed = 0
        if worth <= at.wanted:  # Else the tie is worth all that it could need.
            needed = _count_needed(state, one, other, is_strong, worth)
            needed += _count_needed(state, other, one, is_strong, worth - needed)
        if (needed < worth and weight[tie] > 0) != is_strong:
            state.strong[tie] = not is_strong
            _flip_end(state, one, other, -1 if is_strong else 1)
            _flip_end(state, other, one, -1 if is_strong else 1)
        at.turn += 1
        at.steps += TIE_STEPS
    return True


@inline
def _count_needed(state: _State, person: int, other: int, own_paths: int, most: float) -> int:
    """Count, up to `most`, the person's strong neighbors whom only this tie leads to `other`."""
    needed = 0
    for slot in range(state.start[person], state.start[person] + state.friends[person]):
        if needed >= most:
            break
        if state.friend[slot] != other:
            place = _place_of(state, _key_of(state.friend[slot], other))
            if state.paths[place] == own_paths:
                needed += 1
    return needed


@inline
def _flip_end(state: _State, person: int, other: int, change: int) -> None:
    """Make `other` a strong neighbor of the person (change 1), or end that (change -1)."""
    first = state.start[person]
    stop = first + state.friends[person]
    for slot in range(first, stop):
        friend = state.friend[slot]
        if friend == other:
            state.friend[slot] = state.friend[stop - 1]
            continue
        key = _key_of(friend, other)
        place = _place_of(state, key)
        if state.key[place] == EMPTY:
            state.key[place] = key
            state.at.filled += 1
        if state.paths[place] != TIED:
            state.paths[place] += change
    if change > 0:
        state.friend[stop] = other
    state.friends[person] += change


@inline
def _key_of(one: int, other: int) -> int:
    """As `pair_keys`, with the lower person first."""
    return min(one, other) << 32 | max(one, other)


@inline
def _place_of(state: _State, key: int) -> int:
    """Where a key stands, or would. The search begins at its Fibonacci hash."""
    scattered = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
    place: Any = np.int64(scattered * np.uint64(state.places) >> np.uint64(32))
    while state.key[place] != key and state.key[place] != EMPTY:
        place = place + 1 if place + 1 < state.places else 0
    state.at.steps += 1
    return place
