"""Look at each distinct value of a column once, whatever its dtype."""

import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import show

LISTS = (list, tuple, set, frozenset, range, np.ndarray)
YES = frozenset({"1", "true", "yes", "y", "x", "t", "+", "positive"})
NO = frozenset({"0", "false", "no", "n", "f", "-", "negative"})
NO_VALUE = frozenset({"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "<NA>"})
"""How programs write a missing value."""
NO_ANSWER = NO_VALUE | {"."}
"""The same, with the dot of Stata and SAS."""
LIST_AS_TEXT = r"""[\[{](\s*|\s*['"\d].*|.*,.*)[\]}]|c\((.*)\)"""
"""A list as Python, numpy, JSON or R print it."""


class CellError(Exception):
    """One value is wrong. The message goes on from "column 'x' has 'value' at row 3"."""


def is_missing(value: object) -> bool:
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def flag_value(value: Any) -> float:
    """Return a cell's number, with 1 for a yes, and 0 for a no or for no answer."""
    text = str(value).strip().lower()
    if text in YES or text in NO or str(value).strip() in NO_ANSWER or text in ("na", "none"):
        return float(text in YES)
    try:
        return float(text)
    except ValueError:
        raise CellError(
            ", which is neither a number nor true or false. Make it a column of flags."
        ) from None


def items_of(value: Any) -> list[Any]:
    """Return the items of a list, also of one that a program has printed, or the value alone."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, LISTS) else [value]
    as_list = re.sub(r"^(?:set)?\(([^()]*)\)$", r"[\1]", value.strip())  # A tuple, or no set.
    if not (printed := re.fullmatch(LIST_AS_TEXT, as_list, re.DOTALL)):
        return [value]
    text = printed[1] or printed[2] or ""
    quoted = [single or double for single, double in re.findall(r"""'([^']*)'|"([^"]*)\"""", text)]
    items = quoted or re.split(r"[,;]" if re.search(r"[^\d\s.]", text) else r"\s", text)
    return [item.strip() for item in items if item.strip()]


def parts_of(cell: str, mark: str) -> list[str]:
    """Split text at each mark outside double quotes, or take the items of a printed list."""
    if re.fullmatch(LIST_AS_TEXT, cell := cell.strip(), re.DOTALL):
        return items_of(cell)
    # In Cytoscape's "ann (pp) bo", the word in brackets may differ from row to row.
    between = r" \([^()]+\) " if re.fullmatch(r"\(.+\)", mark) else re.escape(mark)
    pieces = re.split(rf'("[^"]*")|{between}', cell)  # None stands where a mark was.
    parts = "".join("\0" if piece is None else piece for piece in pieces).split("\0")
    parts = [re.sub(r'^\s*"([^"]*)"\s*$', r"\1", part).strip() for part in parts]
    return [part for part in parts if part]


def exploded(column: pd.Series, mark: str) -> tuple[NDArray[np.intp], pd.Series]:
    """Return the row of each part of a cell, and the parts. Each distinct cell is split once."""
    codes, values = distinct(column)
    lists = [parts_of(v, mark) if isinstance(v, str) else items_of(v) for v in values]
    parts = pd.Series([*lists, []], dtype=object).take(codes).reset_index(drop=True).explode()
    return parts.index.to_numpy(), parts.reset_index(drop=True).convert_dtypes()


def where(column: pd.Series, position: int) -> str:
    """Name a row by its count from 1, and by its index if that says more."""
    label = column.index[position]
    plain = isinstance(column.index, pd.RangeIndex) and label == position
    return f"row {position + 1:,}" + ("" if plain else f", index {show(label)}")


def distinct(column: pd.Series) -> tuple[NDArray[np.intp], list[Any]]:
    """Return a code for each row (-1 if missing), and the value that each code stands for."""
    if column.dtype != object:
        try:
            codes, uniques = pd.factorize(column)
            return codes, uniques.tolist()
        except (TypeError, NotImplementedError):  # Arrow lists cannot be hashed.
            pass
    values = column.astype(object).to_numpy()
    codes = pd.factorize(pd.Series(values, dtype=object).map(_key, na_action="ignore"))[0]
    is_first = (codes >= 0) & ~pd.Series(codes).duplicated().to_numpy()
    return codes, values[is_first].tolist()


def _key(value: Any) -> Any:
    """Tell values apart by class too, since True equals 1."""
    if type(value) is str:
        return value
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, LISTS):
        return type(value), *map(_key, value)
    return type(value), value if isinstance(value, Hashable) else id(value)


def translate(
    column: pd.Series, option: str, meaning: Callable[[Any], Any], missing: Any, dtype: Any
) -> NDArray[Any]:
    """Return the meaning of each row's value, or say which row has none."""
    codes, values = distinct(column)
    meanings = np.empty(len(values) + 1, dtype)
    meanings[-1] = missing
    for code, value in enumerate(values):
        try:
            meanings[code] = meaning(value)
        except CellError as error:
            row = int(np.argmax(codes == code))
            raise wrong_cell(column, option, row, value, error) from None
    return meanings[codes]


def wrong_cell(column: pd.Series, option: str, row: int, value: Any, fault: object) -> InputError:
    return InputError(
        f"{option} column {show(column.name)} has {show(value)} at {where(column, row)}{fault}"
    )
