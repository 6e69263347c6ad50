"""Cuts beyond stars, at people with few ties.

A *crowd* is any set of a person's ties, and its capacity is the most of them that can be strong
together. That is found by trying all. Crowds are priced just as stars are, and are told from them
by a capacity above the number of types.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import count_bits, jit, lowest_bit, pointers
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Ids, Labels, Offsets, Weights, pair_keys
from stc_toolkit.solver.bounds.pool import Relaxation, share
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.rivals.circles import Rivals, allows, are_rivals, tie_of

LEAST_EXCESS = 0.02  # Of a new crowd over its capacity.
FILLER = 1e-4  # Added to each x, so that of two equal crowds the larger is taken.


class Crowds(NamedTuple):
    """Person k has the ends `ends[first[k]:first[k + 1]]`. A subset of them is a binary number."""

    first: Offsets
    ends: Ids
    table: Offsets  # By person: where their subsets start in `capacity`.
    capacity: Labels
    sums: Weights  # By subset, for one person.
    types: int


def tabulate(
    net: Rivals, allowed: Bits, component: Ids, types: int, most_subsets: float
) -> Crowds | None:
    """Work out all capacities at as many people as `most_subsets` allows, fewest ties first.

    Each component has a bound of its own, so a person counts anew in each.
    """
    ends = np.flatnonzero(np.repeat(allowed != 0, 2)).astype(np.int32)
    keys = pair_keys(net.person[ends], component[ends // 2])
    ends, degree = ends[np.argsort(keys, kind="stable")], np.unique(keys, return_counts=True)[1]
    sizes = np.arange(types + 2, tuning.LARGEST_CROWD + 1)  # With fewer, stars say it all.
    people = np.bincount(degree, minlength=tuning.LARGEST_CROWD + 1)[sizes]
    chosen = np.isin(degree, sizes[np.cumsum(people << sizes) <= most_subsets])
    if not chosen.any():
        return None
    first, table = (np.append(0, np.cumsum(n)) for n in (degree[chosen], 1 << degree[chosen]))
    capacity, sums = np.zeros(table[-1], np.int8), np.zeros(1 << degree[chosen].max())
    crowds = Crowds(first, ends[np.repeat(chosen, degree)], table, capacity, sums, types)
    _count_capacities(net, crowds, allowed, *np.zeros((2, len(sums)), np.int64))
    return crowds


@jit
def _count_capacities(
    rivals: Rivals, all_crowds: Crowds, allowed: Bits, blocked: Offsets, circles: Offsets
) -> None:
    """List each person's largest circles. Then add the types one by one, each with its best."""
    net, crowds = pointers(rivals), pointers(all_crowds)
    for person in range(len(all_crowds.first) - 1):
        first, at = crowds.first[person], crowds.table[person]
        degree, count = crowds.first[person + 1] - first, 0
        for subset in range(1, 1 << degree):
            low = lowest_bit(subset)
            if subset == 1 << low:  # `blocked` has the rivals of a subset.
                blocked[subset] = 0
                for k in range(degree):
                    if k != low and are_rivals(
                        net, crowds.ends[first + low], crowds.ends[first + k]
                    ):
                        blocked[subset] |= 1 << k
            blocked[subset] = blocked[1 << low] | blocked[subset ^ 1 << low]
            if blocked[subset] == subset ^ (1 << degree) - 1:
                circles[count], count = subset, count + 1
        for label in range(1, crowds.types + 1):
            listed = 0
            for k in range(degree):
                if allows(allowed[tie_of(crowds.ends[first + k])], label):
                    listed |= 1 << k
            for subset in range((1 << degree) - 1, 0, -1):  # Smaller ones still lack this type.
                most = crowds.capacity[at + subset] + 0
                for k in range(count):
                    taken = subset & circles[k] & listed
                    most = max(most, count_bits(taken) + crowds.capacity[at + (subset ^ taken)])
                crowds.capacity[at + subset] = most


@jit
def add_crowds(pool: Stars, relaxation: Relaxation, all_crowds: Crowds) -> None:
    """Add at each person the crowd whose x sum to the most over its capacity, at price 0."""
    stars, ties, crowds = pointers(pool), pointers(relaxation), pointers(all_crowds)
    for person in range(len(all_crowds.first) - 1):
        first, at = crowds.first[person], crowds.table[person]
        degree, best, most = crowds.first[person + 1] - first, 0, LEAST_EXCESS
        for k in range(degree):
            tie = tie_of(crowds.ends[first + k])
            x = share(ties.level[tie]) + FILLER if ties.allowed[tie] else -np.inf
            for subset in range(1 << k, 2 << k):
                crowds.sums[subset] = crowds.sums[subset ^ 1 << k] + x
                capacity = crowds.capacity[at + subset]
                if crowds.sums[subset] - capacity > most and capacity > crowds.types:
                    best, most = subset, crowds.sums[subset] - capacity
        ties.at.work += (1 << degree) // 3
        star, top = ties.at.stars, stars.first[ties.at.stars]
        if best and star < len(pool.price) and top + degree <= len(pool.member):
            for k in range(degree):
                if best & 1 << k:
                    stars.member[top] = tie_of(crowds.ends[first + k])
                    top += 1
            stars.first[star + 1], stars.price[star] = top, 0.0
            stars.capacity[star], ties.at.stars = crowds.capacity[at + best], star + 1
