"""The paths and cycles of people with at most two ties, and their best labelings."""

from functools import partial
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import jit
from stc_toolkit.solver.arrays import Flags, Ids, Labels, Offsets, Weights, are_whole
from stc_toolkit.solver.instance import Instance, lowest_type
from stc_toolkit.solver.reduce.shape import touching
from stc_toolkit.solver.rivals.circles import opposite, tie_of


class Paths(NamedTuple):
    """Paths (the paper's BDPs) and isolated cycles, laid end to end.

    Position k holds `tie[k]` of the network, which leads from `ends[k, 0]` to `ends[k, 1]`. Path i
    has the positions from `start[i]` to `stop[i]`, and leaves to hubs by the ties `before[i]` and
    `after[i]`, which are -1 at a leaf. Lists are signed, so that compiled code mixes no types.
    """

    tie: Ids
    ends: Ids
    allowed: Offsets
    weight: np.ndarray  # In a unit in which sums are exact.
    start: Offsets
    stop: Offsets
    before: Ids
    after: Ids
    is_cycle: Flags


def find_paths(instance: Instance, far: Flags) -> Paths:
    """Find all paths and cycles, but for single ties that lead on to hubs at both ends.

    Those may be in a triangle, and no rule touches them. On all others, ties that share a person
    are rivals in both problems, unless they form an isolated triangle.
    """
    network = instance.network
    on_path = touching(network, far)
    ties = np.flatnonzero(on_path).astype(np.int32)
    ends, passes = network.ends[ties].ravel(), far & (network.degree == 2)
    tips = np.flatnonzero(~passes[ends])
    entries = np.concatenate([tips[np.argsort(ends[tips])], np.arange(0, len(ends), 2)])
    sum_of_ends = np.zeros(network.people, np.int64)
    np.add.at(sum_of_ends, ends, np.arange(len(ends)))
    partner = np.where(passes[ends], sum_of_ends[ends] - np.arange(len(ends)), -1)
    walk, is_first = np.empty(len(ties), np.int64), np.zeros(len(ties), np.bool_)
    _walk(entries, partner, np.zeros(len(ties), np.bool_), walk, is_first)
    start = np.flatnonzero(is_first)
    stop = np.append(start[1:], len(ties))
    ties, ends = ties[walk // 2], np.column_stack([ends[walk], ends[walk ^ 1]])
    first, last = ends[start, 0], ends[stop - 1, 1]
    allowed, weight = instance.allowed[ties].view(np.int64), _summable(instance.weight[ties])
    way_out = np.full(network.people, -1, np.int32)  # At a path's end, the one tie that is off it.
    others = np.flatnonzero(~on_path & touching(network, network.degree == 2))
    way_out[network.ends[others]] = others[:, None]
    before, after = way_out[first], way_out[last]
    return Paths(ties, ends, allowed, weight, start, stop, before, after, first == last)


@jit
def _walk(entries: Offsets, partner: Offsets, seen: Flags, walk: Offsets, is_first: Flags) -> None:
    """Follow a path from each entry not yet seen, and list the end by which each tie is entered.

    An end's `partner` is the other end at the same person, or -1 where the path stops.
    """
    position = 0
    for entry in entries:
        end = entry
        while end >= 0 and not seen[tie_of(end)]:
            seen[tie_of(end)], walk[position], is_first[position] = True, end, end == entry
            position += 1
            end = partner[opposite(end)]


def label_paths(paths: Paths, labels: Labels) -> Labels:
    """Label the paths at the least cost between the `labels` of their ties to hubs.

    Return labels by position, which are 0 on the cycles.
    """
    which = ~paths.is_cycle
    connectors = np.stack([paths.before[which], paths.after[which]])
    held = np.where(connectors >= 0, labels[connectors], 0).astype(np.int64)
    before, after = (held > 0) << (held - 1)
    return lowest_type(_solve(paths, paths.start[which], paths.stop[which], before, after)[0])


def isolated_cycle(paths: Paths, which: Flags) -> Labels:
    """Rule 5.5: label the flagged cycles at the least cost, by trying labels for one tie.

    This is Algorithm 1. Three types are enough to try, as the two neighbors block at most two.
    """
    first = paths.start[which]
    solve_rest = partial(_solve, paths, first + 1, paths.stop[which])
    best, untried = np.zeros(len(first), np.int64), paths.allowed[first]
    least = paths.weight[first] + solve_rest(best, best)[1]
    for _ in range(3):
        if (trial := untried & -untried).any():
            untried, costs = untried ^ trial, solve_rest(trial, trial)[1]
            better = (trial != 0) & ((costs < least) | ((costs == least) & (best == 0)))
            best[better], least[better] = trial[better], costs[better]
    chosen = solve_rest(best, best)[0]
    chosen[first] = best
    return lowest_type(chosen)


def _summable(weight: Weights) -> np.ndarray:
    """Return weights that add up without rounding: as they are, or scaled to Python integers."""
    if are_whole(weight):
        return weight
    fraction, exponent = np.frexp(weight)
    digits = np.ldexp(fraction, 53).astype(np.int64)
    return digits.astype(object) << (exponent - exponent.min()).astype(object)


def _solve(paths: Paths, *runs: Offsets) -> tuple[Offsets, np.ndarray]:
    """Return each position's type as a bit, and the least cost of each run of positions.

    `runs` has their starts, their stops, and the types held just before and after, as bits or 0.
    """
    weight, allowed = paths.weight, paths.allowed
    chosen, costs = np.zeros_like(allowed), np.zeros(len(runs[0]), weight.dtype)
    program = _program.py_func if weight.dtype == object else _program  # type: ignore[attr-defined]
    with np.errstate(over="ignore"):  # Type 64 is the sign bit.
        program(allowed, weight, runs, np.empty_like(weight), chosen, costs)
    return chosen, costs


@jit
def _program(
    lists: Offsets, weight: Weights, runs: tuple, penalty: Weights, chosen: Offsets, costs: Weights
) -> None:
    """A dynamic program whose time does not depend on the number of types.

    All that the earlier ties mean to tie k is that one type, their *claim*, may cost `penalty[k]`.
    The way out leaves the claims in `chosen`, and the way back replaces each by the tie's type.
    """
    start, stop, before, after = runs
    for path in range(len(start)):
        claim, price = before[path], np.inf
        for k in range(start[path], stop[path]):
            chosen[k], penalty[k] = claim, price
            free = lists[k] & ~claim
            if not lists[k] & claim or price > weight[k]:
                price = weight[k]
            if free == 0:  # Pay for the claimed type, or be weak.
                price = weight[k] - price
            elif free & (free - 1) == 0:
                claim = free
            else:
                claim = 0
            if price == 0:
                claim = 0
        taken = after[path]
        for k in range(stop[path] - 1, start[path] - 1, -1):
            choices, claim = lists[k] & ~taken, chosen[k]
            if choices & ~claim or penalty[k] >= weight[k]:
                choices &= ~claim
            chosen[k] = taken = choices & -choices
            if not taken:
                costs[path] += weight[k]
