"""Turn Arrow tables into DataFrames without rounding any integer."""

import json
import re
from collections.abc import Iterator

import pandas as pd
import pyarrow as pa

_INTEGERS = [f"{kind}{bits}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)]
NULLABLE = {pa.type_for_alias(name.lower()): pd.api.types.pandas_dtype(name) for name in _INTEGERS}
NULLABLE[pa.bool_()] = pd.BooleanDtype()


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Convert a table. Integers and booleans with gaps get nullable dtypes, never floats."""
    for position, field in enumerate(table.schema):
        if (plain := _plain_type(field.type)) != field.type:
            column = table.column(position).cast(plain)
            table = table.set_column(position, field.with_type(plain), column)
    try:
        frame = table.to_pandas()
    except (TypeError, ValueError, KeyError):
        table = without_nested_dtypes(table)
        frame = table.to_pandas()
    index = (table.schema.pandas_metadata or {}).get("index_columns", ())
    stored = [position for position, name in enumerate(table.column_names) if name not in index]
    for place, position in enumerate(stored):
        column, dtype = table.column(position), frame.dtypes.iloc[place]
        if column.null_count and column.type in NULLABLE and dtype.kind in "fO":
            frame.isetitem(place, NULLABLE[column.type].__from_arrow__(column))
        elif pd.api.types.is_object_dtype(dtype) and _would_change(column):
            frame.isetitem(place, pd.arrays.ArrowExtensionArray(column))
    return frame


def leaves(array: pa.Array) -> Iterator[pa.Array]:
    """Yield the arrays of plain values inside lists, maps and structs, or else the array itself."""
    if isinstance(array, pa.ExtensionArray):
        yield from leaves(array.storage)
    elif pa.types.is_struct(array.type):
        for field in array.flatten():
            yield from leaves(field)
    elif pa.types.is_nested(array.type) and hasattr(array, "values"):
        yield from leaves(array.values)
    else:
        yield array


def _would_change(column: pa.ChunkedArray) -> bool:
    """As Python objects, maps become lists, and nested integers floats or of another width."""
    if re.search(r"map<|struct<.*: (uint|int[^6]|float)", str(column.type)):
        return True
    found = (leaf for part in column.chunks for leaf in leaves(part))
    return any(leaf.null_count and pa.types.is_integer(leaf.type) for leaf in found)


def _plain_type(kind: pa.DataType) -> pa.DataType:
    """Replace the types of polars and DuckDB that pandas does not take."""
    if pa.types.is_dictionary(kind):
        index = kind.index_type if pa.types.is_signed_integer(kind.index_type) else pa.int32()
        return pa.dictionary(index, _plain_type(kind.value_type), kind.ordered)
    return pa.large_string() if kind == pa.string_view() else kind


def without_nested_dtypes(table: pa.Table) -> pa.Table:
    """Strike the dtypes from pandas' metadata that pandas writes, but cannot read back."""
    metadata = table.schema.pandas_metadata or {}
    for column in metadata.get("columns", ()):
        if "<" in column["numpy_type"] or "(" in column["numpy_type"]:
            column["numpy_type"] = "object"
    kept = {**table.schema.metadata, b"pandas": json.dumps(metadata)} if metadata else None
    return table.replace_schema_metadata(kept)
