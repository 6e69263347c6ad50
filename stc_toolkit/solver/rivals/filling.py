"""Build valid labelings one tie at a time."""

import numpy as np

from stc_toolkit.runtime.compiled import jit, lowest_bit, pointers
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Ids, Labels
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import (
    NONE,
    ONE,
    Circles,
    Rivals,
    bit,
    is_free,
    tie_of,
    toggle,
)

TIES_PER_CALL = 1 << 17  # Then back to Python, which hears Ctrl-C.

_NO_LABELS = np.empty(0, np.int8)


def empty_circles(instance: Instance) -> Circles:
    """Return the labeling in which every tie is weak."""
    shelf = np.empty(2 * instance.network.people, np.int32)
    words = _shelve(rivals_of(instance), instance.types, shelf)
    return Circles(np.zeros(instance.network.ties, np.int8), shelf, np.zeros(words, np.uint64))


def circles_of(instance: Instance, labels: Labels) -> Circles:
    """Take over each label that its tie's list allows and that no earlier rival holds."""
    circles = empty_circles(instance)
    adopt(instance, circles, labels.nonzero()[0], labels)
    return circles


def adopt(instance: Instance, circles: Circles, ties: np.ndarray, wanted: Labels) -> None:
    """Give each weak one of `ties`, in order, the label that `wanted` has for it, if it can."""
    _offer_all(instance, circles, ties, np.require(wanted, np.int8, ["C", "W"]))


def fill(instance: Instance, circles: Circles, ties: np.ndarray) -> None:
    """Give each weak one of `ties`, in order, its lowest free type, if it has one."""
    _offer_all(instance, circles, ties, _NO_LABELS)


def completed(instance: Instance, labels: Labels, order: np.ndarray) -> Circles:
    """Keep the labels that are valid, and give each weak tie of `order` its lowest free type."""
    circles = circles_of(instance, labels)
    fill(instance, circles, order)
    return circles


def free_types(instance: Instance, circles: Circles) -> Bits:
    """Return each weak tie's list without the types that a rival holds. A strong tie's is empty."""
    free = np.where(circles.label == 0, instance.allowed, NONE)
    for first in range(0, len(free), TIES_PER_CALL):
        _strike_taken(rivals_of(instance), circles, free, first, first + TIES_PER_CALL)
    return free


def _offer_all(instance: Instance, circles: Circles, ties: Ids, wanted: Labels) -> None:
    net = rivals_of(instance)
    for first in range(0, len(ties), TIES_PER_CALL):
        batch = np.ascontiguousarray(ties[first : first + TIES_PER_CALL], np.int32)
        _offer(net, circles, instance.allowed, batch, wanted)


@jit
def _shelve(arrays: Rivals, types: int, shelf: Ids) -> int:
    """Choose how each person's circles are stored. Return the number of words they take."""
    net, used = pointers(arrays), 0
    for person in range(len(shelf) // 2):
        degree = net.start[person + 1] - net.start[person]
        entries = net.first_word[person + 1] - net.first_word[person]
        stride = max(entries, 1)
        if entries > tuning.BARE_WORDS or person >= net.wide_start:
            largest = 1  # No circle is larger than this.
            for slot in range(net.start[person], net.start[person + 1]):
                largest = max(largest, 1 + net.triangles[tie_of(net.end[slot])])
            entries = min(entries, largest)
            stride = -1 - 2 * entries
        size = types * abs(stride)
        if size > tuning.WORDS_PER_END * (degree + 1):
            stride, size = 0, 1 + 2 * min(degree, types * entries)
        shelf[2 * person], shelf[2 * person + 1] = used - abs(stride), stride  # Types count from 1.
        used += size
    return used


@jit
def _offer(arrays: Rivals, state: Circles, allowed: Bits, ties: Ids, wanted: Labels) -> None:
    net, circles = pointers(arrays), pointers(state)
    for k in range(len(ties)):
        tie = ties[k]
        options = allowed[tie]
        if len(wanted):
            options &= bit(wanted[tie] - 1) if 0 < wanted[tie] <= 64 else NONE
        while options and circles.label[tie] == 0:
            label = lowest_bit(options) + 1
            if is_free(net, circles, 2 * tie, label):
                toggle(net, circles, tie, label)
            options &= options - ONE


@jit
def _strike_taken(arrays: Rivals, state: Circles, free: Bits, first: int, stop: int) -> None:
    net, circles = pointers(arrays), pointers(state)
    for tie in range(first, min(stop, len(free))):
        options = free[tie]
        while options:
            if not is_free(net, circles, 2 * tie, lowest_bit(options) + 1):
                free[tie] ^= options & ~(options - ONE)
            options &= options - ONE
