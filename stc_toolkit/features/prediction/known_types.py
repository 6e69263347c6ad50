"""Read a column of known types, of which there may be any number."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.cells import LISTS, NO_VALUE, CellError, distinct, items_of, translate
from stc_toolkit.tables.ids import id_text
from stc_toolkit.tables.record import Reading, show

LABELS = ("weak", "strong")


def read_types(
    column: pd.Series, row_tie: np.ndarray, ties: int, reading: Reading
) -> tuple[list[str], csr_array]:
    """Return the types in order, and each tie's equal shares of those that its rows name."""
    column = column.where(row_tie >= 0)
    translate(column, "known", lambda cell: bool(_names(cell)), False, np.bool_)  # Finds bad cells.
    code, cells = distinct(column)
    lists = _split_at_commas([_names(cell) for cell in cells])
    names = {name for listed in lists for name in listed}
    if labels := sorted(name for name in names if name.lower() in LABELS):
        reading.warn_of(
            f"known column {show(column.name)} has {' and '.join(map(show, labels))}. A tie's "
            f"strength is no type, so those ties' types are predicted like the others."
        )
    types = sorted(names - set(labels), key=_numbers_first)
    if not types:
        raise InputError(
            f"known column {show(column.name)} names no type for any tie. Fill in the types that "
            f"you know, and leave the other cells empty."
        )
    number, rows = {name: k for k, name in enumerate(types)}, np.flatnonzero(code >= 0)
    listed = [(k, number[name]) for k, own in enumerate(lists) for name in own if name in number]
    cells_of_tie = _marks([row_tie[rows], code[rows]], (ties, len(cells)))
    shares = cells_of_tie @ _marks(np.transpose(listed), (len(cells), len(types)))
    shares.sort_indices()
    sizes = np.diff(shares.indptr)
    shares.data[:] = 1 / np.repeat(sizes, sizes)
    return types, shares


def _names(cell: Any) -> list[str]:
    """A cell holds a type, a list of them, text such as "a;b", or a list as a program prints it."""
    items = items_of(cell)
    if any(isinstance(item, (*LISTS, dict)) for item in items):
        raise CellError(', which is not a type. Give a name, or several as in "work;family".')
    parts = (part.strip() for item in items for part in id_text(item).split(";"))
    return [part for part in parts if part not in NO_VALUE]


def _split_at_commas(lists: list[list[str]]) -> list[list[str]]:
    """Take "a,b" and "a|b" for two types if both also occur alone, as `solve` would."""
    names = {name for listed in lists for name in listed}

    def parts(name: str) -> list[str]:
        found = [part.strip() for part in re.split(r"[,|]", name)]
        return found if names.issuperset(found) else [name]

    return [[part for name in listed for part in parts(name)] for listed in lists]


def _numbers_first(name: str) -> tuple[float, str]:
    return float(name) if name.isdecimal() else np.inf, name


def _marks(where: Any, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(where[0]), np.float32), tuple(np.array(where, np.int32))), shape)
