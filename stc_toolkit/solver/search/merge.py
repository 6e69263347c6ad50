"""Combine two labelings into the best one that takes each tie's label from either, or weak.

The labels on which the two differ conflict only across the two sides. So the best choice is a
heaviest independent set of a bipartite graph, which a minimum cut finds. The result keeps what is
better in each, region by region, and is never worse than either.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import inline, jit, pointers
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Ids, Labels, Offsets, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import Circles, Rivals, list_rivals, tie_of

ROOT, UNREACHED = -1, -2  # In place of the conflict by which the search came to a node.
LAST, UNLISTED = -1, -2  # In place of the next carrier.


class _Flow(NamedTuple):
    """Left node k conflicts with the right nodes `right[first[k]:first[k + 1]]`."""

    first: Offsets
    right: Ids
    supply: Weights  # By left node: weight not yet sent.
    demand: Weights  # By right node.
    flow: Weights  # By conflict.
    left: Ids  # By conflict.
    carrier: Ids  # By right node: the first of a linked list of conflicts that have had flow.
    next_carrier: Ids  # By conflict.
    left_via: Ids  # The conflict by which the search came here.
    right_via: Ids
    queue: Ids


def merge(instance: Instance, ours: Labels, theirs: Circles, margin: float = 0.0) -> Labels:
    """Return the best blend of two valid labelings. Draws go to `theirs`.

    With a `margin`, each label taken from ours counts that share of its weight less.
    """
    weight, differ = instance.finite_weight, ours != theirs.label
    left = np.flatnonzero(differ & (ours != 0)).astype(np.int32)
    right = np.flatnonzero(differ & (theirs.label != 0)).astype(np.int32)
    supply, demand = weight[left] - margin * instance.weight[left], weight[right]
    blend = theirs.label.copy()
    if len(left) and (flow := _conflicts(instance, ours, theirs, left, right, supply, demand)):
        for _ in range(tuning.MOST_PHASES):
            if not _augment(flow):  # What the last search reached is one side of a minimum cut.
                taken, dropped = flow.left_via != UNREACHED, flow.right_via != UNREACHED
                if supply[taken].sum() > demand[dropped].sum():
                    blend[right[dropped]] = 0
                    blend[left[taken]] = ours[left[taken]]
                return blend
    return ours.copy() if supply.sum() > demand.sum() else blend


def renamings(types: int) -> list[Labels]:
    """A few other orders of the types, each as the new label for each old one."""
    turns = [np.roll(np.arange(1, types + 1), turn) for turn in range(types)]
    orders = turns[1:]
    if types > 2:
        orders += [turn[::-1] for turn in turns]
    return [np.append(0, order).astype(np.int8) for order in orders[: tuning.MOST_RENAMINGS]]


def _conflicts(
    instance: Instance,
    ours: Labels,
    theirs: Circles,
    left: Ids,
    right: Ids,
    supply: Weights,
    demand: Weights,
) -> _Flow | None:
    node = np.full(len(ours), -1, np.int32)
    node[right] = np.arange(len(right), dtype=np.int32)
    room = min(tuning.FREE_CONFLICTS + tuning.CONFLICTS_PER_TIE * len(ours), 2**30)
    room = min(room, len(left) * (len(right) + 1)) + len(right) + 1
    first, rivals = np.zeros(len(left) + 1, np.int64), np.empty(room, np.int32)
    if not _list_conflicts(
        rivals_of(instance), theirs, left, ours, node, len(right), first, rivals
    ):
        return None
    size = first[-1]
    return _Flow(
        first=first,
        right=rivals,
        supply=supply.copy(),
        demand=demand.copy(),
        flow=np.zeros(size),
        left=np.repeat(np.arange(len(left), dtype=np.int32), np.diff(first)),
        carrier=np.full(len(right), LAST, np.int32),
        next_carrier=np.full(size, UNLISTED, np.int32),
        left_via=np.empty(len(left), np.int32),
        right_via=np.empty(len(right), np.int32),
        queue=np.empty(len(left), np.int32),
    )


@jit
def _list_conflicts(
    arrays: Rivals,
    state: Circles,
    left: Ids,
    ours: Labels,
    node: Ids,
    nodes: int,
    first: Offsets,
    rivals: Ids,
) -> bool:
    net, theirs, size = pointers(arrays), pointers(state), 0
    for k in range(len(left)):
        if size + nodes > len(rivals):
            return False
        tie = left[k]
        if node[tie] >= 0:
            rivals[size] = node[tie]
            size += 1
        stop = list_rivals(net, theirs, tie, ours[tie], rivals, size)
        while size < stop:
            rivals[size] = node[tie_of(rivals[size])]
            size += 1
        first[k + 1] = size
    return True


@inline
def _send(flow: _Flow, node: int, conflict: int) -> bool:
    """Send all that fits from a root, through the forest to `node`, and over one more conflict."""
    amount, root = flow.demand[flow.right[conflict]], node
    while flow.left_via[root] != ROOT:
        back = flow.left_via[root]
        amount = min(amount, flow.flow[back])
        root = flow.left[flow.right_via[flow.right[back]]]
    amount = min(amount, flow.supply[root])
    if amount <= 0:
        return False  # This branch was used up earlier in the phase.
    flow.supply[root] -= amount
    flow.demand[flow.right[conflict]] -= amount
    while True:
        flow.flow[conflict] += amount
        if flow.next_carrier[conflict] == UNLISTED:
            flow.next_carrier[conflict] = flow.carrier[flow.right[conflict]]
            flow.carrier[flow.right[conflict]] = conflict
        back = flow.left_via[flow.left[conflict]]
        if back == ROOT:
            return True
        flow.flow[back] -= amount
        conflict = flow.right_via[flow.right[back]]


@jit
def _augment(arrays: _Flow) -> bool:
    """Grow a breadth-first forest from all supply, sending flow to each demand that it meets."""
    flow, head, size, sent = pointers(arrays), 0, 0, False
    for node in range(len(arrays.right_via)):
        flow.right_via[node] = UNREACHED
    for node in range(len(arrays.left_via)):
        flow.left_via[node] = ROOT if flow.supply[node] > 0 else UNREACHED
        if flow.supply[node] > 0:
            flow.queue[size] = node
            size += 1
    while head < size:
        node, head = flow.queue[head], head + 1
        for conflict in range(flow.first[node], flow.first[node + 1]):
            target = flow.right[conflict]
            if flow.demand[target] > 0:
                if not _send(flow, node, conflict):
                    break
                sent = True
                if flow.left_via[node] == ROOT and flow.supply[node] <= 0:
                    break
            if flow.right_via[target] == UNREACHED:
                flow.right_via[target], back = conflict, flow.carrier[target]
                while back != LAST:
                    if flow.flow[back] > 0 and flow.left_via[flow.left[back]] == UNREACHED:
                        flow.left_via[flow.left[back]], flow.queue[size] = back, flow.left[back]
                        size += 1
                    back = flow.next_carrier[back]
    return sent
