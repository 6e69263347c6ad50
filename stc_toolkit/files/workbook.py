"""Workbooks, NodeXL's too. A sheet's cells become text, and are then read like a CSV."""

import io
import re
import zipfile
from datetime import date
from itertools import zip_longest
from typing import Any

import pandas as pd
import pyarrow as pa

from stc_toolkit.files.text.fields import Cells
from stc_toolkit.files.text.grid import table_of
from stc_toolkit.files.text.guesses import MOST_TITLE_ROWS, SAMPLE_ROWS, find_start
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.columns import known_pairs, list_names
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable
from stc_toolkit.tables.limits import Room
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import show

EXACT_BELOW = 1e15  # A spreadsheet keeps 15 digits.

_EDGE_SHEETS = ("edges", "edge list", "ties", "links")
_PEOPLE_SHEETS = ("nodes", "vertices", "people", "actors")
_UNSAVED_FORMULA = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?!<v>[^<])')


def read_workbook(content: bytes, request: Request) -> EdgeTable:
    from python_calamine import load_workbook

    parts, book = _parts(content), load_workbook(io.BytesIO(content))
    can_merge = "META-INF/manifest.xml" not in parts  # calamine finds no merged cells in .ods.
    sheet = book.get_sheet_by_name(_choose_sheet(book, request), load_merged_cells=can_merge)
    request.reading.details.append(f"sheet {show(sheet.name)}")
    Room(request.packed, free_memory()).check(sheet.height * sheet.width, 0)
    values: Any = sheet.to_python(preserve_errors=True)  # An empty #NAME? would drop a tie.
    top, left = sheet.start or (0, 0)
    for (first, column), (last, _) in sheet.merged_cell_ranges if can_merge else ():
        if first >= top and 0 <= column - left < sheet.width:
            for row in values[first - top + 1 : last - top + 1]:  # A merged cell holds for each.
                row[column - left] = values[first - top][column - left]
    rows = [cells for row in values if (cells := _cells(row))]
    request.reading.skipped["blank"] += top + len(values) - len(rows)
    sample = [[cell.strip() for cell in row] for row in rows[:SAMPLE_ROWS]]
    start = find_start(sample, request, ragged=False)
    texts = list(zip_longest(*rows[start:], fillvalue="")) or [(), ()]
    while len(texts) > 2 and not any(texts[0]):  # A title may stand to the left of the table.
        del texts[0]
    columns = [pa.chunked_array([text], pa.string()) for text in texts]
    table = table_of(columns, request, request.options.header, ";")

    ends = [table.source, table.target] if table.source is not None else table.frame.columns[:1]
    has_gaps = table.frame.empty or table.frame[ends].isna().any(axis=None)
    if has_gaps and any(map(_UNSAVED_FORMULA.search, parts.values())):
        raise InputError("Its formulas have no stored values. Open and save it in a spreadsheet.")
    dates = {str(value) for row in values for value in row if isinstance(value, date)}
    for name in table.frame.columns.drop(ends) if dates else ():
        cells = table.frame[name].dropna()
        if len(cells) and cells.isin(dates).all():
            table.frame[name] = pd.to_datetime(table.frame[name], format="ISO8601")
    return table


def _parts(content: bytes) -> dict[str, bytes]:
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return {item.filename: book.open(item).read(item.file_size + 1) for item in book.infolist()}


def _choose_sheet(book: Any, request: Request) -> str:
    from python_calamine import SheetTypeEnum

    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if (wanted := request.options.sheet) is not None:
        names = {str(k): title for k, title in enumerate(titles, 1)}
        names |= {title.lower(): title for title in titles if isinstance(wanted, str)}
        if str(wanted).lower() not in names:
            raise InputError(
                f"It has no sheet {show(wanted)}. Its sheets, from 1, are {list_names(titles)}."
            )
        return names[str(wanted).lower()]
    filled, headed = [], []
    for title in titles if len(titles) > 1 else ():
        sheet = book.get_sheet_by_name(title, load_merged_cells=False)
        top = list(map(_cells, sheet.to_python(nrows=MOST_TITLE_ROWS, preserve_errors=True)))
        if any(sum(map(bool, row)) > 1 for row in top):
            filled.append(title)
        if any(known_pairs(row) or request.source in row for row in top):
            headed.append(title)
    is_people = request.source is NO_ENDS
    named = [t for t in filled if t.lower() in (_PEOPLE_SHEETS if is_people else _EDGE_SHEETS)]
    likely = [title for title in filled if (title in headed) != is_people]
    for choices in named, likely, filled or titles[:1]:
        if len(choices) == 1:
            if len(filled) > 1:
                request.reading.note("Only that sheet is read. For another, pass sheet.")
            return choices[0]
    advice = "Call theirs Nodes." if is_people else "Choose one with sheet (--sheet)."
    raise InputError(
        f"Several sheets could hold the table: {list_names(likely or filled)}. {advice}"
    )


def _cells(row: list[Any]) -> Cells:
    """Return a row as text, up to its last cell that is not empty."""
    cells = [_text(value) for value in row] if row.count("") < len(row) else []
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= EXACT_BELOW:
            return f"{value:.16E}"  # As an id, this is then refused for its lost digits.
        return str(int(value)) if float(value).is_integer() else repr(value)
    return str(getattr(value, "value", value))  # An error has its text there.
