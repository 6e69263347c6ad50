"""Find where a table starts, below any title rows or line of sizes."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.text.header import is_number, names_endpoints
from stc_toolkit.files.text.records import SAMPLE_ROWS, Record, usual_width
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.reading import show
from stc_toolkit.tables.sample import SURE_FROM_ROWS

MOST_TITLE_ROWS = 30


def find_start(records: list[Record], request: Request, ragged: bool) -> tuple[int, bool | None]:
    """Return the record at which the table begins, and whether that is a header, if known.

    A row is taken for a title only if it could be no tie of the people below it. Unless rows are
    `ragged`, a short one just has empty cells.
    """
    rows = [[field.strip() for field in record.fields] for record in records]
    named = None if request.options.header is False else _named_header(rows, request)
    start = _titles(rows, ragged) if named is None else named
    if start:
        request.reading.skipped["title"] += start
        title = show(" ".join(filter(None, rows[0])), 40)
        request.reading.note(f"The table starts on line {records[start].line:,}, below {title}.")
    return start, request.options.header if named is None else True


def _named_header(rows: list[list[str]], request: Request) -> int | None:
    """Find a row of well-known names that has no tie above it."""
    for position, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if not names_endpoints(row, request, surely=position > 0):
            continue
        below = [other for other in rows[position + 1 :] if other != row]
        people = {cell for other in below for cell in other} - {""}
        if position == 0 and not names_endpoints(row, request, surely=True) and people & set(row):
            return None  # People called "u" and "v".
        above = [list(filter(None, other))[:2] for other in rows[:position]]
        has_tie_above = any(len(ends) == 2 and set(ends) <= people - {"1"} for ends in above)
        is_title = len(row) != usual_width(below or [row]) and any(
            names_endpoints(other, request, surely=True) for other in below[:MOST_TITLE_ROWS]
        )
        if not is_title and not has_tie_above:
            return position
    return None


def _titles(rows: list[list[str]], ragged: bool) -> int:
    """Count the rows above a full row of new words, or else those of one cell or of prose."""
    width = usual_width(rows[1:])
    full = (k for k, row in enumerate(rows[:MOST_TITLE_ROWS]) if len(row) == width > 1 and all(row))
    top = next(full, 0)
    below = {cell for row in rows[top + 1 :] for cell in row} - {""}
    is_header = top and below and not any(is_number(cell) or cell in below for cell in rows[top])
    if is_header and all(row[0] and below.isdisjoint(row[:2]) for row in rows[:top]):
        return top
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
    if len(first) not in (2, 3) or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in first):
        return False
    people, ties, rows = int(first[0]), int(first[-1]), len(columns[0])
    if rows not in (ties, 2 * ties) or (len(first) == 3 and first[0] != first[1]):
        return False
    ids = pc.unique(pa.chunked_array(columns[0].chunks + columns[1].chunks, pa.string()))
    is_person = len(first) == 2 and first[1] in set(ids[:SAMPLE_ROWS].to_pylist())
    return len(ids) <= people <= 2 * len(ids) and not (is_person and rows < SURE_FROM_ROWS)
