"""Turn text into UTF-8, with no character lost or replaced."""

import codecs
import re

import pyarrow as pa

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.reading import Reading

WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]  # Only these have zero bytes.
NARROW = ["cp1252"]  # With more to choose from, short lists of names get the wrong letters.
MOST_MESS = 0.5  # Less refuses names that are full of accents, and more takes Russian for Western.

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!(?i:utf))[\w-]{1,20})""")
_WESTERN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf")
_ADVICE = "name its encoding with encoding (--encoding), such as 'cp1252' or 'shift_jis'."


def to_utf8(content: bytes, encoding: str | None, reading: Reading) -> bytes:
    """Valid UTF-8 is not open to guessing, which takes emoji for Chinese."""
    if encoding or b"\0" in content or not _is_utf8(content):
        declared = _DECLARED.match(content)
        encoding = encoding or (declared[1].decode() if declared else _guess(content, reading))
        try:
            content = content.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"Line {line:,} is not valid {encoding}, so {_ADVICE}") from None
        reading.details.append(encoding)
        if b"\0" in content:
            raise InputError(f"It holds binary data, or is damaged. If it is text, {_ADVICE}")
    if not content.isascii():  # Files that were joined have a byte order mark at each seam.
        content = content.replace(codecs.BOM_UTF8, b"")
    return content.removesuffix(b"\x1a")  # How DOS ends a file.


def unix_lines(content: bytes) -> bytes:
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in content else content


def _guess(content: bytes, reading: Reading) -> str:
    from charset_normalizer import from_bytes

    choices = WIDE if b"\0" in content else NARROW
    match = from_bytes(content, cp_isolation=choices, threshold=MOST_MESS).best()
    if match is None:
        raise InputError(f"It is no plain UTF-8, and may be binary data. If it is text, {_ADVICE}")
    if match.encoding in NARROW and _WESTERN_UTF8.search(content):
        raise InputError(
            f"It is only partly UTF-8, so one name could turn into two people. Save all of it in "
            f"one encoding, or {_ADVICE}"
        )
    if not match.bom:
        reading.note(f"It is taken for {match.encoding}. If names look wrong, pass encoding.")
    return match.encoding


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(pa.array([content], pa.large_binary()).cast("large_utf8"))
    except pa.ArrowInvalid:
        return False
