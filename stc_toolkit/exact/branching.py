"""A small compiled branch and bound, which closes little components with no solver to load.

Any labeling costs the stars' bound plus three kinds of penalty, none negative: weight − cover for
a weak tie that has more weight, cover − weight for a strong tie that has more cover, and a star's
price for each strong tie that it lacks. The bound is nearly tight, so few penalties are affordable.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.exact.piece import Finding, Piece, rival_rows
from stc_toolkit.model.arrays import Bits, Ids, Labels, Offsets, Weights
from stc_toolkit.model.circles import NONE, ONE, bit
from stc_toolkit.model.compiled import count_bits, inline, jit, lowest_bit, pointers
from stc_toolkit.model.costs import better_than, beyond
from stc_toolkit.model.instance import every_type

MOST_TIES = 512
TICKS_PER_STEP = 2.0

_PRUNED, _COMPLETE = -1, -2
_CUTOFF, _WORK, _FOUND = range(3)


class _Tree(NamedTuple):
    weight: Weights
    cover: Weights
    rivals: Bits  # A row of `width` words for each tie.
    first: Offsets
    member: Ids
    price: Weights
    capacity: Ids
    options: Bits  # A row for each depth: the types left to each tie that is not strong.
    label: Labels
    best: Labels
    pressure: Weights  # By tie: what making it weak would add to the penalty, at least.
    urge: Weights  # By tie: the same, with stars that have ties to spare counted in part.
    tie: Ids  # By depth, as are the next three.
    untried: Bits
    used: Bits  # The types in use, or all if lists tell them apart.
    may_be_weak: Labels
    figures: Weights
    ties: int
    stars: int
    width: int
    floor: float


def branch_and_bound(piece: Piece, cost: float, ticks: float) -> tuple[Finding, float]:
    """Look for a labeling below `cost`. Return what was found, and the ticks that it took."""
    instance, size = piece.instance, len(piece.ties)
    rivals = rival_rows(instance, piece.ties, piece.ties)
    alike = (piece.allowed == every_type(instance.types)).all()
    options = np.empty((size + 1) * size, np.uint64)
    options[:size] = piece.allowed
    unit = instance.weight_unit
    cutoff = better_than(unit, cost)
    tree = _Tree(
        *(piece.weight, piece.bound[1], rivals.ravel(), *piece.stars, options),
        label=np.zeros(size, np.int8),
        best=np.zeros(size, np.int8),
        pressure=np.empty(size),
        urge=np.empty(size),
        tie=np.empty(size + 1, np.int32),
        untried=np.empty(size + 1, np.uint64),
        used=np.full(size + 1, NONE if alike else ~NONE, np.uint64),
        may_be_weak=np.empty(size + 1, np.int8),
        figures=np.array([cutoff, size * size, 0.0]),
        ties=size,
        stars=len(piece.stars.price),
        width=rivals.shape[1],
        floor=piece.floor(cutoff),
    )
    is_exact = cost - cutoff == unit
    finished = _explore(
        tree, unit * is_exact, 0.0 if is_exact else 1 - cutoff / cost, ticks / TICKS_PER_STEP
    )
    labels = tree.best if tree.figures[_FOUND] else None
    bound = beyond(unit, tree.figures[_CUTOFF]) if finished else 0.0
    return Finding(labels, bound), float(tree.figures[_WORK]) * TICKS_PER_STEP


@inline
def _choose(tree: _Tree, row: int) -> int:
    """Weaken the ties that cost too much to be strong. Return the tie to branch on."""
    while True:
        cost, penalty = 0.0, 0.0
        for tie in range(tree.ties):
            margin = tree.weight[tie] - tree.cover[tie]
            tree.pressure[tie] = tree.urge[tie] = max(margin, 0.0)
            if tree.label[tie]:
                penalty += max(-margin, 0.0)
            elif tree.options[row + tie] == NONE:
                cost, penalty = cost + tree.weight[tie], penalty + max(margin, 0.0)
        for star in range(tree.stars):
            room, waiting, types = tree.capacity[star] + 0, 0, NONE
            for k in range(tree.first[star], tree.first[star + 1]):
                options = tree.options[row + tree.member[k]]
                room -= tree.label[tree.member[k]] != 0
                waiting, types = waiting + (options != NONE), types | options
            reach = min(waiting, count_bits(types), room)
            penalty += tree.price[star] * (room - reach)
            if reach:
                share = tree.price[star] * (reach / waiting) ** 2
                for k in range(tree.first[star], tree.first[star + 1]):
                    tree.urge[tree.member[k]] += share
                    tree.pressure[tree.member[k]] += tree.price[star] * (reach == waiting)
        tree.figures[_WORK] += 4 * tree.ties + 2 * tree.first[tree.stars] + 6 * tree.stars
        slack = tree.figures[_CUTOFF] - tree.floor - penalty
        if slack < 0 or cost > tree.figures[_CUTOFF]:
            return _PRUNED
        chosen, score, weakened = _COMPLETE, -1.0, False
        for tie in range(tree.ties):
            options = tree.options[row + tie]
            if options and tree.cover[tie] - tree.weight[tie] > slack:
                tree.options[row + tie], weakened = NONE, True
            elif options:
                forced = tree.pressure[tie] > slack
                ways = count_bits(options) + (not forced)
                urge = min(tree.urge[tie], 4 * slack + tree.cover[tie]) + 1e-300
                value = np.inf if ways == 1 else urge / (ways * ways)
                if value > score:
                    chosen, score = tie, value
        if not weakened:
            if chosen >= 0:
                tree.may_be_weak[row // tree.ties] = tree.pressure[chosen] <= slack
            return chosen


@inline
def _open_branches(tree: _Tree, depth: int, tie: int) -> None:
    """List the types to try. One that no rival can take is as good as any other choice."""
    row, wanted = depth * tree.ties, NONE
    for word in range(tree.width):
        bits = tree.rivals[tie * tree.width + word]
        while bits:
            wanted |= tree.options[row + 64 * word + lowest_bit(bits)]
            bits &= bits - ONE
    options = tree.options[row + tie]
    spare, fresh = options & ~wanted, options & ~tree.used[depth]
    tree.tie[depth] = tie
    if spare:
        tree.untried[depth], tree.may_be_weak[depth] = bit(lowest_bit(spare)), 0
    else:  # Types that nobody holds yet are interchangeable.
        tree.untried[depth] = options & tree.used[depth] | fresh & ~(fresh - ONE)


@jit
def _explore(state: _Tree, gain: float, relative_gain: float, budget: float) -> bool:
    """Search depth first for `budget` steps. Return whether the tree is exhausted."""
    tree, depth, size = pointers(state), 0, state.ties
    while tree.figures[_WORK] < budget:
        tie = _choose(tree, depth * size)
        if tie >= 0:
            _open_branches(tree, depth, tie)
        else:
            if tie == _COMPLETE:
                cost = 0.0
                for k in range(size):
                    tree.best[k] = tree.label[k]
                    cost += 0.0 if tree.label[k] else tree.weight[k]
                tree.figures[_CUTOFF], tree.figures[_FOUND] = cost * (1 - relative_gain) - gain, 1
                if cost == 0:
                    tree.figures[_CUTOFF] = -1.0
                    return True
            depth -= 1
        while depth >= 0 and tree.untried[depth] == NONE and not tree.may_be_weak[depth]:
            tree.label[tree.tie[depth]] = 0
            depth -= 1
        if depth < 0:
            return True
        tie, untried, row = tree.tie[depth], tree.untried[depth], (depth + 1) * size
        taken = untried & ~(untried - ONE)
        tree.untried[depth], tree.used[depth + 1] = untried ^ taken, tree.used[depth] | taken
        tree.label[tie] = lowest_bit(taken) + 1 if taken else 0
        tree.may_be_weak[depth] &= taken != NONE
        for k in range(size):
            is_rival = tree.rivals[tie * tree.width + (k >> 6)] & bit(k)
            tree.options[row + k] = tree.options[row - size + k] & ~(taken if is_rival else NONE)
        tree.options[row + tie] = NONE
        depth += 1
    return False
