"""Among labelings of equal cost, move toward the known types, then the start, then coherence.

Types are *coherent* if the strong ties of a triangle share one. That is measured by a tie's mates
that hold its type.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import count_bits, inline, jit, lowest_bit, pointers, subroutine
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Ids, Labels, Offsets, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rival_counts, rivals_of
from stc_toolkit.solver.rivals.circles import (
    ONE,
    Circles,
    Rivals,
    allows,
    circle_entry,
    list_rivals,
    mates_in,
    open_circle,
    rivals_in,
    survey_types,
    tie_of,
    toggle,
)
from stc_toolkit.solver.rivals.filling import circles_of, fill
from stc_toolkit.solver.search.chains import find_chain, room_for_chain, swap_chain

TIES_PER_CALL = 1 << 14
OWN_VOICE = 1000.0  # A tie's own known type outvotes all others.
DRAW = 1e-7  # Votes that differ by less are equal.


class _Wishes(NamedTuple):
    """What speaks for a label, beside the cost."""

    wanted: Bits  # By tie: its known types.
    votes: NDArray[np.float32]  # By person and column: how common a known type is around them.
    column: Ids  # By type. Column 0 is for the types that no tie is known to have.
    columns: int
    ends: Ids
    start: Labels  # By tie, or -1.
    allowed: Bits
    weight: Weights
    chain: Ids
    held: Offsets  # By type: a `tally` of a tie's rivals and mates that hold it.
    types: int
    leeway: int  # At 1, swaps that leave the coherence as it is are made too.


def prefer(instance: Instance, labels: Labels, clock: Clock) -> Labels:
    """Return labels that are wished more, at no higher cost, and leave no weak tie a free type."""
    network, known = instance.network, instance.known
    if network.ties == 0:
        return labels
    column, votes = _count_votes(instance)
    wishes = _Wishes(
        wanted=np.zeros(network.ties, np.uint64) if known is None else known.wanted,
        votes=votes.ravel(),
        column=column,
        columns=votes.shape[1],
        ends=network.ends.ravel(),
        start=np.full(network.ties, -1, np.int8) if instance.start is None else instance.start,
        allowed=instance.allowed,
        weight=instance.weak_cost,
        chain=room_for_chain(instance),
        held=np.empty(instance.types + 1, np.int64),
        types=instance.types,
        leeway=0,
    )
    is_guided = instance.start is not None or known is not None
    if not is_guided and not instance.has_lists:
        # A tie that is sure to get a type gives it up, so that the contested ties set the tone.
        labels = np.where(rival_counts(instance) >= instance.types, labels, 0)
    net, circles = rivals_of(instance), circles_of(instance, labels)
    leeways = tuning.LEEWAYS if instance.start is None else [0] * len(tuning.LEEWAYS)
    if network.ties > tuning.LEEWAY_UP_TO:
        leeways = [0] * (len(leeways) if is_guided else tuning.LARGE_PASSES)
    swaps = instance.types > 1 or None
    for leeway in leeways:
        changes, wishes = 0, wishes._replace(leeway=leeway)
        for first in range(0, network.ties, TIES_PER_CALL):
            if clock.left() > 0:
                changes += _move(net, circles, wishes, first, first + TIES_PER_CALL, swaps)
        if leeway == 0 and changes <= tuning.FEW_CHANGES * network.ties:
            break
    fill(instance, circles, np.flatnonzero(circles.label == 0))
    return circles.label


def _count_votes(instance: Instance) -> tuple[Ids, NDArray[np.float32]]:
    """Each known type's share of the known ties at a person, at their neighbors, and overall."""
    network, known, people = instance.network, instance.known, instance.network.people
    used = np.unique(known.label) if known else np.zeros(0, np.int8)
    column = np.zeros(instance.types + 1, np.int32)
    column[used] = np.arange(1, len(used) + 1)
    votes = np.zeros((people, len(used) + 1), np.float32)
    if known:
        voters = np.bincount(network.ends[known.tie].ravel(), minlength=people) + 1
        for label in used:
            ends = network.ends[known.tie[known.label == label]]
            own = np.bincount(ends.ravel(), minlength=people) / voters
            around = np.bincount(network.ends.ravel(), own[network.ends[:, ::-1].ravel()], people)
            nearby = tuning.NEIGHBORS_VOICE * around / np.maximum(network.degree, 1)
            votes[:, column[label]] = own + nearby + tuning.EVERYONES_VOICE * own.mean()
    return column, votes


@inline
def _votes(wishes: _Wishes, tie: int, label: int) -> float:
    votes = OWN_VOICE if allows(wishes.wanted[tie], label) else 0.0
    for end in range(2 * tie, 2 * tie + 2):
        votes += wishes.votes[wishes.ends[end] * wishes.columns + wishes.column[label]]
    return votes


@inline
def _restored(wishes: _Wishes, tie: int, held: int, label: int) -> int:
    """1 if a change gives a tie the label that it started with, and -1 if it takes that away."""
    return int(wishes.start[tie] == label) - int(wishes.start[tie] == held)


@inline
def _is_wished(votes: float, restored: int, coherence: int) -> bool:
    return votes > DRAW or (votes >= -DRAW and (restored > 0 or (restored == 0 and coherence > 0)))


@subroutine
def _coherence(net: Rivals, circles: Circles, ties: Ids, count: int) -> int:
    """The sizes of the circles that some strong ties are in."""
    total = 0
    for k in range(count):
        label = circles.label[ties[k]]
        for end in range(2 * ties[k], 2 * ties[k] + 2):
            at, entries = open_circle(circles, net.person[end], label)
            for entry in range(entries):
                total += count_bits(circle_entry(circles, at, entry, label)[1])
    return total


@inline
def _swap(net: Rivals, circles: Circles, wishes: _Wishes, tie: int, label: int) -> bool:
    """Exchange two types along the chain of rivals from a tie, if that is wished on the whole."""
    both, votes, restored = circles.label[tie] ^ label, 0.0, 0
    size = find_chain(net, circles, wishes.allowed, tie, label, wishes.chain)
    for k in range(size):
        link = wishes.chain[k]
        held = circles.label[link]
        votes += _votes(wishes, link, held ^ both) - _votes(wishes, link, held)
        restored += _restored(wishes, link, held, held ^ both)
    if size <= 0 or not _is_wished(votes, restored, 1):
        return False
    before = _coherence(net, circles, wishes.chain, size)
    for is_undone in range(2):  # A second swap undoes the first.
        swap_chain(net, circles, wishes.chain, size, both)
        if not is_undone and _is_wished(
            votes, restored, _coherence(net, circles, wishes.chain, size) - before + wishes.leeway
        ):
            return True
    return False


@inline
def _take_over(net: Rivals, circles: Circles, wishes: _Wishes, tie: int, label: int) -> bool:
    """Give a weak tie the type of its only rival with it, if they weigh the same.

    If their mates draw, the one in more triangles gets it.
    """
    list_rivals(net, circles, tie, label, wishes.chain, 0)
    rival = wishes.chain[0] = tie_of(wishes.chain[0])
    votes = _votes(wishes, tie, label) - _votes(wishes, rival, label)
    restored = _restored(wishes, tie, 0, label) + _restored(wishes, rival, label, 0)
    coherence = mates_in(wishes.held[label]) + 2 - _coherence(net, circles, wishes.chain, 1)
    coherence = coherence if coherence else net.triangles[tie] - net.triangles[rival]
    if wishes.weight[rival] != wishes.weight[tie] or not _is_wished(votes, restored, coherence):
        return False
    toggle(net, circles, rival, label)
    toggle(net, circles, tie, label)
    return True


@inline
def _take_free_type(net: Rivals, circles: Circles, wishes: _Wishes, tie: int) -> bool:
    """Give a weak tie the free type that most of its mates hold, if it has one."""
    best, most = 0, -1
    for label in range(1, wishes.types + 1):
        held = wishes.held[label]
        if rivals_in(held) == 0 and held > most and allows(wishes.allowed[tie], label):
            best, most = label, held
    if best:
        toggle(net, circles, tie, best)
    return best > 0


@jit
def _move(
    rivals: Rivals,
    labeling: Circles,
    all_wishes: _Wishes,
    first: int,
    stop: int,
    swaps: bool | None,
) -> int:
    """Offer each tie its types, until it takes one. Return the number of changes.

    If `swaps` is None, as at one type, numba does not compile them.
    """
    net, circles, wishes, changes = pointers(rivals), pointers(labeling), pointers(all_wishes), 0
    for tie in range(first, min(stop, len(labeling.label))):
        options, held, is_changed = wishes.allowed[tie], circles.label[tie], False
        survey_types(net, circles, tie, wishes.types, wishes.held)
        if held == 0:
            is_changed = _take_free_type(net, circles, wishes, tie)
        while options and not is_changed:
            label = lowest_bit(options) + 1
            options &= options - ONE
            if held == 0:
                is_alone = rivals_in(wishes.held[label]) == 1
                is_changed = is_alone and _take_over(net, circles, wishes, tie, label)
                continue
            votes = _votes(wishes, tie, label) - _votes(wishes, tie, held)
            restored = _restored(wishes, tie, held, label)
            mates, blockers = mates_in(wishes.held[label]), rivals_in(wishes.held[label])
            is_promising = mates > 0 and blockers <= tuning.MOST_TIDIED
            coherence = mates - mates_in(wishes.held[held]) + wishes.leeway if is_promising else 0
            if swaps is not None and label != held and _is_wished(votes, restored, coherence):
                is_changed = _swap(net, circles, wishes, tie, label)
        if is_changed:
            changes += 1
    return changes
