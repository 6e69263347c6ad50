"""Guess from a file's first rows its separator, where its table starts, and if it has a header."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import combinations, islice
from statistics import mode
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.text.fields import Cells, Dialect, Row, split_rows
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.cells import NO_VALUE
from stc_toolkit.tables.columns import choose_endpoints, is_nameless, known_pairs, plain_name
from stc_toolkit.tables.option_checks import SEPARATOR_NAMES, SPACES
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import show

SAMPLE_ROWS = 1000  # Guesses look at so many. More would be surer, and slower.
MOST_TITLE_ROWS = 30
STEADY = 0.9  # The share of the rows that a separator must split alike.
POSITION = re.compile(r"column_([1-9]\d{0,5})")

_BY_PRIORITY = ("\t", ";", "|", ",", SPACES)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}([T ]\d.*)?")
_MARKS = [{"x", ""}, {"y", "n"}, {"yes", "no"}]
_HEADER_WORD = re.compile(
    r"(first|second|left|right|start|end|other)?(id|v|x|var|col|column|field|node|vertex|name|"
    r"person|people|user|actor|author|coauthor|member|friend|contact|student|employee|manager|"
    r"colleague|partner|respondent|parent|child|head|tail|left|right|first|second|start|end|who|"
    r"paper|club|event|group|team|project|movie|film|husband|wife|spouse|"
    r"whom|source|target|from|to|sender|recipient|weight|type|label|date|time|strong|tietype)s?"
    r"(id|name)?[ab\d]?"
)


def is_number(text: str) -> bool:
    """Whether it is a number, perhaps with a decimal comma."""
    return _NUMBER.fullmatch(text) is not None


def usual_width(rows: Iterable[list[str]]) -> int:
    """Return the most common number of cells, on a draw the later, or 0 if there are no rows."""
    return mode([*map(len, rows)][::-1] or [0])


def names_endpoints(row: Sequence[str], request: Request, surely: bool = False) -> bool:
    """Whether a row has the names that the user gave, or a well-known pair.

    `surely` leaves out pairs such as u and v, or person1 and person2, which could be people.
    """
    given = [str(name) for name in (request.source, request.target) if name is not None]
    if given and all(name in row and not is_number(name) for name in given):
        return True
    pairs = [plain_name(first) for first, _ in known_pairs(row[:200])]
    return any(not surely or not re.fullmatch(r".|(?!vertex).*[1ai]", first) for first in pairs)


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


def has_header(columns: list[pa.ChunkedArray], request: Request) -> bool:
    """Judge the first row by the rest. If nothing speaks for either reading, ask."""
    first = [column[0].as_py().strip() for column in columns]
    if names_endpoints(first, request, surely=True):
        return True
    below = [[cell.strip() for cell in column[1:SAMPLE_ROWS].to_pylist()] for column in columns]
    if request.options.shape == "matrix":
        is_trailing = not first[-1] and not any(below[-1])  # A separator ends each line.
        return _tops_matrix(first[:-1] if is_trailing else first, below[0], len(columns[0]))
    ends = [0, 1]
    if any(POSITION.fullmatch(str(name)) for name in (request.source, request.target)):
        ends = [positional_names(len(columns), request).index(n) for n in ("source", "target")]
    elif {str(request.source), str(request.target)} <= {*first}:
        return True
    tops_values = [
        cell not in NO_VALUE and not _is_value(cell) and _are_values(cells)
        for cell, cells in zip(first, below, strict=True)
    ]
    if len(first) > 2 and is_nameless(first[0]) and all(first[1:]) and all(below[0]):
        return True  # Row numbers or row names, under an empty cell.
    if sum(tops_values) > any(tops_values[k] for k in ends):
        return True  # One of the people alone may be "guest" among numbers.
    if any(_recurs(first[k], [columns[j] for j in ends]) for k in ends):
        return False
    if first == [str(k) for k in range(len(first))] and not any(
        _are_values(below[k]) for k in ends
    ):
        return bool(below[0])  # pandas' names for columns that have none.
    if any(map(_is_value, first)) and not known_pairs(first):
        return False
    if request.options.shape is None:
        header = bool(known_pairs(first)) or _by_look(first, ends, below)
    else:
        header = not any(_recurs(cell, columns[:30]) for cell in first[:30])
    request.reading.note(
        f"By its look, the first row is taken for a {'header' if header else 'tie'}. To change "
        f"that, pass header."
    )
    return header


def _tops_matrix(first: list[str], side: list[str], rows: int) -> bool:
    """Whether a matrix's first row names its people: all differ, and the rest is square."""
    if len(set(first[1:])) < len(first) - 1:
        return False
    if rows == len(first):
        may_be_cell = first[0] in ("", "-", "NA") and len(set(side)) < len(side)
        return not is_number(first[0]) and not may_be_cell
    return rows != len(first) - 1 or not all(map(is_number, first[1:])) or set(side) <= set(first)


def _by_look(first: list[str], ends: list[int], below: list[list[str]]) -> bool:
    shapes = {_shape(cell) for k in ends for cell in below[k] if cell}
    own = {_shape(first[k]) for k in ends}
    if own <= shapes and "a" not in own:
        return False
    if all(_HEADER_WORD.fullmatch(plain_name(first[k])) for k in ends):
        return True
    if any(_are_values(cells) or {cell.lower() for cell in cells} in _MARKS for cells in below):
        return True
    if shapes and "a" not in shapes and own.isdisjoint(shapes) and len(shapes) <= 2:
        return True
    times = Counter(cell for cells in below for cell in cells if cell)
    if len(first) > 2 and len(below[0]) >= 5 and times.keys().isdisjoint(first):
        rows = zip(*below, strict=True)
        if all(any(times[cell] > 1 for cell in row) for row in rows):
            return True  # It is the only row of which nothing comes up again.
    raise InputError(
        f"Its first row ({show(first[ends[0]], 30)}, {show(first[ends[1]], 30)}) could be a header "
        f"or a tie, since neither name comes up again. Pass header=True (--header) or "
        f"header=False (--no-header)."
    )


def _is_value(cell: str) -> bool:
    return bool(is_number(cell) or _DATE.fullmatch(cell) or cell.lower() in ("true", "false"))


def _are_values(cells: list[str]) -> bool:
    return {_is_value(cell) for cell in cells if cell not in NO_VALUE} == {True}


def _shape(cell: str) -> str:
    """What ids of one scheme have in common: "p17" gives "p9". Plain words give "a"."""
    if re.fullmatch(r"\S+@\S+", cell):
        return "@"
    if len(cell) >= 8 and re.fullmatch(r"[0-9a-fA-F-]+", cell):
        return "hex"
    if re.search(r"\d", cell):
        return re.sub(r"\d+", "9", cell)
    return "a" if len(cell) != 1 else "capital" if cell.isupper() else "letter"


def _recurs(cell: str, columns: list[pa.ChunkedArray]) -> bool:
    parts = (column[1:stop] for stop in (SAMPLE_ROWS, None) for column in columns if cell)
    return any(pc.any(pc.equal(pc.utf8_trim_whitespace(part), cell)).as_py() for part in parts)


def positional_names(width: int, request: Request) -> list[str]:
    """Name the columns of a table with no header: source, target, and column_N for the others."""
    names = [f"column_{k}" for k in range(1, width + 1)]
    usual: dict[Hashable, Hashable] = {"source": "column_1", "target": "column_2"}
    given = [usual.get(name, name) for name in (request.source, request.target)]
    for name in given:
        if name is not None and name not in names:
            raise InputError(
                f"It has no header, so no column {show(name)}: its columns are column_1 to "
                f"column_{width}. If its first row is a header, pass header=True (--header)."
            )
    ends = dict(zip(choose_endpoints(names, given[0], given[1]), usual, strict=True))
    return [str(ends.get(name, name)) for name in names]
