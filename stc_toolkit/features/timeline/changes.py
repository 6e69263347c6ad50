"""Tidy tables of a timeline: its ties and windows, the moves between labels, and strong spells."""

from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.features.timeline.labeled_windows import TimelineLabeling, Window
from stc_toolkit.labeling.totals import FIGURES
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.ids import pair_keys
from stc_toolkit.tables.labels import attach_labels
from stc_toolkit.tables.weights import are_integers

STATES = ("absent", "weak", "strong")


def joined(parts: Iterable[np.ndarray], dtype: Any) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype), *parts], dtype=dtype, casting="unsafe")


def ties_table(timeline: TimelineLabeling) -> pd.DataFrame:
    rows, windows = timeline.rows, timeline.windows
    sizes = np.array([len(window.labels) for window in windows], np.intp)
    columns = {
        "start": timeline.grid.axis.shown(np.repeat(timeline.edges[0], sizes)),
        "source": rows.user_ids(joined((w.source for w in windows), np.int32)),
        "target": rows.user_ids(joined((w.target for w in windows), np.int32)),
        "weight": joined((w.weight for w in windows), _weight_type(timeline)),
    }
    labels = joined((window.labels for window in windows), np.int8)
    table = pd.DataFrame(columns, copy=False)
    table = attach_labels(table, labels, rows.options.types, rows.options.prefix)
    if rows.layers is not None:
        table["layer"] = joined((window.layers for window in windows), object)
    if not rows.options.by:
        return table
    return with_keys(table, rows.keys, np.repeat([w.cut.group for w in windows], sizes))


def _weight_type(timeline: TimelineLabeling) -> Any:
    rows = timeline.rows
    is_whole = timeline.whole_weights and are_integers(rows.table.frame, rows.options.weight)
    fits = is_whole and sum(w.weight.sum() for w in timeline.windows) < 2.0**63
    return np.int64 if fits else np.float64


def windows_table(timeline: TimelineLabeling) -> pd.DataFrame:
    windows = timeline.windows
    table = pd.DataFrame([timeline.figures_of([w]) for w in windows], columns=list(FIGURES))
    for position, name in enumerate(["start", "end"]):
        table.insert(position, name, timeline.grid.axis.shown(timeline.edges[position]))
    table["strong_share"] = 1 - table["n_weak"] / table["ties"]
    table["effort"] = [window.effort for window in windows]
    return with_keys(table, timeline.rows.keys, [window.cut.group for window in windows])


def count_moves(windows: list[Window]) -> np.ndarray:
    """Count the ties' moves from each window to the next, by state before and after.

    A pair that is absent from both is not counted. An empty window is one where all are absent.
    """
    moves = np.zeros((3, 3), np.int64)
    for one, other in pairwise(windows):
        if one.cut.group == other.cut.group:
            before, after = np.sign(one.labels) + 1, np.sign(other.labels) + 1
            earlier = np.zeros_like(after)
            if one.is_just_before(other.cut):
                earlier = np.sign(one.labels_of(other.pairs)) + 1
            own = np.bincount(3 * earlier + after, minlength=9).reshape(3, 3)
            own[1:, 0] = np.bincount(before, minlength=3)[1:] - own[1:].sum(axis=1)
            moves += own
    return moves


def transitions_table(windows: list[Window]) -> pd.DataFrame:
    moves, chances = count_moves(windows), 0
    for _, group in groupby(windows, lambda window: window.cut.group):
        own = list(group)
        pairs = len(pd.unique(joined((window.pairs for window in own), np.int64)))
        chances += pairs * (own[-1].cut.number - own[0].cut.number)
    counts = moves.tolist()
    counts[0][0] = chances - int(moves.sum())
    return pd.DataFrame(counts, pd.Index(STATES, name="before"), pd.Index(STATES, name="after"))


def spells_table(timeline: TimelineLabeling) -> pd.DataFrame:
    rows, windows = timeline.rows, timeline.windows

    def strong(name: str, dtype: Any) -> np.ndarray:
        return joined((getattr(w, name)[w.labels > 0] for w in windows), dtype)

    window = np.repeat(np.arange(len(windows)), [np.count_nonzero(w.labels) for w in windows])
    source, target = strong("source", np.int32), strong("target", np.int32)
    pairs = pair_keys(source, target)
    order = np.argsort(pairs, kind="stable")
    follows = np.array([False, *(a.is_just_before(b.cut) for a, b in pairwise(windows))])
    window, is_first = window[order], np.ones(len(order), np.bool_)
    is_first[1:] = (np.diff(pairs[order]) != 0) | (np.diff(window) != 1) | ~follows[window[1:]]
    firsts = np.flatnonzero(is_first)
    lengths = np.diff(firsts, append=len(order))
    weight = np.add.reduceat(strong("weight", _weight_type(timeline))[order], firsts)
    by_time = np.argsort(window[firsts], kind="stable")
    firsts, lengths, first_window = firsts[by_time], lengths[by_time], window[firsts[by_time]]
    columns = {
        "source": rows.user_ids(source[order[firsts]]),
        "target": rows.user_ids(target[order[firsts]]),
        "start": timeline.grid.axis.shown(timeline.edges[0][first_window]),
        "end": timeline.grid.axis.shown(timeline.edges[1][first_window + lengths - 1]),
        "windows": lengths,
        "weight": weight[by_time],
    }
    groups = np.array([window.cut.group for window in windows], np.intp)
    return with_keys(pd.DataFrame(columns), rows.keys, groups[first_window])
