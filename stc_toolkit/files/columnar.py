"""What Parquet and Feather share: the way from an Arrow table to an edge table."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

from stc_toolkit.files.metadata import stored_metadata
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.arrow import to_frame
from stc_toolkit.tables.edge_table import HINTS, EdgeTable, from_frame
from stc_toolkit.tables.read_options import Request


def edge_table(table: pa.Table, request: Request) -> EdgeTable:
    """A file that the toolkit wrote says which columns hold its people."""
    frame = to_frame(table)
    options = (stored_metadata(table.schema) or {}).get("options")
    if isinstance(options, dict):
        frame.attrs[HINTS] = {name: options.get(name) for name in ("source", "target")}
    return from_frame(frame, request.source, request.target, request.reading)


@contextmanager
def damage_named(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, PermissionError):
        raise
    except (
        pa.ArrowException,
        OSError,
        ValueError,
        LookupError,
        TypeError,
        EOFError,
        struct.error,
    ) as error:
        raise InputError(
            f"It cannot be read as {name} ({str(error).strip()[:200]}). If it is damaged or cut "
            f"off, download or write it again."
        ) from None
