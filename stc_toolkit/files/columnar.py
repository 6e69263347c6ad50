"""Parquet files and folders, and Feather."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.expansion import check_feather, check_parquet, check_views
from stc_toolkit.files.metadata import parquet_parts, stored_metadata
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.arrow import leaves, to_frame
from stc_toolkit.tables.edge_table import HINTS, EdgeTable, from_frame
from stc_toolkit.tables.limits import Room, check_columns
from stc_toolkit.tables.read_options import Request

NANOSECOND_RANGE = 2**63 // 1000  # In microseconds from 1970: the years 1677 to 2262.


def read_parquet(content: bytes | Path, request: Request, packed: int = 0) -> EdgeTable:
    """`packed` is the size of the file that held `content`."""
    import pyarrow.parquet as pq

    def read(unit: str, columns: list[str] | None) -> pa.Table:
        with opener() as stream:
            file = pq.ParquetFile(stream, coerce_int96_timestamp_unit=unit)
            stored_metadata(file.schema_arrow)
            return file.read(columns)

    with _damage_named("Parquet"):
        if isinstance(content, Path) and content.is_dir():
            return _finish(_read_folder(content), request)
        if isinstance(content, Path):
            opener, packed = partial(pa.OSFile, str(content)), content.stat().st_size
        else:
            opener = partial(pa.BufferReader, content)
        check_parquet([opener], Room(packed, free_memory()))
        with opener() as stream:
            schema = pq.read_schema(stream)
        return _finish(_with_exact_times(read, schema), request)


def read_feather(content: bytes, request: Request, packed: int) -> EdgeTable:
    from pyarrow import feather

    with _damage_named("Feather"):
        room = Room(packed, free_memory())
        check_feather(content, room)
        if content.startswith(b"\xff\xff\xff\xff"):
            table = pa.ipc.open_stream(content).read_all()
        else:
            table = feather.read_table(pa.BufferReader(content))
        check_columns(table.num_columns)
        table.validate(full=True)
        check_views(table, room)
        return _finish(table, request)


def check_parts(parts: list[Path], memory: float) -> None:
    """Refuse Parquet files that together expand past the limit, or past this much memory."""
    room = Room(sum(part.stat().st_size for part in parts), memory)
    check_parquet([partial(pa.OSFile, str(part)) for part in parts], room)


def _read_folder(folder: Path) -> pa.Table:
    """Folders named like `school=3` give a column. Parts may differ in their columns' types."""
    import pyarrow.dataset as ds
    import pyarrow.parquet as pq

    parts = parquet_parts(folder)
    if not parts:
        raise InputError("This folder holds no Parquet files. Name a file.")
    for part in parts:
        with part.open("rb") as stream:
            if stream.read(4) != b"PAR1":
                raise InputError(
                    f"A folder is read as Parquet, but {part.relative_to(folder)} is no Parquet "
                    f"file. Name one file, or move that one away."
                )
    files = [str(part) for part in parts]
    layout = {"partitioning": "hive", "partition_base_dir": str(folder)}

    def dataset(unit: str) -> ds.Dataset:
        kind = ds.ParquetFileFormat(coerce_int96_timestamp_unit=unit)
        schemas = [part.physical_schema for part in ds.dataset(files, format=kind).get_fragments()]
        if len({frozenset(schema.names) for schema in schemas}) > 1:
            raise InputError("The files in this folder have different columns. Name one file.")
        found = ds.dataset(files, format=kind, **layout).schema
        keys = pa.schema([field for field in found if field.name not in schemas[0].names])
        schema = pa.unify_schemas([*schemas, keys], promote_options="permissive")
        stored_metadata(schema)
        return ds.dataset(files, schema=schema, format=kind, **layout)

    check_parts(parts, free_memory())
    return _with_exact_times(
        lambda unit, columns: dataset(unit).to_table(columns), pq.read_schema(files[0])
    )


def _with_exact_times(
    read: Callable[[str, list[str] | None], pa.Table], usual: pa.Schema
) -> pa.Table:
    """Spark's INT96 times overflow as nanoseconds, so those are used only where they all fit.

    `read` takes their unit and the columns to load. `usual` is the schema with nanoseconds.
    """
    table = read("us", None)
    for field in usual:
        position = table.schema.get_field_index(field.name)
        if position < 0 or "timestamp[ns" not in str(field.type):
            continue
        column = table.column(position)
        if column.type != field.type and _fits_nanoseconds(column):
            table = table.set_column(position, field.name, read("ns", [field.name]).column(0))
    return table


def _fits_nanoseconds(column: pa.ChunkedArray) -> bool:
    found = (leaf for part in column.chunks for leaf in leaves(part))
    times = (leaf.cast(pa.int64()) for leaf in found if leaf.type == pa.timestamp("us"))
    return all((pc.max(pc.abs(time)).as_py() or 0) < NANOSECOND_RANGE for time in times)


def _finish(table: pa.Table, request: Request) -> EdgeTable:
    """A file that the toolkit wrote says which columns hold its people."""
    frame = to_frame(table)
    options = (stored_metadata(table.schema) or {}).get("options")
    if isinstance(options, dict):
        frame.attrs[HINTS] = {name: options.get(name) for name in ("source", "target")}
    return from_frame(frame, request.source, request.target, request.reading)


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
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
