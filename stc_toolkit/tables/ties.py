"""Merge rows into ties, numbered so that the order and direction of the rows leave no trace."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stc_toolkit.solver.arrays import Bits, Flags, Ids
from stc_toolkit.solver.instance import Instance, Problem, every_type
from stc_toolkit.solver.network import Network
from stc_toolkit.tables.graphs import runs_both_ways
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.weights import Scale, add_weights

Keys = NDArray[np.int64]
"""Pairs of people, the lower in the high half of the word."""

_LOW_HALF = 2**32 - 1


@dataclass(frozen=True, eq=False)
class Ties:
    """An instance, and the way back from it to the rows."""

    rows: Rows
    subset: NDArray[np.integer[Any]] | None
    """The positions of the rows used, or None for all."""
    instance: Instance
    scale: Scale
    row_tie: Ids
    """The tie of each row used, or -1."""
    person: Ids
    """Where each person of the network is in `rows.ids`."""
    repeats: int
    """Rows of a tie after its first, in either direction."""
    self_loops: int
    empty_rows: int
    unreturned: int
    """Rows that `mutual` left out."""


def build_ties(
    rows: Rows,
    *,
    types: int,
    problem: Problem,
    mutual: bool = False,
    subset: NDArray[np.integer[Any]] | None = None,
) -> Ties:
    """Build the instance of all rows, or of a subset in time that follows its size alone.

    People are numbered by rising degree, then by id, and ties by their (lower, higher) people.
    """
    used = slice(None) if subset is None else subset
    first, second = rows.first[used], rows.second[used]
    filled = (first >= 0) & (second >= 0)
    is_tie = filled & (first != second)
    n_filled, n_pairs = int(np.count_nonzero(filled)), int(np.count_nonzero(is_tie))
    if mutual and not rows.table.reading.undirected:
        both_ways = runs_both_ways(rows.table, used)[is_tie]
        is_tie[is_tie] = _returned(first[is_tie], second[is_tie], both_ways)
    first, second = first[is_tie], second[is_tie]

    if subset is None:
        person, number = _number_by_degree(first, second, len(rows.ids))
    else:
        members, local = np.unique(np.concatenate([first, second]), return_inverse=True)
        first, second = local.astype(np.int32).reshape(2, -1)
        person, number = _number_by_degree(first, second, len(members))
        person = members[person]
    ends, tie = _merge(_keys(number[first], number[second]))

    row_tie = np.full(len(is_tie), -1, np.int32)
    row_tie[is_tie] = tie
    scale = add_weights(None if rows.weight is None else rows.weight[used][is_tie], tie, len(ends))
    lists = None if rows.allowed is None else rows.allowed[used][is_tie]
    allowed = _intersect_lists(lists, tie, len(ends), types)
    return Ties(
        rows,
        subset,
        Instance(Network(len(person), ends), types, scale.units, allowed, problem),
        scale,
        row_tie,
        person,
        repeats=len(tie) - len(ends),
        self_loops=n_filled - n_pairs,
        empty_rows=len(filled) - n_filled,
        unreturned=n_pairs - len(tie),
    )


def _keys(first: Ids, second: Ids) -> Keys:
    keys = np.minimum(first, second).astype(np.int64)
    keys <<= 32
    keys |= np.maximum(first, second)
    return keys


def _run_starts(ordered: Keys) -> Flags:
    starts = np.ones(len(ordered), np.bool_)
    np.not_equal(ordered[1:], ordered[:-1], out=starts[1:])
    return starts


def _returned(first: Ids, second: Ids, both_ways: Flags) -> Flags:
    """Tell for each row whether it or another runs the opposite way."""
    ends, tie = _merge(_keys(first, second))
    upward, downward = np.zeros((2, len(ends)), np.bool_)
    upward[tie[both_ways | (first < second)]] = True
    downward[tie[both_ways | (first > second)]] = True
    return (upward & downward)[tie]


def _number_by_degree(first: Ids, second: Ids, people: int) -> tuple[Ids, Ids]:
    """Return the people with a tie by rising degree, and everyone's place in that order."""
    keys = _keys(first, second)
    keys.sort()
    keys = keys[_run_starts(keys)]
    degree = np.bincount(keys >> 32, minlength=people)
    degree += np.bincount(keys & _LOW_HALF, minlength=people)
    order = np.argsort(degree, kind="stable")[people - np.count_nonzero(degree) :].astype(np.int32)
    number = np.empty(people, np.int32)
    number[order] = np.arange(len(order), dtype=np.int32)
    return order, number


def _merge(keys: Keys) -> tuple[Ids, Ids]:
    """Return the distinct pairs in order, and which of them each key is."""
    order = np.argsort(keys)
    keys = keys[order]
    starts = _run_starts(keys)
    tie = np.empty(len(keys), np.int32)
    tie[order] = np.cumsum(starts, dtype=np.int32) - 1
    keys = keys[starts]
    ends = np.empty((len(keys), 2), np.int32)
    ends[:, 0], ends[:, 1] = keys >> 32, keys & _LOW_HALF
    return ends, tie


def _intersect_lists(lists: Bits | None, tie: Ids, ties: int, types: int) -> Bits:
    allowed = np.full(ties, every_type(types), np.uint64)
    if lists is not None:
        np.bitwise_and.at(allowed, tie, lists)
    return allowed
