"""Read regular delimited text with Arrow. Anything irregular is left to `records`."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.text.decoding import unix_lines
from stc_toolkit.tables.limits import FIELD_BYTES, LINE_BYTES
from stc_toolkit.tables.read_options import SPACES

CHUNK_BYTES = 1 << 24
_QUOTE = ord('"')
_GAPS = (b"\t", b"  ", b" \n", b"\n ", b" \r", b"\r ")
_REMARKS = re.compile(rb"\n[ \t]*(?:[#%](?:[ \t#%=*!-][^\n]*)?(?=\n|\Z)|//[^\n]*)")


def quick_columns(
    content: bytes, offset: int, sep: str, width: int, skipped: Counter[str]
) -> list[pa.ChunkedArray] | None:
    """Return the columns of the records from `offset` on, or None. Blank rows stay among them."""
    from pyarrow import csv

    counts: Counter[str] = Counter()
    quoted = content.find(b'"', offset) >= 0
    if not quoted and (sep == SPACES or has_marker(content, offset)):
        content, offset = _without_remarks(unix_lines(content[offset:]), counts), 0
        if sep == SPACES:
            content = _single_spaces(content)
    hazards = (b" # ", b" #\n", *(_GAPS if quoted else ())) if sep == SPACES else ()
    if any(content.find(hazard, offset) >= 0 for hazard in hazards):
        return None
    if quoted and (not _quotes_are_regular(content, offset, sep) or _has_comment(content, offset)):
        return None
    names = [str(k) for k in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[offset:]),
            csv.ReadOptions(column_names=names, block_size=LINE_BYTES),
            csv.ParseOptions(delimiter=sep, newlines_in_values=quoted, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    for column in table.columns if len(content) > FIELD_BYTES else ():
        if pc.max(pc.binary_length(column)).as_py() > FIELD_BYTES:
            return None
    skipped.update(counts)
    return table.columns


def has_marker(content: bytes, offset: int) -> bool:
    """Whether there could be a comment. Single bytes are the quickest to look for."""
    return any(content.find(marker, offset) >= 0 for marker in (b"#", b"%", b"/"))


def _has_comment(content: bytes, offset: int) -> bool:
    """Whether a line starts like a comment, outside any quoted field."""
    if not has_marker(content, offset):
        return False
    quotes, seen = 0, offset
    for found in re.compile(rb"[\r\n][ \t]*+(?:[#%]|//)").finditer(content, max(0, offset - 1)):
        quotes, seen = quotes + content.count(b'"', seen, max(seen, found.start())), found.end()
        if quotes % 2 == 0:
            return True
    return offset == 0 and content.lstrip(b" \t").startswith((b"#", b"%", b"//"))


def _without_remarks(content: bytes, counts: Counter[str]) -> bytes:
    if not has_marker(content, 0):
        return content
    content, counts["comment"] = _REMARKS.subn(b"", b"\n" + content)
    return content[1:]


def _single_spaces(content: bytes) -> bytes:
    content = content.replace(b"\t", b" ")
    while b"  " in content:
        content = content.replace(b"  ", b" ")
    return content.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")


def _quotes_are_regular(content: bytes, offset: int, sep: str) -> bool:
    """Whether quotes open only where a field starts, and close only where it ends."""
    data = np.frombuffer(content, np.uint8)[offset:]
    is_edge = np.zeros(256, np.bool_)
    is_edge[list(b'\r\n"' + sep.encode())] = True
    inside = 0
    for start in range(0, len(data), CHUNK_BYTES):
        quotes = np.flatnonzero(data[start : start + CHUNK_BYTES] == _QUOTE) + start
        before = data[np.maximum(quotes[inside::2] - 1, 0)]
        after = data[np.minimum(quotes[1 - inside :: 2] + 1, len(data) - 1)]
        if not (is_edge[before].all() and is_edge[after].all()):
            return False
        inside = (inside + len(quotes)) % 2
    return inside == 0
