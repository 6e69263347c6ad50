"""Work out how large a Parquet file becomes, without unpacking it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.tables.arrow import leaves
from stc_toolkit.tables.limits import Room, check_columns

BATCH_ROWS = 16_384  # More rows at a time are quicker to measure, and take more memory.
BUFFER_BYTES = 1 << 16  # With a buffer, a look at one page does not load its whole column.
SHORT_BYTES = 256  # If no shared text is longer, the first rows stand for all, which is quicker.


def check_parquet(openers: Sequence[Callable[[], pa.NativeFile]], room: Room) -> None:
    """Refuse files that do not fit the room together."""
    values = size = 0
    for opener in openers:
        with opener() as stream:
            for more_values, more_bytes in _sizes(stream, room.allowed):
                values, size = values + more_values, size + more_bytes
                room.check(values, size)


def _sizes(stream: pa.NativeFile, allowed: int) -> Iterator[tuple[int, int]]:
    """Yield numbers of values and of further bytes, each before it could fill the memory.

    The footer tells the size of all but text that is stored once and used often, which is read.
    """
    import pyarrow.parquet as pq

    file = pq.ParquetFile(stream)
    footer, schema = file.metadata, file.schema_arrow
    check_columns(len(schema))
    categories = {field.name for field in schema if pa.types.is_dictionary(field.type)}
    for group, position in product(range(footer.num_row_groups), range(footer.num_columns)):
        chunk, rows = footer.row_group(group).column(position), footer.row_group(group).num_rows
        count, path = max(chunk.num_values, rows), chunk.path_in_schema
        if chunk.physical_type != "BYTE_ARRAY":
            yield count, count * max(footer.schema.column(position).length - 8, 0)
            continue
        yield count, (pages := chunk.total_uncompressed_size)
        by_prefix = "DELTA_BYTE_ARRAY" in chunk.encodings  # Any value may be as long as all pages.
        if path in categories or not (by_prefix or chunk.has_dictionary_page):
            continue
        step = min(max(allowed // 4 // max(pages, 1), 1), BATCH_ROWS) if by_prefix else BATCH_ROWS
        settings = {"read_dictionary": None if by_prefix else [path], "buffer_size": BUFFER_BYTES}
        text = pq.ParquetFile(stream, metadata=footer, pre_buffer=False, **settings)
        yield 0, -pages
        for batch in text.iter_batches(step, [group], [path], use_threads=False):
            size, longest = _text_bytes(next(leaves(batch.column(0))))
            if longest <= SHORT_BYTES:
                yield 0, max(size * rows // len(batch), pages)
                break
            yield 0, size


def _text_bytes(leaf: pa.Array) -> tuple[int, float]:
    """Return the bytes of the values, and a bound on the length of any that are shared."""
    if not pa.types.is_dictionary(leaf.type):
        return leaf.nbytes, float("inf")
    lengths = pc.binary_length(leaf.dictionary)
    return pc.sum(lengths.take(leaf.indices)).as_py() or 0, pc.max(lengths).as_py() or float("inf")
