"""Split the rows of a table into groups, each of which is a network of its own."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.cells import is_missing
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.record import show


def split_rows(table: EdgeTable, by: Sequence[Hashable]) -> tuple[pd.DataFrame, list[Any]]:
    """Return the groups' keys in order, and the rows of each, as positions or a slice of all.

    A missing key is a key too, and comes last.
    """
    if not by:
        return pd.DataFrame(index=range(1)), [slice(None)]
    numbers = group_numbers(table, by)
    order, sizes = np.argsort(numbers, kind="stable"), np.bincount(numbers)
    starts = np.cumsum(sizes) - sizes
    keys = [table.column(name, "by").iloc[order[starts]].reset_index(drop=True) for name in by]
    return pd.concat(keys, axis=1), np.split(order, starts)[1:]


def group_numbers(table: EdgeTable, by: Sequence[Hashable]) -> NDArray[np.int64]:
    """Return the group of each row."""
    numbers = np.zeros(len(table.frame), np.int64)
    for column in (table.column(name, "by") for name in by):
        try:
            rank, keys = pd.factorize(column, sort=True)
        except (TypeError, NotImplementedError):
            raise InputError(
                f"by column {show(column.name)} holds lists or other values that cannot be keys. "
                f"Give each group its own rows, with DataFrame.explode."
            ) from None
        places = len(keys) + 1  # A missing key has the rank -1, and so takes the last.
        numbers = pd.factorize(numbers * places + rank % places, sort=True)[0]
    return numbers


def with_keys(table: pd.DataFrame, keys: pd.DataFrame, groups: Any) -> pd.DataFrame:
    """Put the key of each row's group in front. A name that is taken gets "group_" before it."""
    table = table.reset_index(drop=True)
    for position, name in enumerate(keys.columns):
        while name in table.columns:
            name = f"group_{name}"
        table.insert(position, name, keys.iloc[:, position].array.take(np.asarray(groups, np.intp)))
    return table


def match_groups(keys: pd.DataFrame, table: EdgeTable) -> NDArray[np.intp]:
    """Return the group of each row of a table that `with_keys` made, or -1 for an unknown key."""
    names = [f"group_{n}" if f"group_{n}" in table.frame.columns else n for n in keys.columns]
    for name, dtype in zip(names, keys.dtypes, strict=True):
        is_text = table.spelling is not None and dtype.kind == "O" and name in table.frame.columns
        if is_text and table.frame[name].dtype.kind in "iuf":
            text = table.as_text(name)  # A key such as "1.10" is no number, even if alone.
            table.frame[name] = text.where(text != "")
    own, theirs = key_codes(keys, split_rows(table, names)[0])
    number = {key: group for group, key in enumerate(own)}
    return np.array([number.get(key, -1) for key in theirs], np.intp)[group_numbers(table, names)]


def key_codes(*tables: pd.DataFrame) -> list[NDArray[np.int64]]:
    """Number the keys in the rows of tables that have the same columns. Equal keys agree."""
    sizes = [len(table) for table in tables]
    codes = np.zeros(sum(sizes), np.int64)
    for k in range(tables[0].shape[1]):
        texts = [key_text(key) for table in tables for key in table.iloc[:, k].tolist()]
        codes = pd.factorize(codes * len(texts) + np.unique(texts, return_inverse=True)[1])[0]
    return np.split(codes, np.cumsum(sizes)[:-1])


def key_text(value: Any) -> str:
    """Text that a key keeps in a file, where integers with gaps may become floats."""
    if is_missing(value):
        return "\0"
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def find_group(keys: pd.DataFrame, key: Any) -> int:
    """Return the group with this key: a value, or with several columns a tuple of them."""
    parts = list(key) if keys.shape[1] > 1 and isinstance(key, tuple | list) else [key]
    matches = np.full(len(keys), len(parts) == keys.shape[1])
    for position, part in enumerate(parts[: keys.shape[1]]):
        column = keys.iloc[:, position]
        if is_missing(part):
            matches &= column.isna().to_numpy()
        else:
            same = [not is_missing(value) and bool(value == part) for value in column]
            matches &= np.array(same if any(same) else column.astype(str) == str(part), np.bool_)
    if not matches.any():
        raise InputError(f"No group has the key {show(key)}. Result.groups lists the keys.")
    return int(np.argmax(matches))
