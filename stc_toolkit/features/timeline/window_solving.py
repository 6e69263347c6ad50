"""Label a log's windows. They are built and solved some at a time, and kept compact."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

import numpy as np

from stc_toolkit.features.timeline import carrying
from stc_toolkit.features.timeline.cutting import Cut, TimelineOptions, check_room, cut_log
from stc_toolkit.features.timeline.labeled_windows import (
    TimelineLabeling,
    Window,
    id_ranks,
    pairs_of,
)
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.overruled import KnownCounts, count_known
from stc_toolkit.result.entry import check_type_names
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver import tuning
from stc_toolkit.solver.budget import task_ticks
from stc_toolkit.solver.groups import label_networks
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.solver.stages import label_network
from stc_toolkit.tables.ids import pair_keys
from stc_toolkit.tables.record import count
from stc_toolkit.tables.rows import Rows, counts_rows
from stc_toolkit.tables.ties import Ties, build_ties, warn_of_emptied_lists
from stc_toolkit.version import __version__

BATCH_BYTES = 100_000_000  # Of the networks that are built at once. More keeps the cores busier.
BUILT_BYTES_PER_ROW, BUILT_BYTES_PER_WINDOW = 200, 5000
KEPT_BYTES_PER_TIE, KEPT_BYTES_PER_WINDOW = 18, 1500
EXCHANGE_SHARE = 0.25  # Of the time for solving. More keeps more types, and widens the gaps.

# A window takes this long alone, however small it is. With less time left for each, small windows
# are solved as one network, which keeps the limit but gives up steadiness and their own bounds.
WINDOW_SECONDS = 2e-3
FEWEST_JOINED, SMALL_ROWS = 20, 2000  # Fewer or larger windows gain too little by that.
SPLITTING_SECONDS = 5e-5  # What a joined window takes after the solve.


def label_windows(options: TimelineOptions, rows: Rows, clock: Clock) -> TimelineLabeling:
    check_type_names(rows)
    asked, plan = rows.options, rows.options.plan()
    if counts_rows(rows.table, asked.weight):
        asked = replace(asked, weight=None)
    grid, cuts = cut_log(rows, options, plan.memory)
    if rows.weight is None:
        rows = replace(rows, weight=np.broadcast_to(1.0, len(rows.first)))
    began = clock.elapsed()
    run = _Run(rows, cuts, options.steady, plan, clock.within(asked.time_limit))
    windows = list(run.windows())
    if run.known and run.known.overruled:
        rows.table.reading.warn_of(
            f"{run.known.overruled:,} of {count(sum(run.known), 'known label')} had to be "
            f"overruled, since no valid labeling was found that keeps them all. "
            f"Timeline.at(moment).overruled lists those of a window."
        )
    seconds = clock.elapsed() - began
    return TimelineLabeling(rows, asked, options, grid, windows, run.known, seconds, __version__)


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
        ticks, groups = np.array([task_ticks(size) for size in sizes]), [cut.group for cut in cuts]
        by_group = np.split(ticks, np.flatnonzero(np.diff(groups)) + 1)
        shares = np.concatenate([carrying.effort_shares(own) for own in by_group])
        self.efforts, self.ticks = self.plan.effort * shares, ticks * shares + tuning.PYTHON_TICKS
        # The work of carrying labels over: a second solve, or an exchange of types.
        share = 1 if steady else EXCHANGE_SHARE if rows.options.types.count > 1 else 0
        self.following = share * self.ticks
        self.total = self.waiting = self.ticks.sum() + self.following.sum()
        self.last: Window | None = None
        self.known: KnownCounts | None = None
        self.warned_of = len(rows.table.reading.warned_of)

    def _count_pairs(self, cut: Cut) -> int:
        self.clock.left()  # Hears Ctrl-C.
        pairs = np.sort(pair_keys(self.rows.first[cut.rows], self.rows.second[cut.rows]))
        return 1 + int(np.count_nonzero(np.diff(pairs)))

    def windows(self) -> Iterator[Window]:
        sizes = np.array([len(cut.rows) for cut in self.cuts], np.int64)
        built = np.append(0, np.cumsum(BUILT_BYTES_PER_ROW * sizes + BUILT_BYTES_PER_WINDOW))
        first, room = 0, min(BATCH_BYTES, self.plan.memory // 4)
        while waiting := len(self.cuts) - first:
            stop = min(int(np.searchsorted(built, built[first] + room + 1)), len(self.cuts))
            affordable = self.clock.left() / WINDOW_SECONDS
            are_small = stop - first >= FEWEST_JOINED and sizes[first:stop].mean() < SMALL_ROWS
            is_joined = are_small and affordable < waiting
            if are_small and not is_joined:  # Look at the clock again long before the time is over.
                stop = int(min(stop, first + affordable / 4))
            solve = self._solve_joined if is_joined else self._solve_apart
            for window in solve(range(first, stop)):
                self.last = window
                yield window
            first = stop

    def _solve_apart(self, batch: range) -> Iterator[Window]:
        networks = {}
        for k in batch:
            self.clock.left()  # Hears Ctrl-C.
            networks[k] = build_ties(self.rows, self.cuts[k].rows)
        solutions: dict[int, Solution] = {}
        for effort, same in groupby(sorted(batch, key=self.efforts.item), self.efforts.item):
            chosen, plan = list(same), replace(self.plan, effort=effort)
            clock = self._allot(self.ticks[chosen].sum())
            found = label_networks([networks[k].instance for k in chosen], plan, clock)
            solutions.update(zip(chosen, found, strict=True))
        for k in batch:
            if (ties := networks.pop(k)).instance.network.ties:
                solution = self._follow(k, ties, solutions[k])
                self._take_note(ties, solution)
                yield Window.of(self.cuts[k], ties, solution, self.efforts.item(k), self.rank)

    def _solve_joined(self, batch: range) -> Iterator[Window]:
        """No window can be further above its optimum than all are together, which gives bounds."""
        ties, home, person = _side_by_side(self.rows, self.cuts[batch.start : batch.stop])
        clock = self._allot((self.ticks[batch] + self.following[batch]).sum())
        clock = clock.within(clock.left() - SPLITTING_SECONDS * len(batch))
        found = carrying.cut_short(label_network(ties.instance, self.plan, clock))
        self._take_note(ties, found)

        whole = Window.of(self.cuts[batch.start], ties, found, 1.0, self.rank[person])
        stops = np.searchsorted(home[whole.ties["source"]], np.arange(len(batch) + 1)).tolist()
        people = np.bincount(home[ties.person], minlength=len(batch)).tolist()
        columns = whole.ties | {end: person[whole.ties[end]] for end in ("source", "target")}
        order, scale = np.argsort(pairs_of(ties)), ties.scale
        for k in np.flatnonzero(np.diff(stops)).tolist():
            cut, own = self.cuts[batch[k]], slice(stops[k], stops[k + 1])
            integers = None if scale.integers is None else scale.integers[order[own]]
            own_scale = replace(scale, units=scale.units[order[own]], integers=integers)
            cost = own_scale.cost(columns["label"][own])
            proof = cost, max(Fraction(0), cost - whole.cost + whole.lower_bound), scale.is_whole
            part = {name: values[own] for name, values in columns.items()}
            rest = len(cut.rows), people[k], self.efforts.item(batch[k])
            yield Window(cut, part, *proof, (), found.shortfalls, *rest)

    def _take_note(self, ties: Ties, found: Solution) -> None:
        """Count the known labels, and warn once of lists that leave a tie no type."""
        if len(self.rows.table.reading.warned_of) == self.warned_of:
            warn_of_emptied_lists(ties.rows, [ties])
        if own := count_known(Labeling(ties.rows, [ties], [found])):
            kept, overruled = self.known or (0, 0)
            self.known = KnownCounts(kept + own.kept, overruled + own.overruled)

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
            return carrying.cut_short(found)
        before = last.labels_of(pairs_of(ties))
        if self.steady and last.is_just_before(cut):
            plan = replace(self.plan, effort=self.efforts.item(k))
            found = carrying.steadied(instance, found, before, self.steady, plan, clock)
        return carrying.with_types_like(instance, found, before, self.clock)


def _side_by_side(rows: Rows, cuts: list[Cut]) -> tuple[Ties, np.ndarray, np.ndarray]:
    """Build one network in which each window has a copy of its people, and so its own rivals.

    Also return the window and the person of each copy. Copies are in the order of those two.
    """
    used = np.concatenate([cut.rows for cut in cuts])
    window = np.repeat(np.arange(len(cuts)), [len(cut.rows) for cut in cuts])
    is_filled = (rows.first[used] >= 0) & (rows.second[used] >= 0)
    used, window = used[is_filled], window[is_filled]
    keys = np.concatenate([window * len(rows.ids) + end[used] for end in (rows.first, rows.second)])
    keys, copy = np.unique(keys, return_inverse=True)
    home, person = np.divmod(keys, max(1, len(rows.ids)))
    first, second = copy.astype(np.int32).reshape(2, -1)
    copies = replace(
        rows,
        ids=rows.ids.take(person),
        first=first,
        second=second,
        table=replace(rows.table, frame=rows.table.frame.iloc[used], graph=None),
        weight=None if rows.weight is None else rows.weight[used],
        allowed=None if rows.allowed is None else rows.allowed[used],
        known=rows.known and rows.known._replace(code=rows.known.code[used]),
        start=None if rows.start is None else rows.start[used],
        layers=rows.layers and rows.layers._replace(code=rows.layers.code[used]),
    )
    return build_ties(copies, slice(None)), home, person.astype(np.int32)
