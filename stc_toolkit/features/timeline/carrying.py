"""Label networks that follow each other in time: share the work out, and carry labels over."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Labels, Weights
from stc_toolkit.solver.budget import task_ticks
from stc_toolkit.solver.costs import EXACT_BELOW
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Shortfall, Solution
from stc_toolkit.solver.search.preferences import prefer
from stc_toolkit.solver.search.starting import renumber_like
from stc_toolkit.solver.stages import finish, label_network

SEQUENCE_TICKS = 75e9  # For each lane, over all networks. More narrows the gaps of long logs.
LEAST_SHARE = 1 / 32  # Of a network's own budget. With less, its bound is of little use.


def effort_shares(ticks: Weights) -> Weights:
    """Halve the largest budgets until all fit together. Return the share that each keeps."""
    shares = np.ones(len(ticks))
    while (work := ticks * shares).sum() > SEQUENCE_TICKS and shares.max() > LEAST_SHARE:
        work[shares <= LEAST_SHARE] = 0
        if work.max() < task_ticks(100):  # Less would lose proofs, and save no time.
            break
        shares[work > 0.8 * work.max()] /= 2
    return shares


def steadied(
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
    return cut_short(found) if any(s.cause == "time" for s in again.shortfalls) else found


def cut_short(found: Solution) -> Solution:
    """Record that the time limit kept labels from being carried over in full."""
    if any(shortfall.cause == "time" for shortfall in found.shortfalls):
        return found
    return replace(found, shortfalls=(*found.shortfalls, Shortfall("time")))


def with_types_like(instance: Instance, found: Solution, before: Labels, clock: Clock) -> Solution:
    """Exchange types, at no cost, so that more of the ties that stay strong keep theirs."""
    stays = (before > 0) & (found.labels > 0)
    if instance.types == 1 or instance.start is not None or not stays.any():
        return found
    wished = np.where(stays, before, np.int8(-1))
    found = replace(found, labels=_moved_toward(instance, found, wished, clock))
    return found if clock.left() > 0 else cut_short(found)


def _moved_toward(instance: Instance, found: Solution, wished: Labels, clock: Clock) -> Labels:
    labels, instance = found.labels, replace(instance, start=wished)
    if instance.types > 1 and instance.types_are_alike:
        labels = renumber_like(labels, np.maximum(wished, 0), instance.types)
    labels = prefer(instance.holding(found.held), labels, clock)
    return finish(instance, replace(found, labels=labels)).labels
