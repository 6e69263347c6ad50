"""Read delimited text: find its dialect and its first row, then split it into columns."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.text import fields
from stc_toolkit.files.text.fields import MARKED, REMARK, Dialect
from stc_toolkit.files.text.grid import check_width, table_of
from stc_toolkit.files.text.header import SAMPLE_ROWS, is_number, names_endpoints, usual_width
from stc_toolkit.files.text.layout import Row, choose_separator, find_start, sample_rows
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
    head = content[:SAMPLE_BYTES].splitlines(keepends=True)[:SAMPLE_LINES]
    lines = [line.decode(errors="ignore").rstrip("\r\n") for line in head]
    dialect, rows = _dialect(lines, request)
    if not rows:
        return _without_rows(content, dialect.sep, request)
    is_survey = options.shape == "nominations"
    titles, header = find_start([row.cells for row in rows], request, ragged=not is_survey)
    first, *below = rows[titles:]
    comments = [line.strip() for line in lines[: first.line] if re.match(MARKED, line)]
    reading.skipped.update(comment=len(comments), blank=first.line - len(comments) - titles)
    reading.undirected |= bool(re.match(r"(?i)#\s*undirected graph", lines[0]))

    is_quoted = lines[first.line] == dialect.sep.join(f'"{cell}"' for cell in first.cells)
    is_list = is_survey and len({len(row.cells) for row in below}) > 1
    width = len(first.cells) if is_list else _width(first, below, header, is_quoted)
    is_odd = len(first.cells) != width
    start = (below[0] if is_odd else first).line
    body, dialect = content[sum(map(len, head[:start])) :], dialect._replace(first_line=start + 1)
    fewest = 1 if is_list else 2 if header and dialect.sep != SPACES else width
    width = _longest_list(body, dialect.sep) if is_list else width
    check_width(width, request)
    columns, short = fields.split_fields(body, dialect, range(fewest, width + 1), reading)

    is_ours = is_own_output(first.cells)
    if options.quote in ('"', "'") and not is_ours and dialect.quote.encode() in body:
        _refuse_swallowed_rows(columns, dialect.sep)
    if request.source is None and options.shape is None:
        _refuse_commented_ties(columns, body)
    if header is None and options.shape is None and (is_odd or dialect.sep in (SPACES, "\t")):
        ties = columns if is_odd else [column[1:] for column in columns]
        if _counts_ties(first.cells, ties, is_odd, reading):
            return table_of(ties, request, False, dialect.sep)
    names = _names_above(comments, first, width if is_odd else None, header, dialect.sep, request)
    for k, name in enumerate(names):
        columns[k] = pa.chunked_array([[name], *columns[k].chunks])
    table = table_of(columns, request, bool(names) or header, dialect.sep, is_ours or is_quoted)
    if short and not is_list:
        _check_short_rows(table, short)
    return table


def _dialect(lines: list[str], request: Request) -> tuple[Dialect, list[Row]]:
    """Also return the first rows, among which lines like "#tag,ann" stay if they may be ties."""
    quote = '"' if request.options.quote is True else request.options.quote or ""
    if hint := _EXCEL_HINT.fullmatch(lines[0] if lines else ""):
        lines[0] = "#"
    sep = request.options.sep or (hint[1] if hint else choose_separator(lines, quote, request))
    request.reading.details.append(f"separated by {SEPARATOR_NAMES.get(sep, repr(sep))}")
    dialect, rows = Dialect(sep, quote, REMARK), sample_rows(lines, sep, quote)
    plain = [row for row in rows if not row.marked]
    if not plain:
        return dialect, rows if len({len(row.cells) for row in rows[1:]}) == 1 else []
    width = usual_width(row.cells for row in plain)
    rows = [row for row in rows if not row.marked or len(row.cells) == width]
    if rows[0].marked and names_endpoints(rows[0].cells, request, surely=True):
        del rows[0]  # A header in a comment.
    if any(re.match(_TAG, cell) for row in rows for cell in row.cells[1:2]):
        return dialect, rows
    if all(is_number(row.cells[0]) for row in plain[1:] or plain):
        return dialect._replace(comment=MARKED), plain
    people = {cell for row in plain for cell in row.cells[:2]}
    marked = [row for row in rows if row.marked]
    may_be_ties = any(row.line > plain[0].line or people & {*row.cells[:2]} for row in marked)
    return dialect, rows if may_be_ties else plain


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


def _width(first: Row, below: list[Row], header: bool | None, is_quoted: bool) -> int:
    """The first row sets the width, unless it holds counts, or lacks a name for R's row names."""
    usual, side = usual_width(row.cells for row in below), [row.cells[0] for row in below]
    if header is None and usual > 1 and all(map(str.isdigit, first.cells)):
        return usual
    is_rising = all(map(str.isdigit, side)) and side == sorted(side, key=lambda n: (len(n), n))
    are_names = len(set(side)) == len(side) and (is_rising or is_quoted or side == first.cells)
    is_longer = usual == len(first.cells) + 1 and any(row.cells[-1] for row in below)
    return usual if are_names and is_longer and header is not False else len(first.cells)


def _longest_list(body: bytes, sep: str) -> int:
    """In an adjacency list each row is as long as its person's list."""
    lengths = [
        len(line.split(None if sep == SPACES else sep.encode())) for line in body.splitlines()
    ]
    Room(free_memory(), free_memory()).check(CELL_VALUES * max(lengths) * len(lengths), 0)
    return max(lengths)


def _counts_ties(first: list[str], columns: list[Column], is_odd: bool, reading: Reading) -> bool:
    """Whether a row gives the numbers of people and ties below it. `is_odd`: it is no tie."""
    if len(first) not in (2, 3) or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in first):
        return False
    people, ties = int(first[0]), int(first[-1])
    rows = len(columns[0]) - (pc.sum(pc.equal(columns[0], "")).as_py() or 0)
    if rows not in (ties, 2 * ties) or not rows or (len(first) == 3 and first[0] != first[1]):
        return False
    ids = set(pc.unique(pa.chunked_array(columns[0].chunks + columns[1].chunks)).to_pylist()) - {""}
    is_short = rows < SIZE_LINE_FROM and not is_odd
    if not len(ids) <= people <= 2 * len(ids) or (is_short and first[1] in ids):
        return False
    if is_short:
        raise InputError(
            f"Its first row ({' '.join(first)}) could be a tie, or the numbers of people and ties. "
            f"Pass header=False (--no-header) for a tie, or header=True (--header) to skip it."
        )
    reading.skipped["size"] += 1
    reading.note(f"{show(' '.join(first))} counts people and ties. For a tie, pass header=False.")
    return True


def _names_above(
    comments: list[str],
    first: Row,
    odd: int | None,
    header: bool | None,
    sep: str,
    request: Request,
) -> list[str]:
    """Return a header that is no full row: R's, or a last comment such as "# time,from,to".

    `odd` is the width of the table, if the first row has another.
    """
    if odd is not None:
        if len(first.cells) == odd - 1 and (header or not any(map(is_number, first.cells))):
            return ["", *first.cells]
        raise fields.ragged(first.line + 1, len(first.cells), odd, sep.join(first.cells))
    if not comments or header is not None:
        return []
    text = comments[-1] if comments[-1][1:2] == sep != SPACES else comments[-1].lstrip("#% ")
    has_mark = sep != SPACES and sep in text
    names = [name.strip().strip('"') for name in text.split(sep if has_mark else None)]
    if len(names) != len(first.cells):
        return []
    if request.source is NO_ENDS:
        return names if has_mark and any(map(is_number, first.cells)) else []
    if request.source is None and known_pairs(names)[:1] == [tuple(names[:2])]:
        return ["source", "target", *names[2:]]
    return names if names_endpoints(names, request, surely=False) else []


def _check_short_rows(table: EdgeTable, short: list[tuple[int, str]]) -> None:
    """Spreadsheets leave out a row's last cells if they are empty. People must be there."""
    width, text = min(short)
    if {table.source, table.target} & set(table.frame.columns[width:]):
        raise InputError(
            f"The row {show(text)} has fewer fields than the header, and ends before its people. "
            f"If the file is cut off, export it again; if not, add the missing separators."
        )
    table.reading.doubt(f"Missing fields at the end of {count(len(short), 'row')} are left empty.")


def _refuse_commented_ties(columns: list[Column], body: bytes) -> None:
    """Where only some rows start like "#ann", and no other id does, they may be commented out."""
    has_mark = b"#" in body or b"%" in body
    if not has_mark or not re.search(rf"[\r\n]{MARKED}".encode(), b"\n" + body):
        return  # A quoted id is never a comment.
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
