"""Find the people of the edges among the ids of another table: `people` or `start`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.ids import loose_keys, number_people, positions_in
from stc_toolkit.tables.record import show


def overlaps(columns: Sequence[pd.Series], edges: EdgeTable) -> list[tuple[int, int]]:
    """Count the people of the edges that each column holds: in any spelling, and in their own."""
    ids, keys = edges.people[0], _keys(edges.people[0])

    def overlap(column: pd.Series) -> tuple[int, int]:
        if column.dtype.kind == "f" and column.head(100).mod(1).any():
            return 0, 0  # Measurements, which take long to spell.
        try:
            texts = number_people(column, column.iloc[:0], edges.composes)[0]
        except InputError:  # It holds lists, or other values that are no ids.
            return 0, 0
        return pc.is_in(keys, _keys(texts)).true_count, pc.is_in(ids, texts).true_count

    return [overlap(column) for column in columns]


def as_in_edges(texts: pa.Array, edges: EdgeTable, option: str) -> pa.Array:
    """Follow the option `ids` for those that are in no edge, but look like someone who is."""
    ids, is_stranger = edges.people[0], positions_in(texts, edges.people[0])[:-1] < 0
    if edges.options.ids == "exact" or not is_stranger.any():
        return texts
    alike = positions_in(_keys(texts), _keys(ids))[:-1]
    is_alike = is_stranger & (alike >= 0)
    spelled = ids.take(alike[is_alike])
    if len(spelled) and edges.options.ids is None:
        raise InputError(
            f"{option} has the id {show(texts[int(np.argmax(is_alike))].as_py())} where the edges "
            f"have {show(spelled[0].as_py())}. If such look-alikes are one person, pass "
            f"ids='loose' (--ids loose). If they are two, pass ids='exact' (--ids exact)."
        )
    return pc.replace_with_mask(texts, pa.array(is_alike), spelled)


def _keys(texts: pa.Array) -> pa.Array:
    """Between two tables, a spreadsheet may also have made 7 of 007, or pandas 7.0."""
    return pc.replace_substring_regex(loose_keys(texts), r"^0*(\d+)(\.0)?$", r"\1")
