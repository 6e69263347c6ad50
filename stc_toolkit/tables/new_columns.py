"""Add columns of answers to the user's table, and overwrite none of theirs."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from stc_toolkit.runtime.errors import InputError


def check_new_names(frame: pd.DataFrame, names: Iterable[str], prefix: str) -> None:
    """Refuse a table that has a column with one of these names, before any work is done."""
    if taken := [prefix + name for name in names if prefix + name in frame.columns]:
        raise InputError(
            f"The table already has {'a column' if len(taken) == 1 else 'the columns'} "
            f"{' and '.join(map(repr, taken))}, which the answer would overwrite. Give the new "
            f"columns a prefix, such as prefix='new_{prefix}' (--prefix new_{prefix})."
        )


def with_columns(frame: pd.DataFrame, columns: Mapping[str, Any], prefix: str) -> pd.DataFrame:
    """Return a copy of the table with these arrays as its last columns."""
    return frame.assign(**{prefix + name: values for name, values in columns.items()})
