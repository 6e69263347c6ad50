"""Turn text in any common encoding into UTF-8, with no character lost or replaced."""

import codecs
import re
from itertools import islice

import pyarrow as pa

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.reading import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(
    rb"""\s*<\?xml[^>]*encoding=["']((?:iso|windows|latin|cp)[\w-]{1,12})""", re.I
)
_MULTIBYTE = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a]")


def preview(head: bytes, encoding: str | None) -> str:
    """Return the start of a file as text, however damaged."""
    try:
        text = head.decode(encoding or _wide_encoding(head) or "utf-8", "replace")
    except UnicodeError:
        text = head.decode("latin-1")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def to_utf8(content: bytes, encoding: str | None, reading: Reading) -> bytes:
    """Use the encoding given or marked, else UTF-8 if that fits, else Windows-1252."""
    declared = _DECLARED.match(content)
    name = encoding or _wide_encoding(content) or (declared[1].decode() if declared else None)
    if name is None and not _is_utf8(content):
        _refuse_binary(content)
        _refuse_mixture(content)
        name = "cp1252"
        reading.note(
            "It is not UTF-8, so Windows-1252 is assumed. If names look wrong, pass encoding."
        )
    if name is not None:
        try:
            content = content.decode(name).encode()
        except (UnicodeError, LookupError) as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"Line {line:,} is not valid {name}. Name the file's encoding with encoding "
                f"(--encoding), such as 'cp1252', 'mac_roman' or 'shift_jis'."
            ) from None
        reading.details.append(name)
    _refuse_binary(content)
    if codecs.BOM_UTF8 in content:  # Files that were joined have one at each seam.
        content = content.replace(codecs.BOM_UTF8, b"")
    return content.removesuffix(b"\x1a")  # How DOS ends a file.


def unix_lines(content: bytes) -> bytes:
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in content else content


def _wide_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(pa.array([content], pa.large_binary()).cast("large_utf8"))
    except pa.ArrowInvalid:
        return False


def _refuse_binary(content: bytes) -> None:
    head = content[:4096]
    if b"\0" in content or len(_CONTROL.findall(head)) > 2 + len(head) / 30:
        raise InputError(
            "It holds binary data, so it is no edge table in a known format, or it is damaged. If "
            "it is text, name its encoding with encoding (--encoding)."
        )


def _refuse_mixture(content: bytes) -> None:
    """One name in two encodings would become two people."""
    text = content.decode("utf-8", "replace")
    found = len(list(islice(_MULTIBYTE.finditer(content), 1000)))
    broken = min(text.count("\ufffd"), 10_000)
    if content.startswith(codecs.BOM_UTF8) or found >= max(1, broken / 20):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"It is partly UTF-8, but line {line:,} is not, so one name could turn into two "
            f"people. Save all of it in one encoding, or name one with encoding (--encoding)."
        )
