"""Solve one instance: reduce, search and bound, prove, and lift."""

from dataclasses import replace
from math import inf

import numpy as np

from stc_toolkit.runtime.clock import TICKS_PER_SECOND, Clock
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Ids, Labels
from stc_toolkit.solver.best import Best
from stc_toolkit.solver.budget import plan_network, task_ticks
from stc_toolkit.solver.costs import TOLERANCE
from stc_toolkit.solver.epochs import Epochs
from stc_toolkit.solver.exact.closing import close_all
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Shortfall, Solution
from stc_toolkit.solver.reduce.chain import reduce_instance
from stc_toolkit.solver.reduce.rules import choose_rules
from stc_toolkit.solver.reduce.step import Step
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.filling import completed
from stc_toolkit.solver.search.greedy import greedy_order

QUICK_RULES = {"spare_type", "dominated_tie"}


def solve(instance: Instance, plan: Plan, clock: Clock, held: Labels | None = None) -> Solution:
    """Return a labeling and a bound. `held` must label the required ties, if there are any."""
    ties = instance.network.ties
    if ties == 0:
        return Solution(np.zeros(0, np.int8), 0.0)
    plan_network(instance.network, plan.memory)
    step = _reduce(instance, plan, clock)

    kernel, order = step.kernel, greedy_order(step.kernel)
    labels = np.zeros(kernel.network.ties, np.int8)
    if held is not None and kernel.required is not None:
        labels = np.where(kernel.required, held[step.tie_origin], 0)
    labels = completed(kernel, labels, order).label
    if clock.left() <= tuning.FINISH_SECONDS * ties and not step.counts and len(order) == ties:
        return Solution(labels, 0.0, shortfalls=(Shortfall("time"),))  # Nothing to lift or fill.
    best, epochs, shortfalls = Best(kernel, labels, step.offset), None, list[Shortfall]()
    if not best.is_over(plan.max_weak):
        epochs, shortfalls = _improve(best, order, instance, plan, clock)

    clock.enter("checking", lambda: 1.0)
    labels = lift_and_fill(instance, step, best.labels)
    if best.bound > instance.cost(labels) * (1 + TOLERANCE):
        raise AssertionError("The lower bound is above the cost. This is a bug in stc_toolkit.")
    if not best.open.any():
        shortfalls = []
    elif clock.status.squeezed:
        shortfalls.append(Shortfall("time"))
    found = Solution(labels, max(0.0, best.bound), step.counts, tuple(shortfalls))
    if epochs is None:
        return found
    return replace(found, work=epochs.work, best_certificate=epochs.best_certificate)


def lift_and_fill(instance: Instance, step: Step, kernel_labels: Labels) -> Labels:
    """Return checked labels of the input, in which no weak contested tie has a free type."""
    lifted = np.where(instance.contested, step.lift(kernel_labels), 0)  # Weight 0 blocks nobody.
    weak = np.flatnonzero((lifted == 0) & instance.contested).astype(np.int32)
    labels = completed(instance, lifted, weak).label
    if (labels != lifted)[lifted != 0].any():
        raise AssertionError("A lifted labeling is not valid. This is a bug in stc_toolkit.")
    return labels


def _reduce(instance: Instance, plan: Plan, clock: Clock) -> Step:
    clock.enter("reducing")
    rules, ties = choose_rules(plan.rules, instance), instance.network.ties
    searching = plan.effort * task_ticks(ties) / TICKS_PER_SECOND / ties
    if clock.left() / ties < np.clip(searching, *tuning.PAPER_SECONDS) and rules - QUICK_RULES:
        rules &= QUICK_RULES
        clock.status.squeezed = True
    return reduce_instance(instance, rules, clock.within(clock.left() * tuning.REDUCING_SHARE))


def _improve(
    best: Best, order: Ids, original: Instance, plan: Plan, clock: Clock
) -> tuple[Epochs | None, list[Shortfall]]:
    """Run the epochs, then the exact solvers if asked. Also return what was left undone."""
    ties = original.network.ties
    footprint = plan_network(original.network, plan.memory)
    if clock.limit < inf:
        rivals_of(original)  # The last check needs these, and their time is hard to foresee.
    clock = clock.within(clock.left() - tuning.FINISH_SECONDS * ties)
    if clock.left() <= tuning.EPOCH_SECONDS * ties:
        clock.status.squeezed = True
        return None, []
    epochs = Epochs(best, order, plan, footprint)
    epochs.run(ties, clock)
    shortfalls = [Shortfall("stars")] if footprint.members_per_tie < tuning.MEMBERS_PER_TIE else []
    if plan.exact and not best.is_over(plan.max_weak) and clock.left() > 0:
        clock.enter("proving")
        shortfalls += close_all(best, epochs.ascent.stars(), plan, int(epochs.spare_memory), clock)
        clock.left()  # Notes whether the time ran out.
    return epochs, shortfalls
