"""Stata data sets, read by pandas."""

import io
import struct

import pandas as pd

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable, from_frame
from stc_toolkit.tables.read_options import Request

_DAMAGE = (ValueError, LookupError, TypeError, OverflowError, MemoryError, OSError, struct.error)


def read_stata(content: bytes, request: Request) -> EdgeTable:
    """Values stay codes: with labels on one column of people alone, each would become two."""
    try:
        with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as file:
            frame, has_labels = file.read(), bool(file.value_labels())
    except (*_DAMAGE, StopIteration) as error:
        raise InputError(
            f"It cannot be read as a Stata data set ({str(error)[:200]}). If it is cut off, "
            f"download it again; if not, save it in Stata with `export delimited`."
        ) from None
    if has_labels:
        request.reading.note("Its values are Stata's codes, without their value labels.")
    return from_frame(frame, request.source, request.target, request.reading)
