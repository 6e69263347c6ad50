"""The rows of an edge table as arrays: two people each, and what the options add."""

import unicodedata
from bisect import bisect_left
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from stc_toolkit.solver.arrays import Bits, Ids, Weights
from stc_toolkit.tables.cells import CellError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.ids import exact_integers, id_text
from stc_toolkit.tables.typeset import TypeSet
from stc_toolkit.tables.values import Claims, parse_allowed, parse_known, parse_weights


@dataclass(frozen=True, eq=False)
class Rows:
    """Row r runs from person `first[r]` to person `second[r]`; -1 stands for an empty cell.

    People are positions in `ids`, the sorted text of their ids.
    """

    table: EdgeTable
    ids: pa.Array
    first: Ids
    second: Ids
    weight: Weights | None = None
    allowed: Bits | None = None
    known: Claims | None = None

    def user_ids(self, people: ArrayLike) -> pd.Series:
        """Return people as the table spells them, so that integers stay integers. -1 gives NA."""
        people, ids = np.asarray(people, np.intp), self._user_ids
        if len(people) and people.min() < 0:
            ids = ids.convert_dtypes() if ids.dtype.kind in "iub" else ids
            return pd.Series(ids.array.take(people, allow_fill=True))
        return ids.take(people).reset_index(drop=True)

    def find(self, user_id: Any) -> int:
        """Return the person with this id, or -1. 1, 1.0 and "1" are one person."""
        try:
            text = id_text(user_id)
        except CellError:
            return -1
        for form in text, unicodedata.normalize("NFC", text):
            place = bisect_left(self.ids, form, key=lambda scalar: scalar.as_py())
            if place < len(self.ids) and self.ids[place].as_py() == form:
                return place
        return -1

    @cached_property
    def _user_ids(self) -> pd.Series:
        columns = [self.table.column(name) for name in (self.table.source, self.table.target)]
        own = pd.concat(
            [_plain(column) for column in self._samples(columns)] or [columns[0].iloc[:0]]
        ).sort_index()
        kinds = {_plain(column.iloc[:0]).dtype.kind for column in columns}
        if len(kinds) == 1 and kinds != {"f"}:
            return own.rename(None)
        # Two dtypes, or integers that a missing value made floats: no one column's values will do.
        integers = exact_integers(self.ids) if kinds & set("iuf") else None
        if integers is not None:
            return integers.to_pandas()
        return own.rename(None) if kinds == {"f"} else self.ids.to_pandas()

    def _samples(self, columns: list[pd.Series]) -> list[pd.Series]:
        """Return one cell for each person, indexed by person."""
        samples, pending = [], np.ones(len(self.ids), np.bool_)
        for column, people in zip(columns, (self.first, self.second), strict=True):
            row = np.full(len(self.ids) + 1, -1, np.intp)
            row[people] = np.arange(len(people))
            found = np.flatnonzero(pending & (row[:-1] >= 0))
            pending[found] = False
            if len(found):
                samples.append(column.take(row[found]).set_axis(found))
        return samples


def _plain(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.astype(column.dtype.categories.dtype)
    return column


def counts_rows(table: EdgeTable, weight: Hashable) -> bool:
    """Tell whether `weight` asks for the number of each tie's rows, and names no column."""
    return weight == "count" and "count" not in table.frame.columns


def parse_rows(
    table: EdgeTable,
    *,
    types: TypeSet,
    weight: Hashable = None,
    allowed: Hashable = None,
    known: Hashable = None,
) -> Rows:
    """Number the people, and read the columns that `weight`, `allowed` and `known` name."""
    is_counted = counts_rows(table, weight)
    weight = None if is_counted else weight
    weights, lists, labels = (
        None if name is None else table.column(name, option)
        for option, name in (("weight", weight), ("allowed", allowed), ("known", known))
    )
    ids, first, second = table.people
    if is_counted:
        weights = pd.Series(np.ones(len(first)))
    elif weights is not None and (table.options.where is not None or table.options.missing):
        weights = weights.where((first >= 0) & (second >= 0))  # Other rows may hold any code.
    is_tie = (first >= 0) & (second >= 0) & (first != second)
    return Rows(
        table,
        ids,
        first,
        second,
        None if weights is None else parse_weights(weights, is_tie),
        None if lists is None else parse_allowed(lists, types, table.reading),
        None if labels is None else parse_known(labels, types),
    )
