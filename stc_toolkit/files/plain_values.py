"""Values and column names as text, for formats that have no richer types."""

import json
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.tables.cells import CellError, is_missing, translate
from stc_toolkit.tables.ids import id_text
from stc_toolkit.tables.record import show, warn


def cell_text(value: Any) -> str | None:
    """Return text that reads back as the same person, or the same list of types."""
    if is_missing(value):
        return None
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, list | set | frozenset | np.ndarray):
        items = [cell_text(item) or "" for item in value]
        return ";".join(sorted(items) if isinstance(value, set | frozenset) else items) or "[]"
    if isinstance(value, dict):
        return json.dumps({str(key): item for key, item in value.items()}, default=str)
    try:
        return id_text(value)
    except CellError:
        return str(value)


def plain_column(column: pd.Series) -> pa.Array | pa.ChunkedArray:
    """Return integers, floats, flags, or else text."""
    if column.dtype.kind in "biuf" and not isinstance(column.dtype, pd.SparseDtype):
        values = pa.array(column, from_pandas=True)
        return values.cast(pa.float64()) if pa.types.is_float16(values.type) else values
    if isinstance(column.dtype, pd.StringDtype):
        return pa.array(column, pa.large_string(), from_pandas=True)
    return pa.array(translate(column, "output", cell_text, None, object), pa.large_string())


def unique_names(names: Iterable[Hashable], tell: Callable[[list[str]], None] = warn) -> list[str]:
    """Return the names as text, with ".1", ".2" and so on after those that repeat."""
    texts = ["_".join(filter(None, map(str, n))) if isinstance(n, tuple) else str(n) for n in names]
    taken, repeats, unique = set(texts), Counter[str](), dict[str, str]()
    for text in texts:
        name = text
        while name in unique or (name != text and name in taken):
            repeats[text] += 1
            name = f"{text}.{repeats[text]}"
        unique[name] = text
    tell([f"A repeated column {show(t)} is called {show(n)}." for n, t in unique.items() if n != t])
    return list(unique)
