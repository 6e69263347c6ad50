"""Keep an earlier labeling, and change it only where that lowers the cost."""

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Labels
from stc_toolkit.solver.budget import task_ticks
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan
from stc_toolkit.solver.rivals.circles import Circles
from stc_toolkit.solver.rivals.filling import adopt, circles_of, completed
from stc_toolkit.solver.search.cooling import Search
from stc_toolkit.solver.search.greedy import greedy_order
from stc_toolkit.solver.search.merge import merge
from stc_toolkit.solver.search.preferences import prefer

START_STREAM = 4000


def stay_near_start(
    instance: Instance, start: Labels, fresh: Labels, plan: Plan, clock: Clock
) -> Labels:
    """Mend the start, search from it, and take only those regions that are clearly better.

    The `fresh` labels are offered last. With `plan.exact`, or if they cost far less, any gain
    will do.
    """
    order, start, floor = greedy_order(instance), np.maximum(start, 0), instance.cost(fresh)
    if len(order) == 0:
        return circles_of(instance, start).label
    circles = circles_of(instance, np.zeros_like(start))
    adopt(instance, circles, order, start)  # Where labels clash, the heavier tie keeps its own.
    adopt(instance, circles, np.flatnonzero(~instance.contested), start)
    kept = np.where(instance.contested, 0, circles.label)
    blend = completed(instance, np.where(instance.contested, circles.label, 0), order)

    def take_gains(labels: Labels, margin: float) -> Circles:
        labels = prefer(instance, labels, clock)  # So that fewer differ.
        labels = np.where(instance.contested, labels, 0)
        return completed(instance, merge(instance, labels, blend, margin), order)

    ticks = plan.effort * task_ticks(len(order)) / tuning.START_ROUNDS
    for turn in range(tuning.START_ROUNDS):
        if instance.cost(blend.label) <= floor or clock.left() <= 0:
            break
        random = random_state(plan.seed, START_STREAM, turn)
        search = Search(instance, instance.contested, blend.label, random)
        search.cool(tuning.START_TEMPERATURE, Pace(clock, ticks), 0.0)
        blend = take_gains(search.best, tuning.START_MARGIN)
    if instance.types_are_alike:
        fresh = renumber_like(fresh, blend.label, instance.types)
    blend = take_gains(fresh, tuning.START_MARGIN)
    if plan.exact or instance.cost(blend.label) > (1 + tuning.START_EXCESS) * instance.cost(fresh):
        blend = take_gains(fresh, 0.0)
    adopt(instance, blend, np.flatnonzero(kept), kept)
    return blend.label


def renumber_like(labels: Labels, other: Labels, types: int) -> Labels:
    """Give the types the numbers under which most labels agree with the `other` ones."""
    from scipy.optimize import linear_sum_assignment

    pairs = np.bincount(labels.astype(np.intp) * (types + 1) + other, minlength=(types + 1) ** 2)
    number = linear_sum_assignment(pairs.reshape(types + 1, -1)[1:, 1:], maximize=True)[1]
    return np.append(0, number + 1).astype(np.int8)[labels]
