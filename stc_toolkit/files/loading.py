"""The one door for edges: a table or graph in memory, or a file."""

import os
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from stc_toolkit.files.metadata import read_metadata
from stc_toolkit.files.reading import read_file
from stc_toolkit.files.streaming import STREAMS_FROM, Excerpt
from stc_toolkit.files.text.grid import extra_header_rows, with_endpoints, with_exact_keys
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import give_back_memory
from stc_toolkit.solver.arrays import Flags
from stc_toolkit.tables.checking import Check
from stc_toolkit.tables.columns import Pair, note_other_endpoints, usual_endpoints
from stc_toolkit.tables.edge_table import EdgeTable, from_frame, hints_of, leave_hints
from stc_toolkit.tables.ids import look_alikes
from stc_toolkit.tables.objects import from_object
from stc_toolkit.tables.read_options import ReadOptions
from stc_toolkit.tables.reading import Reading, count, show
from stc_toolkit.tables.shapes import reshape, split_targets

__all__ = ["EdgeTable", "check_people", "load_table", "read_metadata", "read_table"]

_GUESS_ALL = ReadOptions()
_TABLES = ("DataFrame", "Arrow", "delimited", "xlsx", "Parquet", "Feather", "JSON Lines", "Stata")
"""Sources that leave open what their columns mean. A graph says who is tied to whom."""


def load_table(
    edges: object,
    *,
    source: Hashable = None,
    target: Any = None,
    options: ReadOptions = _GUESS_ALL,
    by: Sequence[Hashable] = (),
    layer: Hashable = None,
    used: Collection[Hashable] = (),
) -> EdgeTable:
    """Return any kind of edges as a table with a row for each pair, and check what was guessed.

    `by` names the columns of keys, `layer` that of layers, and `used` those of other options.
    """
    if isinstance(target, list) and options.shape is None:
        raise InputError(
            "target must be the name of a column, not a list. For several columns of people, pass "
            "shape='nominations' too."
        )
    given = options.as_call(source, target)
    first, second = (source, target) if options.shape is None else (None, None)
    table = read_table(edges, first, second, options)
    hints = hints_of(table.frame)
    is_table = table.graph is None and any(name in table.reading.format for name in _TABLES)
    is_trusted = hints.get("trusted") is True or not is_table
    is_guessed = source is None and target is None and not is_trusted
    is_guessed &= (hints.get("source"), hints.get("target")) != (table.source, table.target)
    if not is_trusted and table.spelling is None:
        _refuse_extra_headers(table.frame)

    keys = list(dict.fromkeys([*by, *[layer] * (layer is not None)]))
    if options.shape is not None:
        if options.shape == "nominations" and source is None:
            source = _ends_beside(table, layer)[0] if table.frame.columns[0] == layer else None
        table = reshape(with_exact_keys(table, keys), source, target, options, keys)
    elif is_guessed:
        note_other_endpoints(list(table.frame.columns), table.reading)
        if layer is not None:
            table = with_endpoints(table, _ends_beside(table, layer))
        table = with_endpoints(table, _guessed_endpoints(table, given, options))
    table = with_exact_keys(table, keys)
    if options.split and options.shape is None:
        table = split_targets(table, options.split)
    options = _settled(options, hints if options.shape is None else {}, table)
    table = replace(
        table,
        frame=table.frame.copy(deep=False),  # The user may reorder theirs.
        options=options,
        composes=hints.get("composes") is not False,
        spelling=None,
        tie_rows=_stored_ties(table, hints, options),
    )
    if not is_trusted and options.shape in (None, "nominations"):
        Check(table, given).cells(options, [*keys, *used])
    if not isinstance(edges, pd.DataFrame) or options != _GUESS_ALL:
        leave_hints(table, is_named=source is not None or target is not None, is_trusted=is_trusted)
    return table


def read_table(
    edges: object, source: Hashable, target: Hashable, options: ReadOptions = _GUESS_ALL
) -> EdgeTable:
    """Return the rows as they are, with the endpoints that are named or usual. Check nothing."""
    if isinstance(edges, str | os.PathLike):
        table = read_file(os.fsdecode(edges), source, target, options)
    elif isinstance(edges, Excerpt):
        table = edges.read(source, target, options)
    elif options.given:
        raise InputError(
            f"{options.given[0]} says how to read a file, but the edges are a "
            f"{type(edges).__name__}. Leave it out."
        )
    elif isinstance(edges, pd.DataFrame):
        table = from_frame(edges, source, target, Reading("a DataFrame"))
    else:
        table = from_object(edges, source, target)
    if options.quote != '"' and (table.spelling is None or table.reading.format == "xlsx"):
        raise InputError(
            f"quote says how to read delimited text, but this is {table.reading.format}. Leave it "
            f"out."
        )
    return table


def check_people(table: EdgeTable) -> None:
    """Number the people, and note the rows that options leave out and the ids that look alike."""
    ids, first, second = table.people
    if len(first) >= STREAMS_FROM:
        give_back_memory()  # Arrow would keep what reading took.
    where, missing = table.options.where, table.options.missing
    reasons = [] if isinstance(where, bool | None) else [f"where={show(where)}"]
    if reasons := reasons + ([f"missing={show(list(missing))}"] if missing else []):
        rows = count(int(((first < 0) | (second < 0)).sum()), "row")
        table.reading.note(f"With {' and '.join(reasons)}, no tie is in {rows}.")
    if table.options.ids is None and (alike := look_alikes(ids)):
        table.reading.doubt(
            f"The ids {alike[0]!a:.60} and {alike[1]!a:.60} look alike, but are taken for two "
            f"people. If they are one, clean the columns, as with Series.str.normalize('NFKC')."
        )


def _ends_beside(table: EdgeTable, layer: Hashable) -> Pair:
    """The column of layers often comes first, and holds no people."""
    ends, columns = (table.source, table.target), list(table.frame.columns)
    if table.spelling is not None and not table.spelling.has_header:
        layer = {f"column_{k}": name for k, name in enumerate(columns, 1)}.get(str(layer), layer)
    others = [name for name in columns if str(name) != str(layer)]
    return ends if all(end in others for end in ends) else usual_endpoints(others) or ends


def _guessed_endpoints(table: EdgeTable, given: dict[str, Any], options: ReadOptions) -> Pair:
    try:
        return Check(table, given, options.split).endpoints()
    except InputError as error:
        raise InputError(f"{table.path}: {error}" if table.path else str(error)) from None


def _settled(options: ReadOptions, hints: dict[str, Any], table: EdgeTable) -> ReadOptions:
    """Add what a table says about itself, where the user says nothing."""
    where = hints.get("where") if options.where is None else options.where
    if options.shape == "memberships":
        where = None  # It has chosen the memberships, and all pairs are ties.
    elif options.where is None and where is not True and where not in table.frame.columns:
        where = None
    elif where is not None and where is not True:
        where = table.column(where, "where").name
    return replace(
        options,
        where=where,
        missing=hints.get("missing") if options.missing is None else options.missing,
        ids=options.ids or hints.get("ids"),
        split=False if options.split is None and hints.get("split") is False else options.split,
    )


def _stored_ties(table: EdgeTable, hints: dict[str, Any], options: ReadOptions) -> Flags | None:
    """An old file names a column of labels, and the rows that have one are its ties."""
    if hints.get("tie_rows") in table.frame.columns and options.where == hints.get("where"):
        return table.column(hints["tie_rows"]).notna().to_numpy()
    return None


def _refuse_extra_headers(frame: pd.DataFrame) -> None:
    top = [[str(cell) for cell in row] for row in frame.iloc[:2, :30].to_numpy(object)]
    if extra := extra_header_rows([str(name) for name in frame.columns[:30]], top):
        raise InputError(
            f"The table starts with a survey export's extra header rows ({show(top[0][0], 30)}), "
            f"which are no ties. Pass edges.iloc[{extra}:], or the path of the exported file."
        )
