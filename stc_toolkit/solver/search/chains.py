"""Exchange two types along a chain of rivals. That keeps a labeling valid, and costs nothing."""

import numpy as np

from stc_toolkit.runtime.compiled import inline
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Ids
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.circles import Circles, Rivals, allows, list_rivals, tie_of, toggle


def room_for_chain(instance: Instance) -> Ids:
    """Return room for the longest chain, and for one more tie's rivals."""
    return np.empty(2 * int(instance.network.degree.max()) + tuning.LONGEST_CHAIN + 1, np.int32)


@inline
def find_chain(
    net: Rivals, circles: Circles, allowed: Bits, tie: int, label: int, chain: Ids
) -> int:
    """Collect the ties that must exchange two types if a strong tie is to get `label`.

    Return their number; or, negated, the number visited before a list forbade it or the chain was
    too long. While this runs, the label of a tie that has been found is negative.
    """
    both, size, done, possible = circles.label[tie] ^ label, 1, 0, True
    chain[0], circles.label[tie] = tie, -circles.label[tie]
    while done < size and possible:
        link, done = chain[done], done + 1
        other = -circles.label[link] ^ both
        possible = allows(allowed[link], other) and size <= tuning.LONGEST_CHAIN
        stop = list_rivals(net, circles, link, other, chain, size) if possible else 0
        for k in range(size, stop):
            rival = tie_of(chain[k])
            if circles.label[rival] > 0:
                chain[size], circles.label[rival] = rival, -circles.label[rival]
                size += 1
    for k in range(size):
        circles.label[chain[k]] = -circles.label[chain[k]]
    return size if possible else -done


@inline
def swap_chain(net: Rivals, circles: Circles, chain: Ids, size: int, both: int) -> None:
    """Exchange two types, whose numbers give `both` by exclusive or, along a chain."""
    for k in range(2 * size):  # All give theirs up first, so that no circle outgrows its room.
        tie = chain[k if k < size else k - size]
        held = circles.label[tie]
        circles.label[tie] = max(held, 0)
        toggle(net, circles, tie, held if k < size else -held ^ both)
        if k < size:
            circles.label[tie] = -held
