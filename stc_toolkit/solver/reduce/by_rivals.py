"""Two rules that settle ties by their rivals alone. Both are safe with weights and lists.

A settled tie is no longer anyone's rival, but it stays in the network and closes its triangles.
"""

from dataclasses import replace
from functools import partial
from math import fsum
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import (
    STEPS_PER_CALL,
    count_bits,
    counters,
    inline,
    jit,
    pointers,
    subroutine,
)
from stc_toolkit.solver.arrays import (
    Bits,
    Ids,
    Labels,
    Offsets,
    Weights,
    stable_order,
)
from stc_toolkit.solver.instance import MAX_TYPES, Instance
from stc_toolkit.solver.reduce.rules import RIVAL_RULES
from stc_toolkit.solver.reduce.step import RuleCount, Step, keep_network
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import (
    NONE,
    ONE,
    Rivals,
    are_rivals,
    bit,
    lowest_end,
    mates,
    opposite,
    tie_of,
    width,
)
from stc_toolkit.solver.rivals.components import places_of
from stc_toolkit.solver.rivals.filling import circles_of, fill

# A missed reduction is harmless. Each of these limits trades a few settled ties for time.
MOST_PASSES = 24  # Of both rules.
TIES_PER_FIND = 2_000  # No pass follows one that finds at most one dominated tie in this many,
STEPS_PER_TIE = 400  # or that brings the work above this.
MOST_WORDS = 256  # A tie in a triangle is not examined at a person with more words than this.
MOST_MISSES = 32  # Candidates that fail to dominate a tie before the rule gives up on it.


_progress = counters(settled=np.int64, steps=np.int64)


class _Work(NamedTuple):
    allowed: Bits  # By tie. Emptied when the tie is settled.
    weight: Weights  # By tie. Infinite if it is required.
    live: Bits  # By word: the places of the unsettled ties.
    degree: Offsets  # By person, in unsettled ties.
    changed: Labels  # By person: whether a tie was settled here or next door.
    settled: Ids  # In the order of settling.
    done: Any  # A `_progress`.
    rivals: Ids  # What `_collect_rivals` has found.
    revisit: Ids  # A stack of ties that have lost a rival since `_spare_type` passed them.
    heavy_first: Ids  # Each person's ends, by falling weight.
    loose: Ids  # One person's ends, heaviest first, whose ties have no rivals at the far side.
    dominators: Ids  # Those of them that dominate the tie at hand.
    types: int


def settle_ties(instance: Instance, rules: frozenset[str], clock: Clock) -> Step | None:
    """Apply the chosen rules in turn while they pay. Return None if neither settles a tie."""
    ties, people = instance.network.ties, instance.network.people
    if ties == 0 or rules.isdisjoint(RIVAL_RULES) or clock.left() <= 0:
        return None
    net, work = rivals_of(instance), _start(instance)
    found: dict[str, list[Ids]] = {rule: [] for rule in RIVAL_RULES}
    seconds = dict.fromkeys(RIVAL_RULES, 0.0)
    for _ in range(MOST_PASSES):
        for rule, stop in zip(RIVAL_RULES, (ties, people), strict=True):
            before, began, position = work.done.settled, perf_counter(), 0
            while rule in rules and position < stop and clock.left() > 0:
                position = _sweep(net, work, rule == "spare_type", position, stop)
            found[rule].append(work.settled[before : work.done.settled])
            seconds[rule] += perf_counter() - began
        few = len(found["dominated_tie"][-1]) <= ties // TIES_PER_FIND
        if few or work.done.steps > STEPS_PER_CALL + STEPS_PER_TIE * ties:
            break
    if work.done.settled == 0:
        return None
    strong, weak = (np.concatenate(found[rule]) for rule in RIVAL_RULES)
    weight, offset = instance.weight.copy(), fsum(instance.weight[weak])
    weight[strong] = weight[weak] = 0
    required = None if instance.required is None else instance.required & (work.allowed != 0)
    kernel = replace(instance, weight=weight, allowed=work.allowed, required=required)
    counts = [
        RuleCount("spare_type", len(strong), 0, len(strong), 0.0, seconds["spare_type"]),
        RuleCount("dominated_tie", len(weak), 0, len(weak), offset, seconds["dominated_tie"]),
    ]
    return keep_network(kernel, counts, partial(_lift_spare_ties, instance, strong))


@jit
def _sweep(arrays: Rivals, state: _Work, by_tie: bool, start: int, stop: int) -> int:
    """Go on with one rule for a while, by tie or by person. Return where to resume."""
    net, work = pointers(arrays), pointers(state)
    pause = work.done.steps + STEPS_PER_CALL
    while start < stop and work.done.steps < pause:
        if by_tie:
            _spare_type(net, work, start, len(state.revisit))
        else:
            _dominated_tie(net, work, start)
        start += 1
    return start


@inline
def _spare_type(net: Rivals, work: _Work, last: int, room: int) -> None:
    """A tie with more allowed types than unsettled rivals can always be strong.

    Each rival blocks one type at most. When a tie is settled, its rivals up to the `last` one
    that was looked at get another look, as far as the stack has `room`.
    """
    work.revisit[0], height = last, 1
    while height:
        height -= 1
        tie = work.revisit[height]
        options = count_bits(work.allowed[tie])
        if _surely_rivals(net, work, 2 * tie) + _surely_rivals(net, work, 2 * tie + 1) >= options:
            continue
        rivals = 0
        for end in range(2 * tie, 2 * tie + 2):
            rivals = _collect_rivals(net, work, end, rivals, options)
        if rivals < options:
            _settle(net, work, tie)
            for k in range(rivals):
                if work.rivals[k] <= last and height < room:
                    work.revisit[height] = work.rivals[k]
                    height += 1


def _lift_spare_ties(instance: Instance, spare: Ids, labels: Labels) -> Labels:
    """Give each spare tie a free type, the last one settled first. Dominated ties stay weak."""
    circles = circles_of(instance, labels)
    fill(instance, circles, spare[::-1])
    return circles.label


@inline
def _dominated_tie(net: Rivals, work: _Work, person: int) -> None:
    """A tie e is weak in some optimum if c pairwise rivals dominate it.

    A rival f dominates e if f's other rivals are rivals of e too, f weighs at least as much, and f
    is allowed every type that e is. While e has a type, one of the c is weak and can take it over.
    They are sought among the loose ties at each person.
    """
    if not work.changed[person] or work.degree[person] <= work.types:
        return
    work.changed[person] = 0
    first, stop, loose = net.start[person], net.start[person + 1], 0
    work.done.steps += 4 * (stop - first)
    for slot in range(first, stop):
        end = work.heavy_first[slot]
        if work.allowed[tie_of(end)] == NONE or _surely_rivals(net, work, opposite(end)):
            continue
        if _collect_rivals(net, work, opposite(end), 0, 1) == 0:
            work.loose[loose] = end
            loose += 1
    if loose >= work.types:
        for slot in range(stop - 1, first - 1, -1):
            if _is_dominated(net, work, work.heavy_first[slot], loose):
                _settle(net, work, tie_of(work.heavy_first[slot]))


@inline
def _is_dominated(net: Rivals, work: _Work, end: int, loose: int) -> bool:
    """Gather pairwise rivals that dominate the tie of `end`, greedily, from the loose ends."""
    tie, found = tie_of(end), 0
    words = width(net, net.person[end]) if net.triangles[tie] else 0
    if work.allowed[tie] == NONE or words > MOST_WORDS:
        return False
    first_mate = _first_unshared(net, work, end, -1, 0, words)
    for k in range(loose):
        rival = work.loose[k]
        if k - found == MOST_MISSES or work.weight[tie_of(rival)] < work.weight[tie]:
            break
        work.done.steps += 1 + found
        if rival == end or not _may_join(net, work, rival, end, found):
            continue
        word = _first_unshared(net, work, end, rival, first_mate, words)
        work.done.steps += 2 * min(word + 1, words)
        if word == words:
            work.dominators[found] = rival
            found += 1
            if found == work.types:
                return True
    return False


@inline
def _first_unshared(net: Rivals, work: _Work, end: int, other: int, start: int, stop: int) -> int:
    """The first word with a live mate of `end` that the `other` end, if any, lacks. Else `stop`."""
    for word in range(start, stop):
        own = work.live[net.first_word[net.person[end]] + word] & mates(net, end, word)
        if own and (other < 0 or own & ~mates(net, other, word)):
            return word
    return stop


@inline
def _may_join(net: Rivals, work: _Work, rival: int, end: int, found: int) -> bool:
    """Whether a loose end has the types of `end`, and is a rival of it and its dominators."""
    if work.allowed[tie_of(end)] & ~work.allowed[tie_of(rival)]:  # A settled tie fails here too.
        return False
    for k in range(-1, found):
        if not are_rivals(net, end if k < 0 else work.dominators[k], rival):
            return False
    return True


@subroutine
def _settle(net: Rivals, work: _Work, tie: int) -> None:
    """Take a tie out of play, and mark the people at whom a tie may now be dominated."""
    work.allowed[tie] = NONE
    work.settled[work.done.settled] = tie
    work.done.settled += 1
    for end in range(2 * tie, 2 * tie + 2):
        person, place = net.person[end], net.place[end]
        work.live[net.first_word[person] + (place >> 6)] &= ~bit(place)
        work.degree[person] -= 1
        work.changed[person] = 1
        if work.degree[person] <= 64 and width(net, person) == 1:
            for slot in range(net.start[person], net.start[person + 1]):
                work.changed[net.neighbor[slot]] = 1


@inline
def _surely_rivals(net: Rivals, work: _Work, end: int) -> int:
    """A quick lower bound on the unsettled rivals at an end."""
    return max(0, work.degree[net.person[end]] - 1 - net.triangles[tie_of(end)])


@subroutine
def _collect_rivals(net: Rivals, work: _Work, end: int, count: int, limit: int) -> int:
    """Add the unsettled rivals at an end to `rivals`. Stop when it holds `limit` ties."""
    person, place = net.person[end], net.place[end]
    if work.degree[person] == 1:
        return count
    if width(net, person) > MOST_WORDS and net.triangles[tie_of(end)]:
        return limit
    for word in range(width(net, person)):
        bits = work.live[net.first_word[person] + word]
        work.done.steps += 1
        if bits:
            bits &= ~mates(net, end, word) & ~(bit(place) if word == place >> 6 else NONE)
        while bits and count < limit:
            work.rivals[count] = tie_of(lowest_end(net, person, word, bits))
            count += 1
            bits &= bits - ONE
        if count == limit:
            break
    return count


def _start(instance: Instance) -> _Work:
    net, unsettled = rivals_of(instance), instance.allowed != 0
    ties, people = instance.network.ties, instance.network.people
    return _Work(
        allowed=instance.allowed.copy(),
        weight=instance.weak_cost,
        live=places_of(net, unsettled),
        degree=np.bincount(net.person[np.repeat(unsettled, 2)], minlength=people),
        changed=np.ones(people, np.int8),
        settled=np.empty(ties, np.int32),
        done=_progress(),
        rivals=np.empty(MAX_TYPES, np.int32),
        revisit=np.empty(2 * ties + MAX_TYPES, np.int32),
        heavy_first=_ends_by_falling_weight(net, instance.weak_cost),
        loose=np.empty(instance.network.degree.max(), np.int32),
        dominators=np.empty(MAX_TYPES, np.int32),
        types=instance.types,
    )


def _ends_by_falling_weight(net: Rivals, weight: Weights) -> Ids:
    """Return `net.end` with each person's heaviest ties first."""
    if (weight == weight[0]).all():
        return net.end
    ends = 2 * np.repeat(np.argsort(-weight, kind="stable").astype(np.int32), 2)
    ends[1::2] += 1
    return ends[stable_order(net.person[ends])]
