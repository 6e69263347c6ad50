"""The rows of an edge table as arrays: two people each, and what the options add."""

import unicodedata
from bisect import bisect_left
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Bits, Ids, Labels, Weights
from stc_toolkit.tables.attributes import PEOPLE_PATH, Attributes, attributes_of
from stc_toolkit.tables.cells import CellError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.group_keys import split_rows
from stc_toolkit.tables.ids import exact_integers, id_text
from stc_toolkit.tables.layers import RowLayers, parse_layers
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import show
from stc_toolkit.tables.start import carry_over, parse_start
from stc_toolkit.tables.values import Claims, parse_allowed, parse_known, parse_weights


@dataclass(frozen=True, eq=False)
class Rows:
    """Row r runs from person `first[r]` to person `second[r]`; -1 stands for an empty cell.

    People are positions in `ids`, the sorted text of their ids. Group g has the key `keys.iloc[g]`
    and the rows `groups[g]`.
    """

    table: EdgeTable
    options: Options
    """They name real columns. `start` is True if its labels came from another table."""
    keys: pd.DataFrame
    groups: list[Any]
    ids: pa.Array
    first: Ids
    second: Ids
    weight: Weights | None = None
    allowed: Bits | None = None
    known: Claims | None = None
    start: Labels | None = None
    attributes: tuple[Attributes, ...] = ()
    layers: RowLayers | None = None

    @property
    def paths(self) -> list[Any]:
        """The files that were read, which no output may replace."""
        people = self.options.people
        return [self.table.path, None if people is None else people.attrs.get(PEOPLE_PATH)]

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
            text = self.table.own_spelling(pd.Series([text], dtype=object)).iloc[0]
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
        if self.table.options.ids == "loose" and not kinds <= set("biuf"):
            return self.ids.to_pandas()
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
    return weight == "count" and "count" not in (str(name).lower() for name in table.frame.columns)


def parse_rows(table: EdgeTable, options: Options, earlier: EdgeTable | None = None) -> Rows:
    """Number the people, and read the columns that the options name.

    `start` names a column of `earlier`, if that is given. `people` is a DataFrame by now.
    """
    is_counted = counts_rows(table, options.weight)
    columns = {
        option: (earlier or table if option == "start" else table).column(name, option)
        for option in ["weight"] * (not is_counted) + ["allowed", "layer", "known", "start"]
        if (name := getattr(options, option)) is not None
    }
    (ids, first, second), types = table.people, options.types
    keys, groups = split_rows(table, options.by)
    names = {option: column.name for option, column in columns.items()}
    names |= {
        "source": table.source,
        "target": table.target,
        "by": tuple(keys.columns) or options.by,
    }
    options = replace(options, **names, **table.options.meaning())

    arrays: dict[str, Any] = {"weight": np.ones(len(first)) if is_counted else None}
    if (weights := columns.get("weight")) is not None:
        is_filled = (first >= 0) & (second >= 0)
        if options.where is not None or options.missing is not None:
            weights = weights.where(is_filled)  # Other rows may hold any code.
        arrays["weight"] = parse_weights(weights, is_filled & (first != second))
    if "allowed" in columns:
        arrays["allowed"] = parse_allowed(columns["allowed"], types, table.reading)
    if "layer" in columns:
        is_tie = (first >= 0) & (second >= 0) & (first != second)
        arrays["layers"] = parse_layers(table, columns["layer"], is_tie)
    if "known" in columns:
        arrays["known"] = parse_known(columns["known"], types)
    if "start" in columns:
        arrays["start"] = parse_start(columns["start"], types)
    if earlier is not None:
        for name in set(keys.columns) - set(earlier.frame.columns):
            raise InputError(
                f"start has no column {show(name)}, so its ties belong to no group. Give a start "
                f"that was solved with the same by."
            )
        arrays["start"] = carry_over(arrays["start"], earlier, table, keys)
        options = replace(options, start=True)
    arrays["attributes"] = attributes_of(table, options.people, keys)
    return Rows(table, options, keys, groups, ids, first, second, **arrays)
