"""Read a column of known types, of which there may be any number."""

import ast
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.cells import LISTS, CellError, distinct, translate
from stc_toolkit.tables.ids import id_text
from stc_toolkit.tables.record import Reading, show
from stc_toolkit.tables.values import NO_VALUE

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
    cells_of_tie = _marks(row_tie[rows], code[rows], (ties, len(cells)))
    cell, kind = np.array(listed).T
    shares = cells_of_tie @ _marks(cell, kind, (len(cells), len(types)))
    shares.sort_indices()
    sizes = np.diff(shares.indptr)
    shares.data[:] = 1 / np.repeat(sizes, sizes)
    return types, shares


def _names(cell: Any) -> list[str]:
    """A cell holds a type, a list of them, text such as "a;b", or a list as Python prints it."""
    if isinstance(cell, str) and re.fullmatch(r"\[.*\]", cell.strip(), re.DOTALL):
        with suppress(ValueError, SyntaxError, TypeError):
            cell = ast.literal_eval(cell.strip().replace("' '", "', '"))  # numpy has no commas.
    items = list(cell) if isinstance(cell, LISTS) else [cell]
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


def _marks(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> csr_array:
    where = rows.astype(np.int32), columns.astype(np.int32)
    return csr_array((np.ones(len(rows), np.float32), where), shape)
