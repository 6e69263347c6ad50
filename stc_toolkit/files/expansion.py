"""Work out how large a Parquet file becomes, without unpacking it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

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


def _text_bytes(leaf: pa.Array) -> int:
    if not len(leaf):
        return 0
    if pa.types.is_dictionary(leaf.type):
        return pc.sum(pc.binary_length(leaf.dictionary).take(leaf.indices)).as_py() or 0
    return leaf.nbytes
