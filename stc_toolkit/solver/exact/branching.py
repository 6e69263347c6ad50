"""A small compiled branch and bound, which closes little components with no solver to load.

Any labeling costs the stars' bound plus three kinds of penalty, none negative: weight − cover for
a weak tie that has more weight, cover − weight for a strong tie that has more cover, and a star's
price for each strong tie that it lacks. The bound is nearly tight, so few penalties are affordable.
"""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import count_bits, counters, inline, jit, lowest_bit, pointers
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Ids, Labels, Weights
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.costs import better_than, beyond
from stc_toolkit.solver.exact.piece import Finding, Piece, rival_rows
from stc_toolkit.solver.instance import every_type
from stc_toolkit.solver.rivals.circles import NONE, ONE, bit, word_of

PRUNED, COMPLETE = -1, -2

_progress = counters(cutoff=np.float64, work=np.int64, found=np.int64)


class _Ties(NamedTuple):
    """The piece's ties, and where the search has them."""

    weight: Weights
    cover: Weights
    rivals: Bits  # A row of `width` words for each tie.
    label: Labels
    best: Labels
    if_weak: Weights  # What making it weak would add to the penalty, at least.
    priority: Weights  # The same, with stars that have ties to spare counted in part.
    size: int
    width: int
    stars: int
    types: int
    floor: float  # The stars' bound.
    at: Any  # A `_progress`.


class _Path(NamedTuple):
    """The branches from the root, by depth."""

    options: Bits  # A row for each depth: the types left to each tie that is not strong.
    tie: Ids
    untried: Bits
    may_be_weak: Labels
    used: Bits  # The types in use, or all if lists tell them apart.


def branch_and_bound(piece: Piece, cost: float, ticks: float) -> tuple[Finding, float]:
    """Look for a labeling below `cost`. Return what was found, and the ticks that it took."""
    instance, size, unit = piece.instance, len(piece.ties), piece.instance.weight_unit
    rivals, at = rival_rows(instance, piece.ties, piece.ties), _progress()
    at.cutoff, at.work = better_than(unit, cost), size * size
    ties = _Ties(
        weight=piece.weight,
        cover=piece.bound[1],
        rivals=rivals.ravel(),
        label=np.zeros(size, np.int8),
        best=np.zeros(size, np.int8),
        if_weak=np.empty(size),
        priority=np.empty(size),
        size=size,
        width=rivals.shape[1],
        stars=len(piece.stars.price),
        types=instance.types,
        floor=piece.floor(at.cutoff),
        at=at,
    )
    alike = (piece.allowed == every_type(instance.types)).all()
    path = _Path(
        options=np.resize(piece.allowed, (size + 1) * size),
        tie=np.empty(size + 1, np.int32),
        untried=np.empty(size + 1, np.uint64),
        may_be_weak=np.empty(size + 1, np.int8),
        used=np.full(size + 1, NONE if alike else ~NONE, np.uint64),
    )
    gain, share = (unit, 0.0) if cost - at.cutoff == unit else (0.0, 1 - at.cutoff / cost)
    finished = _explore(ties, piece.stars, path, gain, share, ticks / tuning.BRANCHING_TICKS)
    found = Finding(ties.best if at.found else None, beyond(unit, at.cutoff) if finished else 0.0)
    return found, float(at.work) * tuning.BRANCHING_TICKS


@inline
def _slack(ties: _Ties, stars: Stars, path: _Path, row: int) -> float:
    """Return the penalty that the open ties may still add, and fill in what each would add."""
    cost, penalty = 0.0, 0.0
    for tie in range(ties.size):
        margin = ties.weight[tie] - ties.cover[tie]
        ties.if_weak[tie] = ties.priority[tie] = max(margin, 0.0)
        if ties.label[tie]:
            penalty += max(-margin, 0.0)
        elif path.options[row + tie] == NONE:
            cost, penalty = cost + ties.weight[tie], penalty + max(margin, 0.0)
    for star in range(ties.stars):
        room, waiting, types = stars.capacity[star] + 0, 0, NONE
        for k in range(stars.first[star], stars.first[star + 1]):
            options = path.options[row + stars.member[k]]
            types |= options
            if ties.label[stars.member[k]]:
                room -= 1
            if options:
                waiting += 1
        is_crowd = stars.capacity[star] > ties.types  # Its ties may share a type.
        reach = min(waiting, room if is_crowd else count_bits(types), room)
        penalty += stars.price[star] * (room - reach)
        if reach:
            share = stars.price[star] * (reach / waiting) ** 2
            for k in range(stars.first[star], stars.first[star + 1]):
                ties.priority[stars.member[k]] += share
                if reach == waiting:
                    ties.if_weak[stars.member[k]] += stars.price[star]
    ties.at.work += 4 * ties.size + 2 * stars.first[ties.stars] + 6 * ties.stars
    return -1.0 if cost > ties.at.cutoff else ties.at.cutoff - ties.floor - penalty


@inline
def _choose(ties: _Ties, stars: Stars, path: _Path, depth: int) -> int:
    """Weaken the ties that cost too much to be strong. Return the tie to branch on."""
    row = depth * ties.size
    while True:
        slack = _slack(ties, stars, path, row)
        if slack < 0:
            return PRUNED
        chosen, score, weakened = COMPLETE, -1.0, False
        for tie in range(ties.size):
            options = path.options[row + tie]
            if options and ties.cover[tie] - ties.weight[tie] > slack:
                path.options[row + tie], weakened = NONE, True
            elif options:
                ways = count_bits(options) + (ties.if_weak[tie] <= slack)
                priority = min(ties.priority[tie], 4 * slack + ties.cover[tie]) + 1e-300
                value = np.inf if ways == 1 else priority / (ways * ways)
                if value > score:
                    chosen, score = tie, value
        if not weakened:
            if chosen >= 0:
                path.may_be_weak[depth] = ties.if_weak[chosen] <= slack
            return chosen


@inline
def _open_branches(ties: _Ties, path: _Path, depth: int, tie: int) -> None:
    """List the types to try. One that no rival can take is as good as any other choice."""
    row, wanted = depth * ties.size, NONE
    for word in range(ties.width):
        bits = ties.rivals[tie * ties.width + word]
        while bits:
            wanted |= path.options[row + 64 * word + lowest_bit(bits)]
            bits &= bits - ONE
    options = path.options[row + tie]
    spare, fresh = options & ~wanted, options & ~path.used[depth]
    path.tie[depth] = tie
    if spare:
        path.untried[depth], path.may_be_weak[depth] = bit(lowest_bit(spare)), 0
    else:  # Types that nobody holds yet are interchangeable.
        path.untried[depth] = options & path.used[depth] | fresh & ~(fresh - ONE)


@inline
def _descend(ties: _Ties, path: _Path, depth: int) -> None:
    """Take the next branch: the lowest type that is not tried yet, and last of all weak."""
    tie, untried, row = path.tie[depth], path.untried[depth], (depth + 1) * ties.size
    taken = untried & ~(untried - ONE)
    path.untried[depth], path.used[depth + 1] = untried ^ taken, path.used[depth] | taken
    ties.label[tie] = lowest_bit(taken) + 1 if taken else 0
    path.may_be_weak[depth] &= taken != NONE
    for k in range(ties.size):
        is_rival = ties.rivals[tie * ties.width + word_of(k)] & bit(k)
        path.options[row + k] = path.options[row - ties.size + k] & ~(taken if is_rival else NONE)
    path.options[row + tie] = NONE


@jit
def _explore(
    all_ties: _Ties, priced: Stars, branches: _Path, gain: float, gain_share: float, budget: float
) -> bool:
    """Search depth first for `budget` steps. Return whether the tree is exhausted.

    After each find, only a labeling that is better by `gain` and `gain_share` counts.
    """
    ties, stars, path, depth = pointers(all_ties), pointers(priced), pointers(branches), 0
    while ties.at.work < budget:
        tie = _choose(ties, stars, path, depth)
        if tie >= 0:
            _open_branches(ties, path, depth, tie)
        else:
            depth -= 1
        if tie == COMPLETE:
            cost = 0.0
            for k in range(ties.size):
                ties.best[k] = ties.label[k]
                cost += 0.0 if ties.label[k] else ties.weight[k]
            ties.at.cutoff, ties.at.found = cost * (1 - gain_share) - gain if cost else -1.0, 1
        while depth >= 0 and path.untried[depth] == NONE and not path.may_be_weak[depth]:
            ties.label[path.tie[depth]] = 0
            depth -= 1
        if depth < 0:
            return True
        _descend(ties, path, depth)
        depth += 1
    return False
