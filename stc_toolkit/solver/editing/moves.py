"""The one move between groups: somebody leaves theirs, and joins the one that gains most.

Where ties may be added, each stranger in the new group costs the price. Where none may, the group
can have one stranger at most, who is evicted and moves next. So a chain of moves can rebuild
several cliques.
"""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import counters, inline, jit, pointers
from stc_toolkit.solver.arrays import Bits, Ids, Offsets, Weights
from stc_toolkit.solver.chance import draw

MOVE_STEPS = 6  # What a move takes, beside two steps for each neighbor.
EVICTING_STEPS = 8  # What it takes more where strangers are evicted.
NOISES = 4096  # Quantiles of the Gumbel distribution, as each would take two logarithms to draw.
NOISE = -np.log(-np.log((np.arange(NOISES) + 0.5) / NOISES))
NOBODY = -1


class Movers(NamedTuple):
    """A mover is a person, or a group that moves as one. Two gain by being together: the `bond`
    of their ties, less the price of all their pairs."""

    start: Offsets  # As in Adjacency.
    neighbor: Ids
    bond: Weights  # Above 0: the weight of the ties to a neighbor, plus the price that each saves.
    people: Weights  # By mover.
    group: Ids
    numbers: int  # Of groups: twice as many as movers, so that empty ones abound.
    size: Weights  # By group.
    pull: Weights  # By group: its bonds with the mover in hand. All 0 between moves.
    price: float
    evicts: bool  # Only then are the next four kept up.
    held: Weights  # By mover: their bonds inside their group.
    members: Offsets  # By group: the sum of its members' numbers, which gives a lone stranger away.
    known: Ids  # By group, like `pull`: how many members the mover in hand knows,
    known_members: Offsets  # and the sum of their numbers.
    noise: Weights
    random: Bits
    at: Any  # A `tally`.


tally = counters(turn=np.int64)


@jit
def move(
    arrays: Movers, order: Offsets, scale: Weights, temperature: float, steps: int, last: int
) -> None:
    """Give turns in this order, in a circle, until the steps are spent or turn `last` comes.

    Each mover feels the temperature times their own `scale`.
    """
    movers, evicted = pointers(arrays), NOBODY
    move_steps = MOVE_STEPS + EVICTING_STEPS if movers.evicts else MOVE_STEPS
    while steps > 0 and movers.at.turn < last:
        mover = order[movers.at.turn % len(order)] if evicted == NOBODY else evicted
        movers.size[movers.group[mover]] -= movers.people[mover]
        movers.members[movers.group[mover]] -= mover
        group, evicted = _choose_group(movers, mover, temperature * scale[mover])
        _join(movers, mover, group)
        movers.at.turn += 1
        steps -= move_steps + 2 * (movers.start[mover + 1] - movers.start[mover])
    if evicted != NOBODY:
        movers.size[movers.group[evicted]] -= 1
        movers.members[movers.group[evicted]] -= evicted
        _join(movers, evicted, _empty_group(movers, evicted))


@inline
def _choose_group(movers: Movers, mover: int, temperature: float) -> tuple[int, int]:
    """The group that gains most after Gumbel noise, as in Gibbs sampling, and who must leave it."""
    slots = range(movers.start[mover], movers.start[mover + 1])
    for slot in slots:
        group = movers.group[movers.neighbor[slot]]
        movers.pull[group] += movers.bond[slot]
        if movers.evicts:
            movers.known[group] += 1
            movers.known_members[group] += movers.neighbor[slot]
    best, evicted = NOBODY, NOBODY
    most = temperature * movers.noise[draw(movers.random, NOISES)]  # Staying alone gains 0.
    for slot in slots:
        group = movers.group[movers.neighbor[slot]]
        if movers.pull[group] > 0:
            toll, stranger = _toll(movers, mover, group)
            gain = movers.pull[group] - toll
            gain += temperature * movers.noise[draw(movers.random, NOISES)]
            if gain > most:
                best, evicted, most = group, stranger, gain
            movers.pull[group] = 0.0
    return (_empty_group(movers, mover) if best == NOBODY else best), evicted


@inline
def _toll(movers: Movers, mover: int, group: int) -> tuple[float, int]:
    """What joining a group costs, and who is evicted for it. This clears what is `known` of it."""
    if not movers.evicts:
        return movers.price * movers.people[mover] * movers.size[group], NOBODY
    strangers = movers.size[group] - movers.known[group]
    stranger = movers.members[group] - movers.known_members[group]
    movers.known[group] = movers.known_members[group] = 0
    if strangers == 1:
        return movers.held[stranger], stranger
    return (np.inf if strangers else 0.0), NOBODY


@inline
def _join(movers: Movers, mover: int, group: int) -> None:
    former, movers.group[mover] = movers.group[mover], group
    movers.size[group] += movers.people[mover]
    movers.members[group] += mover
    if movers.evicts and group != former:
        movers.held[mover] = 0.0
        for slot in range(movers.start[mover], movers.start[mover + 1]):
            other, bond = movers.neighbor[slot], movers.bond[slot]
            if movers.group[other] == former:
                movers.held[other] -= bond
            elif movers.group[other] == group:
                movers.held[other] += bond
                movers.held[mover] += bond


@inline
def _empty_group(movers: Movers, mover: int) -> int:
    group = movers.group[mover]
    while movers.size[group] > 0:
        group = draw(movers.random, movers.numbers)
    return group
