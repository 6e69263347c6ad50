"""Components of the rival graph. Each can be labeled without regard to the others."""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import STEPS_PER_CALL, counters, jit, pointers
from stc_toolkit.solver.arrays import Bits, Flags, Ids
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import (
    NONE,
    ONE,
    Rivals,
    bit,
    lowest_end,
    mates,
    tie_of,
    word_of,
)


class _Walk(NamedTuple):
    component: Ids  # By tie.
    unseen: Bits  # By word: the places of the ties not yet reached.
    waiting: Ids  # For each person, the numbers of their words that may hold such places.
    waiting_count: Ids
    stack: Ids
    at: Any  # A `_position`.


_position = counters(root=np.int64, height=np.int64, components=np.int64)


def places_of(net: Rivals, ties: Flags) -> Bits:
    """Return, by word, the places of the flagged ties."""
    words = np.zeros(len(net.word_mask), np.uint64)
    _mark_places(net, ties, words)
    return words


def rival_components(instance: Instance, among: Flags) -> tuple[Ids, int]:
    """Number the components of the flagged ties from 0. Other ties get -1."""
    net = rivals_of(instance)
    widths = np.diff(net.first_word)
    waiting = np.arange(net.first_word[-1]) - np.repeat(net.first_word[:-1], widths)
    walk = _Walk(
        component=np.full(len(among), -1, np.int32),
        unseen=places_of(net, among),
        waiting=waiting.astype(np.int32),
        waiting_count=widths.astype(np.int32),
        stack=np.empty(len(among), np.int32),
        at=_position(),
    )
    while not _spread(net, walk, among):
        pass
    return walk.component, int(walk.at.components)


@jit
def _mark_places(arrays: Rivals, ties: Flags, words: Bits) -> None:
    net = pointers(arrays)
    for end in range(2 * len(ties)):
        if ties[tie_of(end)]:
            words[net.first_word[net.person[end]] + word_of(net.place[end])] |= bit(net.place[end])


@jit
def _spread(arrays: Rivals, state: _Walk, among: Flags) -> bool:
    """Go on with the depth-first walk for a while. Return whether it is finished.

    A word that is scanned is either emptied or holds a triangle, so hubs cost no more than others.
    """
    net, walk, steps = pointers(arrays), pointers(state), 0
    root, height, count = walk.at.root, walk.at.height, walk.at.components
    while steps < STEPS_PER_CALL and (height or root < len(among)):
        if height == 0:
            if among[root] and walk.component[root] < 0:
                walk.component[root], walk.stack[0] = count, root
                height, count = 1, count + 1
            root += 1
            continue
        height -= 1
        tie = walk.stack[height]
        for end in range(2 * tie, 2 * tie + 2):
            person = net.person[end]
            base = net.first_word[person]
            steps += 8 + 4 * walk.waiting_count[person]
            for k in range(walk.waiting_count[person] - 1, -1, -1):
                word = walk.waiting[base + k]
                bits = walk.unseen[base + word] & ~mates(net, end, word)
                walk.unseen[base + word] &= ~bits
                if walk.unseen[base + word] == NONE:
                    walk.waiting_count[person] -= 1
                    walk.waiting[base + k] = walk.waiting[base + walk.waiting_count[person]]
                while bits:
                    rival = tie_of(lowest_end(net, person, word, bits))
                    if walk.component[rival] < 0:
                        walk.component[rival], walk.stack[height] = count - 1, rival
                        height += 1
                    bits &= bits - ONE
    walk.at.root, walk.at.height, walk.at.components = root, height, count
    return height == 0 and root == len(among)
