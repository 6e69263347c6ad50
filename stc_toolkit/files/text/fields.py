"""Split delimited text into rows, and into columns of text.

`split_rows` defines what a text means. Arrow gives the same five times as fast, but only where
there is nothing to skip or mend. `pandas.read_csv` would pad short rows in silence.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.column_types import SPREADSHEET_ERROR, Column
from stc_toolkit.tables.limits import LINE_BYTES
from stc_toolkit.tables.option_checks import SPACES

BATCH_ROWS = 20_000  # Held as Python objects at once. More save calls, and take more memory.

_REMARK = re.compile(r"[ \t]*(?:[#%](?![^ \t#%=*!\r\n-])|//)")
"""The start of a line that can only be a comment."""
_MARKED = re.compile(rf"[ \t]*(?!{SPREADSHEET_ERROR})(?:[#%](?![,;|][^,;|\r\n])|//)")
"""The start of a comment, or of a row such as "#tag,ann". A column may be headed "#"."""
_LAST_REMARK = re.compile(r'\s#\s[^"]*$')
"""A comment after the fields of a row that spaces separate."""
_STRAY_QUOTE = (
    "A quote that opens on line {:,} is never closed at the end of a field, so rows would vanish "
    'into it. Close it, and double any quote inside it (""), or read quotation marks as text with '
    "stc.solve(edges, quote=False) (--no-quote)."
)

Cells = list[str]


class Row(NamedTuple):
    """The cells on some lines, counted from 1. A comment has none, and is `marked` as "#tag" is."""

    line: int
    last_line: int
    cells: Cells
    marked: bool


class Dialect(NamedTuple):
    sep: str
    quote: str  # Empty if quotation marks are text.


def lines_of(content: bytes, start: int = 0) -> io.TextIOWrapper:
    (stream := io.BytesIO(content)).seek(start)
    return io.TextIOWrapper(stream, "utf-8", newline="")


def split_rows(
    lines: Iterable[str], dialect: Dialect, first_line: int = 1, strict: bool = True
) -> Iterator[Row]:
    """If `strict`, refuse a quote that does not end with its field."""
    sep, quote = dialect
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(sep)}|\r?$)')
    waiting, number = iter(lines), first_line
    csv.field_size_limit(max(csv.field_size_limit(), LINE_BYTES))
    for line in waiting:
        if len(line) > LINE_BYTES:
            raise InputError(
                f"Line {number:,} is longer than the limit of {LINE_BYTES >> 20} MiB. Either this "
                f"is no edge table, or its line breaks were lost. Export it again."
            )
        last, marked = number, bool(_MARKED.match(line))
        if sep == SPACES:  # R writes a quote inside a field as \".
            line = _LAST_REMARK.sub("\n", line).replace("\t", " ").replace('\\"', '""')
        if marked and _REMARK.match(line):
            cells = []
        elif quote and quote in line:
            texts = chain([padding.sub("", line)], waiting)
            reader = csv.reader(
                texts, delimiter=sep, quotechar=quote, skipinitialspace=True, strict=strict
            )
            try:
                cells, last = next(reader), number + reader.line_num - 1
            except csv.Error:
                raise InputError(_STRAY_QUOTE.format(number)) from None
            if sep == SPACES and line.rstrip("\r\n").endswith(" ") and not cells[-1]:
                cells.pop()
        else:
            cells = line.rstrip("\r\n").split(sep)
            cells = list(filter(None, cells)) if sep == SPACES else cells
        yield Row(number, last, cells, marked)
        number = last + 1


def as_columns(rows: Iterable[Cells], width: int) -> list[Column]:
    """Turn rows of one width into columns."""
    waiting, batches = iter(rows), []
    while batch := list(islice(waiting, BATCH_ROWS)):
        batches.append([pa.array(cells, pa.string()) for cells in zip(*batch, strict=True)])
    return [pa.chunked_array([batch[k] for batch in batches], pa.string()) for k in range(width)]


def plain_columns(content: bytes, start: int, dialect: Dialect, width: int) -> list[Column] | None:
    """Read from `start`, if all rows have this width, and no comment, padding or odd quote."""
    from pyarrow import csv as arrow_csv

    names = [str(k) for k in range(width)]
    has_quotes = bool(dialect.quote) and content.find(dialect.quote.encode(), start) >= 0
    blocks = arrow_csv.ReadOptions(column_names=names, block_size=LINE_BYTES)
    rules = arrow_csv.ParseOptions(
        delimiter=dialect.sep,
        quote_char=dialect.quote or False,
        newlines_in_values=has_quotes,
        ignore_empty_lines=False,
    )
    as_text = arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
    is_spaced = dialect.sep == SPACES
    body = pa.py_buffer(content.replace(b"\t", b" ") if is_spaced else content)[start:]  # No copy.
    has_marks = any(content.find(mark, start) >= 0 for mark in (b"#", b"%", b"/"))
    if not (is_spaced or has_quotes or has_marks) or _is_plain(body, dialect):
        with suppress(pa.ArrowInvalid):
            return arrow_csv.read_csv(pa.BufferReader(body), blocks, rules, as_text).columns
    return None


def _is_plain(body: pa.Buffer, dialect: Dialect) -> bool:
    """Match the whole text against one pattern, at which Arrow's RE2 is quick."""
    q, sep = dialect.quote or r"\x00", re.escape(dialect.sep)
    quoted, bare = f"{q}([^{q}]|{q}{q})*{q}", rf"[^{q}{sep}\r\n]"
    first, later = rf"({quoted}|[^{q}{sep}\r\n\t #%/]{bare}*)", f"({quoted}|{bare}*)"
    row = f"({first}( {first})*)?" if dialect.sep == SPACES else f"{first}?({sep}{later})*"
    offsets = pa.py_buffer(np.array([0, body.size], np.int64))
    text = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, body])
    return pc.match_substring_regex(text, rf"^({row}([\r\n]|$))*$")[0].as_py()
