"""From columns of text, whose first row may be a header, to an edge table."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.plain_values import unique_names
from stc_toolkit.files.text.guesses import has_header, is_number, positional_names
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.arrow import to_frame
from stc_toolkit.tables.column_types import Column, as_ids, typed_column, unescaped
from stc_toolkit.tables.columns import (
    Pair,
    choose_endpoints,
    is_own_output,
    known_pairs,
    plain_name,
)
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable, Spelling
from stc_toolkit.tables.limits import check_columns
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import Reading

_NOBODY = re.compile(r"[-=_\u2013\u2014 ]*")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt):?")


def table_of(
    columns: list[Column], request: Request, header: bool | None, sep: str, escaped: bool = False
) -> EdgeTable:
    """`escaped` says that apostrophes may guard formulas, as in the toolkit's own files."""
    reading = request.reading
    check_width(len(columns), request)
    columns = _drop_rows(columns, [""] * len(columns), "blank", reading)
    header_rows = _header_rows(columns, header, request) if len(columns[0]) else 0
    reading.details.append("with a header" if (header := header_rows > 0) else "no header")
    if escaped and any(pc.any(pc.starts_with(column, "'")).as_py() for column in columns):
        columns = unescaped(columns)
    cells = _row(columns, 0) if header else [""] * len(columns)
    columns = [column[header_rows:] for column in columns]
    if known_pairs(cells) and not any(map(str.isdigit, "".join(cells[:2]))):
        columns = _drop_rows(columns, cells, "repeated header", reading)
    while len(columns) > 2 and not cells[-1] and _is_empty(columns[-1]):
        del columns[-1], cells[-1]  # Left by a separator at the end of each line.
    names, ends = _names_and_ends(cells, header, request)
    # A shape finds its own ids.
    ids = [names.index(str(end)) for end in ends if end and request.options.shape is None]
    if ids and header and not is_own_output(names):
        columns = _without_margins(columns, ids, reading)
    spelling = Spelling(columns, sep, header)
    return EdgeTable(_typed(spelling, names, ids, reading), *ends, reading, spelling=spelling)


def _header_rows(columns: list[Column], header: bool | None, request: Request) -> int:
    top = [_row(columns[:30], k) for k in range(min(3, len(columns[0])))]
    if header is not False and (extra := extra_header_rows(top[0], top[1:])):
        request.reading.skipped["extra header"] = extra
        return 1 + extra
    if header is None:
        header = request.source is NO_ENDS or has_header(columns, request)
    return int(header)


def _names_and_ends(cells: list[str], header: bool, request: Request) -> tuple[list[str], Pair]:
    """Name the columns, and choose those of the people. `column_N` finds one under a header too."""
    titles = [c or (f"Unnamed: {k}" if header else f"column_{k + 1}") for k, c in enumerate(cells)]
    names = unique_names(titles, request.reading.notices.extend)
    if request.source is NO_ENDS:
        return names, (None, None)
    if not header:
        return positional_names(len(names), request), ("source", "target")
    meant = {f"column_{k}": name for k, name in enumerate(names, 1) if f"column_{k}" not in names}
    source, target = (meant.get(str(end), end) for end in (request.source, request.target))
    return names, choose_endpoints(names, source, target)


def check_width(width: int, request: Request) -> None:
    check_columns(width)
    if width < 2 and request.source is not NO_ENDS:
        raise InputError(
            "It has one column, and an edge table needs two columns of people. If something other "
            "than a comma, semicolon, tab, bar or space separates them, name it with sep (--sep)."
        )


def _without_margins(columns: list[Column], ends: list[int], reading: Reading) -> list[Column]:
    """Skip a first row of units, and a last row of totals. Neither has two people."""
    if len(columns[0]) < 2:
        return columns
    first, last = _row(columns, 0), _row(columns, -1)
    names_nobody = all(_NOBODY.fullmatch(first[k]) for k in [0, *ends])  # 0 names a matrix's row.
    has_units = names_nobody and not any(map(is_number, first))
    others = [last[k] for k in ends if not _TOTAL.fullmatch(last[k])]
    has_totals = any(map(_TOTAL.fullmatch, last)) and set(others) == {""}
    reading.skipped.update({"of units": int(has_units), "of totals": int(has_totals)})
    return [column[int(has_units) : len(column) - has_totals] for column in columns]


def _typed(spelling: Spelling, names: list[str], ids: list[int], reading: Reading) -> pd.DataFrame:
    """The columns at the positions `ids` hold people, and are typed alike."""
    texts = spelling.columns
    sides = as_ids([texts[k] for k in ids], reading, is_own_output(names)) if ids else []
    people = dict(zip(ids, sides, strict=True))
    typed = [people[k] if k in ids else typed_column(t, spelling.sep) for k, t in enumerate(texts)]
    return to_frame(pa.table(typed, names))


def with_endpoints(table: EdgeTable, ends: Pair) -> EdgeTable:
    """Take other columns for the people. Text is typed again, since ids are kept as written."""
    if table.spelling is None or ends == (table.source, table.target):
        return replace(table, source=ends[0], target=ends[1])
    names = list(table.frame.columns)
    ids = [names.index(end) for end in ends]
    if not table.spelling.has_header:
        names, ends = [f"column_{k + 1}" for k in range(len(names))], ("source", "target")
        names[ids[0]], names[ids[1]] = ends
    frame = _typed(table.spelling, names, ids, table.reading)
    for position, dtype in enumerate(table.frame.dtypes):
        if dtype.kind == "M":  # A workbook's dates.
            frame.isetitem(position, table.frame.iloc[:, position].array)
    return replace(table, frame=frame, source=ends[0], target=ends[1])


def with_exact_keys(table: EdgeTable, by: Sequence[Hashable]) -> EdgeTable:
    """Keep a column of keys as text, if its type would make one of two, such as 1.1 and 1.10."""
    for name in filter(table.frame.__contains__, by if table.spelling else ()):
        typed = table.column(name)
        if typed.dtype.kind in "bf" or (typed.dtype.kind == "i" and typed.hasnans):
            text = table.as_text(name).str.strip()
            if text.nunique() > typed.nunique(dropna=False):
                table.frame[name] = text.where(text != "")
    return table


def extra_header_rows(names: list[str], rows: list[list[str]]) -> int:
    """Count the rows of question texts and import ids below the header of a Qualtrics export."""
    for position, row in enumerate(rows[:2]):
        if all(cell.startswith('{"ImportId"') for cell in row[:2]):
            return position + 1
    below = dict(zip(map(plain_name, names), rows[0], strict=True)) if rows else {}
    return int(below.get("responseid") == "Response ID")


def _is_empty(column: Column) -> bool:
    trimmed = map(pc.utf8_trim_whitespace, (column[:100], column))  # Most fail on the first rows.
    return all(pc.all(pc.equal(part, ""), min_count=0).as_py() for part in trimmed)


def _drop_rows(
    columns: list[Column], cells: list[str], kind: str, reading: Reading
) -> list[Column]:
    same = None
    for column, cell in zip(columns, cells, strict=True):
        equal = pc.equal(pc.utf8_trim_whitespace(column), cell)
        same = equal if same is None else pc.and_(same, equal)
        if not pc.any(same).as_py():
            return columns
    reading.skipped[kind] += pc.sum(same).as_py()
    return [column.filter(pc.invert(same)) for column in columns]


def _row(columns: list[Column], position: int) -> list[str]:
    return [column[position].as_py().strip() for column in columns]
