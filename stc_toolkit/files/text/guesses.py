"""Guess from a file's first rows what separates the fields, and where the table starts."""

import re
from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

from stc_toolkit.files.text.fields import Cells, Dialect, Row, split_rows
from stc_toolkit.files.text.header import SAMPLE_ROWS, is_number, names_endpoints, usual_width
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.option_checks import SEPARATOR_NAMES, SPACES
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import show

MOST_TITLE_ROWS = 30
STEADY = 0.9  # The share of the rows that a separator must split alike.
_BY_PRIORITY = ("\t", ";", "|", ",", SPACES)


class _Evidence(NamedTuple):
    """What speaks for a separator, the weightiest first."""

    named: bool = False  # A row has well-known names, or those that the user gave.
    shared: int = 0  # 2 if the first two columns share people, and 1 if two others do.
    steady_mark: bool = False
    splits_most: bool = False


def sample_rows(lines: list[str], dialect: Dialect) -> list[Row]:
    """Return the first rows that are neither blank nor surely comments. They serve only guesses."""
    rows = split_rows(lines, dialect, strict=False)
    trimmed = (row._replace(cells=[cell.strip() for cell in row.cells]) for row in rows)
    return list(islice((row for row in trimmed if any(row.cells)), SAMPLE_ROWS))


def choose_separator(lines: list[str], quote: str, request: Request) -> str:
    head = "".join(lines)
    present = [sep for sep in _BY_PRIORITY if sep in head] or [","]
    weights = {s: _weigh(sample_rows(lines, Dialect(s, quote)), s, request) for s in present}
    most = max(weights.values())
    best = [sep for sep in present if weights[sep] == most]
    if len(best) > 1 and best[0] != "\t" and most.steady_mark and not most.named:
        prose_commas = not re.search(r"(?<!\d),(?! )|,(?![\d ])", head)  # "1,5" or "Doe, Jo".
        if not (best[1:] == [","] and prose_commas):
            names = " or by ".join(SEPARATOR_NAMES[sep] for sep in best)
            raise InputError(f"Its fields could be separated by {names}. Choose with sep (--sep).")
    return best[0]


def _weigh(sample: list[Row], sep: str, request: Request) -> _Evidence:
    rows = [row.cells for row in sample if not row.marked] or [row.cells for row in sample]
    if sep == SPACES and 2 * sum(bool(re.search(r'[,;|]"', row[0])) for row in rows) > len(rows):
        return _Evidence()  # The spaces are inside quoted fields, which a mark separates.
    top = rows[:MOST_TITLE_ROWS]
    rows = rows[next((k for k, row in enumerate(top) if len(row) > 1), 0) :]
    split = [row for row in rows if len(row) > 1]
    width = usual_width(split)
    named = any(0 <= width - len(row) <= 1 and names_endpoints(row, request) for row in top)
    alike = [row for row in split if len(row) == width]
    steady = len(alike) >= min(STEADY * len(rows), max(len(rows) - 1, 2)) > 0
    people = [{row[k] for row in alike} - {""} for k in range(min(width, 4))]
    shares = [bool(first & second) for first, second in combinations(people, 2)]
    shared = any(shares) + shares[0] if steady else 0
    return _Evidence(named, shared, steady and sep != SPACES, 2 * len(split) >= len(rows) > 0)


def find_start(rows: list[Cells], request: Request, ragged: bool) -> int:
    """Return the row at which the table begins: a header if there is one, and else the first tie.

    Rows above it are titles, which could be no ties of the people below them. Unless rows are
    `ragged`, a long one just has more cells.
    """
    start = next(_headers(rows, request), None)
    if start is None:
        top = range(min(MOST_TITLE_ROWS, len(rows) // 2))
        start = next((k for k in top if not _is_title(rows[k], rows[k + 1 :], ragged)), len(top))
    if start:
        request.reading.skipped["title"] += start
        title = show(" ".join(filter(None, rows[0])), 40)
        request.reading.note(f"The table starts below {title}.")
    return start


def _headers(rows: list[Cells], request: Request) -> Iterator[int]:
    """Yield the rows of well-known names, then the first full row if its words are all new."""
    top = rows[:MOST_TITLE_ROWS] if request.options.header is not False else []
    width = usual_width(rows[1:])
    named = [k for k, row in enumerate(top) if names_endpoints(row, request, surely=k > 0)]
    full = [k for k, row in enumerate(top) if len(row) == width > 1 and all(row)]
    for k in sorted(named, key=lambda k: len(rows[k]) != width) + full[:1]:
        below = {cell for row in rows[k + 1 :] if row != rows[k] for cell in row} - {""}
        if k in named:
            pairs = ({*list(filter(None, row))[:2]} for row in rows[:k])
            is_header = not any(len(pair & below - {"1"}) == 2 for pair in pairs)
        else:
            is_new = below.isdisjoint(rows[k]) and not any(map(is_number, rows[k])) and bool(below)
            is_header = is_new and all(row[0] and below.isdisjoint(row[:2]) for row in rows[:k])
        if is_header:
            yield k


def _is_title(row: Cells, below: list[Cells], ragged: bool) -> bool:
    """Whether it is a lone cell or a sentence, and no tie that was cut short or split wrongly."""
    cells, width = list(filter(None, row)), usual_width(below)
    people = {cell for other in below for cell in other[:3]}
    if len(cells) == 1:
        lacks_an_end = len(row) == width and (cells[0] in people or is_number(cells[0]))
        is_unsplit = " " in cells[0] and people.issuperset(cells[0].split())
        return width > 1 and not lacks_an_end and not is_unsplit
    is_prose = sum(map(is_number, cells)) < len(cells) / 2 and people.isdisjoint(cells[:2])
    return ragged and is_prose and len(row) not in (width, width - 1)
