"""Bit sets that say which ties are rivals, and the compiled steps on them.

Neither wedges nor triangles are stored. A tie e has two *ends*, 2e and 2e + 1, and each end has a
*place* at its person: a bit in one of that person's 64-bit words. For an end, `mates` gives the
places of the ties that may share a type with it. All other ties at that person are its rivals.
Everything that asks who is whose rival reads this, and only `building.py` writes it.

A *narrow* person has few ties, and each of their ends stores `mates` as a row of words. At a *wide*
person, rows would grow with the square of the degree. There a word stands for a block of 64
people, and `mates` is looked up: in a bit matrix of the best-connected people (the core), or else
in the far person's sorted neighbors. So memory grows with the ties alone.

A *circle* is a person's strong ties of one type, as a set of places.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import count_bits, inline, lowest_bit, subroutine
from stc_toolkit.solver.arrays import Bits, Ids, Labels, Offsets

NONE, ONE = np.uint64(0), np.uint64(1)
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]

NO_TRIANGLES, LOOKED_UP = 0, -1  # Two values of `row`. The rows start with words of zeros.


class Rivals(NamedTuple):
    """Which ties of a network are rivals. People are renumbered by rising degree."""

    person: Ids  # By end.
    place: Ids  # By end.
    row: Ids  # By end: where its words start in `rows`.
    rows: Bits
    triangles: Ids  # By tie: its mates at one end. With layers, at the end that has more.
    start: Offsets  # By person: their first slot.
    neighbor: Ids  # By slot, rising for each person.
    end: Ids  # By slot.
    first_word: Offsets  # By person.
    word_mask: Bits  # By word: the places in use.
    word_slot: Ids  # By word: the slot of its lowest place.
    core: Bits
    core_start: int  # The first person in the core, a multiple of 64.
    core_width: int
    wide_start: int  # The first wide person.


class Circles(NamedTuple):
    """A valid labeling, with each circle as a bit set.

    Person p's circle of type i starts at `words[shelf[2p] + i * abs(stride)]`, where the stride is
    `shelf[2p + 1]`. With a stride above 0 it is that many bare words. Otherwise it is a list: a
    count, and then pairs of a `_list_key` and the bits, for the words that are not empty.
    With a stride of 0 all types share one list, so that memory does not grow with people times
    types.
    """

    label: Labels
    shelf: Ids
    words: Bits


@inline
def tie_of(end: int) -> int:
    return end >> 1


@inline
def opposite(end: int) -> int:
    """The other end of the same tie."""
    return end ^ 1


@inline
def word_of(place: int) -> int:
    return place >> 6


@inline
def bit(place: int) -> np.uint64:
    """A place's bit within its word."""
    return ONE << np.uint64(place & 63)


@inline
def tally(held: np.uint64, near: np.uint64) -> int:
    """Count the `held` places that are `near` (mates) and the others (rivals) in one number."""
    return (count_bits(held & near) << 32) + count_bits(held & ~near)


@inline
def mates_in(tallied: int) -> int:
    return tallied >> 32


@inline
def rivals_in(tallied: int) -> int:
    return tallied & 0xFFFFFFFF


@inline
def _list_key(word: int, label: int) -> np.uint64:
    return np.uint64(word << 6 | label - 1)


@inline
def _read_key(key: np.uint64) -> tuple[int, int]:
    """The word number and the type of a `_list_key`."""
    return signed(key) >> 6, (signed(key) & 63) + 1


@inline
def allows(allowed: np.uint64, label: int) -> bool:
    return (allowed & bit(label - 1)) != NONE


@inline
def width(net: Rivals, person: int) -> int:
    """The number of words that hold a person's places."""
    return net.first_word[person + 1] - net.first_word[person]


@inline
def mates(net: Rivals, end: int, word: int) -> np.uint64:
    """One word of the places whose ties are no rivals of the tie of `end`."""
    row = net.row[end]
    if row >= 0:
        return net.rows[row + word]
    return _look_up(net, end, word)


@inline
def _look_up(net: Rivals, end: int, word: int) -> np.uint64:
    at = net.first_word[net.person[end]] + word
    block, far = net.neighbor[net.word_slot[at]] & -64, net.person[opposite(end)]
    if min(block, far) >= net.core_start:
        cell = (far - net.core_start) * net.core_width + ((block - net.core_start) >> 6)
        return net.core[cell] & net.word_mask[at]
    return _scan_block(net.neighbor, net.start[far], net.start[far + 1], block) & net.word_mask[at]


@subroutine
def _scan_block(neighbor: Ids, low: int, stop: int, block: int) -> np.uint64:
    size = stop - low
    while size > 1:
        half = size >> 1
        low += half if neighbor[low + half - 1] < block else 0
        size -= half
    if neighbor[low] < block:
        low += 1
    bits = NONE
    while low < stop and neighbor[low] < block + 64:
        bits |= bit(neighbor[low])
        low += 1
    return bits


@inline
def are_rivals(net: Rivals, one: int, other: int) -> bool:
    """Whether two different ends at one person belong to rivals."""
    return mates(net, one, word_of(net.place[other])) & bit(net.place[other]) == NONE


@inline
def lowest_end(net: Rivals, person: int, word: int, bits: np.uint64) -> int:
    """The end at the lowest place of `bits`, a part of one of a person's words."""
    if person < net.wide_start:
        return net.end[net.start[person] + 64 * word + lowest_bit(bits)]
    at = net.first_word[person] + word
    return net.end[net.word_slot[at] + count_bits(net.word_mask[at] & ~bits & (bits - ONE))]


@inline
def open_circle(circles: Circles, person: int, label: int) -> tuple[int, int]:
    """Where a circle is stored, and how many entries `circle_entry` can read there."""
    stride = circles.shelf[2 * person + 1]
    at = circles.shelf[2 * person] + label * abs(stride)
    if stride > 0:
        return at, stride
    return ~at, signed(circles.words[at])


@inline
def circle_entry(circles: Circles, at: int, entry: int, label: int) -> tuple[int, np.uint64]:
    """A word number of an opened circle, and its bits."""
    if at >= 0:
        return entry, circles.words[at + entry]
    word, listed = _read_key(circles.words[~at + 2 * entry + 1])
    return word, circles.words[~at + 2 * entry + 2] if listed == label else NONE


@inline
def count_rivals(net: Rivals, circles: Circles, end: int, label: int, limit: int) -> int:
    """Count the rivals at `end` that hold a type which its tie lacks. May stop past `limit`."""
    at, entries = open_circle(circles, net.person[end], label)
    count = 0
    if at >= 0:
        row = net.row[end]
        count = count_bits(circles.words[at] & ~net.rows[row])
        for word in range(1, entries):
            count += count_bits(circles.words[at + word] & ~net.rows[row + word])
        return count
    for entry in range(entries):
        word, bits = circle_entry(circles, at, entry, label)
        count += count_bits(bits & ~mates(net, end, word))
        if count > limit:
            break
    return count


@inline
def survey_types(net: Rivals, circles: Circles, tie: int, types: int, held: Offsets) -> None:
    """For each type, `tally` a tie's rivals and mates that hold it.

    A strong tie counts as a rival of its own at both ends.
    """
    for label in range(types + 1):
        held[label] = 0
    for end in range(2 * tie, 2 * tie + 2):
        at, stride = circles.shelf[2 * net.person[end]], circles.shelf[2 * net.person[end] + 1]
        for word in range(stride):
            near = net.rows[net.row[end] + word]
            for label in range(1, types + 1):
                held[label] += tally(circles.words[at + label * stride + word], near)
        lists = 0 if stride > 0 else types if stride else 1
        for number in range(1, lists + 1):
            first = at - number * stride
            for cell in range(first + 1, first + 2 * signed(circles.words[first]), 2):
                word, label = _read_key(circles.words[cell])
                held[label] += tally(circles.words[cell + 1], mates(net, end, word))


@inline
def is_free(net: Rivals, circles: Circles, end: int, label: int) -> bool:
    """Whether no rival of a tie holds a type. Looks first at the given end."""
    for side in range(2):  # noqa: SIM110 (numba compiles no generators)
        if count_rivals(net, circles, end ^ side, label, 0):
            return False
    return True


@inline
def list_rivals(net: Rivals, circles: Circles, tie: int, label: int, out: Ids, count: int) -> int:
    """Add to the `count` entries of `out` the rivals that hold a type which `tie` lacks.

    Each is written as its end that meets the tie. Return the new count.
    """
    for end in range(2 * tie, 2 * tie + 2):
        person = net.person[end]
        at, entries = open_circle(circles, person, label)
        for entry in range(entries):
            word, bits = circle_entry(circles, at, entry, label)
            bits &= ~mates(net, end, word)
            while bits:
                out[count] = lowest_end(net, person, word, bits)
                count += 1
                bits &= bits - ONE
    return count


@inline
def toggle(net: Rivals, circles: Circles, tie: int, label: int) -> None:
    """Give a weak tie a free type, or take that type from it again."""
    circles.label[tie] ^= label
    for end in range(2 * tie, 2 * tie + 2):
        person, place = net.person[end], net.place[end]
        stride = circles.shelf[2 * person + 1]
        at = circles.shelf[2 * person] + label * abs(stride)
        if stride > 0:
            circles.words[at + word_of(place)] ^= bit(place)
        else:
            _toggle_listed(circles.words, at, _list_key(word_of(place), label), bit(place))


@subroutine
def _toggle_listed(words: Bits, at: int, key: np.uint64, change: np.uint64) -> None:
    last = at + 2 * signed(words[at])
    cell = last
    while cell > at and words[cell - 1] != key:
        cell -= 2
    if cell == at:
        words[last + 1], words[last + 2] = key, change
        words[at] += ONE
    elif words[cell] == change:
        words[cell - 1], words[cell] = words[last - 1], words[last]
        words[at] -= ONE
    else:
        words[cell] ^= change
