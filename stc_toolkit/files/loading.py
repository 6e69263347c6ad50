"""Open any kind of edges, a table or graph in memory or a file, and apply the rules of reading."""

import os
from collections.abc import Hashable, Sequence
from contextlib import suppress

import pandas as pd

from stc_toolkit.files.formats import read_file
from stc_toolkit.files.metadata import read_metadata
from stc_toolkit.files.streaming import STREAMS_FROM, Excerpt
from stc_toolkit.files.text.grid import extra_header_rows, with_endpoints, with_exact_keys
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import give_back_memory
from stc_toolkit.tables.columns import find_column, known_pairs
from stc_toolkit.tables.edge_table import EdgeTable, from_frame, hints_of, leave_hints, with_meaning
from stc_toolkit.tables.objects import from_object
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.population import Layout, names_of
from stc_toolkit.tables.reading_rules import Case, apply_rules
from stc_toolkit.tables.record import Reading, count, show
from stc_toolkit.tables.shapes import reshape, split_targets

__all__ = ["EdgeTable", "load_table", "read_metadata", "read_table"]

_GUESS_ALL = Options()
_TABLES = ("DataFrame", "Arrow", "delimited", "xlsx", "Parquet", "Feather", "JSON Lines", "Stata")
"""Sources that leave open what their columns mean. A graph says who is tied to whom."""


def load_table(
    edges: object, options: Options = _GUESS_ALL, also_used: Sequence[Hashable] = ()
) -> EdgeTable:
    """Return any kind of edges as a table with a row for each pair, unless a rule refuses it.

    `also_used` are the columns that the caller's own options name, such as that of the times.
    """
    if isinstance(options.target, list) and options.shape is None:
        raise InputError(
            "target must be the name of a column, not a list. For several columns of people, pass "
            "shape='nominations' too."
        )
    source, target = (None, None) if options.shape else (options.source, options.target)
    table, layout = read_table(edges, source, target, options), None
    hints, is_named = hints_of(table.frame), (options.source, options.target) != (None, None)
    is_table = table.graph is None and any(name in table.reading.format for name in _TABLES)
    is_trusted = hints.get("trusted") is True or not is_table
    if not is_trusted and table.spelling is None:
        _refuse_extra_headers(table.frame)

    used = _used_columns(table, options, also_used)
    is_hinted = (hints.get("source"), hints.get("target")) == table.ends
    if not (is_named or is_hinted or is_trusted or options.shape):
        layout = Layout(table, options.split, used)
        table = _with_people_of(layout)
    keys = [name for name, option in used.items() if option in ("by", "layer")]
    table = with_exact_keys(table, keys)
    if options.shape:
        table = reshape(table, options, keys)
    else:
        table = with_meaning(split_targets(table, options.split), options)
    if len(table.frame) >= STREAMS_FROM:
        give_back_memory()  # Arrow would keep what reading took.
    if not is_trusted and not table.is_labeled:
        apply_rules(Case(table, layout, _used_columns(table, options, also_used), options))
    has_meaning = any(value is not None for value in table.options.meaning().values())
    if has_meaning or not isinstance(edges, pd.DataFrame):
        leave_hints(table, is_named=is_named, is_trusted=is_trusted)
    return table


def read_table(
    edges: object, source: Hashable, target: Hashable, options: Options = _GUESS_ALL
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


def _used_columns(
    table: EdgeTable, options: Options, also_used: Sequence[Hashable]
) -> dict[Hashable, str]:
    """Return the option that names each column. One that the table lacks is refused later."""
    named = dict.fromkeys(also_used, "An option")
    named |= {options.start: "start"} if isinstance(options.start, str | int) else {}
    named |= {getattr(options, name): name for name in ("weight", "allowed", "known", "layer")}
    used = {}
    for name, option in (named | dict.fromkeys(options.by, "by")).items():
        with suppress(InputError):
            name = find_column(table.frame.columns, name, option)
        used[name] = option
    return {name: option for name, option in used.items() if name is not None}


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


def note_left_out(table: EdgeTable) -> None:
    """Number the people, and count the rows that `where` and `missing` leave out."""
    (_, first, second), meaning = table.people, table.options.meaning()
    if len(first) >= STREAMS_FROM:
        give_back_memory()
    reasons = [
        f"{name}={show(value)}"
        for name in ("where", "missing")
        if (value := meaning[name]) not in (None, []) and value is not True
    ]
    if reasons:
        rows = count(int(((first < 0) | (second < 0)).sum()), "row")
        table.reading.note(f"With {' and '.join(reasons)}, no tie is in {rows}.")


def _refuse_extra_headers(frame: pd.DataFrame) -> None:
    top = [[str(cell) for cell in row] for row in frame.iloc[:2, :30].to_numpy(object)]
    if extra := extra_header_rows([str(name) for name in frame.columns[:30]], top):
        raise InputError(
            f"The table starts with a survey export's extra header rows ({show(top[0][0], 30)}), "
            f"which are no ties. Pass edges.iloc[{extra}:], or the path of the exported file."
        )
