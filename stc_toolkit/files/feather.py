"""Feather, and Arrow's stream format."""

import pyarrow as pa

from stc_toolkit.files.expansion import check_feather, check_views
from stc_toolkit.files.metadata import stored_table
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.limits import Room, check_columns
from stc_toolkit.tables.read_options import Request


def read_feather(content: bytes, request: Request) -> EdgeTable:
    from pyarrow import feather

    room = Room(request.packed, free_memory())
    check_feather(content, room)
    if content.startswith(b"\xff\xff\xff\xff"):
        table = pa.ipc.open_stream(content).read_all()
    else:
        table = feather.read_table(pa.BufferReader(content))
    check_columns(table.num_columns)
    table.validate(full=True)
    check_views(table, room)
    return stored_table(table, request)
