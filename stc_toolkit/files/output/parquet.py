"""Write Parquet, with the toolkit's metadata beside pandas' own."""

import json
import math
import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.files.metadata import KEY
from stc_toolkit.files.output.atomic import atomic_path
from stc_toolkit.files.output.cells import cell_text, unique_names
from stc_toolkit.tables.edge_table import HINTS
from stc_toolkit.tables.reading import show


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
    table = _to_arrow(frame, notices)
    for field in like or ():
        position = table.schema.get_field_index(field.name)
        if position >= 0 and table.schema.field(position).type != field.type:
            table = table.set_column(position, field.name, table[position].cast(field.type))
    stored = metadata_text(metadata)
    table = table.replace_schema_metadata({**table.schema.metadata, KEY: stored})
    with atomic_path(path) as temporary, temporary.open("wb") as stream:
        pq.write_table(table, stream)
    return notices


def metadata_text(metadata: Mapping[str, Any] | None) -> str:
    return json.dumps(_plain({"format_version": 1, **(metadata or {})}))


def _plain(value: Any) -> Any:
    """Return a value that any JSON reader takes: no numpy numbers, and no infinity."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def _to_arrow(frame: pd.DataFrame, notices: list[str]) -> pa.Table:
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
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # That names which are not text become text.
        return pa.Table.from_pandas(frame)


def _storable_attrs(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    try:
        json.dumps(attrs)
    except (TypeError, ValueError):
        return {HINTS: _plain(attrs[HINTS])} if HINTS in attrs else {}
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
        if tuple in kinds or not all(issubclass(k, _NESTED) for k in kinds):
            return False
    try:
        return "struct<>" not in str(pa.array(column, from_pandas=True).type)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        return False


_NESTED = (list, set, dict, np.ndarray)
