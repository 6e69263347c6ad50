"""Keep an earlier labeling, and change it only where that lowers the cost."""

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Labels
from stc_toolkit.solver.budget import lane_ticks
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan
from stc_toolkit.solver.rivals.labeling import adopt, circles_of, completed, fill
from stc_toolkit.solver.search.cooling import Search
from stc_toolkit.solver.search.greedy import greedy_order
from stc_toolkit.solver.search.merge import merge

START_STREAM = 4000


def stay_near_start(
    instance: Instance, start: Labels, fresh: Labels, plan: Plan, clock: Clock
) -> Labels:
    """Mend the start, and take the `fresh` labels only in regions where they are clearly better.

    With `plan.exact`, any gain will do.
    """
    order, start = greedy_order(instance), np.maximum(start, 0)
    if len(order) == 0:
        return circles_of(instance, start).label
    circles = circles_of(instance, start * 0)
    adopt(instance, circles, order, start)  # Where labels clash, the heavier tie keeps its own.
    adopt(instance, circles, np.flatnonzero(~instance.contested), start)
    kept = circles.label * ~instance.contested
    fill(instance, circles, order)
    random = random_state(plan.seed, START_STREAM)
    search = Search(instance, instance.contested, circles.label * instance.contested, random)
    ticks = min(tuning.START_STEPS * tuning.STEP_TICKS * len(order), lane_ticks(len(order)) / 4)
    for _, size in Pace(clock, plan.effort * ticks).slices(1):
        search.descend(size)
    mended = completed(instance, search.current, order)
    if instance.types_are_alike:
        fresh = renumber_like(fresh, mended.label, instance.types)
    margin = 0.0 if plan.exact else tuning.START_MARGIN
    blend = completed(instance, merge(instance, fresh * instance.contested, mended, margin), order)
    adopt(instance, blend, np.flatnonzero(kept), kept)
    return blend.label


def renumber_like(labels: Labels, other: Labels, types: int) -> Labels:
    """Give the types the numbers under which most labels agree with the `other` ones."""
    from scipy.optimize import linear_sum_assignment

    pairs = np.bincount(labels.astype(np.intp) * (types + 1) + other, minlength=(types + 1) ** 2)
    number = linear_sum_assignment(pairs.reshape(types + 1, -1)[1:, 1:], maximize=True)[1]
    return np.append(0, number + 1).astype(np.int8)[labels]
