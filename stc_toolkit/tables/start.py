"""Find the earlier label of each row, for the option `start`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Labels
from stc_toolkit.tables.cells import CellError, translate
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.group_keys import match_groups
from stc_toolkit.tables.ids import pair_keys, positions_in
from stc_toolkit.tables.matching_ids import as_in_edges
from stc_toolkit.tables.typeset import TypeSet
from stc_toolkit.tables.values import STRONG, UNKNOWN, known_label


def parse_start(column: pd.Series, types: TypeSet) -> Labels:
    """Return each row's label, or UNKNOWN if it names no type that exists now."""
    if types.names is None and column.dtype == "category" and "weak" in column.cat.categories[:1]:
        column = column.cat.codes  # The types have lost their names, and keep their numbers.

    def label(value: Any) -> int:
        try:
            found = known_label(value, types)
        except CellError:
            return UNKNOWN
        return found if found != STRONG else 1 if types.count == 1 else UNKNOWN

    return _refuse_if_unused(translate(column, "start", label, UNKNOWN, np.int8))


def carry_over(labels: Labels, earlier: EdgeTable, table: EdgeTable, keys: pd.DataFrame) -> Labels:
    """Give each row of `table` the label that its pair has in the same group of `earlier`.

    Where that has several, the highest wins, so that the order of the rows leaves no trace.
    """
    (ids, first, second), (old_ids, old_first, old_second) = table.people, earlier.people
    person = positions_in(as_in_edges(old_ids, table, "start"), ids)
    pairs = np.append(pair_keys(person[old_first], person[old_second]), pair_keys(first, second))
    keyed = [replace(own, frame=own.frame[keys.columns]) for own in (earlier, table)]
    groups = np.concatenate([match_groups(keys, own) for own in keyed])
    tie = pd.factorize(pd.factorize(pairs)[0] * (len(keys) + 1) + groups)[0]
    found = np.full(len(tie), UNKNOWN, np.int8)
    np.maximum.at(found, tie[: len(labels)], labels)
    is_tie = (first >= 0) & (second >= 0) & (first != second)
    return _refuse_if_unused(np.where(is_tie, found[tie[len(labels) :]], np.int8(UNKNOWN)))


def _refuse_if_unused(labels: Labels) -> Labels:
    if len(labels) and (labels == UNKNOWN).all():
        raise InputError(
            "start has a label for none of the ties. Give one with the same ids, groups and "
            "types, or leave it out to start afresh."
        )
    return labels
