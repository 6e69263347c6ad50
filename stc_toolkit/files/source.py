"""The bytes of a file or of standard input, unpacked, and read no further than the limits."""

import io
import os
import sys
import zipfile
from pathlib import Path, PurePosixPath
from typing import IO

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory, show_bytes
from stc_toolkit.tables.columns import list_names
from stc_toolkit.tables.limits import check_expansion

CHUNK_BYTES = 1 << 22
MOST_LAYERS = 3  # Of packing, such as a gzip file in a zip.
MEMORY_SHARE = 0.4  # Of what is free. A table takes several times the room of its text.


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
        try:
            is_zip = content.startswith((b"PK\x03\x04", b"PK\x05\x06"))
            with _unzipped(file, packed) if is_zip else xopen(file, "rb", threads=0) as stream:
                if stream is file:
                    break
                content = _within_limits(stream, packed)
        except InputError:
            raise
        except Exception as error:  # Each kind of compression has errors of its own.
            raise InputError(
                f"It cannot be unpacked ({error}). If it is damaged or cut off, download or copy "
                f"it again; if not, unpack it first."
            ) from None
    return content


def _unzipped(file: IO[bytes], packed: int) -> IO[bytes]:
    """Open the one file of a zip, which xopen does not read. A workbook stays as it is."""
    archive = zipfile.ZipFile(file)
    check_expansion(sum(item.file_size for item in archive.infolist()), packed)
    names = [  # Without folders, and what macOS adds.
        name
        for name in archive.namelist()
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    ]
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


def file_behind_standard_input() -> Path | None:
    """Return a path to the file that the shell put on standard input, as in `- < ties.csv`."""
    try:
        path = Path(os.path.realpath(f"/dev/fd/{sys.stdin.fileno()}"))
    except (AttributeError, OSError, ValueError):
        return None
    return path if os.path.isfile(path) else None
