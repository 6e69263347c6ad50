"""Read delimited text: find its dialect and its first row, then split it into columns."""

import re
from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.text import fields, guesses
from stc_toolkit.files.text.fields import Cells, Dialect, Row, lines_of, split_rows
from stc_toolkit.files.text.grid import check_width, table_of
from stc_toolkit.files.text.guesses import SAMPLE_ROWS, is_number, names_endpoints, usual_width
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.column_types import Column
from stc_toolkit.tables.columns import is_own_output, known_pairs
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable
from stc_toolkit.tables.limits import Room
from stc_toolkit.tables.option_checks import SEPARATOR_NAMES, SPACES
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import Reading, count, show

SAMPLE_BYTES = 1 << 20
SIZE_LINE_FROM = 20  # Rows. With fewer, a first tie may well equal the counts by chance.
CELL_VALUES = 12  # A survey's cell takes the memory of this many numbers on its way to a tie.
_COUNTS = re.compile(r"([0-9]{1,18}) (?:\1 )?([0-9]{1,18})")
_EXCEL_HINT = re.compile(r'"?sep=([,;|\t])"?[ ,;]*\s*')


def read_delimited(content: bytes, request: Request) -> EdgeTable:
    options, reading = request.options, request.reading
    lines = lines_of(content).readlines(SAMPLE_BYTES)
    dialect = _dialect(lines, request)
    rows, are_tags = _sample(lines, dialect, request)
    titles = guesses.find_start(
        [row.cells for row in rows], request, options.shape != "nominations"
    )
    first, *below = rows[titles:]
    comments = [line for line in lines[: first.line - 1] if re.match(r"\s*([#%]|//)", line)]
    reading.skipped.update(comment=len(comments), blank=first.line - 1 - len(comments) - titles)
    reading.undirected |= bool(re.match(rb"(?i)#\s*undirected graph", content))

    # The first row is split by itself, since it may be narrower than the table.
    own_lines = lines[first.line - 1 : first.last_line]
    top = next(split_rows(own_lines, dialect, first.line), first).cells
    is_quoted = "".join(own_lines).strip() == dialect.sep.join(f'"{cell}"' for cell in top)
    if options.header is not False and _lacks_row_name(top, below, is_quoted):
        top = ["", *top]
    widths = _widths(top, below, content, dialect, request)
    check_width(widths[-1], request)
    start = len("".join(lines[: first.last_line]).encode())
    short: list[tuple[int, int]] = []
    if (columns := fields.plain_columns(content, start, dialect, widths[-1])) is None:
        rest = split_rows(lines_of(content, start), dialect, first.last_line + 1)
        columns = fields.as_columns(_fitted(rest, widths, are_tags, short, reading), widths[-1])
    has_quotes = options.quote in ('"', "'") and content.find(dialect.quote.encode(), start) >= 0
    if has_quotes and not is_own_output(top):
        _refuse_swallowed_rows(columns, dialect.sep)

    if _counts_ties(top, columns, dialect.sep, request):
        return table_of(columns, request, False, dialect.sep)
    if len(top) not in widths:
        raise _ragged(first, len(columns))
    names = _names_in_comment(comments, top, dialect.sep, request)
    for k, column in enumerate(columns):
        cells = names[k : k + 1] + (top[k : k + 1] or [""])
        columns[k] = pa.chunked_array([cells, *column.chunks])
    header, escaped = bool(names) or options.header, is_quoted or is_own_output(top)
    table = table_of(columns, request, header, dialect.sep, escaped)
    if short and 1 not in widths:
        _check_short_rows(table, short)
    return table


def _dialect(lines: list[str], request: Request) -> Dialect:
    quote = '"' if request.options.quote is True else request.options.quote or ""
    if hint := _EXCEL_HINT.fullmatch(lines[0] if lines else ""):
        lines[0] = "#" * len(lines[0])
    sep = request.options.sep or (
        hint[1] if hint else guesses.choose_separator(lines, quote, request)
    )
    request.reading.details.append(f"separated by {SEPARATOR_NAMES.get(sep, repr(sep))}")
    return Dialect(sep, quote)


def _sample(lines: list[str], dialect: Dialect, request: Request) -> tuple[list[Row], bool | None]:
    """Return the first rows, and whether lines like "#tag,ann" are among them, if that is known."""
    rows = guesses.sample_rows(lines, dialect)
    width = usual_width([row.cells for row in rows if not row.marked] or (r.cells for r in rows))
    rows = [row for row in rows if not row.marked or len(row.cells) == width]
    if rows and rows[0].marked and names_endpoints(rows[0].cells, request, surely=True):
        del rows[0]  # A header in a comment.
    if not rows and request.options.header is False:
        return [Row(1, 0, ["", ""], False)], False  # A network with no ties.
    if not rows:
        raise InputError("It starts with only comments or blank lines. Export it again.")
    plain = [row for row in rows if not row.marked]
    has_tags = any(re.match(r"[#%]\S", cell) for row in rows for cell in row.cells[1:2])
    if has_tags or not plain or all(row.marked for row in rows[1:] or rows):
        return rows, True
    if all(is_number(row.cells[0]) for row in plain[1:] or plain):
        return plain, False
    people = {cell for row in plain for cell in row.cells[:2]}
    start = next(k for k, row in enumerate(rows) if people.intersection(row.cells[:2]))
    if request.source is not None or request.options.shape:
        return rows[start:], True
    if rows[start].marked:
        raise _tie_or_comment(rows[start])
    return plain, None


def _fitted(
    rows: Iterable[Row],
    widths: range,
    are_tags: bool | None,
    short: list[tuple[int, int]],
    reading: Reading,
) -> Iterator[Cells]:
    """Yield rows of the greatest width, and add to `short` the width and line of each short one."""
    width = widths[-1]
    for row in rows:
        cells = row.cells
        if row.marked and (are_tags is False or len(cells) not in widths):
            reading.skipped["comment"] += 1
        elif row.marked and are_tags is None:
            raise _tie_or_comment(row)
        elif len(cells) == width:
            yield cells
        elif not "".join(cells[width:] or cells).strip():
            yield (cells + [""] * width)[:width]  # It is blank, or ends in separators.
        elif len(cells) in widths:
            short.append((len(cells), row.line))
            yield cells + [""] * (width - len(cells))
        else:
            raise _ragged(row, width)


def _lacks_row_name(top: Cells, below: list[Row], is_quoted: bool) -> bool:
    """Whether it is a header of R, which has no name above the names of the rows."""
    side = [row.cells[0] for row in below]
    is_rising = all(map(str.isdigit, side)) and side == sorted(side, key=lambda n: (len(n), n))
    are_names = len(set(side)) == len(side) and (is_rising or is_quoted or side == top)
    is_longer = usual_width(row.cells for row in below if row.cells[-1]) == len(top) + 1
    return are_names and is_longer and (side == top or not any(map(is_number, top)))


def _widths(
    top: Cells, below: list[Row], content: bytes, dialect: Dialect, request: Request
) -> range:
    """Return how many cells a row may have. The first row sets that, unless it may hold counts."""
    options = request.options
    if options.shape == "nominations" and len({len(row.cells) for row in below}) > 1:
        lengths = [len(row.cells) for row in split_rows(lines_of(content), dialect)]
        Room(free_memory(), free_memory()).check(CELL_VALUES * max(lengths) * len(lengths), 0)
        return range(1, max(lengths) + 1)  # An adjacency list.
    if dialect.sep != SPACES and (options.header or names_endpoints(top, request)):
        return range(min(2, len(top)), len(top) + 1)
    usual = usual_width(row.cells for row in below)
    is_odd = usual > 1 and all(len(row.cells) != len(top) for row in below)
    width = usual if is_odd and _COUNTS.fullmatch(" ".join(top)) else len(top)
    return range(width, width + 1)


def _counts_ties(top: Cells, columns: list[Column], sep: str, request: Request) -> bool:
    """Whether the first row gives the numbers of people and ties below it."""
    is_open = request.options.header is None and request.options.shape is None and len(columns) > 1
    is_odd = len(top) != len(columns)
    counts = _COUNTS.fullmatch(" ".join(top))
    if not (counts and is_open and (is_odd or sep in (SPACES, "\t"))):
        return False
    people, ties = map(int, counts.groups())
    rows = pc.sum(pc.not_equal(columns[0], "")).as_py()
    if rows not in (ties, 2 * ties):
        return False
    ids = set(pc.unique(pa.chunked_array(columns[0].chunks + columns[1].chunks)).to_pylist()) - {""}
    may_be_tie = rows < SIZE_LINE_FROM and not is_odd
    if not len(ids) <= people <= 2 * len(ids) or (may_be_tie and top[1] in ids):
        return False
    if may_be_tie:
        raise InputError(
            f"Its first row ({counts[0]}) could be a tie, or the numbers of people and ties. "
            f"Pass header=False (--no-header) for a tie, or header=True (--header) to skip it."
        )
    request.reading.skipped["size"] += 1
    request.reading.note(f"{show(counts[0])} counts people and ties. For a tie, pass header=False.")
    return True


def _names_in_comment(comments: list[str], top: Cells, sep: str, request: Request) -> Cells:
    """Return the header that a last comment such as "# time,from,to" holds, if it does."""
    if not comments or request.options.header is not None or names_endpoints(top, request, True):
        return []
    text = comments[-1].lstrip("#% ").strip()
    has_mark = sep != SPACES and sep in text
    names = [name.strip().strip('"') for name in text.split(sep if has_mark else None)]
    if len(names) != len(top):
        return []
    if request.source is NO_ENDS:
        return names if has_mark and any(map(is_number, top)) else []
    if request.source is None and known_pairs(names)[:1] == [tuple(names[:2])]:
        return ["source", "target", *names[2:]]
    return names if names_endpoints(names, request) else []


def _check_short_rows(table: EdgeTable, short: list[tuple[int, int]]) -> None:
    """Spreadsheets leave out a row's last cells if they are empty. People must be there."""
    width, line = min(short)
    if {table.source, table.target} & set(table.frame.columns[width:]):
        raise InputError(
            f"Line {line:,} has fewer fields than the header, and ends before its people. If the "
            f"file is cut off, export it again; if not, add the missing separators."
        )
    table.reading.warn_of(
        f"Missing fields at the end of {count(len(short), 'row')} are left empty."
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


def _tie_or_comment(row: Row) -> InputError:
    return InputError(
        f"Line {row.line:,}, which starts with {show(row.cells[0])}, could be a tie or a comment. "
        f"For a comment, put a space after the mark. For a tie, name the columns of people with "
        f"source and target; with no header, they are column_1 and column_2."
    )


def _ragged(row: Row, width: int) -> InputError:
    return InputError(
        f"Line {row.line:,} has {count(len(row.cells), 'field')} where the table has {width}: "
        f"{show(row.cells[:20], 80)}. Each row must be one tie, so this cannot be running text. "
        f"Quote ids that hold the separator, name the right one with sep (--sep), or put # and a "
        f"space before a line that is no tie. For an adjacency list, pass shape='nominations' "
        f"(--shape nominations)."
    )
