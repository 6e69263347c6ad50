"""The bytes of a file or of standard input, unpacked, and read no further than the limits."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory, show_bytes
from stc_toolkit.tables.columns import list_names
from stc_toolkit.tables.limits import LINE_BYTES, check_expansion

HEAD_BYTES = 1 << 18
CHUNK_BYTES = 1 << 22
MOST_LAYERS = 3
MEMORY_SHARE = 0.4  # Of what is free. A table takes several times the room of its text.

_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)


class _Counted(io.RawIOBase):
    """A stream that counts its bytes, and whose first ones were already taken from it."""

    def __init__(self, head: bytes, stream: Any) -> None:
        self._head, self._stream, self.count = io.BytesIO(head), stream, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self.count += len(data)
        return len(data)


class Source:
    """`head` is the start of the unpacked content, and `packing` names the layers around it."""

    def __init__(self, stream: IO[bytes], stack: ExitStack) -> None:
        self.packing: list[str] = []
        self._stream: Any = stream
        self._packed: _Counted | int | None = None
        self.head = self._take(HEAD_BYTES)
        while len(self.packing) < MOST_LAYERS and self._unwrap(stack):
            self.head = self._take(HEAD_BYTES)

    @property
    def packed_bytes(self) -> int | None:
        """How much of a compressed file has been read, or None if it is not compressed."""
        return self._packed.count if isinstance(self._packed, _Counted) else self._packed

    def read(self, *, by_lines: bool = False) -> bytes:
        """Return all the content. With `by_lines`, stop at a line that is too long."""
        content, chunk = io.BytesIO(), self.head
        line, room = 0, MEMORY_SHARE * free_memory()
        while chunk:
            content.write(chunk)
            if self.packed_bytes is not None:
                check_expansion(content.tell(), self.packed_bytes)
            if by_lines:
                line = _check_line(chunk, line)
            if content.tell() > room:
                raise InputError(
                    f"It holds more than {show_bytes(room)}, too much for the memory that is "
                    f"free. Drop the columns that you do not need, or save it as Parquet."
                )
            chunk = self._take(CHUNK_BYTES)
        return content.getvalue()

    def _take(self, size: int) -> bytes:
        pieces = []
        with self._damage_named():
            while size and (piece := self._stream.read(size)):
                pieces.append(piece)
                size -= len(piece)
        return b"".join(pieces)

    @contextmanager
    def _damage_named(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            if not self.packing:
                raise
            raise InputError(
                f"Its {self.packing[-1]} data is damaged or cut off ({error}). Download or copy "
                f"the file again."
            ) from None

    def _unwrap(self, stack: ExitStack) -> bool:
        head = self.head
        inner: Any = _Counted(head, self._stream)
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._unzip(stack)
        if head.startswith(b"\x1f\x8b"):
            name, self._stream = "gzip", gzip.GzipFile(fileobj=inner)
        elif head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
            name, self._stream = "bz2", bz2.BZ2File(inner)
        elif head.startswith(b"\xfd7zXZ\0"):
            name, self._stream = "xz", lzma.LZMAFile(inner)  # noqa: SIM115 (the stack closes it)
        elif head.startswith(b"\x28\xb5\x2f\xfd"):
            name, self._stream = "zstd", pa.CompressedInputStream(pa.PythonFile(inner, "r"), "zstd")
        else:
            return False
        stack.callback(self._stream.close)
        self.packing.append(name)
        self._packed = inner if self._packed is None else self._packed
        return True

    def _unzip(self, stack: ExitStack) -> bool:
        """Open the one file of an archive. A workbook is a zip too, and stays as it is."""
        content = self.read()
        self.head, self._stream = content, io.BytesIO()
        self.packing.append("zip")
        with self._damage_named():
            try:
                archive = stack.enter_context(zipfile.ZipFile(io.BytesIO(content)))
                check_expansion(sum(item.file_size for item in archive.infolist()), len(content))
                names = [name for name in archive.namelist() if _is_content(name)]
                if "[Content_Types].xml" in names or "META-INF/manifest.xml" in names:
                    self.packing.pop()
                    return False
                if len(names) != 1:
                    raise InputError(
                        f"This zip holds {len(names):,} files ({list_names(names, 8)}), not one. "
                        f"Unpack it, and name the one with the edges."
                    )
                self._stream = stack.enter_context(archive.open(names[0]))
            except InputError:
                raise
            except (RuntimeError, ValueError) as error:
                raise InputError(f"This zip cannot be opened ({error}). Unpack it first.") from None
        self._packed = len(content) if self._packed is None else self._packed
        return True


def _is_content(name: str) -> bool:
    """Leave out folders, and what macOS adds to an archive."""
    hidden = name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")
    return not name.endswith("/") and not hidden


def _check_line(chunk: bytes, line: int) -> int:
    """Return the length of the line that is open after a chunk."""
    ends = [end for end in (chunk.find(b"\n"), chunk.find(b"\r")) if end >= 0]
    if line + min(ends, default=len(chunk)) > LINE_BYTES:
        raise InputError(
            f"A line is longer than the limit of {LINE_BYTES >> 20} MiB. Either this is no edge "
            f"table, or its line breaks were lost. Export it again."
        )
    last = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
    return len(chunk) - 1 - last if ends else line + len(chunk)


def file_behind_standard_input() -> Path | None:
    """Return a path to the file that the shell put on standard input, as in `- < ties.csv`."""
    try:
        path = Path(os.path.realpath(f"/dev/fd/{sys.stdin.fileno()}"))
    except (AttributeError, OSError, ValueError):
        return None
    return path if os.path.isfile(path) else None


@contextmanager
def open_source(path: Path | None) -> Iterator[Source]:
    """Open a file, or standard input for None."""
    with ExitStack() as stack:
        if path is not None:
            yield Source(stack.enter_context(path.open("rb")), stack)
        elif sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped in. Name a file, or pipe one into the command.")
        else:
            binary = getattr(sys.stdin, "buffer", None)
            yield Source(binary or io.BytesIO(sys.stdin.read().encode()), stack)
