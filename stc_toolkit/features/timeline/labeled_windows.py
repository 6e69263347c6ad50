"""The labels of a timeline: what is kept of each window, and the way back to its rows."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np

from stc_toolkit.features.timeline.cutting import Cut, TimelineOptions
from stc_toolkit.features.timeline.windows import Grid
from stc_toolkit.files.migrations import units_below
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.overruled import KnownCounts
from stc_toolkit.labeling.totals import COUNTS, gap
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels, Weights
from stc_toolkit.solver.plan import Shortfall, Solution
from stc_toolkit.solver.reduce.step import RuleCount
from stc_toolkit.tables.ids import pair_keys
from stc_toolkit.tables.record import show
from stc_toolkit.tables.rows import Rows, counts_rows, parse_rows
from stc_toolkit.tables.ties import Ties, build_networks
from stc_toolkit.tables.weights import ROUNDING

_UNUSED: Any = np.zeros(0)


@dataclass(frozen=True, eq=False, slots=True)
class Window:
    """What is kept of a labeled window. Its ties are in the order of their pairs of people."""

    cut: Cut
    source: Ids
    target: Ids
    weight: Weights
    labels: Labels
    counts: tuple[RuleCount, ...]
    shortfalls: tuple[Shortfall, ...]
    allowed: Bits
    kept: Bits
    known_weak: Flags
    """The lists, the known types that a tie is held to, and the ties known to be weak. Each is
    empty if its option is not in use."""
    layers: np.ndarray
    """Each tie's layers as text, if there are any."""
    cost: Fraction
    lower_bound: Fraction
    is_whole: bool
    rows: int
    people: int
    effort: float

    @classmethod
    def of(cls, cut: Cut, ties: Ties, found: Solution, effort: float, rank: np.ndarray) -> "Window":
        """`rank` is from `id_ranks`."""
        instance, known = ties.instance, ties.instance.known
        order = np.argsort(pairs_of(ties)).astype(np.int32)
        kept = known_weak = _UNUSED
        if known is not None and found.held is not None:
            kept, known_weak = (known.wanted * found.held)[order], known.weak[order]
        elif ties.rows.known is not None:
            kept, known_weak = np.zeros(len(order), np.uint64), np.zeros(len(order), np.bool_)
        source, target = _directed(ties, rank)
        return cls(
            cut,
            source[order],
            target[order],
            ties.scale.weights(instance.weight[order]),
            found.labels[order],
            found.counts,
            found.shortfalls,
            _UNUSED if ties.rows.allowed is None else instance.allowed[order],
            kept,
            known_weak,
            _UNUSED if ties.layers is None else ties.layers.texts(order),
            *ties.scale.proof(found.labels, found.lower_bound),
            ties.scale.is_whole,
            len(cut.rows),
            len(ties.person),
            effort,
        )

    @property
    def pairs(self) -> np.ndarray:
        return pair_keys(self.source, self.target)

    def labels_of(self, pairs: np.ndarray) -> Labels:
        """Return the label of each pair here, or -1 if it has no tie."""
        own = self.pairs
        place = np.minimum(np.searchsorted(own, pairs), len(own) - 1)
        return np.where(own[place] == pairs, self.labels[place], np.int8(-1))

    def solution_of(self, ties: Ties) -> Solution:
        """Give the labels and the bound to this window's network, when it is built again."""
        place, scale = np.argsort(np.argsort(pairs_of(ties))), ties.scale
        labels = self.labels[place]
        if self.cost == self.lower_bound:
            bound = scale.cost(labels)
        elif scale.is_decimal:
            bound = ceil(self.lower_bound / scale.unit) * scale.unit
        else:
            bound = self.lower_bound / (1 - ROUNDING)  # The scale takes that off again.
        held = None if ties.instance.known is None else self.kept[place] != 0
        return Solution(labels, units_below(ties, bound), self.counts, self.shortfalls, held=held)

    def is_just_before(self, cut: Cut) -> bool:
        return (self.cut.group, self.cut.number + 1) == (cut.group, cut.number)


@dataclass(frozen=True, eq=False)
class TimelineLabeling:
    """The windows that hold a tie, by group and then by time."""

    rows: Rows
    options: TimelineOptions
    grid: Grid
    windows: list[Window]
    seconds: float
    stored: dict[str, Any] | None = None
    """If it was loaded: the file's metadata. `rows` are then the stored ties."""
    known: KnownCounts | None = None
    """The known labels, counted in each window."""

    @cached_property
    def asked(self) -> dict[str, Any]:
        """The options that decided the labels. `weight` is None where rows were counted."""
        if self.stored is not None:
            return self.stored["timeline"]["options"]
        options = self.rows.options
        is_counted = counts_rows(self.rows.table, options.weight)
        return options.stored() | {"weight": None if is_counted else options.weight}

    @cached_property
    def numbers(self) -> np.ndarray:
        return np.array([window.cut.number for window in self.windows], np.int64)

    @cached_property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        return self.grid.edges(self.numbers)

    @cached_property
    def whole_weights(self) -> bool:
        return all(window.is_whole for window in self.windows)

    def figures_of(self, windows: list[Window]) -> dict[str, Any]:
        """The sums over some windows. Costs are ints if the weights are whole."""
        cost, bound = sum(w.cost for w in windows), sum(w.lower_bound for w in windows)
        amount = int if self.whole_weights else float
        counts = [(w.rows, w.people, len(w.labels), int((w.labels == 0).sum())) for w in windows]
        return {name: sum(one[k] for one in counts) for k, name in enumerate(COUNTS)} | {
            "cost": amount(cost),
            "lower_bound": amount(bound),
            "gap": gap(cost, bound),
            "optimal": cost == bound,
        }

    @cached_property
    def figures(self) -> dict[str, Any]:
        return self.figures_of(self.windows) | {
            "windows": len(self.windows),
            "optimal_windows": sum(w.cost == w.lower_bound for w in self.windows),
            "groups": len(self.rows.keys),
            "types": self.rows.options.types.count,
            "seconds": self.seconds,
        }

    def labeling_at(self, moment: Any, clock: Clock) -> Labeling:
        """Build the last window that holds a moment again, as a table of its own."""
        time, (starts, ends), axis = self.grid.axis.moment(moment), self.edges, self.grid.axis
        holding = np.flatnonzero((starts <= time) & (time < ends))
        if len(holding) == 0:
            advice = "Timeline.windows lists those that have a tie."
            raise InputError(f"No window with a tie holds the moment {show(moment)}. {advice}")
        last = holding[np.argmax(self.numbers[holding])]
        found = np.flatnonzero(self.numbers == self.numbers[last])
        windows, (start, end) = (
            [self.windows[k] for k in found],
            axis.shown([starts[last], ends[last]]),
        )
        follows = any(self.windows[k - 1].is_just_before(self.windows[k].cut) for k in found)
        steady = self.options.steady if follows else 0
        note = f"This is the window of a timeline from {start} to {end}"
        note += f", labeled with steady={steady:g}." if steady else "."
        rows = self._rows_of(windows, note)
        seconds = self.seconds * sum(len(w.labels) for w in windows) / self.figures["ties"]
        networks = build_networks(rows, clock)
        solutions = [w.solution_of(ties) for w, ties in zip(windows, networks, strict=True)]
        if self.asked["start"] is not None:  # That draws labels toward earlier ones too.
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


def id_ranks(rows: Rows) -> np.ndarray:
    """Return each person's place in the order of the ids, in which 2 comes before 10."""
    people = np.arange(len(rows.ids))
    ids = rows.user_ids(people)
    return np.argsort(np.argsort(ids.to_numpy())) if ids.dtype.kind in "iuf" else people


def _directed(ties: Ties, rank: np.ndarray) -> tuple[Ids, Ids]:
    """A tie keeps the direction of its rows. If both occur, the lower id comes first."""
    rows, is_upward = ties.rows, np.zeros(ties.instance.network.ties + 1, np.bool_)
    is_upward[ties.row_tie[rank[rows.first[ties.used]] < rank[rows.second[ties.used]]]] = True
    one, other = ties.person[ties.instance.network.ends].T
    is_turned = is_upward[:-1] != (rank[one] < rank[other])
    return np.where(is_turned, other, one), np.where(is_turned, one, other)


def pairs_of(ties: Ties) -> np.ndarray:
    return pair_keys(*ties.person[ties.instance.network.ends].T)
