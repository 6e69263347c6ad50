"""Split delimited text into records. This is the definition; `quick` must agree with it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from statistics import mode
from typing import NamedTuple

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.column_types import SPREADSHEET_ERROR
from stc_toolkit.tables.limits import COLUMNS, FIELD_BYTES, check_columns, check_field
from stc_toolkit.tables.read_options import SPACES

SAMPLE_ROWS = 1000
"""Guesses look at this many records. More would be surer, and slower."""
MARKERS = (b"#", b"%", b"//")

_ERROR = re.compile(SPREADSHEET_ERROR.encode())
_LINE = re.compile(rb"([^\r\n]*+)(?:\r\n?|\n|\Z)")
_REMARK = re.compile(rb"[ \t]*(?:[#%](?:[ \t#%=*!-]|$)|//)")


class Record(NamedTuple):
    """`marked` is set if the line starts like a comment, but could be a tie of a "#tag"."""

    line: int
    offset: int
    fields: list[str]
    marked: bool


def usual_width(rows: Iterable[list[str]]) -> int:
    """Return the most common number of fields, or 0 if there are no rows."""
    return mode([*map(len, rows)] or [0])


def split_records(
    content: bytes, sep: str, skipped: Counter[str], offset: int = 0, line: int = 1
) -> Iterator[Record]:
    """Yield the records from `offset` on, and count the blank lines and comments between them."""
    nothing = b' \t"' + sep.encode()
    while offset < len(content):
        found = _LINE.match(content, offset)
        assert found is not None
        text, end, breaks = found[1], found.end(), 0
        marked = text.lstrip(b" \t").startswith(MARKERS) and not _ERROR.match(text)
        if not text.strip(nothing) and b'"' not in text.replace(b'""', b""):
            skipped["blank"] += 1
        elif marked and _REMARK.match(text):  # It can only be a comment.
            skipped["comment"] += 1
        else:
            if b'"' in text and not (marked and text.count(b'"') % 2):
                fields, end = _quoted_fields(content, offset, sep, line)
                breaks = max(0, len(content[offset:end].splitlines()) - 1)
            else:
                fields = _plain_fields(text, sep)
            if end - offset > min(FIELD_BYTES, COLUMNS):
                check_columns(len(fields))
                check_field(max(map(len, fields)), f"on line {line:,}")
            yield Record(line, offset, fields, marked)
        offset, line = end, line + 1 + breaks


def _plain_fields(text: bytes, sep: str) -> list[str]:
    if sep != SPACES:
        return text.decode().split(sep, COLUMNS)
    fields = re.split(r"[ \t]+", text.strip(b" \t").decode(), maxsplit=COLUMNS)
    return fields[: fields.index("#", 2)] if "#" in fields[2:] else fields


@cache
def _field_pattern(sep: str) -> re.Pattern[bytes]:
    """A field is quoted, quoted with backslashes as R can write it, or bare; then its ending."""
    pad = rb" *+" if sep == "\t" else rb"[ \t]*+"
    mark = rb" \t" if sep == SPACES else re.escape(sep.encode())
    line_end = rb"(\r\n?|\n|\Z)"
    ending = rb"(?:%b%b|%b)" % (pad, line_end, rb"[ \t]++" if sep == SPACES else pad + mark)
    quoted = rb'"((?:[^"]++|"")*+)"'
    backslashed = rb'"((?:[^"\\\r\n]++|\\[^\r\n])*+)"'
    # A bare field may start with a quote only if that closes within the field: "Big" Al.
    bare = rb'((?:%b"[^"\r\n%b]*+"|(?!%b"))[^\r\n%b]*+)' % (pad, mark, pad, mark)
    start = pad if sep == SPACES else b""
    return re.compile(
        rb"%b(?:%b%b|%b%b|%b)%b" % (start, pad, quoted, pad, backslashed, bare, ending)
    )


def _quoted_fields(content: bytes, offset: int, sep: str, line: int) -> tuple[list[str], int]:
    pattern, at = _field_pattern(sep), offset
    fields: list[str] = []
    while len(fields) <= COLUMNS:
        found = pattern.match(content, at)
        if found is None:
            line += content.count(b"\n", offset, at)
            raise InputError(
                f"A quote that opens on line {line:,} is never closed at the end of a field, so "
                f'rows would vanish into it. Close it, and double any quote inside it (""), or '
                f"read quotation marks as text with stc.solve(edges, quote=False) (--no-quote)."
            )
        quoted, backslashed, bare, line_end = found.groups()
        if quoted is not None:
            bare = quoted.replace(b'""', b'"')
        elif backslashed is not None:
            bare = backslashed.replace(b'\\"', b'"')
        fields.append(bare.decode())
        at = found.end()
        if line_end is not None:
            break
    return fields, at
