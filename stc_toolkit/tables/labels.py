"""Add the two label columns to a table."""

import numpy as np
import pandas as pd

from stc_toolkit.solver.arrays import Labels
from stc_toolkit.tables.new_columns import check_new_names
from stc_toolkit.tables.typeset import TypeSet

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


def label_names(prefix: str = "") -> tuple[str, str]:
    return f"{prefix}strong", f"{prefix}tie_type"


def label_column(frame: pd.DataFrame, prefix: str) -> str:
    """Return the name of a labeled table's column of types, which may lack the prefix."""
    name = label_names(prefix)[1]
    return name if name in frame.columns else label_names()[1]


def check_label_names(frame: pd.DataFrame, prefix: str) -> None:
    """Refuse a table that has a column with the name of a label column."""
    check_new_names(frame, label_names(), prefix)


def attach_labels(
    frame: pd.DataFrame, row_labels: Labels, types: TypeSet, prefix: str = ""
) -> pd.DataFrame:
    """Return a copy of the table with a label for each row, by position; -1 gives NA."""
    check_label_names(frame, prefix)
    labels = np.array(row_labels, np.int8)
    strong, tie_type = label_names(prefix)
    labeled = frame.copy(deep=not _COPIES_ON_WRITE)
    labeled[strong] = pd.arrays.BooleanArray(labels > 0, labels < 0)
    if types.names is None:
        labeled[tie_type] = pd.arrays.IntegerArray(labels, labels < 0)
    else:
        labeled[tie_type] = pd.Categorical.from_codes(labels, ["weak", *types.names])
    return labeled
