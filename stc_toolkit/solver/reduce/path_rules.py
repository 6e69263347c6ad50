"""Theorem 4: the kernel for both problems with lists, by the distance to degree 2.

Rules 5.5 and 5.9 delete isolated cycles. The others rewrite up to three consecutive ties of a path.
Each keeps, up to its offset, the least cost of the path for every pair of labels on the ties that
join it to hubs. So all share one lift, which labels the original path afresh between those two.
Below, x, y, z and w are distinct types; a *single* is a list of one type, a *pair* one of two.
"""

from dataclasses import replace
from math import fsum
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import count_bits, inline, jit, pointers
from stc_toolkit.solver.arrays import Flags, Ids, Labels, Offsets, Weights
from stc_toolkit.solver.instance import Instance, lowest_type
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.reduce.paths import Paths, find_paths, isolated_cycle, label_paths
from stc_toolkit.solver.reduce.shape import count
from stc_toolkit.solver.reduce.step import RuleCount, Step, delete_ties
from stc_toolkit.solver.rivals.circles import opposite, tie_of

# Rule 5.3 carries a single through a run of pairs. The later rules keep such runs short. Without
# them, more shifts would finish more paths, in up to quadratic time.
_SHIFTS_PER_TIE = 16


class _Window(NamedTuple):
    """What a rule sees: the lists of three ties and of the one before, 0 where the path ends."""

    before: int
    first: int
    second: int
    third: int
    behind: int  # The number of ties before the first.
    ahead: int  # The number of ties from the first on.
    from_leaf: int  # 1 if the first tie starts at a leaf.
    to_leaf: int  # `ahead` if the path ends in a leaf, else -1.


class _Rewrite(NamedTuple):
    """Rule 5.`rule` replaces `width` ties by one for each of the `lists` that is not 0."""

    rule: int
    width: int
    lists: tuple[int, int, int]
    offset: int


_NO_MATCH = _Rewrite(0, 0, (0, 0, 0), 0)


class _Edits(NamedTuple):
    """What has become of each position of the paths, and what each rule has done."""

    entry: Offsets  # The ties in their present order, each as the end at which it is entered.
    alive: Labels  # 1 or 0.
    ends: Ids  # Two for each position. -1 is a new person.
    allowed: Offsets
    applications: Offsets  # By rule, as are the next three.
    people: Offsets
    ties: Offsets
    offset: Offsets


def shorten_paths(instance: Instance, rules: frozenset[str], far: Flags) -> Step | None:
    """Rules 5.1 to 5.9: delete isolated paths and cycles, and cut other paths to three ties.

    No tie of a person with three ties or more changes. An instance without lists gets a kernel
    without lists.
    """
    paths = find_paths(instance, far)
    weight, length = instance.weight[paths.tie], paths.stop - paths.start
    edits, counts = _rewrite_paths(paths, weight, rules)
    cycle_labels = np.zeros(len(weight), np.int8)
    triangles = paths.is_cycle & (length == 3) & (instance.problem == "stc")
    cycles = paths.is_cycle & ~triangles
    on_cycles = ("5.5", cycles, isolated_cycle), ("5.9", triangles, _isolated_triangle)
    for rule, which, solve in on_cycles:
        if (own := np.repeat(which, length)).any():
            cycle_labels[own] = solve(paths, which)[own]
            if rule in rules:
                offset = fsum(weight[own & (cycle_labels == 0)])
                counts.append(RuleCount(rule, count(which), count(own), count(own), offset))
                edits.alive[own] = 0
    if not counts:
        return None

    def lift(labels: Labels) -> None:
        labels[paths.tie] = cycle_labels + label_paths(paths, labels)

    keep = np.ones(instance.network.ties, np.bool_)
    keep[paths.tie] = edits.alive
    edited, rewired = _edit(instance, paths, edits)
    step = delete_ties(edited, keep, sorted(counts, key=lambda fired: fired.rule), lift)
    step.person_origin[step.person_origin >= instance.network.people] = -1
    step.tie_origin[np.searchsorted(step.tie_origin, rewired)] = -1
    return step


@inline
def _decided_tie(window: _Window) -> _Rewrite:
    """Rule 5.1: a tie with an empty list is weak, and one that cannot run out of types is strong.

    It has more types than neighbors, or one that both its neighbors on the path lack.
    """
    before, own, after, _, behind, ahead, from_leaf, to_leaf = window
    has_own_type = (behind > 0) & (ahead > 1) & (own & ~(before | after) != 0)
    if (own == 0) | (count_bits(own) > 2 - from_leaf - (to_leaf == 1)) | has_own_type:
        return _Rewrite(1, 1, (0, 0, 0), 0)  # `_rewrite_paths` sums the weak ties' weights.
    return _NO_MATCH


@inline
def _disjoint_lists(window: _Window) -> _Rewrite:
    """Rule 5.2: ties with disjoint lists never clash, so the path is cut between them."""
    matches = (window.behind > 0) & (window.before & window.first == 0)
    return _Rewrite(2, 0, (0, 0, 0), 0) if matches else _NO_MATCH


@inline
def _shift_single(window: _Window) -> _Rewrite:
    """Rule 5.3: xy, x become y, xy. Both lists change at once, not one after the other."""
    pair, single = window.first, window.second
    matches = (count_bits(pair) == 2) & (count_bits(single) == 1) & (pair & single != 0)
    return _Rewrite(3, 2, (pair ^ single, pair, 0), 0) if matches else _NO_MATCH


@inline
def _leaf_pair(window: _Window) -> _Rewrite:
    """Rule 5.4: of two equal singles that end in a leaf, one is weak and the outer is strong."""
    at_leaf = (window.from_leaf == 1) | (window.to_leaf == 2)
    matches = at_leaf & (window.first == window.second) & (count_bits(window.first) == 1)
    return _Rewrite(4, 2, (0, 0, 0), 1) if matches else _NO_MATCH


@inline
def _equal_lists(first: int, second: int, third: int) -> _Rewrite:
    """Rule 5.6: three equal singles become one at a cost of 1, and three equal pairs for free."""
    size = count_bits(first)
    matches = (first == second) & (second == third) & (size >= 1) & (size <= 2)
    return _Rewrite(6, 3, (first, 0, 0), 2 - size) if matches else _NO_MATCH


@inline
def _unequal_pairs(first: int, second: int, third: int) -> _Rewrite:
    """Rule 5.7: three pairs, of which the last differs from the others.

    xy, xy, yz become y, y, yz. Then xy, yz, zw become x, x, xw: the printed rule has y for x
    there, which is unsafe. And xy, yz, zx become x, x.
    """
    are_pairs = (count_bits(first) == 2) & (count_bits(second) == 2) & (count_bits(third) == 2)
    link, own = second & third, first & ~second
    if are_pairs & (count_bits(link) == 1):
        if first == second:
            return _Rewrite(7, 3, (link, link, third), -1)
        if first & second == second ^ link:
            return _Rewrite(7, 3, (own, own, 0 if own & third else own | (third ^ link)), -1)
    return _NO_MATCH


@inline
def _single_then_pairs(first: int, second: int, third: int) -> _Rewrite:
    """Rule 5.8: x, xy, xy become x, and x, xy, yz become x, xz."""
    sizes_fit = (count_bits(first) == 1) & (count_bits(second) == 2) & (count_bits(third) == 2)
    links_fit = (first & second != 0) & ((second == third) | (second & third == second ^ first))
    return _Rewrite(8, 3, (first, second ^ third, 0), 0) if sizes_fit & links_fit else _NO_MATCH


def _isolated_triangle(paths: Paths, which: Flags) -> Labels:
    """Rule 5.9: in STC an isolated triangle has no rivals, so only an empty list is weak."""
    return lowest_type(paths.allowed)


@inline
def _first_match(chosen: int, window: _Window) -> _Rewrite:
    """Try the rules in the paper's order. Bit i of `chosen` stands for Rule 5.i."""
    # On a path of three ties, a shortcut could close a triangle. So those rules see no third list.
    first, second = window.first, window.second
    third = window.third if window.behind + window.ahead > 3 else 0
    rewrites = (
        _decided_tie(window),
        _disjoint_lists(window),
        _shift_single(window),
        _leaf_pair(window),
        _equal_lists(first, second, third),
        _unequal_pairs(first, second, third),
        _single_then_pairs(first, second, third),
    )
    for rewrite in rewrites:
        if chosen >> rewrite.rule & 1:
            return rewrite
    return _NO_MATCH


def _rewrite_paths(
    paths: Paths, weight: Weights, rules: frozenset[str]
) -> tuple[_Edits, list[RuleCount]]:
    """Apply the chosen rules until none matches."""
    size, sums = len(paths.tie), np.zeros((4, 9), np.int64)
    entry, alive = np.arange(0, 2 * size, 2), np.ones(size, np.int8)
    edits = _Edits(entry, alive, paths.ends.flatten(), paths.allowed.copy(), *sums)
    chosen = sum(1 << number for number in range(1, 9) if f"5.{number}" in rules)
    whole = np.column_stack([paths.start, paths.stop, paths.before >= 0, paths.after >= 0])
    stack, height = np.empty((size, 4), np.int64), count(~paths.is_cycle)
    stack[:height] = whole[~paths.is_cycle]
    if height:
        _sweep(chosen, stack, height, edits)
    offset = edits.offset.astype(float)
    offset[1] = fsum(weight[(alive | edits.allowed) == 0])  # Rule 5.1's weak ties.
    figures = zip(*sums[:3].tolist(), offset.tolist(), strict=True)
    return edits, [RuleCount(f"5.{rule}", *row) for rule, row in enumerate(figures) if row[0]]


@jit
def _sweep(chosen: int, stack: Offsets, height: int, arrays: _Edits) -> None:
    """Slide a window along each path of the `stack`, stepping back two ties after every change.

    The entries from `low` to `top` match no rule, and those from `at` to `high` are still to come.
    Where a path is cut, its far side goes on the stack, with whether each end leads to a hub.
    """
    edits = pointers(arrays)
    entry, allowed = edits.entry, edits.allowed
    while height:
        height -= 1
        low, high = stack[height, 0], stack[height, 1]
        hub_before, hub_after = stack[height, 2], stack[height, 3]
        if hub_after > hub_before:  # A path with one hub starts there.
            hub_before, hub_after = 1, 0
            for k in range((high - low + 1) // 2):
                left, right = low + k, high - 1 - k
                entry[left], entry[right] = opposite(entry[right]), opposite(entry[left])
        top = at = low
        while at < high:
            window = _Window(
                before=allowed[tie_of(entry[top - 1])] if top > low else 0,
                first=allowed[tie_of(entry[at])],
                second=allowed[tie_of(entry[at + 1])] if at + 1 < high else 0,
                third=allowed[tie_of(entry[at + 2])] if at + 2 < high else 0,
                behind=top - low,
                ahead=high - at,
                from_leaf=1 - hub_before if top == low else 0,
                to_leaf=-1 if hub_after else high - at,
            )
            rewrite = _first_match(chosen, window)
            if not rewrite.rule:
                entry[top] = entry[at]
                top, at = top + 1, at + 1
                continue
            deleted = _apply(rewrite, window, at, edits)
            at += deleted
            if deleted == rewrite.width:  # Nothing takes the window's place, so the path is cut.
                if at < high:
                    stack[height, 0], stack[height, 1] = at, high
                    stack[height, 2], stack[height, 3] = 0, hub_after
                    height += 1
                at, high, hub_after = top, top, 0
            if edits.applications[3] == _SHIFTS_PER_TIE * len(arrays.entry):
                chosen &= ~(1 << 3)
            for _ in range(min(2, top - low)):
                top, at = top - 1, at - 1
                entry[at] = entry[top]


@inline
def _apply(rewrite: _Rewrite, window: _Window, at: int, edits: _Edits) -> int:
    """Delete the window's first ties and give the others the new lists. Return how many went."""
    (rule, width, lists, offset), entry = rewrite, edits.entry
    deleted = people = width - (lists[0] != 0) - (lists[1] != 0) - (lists[2] != 0)
    for k in range(width):
        if k < deleted:
            edits.alive[tie_of(entry[at + k])] = 0
        else:
            edits.allowed[tie_of(entry[at + k])] = lists[k - deleted]
    if deleted < width:  # The first tie that stays starts where the window did.
        edits.ends[entry[at + deleted]] = edits.ends[entry[at]]
    else:  # The people inside the window go, and leaves at its ends.
        people += window.from_leaf + (window.to_leaf == width) - 1
    if width == 0:
        edits.ends[entry[at]] = -1
    edits.applications[rule] += 1
    edits.people[rule] += people
    edits.ties[rule] += deleted
    edits.offset[rule] += offset
    return deleted


def _edit(instance: Instance, paths: Paths, edits: _Edits) -> tuple[Instance, Ids]:
    """Give the surviving ties their new ends and lists. Also return those whose ends are new."""
    new_ends, alive = edits.ends.reshape(-1, 2), edits.alive.view(np.bool_)
    rewired = alive & np.logical_or(*(new_ends != paths.ends).T)
    moved, people = new_ends[rewired], instance.network.people
    added = count(moved < 0)
    moved[moved < 0] = np.arange(people, people + added)
    ends, allowed = instance.network.ends.copy(), instance.allowed.copy()
    ends[paths.tie[rewired]] = np.sort(moved)
    allowed[paths.tie[alive]] = edits.allowed[alive].view(np.uint64)
    edited = replace(instance, network=Network(people + added, ends), allowed=allowed)
    return edited, paths.tie[rewired]
