"""Read delimited text: find its separator, its first row and its comments, then its columns."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.text.grid import rows_from, table_of, to_columns
from stc_toolkit.files.text.header import is_number, names_endpoints
from stc_toolkit.files.text.preamble import find_start, is_size_line
from stc_toolkit.files.text.quick import has_marker, quick_columns
from stc_toolkit.files.text.records import SAMPLE_ROWS, Record, split_records, usual_width
from stc_toolkit.files.text.separator import choose_separator
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory, show_bytes
from stc_toolkit.tables.column_types import Column, first_match
from stc_toolkit.tables.columns import is_own_output, known_pairs
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import SEPARATOR_NAMES, SPACES, Request
from stc_toolkit.tables.reading import Reading, count, show
from stc_toolkit.tables.sample import SURE_FROM_ROWS

CELL_BYTES = 100  # An estimate for one cell of a survey, on its way to the long table.
_EXCEL_HINT = re.compile(rb'"?sep=([,;|\t])"?[ ,;]*(?=[\r\n])')
_MARKED = r"^[ \t]*([#%]|//)"
_HIDDEN_QUOTE = "\ufdd0"  # Unicode sets this code aside for a program's own use.


def read_delimited(content: bytes, request: Request) -> EdgeTable:
    reading, sep, quote = request.reading, request.options.sep, request.options.quote
    if quote in (False, "'"):  # The parsers know one quote, so others are swapped for it.
        content = content.replace(b'"', _HIDDEN_QUOTE.encode())
        content = content.replace(b"'", b'"') if quote else content
    if hint := _EXCEL_HINT.match(content):
        sep, content = sep or hint[1].decode(), b"#" + content[hint.end() :]
    sep = sep or choose_separator(content, request)
    reading.details.append(f"separated by {SEPARATOR_NAMES.get(sep, repr(sep))}")
    sample = list(islice(split_records(content, sep, Counter()), SAMPLE_ROWS))
    tags = _marks_start_ids(sample, request)
    sample = [record for record in sample if tags or not record.marked]
    if not sample:
        return _without_rows(content, sep, request)
    is_survey = request.options.shape == "nominations"
    position, header = find_start(sample, request, ragged=not is_survey)
    first, below = sample[position], sample[position + 1 :]
    preamble = content[: first.offset]
    reading.undirected |= re.match(rb"(?i)#\s*undirected graph", preamble) is not None

    width, top = _width(first, below, header), None
    is_list = is_survey and len({len(record.fields) for record in below}) > 1
    if below and len(first.fields) != width and not is_list:
        top, first = first, below[0]
    for record in split_records(content[: first.offset], sep, reading.skipped):
        reading.skipped["comment"] += record.marked and not tags
    if is_list:
        columns = _read_lists(content, sep, first, tags, reading)
    else:
        columns = _read_body(content, sep, first, width, bool(header), tags, reading)
    is_ours = is_own_output(field.strip() for field in (top or first).fields)
    if quote is not True and not is_ours and content.find(b'"', first.offset) >= 0:
        _refuse_swallowed_rows(columns, sep)
    if quote in (False, "'"):
        columns = [_with_quotes_back(column) for column in columns]
    is_tagged = [_has_marked_row(content, first.offset, column[1:]) for column in columns[:2]]
    if is_tagged == [True, False]:
        reading.doubt(
            "Rows that start with # or % and no space are taken for ties. If they are comments, "
            "put a space after the mark."
        )
    if top is not None:
        columns, header = _under_odd_row(top, columns, header, sep, reading)
    elif header is None and request.options.shape is None and sep in (SPACES, "\t"):
        columns = _without_size_line(columns, reading)
    may_lack_header = request.options.header is None and not header
    if may_lack_header and (names := _commented_header(preamble, sep, width, request)):
        columns, header = _with_first_row(names, columns), True
    return table_of(columns, request, header, sep)


def _marks_start_ids(sample: list[Record], request: Request) -> bool:
    """Whether lines like "#tag,ann" are ties. If so, they count as any other row."""
    marked = [record for record in sample if record.marked]
    plain = [record for record in sample if not record.marked]
    if not marked or not plain:
        return len(marked) > 1 and len({len(record.fields) for record in marked[1:]}) == 1
    width = usual_width(record.fields for record in plain)
    if any(len(record.fields) != width for record in marked):
        return False
    if marked[0] is sample[0] and not marked[0].fields[0].strip("#% "):
        return True  # A column of row numbers, headed "#".
    if any(re.match(r"\s*[#%]\S", "".join(record.fields[1:2])) for record in sample):
        return not names_endpoints(marked[0].fields, request, surely=True)
    are_numbers = all(is_number(record.fields[0].strip()) for record in plain[1:] or plain)
    return marked[-1].line > plain[0].line and not are_numbers


def _without_rows(content: bytes, sep: str, request: Request) -> EdgeTable:
    if request.options.header is None and not re.search(rb"(?i)nodes|edges|source|from", content):
        raise InputError("It holds only comments and blank lines. Export or download it again.")
    for _ in split_records(content, sep, request.reading.skipped):
        request.reading.skipped["comment"] += 1
    return table_of(to_columns([], 2), request, False, sep)


def _width(first: Record, below: list[Record], header: bool | None) -> int:
    """A header sets the width, unless it only lacks a name for R's row names."""
    if not below:
        return len(first.fields)
    usual = usual_width(record.fields for record in below)
    is_count = all(field.strip().isdigit() for field in first.fields) and header is None
    if usual == len(first.fields) + 1 and header is not False:
        numbers = [record.fields[0].strip() for record in below]
        are_whole = all(re.fullmatch(r"[0-9]{1,18}", number) for number in numbers)
        is_rising = are_whole and all(a < b for a, b in pairwise(map(int, numbers)))
        return usual if is_rising or is_count else len(first.fields)
    return usual if is_count and usual > 1 else len(first.fields)


def _read_body(
    content: bytes, sep: str, first: Record, width: int, header: bool, tags: bool, reading: Reading
) -> list[Column]:
    skipped: Counter[str] = Counter()
    columns = quick_columns(content, first.offset, sep, width, skipped) if width > 1 else None
    if columns is not None and (tags or not _has_marked_row(content, first.offset, columns[0])):
        reading.skipped.update(skipped)
        return columns
    records = split_records(content, sep, reading.skipped, first.offset, first.line)
    return to_columns(_regular(records, width, header and sep != SPACES, tags, reading), width)


def _read_lists(
    content: bytes, sep: str, first: Record, tags: bool, reading: Reading
) -> list[Column]:
    """Read an adjacency list, in which each row is as long as its person's list."""
    records = list(split_records(content, sep, reading.skipped, first.offset, first.line))
    rows = [record for record in records if tags or not record.marked]
    reading.skipped["comment"] += len(records) - len(rows)
    width = max(len(record.fields) for record in rows)
    if (needed := CELL_BYTES * width * len(rows)) > free_memory():
        raise InputError(
            f"Its {len(rows):,} lists of up to {width:,} people need an estimated "
            f"{show_bytes(needed)} of memory as a table. Write a row for each tie instead."
        )
    return to_columns(rows, width)


def _has_marked_row(content: bytes, offset: int, column: Column) -> bool:
    return has_marker(content, offset) and first_match(column, _MARKED) is not None


def _regular(
    records: Iterable[Record], width: int, may_be_short: bool, tags: bool, reading: Reading
) -> Iterator[Record]:
    """Drop comments, and refuse a row with a field too many or too few."""
    numbered, short = True, 0
    for position, record in enumerate(records):
        fields = record.fields
        if record.marked and (len(fields) != width or (numbered and not tags)):
            reading.skipped["comment"] += 1
            continue
        if len(fields) != width and width > 1:
            if len(fields) < width and may_be_short and len(fields) > 1:
                short += 1
            elif len(fields) < width or any(field.strip() for field in fields[width:]):
                raise _ragged(record, width)
        numbered = numbered and (position == 0 or is_number(fields[0].strip()))
        yield record
    if short:
        reading.doubt(f"Missing fields at the end of {count(short, 'row')} are taken as empty.")


def _ragged(record: Record, width: int) -> InputError:
    return InputError(
        f"Line {record.line:,} has {count(len(record.fields), 'field')} where the table has "
        f"{width}: {show(record.fields[:6], 80)}. Each row must be one tie, so this cannot be "
        f"running text. Quote ids that hold the separator, name the right one with sep (--sep), "
        f"or put # and a space before a line that is no tie. For an adjacency list, pass "
        f"shape='nominations' (--shape nominations)."
    )


def _with_quotes_back(column: Column) -> Column:
    return pc.replace_substring(pc.replace_substring(column, '"', "'"), _HIDDEN_QUOTE, '"')


def _refuse_swallowed_rows(columns: list[Column], sep: str) -> None:
    """Refuse a quoted text whose further lines are each as wide as a row, and start with ids."""
    people: set[str] = set()
    for position, column in enumerate(columns[2:], 2):
        texts = column.filter(pc.match_substring(column, "\n"))[:SAMPLE_ROWS].to_pylist()
        if texts and not people:
            people = {cell for end in columns[:3] for cell in end[:SAMPLE_ROWS].to_pylist() if cell}
        for text in texts:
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


def _under_odd_row(
    top: Record, columns: list[Column], header: bool | None, sep: str, reading: Reading
) -> tuple[list[Column], bool | None]:
    """Settle what a first row is that is not as wide as the others."""
    cells = [field.strip() for field in top.fields]
    if header is None and is_size_line(cells, columns):
        reading.skipped["size"] += 1
        return columns, False
    if len(cells) == len(columns) - 1 and (header or not any(map(is_number, cells))):
        return _with_first_row(["", *cells], columns), True
    raise _ragged(top, len(columns))


def _without_size_line(columns: list[Column], reading: Reading) -> list[Column]:
    if len(columns) < 2 or len(columns[0]) < 2:
        return columns
    first = [column[0].as_py().strip() for column in columns]
    below = [rows_from(column, 1) for column in columns]
    if not is_size_line(first, below):
        return columns
    if len(below[0]) < SURE_FROM_ROWS:
        raise InputError(
            f"Its first row ({' '.join(first)}) could be a tie, or the numbers of people and ties. "
            f"Pass header=False (--no-header) for a tie, or header=True (--header) to skip it."
        )
    reading.skipped["size"] += 1
    reading.note(
        f"The first row ({' '.join(first)}) counts people and ties. If it is a tie, pass "
        f"header=False."
    )
    return below


def _commented_header(preamble: bytes, sep: str, width: int, request: Request) -> list[str] | None:
    """Return the names in a last comment such as "# time,sender,recipient"."""
    last = b"".join(preamble.strip().splitlines()[-1:]).decode().strip()
    if not last.startswith(("#", "%")):
        return None
    text = last.lstrip("#% ") if last[1:2] != sep or sep == SPACES else last
    for names in (text.split() if sep == SPACES else text.split(sep), text.split()):
        names = [name.strip().strip('"') for name in names]
        if len(names) == width and names_endpoints(names, request, surely=False):
            is_usual = request.source is None and known_pairs(names)[:1] == [tuple(names[:2])]
            return ["source", "target", *names[2:]] if is_usual else names
    return None


def _with_first_row(cells: list[str], columns: list[Column]) -> list[Column]:
    return [
        pa.chunked_array([pa.array([cell], pa.string()), *column.chunks])
        for cell, column in zip(cells, columns, strict=True)
    ]
