"""Say who is whose rival, by building the bit sets that everything else reads.

Two ties that meet are rivals in ECS. In STC they are, unless they close a triangle. With
layers, they are rivals if they are so within some layer that holds both.
"""

from dataclasses import replace
from math import isqrt
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from stc_toolkit.runtime.compiled import (
    STEPS_PER_CALL,
    count_bits,
    inline,
    jit,
    lowest_bit,
    pointers,
)
from stc_toolkit.runtime.errors import too_many_ties, too_many_wedges
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Ids, Offsets
from stc_toolkit.solver.instance import Instance, Problem
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.circles import (
    LOOKED_UP,
    NO_TRIANGLES,
    NONE,
    Rivals,
    bit,
    opposite,
    tie_of,
    width,
    word_of,
)

MOST_TIES = 2**31 // 17  # Circles take up to 16 words for each tie, at positions of 32 bits.
MOST_ROW_WORDS = 2**31 - 2**26

_built: WeakKeyDictionary[Network, dict[Problem, Rivals]] = WeakKeyDictionary()


class Layout(NamedTuple):
    """Who is wide and who is in the core, for people in order of rising degree."""

    wide_start: int
    core_start: int
    core_width: int
    row_words: int


def plan_layout(network: Network, problem: Problem) -> Layout:
    """Choose the layout for people in order of rising degree."""
    people, ties, degree = network.people, network.ties, network.degree
    if network.layers is not None:  # Mates cannot be looked up, so everyone needs rows.
        row_words = int(_row_words(degree).sum())
        if 8 * row_words > (room := min(free_memory(), 8 * MOST_ROW_WORDS)):
            raise too_many_wedges(int(degree.max()), 8 * row_words, room)
        return Layout(people, people + 64, 0, row_words)
    wide_start = int(np.searchsorted(degree, tuning.NARROW_DEGREE, "right"))
    if problem == "ecs":
        return Layout(wide_start, people + 64, 0, 0)
    words = np.cumsum(_row_words(degree[:wide_start]))
    budget = min(max(tuning.ROW_BYTES, tuning.ROW_BYTES_PER_TIE * ties) // 8, MOST_ROW_WORDS)
    wide_start = min(int(np.searchsorted(words, budget, "right")), _dense_core_start(network))
    row_words = int(words[wide_start - 1]) if wide_start else 0
    if wide_start == people:
        return Layout(wide_start, people + 64, 0, row_words)
    core_start = min(wide_start, max(0, people - isqrt(8 * tuning.CORE_BYTES_PER_TIE * ties)))
    core_start -= core_start % 64
    return Layout(wide_start, core_start, words_for(people - core_start), row_words)


def words_for(bits: Any) -> Any:
    """Return how many words of 64 bits hold so many, for a number or an array of them."""
    return (bits + 63) // 64


def row_bytes(degree: Offsets) -> Offsets:
    """Return what people of these degrees take if each of their ties stores its mates."""
    return 8 * _row_words(degree)


def _row_words(degree: Offsets) -> Offsets:
    return degree * words_for(degree)


def _dense_core_start(network: Network) -> int:
    """The first of the people whose triangles are too many to list, and quick to count as bits."""
    onward = np.bincount(np.minimum(*network.ends.T), minlength=network.people)
    most_triangles = np.cumsum(onward * (onward - 1) // 2)
    affordable = np.searchsorted(
        most_triangles, tuning.FREE_TRIANGLES + tuning.TRIANGLES_PER_TIE * network.ties
    )
    is_sparse = network.degree < tuning.CORE_DENSITY * np.arange(network.people, 0, -1)
    return max(int(affordable), int(np.count_nonzero(is_sparse)))


def rivals_of(instance: Instance) -> Rivals:
    """Return the instance's bit sets. They are built once for each network and problem."""
    built = _built.setdefault(instance.network, {})
    if instance.problem not in built:
        built[instance.problem] = _build(instance.network, instance.problem)
    return built[instance.problem]


def rival_counts(instance: Instance) -> Offsets:
    """Return the number of rivals of each tie, settled ones included."""
    degree, ends = instance.network.degree, instance.network.ends
    counts = degree[ends[:, 0]] + degree[ends[:, 1]] - 2
    if instance.network.layers is not None:
        return counts - _count_mates(rivals_of(instance)).sum(axis=1)
    counts -= 2 * rivals_of(instance).triangles
    return counts


def _by_degree(network: Network) -> Network:
    degree = network.degree
    if (degree[1:] >= degree[:-1]).all():
        return replace(network)  # A copy, so that no lists stay cached.
    rank = np.empty(network.people, np.int32)
    rank[np.argsort(degree, kind="stable")] = np.arange(network.people, dtype=np.int32)
    return replace(network, ends=rank[network.ends])


def _build(network: Network, problem: Problem) -> Rivals:
    if network.ties > MOST_TIES:
        raise too_many_ties(network.ties, MOST_TIES)
    ranked = _by_degree(network)
    people, ties, degree = ranked.people, ranked.ties, ranked.degree
    start, neighbor, end = ranked.adjacency  # `_place_ends` turns the ties into ends.
    layout = plan_layout(ranked, problem)
    zeros = people // 64 + 1
    most_words = int(np.minimum(degree[layout.wide_start :], zeros).sum())
    most_words += int(words_for(degree[: layout.wide_start]).sum())
    net = Rivals(
        person=ranked.ends.ravel(),
        place=np.empty(2 * ties, np.int32),
        row=np.full(2 * ties, NO_TRIANGLES, np.int32),
        rows=np.zeros(zeros + layout.row_words, np.uint64),
        triangles=np.zeros(ties, np.int32),
        start=start,
        neighbor=neighbor,
        end=end,
        first_word=np.zeros(people + 1, np.int64),
        word_mask=np.zeros(most_words, np.uint64),
        word_slot=np.zeros(most_words, np.int32),
        core=np.zeros(64 * layout.core_width**2, np.uint64),
        core_start=layout.core_start,
        core_width=layout.core_width,
        wide_start=layout.wide_start,
    )
    later = np.empty(people, np.int64)
    _place_ends(net, later, zeros if layout.row_words or problem == "stc" else 0)
    if network.layers is not None:
        _enter_layers(net, network.layers, later, problem)
    elif problem == "stc":
        via, person = np.full(people, -1, np.int32), 0
        while person < people:
            person = _close_triangles(net, later, via, person)
        if layout.wide_start < people:
            net.row.reshape(-1, 2)[net.triangles == 0] = NO_TRIANGLES
    return net


def _enter_layers(net: Rivals, layers: Bits, later: Offsets, problem: Problem) -> None:
    """Ties are mates if they share no layer, or a third closes their wedge in all they share."""
    layers, people = np.require(layers, np.uint64, ["C", "W"]), len(later)
    members = np.empty((64, np.diff(net.first_word).max(initial=0)), np.uint64)
    person = 0
    while person < people:
        person = _part_by_layers(net, layers, members, person)
    via, person = np.full(people, -1, np.int32), 0
    while problem == "stc" and person < people:
        person = _close_in_layers(net, layers, later, via, person)
    net.triangles[:] = _count_mates(net).max(axis=1)


@jit
def _place_ends(arrays: Rivals, later: Offsets, next_row: int) -> None:
    """Give each end its place and, unless `next_row` is 0, its row. Fill the core.

    `later[p]` becomes the slot of p's first neighbor with a higher number.
    """
    net = pointers(arrays)
    for person in range(len(later)):
        first, stop, word = net.start[person], net.start[person + 1], net.first_word[person] - 1
        later[person], block = first, -1
        for slot in range(first, stop):
            far = net.neighbor[slot]
            if far < person:
                later[person] += 1
            end = 2 * net.end[slot] + (net.person[2 * net.end[slot]] != person)
            net.end[slot] = end
            number = slot - first if person < net.wide_start else far
            if word_of(number) != block:
                word, block = word + 1, word_of(number)
                net.word_slot[word] = slot
            net.word_mask[word] |= bit(number)
            net.place[end] = 64 * (word - net.first_word[person]) + number % 64
            if min(person, far) >= net.core_start:
                cell = (person - net.core_start) * net.core_width + word_of(far - net.core_start)
                net.core[cell] |= bit(far)
        net.first_word[person + 1] = word + 1
    if next_row:
        for end in range(len(arrays.row)):  # In the order in which the search reads them.
            person = net.person[end]
            if person < net.wide_start:
                net.row[end] = next_row
                next_row += net.first_word[person + 1] - net.first_word[person]
            else:
                net.row[end] = LOOKED_UP


@inline
def _meet(net: Rivals, one: int, other: int) -> None:
    """Note that two ends at one person are in a triangle."""
    if net.row[one] >= 0:
        net.rows[net.row[one] + word_of(net.place[other])] |= bit(net.place[other])
        net.rows[net.row[other] + word_of(net.place[one])] |= bit(net.place[one])


@jit
def _part_by_layers(arrays: Rivals, layers: Bits, members: Bits, person: int) -> int:
    """Make mates of each person's ties that share no layer. Return where to go on.

    For 64 layers at a time, `members` holds each layer's ties as a set of places. A tie's row
    starts full, and loses the members of each of its layers.
    """
    net, steps = pointers(arrays), 0
    while person < len(arrays.start) - 1 and steps < STEPS_PER_CALL:
        first, stop, size = net.start[person], net.start[person + 1], width(net, person)
        for slot in range(first, stop):
            for word in range(size):
                everyone = net.word_mask[net.first_word[person] + word]
                net.rows[net.row[net.end[slot]] + word] = everyone
        for column in range(layers.shape[1]):
            in_use = NONE
            for slot in range(first, stop):
                own, place = layers[tie_of(net.end[slot]), column], net.place[net.end[slot]]
                while own != NONE:
                    layer = lowest_bit(own)
                    if in_use & bit(layer) == NONE:
                        in_use |= bit(layer)
                        for word in range(size):
                            members[layer, word] = NONE
                    members[layer, word_of(place)] |= bit(place)
                    own &= ~bit(layer)
            for slot in range(first, stop):
                own, row = layers[tie_of(net.end[slot]), column], net.row[net.end[slot]]
                while own != NONE:
                    layer = lowest_bit(own)
                    for word in range(size):
                        net.rows[row + word] &= ~members[layer, word]
                    own, steps = own & ~bit(layer), steps + size
        person, steps = person + 1, steps + (stop - first) * layers.shape[1]
    return person


@inline
def _meet_if_closed(net: Rivals, layers: Bits, one: int, other: int, closing: int) -> None:
    """Make mates of two ends at one person if the third end's tie is in each layer they share."""
    left_open = NONE
    for column in range(layers.shape[1]):
        shared = layers[tie_of(one), column] & layers[tie_of(other), column]
        left_open |= shared & ~layers[tie_of(closing), column]
    if left_open == NONE:
        _meet(net, one, other)


@jit
def _close_in_layers(arrays: Rivals, layers: Bits, later: Offsets, via: Ids, person: int) -> int:
    """Go through the triangles of which each person is the lowest. Return where to go on."""
    net, steps = pointers(arrays), 0
    while person < len(later) and steps < STEPS_PER_CALL:
        first, stop = later[person], net.start[person + 1]
        for slot in range(first, stop):
            via[net.neighbor[slot]] = net.end[slot]
        for slot in range(first, stop - 1):
            middle, ab = net.neighbor[slot], net.end[slot]
            for onward in range(later[middle], net.start[middle + 1]):
                ac, bc = via[net.neighbor[onward]], net.end[onward]
                steps += 1
                if ac >= 0:
                    _meet_if_closed(net, layers, ab, ac, bc)
                    _meet_if_closed(net, layers, opposite(ab), bc, ac)
                    _meet_if_closed(net, layers, opposite(ac), opposite(bc), ab)
                    steps += 8 * layers.shape[1]
        for slot in range(first, stop):
            via[net.neighbor[slot]] = -1
        person += 1
    return person


def _count_mates(net: Rivals) -> Ids:
    """Return for each tie the number of its mates at both ends. Nobody may be wide."""
    counts = np.zeros(len(net.row), np.int32)
    _count_rows(net, counts)
    return counts.reshape(-1, 2)


@jit
def _count_rows(arrays: Rivals, counts: Ids) -> None:
    net = pointers(arrays)
    for end in range(len(counts)):
        for word in range(width(net, net.person[end])):
            counts[end] += count_bits(net.rows[net.row[end] + word])


@jit
def _close_triangles(arrays: Rivals, later: Offsets, via: Ids, person: int) -> int:
    """Enter the triangles of which each person is the lowest. Return where to go on."""
    net, steps = pointers(arrays), 0
    while person < len(later) and steps < STEPS_PER_CALL:
        first, stop = later[person], net.start[person + 1]
        if person < net.wide_start:
            for slot in range(first, stop):
                via[net.neighbor[slot]] = net.end[slot]
            for slot in range(first, stop - 1):
                middle, ab = net.neighbor[slot], net.end[slot]
                steps += 1 + net.start[middle + 1] - later[middle]
                for onward in range(later[middle], net.start[middle + 1]):
                    ac = via[net.neighbor[onward]]
                    if ac >= 0:
                        bc = net.end[onward]
                        _meet(net, ab, ac)
                        _meet(net, opposite(ab), bc)
                        _meet(net, opposite(ac), opposite(bc))
                        net.triangles[tie_of(ab)] += 1
                        net.triangles[tie_of(ac)] += 1
                        net.triangles[tie_of(bc)] += 1
                        steps += 8
            for slot in range(first, stop):
                via[net.neighbor[slot]] = -1
        else:  # Triangles of three wide people need no rows. Count them in the core.
            skipped = net.wide_start - net.core_start
            mine = (person - net.core_start) * net.core_width
            for slot in range(first, stop):
                theirs = (net.neighbor[slot] - net.core_start) * net.core_width
                count, mask = 0, ~NONE << np.uint64(skipped % 64)
                for word in range(word_of(skipped), net.core_width):
                    count += count_bits(net.core[mine + word] & net.core[theirs + word] & mask)
                    mask = ~NONE
                net.triangles[tie_of(net.end[slot])] += count
                steps += net.core_width - word_of(skipped)
        person += 1
    return person
