"""Read delimited text: find its dialect and its first row, then split it into columns."""

import re
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.text import fields
from stc_toolkit.files.text.fields import MARKED, REMARK, Dialect
from stc_toolkit.files.text.grid import check_width, table_of
from stc_toolkit.files.text.header import SAMPLE_ROWS, is_number, names_endpoints
from stc_toolkit.files.text.layout import (
    Row,
    choose_separator,
    find_start,
    sample_rows,
    usual_width,
)
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.column_types import Column, first_match
from stc_toolkit.tables.columns import is_own_output, known_pairs
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable
from stc_toolkit.tables.limits import Room
from stc_toolkit.tables.read_options import SEPARATOR_NAMES, SPACES, Request
from stc_toolkit.tables.reading import Reading, count, show

SAMPLE_BYTES = 1 << 20
SAMPLE_LINES = 20_000  # Enough for the rows of a sample, below many comments.
SIZE_LINE_FROM = 20  # Rows. With fewer, a first tie may well equal the counts by chance.
CELL_VALUES = 12  # A survey's cell takes the memory of this many numbers on its way to a tie.
_EXCEL_HINT = re.compile(r'"?sep=([,;|\t])"?[ ,;]*')
_TAG = r"^\s*[#%]\S"


def read_delimited(content: bytes, request: Request) -> EdgeTable:
    options, reading = request.options, request.reading
    quote = '"' if options.quote is True else options.quote or ""
    head = content[:SAMPLE_BYTES].splitlines(keepends=True)[:SAMPLE_LINES]
    lines = [line.decode(errors="ignore").rstrip("\r\n") for line in head]
    if hint := _EXCEL_HINT.fullmatch(lines[0] if lines else ""):
        lines[0] = "#"
    sep = options.sep or (hint[1] if hint else choose_separator(lines, quote, request))
    reading.details.append(f"separated by {SEPARATOR_NAMES.get(sep, repr(sep))}")
    rows, comment = _without_comments(sample_rows(lines, sep, quote), request)
    if not rows:
        return _without_rows(content, sep, request)

    is_survey = options.shape == "nominations"
    titles, header = find_start([row.cells for row in rows], request, ragged=not is_survey)
    first, *below = rows[titles:]
    above = [line.strip() for line in lines[: first.line] if re.match(MARKED, line)]
    reading.skipped.update(comment=len(above), blank=first.line - len(above) - titles)
    reading.undirected |= bool(above and re.match(r"(?i)#\s*undirected graph", above[0]))
    is_list = is_survey and len({len(row.cells) for row in below}) > 1
    width = (
        max(len(row.cells) for row in rows[titles:]) if is_list else _width(first, below, header)
    )
    check_width(width, request)

    start = first if is_list or len(first.cells) == width else below[0]
    dialect = Dialect(sep, quote, comment, start.line + 1)
    body = fields.standard_form(content[sum(map(len, head[: start.line])) :], dialect, reading)
    fewest = min(2, width) if header and sep != SPACES else width
    widths = _list_widths(body, sep, width) if is_list else range(fewest, width + 1)
    columns, short = fields.split_fields(body, dialect, widths, reading)
    is_ours = is_own_output(first.cells)
    if options.quote is not True and quote and not is_ours and quote.encode() in body:
        _refuse_swallowed_rows(columns, sep)
    if request.source is None and options.shape is None:
        _refuse_commented_ties(columns, body)

    if header is None and options.shape is None and (start != first or sep in (SPACES, "\t")):
        ties = [column[int(start == first) :] for column in columns]
        if _counts_ties(first.cells, ties, start != first, reading):
            return table_of(ties, request, False, sep)
    names = None
    if start != first:  # R gives its row names no name.
        if len(first.cells) != width - 1 or not (header or not any(map(is_number, first.cells))):
            raise fields.ragged(first.line + 1, len(first.cells), width, lines[first.line])
        names = ["", *first.cells]
    elif above and options.header is None and not header:
        names = _commented_header(above[-1], first, sep, request)
    if names:
        pairs = zip(names, columns, strict=False)
        columns = [pa.chunked_array([[name], *column.chunks]) for name, column in pairs]
    all_quoted = lines[first.line] == sep.join(f'"{cell}"' for cell in first.cells)
    table = table_of(columns, request, bool(names) or header, sep, is_ours or all_quoted)
    if short and not is_list:
        _check_short_rows(table, short)
    return table


def _without_comments(rows: list[Row], request: Request) -> tuple[list[Row], str]:
    """Settle whether lines like "#tag,ann" are ties. Return the rows, and how comments start."""
    plain = [row for row in rows if not row.marked]
    if not plain:
        return rows if len(rows) > 1 and len(
            {len(row.cells) for row in rows[1:]}
        ) == 1 else [], REMARK
    width = usual_width(row.cells for row in plain)
    rows = [row for row in rows if not row.marked or len(row.cells) == width]
    if any(re.match(_TAG, cell) for row in rows for cell in row.cells[1:2]):
        return rows[rows[0].marked and names_endpoints(rows[0].cells, request, True) :], REMARK
    if all(is_number(row.cells[0]) for row in plain[1:] or plain):
        return plain, MARKED
    return rows if any(row.marked and row > plain[0] for row in rows) else plain, REMARK


def _without_rows(content: bytes, sep: str, request: Request) -> EdgeTable:
    """Comments that speak of a network are one with no ties."""
    is_bare = not re.search(rf"(?m)^(?!{MARKED}|[\s,;|\"]*$)".encode(), content)
    is_network = re.search(rb"(?i)nodes|edges|source|from", content)
    if not is_bare or (request.options.header is None and not is_network):
        raise InputError(
            "It starts with only comments, blank lines or one long text, and no rows. Export or "
            "download it again."
        )
    return table_of([pa.chunked_array([], pa.string())] * 2, request, False, sep)


def _width(first: Row, below: list[Row], header: bool | None) -> int:
    """The first row sets the width, unless it holds counts, or lacks a name for R's row numbers."""
    usual = usual_width(row.cells for row in below)
    is_count = header is None and usual > 1 and all(map(str.isdigit, first.cells))
    numbers = [row.cells[0].zfill(20) for row in below]
    is_rising = all(map(str.isdigit, numbers)) and all(a < b for a, b in pairwise(numbers))
    has_row_numbers = is_rising and usual == len(first.cells) + 1 and header is not False
    if has_row_numbers and not any(row.cells[-1] for row in below):
        return len(first.cells)  # The rows merely end with a separator.
    return usual if is_count or has_row_numbers else len(first.cells)


def _list_widths(body: bytes, sep: str, width: int) -> range:
    """In an adjacency list each row is as long as its person's list."""
    lengths = [line.count(sep.encode()) + 1 for line in body.splitlines()]
    most = max([width, *lengths])
    Room(free_memory(), free_memory()).check(CELL_VALUES * most * len(lengths), 0)
    return range(1, most + 1)


def _counts_ties(first: list[str], columns: list[Column], is_odd: bool, reading: Reading) -> bool:
    """Whether a row gives the numbers of people and ties below it. `is_odd`: it is no tie."""
    if len(first) not in (2, 3) or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in first):
        return False
    people, ties = int(first[0]), int(first[-1])
    rows = len(columns[0]) - (pc.sum(pc.equal(columns[0], "")).as_py() or 0)
    if rows not in (ties, 2 * ties) or not rows or (len(first) == 3 and first[0] != first[1]):
        return False
    ids = pc.unique(pa.chunked_array(columns[0].chunks + columns[1].chunks)).to_pylist()
    is_short = rows < SIZE_LINE_FROM and not is_odd
    if not len(set(ids) - {""}) <= people <= 2 * len(ids) or (
        is_short and first[1:] in [[i] for i in ids]
    ):
        return False
    if is_short:
        raise InputError(
            f"Its first row ({' '.join(first)}) could be a tie, or the numbers of people and ties. "
            f"Pass header=False (--no-header) for a tie, or header=True (--header) to skip it."
        )
    reading.skipped["size"] += 1
    reading.note(f"{show(' '.join(first))} counts people and ties. For a tie, pass header=False.")
    return True


def _commented_header(comment: str, first: Row, sep: str, request: Request) -> list[str] | None:
    """Return the names in a last comment such as "# time,sender,recipient"."""
    text = comment if comment[1:2] == sep != SPACES else comment.lstrip("#% ")
    for names in (text.split() if sep == SPACES else text.split(sep), text.split()):
        names = [name.strip().strip('"') for name in names]
        if len(names) != len(first.cells):
            continue
        if request.source is NO_ENDS:
            return (
                names
                if sep != SPACES and sep in text and any(map(is_number, first.cells))
                else None
            )
        if names_endpoints(names, request, surely=False):
            is_usual = request.source is None and known_pairs(names)[:1] == [tuple(names[:2])]
            return ["source", "target", *names[2:]] if is_usual else names
    return None


def _check_short_rows(table: EdgeTable, widths: list[int]) -> None:
    """Spreadsheets leave out a row's last cells if they are empty. People must be there."""
    rows, lacking = count(len(widths), "row"), table.frame.columns[min(widths) :]
    if table.source in lacking or table.target in lacking:
        raise InputError(
            f"It has {rows} with fewer fields than the header, and one ends before its people. If "
            f"the file is cut off, export it again; if not, add the missing separators."
        )
    table.reading.doubt(f"Missing fields at the end of {rows} are taken as empty.")


def _refuse_commented_ties(columns: list[Column], body: bytes) -> None:
    """Where only some rows start like "#ann", and no other id does, they may be commented out."""
    if not (b"#" in body or b"%" in body) or not re.search(rf"[\r\n]{MARKED}".encode(), body):
        return
    found, untagged = first_match(columns[0], _TAG), first_match(columns[0][1:], r"^\s*[^#%\s]")
    if found and untagged and not first_match(columns[1], _TAG):
        raise InputError(
            f"The row that starts with {show(found[1])} could be a tie or a comment. For a "
            f"comment, put a space after the mark. For a tie, name the columns of people with "
            f"source and target; with no header, they are column_1 and column_2."
        )


def _refuse_swallowed_rows(columns: list[Column], sep: str) -> None:
    """Refuse a quoted text whose further lines are each as wide as a row, and start with ids."""
    people = {cell for column in columns[:3] for cell in column[:SAMPLE_ROWS].to_pylist() if cell}
    for position, column in enumerate(columns[2:], 2):
        for text in column.filter(pc.match_substring(column, "\n"))[:SAMPLE_ROWS].to_pylist():
            *whole, last = [line.split(sep) for line in text.split("\n")[1:]]
            rows = [*(row for row in whole if "".join(row).strip()), last]
            if len(last) <= position or any(len(row) != len(columns) for row in rows[:-1]):
                continue
            are_ids = all(re.fullmatch(r"\S+", cell) for row in rows for cell in row[:2])
            if (are_ids and sep != SPACES) or all(people & set(row[:3]) for row in rows):
                raise InputError(
                    f"The quoted text {show(text, 40)} goes on with lines that look like ties, so "
                    f"a stray quote may have swallowed them. Read it with stc.solve(edges, "
                    f"quote=False) (--no-quote). If the quote is meant, pass quote=True (--quote)."
                )
