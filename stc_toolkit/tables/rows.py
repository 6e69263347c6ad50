"""The rows of an edge table as arrays: two people each, and what the options add."""

import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Hashable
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
from stc_toolkit.tables.group_keys import match_groups, split_rows
from stc_toolkit.tables.ids import exact_integers, id_text, pair_keys, positions_in
from stc_toolkit.tables.layers import RowLayers, parse_layers
from stc_toolkit.tables.matching_ids import as_in_edges
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import show
from stc_toolkit.tables.typeset import TypeSet
from stc_toolkit.tables.values import UNKNOWN, Claims, parse_allowed, parse_known, parse_labels
from stc_toolkit.tables.weights import parse_weights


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
        return take(self._user_ids, np.asarray(people, np.intp))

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
        columns = [self.table.column(name) for name in self.table.ends]
        kinds = {_plain(column.iloc[:0]).dtype.kind for column in columns}
        if self.table.options.ids == "loose" and not kinds <= set("biuf"):
            return self.ids.to_pandas()
        # Two dtypes, or integers that a missing value made floats: no one column's values will do.
        is_mixed = "f" in kinds or (len(kinds) > 1 and kinds & {"i", "u"})
        if is_mixed and (integers := exact_integers(self.ids)) is not None:
            return integers.to_pandas()
        if len(kinds) > 1:
            return self.ids.to_pandas()
        cells, pending = [], np.ones(len(self.ids), np.bool_)
        for column, people in zip(columns, (self.first, self.second), strict=True):
            row = np.full(len(self.ids) + 1, -1, np.intp)
            row[people] = np.arange(len(people))
            found = np.flatnonzero(pending & (row[:-1] >= 0))
            pending[found] = False
            cells.append(_plain(column.take(row[found])).set_axis(found))
        return pd.concat([*filter(len, cells)] or cells[:1]).sort_index().rename(None)


def _plain(column: pd.Series) -> pd.Series:
    return column.astype(column.cat.categories.dtype) if column.dtype == "category" else column


def take(column: pd.Series, rows: np.ndarray) -> pd.Series:
    """Return some rows of a column, with NA for -1. Integers and flags do not become floats."""
    if column.dtype.kind in "iub" and isinstance(column.dtype, np.dtype) and (rows < 0).any():
        column = column.convert_dtypes()
    cells, dtype = column.array.take(rows, allow_fill=True), column.dtype
    return pd.Series(cells, name=column.name, dtype=dtype if dtype == "O" else None, copy=False)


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
    people, types = table.people, options.types
    keys, groups = split_rows(table, options.by)
    names = {option: column.name for option, column in columns.items()} | table.options.meaning()
    names.update(source=table.source, target=table.target, by=tuple(keys.columns) or options.by)
    options = replace(options, **names)

    def read(option: str, parse: Callable[..., Any], *more: Any) -> Any:
        return parse(columns[option], *more) if option in columns else None

    weight = np.ones(len(table.frame)) if is_counted else read("weight", parse_weights, table)
    allowed = read("allowed", parse_allowed, types, table.reading)
    layers, known = read("layer", parse_layers, table), read("known", parse_known, types)
    start = read("start", _parse_start, types)
    if earlier is not None:
        start, options = _carry_over(start, earlier, table, keys), replace(options, start=True)
    attributes = attributes_of(table, options.people, keys)
    return Rows(
        table, options, keys, groups, *people, weight, allowed, known, start, attributes, layers
    )


def _parse_start(column: pd.Series, types: TypeSet) -> Labels:
    """Return each row's label, or UNKNOWN if it names no type that exists now."""
    if types.names is None and column.dtype == "category" and "weak" in column.cat.categories[:1]:
        column = column.cat.codes  # The types have lost their names, and keep their numbers.
    strong = 1 if types.count == 1 else UNKNOWN
    return _refuse_if_unused(parse_labels(column, types, strong, unfit=UNKNOWN))


def _carry_over(labels: Labels, earlier: EdgeTable, table: EdgeTable, keys: pd.DataFrame) -> Labels:
    """Give each row of `table` the label that its pair has in the same group of `earlier`.

    Where that has several, the highest wins, so that the order of the rows leaves no trace.
    """
    for name in set(keys.columns) - set(earlier.frame.columns):
        raise InputError(
            f"start has no column {show(name)}, so its ties belong to no group. Give a start that "
            f"was solved with the same by."
        )
    (ids, first, second), (old_ids, old_first, old_second) = table.people, earlier.people
    person = positions_in(as_in_edges(old_ids, table, "start"), ids)
    pairs = np.append(pair_keys(person[old_first], person[old_second]), pair_keys(first, second))
    keyed = [replace(own, frame=own.frame[keys.columns]) for own in (earlier, table)]
    groups = np.concatenate([match_groups(keys, own) for own in keyed])
    tie = pd.factorize(pd.factorize(pairs)[0] * (len(keys) + 1) + groups)[0]
    found = np.full(len(tie), UNKNOWN, np.int8)
    np.maximum.at(found, tie[: len(labels)], labels)
    return _refuse_if_unused(np.where(table.is_tie, found[tie[len(labels) :]], np.int8(UNKNOWN)))


def _refuse_if_unused(labels: Labels) -> Labels:
    if len(labels) and (labels == UNKNOWN).all():
        raise InputError(
            "start has a label for none of the ties. Give one with the same ids, groups and "
            "types, or leave it out to start afresh."
        )
    return labels
