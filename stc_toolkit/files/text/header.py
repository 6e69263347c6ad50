"""Tell a header from a first tie, and name the columns."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from statistics import mode

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.cells import NO_VALUE
from stc_toolkit.tables.columns import choose_endpoints, is_nameless, known_pairs, plain_name
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import show

SAMPLE_ROWS = 1000
"""Guesses look at this many rows. More would be surer, and slower."""
POSITION = re.compile(r"column_([1-9]\d{0,5})")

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
