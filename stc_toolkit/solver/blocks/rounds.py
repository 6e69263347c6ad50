"""Solve a large instance: bound it by blocks, round what that suggests, and cool it by blocks."""

from functools import partial

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.memory import give_back_memory
from stc_toolkit.solver import costs
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.blocks.bounding import FULL, Bounding, Guide
from stc_toolkit.solver.blocks.searching import Rounds
from stc_toolkit.solver.blocks.whole import Whole
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Shortfall, Solution
from stc_toolkit.solver.reduce.rules import choose_rules
from stc_toolkit.solver.rivals.circles import NONE
from stc_toolkit.solver.rivals.lookup import LIST_OF_LABEL, StrongTies
from stc_toolkit.solver.search.greedy import rank_roughly

GRADES = 8  # Of strength, in a greedy pass. Ties of one grade go by their triangles.


class Blocks:
    """The steps of `stages.py`, for instances on one network that is solved by blocks."""

    def __init__(self, instance: Instance, plan: Plan, clock: Clock) -> None:
        choose_rules(plan.rules, instance)  # No rule runs, but an unsafe one is still refused.
        self.whole = Whole(instance, plan, clock)

    def solve(
        self, instance: Instance, plan: Plan, clock: Clock, held: Labels | None = None
    ) -> Solution:
        """Return a labeling and a bound. `held` must label the required ties, if there are any."""
        whole, unit = self.whole, instance.weight_unit
        clock = clock.within(clock.left() - tuning.FINISH_SECONDS * whole.network.ties)
        guide, bound, work = self._bound(instance, clock.within(clock.left() * tuning.BOUND_SHARE))
        give_back_memory()  # That of the stars.

        def is_over(labels: Labels) -> bool:
            cost = instance.cost(labels)
            is_decided = plan.max_weak is not None and not bound <= plan.max_weak < cost
            return is_decided or bool(costs.is_proved(unit, cost, bound))

        clock.enter("searching")
        first = self._first_labels(instance, guide, held)
        clock.enter("searching", lambda: whole.done)
        labels = Rounds(whole, guide, instance, first.copy()).run(is_over, clock)
        clock.enter("checking", lambda: 1.0)
        labels = min(labels, first, key=instance.cost)  # Time may run out while it is hot.
        strong = StrongTies(instance, labels, whole.threading)
        self._fill(instance, guide, strong, instance.contested)
        if bound > instance.cost(labels) * (1 + costs.TOLERANCE):
            raise AssertionError("The lower bound is above the cost. This is a bug in stc_toolkit.")
        shortfalls = [Shortfall("time")] if clock.status.squeezed else []
        if plan.exact:
            shortfalls.append(Shortfall("memory", instance.network.ties))
        return Solution(labels, bound, (), () if is_over(labels) else tuple(shortfalls), work)

    def free_types(self, instance: Instance, labels: Labels) -> Bits:
        """Return each weak tie's list without the types that a rival holds."""
        strong = StrongTies(instance, labels, self.whole.threading)

        def free(ties: slice) -> Bits:
            return strong.strike(ties, np.where(labels[ties] == 0, instance.allowed[ties], NONE))[0]

        return self.whole.by_tie(free, np.uint64)

    def _bound(self, instance: Instance, clock: Clock) -> tuple[Guide, float, float]:
        """Also return the ticks that it took."""
        bounding = Bounding(self.whole, instance)
        clock.enter("bounding", lambda: self.whole.done)
        bounding.run(self.whole.ticks_per_tie * tuning.BOUND_SHARE, clock)
        guide = bounding.guide()
        return guide, float(costs.round_up(instance.weight_unit, bounding.prove())), bounding.work

    def _first_labels(self, instance: Instance, guide: Guide, held: Labels | None) -> Labels:
        """Keep the held labels, then the start's, heavy ties first, and then follow the guide."""
        labels, threading = np.zeros(instance.network.ties, np.int8), self.whole.threading
        if held is not None and instance.required is not None:
            labels = np.where(instance.required, held, labels)
        strong, contested = StrongTies(instance, labels, threading), instance.contested
        if (start := instance.start) is not None:
            ties = threading.select(lambda at: contested[at] & (start[at] > 0), len(start))
            if instance.has_weights:
                ties = ties[np.argsort(-instance.weight[ties], kind="stable")]
            strong.offer(ties, lambda batch: LIST_OF_LABEL[start[batch]] & instance.allowed[batch])
        self._fill(instance, guide, strong, contested & guide.hopeful)
        return labels

    def _fill(self, instance: Instance, guide: Guide, strong: StrongTies, among: Flags) -> None:
        """Offer types to the weak ties, the likeliest first.

        Threads sift out those that have no free type, so that one has few left to go through.
        """
        strength, labels = guide.strength, strong.labels

        def with_free_type(grade: int, at: slice) -> Ids:
            is_due = among[at] & (labels[at] == 0) & (strength[at] // (FULL // GRADES) == grade)
            due = (np.flatnonzero(is_due) + at.start).astype(np.int32)
            return due[strong.strike(due, instance.allowed.take(due))[0] != 0]

        for grade in range(GRADES, -1, -1):
            parts = self.whole.threading.map(partial(with_free_type, grade), len(labels))
            strong.offer(self._greedy(instance, np.concatenate(parts)), instance.allowed.take)

    def _greedy(self, instance: Instance, ties: Ids) -> Ids:
        """As in `greedy_order`: heavy ties with few rivals and many triangles first."""
        network, burden = instance.network, np.empty(len(ties), np.float32)
        triangles = self.whole.triangles

        def weigh(at: slice) -> None:
            own = ties[at]
            support = 1.0 + triangles[own]
            rivals = network.degree[network.ends[own]].sum(axis=1) - 2 * support
            weight = np.maximum(instance.weight[own] / instance.mean_weight, 1e-20)
            burden[at] = rivals / support**1.5 / weight

        self.whole.threading.map(weigh, len(ties))
        return ties[rank_roughly(burden)]
