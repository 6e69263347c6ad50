"""The one way to an answer: label at one type, form cliques, add ties, and prove if asked.

The ties inside cliques are a valid set of strong ties. So the one-type bound holds for cliques too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from operator import call

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import too_little_memory
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Ids
from stc_toolkit.solver.editing.flips import Flips
from stc_toolkit.solver.editing.grouping import Grouping
from stc_toolkit.solver.editing.optimum import prove
from stc_toolkit.solver.editing.packing import Packing, Stars
from stc_toolkit.solver.editing.problem import Edit, Problem
from stc_toolkit.solver.groups import label_networks
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Shortfall, Solution

# Of a time limit, where no tie may be added and where some may. More gives a better start, and
# leaves less to go on from it.
LABELING_SHARES, CLIQUE_SHARES = (0.7, 0.25), (1.0, 0.1)
CLIQUE_WORK = 0.3  # Of the work that the labels took. More finds better cliques, later.
CLIQUE_TICKS, CLIQUE_TICKS_PER_TIE = 4e6, 1500  # For networks whose labels took next to none.
MOST_SPLIT = 300_000  # Ties. Beyond, searched cliques are not worth their time as a start.
ADDING_WORK = 0.25  # Of the labels' work, for each of the search and the bound. More takes longer.
ADDING_TICKS_PER_TIE, ADDING_TICKS = 2e5, 6e8  # The lower holds where the labels took little.
STAGE_SHARES = (0.1, 0.9)  # Easy networks are proved after the first,
STAGES_FROM = 20e3  # which would be too short with fewer ticks than this for each tie.
FINISH_SECONDS = 1.5e-6  # For each tie, kept back so that a time limit holds.
BYTES_PER_TIE = 400  # As measured where ties may be added, without those.


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer(Solution):
    """Also the pairs of people who get a tie, and the stars that bound the cost if any may."""

    added: Ids
    stars: Stars


def edit_networks(
    instances: Sequence[Instance], problems: Sequence[Problem], plan: Plan, clock: Clock
) -> list[Answer]:
    """Solve each problem. Its instance is the one beside it, but for the unit of the weights."""
    ties, may_add = [instance.network.ties for instance in instances], problems[0].may_add
    if may_add and max(ties) * BYTES_PER_TIE > plan.memory:
        raise too_little_memory(max(ties), max(ties) * BYTES_PER_TIE, plan.memory)
    labeling = clock.within(clock.left() * LABELING_SHARES[may_add])
    starts = label_networks(instances, replace(plan, exact=False), labeling)

    at_once, answers = min(plan.workers, len(ties)), list[Answer]()
    each = replace(plan, workers=plan.workers // at_once, memory=plan.memory // at_once)
    clocks = clock.shares([own + 1 for own in ties], at_once)
    tasks = (
        partial(_answer, *given, each, next(clocks).beside(None))
        for given in zip(instances, problems, starts, strict=True)
    )
    clock.enter("adding ties" if may_add else "forming cliques", lambda: len(answers) / len(ties))
    for answer in map_tasks(call, tasks, at_once, clock.left):
        answers.append(answer)
    return answers


def _answer(
    instance: Instance, problem: Problem, start: Solution, plan: Plan, clock: Clock
) -> Answer:
    ties, deletion = instance.network.ties, Problem(instance)
    best, bound, stars = Edit(start.labels != 0), start.lower_bound, Stars()
    shortfalls = [own for own in start.shortfalls if own.cause == "time" or not problem.may_add]
    if problem.in_groups and ties:
        cliques = Grouping(deletion, best.strong, plan.seed)
        if ties <= MOST_SPLIT or not problem.may_add:
            least = plan.effort * (CLIQUE_TICKS + CLIQUE_TICKS_PER_TIE * ties)
            forming = clock.within(clock.left() * CLIQUE_SHARES[problem.may_add])
            cliques.improve(max(CLIQUE_WORK * start.work, least), forming, bound)
        best = cliques.edit(plan.memory)
    if problem.may_add:  # If the start is the best that adds no tie, a better one pays the price.
        bound = min(problem.cost(best), problem.price) if deletion.is_proved(best, bound) else 0.0
        adding = clock.within(clock.left() - FINISH_SECONDS * ties)
        if problem.cost(best) > 0 and adding.left() > 0:
            least = plan.effort * min(ADDING_TICKS_PER_TIE * ties, ADDING_TICKS)
            best, packing = _add(problem, best, max(ADDING_WORK * start.work, least), plan, adding)
            stars, bound = packing.best, max(bound, packing.bound)
    earlier = inf  # A proof rounds by the size of the cost, so a far lower cost may need another.
    while plan.exact and not problem.is_proved(best, bound) and problem.cost(best) < earlier / 2:
        earlier = problem.cost(best)
        best, proved, shortfalls = prove(problem, best, stars, plan, clock)
        bound = max(bound, proved)
    if clock.status.squeezed:
        shortfalls.append(Shortfall("time"))
    reasons = () if problem.is_proved(best, bound) else tuple(dict.fromkeys(shortfalls))
    found = replace(
        start, labels=best.strong.astype(np.int8), lower_bound=bound, shortfalls=reasons
    )
    return Answer(**vars(found), added=best.added, stars=stars)


def _add(
    problem: Problem, best: Edit, ticks: float, plan: Plan, clock: Clock
) -> tuple[Edit, Packing]:
    """Search and bound side by side. Groups serve STC+ too, as flips alone seldom form them."""
    grouping = Grouping(problem, best.strong, plan.seed)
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
