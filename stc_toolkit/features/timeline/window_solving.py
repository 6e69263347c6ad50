"""Label a log's windows. Solve some at a time, and carry labels over from each to the next."""

from dataclasses import replace
from fractions import Fraction
from itertools import groupby

import numpy as np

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
from stc_toolkit.solver.arrays import Labels, Weights
from stc_toolkit.solver.budget import task_ticks
from stc_toolkit.solver.costs import EXACT_BELOW
from stc_toolkit.solver.groups import label_networks
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Shortfall, Solution
from stc_toolkit.solver.search.preferences import prefer
from stc_toolkit.solver.search.starting import renumber_like
from stc_toolkit.solver.stages import finish, label_network
from stc_toolkit.tables.ids import pair_keys
from stc_toolkit.tables.record import count
from stc_toolkit.tables.rows import Rows, counts_rows
from stc_toolkit.tables.ties import Ties, build_ties, warn_of_emptied_lists
from stc_toolkit.version import __version__

BATCH_BYTES = 100_000_000  # Of the networks that are built at once. More keeps the cores busier.
BUILT_BYTES_PER_ROW, BUILT_BYTES_PER_WINDOW = 200, 5000
KEPT_BYTES_PER_TIE, KEPT_BYTES_PER_WINDOW = 18, 1500
SEQUENCE_TICKS = 75e9  # The budgets of all windows. More narrows the gaps of long logs.
LEAST_SHARE = 1 / 32  # Of a window's own budget. With less, its bound is of little use.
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
    run.solve()
    if run.known and run.known.overruled:
        rows.table.reading.warn_of(
            f"{run.known.overruled:,} of {count(sum(run.known), 'known label')} had to be "
            f"overruled, since no valid labeling was found that keeps them all. "
            f"Timeline.at(moment).overruled lists those of a window."
        )
    seconds = clock.elapsed() - began
    return TimelineLabeling(rows, asked, options, grid, run.done, run.known, seconds, __version__)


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
        shares = np.concatenate([_effort_shares(own) for own in by_group])
        self.efforts, self.ticks = self.plan.effort * shares, ticks * shares + tuning.PYTHON_TICKS
        # The work of carrying labels over: a second solve, or an exchange of types.
        share = 1 if steady else EXCHANGE_SHARE if rows.options.types.count > 1 else 0
        self.following = share * self.ticks
        self.total = self.waiting = self.ticks.sum() + self.following.sum()
        self.done: list[Window] = []
        self.known: KnownCounts | None = None
        self.warned_of = len(rows.table.reading.warned_of)

    def _count_pairs(self, cut: Cut) -> int:
        self.clock.left()  # Hears Ctrl-C.
        pairs = np.sort(pair_keys(self.rows.first[cut.rows], self.rows.second[cut.rows]))
        return 1 + int(np.count_nonzero(np.diff(pairs)))

    def solve(self) -> None:
        sizes = np.array([len(cut.rows) for cut in self.cuts], np.int64)
        built = np.append(0, np.cumsum(BUILT_BYTES_PER_ROW * sizes + BUILT_BYTES_PER_WINDOW))
        first, room = 0, min(BATCH_BYTES, self.plan.memory // 4)
        while waiting := len(self.cuts) - first:
            stop = min(int(np.searchsorted(built, built[first] + room + 1)), len(self.cuts))
            affordable = self.clock.left() / WINDOW_SECONDS
            are_small = stop - first >= FEWEST_JOINED and sizes[first:stop].mean() < SMALL_ROWS
            if are_small and affordable < waiting:
                self._solve_joined(range(first, stop))
            else:
                if are_small:  # Look at the clock again long before the time is over.
                    stop = int(min(stop, first + affordable / 4))
                self._solve_apart(range(first, stop))
            first = stop

    def _solve_apart(self, batch: range) -> None:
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
                labeled, effort = self._follow(k, ties, solutions[k]), self.efforts.item(k)
                self._take_note(ties, labeled)
                self.done.append(Window.of(self.cuts[k], ties, labeled, effort, self.rank))

    def _solve_joined(self, batch: range) -> None:
        """No window can be further above its optimum than all are together, which gives bounds."""
        ties, home, person = _side_by_side(self.rows, self.cuts[batch.start : batch.stop])
        clock = self._allot((self.ticks[batch] + self.following[batch]).sum())
        clock = clock.within(clock.left() - SPLITTING_SECONDS * len(batch))
        found = _cut_short(label_network(ties.instance, self.plan, clock))
        found = replace(found, counts=())  # They are of no single window.
        self._take_note(ties, found)

        whole = Window.of(self.cuts[batch.start], ties, found, 1.0, self.rank[person])
        stops = np.searchsorted(home[whole.ties["source"]], np.arange(len(batch) + 1)).tolist()
        people = np.bincount(home[ties.person], minlength=len(batch)).tolist()
        columns = whole.ties | {end: person[whole.ties[end]] for end in ("source", "target")}
        order, scale = np.argsort(pairs_of(ties)), ties.scale
        excess = whole.cost - whole.lower_bound
        for k in np.flatnonzero(np.diff(stops)).tolist():
            cut, own = self.cuts[batch[k]], slice(stops[k], stops[k + 1])
            integers = None if scale.integers is None else scale.integers[order[own]]
            own_scale = replace(scale, units=scale.units[order[own]], integers=integers)
            cost = own_scale.cost(columns["label"][own])
            window = replace(
                whole,
                cut=cut,
                ties={name: values[own] for name, values in columns.items()},
                cost=cost,
                lower_bound=max(Fraction(0), cost - excess),
                rows=len(cut.rows),
                people=people[k],
                effort=self.efforts.item(batch[k]),
            )
            self.done.append(window)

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
        cut, instance, clock = self.cuts[k], ties.instance, self._allot(self.following[k])
        if not self.done or (last := self.done[-1]).cut.group != cut.group:
            return found
        if self.clock.left() <= 0:
            return _cut_short(found)
        before = last.labels_of(pairs_of(ties))
        if self.steady and last.is_just_before(cut):
            plan = replace(self.plan, effort=self.efforts.item(k))
            found = _steadied(instance, found, before, self.steady, plan, clock)
        return _with_types_like(instance, found, before, self.clock)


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


def _effort_shares(ticks: Weights) -> Weights:
    """Halve the largest budgets until all fit together. Return the share that each keeps."""
    shares = np.ones(len(ticks))
    while (work := ticks * shares).sum() > SEQUENCE_TICKS and shares.max() > LEAST_SHARE:
        work[shares <= LEAST_SHARE] = 0
        if work.max() < task_ticks(100):  # Less would lose proofs, and save no time.
            break
        shares[work > 0.8 * work.max()] /= 2
    return shares


def _steadied(
    instance: Instance, found: Solution, before: Labels, steady: float, plan: Plan, clock: Clock
) -> Solution:
    """Solve again, with weights that favor the labels `before`, which are -1 for a new tie.

    `found` is the solution for the true weights. Its bound holds for any labels, and is kept.
    """
    if not ((before >= 0) & ((before > 0) != (found.labels > 0))).any():
        return found
    factor = 1 + Fraction(str(steady))
    up, down = factor.as_integer_ratio() if factor.numerator < 1000 else (float(factor), 1)
    scale = np.select([before > 0, before == 0], [up * up, down * down], up * down)
    # Whole weights stay whole, which makes proofs quicker. Large ones must not grow and overflow.
    if instance.weight.max() > EXACT_BELOW / scale.max():
        scale = scale / scale.max()
    nudged = replace(instance, weight=instance.weight * scale)
    again = label_network(nudged, plan, clock)
    keeps_known = found.held is None or np.array_equal(found.held, again.held)  # type: ignore[arg-type]
    is_better = keeps_known and nudged.cost(again.labels) < nudged.cost(found.labels)
    labels = again.labels if is_better else found.labels
    if instance.start is None:
        labels = _moved_toward(nudged, replace(found, labels=labels), before, clock)
    found = replace(found, labels=labels)
    return _cut_short(found) if any(s.cause == "time" for s in again.shortfalls) else found


def _cut_short(found: Solution) -> Solution:
    """Record that the time limit kept labels from being carried over in full."""
    if any(shortfall.cause == "time" for shortfall in found.shortfalls):
        return found
    return replace(found, shortfalls=(*found.shortfalls, Shortfall("time")))


def _with_types_like(instance: Instance, found: Solution, before: Labels, clock: Clock) -> Solution:
    """Exchange types, at no cost, so that more of the ties that stay strong keep theirs."""
    stays = (before > 0) & (found.labels > 0)
    if instance.types == 1 or instance.start is not None or not stays.any():
        return found
    wished = np.where(stays, before, np.int8(-1))
    found = replace(found, labels=_moved_toward(instance, found, wished, clock))
    return found if clock.left() > 0 else _cut_short(found)


def _moved_toward(instance: Instance, found: Solution, wished: Labels, clock: Clock) -> Labels:
    labels, instance = found.labels, replace(instance, start=wished)
    if instance.types > 1 and instance.types_are_alike:
        labels = renumber_like(labels, np.maximum(wished, 0), instance.types)
    labels = prefer(instance.holding(found.held), labels, clock)
    return finish(instance, replace(found, labels=labels)).labels
