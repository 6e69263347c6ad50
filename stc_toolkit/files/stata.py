"""Stata data sets, read by pandas."""

import io

import pandas as pd

from stc_toolkit.tables.edge_table import EdgeTable, from_frame
from stc_toolkit.tables.read_options import Request


def read_stata(content: bytes, request: Request) -> EdgeTable:
    """Values stay codes: with labels on one column of people alone, each would become two."""
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as file:
        frame, has_labels = file.read(), bool(file.value_labels())
    if has_labels:
        request.reading.note("Its values are Stata's codes, without their value labels.")
    return from_frame(frame, request.source, request.target, request.reading)
