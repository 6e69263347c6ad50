"""The table with its added ties, and that table as an ordinary labeling."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import floor
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.labeling.edited import Edited
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Weights, are_whole
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.new_columns import with_columns
from stc_toolkit.tables.rows import counts_rows, parse_rows
from stc_toolkit.tables.ties import build_networks


def completed_table(edited: Edited, both_ways: bool = False) -> pd.DataFrame:
    """Return the user's rows and then the added ties, with `strong` and `added`."""
    frame, new = edited.rows.table.frame, _new_rows(edited, both_ways)
    strong = edited.strong_rows(len(new))
    columns = {"strong": strong, "added": np.arange(len(strong)) >= len(frame)}
    return with_columns(_extended(frame, new), columns, edited.rows.options.prefix)


def _new_rows(edited: Edited, both_ways: bool) -> pd.DataFrame:
    """A new row has its two people, and the `by` and `where` of a tie of its network."""
    table, options, (ends, groups) = edited.rows.table, edited.rows.options, edited.added_ends()
    if both_ways:
        ends = pd.concat([ends, ends.set_axis(["target", "source"], axis=1)], ignore_index=True)
        groups = np.tile(groups, 2)
    a_tie = np.array(
        [ties.positions[ties.row_tie >= 0].max(initial=0) for ties in edited.networks], int
    )
    names = [*options.by, *[options.where] * (not isinstance(options.where, bool | None))]
    new = {table.column(name).name: table.column(name).array.take(a_tie[groups]) for name in names}
    return pd.DataFrame(new | {table.source: ends["source"], table.target: ends["target"]})


def _extended(frame: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Append rows that lack some columns, so that the user's cells and index keep their values."""
    if new.empty:
        return frame
    columns, rows = [], pd.RangeIndex(len(frame) + len(new))
    for name, column in frame.reset_index(drop=True).items():
        if name in new:
            columns.append(pd.concat([column, _like(column, new[name])], ignore_index=True))
        else:  # Gaps would turn integers into floats, and flags into objects.
            nullable = column.convert_dtypes() if column.dtype.kind in "iub" else column
            columns.append(nullable.reindex(rows))
    extended = pd.concat(columns, axis=1).set_axis(frame.columns, axis=1)
    if frame.index.dtype.kind in "iu":
        first = int(frame.index.max()) + 1
        further = pd.RangeIndex(first, first + len(new), name=frame.index.name)
        extended.index = frame.index.append(further)
    else:
        levels = frame.index.to_frame(index=False).reindex(rows)
        extended.index = levels.set_index(list(levels)).index.set_names(frame.index.names)
    extended.attrs = dict(frame.attrs)
    return extended


def _like(column: pd.Series, ids: pd.Series) -> pd.Series:
    """Give new ids the dtype of their column, if that changes none of them."""
    with suppress(TypeError, ValueError, OverflowError):
        is_listed = column.dtype != "category" or ids.isin(column.cat.categories).all()
        if is_listed and (ids.astype(column.dtype).astype(object) == ids.astype(object)).all():
            return ids.astype(column.dtype)
    return ids


def completed_labeling(edited: Edited, clock: Clock) -> Labeling:
    """Return the labels on the completed network, in which the added ties are known to be weak.

    Any labeling of that network is an answer to STC+ as well, so the gap carries over.
    """
    rows, options = edited.rows, edited.rows.options
    frame = completed_table(edited, options.mutual and not rows.table.reading.undirected)
    is_strong = frame.pop(f"{options.prefix}strong").to_numpy(bool, na_value=False)
    is_added, known = frame[f"{options.prefix}added"].to_numpy(), f"{options.prefix}known"
    while known in frame.columns:
        known += "_"
    frame[known] = pd.Categorical.from_codes(np.where(is_added, 0, -1), ["weak"])
    if rows.weight is not None and not counts_rows(rows.table, options.weight):
        frame[options.weight] = _with_price(frame[options.weight], rows.weight, edited.price)
    tie_rows = rows.table.tie_rows
    tie_rows = None if tie_rows is None else np.append(tie_rows, is_added[len(tie_rows) :])
    table = replace(rows.table, frame=frame, graph=None, spelling=None, tie_rows=tie_rows)
    whole = replace(parse_rows(table, replace(options, known=known)), attributes=rows.attributes)
    networks, solutions = build_networks(whole, clock), []
    for ties, old, (cost, bound) in zip(networks, edited.solutions, edited.proofs, strict=True):
        labels = np.zeros(ties.instance.network.ties, np.int8)
        labels[ties.row_tie[is_strong[ties.used]]] = 1
        least = max(Fraction(0), ties.scale.cost(labels) - (cost - bound)) / ties.scale.unit
        units = floor(least) if ties.scale.is_decimal else least
        held = None if ties.instance.known is None else np.zeros(len(labels), np.bool_)
        solutions.append(Solution(labels, float(units), shortfalls=old.shortfalls, held=held))
    return Labeling(whole, networks, solutions, edited.seconds)


def _with_price(column: pd.Series, weights: Weights, price: Any) -> Any:
    """Give the added rows the price as their weight. Integers stay integers if it is whole."""
    if column.dtype.kind in "iuf":  # Rows that are no tie keep their cells.
        weights = column.iloc[: len(weights)].to_numpy(np.float64, na_value=np.nan)
    priced = np.append(weights, np.full(len(column) - len(weights), price))
    return priced.astype(np.int64) if column.dtype.kind in "iu" and are_whole(priced) else priced
