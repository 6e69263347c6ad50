"""Open any kind of edges, a table or graph in memory or a file, and apply the rules of reading."""

import os
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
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
from stc_toolkit.tables.columns import find_column, known_pairs
from stc_toolkit.tables.edge_table import EdgeTable, from_frame, hints_of, leave_hints
from stc_toolkit.tables.layout import Layout, names_of
from stc_toolkit.tables.objects import from_object
from stc_toolkit.tables.option_checks import OneNetwork
from stc_toolkit.tables.read_options import ReadOptions
from stc_toolkit.tables.reading import Reading, count, show
from stc_toolkit.tables.rules import Case, first_refusal
from stc_toolkit.tables.shapes import reshape, split_targets

__all__ = ["EdgeTable", "load_table", "read_metadata", "read_table"]

_GUESS_ALL = ReadOptions()
_TABLES = ("DataFrame", "Arrow", "delimited", "xlsx", "Parquet", "Feather", "JSON Lines", "Stata")
"""Sources that leave open what their columns mean. A graph says who is tied to whom."""


def load_table(
    edges: object,
    *,
    source: Hashable = None,
    target: Any = None,
    options: ReadOptions = _GUESS_ALL,
    by: Sequence[Hashable] | None = None,
    used: Mapping[Hashable, str] | None = None,
) -> EdgeTable:
    """Return any kind of edges as a table with a row for each pair, unless a rule refuses it.

    `by` names the columns of keys, and is None for a caller that has no such option. `used` has the
    columns that other options name, each with its option.
    """
    if isinstance(target, list) and options.shape is None:
        raise InputError(
            "target must be the name of a column, not a list. For several columns of people, pass "
            "shape='nominations' too."
        )
    given, is_named = options.as_call(source, target), source is not None or target is not None
    ends = (None, None) if options.shape else (source, target)
    table = read_table(edges, *ends, options)
    hints = hints_of(table.frame)
    is_table = table.graph is None and any(name in table.reading.format for name in _TABLES)
    is_trusted = hints.get("trusted") is True or not is_table
    if not is_trusted and table.spelling is None:
        _refuse_extra_headers(table.frame)

    used, layout = {**(used or {}), **dict.fromkeys(by or (), "by")}, None
    is_hinted = (hints.get("source"), hints.get("target")) == table.ends
    if not (is_named or is_hinted or is_trusted or options.shape):
        layout = Layout(table, options.split, _as_spelled(used, table))
        table = _with_people_of(layout)
    keys = [name for name, option in _as_spelled(used, table).items() if option in ("by", "layer")]
    table = with_exact_keys(table, keys)
    if options.shape:
        table = reshape(table, source, target, options, keys)
        options, hints = table.options, {}
    elif options.split:
        table = split_targets(table, options.split)
    options = _settled(options, hints, table)
    table = replace(
        table,
        frame=table.frame.copy(deep=False),  # The user may reorder theirs.
        options=options,
        composes=hints.get("composes") is not False,
        spelling=None,
        tie_rows=_stored_ties(table, hints, options),
    )
    if len(table.frame) >= STREAMS_FROM:
        give_back_memory()  # Arrow would keep what reading took.
    if not is_trusted and not table.is_labeled:
        asks_by = None if isinstance(by, OneNetwork) else by
        _apply_rules(Case(table, layout, _as_spelled(used, table), asks_by), given)
    if not isinstance(edges, pd.DataFrame) or options != _GUESS_ALL:
        leave_hints(table, is_named=is_named, is_trusted=is_trusted)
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


def _as_spelled(used: Mapping[Hashable, str], table: EdgeTable) -> dict[Hashable, str]:
    """Spell the options' columns as the table does. One that it lacks is refused later."""
    spelled = {}
    for name, option in used.items():
        with suppress(InputError):
            name = find_column(table.frame.columns, name, option)
        spelled[name] = option
    return spelled


def _with_people_of(layout: Layout) -> EdgeTable:
    """Take the columns that hold the people, and say so if others might be expected."""
    table, names = layout.table, names_of(layout.ends)
    if layout.ends != layout.usual:
        table.reading.note(f"The people come from {names}, not from {names_of(layout.usual)}.")
    elif others := known_pairs(table.frame.columns)[1:]:
        table.reading.note(
            f"The people come from {names}. For {' and '.join(map(show, others[0]))}, pass source "
            f"and target."
        )
    return with_endpoints(table, (layout.ends[0].name, layout.ends[1].name))


def _apply_rules(case: Case, given: dict[str, Any]) -> None:
    table = case.table
    if refusal := first_refusal(case):
        error = refusal.error(given)
        raise InputError(f"{table.path}: {error}") if table.path else error
    if case.layout is not None and (warning := case.layout.two_kinds(given)):
        table.reading.doubt(warning)


def note_left_out(table: EdgeTable) -> None:
    """Number the people, and count the rows that `where` and `missing` leave out."""
    (_, first, second), options = table.people, table.options
    if len(first) >= STREAMS_FROM:
        give_back_memory()
    reasons = [] if isinstance(options.where, bool | None) else [f"where={show(options.where)}"]
    if reasons := reasons + [f"missing={show(list(options.missing or ()))}"] * bool(
        options.missing
    ):
        rows = count(int(((first < 0) | (second < 0)).sum()), "row")
        table.reading.note(f"With {' and '.join(reasons)}, no tie is in {rows}.")


def _settled(options: ReadOptions, hints: dict[str, Any], table: EdgeTable) -> ReadOptions:
    """Add what a table says about itself, where the user says nothing."""
    where = hints.get("where") if options.where is None else options.where
    if options.where is None and where is not True and where not in table.frame.columns:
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
