"""The moves, compiled: single changes, compound ones that are undone if bad, and swaps."""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import counters, inline, jit, lowest_bit, pointers, subroutine
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels, Offsets, Weights
from stc_toolkit.solver.chance import NOISE, draw
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.circles import (
    NONE,
    ONE,
    Circles,
    Rivals,
    allows,
    bit,
    circle_entry,
    count_rivals,
    is_free,
    list_rivals,
    lowest_end,
    mates,
    mates_in,
    open_circle,
    opposite,
    rivals_in,
    survey_types,
    tie_of,
    toggle,
    width,
)
from stc_toolkit.solver.search.chains import find_chain, room_for_chain, swap_chain

JOURNAL_SIZE = 4096  # A compound move changes at most this many labels.
MOST_MATES = 1023  # More pull no harder.
SCORE_STEPS, WORTH_STEPS = 1024, 256  # Scores are whole numbers, in steps of one over these.
NO_KEY, NO_LIMIT = 1 << 62, 1 << 32
MATES_WORTH = (WORTH_STEPS * np.arange(MOST_MATES + 1) ** tuning.PULL_BY_MATES).astype(np.int32)

# Where the moves and the swaps stand in `ties`, the steps done, the entries in the journal, and
# how much more the labeling costs than `record`.
_position = counters(
    next=np.int64, next_swap=np.int64, work=np.int64, logged=np.int64, behind=np.float64
)


class Moves(NamedTuple):
    """What the moves need beside the labeling."""

    allowed: Bits  # By tie. Empty for the ties that are not searched.
    weight: Weights  # By tie, in typical weights.
    scale: Weights  # By tie: what the temperature is multiplied by.
    ties: Ids  # The ties to propose, in turn.
    types: int
    typical: float
    lightest: float
    uniform: bool  # Whether all weights are 1.
    random: Bits
    at: Any  # A `_position`.
    record: Labels  # The best labeling that the moves have passed through.
    held: Offsets  # By type: a `tally` of a tie's rivals and mates that hold it.
    evicted: Ids  # The ends of the rivals that a move makes weak, or a chain.
    members: Ids  # A few ends of the circle that is being grown.
    journal: Offsets  # What a compound move has changed, as `_journal_entry`s.


def typical_weight(instance: Instance, weak: Flags) -> float:
    """The mean of the weak ties. A few very heavy ties are strong anyway, and do not spoil it."""
    return (float(instance.weight[weak].mean()) if weak.any() else 0.0) or instance.mean_weight


def new_moves(instance: Instance, active: Flags, labels: Labels, random: Bits) -> Moves:
    """The weak ties say which weight is typical, and how hot a tie can get."""
    weak = active & (labels == 0)
    typical = typical_weight(instance, weak)
    weight = np.maximum(instance.finite_weight / typical, np.where(active, 1e-300, 0.0))
    lightest = float(weight.min(where=active, initial=1))
    uniform = bool(lightest == weight.max(where=active, initial=1))
    heaviest = instance.weight.max(where=weak, initial=typical)
    felt = np.minimum(instance.weight, tuning.HOTTEST_WEIGHT * heaviest) / typical
    at = _position()
    at.behind = 0.0 if len(labels) <= tuning.MOST_RECORDED else np.inf
    return Moves(
        allowed=np.where(active, instance.allowed, NONE),
        weight=weight,
        scale=weight if uniform else felt**tuning.TEMPERATURE_BY_WEIGHT,
        ties=np.flatnonzero(active).astype(np.int32),
        types=instance.types,
        typical=typical,
        lightest=lightest,
        uniform=uniform,
        random=random,
        at=at,
        record=labels.copy(),
        held=np.empty(instance.types + 1, np.int64),
        evicted=room_for_chain(instance),
        members=np.empty(4, np.int32),
        journal=np.empty(JOURNAL_SIZE + 1, np.int64),
    )


@inline
def _random_type(moves: Moves, tie: int) -> int:
    skipped = draw(moves.random, moves.types)
    later = moves.allowed[tie] >> np.uint64(skipped)
    return 1 + (skipped + lowest_bit(later) if later else lowest_bit(moves.allowed[tie]))


@inline
def _weight(moves: Moves, tie: int) -> float:
    return 1.0 if moves.uniform else moves.weight[tie]


@inline
def _tolerance(moves: Moves, tie: int, temperature: float) -> float:
    """The loss that Metropolis' rule accepts this time."""
    scale = 1.0 if moves.uniform else moves.scale[tie]
    return temperature * scale * NOISE[draw(moves.random, len(NOISE))]


@inline
def _weigh_rivals(
    net: Rivals, circles: Circles, moves: Moves, tie: int, label: int, limit: float
) -> float:
    """The weight of the rivals that hold a type. May stop once that is past `limit`."""
    most = int(min(limit / moves.lightest, NO_LIMIT))
    count = count_rivals(net, circles, 2 * tie, label, most)
    if count <= most:
        count += count_rivals(net, circles, 2 * tie + 1, label, most - count)
    if moves.uniform or count > most or count == 0:
        return count * moves.lightest
    total = 0.0
    for end in range(2 * tie, 2 * tie + 2):
        person = net.person[end]
        at, entries = open_circle(circles, person, label)
        for entry in range(entries):
            word, bits = circle_entry(circles, at, entry, label)
            bits &= ~mates(net, end, word)
            while bits:
                total += moves.weight[tie_of(lowest_end(net, person, word, bits))]
                if total > limit:
                    return total
                bits &= bits - ONE
    return total


@inline
def _worth(held: int, pull: float) -> float:
    """What it is worth to a tie to share a type with the mates that hold it."""
    return pull / WORTH_STEPS * MATES_WORTH[min(mates_in(held), MOST_MATES)]


@inline
def _sort_key(score: int, label: int, shuffle: int) -> int:
    """One number that sorts types by score, and then at random, so that `min` needs no branch."""
    return score << 6 | (label - 1) ^ shuffle


@inline
def _type_of_key(key: int, shuffle: int) -> int:
    return (key & 63 ^ shuffle) + 1


@inline
def _best_type(moves: Moves, options: np.uint64, pull: float) -> int:
    """The type with the fewest rivals and the most mates. Draws go to any. 0 if there is none."""
    shuffle, weight, least = draw(moves.random, 64), int(pull * SCORE_STEPS), NO_KEY
    for label in range(1, moves.types + 1):
        held = moves.held[label]
        worth = weight * MATES_WORTH[min(mates_in(held), MOST_MATES)]
        key = _sort_key(rivals_in(held) * SCORE_STEPS * WORTH_STEPS - worth, label, shuffle)
        least = min(least, key if allows(options, label) else NO_KEY)
    return 0 if least == NO_KEY else _type_of_key(least, shuffle)


@inline
def _note_gain(circles: Circles, moves: Moves, gain: float, ties: int) -> None:
    """A small network may be at its best for a moment while it is still warm. Keep that."""
    moves.at.behind -= gain
    if moves.at.behind < -1e-9:
        moves.at.behind = 0.0
        for tie in range(ties):
            moves.record[tie] = circles.label[tie]


@jit
def anneal(
    rivals: Rivals,
    labeling: Circles,
    all_moves: Moves,
    temperature: float,
    budget: int,
    goal: float,
    pull: float,
) -> float:
    """Offer each tie in turn the type that suits it best, and evict the rivals that hold it.

    Large circles leave room for more ties, so mates `pull` a tie to their type. Return the weight
    gained, after `budget` steps or as soon as that reaches `goal`.
    """
    net, circles, moves = pointers(rivals), pointers(labeling), pointers(all_moves)
    position, work, gained = moves.at.next, 0, 0.0
    while work < budget and gained < goal:
        position = position + 1 if position + 1 < len(all_moves.ties) else 0
        tie, work = moves.ties[position], work + 1
        survey_types(net, circles, tie, moves.types, moves.held)
        held, options = circles.label[tie], moves.allowed[tie]
        gain = 0.0 if held else _weight(moves, tie)
        leeway = gain + _tolerance(moves, tie, temperature) - _worth(moves.held[held], pull)
        label, loss, limit = held, 1.0, 0.0
        while loss > limit:  # Heavy rivals may rule out a type that has few. Then try the next.
            options &= ~bit(label - 1) if label else options
            label = _best_type(moves, options, pull)
            count, limit = rivals_in(moves.held[label]), leeway + _worth(moves.held[label], pull)
            loss = count * moves.lightest
            if label == 0 or loss > limit:
                break
            if count and not moves.uniform:
                loss = _weigh_rivals(net, circles, moves, tie, label, limit)
        if label == 0 or loss > limit:
            continue
        evicted = list_rivals(net, circles, tie, label, moves.evicted, 0) if loss else 0
        for k in range(evicted):
            toggle(net, circles, tie_of(moves.evicted[k]), label)
        if held:
            toggle(net, circles, tie, held)
        toggle(net, circles, tie, label)
        work, gained = work + 1 + evicted, gained + gain - loss
        _note_gain(circles, moves, gain - loss, len(labeling.label))
    moves.at.next = position
    return gained


@jit
def swap_types(rivals: Rivals, labeling: Circles, all_moves: Moves, budget: int) -> None:
    """Exchange two types along chains of rivals. That costs nothing, and frees other types."""
    net, circles, moves = pointers(rivals), pointers(labeling), pointers(all_moves)
    position, work = moves.at.next_swap, 0
    while work < budget:
        position = (position + 1 + draw(moves.random, 4)) % len(all_moves.ties)
        tie, work = moves.ties[position], work + 1
        held, label = circles.label[tie], _random_type(moves, tie)
        if held and held != label:
            size = find_chain(net, circles, moves.allowed, tie, label, moves.evicted)
            swap_chain(net, circles, moves.evicted, size, held ^ label)
            work += 5 * size if size > 0 else -2 * size
    moves.at.next_swap = position


@inline
def _journal_entry(tie: int, label: int) -> int:
    return tie << 7 | label


@inline
def _read_entry(entry: int) -> tuple[int, int]:
    """The tie and the type of a `_journal_entry`."""
    return entry >> 7, entry & 127


@subroutine
def _change(net: Rivals, circles: Circles, moves: Moves, tie: int, label: int) -> float:
    """Toggle a label, log that, and return the weight gained."""
    toggle(net, circles, tie, label)
    moves.journal[moves.at.logged] = _journal_entry(tie, label)
    moves.at.logged += 1
    moves.at.work += 3
    return _weight(moves, tie) if circles.label[tie] else -_weight(moves, tie)


@subroutine
def _offer(net: Rivals, circles: Circles, moves: Moves, end: int, label: int) -> float:
    """Give a weak tie a type if that is free. Return the weight gained."""
    moves.at.work += 1
    if moves.at.logged < JOURNAL_SIZE and is_free(net, circles, end, label):
        return _change(net, circles, moves, tie_of(end), label)
    return 0.0


@subroutine
def _grow_circle(net: Rivals, circles: Circles, moves: Moves, person: int, label: int) -> float:
    """Offer a type to weak ties that fit a person's circle. Return the weight gained."""
    size, words, gain, offers = 0, width(net, person), 0.0, 0
    at, entries = open_circle(circles, person, label)
    for entry in range(entries):
        word, bits = circle_entry(circles, at, entry, label)
        while bits and size < 3:  # A few members rule out nearly all that do not fit.
            moves.members[size] = lowest_end(net, person, word, bits)
            size += 1
            bits &= bits - ONE
    word, turn = draw(moves.random, words), np.uint64(draw(moves.random, 64))
    for _ in range(min(words, tuning.MOST_WORDS)):
        word = word + 1 if word + 1 < words else 0
        fitting = net.word_mask[net.first_word[person] + word]
        for k in range(size):
            if fitting:
                fitting &= mates(net, moves.members[k], word)
        moves.at.work += 1
        while fitting and offers < tuning.MOST_OFFERS:
            bits = fitting >> turn << turn
            bits = bits if bits else fitting
            bits &= ~(bits - ONE)
            fitting ^= bits
            end = lowest_end(net, person, word, bits)
            if circles.label[tie_of(end)] == 0 and allows(moves.allowed[tie_of(end)], label):
                gained = _offer(net, circles, moves, opposite(end), label)
                gain += gained
                if not gained:
                    offers += 1
                else:
                    fitting &= mates(net, end, word)
                    if size < 3:
                        moves.members[size] = end
                        size += 1
    return gain


@jit
def rebuild(
    rivals: Rivals,
    labeling: Circles,
    all_moves: Moves,
    temperature: float,
    budget: int,
    goal: float,
) -> float:
    """Force a type on a weak tie, evict its rivals, refill around them, and undo all if bad.

    Return the weight gained, after `budget` steps or as soon as that reaches `goal`.
    """
    net, circles, moves = pointers(rivals), pointers(labeling), pointers(all_moves)
    position, moves.at.work, gained = moves.at.next, 0, 0.0
    while moves.at.work < budget and gained < goal:
        position = position + 1 if position + 1 < len(all_moves.ties) else 0
        tie = moves.ties[position]
        moves.at.work += 1
        if circles.label[tie]:
            continue
        label = _random_type(moves, tie)
        limit = _weight(moves, tie) * np.sqrt(
            tuning.BOLDNESS * 65536 / (1 + draw(moves.random, 65536))
        )
        loss = _weigh_rivals(net, circles, moves, tie, label, limit)
        if loss > limit:
            continue
        evicted = list_rivals(net, circles, tie, label, moves.evicted, 0)
        if evicted >= JOURNAL_SIZE // 2:
            continue
        gain, moves.at.logged = 0.0, 0
        for k in range(evicted):
            gain += _change(net, circles, moves, tie_of(moves.evicted[k]), label)
        gain += _change(net, circles, moves, tie, label)
        if net.triangles[tie]:
            for end in range(2 * tie, 2 * tie + 2):
                gain += _grow_circle(net, circles, moves, net.person[end], label)
        for k in range(evicted):
            end = moves.evicted[k]
            options = moves.allowed[tie_of(end)] & ~bit(label - 1)
            while options and circles.label[tie_of(end)] == 0:
                gain += _offer(net, circles, moves, end, lowest_bit(options) + 1)
                options &= options - ONE
        tolerance = _tolerance(moves, tie, temperature)
        for k in range(evicted):
            if gain + tolerance + tuning.HOPE * loss < 0:
                break
            loss -= _weight(moves, tie_of(moves.evicted[k]))
            gain += _grow_circle(net, circles, moves, net.person[opposite(moves.evicted[k])], label)
        if gain < -tolerance:
            for k in range(moves.at.logged - 1, -1, -1):
                changed, toggled = _read_entry(moves.journal[k])
                toggle(net, circles, changed, toggled)
        else:
            gained += gain
            _note_gain(circles, moves, gain, len(labeling.label))
    moves.at.next = position
    return gained
