"""Solve networks to which ties may be added: start from the answer that adds none, and anneal."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf
from operator import call
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import too_little_memory
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Ids
from stc_toolkit.solver.clustering.clique_moves import kept_by
from stc_toolkit.solver.clustering.search import pivot
from stc_toolkit.solver.clustering.splitting import map_networks, split_networks
from stc_toolkit.solver.costs import is_proved
from stc_toolkit.solver.editing.flips import Flips
from stc_toolkit.solver.editing.grouping import Grouping
from stc_toolkit.solver.editing.optimum import prove
from stc_toolkit.solver.editing.packing import Packing, Stars
from stc_toolkit.solver.editing.problem import Edit, Problem
from stc_toolkit.solver.groups import label_networks
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Shortfall, Solution

START_SHARE = 0.3  # Of a time limit. More helps at a high price, and leaves less to add ties.
MOST_SPLIT = 300_000  # Ties. Beyond, a start from searched cliques is not worth its time.
WORK_SHARE = 0.25  # Of the start's work, for each of the search and the bound. More takes longer.
LEAST_TICKS_PER_TIE, LEAST_TICKS = 2e5, 6e8  # The lower holds where the start took little work.
STAGE_SHARES = (0.1, 0.9)  # Easy networks are proved after the first,
STAGES_FROM = 20e3  # which would be too short with fewer ticks than this for each tie.
FINISH_SECONDS = 1.5e-6  # For each tie, kept back so that a time limit holds.
BYTES_PER_TIE = 400  # As measured, without the added ties.


class Answer(NamedTuple):
    """The labels and the bound, the pairs of people who get a tie, and the stars of a proof."""

    solution: Solution
    added: Ids
    stars: Stars


def edit_networks(
    instances: Sequence[Instance], problems: Sequence[Problem], plan: Plan, clock: Clock
) -> list[Answer]:
    """Solve each problem. Its instance is the one beside it, but for the unit of the weights."""
    largest = max(instance.network.ties for instance in instances)
    if largest * BYTES_PER_TIE > plan.memory:
        raise too_little_memory(largest, largest * BYTES_PER_TIE, plan.memory)
    is_split = problems[0].in_groups and largest <= MOST_SPLIT
    add_none = split_networks if is_split else label_networks
    starts = add_none(
        instances, replace(plan, exact=False), clock.within(clock.left() * START_SHARE)
    )

    def edit(number: int, plan: Plan, clock: Clock) -> Answer:
        instance, start = instances[number], starts[number]
        is_best = is_proved(instance.weight_unit, instance.cost(start.labels), start.lower_bound)
        return _edit(problems[number], start, is_best, plan, clock)

    return map_networks(edit, instances, plan, clock, "adding ties")


def _edit(problem: Problem, start: Solution, is_best: bool, plan: Plan, clock: Clock) -> Answer:
    """`is_best` says that only an answer that adds a tie can cost less than the `start`."""
    best, stars, shortfalls = Edit(start.labels != 0), Stars(), list[Shortfall]()
    bound = min(problem.cost(best), problem.price) if is_best else 0.0
    if problem.in_groups:
        network = problem.instance.network
        best = Edit(kept_by(network, pivot(network, best.strong)))
    searching = clock.within(clock.left() - FINISH_SECONDS * len(start.labels))
    if problem.cost(best) > 0 and searching.left() > 0:
        least = plan.effort * min(LEAST_TICKS_PER_TIE * len(start.labels), LEAST_TICKS)
        ticks = max(WORK_SHARE * start.work, least)
        best, packing = _anneal(problem, best, ticks, plan, searching)
        stars, bound = packing.best, max(bound, packing.bound)
    earlier = inf  # A proof rounds by the size of the cost, so a far lower cost may need another.
    while plan.exact and not problem.is_proved(best, bound) and problem.cost(best) < earlier / 2:
        earlier = problem.cost(best)
        best, proved, shortfalls = prove(problem, best, stars, plan, clock)
        bound = max(bound, proved)
    if clock.status.squeezed or Shortfall("time") in start.shortfalls:
        shortfalls.append(Shortfall("time"))
    reasons = () if problem.is_proved(best, bound) else tuple(dict.fromkeys(shortfalls))
    solution = Solution(best.strong.astype(np.int8), bound, shortfalls=reasons)
    return Answer(solution, best.added[np.lexsort(best.added.T[::-1])], stars)


def _anneal(
    problem: Problem, best: Edit, ticks: float, plan: Plan, clock: Clock
) -> tuple[Edit, Packing]:
    """Search and bound side by side. Groups serve STC+ too, as flips alone seldom form them."""
    grouping = Grouping(problem, pivot(problem.instance.network, best.strong), plan.seed)
    flips = None if problem.in_groups else Flips(problem, best, plan.seed, plan.memory)
    packing = Packing(problem, plan.seed, plan.memory)

    def search(ticks: float, clock: Clock) -> Edit:
        if flips is None:
            grouping.improve(ticks, clock)
            return grouping.edit(plan.memory)
        grouping.improve(ticks / 2, clock.within(clock.left() / 2))
        flips.improve(grouping.strong, ticks / 2, clock)
        return flips.best

    at_once = 2 if plan.workers > 1 and ticks > 10 * tuning.SHORTEST_THREAD else 1
    shares = STAGE_SHARES if ticks >= STAGES_FROM * len(best.strong) else (1.0,)
    for share, stage in zip(shares, clock.shares(shares), strict=True):
        if problem.is_proved(best, packing.bound) or clock.left() <= 0:
            break
        clocks = stage.shares([1, 1], at_once)
        tasks = (partial(task, share * ticks, next(clocks)) for task in (packing.improve, search))
        best = problem.better(best, *filter(None, map_tasks(call, tasks, at_once)))  # The search's.
    return best, packing
