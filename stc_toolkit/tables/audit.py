"""Find every fault in a labeled table that came from anywhere."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Labels
from stc_toolkit.solver.rivals.lookup import LIST_OF_LABEL
from stc_toolkit.solver.rivals.validity import find_clashes
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.labels import label_names
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.typeset import TypeSet
from stc_toolkit.tables.values import UNKNOWN, parse_labels

FAULTS = (
    "rivals share a type",
    "the type is not in the tie's list",
    "the tie has no label",
    "the tie's rows have different labels",
    "there is no such type",
    "strong and tie_type disagree",
)
CLASH, UNLISTED, UNLABELED, SPLIT, NO_SUCH_TYPE, DISAGREE = range(6)
_MARK = 100  # A row label of this plus a fault's number stands for that fault.


class Audit(NamedTuple):
    """Each tie's label, and for each fault its number, its row, and a rival's row or -1."""

    labels: Labels
    fault: np.ndarray
    row: np.ndarray
    rival_row: np.ndarray


def read_row_labels(table: EdgeTable, types: TypeSet, prefix: str) -> Labels:
    """Return each row's label, UNKNOWN for none, or the mark of a fault."""
    strong, tie_type = label_names(prefix)
    columns = table.frame.columns
    if tie_type not in columns and not (strong in columns and types.count == 1):
        raise InputError(
            f"The table has no column {tie_type!r}, so it is not labeled. If its label columns "
            f"have a prefix, pass it as prefix (--prefix)."
        )
    no_type = _MARK + NO_SUCH_TYPE
    if strong in columns:
        is_strong = parse_labels(table.column(strong, "label"), TypeSet(1), 1, no_type)
        if tie_type not in columns:
            return is_strong
    labels = parse_labels(table.column(tie_type, "label"), types, no_type, no_type)
    if strong in columns:
        labels[(is_strong != np.clip(labels, UNKNOWN, 1)) & (labels < _MARK)] = _MARK + DISAGREE
    return labels


def audit(ties: Ties, row_labels: Labels) -> Audit:
    """A row with a fault of its own counts as weak."""
    instance, is_tie = ties.instance, ties.row_tie >= 0
    tie, given = ties.row_tie[is_tie], row_labels[ties.used][is_tie]
    fault = np.where(given >= _MARK, given - np.int8(_MARK), np.int8(-1))
    fault[given == UNKNOWN] = UNLABELED
    given[fault >= 0] = 0
    first = np.full(instance.network.ties, len(tie), np.min_scalar_type(len(tie)))
    np.minimum.at(first, tie, np.arange(len(tie), dtype=first.dtype))
    labels = given[first]
    fault[(fault < 0) & (fault[first][tie] < 0) & (given != labels[tie])] = SPLIT
    del tie, given
    is_listed = (LIST_OF_LABEL[labels] & instance.allowed) != 0
    fault[first[(labels != 0) & ~is_listed]] = UNLISTED
    faulty = np.flatnonzero(fault >= 0)
    clashes = first[find_clashes(instance, labels)] if len(fault) else np.zeros((0, 2), int)
    rows = ties.positions[is_tie] if len(faulty) + len(clashes) else np.zeros(0, np.intp)
    return Audit(
        labels,
        np.append(fault[faulty], np.full(len(clashes), CLASH)),
        np.append(rows[faulty], rows[clashes[:, 1]]),
        np.append(np.full(len(faulty), -1), rows[clashes[:, 0]]),
    )


def violations_table(rows: Rows, audits: list[Audit]) -> pd.DataFrame:
    """`row` and `rival_row` are positions in the table, from 0."""
    none = [np.zeros(0, np.int64)]
    fault, row, rival = (np.concatenate([a[k] for a in audits] or none) for k in (1, 2, 3))
    return pd.DataFrame(
        {
            "fault": pd.Series(np.array(FAULTS, object)[fault], dtype=str),
            "row": row,
            "source": rows.user_ids(rows.first[row]),
            "target": rows.user_ids(rows.second[row]),
            "rival_row": pd.arrays.IntegerArray(rival, rival < 0),
            "rival_source": rows.user_ids(np.where(rival < 0, -1, rows.first[rival])),
            "rival_target": rows.user_ids(np.where(rival < 0, -1, rows.second[rival])),
        }
    )


def describe(violation: pd.Series) -> str:
    """Put one row of the table of violations in words."""
    row = "row {:,} ({} – {})".format
    text = row(violation["row"] + 1, violation["source"], violation["target"])
    if pd.notna(rival := violation["rival_row"]):
        text += " and " + row(rival + 1, violation["rival_source"], violation["rival_target"])
    return f"{text}: {violation['fault']}"
