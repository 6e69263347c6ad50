"""Data frames as other programs save them: Feather, Arrow's stream format, and Stata."""

import io
import re

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.files.metadata import stored_table
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.arrow import leaves
from stc_toolkit.tables.edge_table import EdgeTable, from_frame
from stc_toolkit.tables.limits import Room, check_columns
from stc_toolkit.tables.read_options import Request

_FRAME = re.compile(rb"(?:\x28\xb5\x2f\xfd|\x04\x22\x4d\x18)(?<=\0\0\0....)(?!\0\0\0\0)")
"""The start of a zstd or LZ4 buffer. The eight bytes before it hold its full size."""


def read_feather(content: bytes, request: Request) -> EdgeTable:
    """The file is measured before it is unpacked, and again before pandas copies it."""
    from pyarrow import feather

    room = Room(request.packed, free_memory())
    sizes = (content[found.start() - 8 : found.start()] for found in _FRAME.finditer(content))
    room.check(sum(int.from_bytes(size, "little") for size in sizes) // 8, 0)
    if content.startswith((b"FEA1", b"ARROW1")):
        table = feather.read_table(pa.BufferReader(content))
    else:
        table = pa.ipc.open_stream(content).read_all()
    check_columns(table.num_columns)
    table.validate(full=True)
    found = [leaf for column in table.columns for part in column.chunks for leaf in leaves(part)]
    values = max(sum(map(len, found)), table.num_rows * table.num_columns)
    room.check(values, sum(max(_bytes(leaf) - 8 * len(leaf), 0) for leaf in found))
    return stored_table(table, request)


def _bytes(leaf: pa.Array) -> int:
    """String views may all point at one long text, which pandas would copy for each."""
    if len(leaf) and leaf.type in (pa.string_view(), pa.binary_view()):
        views = np.frombuffer(leaf.buffers()[1], np.uint32, 4 * len(leaf), 16 * leaf.offset)
        return int(views[::4].sum(dtype=np.int64))  # The first of a view's four words: its length.
    return 0 if pa.types.is_dictionary(leaf.type) else leaf.nbytes


def read_stata(content: bytes, request: Request) -> EdgeTable:
    """Values stay codes: with labels on one column of people alone, each would become two."""
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as file:
        frame, has_labels = file.read(), bool(file.value_labels())
    if has_labels:
        request.reading.note("Its values are Stata's codes, without their value labels.")
    return from_frame(frame, request.source, request.target, request.reading)
