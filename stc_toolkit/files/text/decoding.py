"""Turn text into UTF-8, with no character lost or replaced."""

import re
from math import inf

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import Reading

ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]  # With more, short names get wrong letters.
MOST_MESS = 0.5  # Less refuses names that are full of accents, and more takes Russian for Western.

_WESTERN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf")
_ADVICE = "name its encoding with encoding (--encoding), such as 'cp1251' or 'utf-16-le'."
_NO_TEXT = f"It is no plain UTF-8, and may be damaged or binary data. If it is text, {_ADVICE}"


def to_utf8(content: bytes, encoding: str | None, reading: Reading) -> bytes:
    encoding = encoding or _encoding_of(content)
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError) as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"Line {line:,} is not valid {encoding}, so {_ADVICE}") from None
    if "\0" in text:
        raise InputError(_NO_TEXT)
    if encoding != "utf_8":
        reading.details.append(encoding)
    # Files that were joined have a byte order mark at each seam, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a").encode()


def _encoding_of(content: bytes) -> str:
    """Take the first that fits. The library's own ranking would misread some valid UTF-8."""
    from charset_normalizer import from_bytes

    fits = from_bytes(content, cp_isolation=ENCODINGS, threshold=inf, preemptive_behaviour=False)
    match = min(fits, key=lambda match: ENCODINGS.index(match.encoding), default=None)
    if match is None or (match.encoding == "cp1252" and match.chaos >= MOST_MESS):
        raise InputError(_NO_TEXT)
    if match.encoding == "cp1252" and _WESTERN_UTF8.search(content):
        raise InputError(
            f"It is only partly UTF-8, so one name could turn into two people. Save all of it in "
            f"one encoding, or {_ADVICE}"
        )
    return match.encoding
