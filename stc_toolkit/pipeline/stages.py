"""Label one network. Known labels come first, in a stage of their own."""

from dataclasses import replace

import numpy as np

from stc_toolkit.ingest.known import Known
from stc_toolkit.model.arrays import Flags, Labels
from stc_toolkit.model.instance import Instance
from stc_toolkit.model.labeling import circles_of, free_types
from stc_toolkit.model.pace import Clock
from stc_toolkit.pipeline.plan import Plan, Solution
from stc_toolkit.pipeline.solver import check_labels, solve_instance
from stc_toolkit.search.agreement import agree
from stc_toolkit.search.greedy import complete

FIRST_STAGE_SHARE, SECOND_STAGE_SHARE = 0.3, 0.9  # Of the time that is left.


def label_network(instance: Instance, known: Known | None, plan: Plan, clock: Clock) -> Solution:
    """Return a labeling that has passed the check of validity."""
    if known is None:
        solution = solve_instance(instance, plan, clock)
    else:
        solution = _solve_in_stages(instance, known, plan, clock)
    return finish(instance, known, solution)


def finish(instance: Instance, known: Known | None, solution: Solution) -> Solution:
    """Number the types by falling size if nothing tells them apart, and check the labels."""
    if types_are_alike(instance, known):
        solution = replace(solution, labels=_by_falling_size(solution.labels, instance.types))
    check_labels(held_instance(instance, known, solution.held), solution.labels)
    return solution


def types_are_alike(instance: Instance, known: Known | None) -> bool:
    """Whether neither lists nor known labels tell the types apart."""
    return not instance.has_lists and (known is None or not (known.label > 0).any())


def held_instance(instance: Instance, known: Known | None, held: Flags | None) -> Instance:
    """Return the instance whose labelings keep the known weak labels and the `held` strong ones."""
    if known is None or held is None:
        return instance
    allowed = np.where(held, instance.allowed & known.wanted, instance.allowed * ~known.weak)
    return replace(instance, allowed=allowed, required=held)


def _solve_in_stages(instance: Instance, known: Known, plan: Plan, clock: Clock) -> Solution:
    wanted = known.wanted & instance.allowed
    first = solve_instance(
        replace(instance, weight=(wanted != 0).astype(np.float64), allowed=wanted),
        replace(plan, rules=("spare_type", "dominated_tie"), max_weak=None),
        clock.within(clock.left() * FIRST_STAGE_SHARE),
    )
    held = first.labels != 0
    whole = held_instance(instance, known, held)
    # A held tie with one type only closes triangles, once that type is off its rivals' lists.
    fixed = held & (wanted & (wanted - np.uint64(1)) == 0)
    rest = replace(
        whole,
        weight=instance.weight * ~fixed,
        allowed=free_types(whole, circles_of(whole, first.labels * fixed)),
        required=held & ~fixed if (held & ~fixed).any() else None,
    )
    second_clock = clock.within(clock.left() * SECOND_STAGE_SHARE)
    second = solve_instance(rest, plan, second_clock, first.labels)
    labels = np.where(fixed, first.labels, second.labels)
    if (typed := known.label > 0).any():
        labels = agree(whole, labels, known.tie[typed], known.label[typed], known.wanted, clock)
        labels = complete(whole, labels, np.flatnonzero(labels == 0).astype(np.int32))
    cost = instance.cost(labels)
    bound = min(cost, second.lower_bound)
    notes = second.notes
    if first.lower_bound < first.cost:
        most = int(first.cost - first.lower_bound)
        notes += (f"Up to {most:,} more of the known labels might be kept together.",)
    work = first.work + second.work
    return Solution(labels, cost, bound, second.counts, notes, work, held)


def _by_falling_size(labels: Labels, types: int) -> Labels:
    sizes = np.bincount(labels, minlength=types + 1)[1:]
    number = np.zeros(types + 1, np.int8)
    number[np.argsort(-sizes, kind="stable") + 1] = np.arange(1, types + 1)
    return number[labels]
