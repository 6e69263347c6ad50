"""The copy of the people's attributes that a labeled file holds if it is asked to."""

from base64 import b64decode, b64encode
from io import BytesIO
from typing import Any

import pandas as pd
import pyarrow as pa

from stc_toolkit.files.metadata import damaged
from stc_toolkit.files.parquet import read_parquet, to_arrow
from stc_toolkit.tables.attributes import Attributes, parse_people
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import Reading


def pack_people(known: Attributes) -> dict[str, Any]:
    """Return a table as JSON can hold it: a Parquet file of ids, keys and values, in base64."""
    import pyarrow.parquet as pq

    frame, stream = pd.concat([known.ids, known.keys, known.values], axis=1), BytesIO()
    names = list(frame.columns)
    numbered = frame.set_axis([f"{k}: {name}" for k, name in enumerate(names)], axis=1)
    pq.write_table(to_arrow(numbered), stream, compression="zstd")
    text = b64encode(stream.getvalue()).decode()
    return {"columns": names, "keys": known.keys.shape[1], "parquet": text}


def unpack_people(packed: dict[str, Any], edges: EdgeTable) -> Attributes:
    try:
        content = b64decode(packed["parquet"])
        request = Request(NO_ENDS, NO_ENDS, Options(), Reading("Parquet"), len(content))
        frame = read_parquet(content, request).frame
        names = [tuple(name) if isinstance(name, list) else name for name in packed["columns"]]
        frame.columns = pd.Index(names, tupleize_cols=False)
        ids = pd.Index(frame.iloc[:, 0], name=names[0] or "person", tupleize_cols=False)
        return parse_people(frame.iloc[:, 1:].set_axis(ids), edges, names[1 : 1 + packed["keys"]])
    except (LookupError, TypeError, ValueError, OSError, pa.ArrowException):
        raise damaged("people") from None
