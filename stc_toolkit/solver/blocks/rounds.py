"""Solve a large instance: bound it by blocks, round what that suggests, and cool it by blocks."""

from collections.abc import Callable
from functools import partial

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.memory import give_back_memory
from stc_toolkit.solver import costs
from stc_toolkit.solver.arrays import Bits, Ids, Labels
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.blocks.bounding import FULL, Bounding, Guide
from stc_toolkit.solver.blocks.searching import (
    Rounds,
    Step,
    choose_among_equals,
    conclude,
    cool,
    improve_near,
)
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
        self._guide = Guide.blank(instance.network.ties)

    def solve(
        self, instance: Instance, plan: Plan, clock: Clock, held: Labels | None = None
    ) -> Solution:
        """Return a labeling and a bound. `held` must label the required ties, if there are any."""
        clock, unit = self._before_finish(clock), instance.weight_unit
        proved, work = self._bound(instance, clock.within(clock.left() * tuning.BOUND_SHARE))
        bound = float(costs.round_up(unit, proved))
        give_back_memory()  # That of the stars.

        def is_over(labels: Labels) -> bool:
            cost = instance.cost(labels)
            is_decided = plan.max_weak is not None and not bound <= plan.max_weak < cost
            return is_decided or bool(costs.is_proved(unit, cost, bound))

        labels = self._search(instance, self._first_labels(instance, held), is_over, clock)
        self._fill(instance, self._strong_ties(instance, labels), instance.contested)
        if bound > instance.cost(labels) * (1 + costs.TOLERANCE):
            raise AssertionError("The lower bound is above the cost. This is a bug in stc_toolkit.")
        shortfalls = [Shortfall("time")] if clock.status.squeezed else []
        if plan.exact:
            shortfalls.append(Shortfall("memory", instance.network.ties))
        return Solution(labels, bound, (), () if is_over(labels) else tuple(shortfalls), work)

    def free_types(self, instance: Instance, labels: Labels) -> Bits:
        """Return each weak tie's list without the types that a rival holds."""
        strong = self._strong_ties(instance, labels)
        free = np.where(labels == 0, instance.allowed, NONE)
        self.whole.threading.map(
            lambda ties: np.copyto(free[ties], strong.strike(ties, free[ties])[0]), len(free)
        )
        return free

    def _strong_ties(self, instance: Instance, labels: Labels) -> StrongTies:
        return StrongTies(instance, labels, self.whole.threading)

    def _before_finish(self, clock: Clock) -> Clock:
        return clock.within(clock.left() - tuning.FINISH_SECONDS * self.whole.network.ties)

    def _bound(self, instance: Instance, clock: Clock) -> tuple[float, float]:
        bounding = Bounding(self.whole, instance)
        clock.enter("bounding", lambda: bounding.done)
        bounding.run(self.whole.ticks_per_tie * tuning.BOUND_SHARE, clock)
        self._guide = bounding.guide()
        clock.enter("searching")  # Lets go of the stars.
        return bounding.prove(), bounding.work

    def _first_labels(self, instance: Instance, held: Labels | None) -> Labels:
        labels = np.zeros(instance.network.ties, np.int8)
        if held is not None and instance.required is not None:
            labels = np.where(instance.required, held, labels)
        strong = self._strong_ties(instance, labels)
        self._adopt_start(instance, strong, instance.contested)
        self._fill(instance, strong, instance.contested & self._guide.hopeful)
        return labels

    def _search(
        self, instance: Instance, labels: Labels, is_over: Callable[[Labels], bool], clock: Clock
    ) -> Labels:
        """Cool across the rounds. The last one also chooses among labelings of equal cost."""
        rounds = Rounds(self.whole, self._guide, instance, labels.copy())
        count = self.whole.rounds_within(clock, tuning.ROUNDS)
        ticks = self.whole.ticks_per_tie * (1 - tuning.BOUND_SHARE) / max(count, 1)
        clock.enter("searching", lambda: rounds.done / max(count, 1))
        for number in range(count):
            if clock.left() <= 0:
                break
            if is_over(rounds.labels):
                rounds.apply(choose_among_equals, 0.0, clock)
                break
            step: Step = partial(cool, number / count, (number + 1) / count)
            if instance.start is not None:
                step = improve_near
            if number == count - 1:
                step = partial(conclude, step)
            rounds.apply(step, ticks, clock.within(clock.left() / (count - number)))
        clock.enter("checking", lambda: 1.0)
        return min(rounds.labels, labels, key=instance.cost)  # Time may run out while it is hot.

    def _adopt_start(self, instance: Instance, strong: StrongTies, among: np.ndarray) -> None:
        """Keep the start's labels. Where they clash, the heavier tie keeps its own."""
        if (start := instance.start) is not None:
            ties = self.whole.threading.select(lambda at: among[at] & (start[at] > 0), len(start))
            if instance.has_weights:
                ties = ties[np.argsort(-instance.weight[ties], kind="stable")]
            strong.offer(ties, lambda batch: LIST_OF_LABEL[start[batch]] & instance.allowed[batch])

    def _fill(self, instance: Instance, strong: StrongTies, among: np.ndarray) -> None:
        """Offer types to the weak ties, the likeliest first.

        Threads sift out those that have no free type, so that one has few left to go through.
        """
        strength, labels = self._guide.strength, strong.labels

        def with_free_type(grade: int, at: slice) -> Ids:
            is_due = among[at] & (labels[at] == 0) & (strength[at] // (FULL // GRADES) == grade)
            due = (np.flatnonzero(is_due) + at.start).astype(np.int32)
            return due[strong.strike(due, instance.allowed.take(due))[0] != 0]

        for grade in range(GRADES, -1, -1):
            ties = np.concatenate(
                self.whole.threading.map(partial(with_free_type, grade), len(labels))
            )
            strong.offer(self._greedy(instance, ties), instance.allowed.take)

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
