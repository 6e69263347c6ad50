"""The bytes of a file or of standard input: unpacked within the limits, and text as UTF-8."""

import io
import os
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path, PurePosixPath
from typing import IO

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory, show_bytes
from stc_toolkit.tables.columns import list_names
from stc_toolkit.tables.limits import check_expansion
from stc_toolkit.tables.record import Reading

CHUNK_BYTES = 1 << 22
MOST_LAYERS = 3  # Of packing, such as a gzip file in a zip.
MEMORY_SHARE = 0.4  # Of what is free. A table takes several times the room of its text.
ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]  # With more, short names get wrong letters.
MOST_MESS = 0.5  # Less refuses names that are full of accents, and more takes Russian for Western.

_XML_CODE_PAGE = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!(?i:utf))[\w-]{1,20})""")
_WESTERN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf")
_ADVICE = "name its encoding with encoding (--encoding), such as 'cp1251' or 'utf-16-le'."
_NO_TEXT = f"It is no plain UTF-8, and may be damaged or binary data. If it is text, {_ADVICE}"


@contextmanager
def refusing(
    fault: str, way_out: str = "export it as CSV", errors: type[Exception] = Exception
) -> Iterator[None]:
    """Turn errors into a refusal. On a damaged file, the libraries raise errors of every kind."""
    try:
        yield
    except (InputError, PermissionError):
        raise
    except errors as error:
        reason = "it needs too much memory" if isinstance(error, MemoryError) else str(error)
        raise InputError(
            f"{fault} ({reason.strip()[:200]}). If it is damaged or cut off, download or write it "
            f"again; if not, {way_out}."
        ) from None


def read_bytes(path: Path | None) -> bytes:
    """Read a file, or standard input for None."""
    if path is not None:
        with path.open("rb") as file:
            return _within_limits(file)
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("Nothing is piped in. Name a file, or pipe one into the command.")
    binary = getattr(sys.stdin, "buffer", None)
    return _within_limits(binary or io.BytesIO(sys.stdin.read().encode()))


def unpack(content: bytes) -> bytes:
    from xopen import xopen

    packed = len(content)
    for _ in range(MOST_LAYERS):
        file = io.BytesIO(content)  # It has no name, so that the content decides.
        is_zip = content.startswith((b"PK\x03\x04", b"PK\x05\x06"))
        with (
            refusing("It cannot be unpacked", "unpack it first"),
            _unzipped(file, packed) if is_zip else xopen(file, "rb", threads=0) as stream,
        ):
            if stream is file:
                break
            content = _within_limits(stream, packed)
    return content


def _unzipped(file: IO[bytes], packed: int) -> IO[bytes]:
    """Open the one file of a zip, which xopen does not read. A workbook stays as it is."""
    archive = zipfile.ZipFile(file)
    check_expansion(sum(item.file_size for item in archive.infolist()), packed)
    # Folders do not count, nor the hidden files that macOS adds.
    files = (name for name in archive.namelist() if not name.endswith("/"))
    names = [name for name in files if not PurePosixPath(name).name.startswith(".")]
    if "[Content_Types].xml" in names or "META-INF/manifest.xml" in names:
        return file
    if len(names) != 1:
        raise InputError(
            f"This zip holds {len(names):,} files ({list_names(names, 8)}), not one. Unpack it, "
            f"and name the one with the edges."
        )
    return archive.open(names[0])


def _within_limits(stream: IO[bytes], packed: int | None = None) -> bytes:
    content, room = io.BytesIO(), MEMORY_SHARE * free_memory()
    while content.write(stream.read(CHUNK_BYTES)):
        check_expansion(content.tell(), packed or content.tell())
        if content.tell() > room:
            raise InputError(
                f"It holds more than {show_bytes(room)}, too much for the memory that is free. "
                f"Drop the columns that you do not need, or save it as Parquet."
            )
    return content.getvalue()


def to_utf8(content: bytes, encoding: str | None, reading: Reading) -> bytes:
    """Lose or replace no character."""
    declared = _XML_CODE_PAGE.match(content)
    encoding = encoding or (declared[1].decode() if declared else _encoding_of(content))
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


def path_of_stdin() -> Path | None:
    """Return a path to the file that the shell put on standard input, as in `- < ties.csv`."""
    try:
        path = Path(os.path.realpath(f"/dev/fd/{sys.stdin.fileno()}"))
    except (AttributeError, OSError, ValueError):
        return None
    return path if os.path.isfile(path) else None
