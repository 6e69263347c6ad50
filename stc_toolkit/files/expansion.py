"""Work out how large a Parquet or Feather file becomes, without unpacking it."""

import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.tables.arrow import leaves
from stc_toolkit.tables.limits import Room, check_columns

BATCH_ROWS = 65_536  # More rows at a time are quicker to measure, and take more memory.
BUFFER_BYTES = 1 << 16  # With a buffer, a look at one page does not load its whole column.

Opener = Callable[[], pa.NativeFile]

_SHARING = {"PLAIN_DICTIONARY", "RLE_DICTIONARY", "DELTA_BYTE_ARRAY"}


class _Text(NamedTuple):
    """A column's text in one row group, stored so that values share their bytes."""

    opener: Opener
    metadata: Any
    group: int
    path: str
    values: int
    page_bytes: int
    by_prefix: bool

    def batches(self, rows: int) -> Iterator[list[pa.Array]]:
        import pyarrow.parquet as pq

        coded = None if self.by_prefix else [self.path]
        with self.opener() as stream:
            settings = {"read_dictionary": coded, "buffer_size": BUFFER_BYTES, "pre_buffer": False}
            file = pq.ParquetFile(stream, metadata=self.metadata, **settings)
            for batch in file.iter_batches(rows, [self.group], [self.path], use_threads=False):
                yield [leaf for column in batch.columns for leaf in leaves(column)]

    def longest(self) -> int:
        """A bound on a shared value's length. The first row comes with the whole dictionary."""
        first = [] if self.by_prefix else next(self.batches(1), [])
        found = [leaf.dictionary for leaf in first if pa.types.is_dictionary(leaf.type)]
        lengths = [pc.max(pc.binary_length(values)).as_py() for values in found if len(values)]
        return max(lengths, default=self.page_bytes)


def check_parquet(openers: Sequence[Opener], room: Room) -> None:
    """Refuse files that do not fit the room together.

    The footers tell the size of all but text that is stored once and used often. That is bounded
    from the footers, else from the dictionaries, and is counted only if neither bound fits.
    """
    import pyarrow.parquet as pq

    values = size = 0
    texts: list[_Text] = []
    for opener in openers:
        with opener() as stream:
            file = pq.ParquetFile(stream)
            metadata, schema = file.metadata, file.schema_arrow
        check_columns(len(schema))
        categories = {field.name for field in schema if pa.types.is_dictionary(field.type)}
        widths = [metadata.schema.column(k).length for k in range(metadata.num_columns)]
        for group in range(metadata.num_row_groups):
            chunks = metadata.row_group(group)
            for position, width in enumerate(widths):
                chunk = chunks.column(position)
                count, pages = max(chunk.num_values, chunks.num_rows), chunk.total_uncompressed_size
                values += count
                if chunk.physical_type != "BYTE_ARRAY":
                    size += count * max(width - 8, 0)
                    continue
                size += pages
                path, encodings = chunk.path_in_schema, _SHARING.intersection(chunk.encodings)
                if encodings and path not in categories:
                    by_prefix = "DELTA_BYTE_ARRAY" in encodings
                    texts.append(_Text(opener, metadata, group, path, count, pages, by_prefix))
    room.check(values, size)
    if room.fits(values, size + sum(text.values * text.page_bytes for text in texts)):
        return
    if room.fits(values, size + sum(text.values * text.longest() for text in texts)):
        return
    size -= sum(text.page_bytes for text in texts)
    for text in texts:
        rows = room.allowed // 4 // max(text.page_bytes, 1) if text.by_prefix else BATCH_ROWS
        for batch in text.batches(min(max(rows, 1), BATCH_ROWS)):
            size += sum(map(_text_bytes, batch))
            room.check(values, size)


def check_feather(content: bytes, room: Room) -> None:
    """Each compressed buffer starts with its full size. Arrow's headers say where they are."""
    values = size = 0
    for message in _messages(content):
        if message.type not in ("record batch", "dictionary"):
            continue
        header, body = _Flat.root(message.metadata.to_pybytes()).table(2), message.body
        batch = header.table(1) if message.type == "dictionary" else header
        buffers = batch.structs(2, "<qq")
        if batch.field(3):
            sizes = [struct.unpack_from("<q", body, at)[0] for at, stored in buffers if stored]
        else:
            sizes = [stored for _, stored in buffers]
        count = sum(max(length, 0) for length, _ in batch.structs(1, "<qq"))
        values += count
        size += max(sum(max(full, 0) for full in sizes) - 8 * count, 0)
        room.check(values, size)


def check_views(table: pa.Table, room: Room) -> None:
    """String views may all point at one long text, which pandas would copy for each."""
    found = (leaf for column in table.columns for part in column.chunks for leaf in leaves(part))
    room.check(0, sum(_text_bytes(leaf) for leaf in found if _is_view(leaf)))


def _is_view(leaf: pa.Array) -> bool:
    return leaf.type in (pa.string_view(), pa.binary_view())


def _text_bytes(leaf: pa.Array) -> int:
    if not len(leaf):
        return 0
    if _is_view(leaf):  # A view is four words, of which the first is its length.
        words = np.frombuffer(leaf.buffers()[1], np.uint32, 4 * len(leaf), 16 * leaf.offset)
        return int(words[::4].sum(dtype=np.int64))
    if pa.types.is_dictionary(leaf.type):
        return pc.sum(pc.binary_length(leaf.dictionary).take(leaf.indices)).as_py() or 0
    return leaf.nbytes


def _messages(content: bytes) -> Iterator[Any]:
    if content.startswith(b"ARROW1"):
        length = int.from_bytes(content[-10:-6], "little")
        footer, whole = _Flat.root(content[-10 - length : -10]), pa.py_buffer(content)
        for at, _, _ in footer.structs(2, "<qqq") + footer.structs(3, "<qqq"):
            yield pa.ipc.read_message(whole[at:])
    elif not content.startswith(b"FEA1"):  # The first version of Feather has no compression.
        yield from pa.ipc.MessageReader.open_stream(content)


class _Flat(NamedTuple):
    """A FlatBuffers table, in which Arrow keeps the headers that pyarrow does not show."""

    data: bytes
    at: int

    @classmethod
    def root(cls, data: bytes) -> "_Flat":
        return cls(data, struct.unpack_from("<I", data)[0])

    def field(self, number: int) -> int:
        """Return where a field is, or 0 if it is absent."""
        index = self.at - self._number("<i", self.at)
        slot = 4 + 2 * number
        offset = self._number("<H", index + slot) if slot < self._number("<H", index) else 0
        return offset and self.at + offset

    def table(self, number: int) -> "_Flat":
        at = self.field(number)
        return _Flat(self.data, at + self._number("<I", at))

    def structs(self, number: int, layout: str) -> list[tuple[int, ...]]:
        if not self.field(number):
            return []
        start = self.table(number).at + 4
        end = start + self._number("<I", start - 4) * struct.calcsize(layout)
        return list(struct.iter_unpack(layout, self.data[start:end]))

    def _number(self, layout: str, at: int) -> int:
        return struct.unpack_from(layout, self.data, at)[0]
