"""Split delimited text into columns of text.

Arrow is the one parser, as `pandas.read_csv` takes five times as long and pads short rows in
silence. Arrow knows no comments and no padding, so those are taken out first.
"""

import re
from contextlib import suppress
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.column_types import SPREADSHEET_ERROR, Column
from stc_toolkit.tables.limits import LINE_BYTES, check_field
from stc_toolkit.tables.read_options import SPACES
from stc_toolkit.tables.reading import Reading, count, show

REMARK = r"[ \t]*(?:[#%](?![^ \t#%=*!\r\n-])|//)"
"""The start of a line that can only be a comment."""
MARKED = rf"[ \t]*(?!{SPREADSHEET_ERROR})(?:[#%](?![,;|][^,;|\r\n])|//)"
"""The start of a comment, or of a row such as "#tag,ann". A column may be headed "#"."""
LAST_REMARK = r"[ \t]#(?![^ \t\r\n])[^\r\n]*"
"""A comment after the fields of a row that spaces separate."""
_MARKS = (b"#", b"%", b"/")


class Dialect(NamedTuple):
    sep: str
    quote: str  # Empty if quotation marks are text.
    comment: str  # REMARK or MARKED.
    first_line: int = 1


def split_fields(
    content: bytes, dialect: Dialect, widths: range, reading: Reading
) -> tuple[list[Column], list[tuple[int, str]]]:
    """Return the columns, and the width and text of each row that was short."""
    content = _standard_form(content, dialect, reading)
    sep, width = dialect.sep, widths.stop - 1
    mended: dict[int, str] = {}
    short: list[tuple[int, str]] = []
    refused: list[Any] = []

    def mend(row: Any) -> str:
        """Take a row of another width out, to be put back with the table's width."""
        text, lacking = row.text, width - row.actual_columns
        if re.match(MARKED, text):
            reading.skipped.update(comment=1, blank=-1)
            text = ""
        elif not text.strip(" \t" + sep):
            text = ""
        elif row.actual_columns in widths:
            short.append((row.actual_columns, text))
            text += sep * lacking
        elif lacking < 0 and not "".join(text.rsplit(sep, -lacking)[1:]).strip():
            text = text.rsplit(sep, -lacking)[0]
        else:
            refused.append(row)
            return "error"
        mended[row.number - 1] = text
        return "skip"

    try:
        table = _parse(content, dialect, width, mend)
    except pa.ArrowInvalid:
        for row in refused:
            at = (b"\n" + content.replace(b"\r", b"\n") + b"\n").find(f"\n{row.text}\n".encode())
            at = at if at >= 0 else content.find(row.text.encode())
            raise ragged(_line(content, at, dialect), row.actual_columns, width, row.text) from None
        raise InputError(
            f"A line is longer than the limit of {LINE_BYTES >> 20} MiB. Either this is no edge "
            f"table, or its line breaks were lost. Export it again."
        ) from None
    if mended:
        others = _parse("".join(f"{row}\n" for row in mended.values()).encode(), dialect, width)
        regular = np.delete(np.arange(len(table) + len(others)), list(mended))
        table = pa.concat_tables([table, others]).take(np.argsort(np.r_[regular, list(mended)]))
    for position, column in enumerate(table.columns, 1):
        check_field(pc.max(pc.binary_length(column)).as_py(), f"in column {position:,}")
    return table.columns, short


def _parse(content: bytes, dialect: Dialect, width: int, mend: Any = None) -> pa.Table:
    from pyarrow import csv

    names = [str(k) for k in range(width)]
    as_text = csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False)
    blocks = csv.ReadOptions(column_names=names, block_size=LINE_BYTES)
    rules = csv.ParseOptions(
        delimiter=dialect.sep,
        quote_char=dialect.quote or False,
        newlines_in_values=dialect.quote.encode() in content,
        ignore_empty_lines=False,
    )
    with suppress(pa.ArrowInvalid):
        return csv.read_csv(pa.BufferReader(content or b"\n"), blocks, rules, as_text)
    # Only with one thread does Arrow tell where a row of another width belongs.
    blocks.use_threads, rules.invalid_row_handler = False, mend
    return csv.read_csv(pa.BufferReader(content), blocks, rules, as_text)


def _standard_form(content: bytes, dialect: Dialect, reading: Reading) -> bytes:
    """Blank out comments, and take out padding. Quoted fields are set aside meanwhile."""
    quoted: list[bytes] = []
    if dialect.quote and dialect.quote.encode() in content:
        if _is_standard(content, dialect):
            return content
        content = _without_quoted(content, dialect, quoted)
    if any(mark in content for mark in _MARKS):
        content += b"" if content.endswith((b"\r", b"\n")) else b"\n"
        content, comments = re.subn(rf"([\r\n]){dialect.comment}[^\r\n]*".encode(), rb"\1", content)
        reading.skipped.update(comment=comments, blank=-comments)
        content = re.sub(LAST_REMARK.encode(), b"", content) if dialect.sep == SPACES else content
    if dialect.sep == SPACES:
        content = content.replace(b"\t", b" ").strip(b" ")
        for gap in b"  ", b" \n", b"\n ", b" \r", b"\r ":
            while gap in content:
                content = content.replace(gap, gap.replace(b" ", b"", 1))
    pieces = zip_longest(content.split(b"\0"), quoted, fillvalue=b"")
    return b"".join(chain.from_iterable(pieces)) if quoted else content


def _is_standard(content: bytes, dialect: Dialect) -> bool:
    """Whether it has no comment or padding, and quotes only around fields. RE2 is quick at this."""
    q, sep = dialect.quote, re.escape(dialect.sep)
    quoted, bare = f"{q}([^{q}]|{q}{q})*{q}", rf"[^{q}{sep}\r\n]"
    first = rf"({quoted}|[^{q}{sep}\r\n\t #%/]{bare}*)"
    other = first if dialect.sep == SPACES else f"({quoted}|{bare}*)"
    pattern = rf"^({first}?({sep}{other})*([\r\n]|$))*$"
    end = min(content.rfind(q.encode()) + 2, len(content))  # Often only the header has quotes.
    if dialect.sep == SPACES or any(content.find(mark, end - 1) >= 0 for mark in _MARKS):
        end = len(content)
    buffers = [None, pa.py_buffer(np.array([0, end], np.int64)), pa.py_buffer(content)]
    text = pa.Array.from_buffers(pa.large_binary(), 1, buffers)  # With no copy.
    return pc.match_substring_regex(text, pattern)[0].as_py()


def _without_quoted(content: bytes, dialect: Dialect, quoted: list[bytes]) -> bytes:
    """Put a zero byte for each field that starts with a quote, and add the field to `quoted`."""
    q, mark = dialect.quote, dialect.quote.encode()
    stop = (r" \t" if dialect.sep == SPACES else re.escape(dialect.sep)) + r"\r\n"
    pad = "" if dialect.sep == SPACES else " *+"
    forms = (
        rf"(?P<doubled>(?:[^{q}]++|{q}{q})*+){q}{pad}(?![^{stop}])",
        rf"(?P<escaped>(?:[^{q}\\\r\n]++|\\.)*+){q}{pad}(?![^{stop}])",  # As R writes: "5\""
        rf"(?P<text>[^{q}{stop}]*+{q}[^{stop}]*+)",  # "Big" Al
        "(?P<unclosed>)",
    )
    comments = rf"(?<=[\r\n]){dialect.comment}[^\r\n]*" + f"|{LAST_REMARK}" * (not pad)

    def set_aside(found: re.Match[bytes]) -> bytes:
        if found.lastgroup is None:
            return found[0]
        if found.lastgroup == "unclosed":
            raise InputError(
                f"A quote that opens on line {_line(content, found.start(), dialect):,} is never "
                f"closed at the end of a field, so rows would vanish into it. Close it, and double "
                f'any quote inside it (""), or read quotation marks as text with '
                f"stc.solve(edges, quote=False) (--no-quote)."
            )
        text = found[found.lastgroup]
        if found.lastgroup != "doubled":
            text = mark + text if found.lastgroup == "text" else text.replace(b"\\" + mark, mark)
            text = text.replace(mark, 2 * mark)
        quoted.append(mark + text + mark)
        return b"\0"

    field = rf"(?<![^{stop}]){pad}{q}(?:{'|'.join(forms)})"
    return re.sub(f"{comments}|{field}".encode(), set_aside, content)


def _line(content: bytes, offset: int, dialect: Dialect) -> int:
    return dialect.first_line + len((content[:offset] + b".").splitlines()) - 1


def ragged(line: int, fields: int, width: int, text: str) -> InputError:
    return InputError(
        f"Line {line:,} has {count(fields, 'field')} where the table has {width}: "
        f"{show(text, 80)}. Each row must be one tie, so this cannot be running text. Quote ids "
        f"that hold the separator, name the right one with sep (--sep), or put # and a space "
        f"before a line that is no tie. For an adjacency list, pass shape='nominations' "
        f"(--shape nominations)."
    )
