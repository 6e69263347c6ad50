"""The labels of a timeline: what is kept of each window, its tables, and the way back to rows."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.features.timeline.cutting import Cut, TimelineOptions
from stc_toolkit.features.timeline.windows import Grid
from stc_toolkit.files.migrations import units_below
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.overruled import KnownCounts
from stc_toolkit.labeling.totals import gap
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Labels
from stc_toolkit.solver.plan import Shortfall, Solution
from stc_toolkit.solver.reduce.step import RuleCount
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.ids import pair_keys
from stc_toolkit.tables.labels import attach_labels
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import show
from stc_toolkit.tables.rows import Rows, parse_rows
from stc_toolkit.tables.ties import Ties, build_networks
from stc_toolkit.tables.weights import ROUNDING, are_integers


@dataclass(frozen=True, eq=False, slots=True)
class Window:
    """What is kept of a labeled window, once its network is freed."""

    cut: Cut
    ties: dict[str, np.ndarray]
    """In the order of their pairs: `source`, `target`, `weight` and `label`. Where the options
    call for them, also `layer`, `allowed`, `known_weak`, and the known types that were `kept`."""
    cost: Fraction
    lower_bound: Fraction
    is_whole: bool
    counts: tuple[RuleCount, ...]
    shortfalls: tuple[Shortfall, ...]
    rows: int
    people: int
    effort: float

    @classmethod
    def of(cls, cut: Cut, ties: Ties, found: Solution, effort: float, rank: np.ndarray) -> "Window":
        """`rank` is from `id_ranks`."""
        instance, scale, known = ties.instance, ties.scale, ties.instance.known
        columns = _directed(ties, rank)
        columns |= {"weight": scale.weights(instance.weight), "label": found.labels}
        if ties.layers is not None:
            columns["layer"] = ties.layers.texts(np.arange(len(found.labels), dtype=np.int32))
        if ties.rows.allowed is not None:
            columns["allowed"] = instance.allowed
        if known is not None and found.held is not None:
            columns |= {"kept": known.wanted * found.held, "known_weak": known.weak}
        elif ties.rows.known is not None:
            columns["kept"] = columns["known_weak"] = np.zeros(len(found.labels), np.bool_)
        order = np.argsort(pairs_of(ties))
        columns = {name: values[order] for name, values in columns.items()}
        proof = *scale.proof(found.labels, found.lower_bound), scale.is_whole
        sizes = len(cut.rows), len(ties.person)
        return cls(cut, columns, *proof, found.counts, found.shortfalls, *sizes, effort)

    @property
    def pairs(self) -> np.ndarray:
        return pair_keys(self.ties["source"], self.ties["target"])

    def labels_of(self, pairs: np.ndarray) -> Labels:
        """Return the label of each pair here, or -1 if it has no tie."""
        own = self.pairs
        place = np.minimum(np.searchsorted(own, pairs), len(own) - 1)
        return np.where(own[place] == pairs, self.ties["label"][place], np.int8(-1))

    def solution_of(self, ties: Ties) -> Solution:
        """Give the labels and the bound to this window's network, when it is built again."""
        place, scale = np.argsort(np.argsort(pairs_of(ties))), ties.scale
        labels = self.ties["label"][place]
        if self.cost == self.lower_bound:
            bound = scale.cost(labels)
        elif scale.is_decimal:
            bound = ceil(self.lower_bound / scale.unit) * scale.unit
        else:
            bound = self.lower_bound / (1 - ROUNDING)  # The scale takes that off again.
        held = None if ties.instance.known is None else self.ties["kept"][place] != 0
        return Solution(labels, units_below(ties, bound), self.counts, self.shortfalls, held=held)

    def is_just_before(self, cut: Cut) -> bool:
        return (self.cut.group, self.cut.number + 1) == (cut.group, cut.number)


@dataclass(eq=False)
class TimelineLabeling:
    """The windows that hold a tie, by group and then by time."""

    rows: Rows
    """The log, or if the timeline was loaded, the stored ties."""
    asked: Options
    """The options that decided the labels. `weight` is None where rows were counted."""
    options: TimelineOptions
    grid: Grid
    windows: list[Window]
    known: KnownCounts | None
    """The known labels, counted in each window."""
    seconds: float
    version: str

    def __post_init__(self) -> None:
        windows = self.windows
        self.groups = np.array([window.cut.group for window in windows], np.intp)
        self.numbers = np.array([window.cut.number for window in windows], np.int64)
        self.edges = self.grid.edges(self.numbers)
        self.follows = np.array([False, *(a.is_just_before(b.cut) for a, b in pairwise(windows))])
        """By window: whether the one a step before it has a tie too."""
        self.whole_weights = all(window.is_whole for window in windows)
        self.figures: dict[str, Any] = self.figures_of(windows) | {
            "windows": len(windows),
            "optimal_windows": sum(w.cost == w.lower_bound for w in windows),
            "groups": len(self.rows.keys),
            "types": self.rows.options.types.count,
            "seconds": self.seconds,
        }

    def figures_of(self, windows: list[Window]) -> dict[str, Any]:
        """The sums over some windows. Costs are ints if the weights are whole."""
        cost, bound = sum(w.cost for w in windows), sum(w.lower_bound for w in windows)
        amount = int if self.whole_weights else float
        return {
            "rows": sum(w.rows for w in windows),
            "people": sum(w.people for w in windows),
            "ties": sum(len(w.ties["label"]) for w in windows),
            "n_weak": sum(int((w.ties["label"] == 0).sum()) for w in windows),
            "cost": amount(cost),
            "lower_bound": amount(bound),
            "gap": gap(cost, bound),
            "optimal": cost == bound,
        }

    def ties_table(self) -> pd.DataFrame:
        rows, windows = self.rows, self.windows
        sizes = np.array([len(window.ties["label"]) for window in windows], np.intp)
        columns = {
            "start": self.grid.axis.shown(np.repeat(self.edges[0], sizes)),
            "source": rows.user_ids(column(windows, "source")),
            "target": rows.user_ids(column(windows, "target")),
            "weight": self._weights(),
        }
        table, labels = pd.DataFrame(columns, copy=False), column(windows, "label", np.int8)
        table = attach_labels(table, labels, rows.options.types, rows.options.prefix)
        if rows.layers is not None:
            table["layer"] = column(windows, "layer", object)
        if not rows.options.by:
            return table
        return with_keys(table, rows.keys, np.repeat(self.groups, sizes))

    def spells_table(self) -> pd.DataFrame:
        windows, (starts, ends) = self.windows, self.edges
        is_strong = column(windows, "label", np.int8) > 0
        source, target = (column(windows, end)[is_strong] for end in ("source", "target"))
        pairs = pair_keys(source, target)
        order = np.argsort(pairs, kind="stable")  # A pair's windows now lie side by side.
        sizes = [np.count_nonzero(window.ties["label"]) for window in windows]
        window = np.repeat(np.arange(len(windows)), sizes)[order]
        is_next = (np.diff(pairs[order], prepend=-1) == 0) & (np.diff(window, prepend=0) == 1)
        firsts = np.flatnonzero(~(is_next & self.follows[window]))
        first_window, lengths = window[firsts], np.diff(firsts, append=len(order))
        columns = {
            "source": self.rows.user_ids(source[order[firsts]]),
            "target": self.rows.user_ids(target[order[firsts]]),
            "start": self.grid.axis.shown(starts[first_window]),
            "end": self.grid.axis.shown(ends[first_window + lengths - 1]),
            "windows": lengths,
            "weight": np.add.reduceat(self._weights()[is_strong][order], firsts),
        }
        by_time = np.argsort(first_window, kind="stable")
        table = pd.DataFrame(columns, copy=False).take(by_time)
        return with_keys(table, self.rows.keys, self.groups[first_window[by_time]])

    def _weights(self) -> np.ndarray:
        total = sum(window.ties["weight"].sum() for window in self.windows)
        is_counted = are_integers(self.rows.table.frame, self.rows.options.weight)
        fits = is_counted and self.whole_weights and total < 2.0**63
        return column(self.windows, "weight", np.int64 if fits else np.float64)

    def labeling_at(self, moment: Any, clock: Clock) -> Labeling:
        """Build the last window that holds a moment again, as a table of its own."""
        time, (starts, ends) = self.grid.axis.moment(moment), self.edges
        holding = self.numbers[(starts <= time) & (time < ends)]
        if len(holding) == 0:
            advice = "Timeline.windows lists those that have a tie."
            raise InputError(f"No window with a tie holds the moment {show(moment)}. {advice}")
        found = np.flatnonzero(self.numbers == holding.max())
        windows = [self.windows[k] for k in found]
        start, end = self.grid.axis.shown([starts[found[0]], ends[found[0]]])
        steady = self.options.steady if self.follows[found].any() else 0
        note = f"This is the window of a timeline from {start} to {end}"
        note += f", labeled with steady={steady:g}." if steady else "."
        rows = self._rows_of(windows, note)
        seconds = self.seconds * self.figures_of(windows)["ties"] / self.figures["ties"]
        networks = build_networks(rows, clock)
        solutions = [w.solution_of(ties) for w, ties in zip(windows, networks, strict=True)]
        if self.asked.start is not None:  # That draws labels toward earlier ones too.
            steady = steady or 1
        return Labeling(rows, networks, solutions, seconds, steady=steady)

    def _rows_of(self, windows: list[Window], note: str) -> Rows:
        table, options = self.rows.table, self.rows.options
        frame = table.frame.iloc[np.sort(np.concatenate([w.cut.rows for w in windows]))]
        weight = "count" if options.weight is None else options.weight
        if options.weight is None and "count" in frame.columns:  # That column is no weight.
            while weight in frame.columns:
                weight = f"row_{weight}"
            frame = frame.assign(**{str(weight): 1})
        notices, warned_of = [*table.reading.notices, note], [*table.reading.warned_of]
        reading = replace(table.reading, notices=notices, warned_of=warned_of)
        table = replace(table, frame=frame, reading=reading, graph=None)
        effort = min(window.effort for window in windows)
        options = replace(options, weight=weight, start=None, people=None, effort=effort)
        return replace(parse_rows(table, options), attributes=self.rows.attributes)


def column(windows: list[Window], name: str, dtype: Any = np.int32) -> np.ndarray:
    """Return one column of the ties of some windows, end to end."""
    parts = [np.zeros(0, dtype), *(window.ties[name] for window in windows)]
    return np.concatenate(parts, dtype=dtype, casting="unsafe")


def count_moves(windows: list[Window]) -> np.ndarray:
    """Count the ties' moves from each window to the next: absent, weak or strong, before and after.

    A pair that is absent from both is not counted. An empty window is one where all are absent.
    """
    moves = np.zeros((3, 3), np.int64)
    for one, other in pairwise(windows):
        if one.cut.group == other.cut.group:
            before, after = (np.sign(window.ties["label"]) + 1 for window in (one, other))
            is_next = one.is_just_before(other.cut)
            earlier = np.sign(one.labels_of(other.pairs)) + 1 if is_next else 0
            own = np.bincount(3 * earlier + after, minlength=9).reshape(3, 3)
            own[1:, 0] = np.bincount(before, minlength=3)[1:] - own[1:].sum(axis=1)
            moves += own
    return moves


def id_ranks(rows: Rows) -> np.ndarray:
    """Return each person's place in the order of the ids, in which 2 comes before 10."""
    people = np.arange(len(rows.ids))
    ids = rows.user_ids(people)
    return np.argsort(np.argsort(ids.to_numpy())) if ids.dtype.kind in "iuf" else people


def _directed(ties: Ties, rank: np.ndarray) -> dict[str, np.ndarray]:
    """A tie keeps the direction of its rows. If both occur, the lower id comes first."""
    rows, is_upward = ties.rows, np.zeros(ties.instance.network.ties + 1, np.bool_)
    is_upward[ties.row_tie[rank[rows.first[ties.used]] < rank[rows.second[ties.used]]]] = True
    one, other = ties.person[ties.instance.network.ends].T
    is_turned = is_upward[:-1] != (rank[one] < rank[other])
    return {"source": np.where(is_turned, other, one), "target": np.where(is_turned, one, other)}


def pairs_of(ties: Ties) -> np.ndarray:
    return pair_keys(*ties.person[ties.instance.network.ends].T)
