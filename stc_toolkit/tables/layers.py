"""Read the column of layers, and say which layers hold each tie."""

import re
import unicodedata
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.runtime.errors import InputError, too_many_layers
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.tables.cells import LISTS, NO_VALUE, items_of, translate, where
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.ids import id_text
from stc_toolkit.tables.record import count, show

MARK = ";"
"""Stands between the layers in a cell, so no layer has it in its name."""


class RowLayers(NamedTuple):
    """Row r is in the layers `lists[code[r]]`, which are positions in the sorted `names`."""

    names: np.ndarray
    code: Ids
    lists: pa.LargeListArray

    def of(self, used: Any, is_tie: Flags) -> tuple[np.ndarray, Ids]:
        """List each layer of each used row that is a tie, with that row's place among the used."""
        lists = self.lists.take(self.code[used][is_tie])
        return np.repeat(np.flatnonzero(is_tie), np.diff(lists.offsets)), lists.values.to_numpy()


class Layers(NamedTuple):
    """A network's layers: bit k of a tie's row of `words` says that `names[k]` holds it.

    Only its own layers are numbered, so a network is the same whatever else the table has.
    """

    names: np.ndarray
    words: Bits
    sizes: Weights
    """How many layers hold each tie."""

    def texts(self, ties: Any = slice(None)) -> np.ndarray:
        """Return the layers of some ties, each as a cell such as "lunch;work"."""
        return self._as_cells(self.words[ties])

    def open_in(self, instance: Instance, ties: Ids, rivals: Ids) -> np.ndarray:
        """For pairs of rivals, name the layers that hold both and no tie that closes the wedge."""
        network, words = instance.network, self.words[ties] & self.words[rivals]
        if instance.problem == "stc":
            own, theirs = network.ends[ties], network.ends[rivals]
            center = np.where((own[:, :1] == theirs).any(axis=1), own[:, 0], own[:, 1])
            closing = network.find_ties(own.sum(axis=1) - center, theirs.sum(axis=1) - center)
            words[closing >= 0] &= ~self.words[closing[closing >= 0]]
        return self._as_cells(words)

    def _as_cells(self, words: Bits) -> np.ndarray:
        as_bytes = np.ascontiguousarray(words, "<u8").view(f"V{8 * words.shape[1]}").ravel()
        kinds, kind = np.unique(as_bytes, return_inverse=True)
        flags = (np.unpackbits(np.frombuffer(own, np.uint8), bitorder="little") for own in kinds)
        return np.array([MARK.join(self.names[np.flatnonzero(f)]) for f in flags], object)[kind]


def parse_layers(column: pd.Series, table: EdgeTable) -> RowLayers:
    """Return each row's layers. Only a row that is no tie may lack one."""
    if column.name in table.ends:
        raise InputError(
            f"layer names the column {show(column.name)}, which is also taken for people. Name the "
            f"two columns of people with source and target."
        )
    codes: dict[frozenset[str], int] = {frozenset(): 0}

    def code_of(value: Any) -> int:
        return codes.setdefault(frozenset(_names_in(value)), len(codes))

    code, is_tie = translate(column, "layer", code_of, 0, np.int32), table.is_tie
    if (lacking := is_tie & (code == 0)).any():
        raise InputError(
            f"layer column {show(column.name)} has {count(int(lacking.sum()), 'missing value')} "
            f"(the first is at {where(column, int(lacking.argmax()))}). Every tie needs a layer. "
            f"Drop those rows, or give them a layer of their own, as with fillna('other')."
        )
    if table.options.shape == "memberships" and max(map(len, codes)) > 1:
        raise InputError(
            f"layer column {show(column.name)} lists several layers in a cell, and a membership "
            f"has one. Give each layer its own row, with DataFrame.explode."
        )
    cells = pa.array(map(list, codes), pa.large_list(pa.string()))
    if not table.is_labeled:
        in_use = cells.take(pd.unique(code[is_tie])).flatten()
        _refuse_unclear_names(column, set(in_use.to_pylist()))
    names, layer = np.unique(cells.values.to_numpy(zero_copy_only=False), return_inverse=True)
    lists = pa.LargeListArray.from_arrays(cells.offsets, layer.astype(np.int32))
    return RowLayers(names, code, lists)


def _names_in(value: Any) -> list[str]:
    """A cell is a name, a list, "a;b", or a list as Python, numpy, JSON or R print it."""
    if isinstance(value, LISTS):
        return [name for item in value for name in _names_in(item)]
    items = items_of(unicodedata.normalize("NFC", id_text(value)))
    return [name.strip() for item in items for name in item.split(MARK) if name.strip()]


def _refuse_unclear_names(column: pd.Series, names: set[str]) -> None:
    """Layers say who is whose rival, so a name that may mean none or several is not guessed at."""
    has = f"layer column {show(column.name)} has"
    for name in sorted(names):
        if name in NO_VALUE:
            raise InputError(
                f"{has} {show(name)}, which looks like a missing value. Every tie needs a layer. "
                f"Drop those rows, or give them a layer with another name, such as 'other'."
            )
        parts = {part.strip() for part in re.split(r"[,|]", name)}
        if len(parts) > 1 and parts & names:
            raise InputError(
                f"{has} {show(name)}, which may list several layers. If it does, put {MARK!r} "
                f"between them. If it is one layer, take the comma or bar out of its name."
            )


def layers_of(names: np.ndarray, tie: Ids, layer: Ids, ties: int, memory: int | None) -> Layers:
    """Give `ties` ties their layers, where `names[layer[k]]` holds `tie[k]`."""
    present, number = np.unique(layer, return_inverse=True)
    width = max(1, ceil(len(present) / 64))
    if width > 1 and (needed := 8 * width * ties) > (room := memory or free_memory()):
        raise too_many_layers(ties, len(present), needed, room)
    tie, number = np.divmod(pd.unique(tie.astype(np.int64) * 64 * width + number), 64 * width)
    word, place = np.divmod(number, 64)
    words = np.zeros((ties, width), np.uint64)
    np.bitwise_or.at(words, (tie, word), np.uint64(1) << place.astype(np.uint64))
    return Layers(names[present], words, np.bincount(tie, minlength=ties).astype(np.float64))
