"""A log's windows with their labels. They are built and solved some at a time, and kept compact."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from stc_toolkit.analysis.labeling import COUNTS, Labeling, gap
from stc_toolkit.analysis.overruled import KnownCounts, count_known
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels, Weights
from stc_toolkit.solver.budget import lane_ticks
from stc_toolkit.solver.groups import label_networks
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.solver.sequence import cut_short, effort_shares, steadied, with_types_like
from stc_toolkit.tables.cutting import Cut, Cutting, check_room, cut_log
from stc_toolkit.tables.ids import pair_keys
from stc_toolkit.tables.reading import count, show
from stc_toolkit.tables.rows import Rows, counts_rows, parse_rows
from stc_toolkit.tables.ties import Ties, build_networks, build_ties, doubt_emptied_lists
from stc_toolkit.tables.windows import Grid

BATCH_BYTES = 100_000_000  # Of the networks that are built at once. More keeps the cores busier.
BUILT_BYTES_PER_ROW, BUILT_BYTES_PER_WINDOW = 200, 5000
KEPT_BYTES_PER_TIE, KEPT_BYTES_PER_WINDOW = 18, 1500
EXCHANGE_SHARE = 0.25  # Of the time for solving. More keeps more types, and widens the gaps.

_UNUSED: Any = np.zeros(0)


@dataclass(frozen=True, eq=False, slots=True)
class Window:
    """What is kept of a labeled window. Its ties are in the order of their pairs of people."""

    cut: Cut
    source: Ids
    target: Ids
    weight: Weights
    labels: Labels
    solution: Solution
    """In the order of the window's instance, which its rows give again."""
    allowed: Bits
    kept: Bits
    known_weak: Flags
    """The lists, the known types that a tie is held to, and the ties known to be weak. Each is
    empty if its option is not in use."""
    layers: np.ndarray
    """Each tie's layers as text, if there are any."""
    known: KnownCounts | None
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
        order = np.argsort(_pairs(ties)).astype(np.int32)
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
            found,
            _UNUSED if ties.rows.allowed is None else instance.allowed[order],
            kept,
            known_weak,
            _UNUSED if ties.layers is None else ties.layers.texts(order),
            count_known(Labeling(ties.rows, [ties], [found])),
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

    def is_just_before(self, cut: Cut) -> bool:
        return (self.cut.group, self.cut.number + 1) == (cut.group, cut.number)


@dataclass(frozen=True, eq=False)
class History:
    """The windows that hold a tie, by group and then by time."""

    rows: Rows
    cutting: Cutting
    grid: Grid
    windows: list[Window]
    seconds: float
    stored: dict[str, Any] | None = None
    """If it was loaded: the file's metadata. `rows` are then the stored ties."""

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

    @cached_property
    def known(self) -> KnownCounts | None:
        """The known labels, counted in each window."""
        counts = [window.known for window in self.windows if window.known]
        return KnownCounts(*map(sum, zip(*counts, strict=True))) if counts else None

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
        windows = [self.windows[k] for k in np.flatnonzero(self.numbers == self.numbers[last])]
        start, end = axis.shown([starts[last], ends[last]])
        steady = f", labeled with steady={self.cutting.steady:g}" * (self.cutting.steady > 0)
        note = f"This is the window of a timeline from {start} to {end}{steady}."
        rows = self._rows_of(windows, note)
        seconds = self.seconds * sum(len(w.labels) for w in windows) / self.figures["ties"]
        networks, solutions = build_networks(rows, clock), [w.solution for w in windows]
        return Labeling(rows, networks, solutions, seconds, steady=self.cutting.steady)

    def _rows_of(self, windows: list[Window], note: str) -> Rows:
        table, options = self.rows.table, self.rows.options
        frame = table.frame.iloc[np.sort(np.concatenate([w.cut.rows for w in windows]))]
        weight = "count" if options.weight is None else options.weight
        if options.weight is None and "count" in frame.columns:  # That column is no weight.
            while weight in frame.columns:
                weight = f"row_{weight}"
            frame = frame.assign(**{str(weight): 1})
        notices, doubts = [*table.reading.notices, note], [*table.reading.doubts]
        reading = replace(table.reading, notices=notices, doubts=doubts)
        table = replace(table, frame=frame, reading=reading, graph=None)
        effort = min(window.effort for window in windows)
        options = replace(options, weight=weight, start=None, people=None, effort=effort)
        return replace(parse_rows(table, options), attributes=self.rows.attributes)


def label_windows(cutting: Cutting, rows: Rows, clock: Clock) -> History:
    plan = rows.options.plan()
    cutting, grid, cuts = cut_log(rows, cutting, plan.memory)
    if rows.weight is None:
        rows = replace(rows, weight=np.broadcast_to(1.0, len(rows.first)))
    began, run = clock.elapsed(), clock.within(rows.options.time_limit)
    windows = list(_Run(rows, cuts, cutting.steady, plan, run).windows())
    history = History(rows, cutting, grid, windows, clock.elapsed() - began)
    if history.known and history.known.overruled:
        rows.table.reading.doubt(
            f"{history.known.overruled:,} of {count(sum(history.known), 'known label')} had to be "
            f"overruled, since no valid labeling was found that keeps them all. "
            f"Timeline.at(moment).overruled lists those of a window."
        )
    return history


class _Run:
    """Solves each batch of windows on all cores, and then carries the labels through it."""

    def __init__(
        self, rows: Rows, cuts: list[Cut], steady: float, plan: Plan, clock: Clock
    ) -> None:
        self.rows, self.cuts, self.steady, self.clock = rows, cuts, steady, clock
        sizes = [self._count_pairs(cut) for cut in cuts]
        kept = KEPT_BYTES_PER_TIE * sum(sizes) + KEPT_BYTES_PER_WINDOW * len(cuts)
        check_room(count(sum(sizes), "tie"), kept, plan.memory)
        self.plan, self.rank = replace(plan, memory=plan.memory - kept), id_ranks(rows)
        ticks, shares = np.array([lane_ticks(size) for size in sizes]), np.ones(len(cuts))
        groups = np.array([cut.group for cut in cuts])
        for own in np.split(np.arange(len(cuts)), np.flatnonzero(np.diff(groups)) + 1):
            shares[own] = effort_shares(ticks[own])
        self.efforts, self.ticks = self.plan.effort * shares, ticks * shares + tuning.PYTHON_TICKS
        # The work of carrying labels over: a second solve, or an exchange of types.
        share = 1 if steady else EXCHANGE_SHARE if rows.options.types.count > 1 else 0
        self.following = share * self.ticks
        self.total = self.waiting = self.ticks.sum() + self.following.sum()
        self.last: Window | None = None

    def _count_pairs(self, cut: Cut) -> int:
        self.clock.left()  # Hears Ctrl-C.
        pairs = np.sort(pair_keys(self.rows.first[cut.rows], self.rows.second[cut.rows]))
        return 1 + int(np.count_nonzero(np.diff(pairs)))

    def windows(self) -> Iterator[Window]:
        doubts = len(self.rows.table.reading.doubts)
        for batch in self._batches():
            networks = {}
            for k in batch:
                self.clock.left()
                networks[k] = build_ties(self.rows, self.cuts[k].rows)
            if len(self.rows.table.reading.doubts) == doubts:  # Once is enough.
                doubt_emptied_lists(self.rows, list(networks.values()))
            solutions: dict[int, Solution] = {}
            for effort, same in groupby(sorted(batch, key=self.efforts.item), self.efforts.item):
                chosen, plan = list(same), replace(self.plan, effort=effort)
                clock = self._allot(self.ticks[chosen].sum())
                found = label_networks([networks[k].instance for k in chosen], plan, clock)
                solutions.update(zip(chosen, found, strict=True))
            for k in batch:
                if (ties := networks.pop(k)).instance.network.ties:
                    found_here = self._follow(k, ties, solutions[k])
                    self.last = Window.of(
                        self.cuts[k], ties, found_here, self.efforts.item(k), self.rank
                    )
                    yield self.last

    def _batches(self) -> Iterator[range]:
        first, built, room = 0, 0, min(BATCH_BYTES, self.plan.memory // 4)
        for stop, cut in enumerate(self.cuts, 1):
            built += BUILT_BYTES_PER_ROW * len(cut.rows) + BUILT_BYTES_PER_WINDOW
            if built >= room or stop == len(self.cuts):
                yield range(first, stop)
                first, built = stop, 0

    def _allot(self, ticks: float) -> Clock:
        """Give some work its share of the time that is left, and of the progress bar."""
        own = self.clock.beside(self.clock.left() * ticks / max(self.waiting, ticks))
        done, total = self.total - self.waiting, self.total
        self.clock.enter("solving windows", lambda: (done + ticks * own.status.done()) / total)
        self.waiting -= ticks
        return own

    def _follow(self, k: int, ties: Ties, found: Solution) -> Solution:
        """Types carry over an empty stretch too, but `steady` looks back one step only."""
        if self.following[k] == 0:
            return found
        cut, last, instance = self.cuts[k], self.last, ties.instance
        clock = self._allot(self.following[k])
        if last is None or last.cut.group != cut.group:
            return found
        if self.clock.left() <= 0:
            return cut_short(found)
        before = last.labels_of(_pairs(ties))
        if self.steady and last.is_just_before(cut):
            plan = replace(self.plan, effort=self.efforts.item(k))
            found = steadied(instance, found, before, self.steady, plan, clock)
        return with_types_like(instance, found, before, self.clock)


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


def _pairs(ties: Ties) -> np.ndarray:
    return pair_keys(*ties.person[ties.instance.network.ends].T)
