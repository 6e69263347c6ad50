"""Warn where the lists of a tie's rows leave it no type."""

from collections.abc import Sequence

import numpy as np

from stc_toolkit.tables.reading import count, show
from stc_toolkit.tables.ties import Ties


def doubt_emptied_lists(networks: Sequence[Ties]) -> None:
    """A row for each layer reads as "or" to its author, but a tie must satisfy all of its rows."""
    emptied = [(ties, found) for ties in networks if len(found := _emptied_rows(ties))]
    if not emptied:
        return
    rows, row = emptied[0][0].rows, emptied[0][1][0]
    pair = " and ".join(map(show, rows.user_ids([rows.first[row], rows.second[row]])))
    rows.table.reading.doubt(
        f"allowed leaves no type for {count(sum(len(found) for _, found in emptied), 'tie')}, such "
        f"as that of {pair}: a tie takes only a type that all of its rows allow, and is weak "
        'otherwise. To allow any of them, list them all in each row, as in "1;2".'
    )


def _emptied_rows(ties: Ties) -> np.ndarray:
    """Return one row of each tie that has no type left, though each of its rows allows some."""
    if ties.rows.allowed is None or ties.repeats == 0:
        return np.zeros(0, np.intp)
    positions = np.arange(len(ties.row_tie)) if ties.subset is None else ties.subset
    is_emptied = np.append(ties.instance.allowed == 0, False)
    is_emptied[ties.row_tie[ties.rows.allowed[positions] == 0]] = False
    found = np.flatnonzero(is_emptied[ties.row_tie])
    return positions[np.sort(found[np.unique(ties.row_tie[found], return_index=True)[1]])]
