"""The copy of the people's attributes in a labeled file."""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from stc_toolkit.files.cells import unique_names
from stc_toolkit.files.parquet import parquet_bytes, read_parquet
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.attributes import Attributes, parse_people
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable
from stc_toolkit.tables.read_options import ReadOptions, Request
from stc_toolkit.tables.reading import Reading

MOST_PACKED = 40_000_000  # Bytes. Parquet's readers refuse metadata that is much longer.


def pack_people(tables: Sequence[Attributes], notices: list[str]) -> list[dict[str, Any]]:
    """Return each table as JSON can hold it: a Parquet file of ids, keys and values, in base64."""
    packed, size = [], 0
    for known in tables:
        frame = pd.concat([known.ids, known.keys, known.values], axis=1)
        names, frame.attrs = list(frame.columns), {}
        content = parquet_bytes(frame.set_axis(unique_names(names, []), axis=1), notices)
        if (size := size + len(content)) > MOST_PACKED:
            notices.append(
                "The people's attributes are too large for the file's metadata, and are left out. "
                "Write Result.people() to a file of its own (--people-out)."
            )
            return []
        text = b64encode(content).decode()
        packed.append({"columns": names, "keys": known.keys.shape[1], "parquet": text})
    return packed


def unpack_people(packed: Sequence[dict[str, Any]], edges: EdgeTable) -> tuple[Attributes, ...]:
    def unpack(columns: list[Any], keys: int, parquet: str, **_: Any) -> Attributes:
        content = b64decode(parquet)
        request = Request(NO_ENDS, NO_ENDS, ReadOptions(), Reading("Parquet"), len(content))
        frame = read_parquet(content, request).frame
        names = [tuple(name) if isinstance(name, list) else name for name in columns]
        frame.columns = pd.Index(names, tupleize_cols=False)
        return parse_people(frame, edges, names[1 : 1 + keys])

    try:
        return tuple(unpack(**one) for one in packed)
    except (TypeError, ValueError, OSError, pa.ArrowException) as error:
        raise InputError(
            f"The people's attributes in {edges.path} cannot be read ({error}). Write the file "
            f"again, or pass it to stc.solve as start."
        ) from None
