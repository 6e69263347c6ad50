"""Guess from a file's first rows what separates the fields, and where the table starts."""

import csv
import re
from collections import Counter
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from stc_toolkit.files.text.fields import LAST_REMARK, MARKED, REMARK
from stc_toolkit.files.text.header import SAMPLE_ROWS, is_number, names_endpoints, usual_width
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.read_options import SEPARATOR_NAMES, SPACES, Request
from stc_toolkit.tables.reading import show

MOST_TITLE_ROWS = 30
STEADY = 0.9  # The share of the rows that a separator must split alike.
_BY_PRIORITY = ("\t", ";", "|", ",", SPACES)

Cells = list[str]


class Row(NamedTuple):
    """`marked` is set if the line starts like a comment, but could be a tie of a "#tag"."""

    line: int
    cells: Cells
    marked: bool


class _Evidence(NamedTuple):
    """What speaks for a separator, the weightiest first."""

    named: bool = False  # A row has well-known names, or those that the user gave.
    shared: int = 0  # 2 if the first two columns share people, and 1 if two others do.
    steady_mark: bool = False
    is_mark: bool = False
    splits_most: bool = False


def sample_rows(lines: list[str], sep: str, quote: str) -> list[Row]:
    """Return the first rows that are neither blank nor surely comments. They serve only guesses."""
    texts = ("" if re.match(REMARK, line) else line for line in lines)
    if sep == SPACES:
        texts = (re.sub(LAST_REMARK, "", text).replace("\t", " ").strip(" ") for text in texts)
        texts = (text.replace('\\"', '""') for text in texts)  # As R's write.table has it.
    reader = csv.reader(texts, delimiter=sep, quotechar=quote or None, skipinitialspace=True)
    rows: list[Row] = []
    line = 0
    with suppress(csv.Error):  # With a wrong separator, a field can be too long.
        while len(rows) < SAMPLE_ROWS and (fields := next(reader, None)) is not None:
            if any(cells := [field.strip() for field in fields]):
                rows.append(Row(line, cells, bool(re.match(MARKED, lines[line]))))
            line = reader.line_num
    return rows


def choose_separator(lines: list[str], quote: str, request: Request) -> str:
    head = "\n".join(lines)
    present = [sep for sep in _BY_PRIORITY if sep in head] or [","]
    evidence = {sep: _weigh(sample_rows(lines, sep, quote), sep, request) for sep in present}
    most = max(evidence.values())
    best = [sep for sep in present if evidence[sep] == most]
    if len(best) > 1 and best[0] != "\t" and most.steady_mark and not most.named:
        prose_commas = not re.search(r"(?<!\d),(?! )|,(?![\d ])", head)  # "1,5" or "Doe, Jo".
        if not (best[1:] == [","] and prose_commas):
            names = " or by ".join(SEPARATOR_NAMES[sep] for sep in best)
            raise InputError(f"Its fields could be separated by {names}. Choose with sep (--sep).")
    return best[0]


def _weigh(sample: list[Row], sep: str, request: Request) -> _Evidence:
    rows = [row.cells for row in sample if not row.marked] or [row.cells for row in sample]
    is_mark = sep != SPACES
    if not is_mark and 2 * sum(bool(re.search(r'[,;|]"', row[0])) for row in rows) > len(rows):
        return _Evidence()  # The spaces are inside quoted fields, which a mark separates.
    for position, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if names_endpoints(row, request, surely=position > 0):
            width = usual_width(rows[position + 1 :])
            fits = not width or 0 <= width - len(row) <= 1
            if fits or (is_mark and width > 1):
                return _Evidence(True, 2 * fits, is_mark, is_mark, True)
    rows = rows[next((k for k, row in enumerate(rows[:MOST_TITLE_ROWS]) if len(row) > 1), 0) :]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths or 2 * widths.total() < len(rows):
        return _Evidence()
    width, times = widths.most_common(1)[0]
    steady = times >= STEADY * len(rows) or (times >= 2 and times >= len(rows) - 1)
    people = [{row[k] for row in rows if len(row) == width} - {""} for k in range(min(width, 4))]
    shared = 2 if people[0] & people[1] else any(a & b for a, b in combinations(people, 2))
    return _Evidence(False, shared * steady, steady and is_mark, is_mark, True)


def find_start(rows: list[Cells], request: Request, ragged: bool) -> tuple[int, bool | None]:
    """Return the row at which the table begins, and whether that is a header, if known.

    A row is taken for a title only if it could be no tie of the people below it. Unless rows are
    `ragged`, a short one just has empty cells.
    """
    named = None if request.options.header is False else _named_header(rows, request)
    start = _titles(rows, ragged) if named is None else named
    if start:
        request.reading.skipped["title"] += start
        title = show(" ".join(filter(None, rows[0])), 40)
        request.reading.note(f"The table starts below {title}.")
    return start, request.options.header if named is None else True


def _named_header(rows: list[Cells], request: Request) -> int | None:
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


def _titles(rows: list[Cells], ragged: bool) -> int:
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
