"""The compiled moves on a split of the people into cliques.

A clique is only a number that its members share. They all know each other, so one pass over a
person's neighbors finds that person's whole clique, and every clique that the person could join.
"""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import counters, inline, jit, pointers, subroutine
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Offsets, Weights
from stc_toolkit.solver.chance import draw
from stc_toolkit.solver.network import Network

MOST_MOVES = 256  # Of one compound move. More rebuilds larger cliques, and takes longer to undo.
HOPE = (
    0.5  # The share of what a move costs the others that they may win back. Lower gives up sooner.
)
MOVE_STEPS = 12  # What a pass over a person's neighbors takes, beside a step for each.


class Split(NamedTuple):
    """A split into cliques, with the network and the scratch space of the moves."""

    start: Offsets  # As in Adjacency.
    neighbor: Ids
    weight: Weights  # Of the tie to each neighbor.
    clique: Ids  # By person.
    held: Weights  # By person: the weight of their ties inside their clique.
    size: Ids  # By clique. There are twice as many numbers as people, so empty ones abound.
    known: Ids  # By clique: how many members the person in hand knows. All 0 between moves.
    pull: Weights  # By clique: the weight of those ties.
    mark: Offsets  # By person: the last move in which they were the newcomer's neighbor.
    unsettled: Ids  # The people whom this move has left with a smaller clique.
    moved: Ids  # The people whom this move has moved, and the cliques that they left.
    left: Ids
    random: Bits
    at: Any  # A `_tally`.


_tally = counters(
    gain=np.float64,
    steps=np.int64,
    move=np.int64,
    moved=np.int64,
    unsettled=np.int64,
    numbers=np.int64,
)


def new_split(network: Network, weight: Weights, clique: Ids, random: Bits) -> Split:
    """Return the state of a search that starts from `clique`, whose numbers are below `people`."""
    start, neighbor, tie = network.adjacency
    people, numbers = network.people, 2 * network.people
    inside = weight * kept_by(network, clique)
    at = _tally()
    at.numbers = numbers
    return Split(
        start,
        neighbor,
        weight[tie],
        clique=clique.astype(np.int32),
        held=np.bincount(network.ends.ravel(), np.repeat(inside, 2), people).astype(np.float64),
        size=np.bincount(clique, minlength=numbers).astype(np.int32),
        known=np.zeros(numbers, np.int32),
        pull=np.zeros(numbers),
        mark=np.zeros(people, np.int64),
        unsettled=np.empty(MOST_MOVES, np.int32),
        moved=np.empty(people + 2 * MOST_MOVES, np.int32),
        left=np.empty(people + 2 * MOST_MOVES, np.int32),
        random=random,
        at=at,
    )


def kept_by(network: Network, clique: Ids) -> Flags:
    """Flag the ties that lie inside a clique."""
    return clique[network.ends[:, 0]] == clique[network.ends[:, 1]]


@jit
def settle(arrays: Split, people: Ids) -> float:
    """Let each of these people move to the best clique that they can join. Return the gain."""
    split = pointers(arrays)
    split.at.gain = 0.0
    for person in people:
        split.at.moved = split.at.unsettled = 0
        _settle(split, person)
    return split.at.gain


@jit
def regroup(arrays: Split, people: Ids, temperature: float, steps: int) -> None:
    """Anneal: one of `people` breaks into a neighbor's clique, and those left behind settle anew.

    A loss of `temperature` times the weight of that neighbor's tie is taken with chance 1/e.
    """
    split = pointers(arrays)
    at = split.at
    at.steps = 0
    while at.steps < steps:
        person = people[draw(split.random, len(people))]
        first = split.start[person]
        slot = first + draw(split.random, split.start[person + 1] - first)
        host = split.neighbor[slot]
        at.steps += MOVE_STEPS
        if split.clique[host] == split.clique[person]:
            continue
        chance = (draw(split.random, 1 << 30) + 1) / (1 << 30)
        least = temperature * split.weight[slot] * np.log(chance)
        at.gain, at.moved, at.unsettled = 0.0, 0, 0
        _break_in(split, person, host, least)
        done = 0
        while done < at.unsettled:
            _settle(split, split.unsettled[done])
            done += 1
        if at.gain < least:
            for entry in range(at.moved - 1, -1, -1):
                _place(split, split.moved[entry], split.left[entry])


@subroutine
def _break_in(split: Split, person: int, host: int, least: float) -> None:
    """Put a person into the host's clique, whose members who are strangers to them split off.

    Does nothing if there is little hope that the move will gain `least` in the end.
    """
    at, home = split.at, split.clique[host]
    at.move += 1
    known, pull = 0, 0.0
    for slot in _slots(split, person):
        if split.clique[split.neighbor[slot]] == home:
            split.mark[split.neighbor[slot]] = at.move
            known, pull = known + 1, pull + split.weight[slot]
    strangers = split.size[home] - known
    torn = strangers * known * split.held[host] / max(1, split.size[home] - 1)  # An estimate.
    if pull - (1 - HOPE) * (split.held[person] + torn) < least:
        return
    if strangers:
        apart = _empty_clique(split)
        for slot in _slots(split, host):
            member = split.neighbor[slot]
            if split.clique[member] == home and split.mark[member] != at.move:
                _record(split, member)
                _place(split, member, apart)
                _unsettle(split, member)
    _move(split, person, home)
    if strangers:  # The smaller clique may now be open to others.
        for slot in _slots(split, host):
            other = split.neighbor[slot]
            if split.clique[other] != home and split.held[other] < split.held[host]:
                _unsettle_if_tied(split, other, person)


@inline
def _unsettle_if_tied(split: Split, other: int, person: int) -> None:
    low, high = split.start[person], split.start[person + 1]
    while high - low > 1:
        middle = (low + high) >> 1
        if split.neighbor[middle] <= other:
            low = middle
        else:
            high = middle
    split.at.steps += MOVE_STEPS
    if split.neighbor[low] == other:
        _unsettle(split, other)


@subroutine
def _settle(split: Split, person: int) -> None:
    """Move a person to the clique that pulls most, of those in which they know everyone."""
    best, most = split.clique[person], 0.0
    for slot in _slots(split, person):
        clique = split.clique[split.neighbor[slot]]
        split.known[clique] += 1
        split.pull[clique] += split.weight[slot]
        if split.known[clique] == split.size[clique] and split.pull[clique] > most:
            best, most = clique, split.pull[clique]
    gains = most > split.pull[split.clique[person]]
    for slot in _slots(split, person):
        clique = split.clique[split.neighbor[slot]]
        split.known[clique], split.pull[clique] = 0, 0.0
    if gains:
        _move(split, person, best)


@subroutine
def _move(split: Split, person: int, clique: int) -> None:
    """Move a person. If that leaves one member alone, they get their turn to settle."""
    former = split.clique[person]
    _record(split, person)
    _place(split, person, clique)
    if 0 < split.size[former] <= 2:
        for slot in _slots(split, person):
            if split.clique[split.neighbor[slot]] == former:
                _unsettle(split, split.neighbor[slot])


@subroutine
def _place(split: Split, person: int, clique: int) -> None:
    former, lost, won = split.clique[person], 0.0, 0.0
    for slot in _slots(split, person):
        other, weight = split.neighbor[slot], split.weight[slot]
        if split.clique[other] == former:
            lost += weight
            split.held[other] -= weight
        elif split.clique[other] == clique:
            won += weight
            split.held[other] += weight
    split.clique[person], split.held[person] = clique, won
    split.size[former] -= 1
    split.size[clique] += 1
    split.at.gain += won - lost


@inline
def _slots(split: Split, person: int) -> range:
    """The places of a person's neighbors. A pass over them is counted as work."""
    split.at.steps += MOVE_STEPS + split.start[person + 1] - split.start[person]
    return range(split.start[person], split.start[person + 1])


@inline
def _record(split: Split, person: int) -> None:
    split.moved[split.at.moved], split.left[split.at.moved] = person, split.clique[person]
    split.at.moved += 1


@inline
def _unsettle(split: Split, person: int) -> None:
    if split.at.unsettled < MOST_MOVES:
        split.unsettled[split.at.unsettled] = person
        split.at.unsettled += 1


@inline
def _empty_clique(split: Split) -> int:
    while True:
        clique = draw(split.random, split.at.numbers)
        if split.size[clique] == 0:
            return clique
