"""Parquet files and folders, with the toolkit's metadata beside pandas' own."""

import json
import os
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.atomic import atomic_path
from stc_toolkit.files.cells import cell_text, unique_names
from stc_toolkit.files.expansion import check_parquet
from stc_toolkit.files.metadata import (
    KEY,
    as_json,
    metadata_text,
    parquet_parts,
    stored_metadata,
    stored_table,
)
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.arrow import leaves, without_nested_dtypes
from stc_toolkit.tables.edge_table import HINTS, EdgeTable
from stc_toolkit.tables.limits import Room
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.reading import show

NANOSECOND_RANGE = 2**63 // 1000  # In microseconds from 1970: the years 1677 to 2262.


def read_parquet(content: bytes | Path, request: Request) -> EdgeTable:
    import pyarrow.parquet as pq

    if isinstance(content, bytes):
        opener, packed = partial(pa.BufferReader, content), request.packed
    elif content.is_dir():
        return stored_table(_read_folder(content), request)
    else:
        opener, packed = partial(pa.OSFile, str(content)), content.stat().st_size
    check_parquet([opener], Room(packed, free_memory()))
    with opener() as stream:
        file, schema = partial(pq.ParquetFile, stream), pq.read_schema(stream)
        stored_metadata(schema)  # Refuses a newer version before the rows are loaded.
        table = _with_exact_times(
            lambda unit, columns: file(coerce_int96_timestamp_unit=unit).read(columns), schema
        )
    return stored_table(table, request)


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
        return ds.dataset(files, schema=schema, format=kind, **layout)

    check_parts(parts, free_memory())
    usual = pq.read_schema(files[0])
    return _with_exact_times(lambda unit, columns: dataset(unit).to_table(columns), usual)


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


def write_parquet(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    metadata: Mapping[str, Any] | None = None,
    like: pa.Schema | None = None,
) -> list[str]:
    """Write a table with its index and dtypes, and return notices of what had to change.

    Columns that are in `like` get its types, so that the parts of a folder agree.
    """
    import pyarrow.parquet as pq

    notices: list[str] = []
    table = to_arrow(frame, notices)
    for field in like or ():
        position = table.schema.get_field_index(field.name)
        if position >= 0 and table.schema.field(position).type != field.type:
            table = table.set_column(position, field.name, table[position].cast(field.type))
    table = table.replace_schema_metadata({**table.schema.metadata, KEY: metadata_text(metadata)})
    with atomic_path(path) as temporary, temporary.open("wb") as stream:
        pq.write_table(table, stream)
    return notices


def parquet_bytes(frame: pd.DataFrame, notices: list[str]) -> bytes:
    import pyarrow.parquet as pq

    stream = pa.BufferOutputStream()
    pq.write_table(to_arrow(frame, notices), stream, compression="zstd")
    return stream.getvalue().to_pybytes()


def to_arrow(frame: pd.DataFrame, notices: list[str]) -> pa.Table:
    frame = frame.copy(deep=False)
    frame.attrs = _storable_attrs(frame.attrs)
    names = list(frame.columns)
    if not frame.columns.is_unique or len({type(name) for name in names}) > 1:
        frame.columns = unique_names(names, notices)
    for position, name in enumerate(frame.columns):
        column = frame.iloc[:, position]
        if (storable := _storable(column, f"Column {show(name)}", notices)) is not column:
            frame.isetitem(position, storable.array)
    if frame.index.dtype == object or isinstance(frame.index, pd.CategoricalIndex):
        levels = [pd.Series(frame.index.get_level_values(i)) for i in range(frame.index.nlevels)]
        stored = [_storable(level, "The index", notices) for level in levels]
        if any(new is not old for new, old in zip(stored, levels, strict=True)):
            index = pd.MultiIndex.from_arrays(stored, names=frame.index.names)
            frame.index = index if index.nlevels > 1 else index.get_level_values(0)
    with warnings.catch_warnings(action="ignore"):  # That names which are not text become text.
        return without_nested_dtypes(pa.Table.from_pandas(frame))


def _storable_attrs(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    try:
        json.dumps(attrs)
    except (TypeError, ValueError):
        return {HINTS: as_json(attrs[HINTS])} if HINTS in attrs else {}
    return dict(attrs)


def _storable(column: pd.Series, what: str, notices: list[str]) -> pd.Series:
    """Return the column itself if Parquet has a type for it, else its values as text."""
    if isinstance(column.dtype, pd.SparseDtype):
        return column.sparse.to_dense()
    if column.dtype.kind not in "Oc" or _fits_arrow(column):
        return column
    notices.append(f"{what} holds values that fit no one Parquet type, so it is stored as text.")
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
