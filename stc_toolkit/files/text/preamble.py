"""Find where a table starts, below any title rows or line of sizes."""

from collections import Counter
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.text.header import is_number, names_endpoints
from stc_toolkit.files.text.records import Record
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.reading import show

MOST_TITLE_ROWS = 30
SAMPLE_ROWS = 1000
SURE_FROM_ROWS = 20


class Start(NamedTuple):
    """The table begins at this record, which is known to be a header if `header` is True."""

    position: int
    header: bool | None


def find_start(records: list[Record], request: Request, ragged: bool = True) -> Start:
    """A row is taken for a title only if it could be no tie of the people below it.

    Unless rows are `ragged`, a short one just has empty cells.
    """
    rows = [[field.strip() for field in record.fields] for record in records]
    start = _at_named_header(rows, request) or Start(_titles(rows, ragged), request.options.header)
    if start.position:
        request.reading.skipped["title"] += start.position
        first = " ".join(filter(None, rows[0]))
        request.reading.note(
            f"The table starts on line {records[start.position].line:,}, below {show(first, 40)}."
        )
    return start


def _at_named_header(rows: list[list[str]], request: Request) -> Start | None:
    for position, row in enumerate(
        rows[:MOST_TITLE_ROWS] if request.options.header is not False else ()
    ):
        if not names_endpoints(row, request, surely=position > 0):
            continue
        below = [other for other in rows[position + 1 :] if other != row]
        people = {cell for other in below for cell in other} - {""}
        if position == 0 and not names_endpoints(row, request, surely=True) and people & set(row):
            return None  # People called "u" and "v".
        above = [[cell for cell in other if cell] for other in rows[:position]]
        is_title = len(row) != Counter(map(len, below or [row])).most_common(1)[0][0] and any(
            names_endpoints(other, request, surely=True) for other in below[:MOST_TITLE_ROWS]
        )
        if not is_title and not any(
            len(cells) > 1 and people & set(cells[:2]) - {"1"} == set(cells[:2]) for cells in above
        ):
            return Start(position, True)
    return None


def _above_header(rows: list[list[str]], width: int) -> int:
    """Count the partly filled rows above a full row of words that do not come up again."""
    full = (k for k, row in enumerate(rows[:MOST_TITLE_ROWS]) if len(row) == width and all(row))
    position = next(full, 0)
    below = {cell for row in rows[position + 1 :] for cell in row} - {""}
    if not below or any(is_number(cell) or cell in below for cell in rows[position]):
        return 0
    return position if all(row[0] and below.isdisjoint(row[:2]) for row in rows[:position]) else 0


def _titles(rows: list[list[str]], ragged: bool) -> int:
    if len(rows) < 2:
        return 0
    width = Counter(len(row) for row in rows[1:]).most_common(1)[0][0]
    if width > 1 and (position := _above_header(rows, width)):
        return position
    for position, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        cells = [cell for cell in row if cell]
        people = {cell for other in rows[position + 1 :] for cell in other[:3]}
        if len(cells) == 1:
            words = cells[0].split()
            is_tie = len(words) == 2 and set(words) <= people and not all(map(is_number, words))
            lacks_an_end = len(row) == width and (cells[0] in people or is_number(cells[0]))
            is_title = width > 1 and not is_tie and not lacks_an_end
        else:
            is_prose = sum(map(is_number, cells)) < len(cells) / 2 and not people & set(cells[:2])
            is_title = ragged and is_prose and len(row) not in (width, width - 1)
        if not is_title:
            return position
    return 0


def is_size_line(first: list[str], columns: list[pa.ChunkedArray]) -> bool:
    """Whether a row gives the numbers of people and ties in the columns below it."""
    if not (
        2 <= len(first) <= 3 and all(c.isascii() and c.isdigit() and len(c) < 19 for c in first)
    ):
        return False
    people, ties, rows = int(first[0]), int(first[-1]), len(columns[0])
    if rows not in (ties, 2 * ties) or (len(first) == 3 and first[0] != first[1]):
        return False
    ids = pc.unique(pa.chunked_array(columns[0].chunks + columns[1].chunks, pa.string()))
    is_person = len(first) == 2 and first[1] in set(ids[:SAMPLE_ROWS].to_pylist())
    return len(ids) <= people <= 2 * len(ids) and not (is_person and rows < SURE_FROM_ROWS)
