"""Whether a labeling is valid, and which rivals stand in a tie's way."""

import numpy as np

from stc_toolkit.runtime.compiled import jit, pointers
from stc_toolkit.runtime.machine import available_cores
from stc_toolkit.solver.arrays import Ids, Labels
from stc_toolkit.solver.blocks.choosing import is_checked_by_lookup
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import Circles, Rivals, list_rivals, tie_of
from stc_toolkit.solver.rivals.filling import circles_of
from stc_toolkit.solver.rivals.lookup import LIST_OF_LABEL, ONE_THREAD, StrongTies, Threading


def is_valid(instance: Instance, labels: Labels, threading: Threading = ONE_THREAD) -> bool:
    """Whether no rivals share a type, every list is obeyed, and every required tie is strong."""
    if instance.required is not None and not labels[instance.required].all():
        return False
    if is_checked_by_lookup(instance.network):
        strong = StrongTies(instance, labels, threading)

        def holds(ties: slice) -> bool:
            free = strong.strike(ties, LIST_OF_LABEL[labels[ties]] & instance.allowed[ties])[0]
            return np.array_equal(free != 0, labels[ties] != 0)

        return all(threading.map(holds, len(labels)))
    return np.array_equal(circles_of(instance, labels).label, labels)


def find_clashes(instance: Instance, labels: Labels) -> Ids:
    """Return pairs of rivals that share a type, as rows of two ties.

    There can be far more such pairs than ties. So each tie is in the second column at most once,
    and making those ties weak leaves no clash. Lists are not checked.
    """
    is_strong = (labels > 0) & (labels <= instance.types)
    if is_checked_by_lookup(instance.network):
        return _look_up_clashes(instance, np.where(is_strong, labels, 0))
    plain = Instance.plain(instance.network, instance.types, instance.problem)
    circles = circles_of(plain, labels)
    refused = (circles.label != labels) & is_strong
    ties = np.flatnonzero(refused).astype(np.int32)
    return np.column_stack([first_rivals(plain, circles, ties, labels[ties]), ties])


def first_rivals(instance: Instance, circles: Circles, ties: Ids, labels: Labels) -> Ids:
    """Return for each tie a rival that holds the type in `labels`, which it lacks; or -1."""
    rivals = np.empty(len(ties), np.int32)
    if len(ties):
        _first_rivals(rivals_of(instance), circles, ties, labels, _scratch(instance), rivals)
    return rivals


def blocking_rivals(instance: Instance, circles: Circles, tie: int, label: int) -> Ids:
    """Return the rivals of `tie` that hold the type `label`."""
    if circles.label[tie] == label:
        return np.empty(0, np.int32)
    ends = _scratch(instance)
    ties, labels = np.array([tie], np.int32), np.array([label], np.int8)
    count = _first_rivals(rivals_of(instance), circles, ties, labels, ends, ties.copy())
    return ends[:count] // 2


def _look_up_clashes(instance: Instance, labels: Labels) -> Ids:
    """Take the labels from all ties that clash, and hand them back in order as far as they fit."""
    threading = Threading(available_cores())
    strong = StrongTies(instance, labels, threading)
    ties = threading.select(
        lambda at: strong.strike(at, LIST_OF_LABEL[labels[at]])[1] >= 0, len(labels)
    )
    if len(ties) == 0:
        return np.zeros((0, 2), np.int32)
    kept = labels.copy()
    kept[ties] = 0
    strong = StrongTies(instance, kept, threading)
    strong.offer(ties, lambda batch: LIST_OF_LABEL[labels[batch]])
    ties = ties[kept[ties] == 0]
    return np.column_stack([strong.strike(ties, LIST_OF_LABEL[labels[ties]])[1], ties])


def _scratch(instance: Instance) -> Ids:
    return np.empty(2 * instance.network.people + 1, np.int32)


@jit
def _first_rivals(
    arrays: Rivals, state: Circles, ties: Ids, labels: Labels, ends: Ids, rivals: Ids
) -> int:
    """Find a rival of each tie with that label. The ends of all the last tie's stay in `ends`."""
    net, circles, count = pointers(arrays), pointers(state), 0
    for k in range(len(ties)):
        count = list_rivals(net, circles, ties[k], labels[k], ends, 0)
        rivals[k] = tie_of(ends[0]) if count else -1
    return count
