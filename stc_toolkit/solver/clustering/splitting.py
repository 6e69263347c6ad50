"""Split networks into cliques: label them at one type, search from there, and prove if asked.

The ties inside cliques are a valid set of strong ties. So the one-type bound holds for cliques too.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import call
from typing import TypeVar

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.clustering.clique_branching import prove
from stc_toolkit.solver.clustering.clique_moves import kept_by
from stc_toolkit.solver.clustering.search import cut_weight, improve, lacking
from stc_toolkit.solver.costs import is_proved
from stc_toolkit.solver.groups import label_networks
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Shortfall, Solution

Value = TypeVar("Value")

LABELING_SHARE = 0.7  # Of a time limit. More raises the bound, and leaves less to find cliques.
SEARCH_SHARE = 0.35  # Of the work that the labels took. More finds better cliques, later.
LEAST_TICKS, LEAST_TICKS_PER_TIE = 4e6, 500  # For networks whose labels took next to none.


def split_networks(instances: Sequence[Instance], plan: Plan, clock: Clock) -> list[Solution]:
    """Return for each one-type instance a labeling whose strong ties form separate cliques."""
    labeling = clock.within(clock.left() * LABELING_SHARE)
    starts = label_networks(instances, replace(plan, exact=False), labeling)

    def split(number: int, plan: Plan, clock: Clock) -> Solution:
        return _split(instances[number], starts[number], plan, clock)

    return map_networks(split, instances, plan, clock, "forming cliques")


def map_networks(
    work: Callable[[int, Plan, Clock], Value],
    instances: Sequence[Instance],
    plan: Plan,
    clock: Clock,
    stage: str,
) -> list[Value]:
    """Call `work` with each instance's number, and its share of the cores, memory and time."""
    at_once, values = min(plan.workers, len(instances)), list[Value]()
    each = replace(plan, workers=plan.workers // at_once, memory=plan.memory // at_once)
    clocks = clock.shares([instance.network.ties + 1 for instance in instances], at_once)
    tasks = (partial(work, number, each, own.beside(None)) for number, own in enumerate(clocks))
    clock.enter(stage, lambda: len(values) / len(instances))
    for value in map_tasks(call, tasks, at_once, clock.left):
        values.append(value)
    return values


def _split(instance: Instance, start: Solution, plan: Plan, clock: Clock) -> Solution:
    network, bound, shortfalls = instance.network, start.lower_bound, list(start.shortfalls)
    if network.ties == 0:
        return start
    least = plan.effort * (LEAST_TICKS + LEAST_TICKS_PER_TIE * network.ties)
    ticks = max(SEARCH_SHARE * start.work, least)
    clique = improve(instance, start.labels != 0, bound, ticks, plan.seed, clock)

    def is_open() -> bool:
        return not is_proved(instance.weight_unit, cut_weight(instance, clique), bound)

    if plan.exact and is_open():
        clique, proved, shortfalls = prove(instance, clique, plan, clock)
        bound = max(bound, proved)
    if lacking(network, clique).any():
        raise AssertionError("Two people of a clique have no tie. This is a bug in stc_toolkit.")
    shortfalls += [Shortfall("time")] * clock.status.squeezed
    reasons = tuple(dict.fromkeys(shortfalls)) if is_open() else ()
    labels = kept_by(network, clique).astype(np.int8)
    return replace(start, labels=labels, lower_bound=bound, shortfalls=reasons)
