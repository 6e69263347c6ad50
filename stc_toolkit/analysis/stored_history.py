"""A history as a table of ties with metadata, and the way back."""

from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.changes import joined, ties_table
from stc_toolkit.analysis.history import History
from stc_toolkit.solver.arrays import Bits
from stc_toolkit.tables.typeset import TypeSet
from stc_toolkit.version import __version__


def stored_form(history: History) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the ties, and metadata whose `options` read them as a network for each window."""
    rows, windows, grid = history.rows, history.windows, history.grid
    table, types = ties_table(history), rows.options.types
    by = list(table.columns[: len(rows.options.by) + 1])
    options = rows.options.stored() | {name: name for name in ("source", "target", "weight")}
    options |= dict.fromkeys(["allowed", "known", "start", "where", "missing", "shape", "split"])
    options |= {"by": by, "mutual": False}

    def add(option: str, cells: np.ndarray) -> None:
        options[option] = option
        while options[option] in table.columns:
            options[option] = f"tie_{options[option]}"
        table[options[option]] = cells

    if rows.allowed is not None:
        add("allowed", _as_lists(joined((w.allowed for w in windows), np.uint64), types, "[]"))
    if rows.known is not None:
        kept = _as_lists(joined((w.kept for w in windows), np.uint64), types, None)
        add("known", np.where(joined((w.known_weak for w in windows), np.bool_), "weak", kept))
    time, window, step, steady = history.cutting
    about = {"time": time, "window": str(window), "step": str(step), "steady": steady}
    about |= {"origin": grid.origin, "whole_edges": grid.is_whole, "options": history.asked}
    about["windows"] = {
        "number": history.numbers.tolist(),
        "ties": [len(w.labels) for w in windows],
        "rows": [w.rows for w in windows],
        "cost": [str(w.cost) for w in windows],
        "lower_bound": [str(w.lower_bound) for w in windows],
        "effort": [w.effort for w in windows],
        "shortfalls": [w.solution.shortfalls for w in windows],
    }
    return table, {
        "format_version": 2,
        "kind": "timeline",
        "version": history.stored["version"] if history.stored else __version__,
        "options": options,
        "figures": history.figures,
        "unicode": "NFC" if rows.table.composes else None,
        "warnings": rows.table.reading.doubts,
        "timeline": about,
    }


def _as_lists(lists: Bits, types: TypeSet, empty: str | None) -> np.ndarray:
    codes, distinct = pd.factorize(lists)
    texts = [
        ";".join(str(types.name(k + 1)) for k in range(types.count) if bits >> k & 1) or empty
        for bits in distinct.tolist()
    ]
    return np.array(texts, object)[codes]
