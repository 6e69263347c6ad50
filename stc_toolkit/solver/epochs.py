"""Improve the labeling and the bound in epochs, as two tasks that share nothing until one ends.

The bound's task raises the bound, then rounds the relaxation to a labeling and anneals that. The
search reheats the best labeling and cools it again. Each counts its own work, so the outcome is
the same whether they run side by side or one after the other.

On a network with many triangles, the last epoch takes the steps of `dense.py`.
"""

from functools import partial
from threading import Event

import numpy as np

from stc_toolkit.runtime.clock import TICKS_PER_SECOND, Clock, Pace
from stc_toolkit.runtime.workers import start
from stc_toolkit.solver import costs, tuning
from stc_toolkit.solver.arrays import Ids, Labels, Weights
from stc_toolkit.solver.best import Best
from stc_toolkit.solver.bounds.ascent import Ascent
from stc_toolkit.solver.bounds.coarse import greedy_stars
from stc_toolkit.solver.bounds.stars import joined
from stc_toolkit.solver.budget import Footprint, epoch_shares, task_ticks
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.dense import Dense
from stc_toolkit.solver.exact.closing import close_small
from stc_toolkit.solver.plan import CertificateKind, Plan
from stc_toolkit.solver.rivals.circles import Circles
from stc_toolkit.solver.rivals.filling import circles_of, completed
from stc_toolkit.solver.rounding import may_regroup, regrouped, rounded, tilted
from stc_toolkit.solver.search.cooling import Search
from stc_toolkit.solver.search.merge import merge, renamings

ASCENT_STREAM, PRICING_STREAM = 1000, 1001


class Epochs:
    """What the epochs of a run share. `order` is the greedy order of the contested ties."""

    def __init__(self, best: Best, order: Ids, plan: Plan, footprint: Footprint) -> None:
        self.best, self.instance, self.order, self.plan = best, best.instance, order, plan
        random = random_state(plan.seed, ASCENT_STREAM)
        self.room = footprint.members_per_tie
        self.ascent = Ascent(best.instance, best.component, random, self.room)
        self.side_by_side = plan.workers > 1 and footprint.side_by_side
        self.spare_memory = plan.memory - footprint.bytes
        self.work = 0.0
        self.best_certificate: CertificateKind | None = None
        self._paces: list[Pace] = []

    def run(self, ties: int, clock: Clock) -> None:
        """Do the work that a network of `ties` is due, or less as its components are proved."""
        best, effort, types = self.best, self.plan.effort, self.instance.types
        ticks = effort * task_ticks(ties, types)
        is_hurried = ticks > clock.left() * TICKS_PER_SECOND  # Then one slow cooling does most.
        shares = [1.0] if is_hurried else epoch_shares(ticks, ties)
        for epoch, share in enumerate(shares):
            seconds = (clock.left() - tuning.EPOCH_SECONDS * ties) * share / sum(shares[epoch:])
            if best.is_over(self.plan.max_weak) or seconds <= 0:
                break
            ticks = effort * share * task_ticks(min(ties, 2 * best.open_ties), types)
            self._paces = []
            clock.enter("searching", partial(self._progress, sum(shares[:epoch]), share / ticks))
            self._epoch(epoch, epoch == len(shares) - 1, ticks, clock.within(seconds))
            branching = tuning.BRANCHING_SHARES[ties <= tuning.TINY]
            branching *= min(ticks, seconds * TICKS_PER_SECOND)
            self.work += close_small(best, self.ascent.stars(), branching, clock)

    def _progress(self, before: float, share_per_tick: float) -> float:
        return before + share_per_tick * sum(pace.budget * pace.done for pace in self._paces) / 2

    def _epoch(self, epoch: int, is_last: bool, ticks: float, clock: Clock) -> None:
        """Give each task `ticks` of work, and blend what they find."""
        best, proved = self.best, Event()
        active, labels, floor = best.active, best.labels, float(best.bounds.sum())
        expected = Pace(clock, ticks).ticks
        dense = Dense.of(best, expected, self.spare_memory) if is_last else None

        def reheat() -> Circles:
            random = random_state(self.plan.seed, 2 * epoch + 1)
            if dense and dense.suits_circle_move:
                work = ticks * float(np.interp(self.instance.types, *tuning.CIRCLE_WORK))
                found = dense.search(random, self._pace(clock, work, tuning.CIRCLE_SHARE, proved))
                search = Search(self.instance, active, np.where(active, found, labels), random)
                pace = self._pace(clock, ticks * (1 - tuning.CIRCLE_SHARE), 1.0, proved)
                search.cool(tuning.AFTER_CIRCLES, pace, floor)
                return self._completed(search.best)
            search = Search(self.instance, active, labels, random)
            return self._cool(search, ticks, tuning.SEARCH_CAUTION, floor, clock, proved)

        beside = start(reheat) if self.side_by_side and ticks >= tuning.SHORTEST_THREAD else None
        try:
            own = clock.within(clock.left() * (1 if beside else 0.5))
            self._bound_and_round(epoch, is_last, ticks, dense, own)
            if best.open.any():
                self._blend(beside.result() if beside else reheat(), is_last, clock)
        finally:
            proved.set()  # Whatever the search has by now is not looked at.
        if beside:
            beside.result()

    def _blend(self, searched: Circles, is_last: bool, clock: Clock) -> None:
        """The tasks may give one circle different types, so in the end other names are tried."""
        best, instance = self.best, self.instance
        worse = max(best.labels, searched.label, key=instance.cost)
        best.offer(merge(instance, best.labels, searched))
        if is_last and instance.network.ties > tuning.TINY:
            for names in renamings(instance.types):
                if best.open.any() and clock.left() > 0:
                    best.offer(merge(instance, best.labels, circles_of(instance, names[worse])))

    def _bound_and_round(
        self, epoch: int, is_last: bool, ticks: float, dense: Dense | None, clock: Clock
    ) -> None:
        """With little work for each tie, start from coarse stars. With less, do not round."""
        best, expected = self.best, Pace(clock, ticks).ticks
        if epoch == 0 and is_last and expected < tuning.COARSE_START_BELOW * best.open_ties:
            self.ascent.start_from(joined(list(greedy_stars(self.instance, clock.left))))
            best.raise_bounds(self.ascent.bounds)
        if expected < tuning.ROUNDING_FROM * best.open_ties and is_last and not self.plan.exact:
            if may_regroup(best):
                self._regroup(best.labels, self._pace(clock, ticks, 1.0))
            else:
                self._bound_by_stars(ticks, 1.0, clock)
            return
        strength = self._bound_by_cliques(dense, epoch, ticks, clock) if dense else None
        used = tuning.BOUND_SHARE
        if strength is None or self.plan.exact:  # The exact solvers build on the stars.
            used = self._bound_by_stars(ticks, tuning.BOUND_SHARE, clock)
        if dense and dense.suits_circle_move and strength is not None:
            return  # No rounding comes near that move, and the proof has taken its time.
        if best.open.any() and clock.left() > 0:
            self._round(strength, epoch, is_last, ticks * (1 - used), clock)

    def _round(
        self, strength: Weights | None, epoch: int, is_last: bool, ticks: float, clock: Clock
    ) -> None:
        """Round the cliques' relaxation, or else the stars', and anneal the labels."""
        best, random = self.best, random_state(self.plan.seed, 2 * epoch)
        active, hopeless = best.active, np.interp(best.gap, *tuning.HOPELESS_BY_GAP)
        is_close = self.instance.types == 1 and best.gap < tuning.TILT_BELOW
        fits_twice = self.spare_memory >= self.plan.memory / 2  # Tilting has stars of its own.
        if is_last and is_close and fits_twice and strength is None:
            pace = self._pace(clock, ticks, tuning.TILT_SHARE)
            strength = tilted(best, self.ascent, self.room, random, pace)
            ticks -= pace.budget
        labels = rounded(best, self.order, self.ascent.level if strength is None else strength)
        if is_last and may_regroup(best):
            self._regroup(labels, pace := self._pace(clock, ticks, tuning.REGROUP_SHARE))
            ticks -= pace.budget
        search = Search(self.instance, active, labels, random)
        search.propose_only(np.flatnonzero(active & (self.ascent.surplus < hopeless)))
        floor = float(best.bounds.sum())
        self._take(self._cool(search, ticks, tuning.ROUNDING_CAUTION, floor, clock))
        self.work += search.spent

    def _regroup(self, labels: Labels, pace: Pace) -> None:
        self._take(self._completed(regrouped(self.best, labels, self.plan.seed, pace)))
        self.work += pace.spent

    def _take(self, found: Circles) -> None:
        earlier = self.best.labels
        self.best.offer(found.label)
        if self.best.open.any():
            self.best.offer(merge(self.instance, earlier, found))

    def _bound_by_stars(self, ticks: float, share: float, clock: Clock) -> float:
        """Spend up to a `share` of the work and of the time. Return the share that was spent."""
        best = self.best
        ties = int(np.count_nonzero(best.active))
        with_crowds = self.instance.types > 1 and ties <= tuning.MOST_CROWDED
        if with_crowds:
            share = min(share, tuning.MOST_BOUND_TICKS * ties / ticks)
        pace = self._pace(clock, ticks, share)
        self.ascent.keep_only(best.active)
        enough = np.where(best.open, costs.enough(best.unit, best.costs), 0.0)
        self.ascent.rise(pace, enough, with_crowds, may_stall=True)
        best.raise_bounds(self.ascent.bounds)
        self.work += pace.spent
        return share * pace.done

    def _bound_by_cliques(
        self, dense: Dense, epoch: int, ticks: float, clock: Clock
    ) -> Weights | None:
        """Return how strong the relaxation has each tie, or None if the stars are as good."""
        if epoch == 0:
            self._bound_by_stars(ticks, tuning.TRIAL_SHARE, clock)
        trial = clock.within(clock.left() * tuning.TRIAL_SHARE)
        prices = dense.try_cliques(self.ascent.stars(), ticks * tuning.TRIAL_SHARE, trial)
        self.best_certificate = "stars" if prices is None else "cliques"
        if prices is None:
            return None
        pace = self._pace(clock, ticks, tuning.PRICING_SHARES[dense.suits_circle_move])
        strength = dense.bound(prices, random_state(self.plan.seed, PRICING_STREAM), pace, clock)
        self.work += pace.spent
        return strength

    def _cool(
        self,
        search: Search,
        ticks: float,
        caution: float,
        floor: float,
        clock: Clock,
        stop: Event | None = None,
    ) -> Circles:
        """Reheat and cool once, or several times if the work is plenty."""
        blends_well = self.instance.types == 1 and search.ties <= tuning.SMALL_SEARCH
        each = search.ties * tuning.TICKS_PER_REHEAT[blends_well]
        expected = Pace(clock, ticks).ticks
        turns = int(np.clip(expected / each, 1, tuning.MOST_REHEATS[blends_well]))
        for left in range(turns, 0, -1):
            pace = self._pace(clock, ticks * left / turns, 1 / left, stop)
            hot = max(tuning.LEAST_TEMPERATURE, search.reheat_temperature(pace.ticks / caution))
            search.cool(hot, pace, floor)
        return self._completed(search.best)

    def _completed(self, labels: Labels) -> Circles:
        """A search leaves few ties a free type, and they are found soonest in their own order."""
        return completed(self.instance, labels, np.flatnonzero(self.instance.contested))

    def _pace(self, clock: Clock, ticks: float, share: float, stop: Event | None = None) -> Pace:
        self._paces.append(pace := Pace(clock, ticks * share, clock.left() * share, stop))
        return pace
