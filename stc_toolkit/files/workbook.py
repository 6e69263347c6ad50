"""xlsx workbooks, NodeXL's too. A sheet's cells become text, and are then read like a CSV."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from stc_toolkit.files.cells import plain_column
from stc_toolkit.files.text.grid import table_of, to_columns
from stc_toolkit.files.text.preamble import MOST_TITLE_ROWS, find_start
from stc_toolkit.files.text.records import SAMPLE_ROWS, Record
from stc_toolkit.runtime.errors import InputError, import_extra
from stc_toolkit.tables.columns import known_pairs, list_names
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.reading import show

EXACT_BELOW = 1e15  # A spreadsheet keeps 15 digits.
MOST_COLUMNS = 16_384
MOST_CHARACTERS = 32_767

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def read_workbook(content: bytes, request: Request) -> EdgeTable:
    with _opened(content, values=True) as book:
        sheet = _choose_sheet(book, request)
        rows = list(_rows(sheet))
    request.reading.details.append(f"sheet {show(sheet.title)}")
    records = _records(rows, request)
    start, header = find_start(records[:SAMPLE_ROWS], request, ragged=False)
    body = records[start:]
    width = max((len(record.fields) for record in body), default=2)
    table = table_of(to_columns(body, width), request, header, ";")
    ends = [table.source, table.target] if table.source is not None else table.frame.columns[:1]
    if table.frame.empty or table.frame[ends].isna().any(axis=None):
        _refuse_unsaved_formulas(content, sheet.title, rows)
    dates = {_text(value) for row in rows for value in row if isinstance(value, datetime)}
    for name in table.frame.columns.drop(ends) if dates else ():
        values = table.frame[name].dropna()
        if len(values) and values.isin(dates).all():
            table.frame[name] = pd.to_datetime(table.frame[name], format="ISO8601")
    return table


@contextmanager
def _opened(content: bytes, values: bool) -> Iterator[Any]:
    openpyxl = import_extra("openpyxl", "excel", "Reading xlsx")
    with warnings.catch_warnings(action="ignore"):  # About styles that it does not know.
        file = io.BytesIO(content)
        yield openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs store a wrong size, which would cut rows off.
    return sheet.iter_rows(values_only=True)


def _choose_sheet(book: Any, request: Request) -> Any:
    sheets, wanted = book.worksheets, request.options.sheet
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        by_title = {title.lower(): k for k, title in enumerate(titles)}
        by_position = {str(k + 1): k for k in range(len(sheets))}
        names = by_position if isinstance(wanted, int) else by_position | by_title
        if str(wanted).lower() not in names:
            raise InputError(
                f"It has no sheet {show(wanted)}. Its sheets, from 1, are {list_names(titles)}."
            )
        return sheets[names[str(wanted).lower()]]
    tops = [
        [cells for row in islice(_rows(sheet), MOST_TITLE_ROWS) if len(cells := _filled(row)) > 1]
        for sheet in sheets
    ]
    filled = [k for k, top in enumerate(tops) if top]
    named = [k for k in filled if titles[k].lower() in ("edges", "edge list", "ties", "links")]
    headed = [k for k in filled if any(known_pairs(r) or request.source in r for r in tops[k])]
    for choices in named, headed, filled or [0]:
        if len(choices) == 1:
            if len(filled) > 1:
                request.reading.note("Only that sheet is read. For another, pass sheet.")
            return sheets[choices[0]]
    raise InputError(
        f"Several sheets could hold the edges: {list_names([titles[k] for k in headed or filled])}"
        f". Choose one with sheet (--sheet)."
    )


def _filled(row: tuple[Any, ...]) -> list[str]:
    return [text.strip() for text in map(_text, row) if text.strip()]


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return _unescaped(value) if "_x" in value else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= EXACT_BELOW:
            return f"{value:.16E}"  # As an id, this is then refused for its lost digits.
        return str(int(value)) if float(value).is_integer() else repr(value)
    return str(value)


def _unescaped(text: str) -> str:
    from openpyxl.utils.escape import unescape

    return unescape(text).encode(errors="backslashreplace").decode()


def _records(rows: list[tuple[Any, ...]], request: Request) -> list[Record]:
    """Leave out blank rows, and the empty columns to the left and right of the table."""
    records = []
    for number, row in enumerate(rows, 1):
        fields = [_text(value) for value in row]
        while fields and not fields[-1].strip():
            fields.pop()
        if fields:
            records.append(Record(number, 0, fields, False))
    if records:
        request.reading.skipped["blank"] += records[-1].line - len(records)
    margin = min((next(k for k, f in enumerate(r.fields) if f.strip()) for r in records), default=0)
    return [record._replace(fields=record.fields[margin:]) for record in records]


def _refuse_unsaved_formulas(content: bytes, title: str, rows: list[tuple[Any, ...]]) -> None:
    """A workbook that no spreadsheet has opened holds formulas, but not their values."""
    with _opened(content, values=False) as book:
        both = zip(_rows(book[title]), rows, strict=False)
        pairs = [
            (number, value)
            for number, (written, values) in enumerate(both, 1)
            for formula, value in zip(written, values, strict=False)
            if isinstance(formula, str) and formula.startswith("=") and formula != value
        ]
    if pairs and all(value is None for _, value in pairs):
        raise InputError(
            f"Its formulas, from row {pairs[0][0]:,} on, have no stored values. Open the workbook "
            f"in a spreadsheet and save it."
        )


def write_xlsx(flat: pd.DataFrame, path: Path) -> None:
    """Text stays text, and long numbers keep their digits."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if flat.shape[1] > MOST_COLUMNS:
        raise InputError(f"An xlsx sheet holds {MOST_COLUMNS:,} columns. Write .parquet or .csv.")
    columns = [[name, *_values(flat[name])] for name in flat.columns]
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Edges")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda m: f"_x{ord(m[0]):04X}_", value))
        text.data_type = "s"  # Or "=1+1" would be a formula, and "#N/A" an error.
        return text

    try:
        for row in zip(*columns, strict=True):
            sheet.append([cell(value) for value in row])
        book.save(path)
    except BaseException:
        with suppress(Exception):  # Or the sheet complains when it is collected.
            sheet.close()
        raise


def _values(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "M" and getattr(column.dtype, "tz", None) is None:
        return [value if pd.notna(value) else None for value in column]
    values = plain_column(column).to_pylist()
    for row, value in enumerate(values):
        if isinstance(value, str) and len(value) > MOST_CHARACTERS:
            raise InputError(
                f"Column {show(column.name)} has {len(value):,} characters in row {row + 1:,}, and "
                f"an xlsx cell holds {MOST_CHARACTERS:,}. Write .parquet or .csv."
            )
        if isinstance(value, int | float) and not abs(value) < EXACT_BELOW:
            values[row] = str(value)
    return values
