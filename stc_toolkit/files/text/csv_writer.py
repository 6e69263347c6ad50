"""Write CSV and TSV that a spreadsheet can open without running anything."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.plain_values import plain_column
from stc_toolkit.tables.column_types import is_formula
from stc_toolkit.tables.record import count, warn


def write_csv(flat: pd.DataFrame, path: Path, sep: str, escape: bool) -> None:
    """All text is quoted, so that an id such as "# 1" is never read back as a comment."""
    from pyarrow import csv

    columns = [pa.array(list(flat.columns), pa.large_string())]
    columns += [_whole_if_possible(plain_column(flat[name])) for name in flat.columns]
    escaped = 0
    for position, column in enumerate(columns):
        if escape and column.type == pa.large_string():
            risky = is_formula(column)
            if found := pc.sum(risky).as_py():
                marked = pc.utf8_replace_slice(column, 0, 0, "'")
                columns[position], escaped = pc.if_else(risky, marked, column), escaped + found
    table = pa.table(columns[1:], columns[0].to_pylist())
    with path.open("wb") as stream:
        csv.write_csv(table, stream, csv.WriteOptions(delimiter=sep))
    notice = (
        f"An apostrophe now escapes {count(escaped, 'cell')} that a spreadsheet would run as a "
        f"formula; read_edges takes it off. To write them as they are, pass "
        f"escape_formulas=False (--no-escape-formulas)."
    )
    warn([notice] if escaped else [])


def _whole_if_possible(column: pa.Array) -> pa.Array:
    """Arrow would write ids that a missing value made floats as 1.23e+11."""
    if pa.types.is_floating(column.type):
        values = np.asarray(column.drop_null())
        if ((values == np.rint(values)) & (np.abs(values) < 2.0**53)).all():
            return column.cast(pa.int64())
    return column
