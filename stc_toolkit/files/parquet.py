"""Parquet files and folders, with the toolkit's metadata beside pandas' own."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.atomic import atomic_path
from stc_toolkit.files.metadata import KEY, metadata_text, parquet_parts, stored_table
from stc_toolkit.files.plain_values import cell_text, unique_names
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.arrow import leaves, without_nested_dtypes
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.ids import exact_integers
from stc_toolkit.tables.limits import Room, check_columns
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import show, warn

NANOSECOND_RANGE = 2**63 // 1000  # In microseconds from 1970: the years 1677 to 2262.
BATCH_ROWS = 16_384  # More rows at a time are quicker to measure, and take more memory.
BUFFER_BYTES = 1 << 16  # With a buffer, a look at one page does not load its whole column.
SHORT_BYTES = 256  # If no shared text is longer, the first rows stand for all, which is quicker.


def read_parquet(content: bytes | Path, request: Request) -> EdgeTable:
    import pyarrow.parquet as pq

    if isinstance(content, Path) and content.is_dir():
        return stored_table(_read_folder(content), request, content)
    check_parts([content], free_memory(), request.packed)

    def read(unit: str, columns: list[str] | None) -> pa.Table:
        return pq.ParquetFile(stream, coerce_int96_timestamp_unit=unit).read(columns)

    with _opened(content) as stream:
        return stored_table(_with_exact_times(read, pq.read_schema(stream)), request)


def is_parquet(path: Path) -> bool:
    """Parquet is read from the disk, in parts. A pipe cannot be looked at twice."""
    if not path.is_file():
        return path.is_dir()
    with path.open("rb") as file:
        return file.read(5) == b"PAR1\x15"


def _opened(part: bytes | Path) -> pa.NativeFile:
    return pa.BufferReader(part) if isinstance(part, bytes) else pa.OSFile(str(part))


def _read_folder(folder: Path) -> pa.Table:
    """Folders named like `school=3` give a column. Parts may differ in their columns' types."""
    import pyarrow.dataset as ds
    import pyarrow.parquet as pq

    if not (parts := parquet_parts(folder)):
        raise InputError("This folder holds no Parquet files. Name a file.")
    if stray := next((part for part in parts if not is_parquet(part)), None):
        raise InputError(
            f"A folder is read as Parquet, but {stray.relative_to(folder)} is no Parquet file. "
            f"Name one file, or move that one away."
        )
    check_parts(parts, free_memory())
    files, usual = [str(part) for part in parts], pq.read_schema(parts[0])
    keys = pa.schema([key for key in folder_keys(folder, parts) if key.name not in usual.names])
    layout = {"partitioning": ds.HivePartitioning(keys), "partition_base_dir": str(folder)}

    def read(unit: str, columns: list[str] | None) -> pa.Table:
        kind = ds.ParquetFileFormat(coerce_int96_timestamp_unit=unit)
        schemas = [part.physical_schema for part in ds.dataset(files, format=kind).get_fragments()]
        if len({frozenset(schema.names) for schema in schemas}) > 1:
            raise InputError("The files in this folder have different columns. Name one file.")
        schema = pa.unify_schemas([*schemas, keys], promote_options="permissive")
        return ds.dataset(files, schema=schema, format=kind, **layout).to_table(columns)

    return _with_exact_times(read, usual)


def folder_keys(folder: Path, parts: list[Path]) -> pa.Schema:
    """The columns that the folders' names give. Arrow itself would read `01` as the number 1."""
    texts: dict[str, list[str]] = {}
    for name in (name for part in parts for name in part.relative_to(folder).parts[:-1]):
        key, has_value, text = name.partition("=")
        if has_value:
            own = texts.setdefault(unquote(key), [])
            own += [text] * (text != "__HIVE_DEFAULT_PARTITION__")  # That is a missing value.
    numbers = {key: exact_integers(pa.array(own, pa.string())) for key, own in texts.items()}
    return pa.schema({key: pa.string() if n is None else n.type for key, n in numbers.items()})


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


def check_parts(parts: Sequence[Any], memory: float, packed: int = 0) -> None:
    """Refuse Parquet files that together expand past the limit, or past this much memory.

    They are paths, or else bytes that came from a file of the size `packed`.
    """
    room, values, size = Room(packed or sum(part.stat().st_size for part in parts), memory), 0, 0
    for part in parts:
        with _opened(part) as stream:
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


def write_parquet(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    metadata: Mapping[str, Any],
    like: pa.Schema | None = None,
) -> None:
    """Columns that are in `like` get its types, so that the parts of a folder agree."""
    table = to_arrow(frame)
    kinds = {field.name: field.type for field in like or ()}
    for position, field in enumerate(() if like is None else table.schema):
        kind = kinds.get(field.name, field.type)
        if pa.types.is_dictionary(kind):  # Each part has its own number of categories.
            kind = pa.dictionary(pa.int32(), kind.value_type, kind.ordered)
        table = table.set_column(position, field.name, table[position].cast(kind))
    write_batches([table], path, metadata_text(metadata, frame))


def write_batches(batches: Iterable[pa.Table], path: str | os.PathLike[str], footer: str) -> None:
    """Write one or more tables of one schema as a Parquet file, holding one at a time."""
    import pyarrow.parquet as pq

    waiting = iter(batches)
    batch = next(waiting)
    schema = batch.schema.with_metadata({**batch.schema.metadata, KEY: footer})
    with atomic_path(path) as file, file.open("wb") as out, pq.ParquetWriter(out, schema) as writer:
        writer.write_table(batch)
        for batch in waiting:
            writer.write_table(batch)


def to_arrow(frame: pd.DataFrame) -> pa.Table:
    """Keep the index and dtypes, but nothing that no row shows: no attrs, no unused category."""
    frame = frame.copy(deep=False)
    frame.attrs = {}
    if not frame.columns.is_unique or len(set(map(type, frame.columns))) > 1:
        frame.columns = unique_names(frame.columns)
    for position, name in enumerate(frame.columns):
        column = frame.iloc[:, position]
        if (storable := _storable(column, f"Column {show(name)}")) is not column:
            frame.isetitem(position, storable.array)
    if frame.index.dtype.kind not in "iu":
        levels = [pd.Series(frame.index.get_level_values(i)) for i in range(frame.index.nlevels)]
        stored = [_storable(level, "The index") for level in levels]
        if any(new is not old for new, old in zip(stored, levels, strict=True)):
            index = pd.MultiIndex.from_arrays(stored, names=frame.index.names)
            frame.index = index if index.nlevels > 1 else index.get_level_values(0)
    with warnings.catch_warnings(action="ignore"):  # That names which are not text become text.
        return without_nested_dtypes(pa.Table.from_pandas(frame))


def _storable(column: pd.Series, what: str) -> pd.Series:
    """Return a column that Parquet has a type for, if need be with the values as text."""
    if isinstance(column.dtype, pd.SparseDtype):
        return column.sparse.to_dense()
    if str(column.dtype).startswith("dictionary<"):  # Arrow's own kind of categories.
        column = pa.array(column).to_pandas().rename(column.name)
    if column.dtype == "category" and not str(column.name).endswith("tie_type"):
        column = column.cat.remove_unused_categories()
        if isinstance(column.cat.categories, pd.IntervalIndex | pd.PeriodIndex):
            column = column.cat.rename_categories(str)  # Parquet has no categories of those.
    if column.dtype.kind not in "Oc" or _fits_arrow(column):
        return column
    warn([f"{what} holds values that fit no one Parquet type, so it is stored as text."])
    return pd.Series([cell_text(value) for value in column.tolist()], dtype=object)


def _fits_arrow(column: pd.Series) -> bool:
    # Arrow would make floats or bytes of these mixtures, and lists of ids that are tuples.
    if column.dtype == object and pd.api.types.infer_dtype(column) in ("mixed", "mixed-integer"):
        kinds = set(map(type, column.dropna()))
        if tuple in kinds or not all(issubclass(k, list | set | dict | np.ndarray) for k in kinds):
            return False
    try:
        return "struct<>" not in str(pa.array(column, from_pandas=True).type)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        return False
