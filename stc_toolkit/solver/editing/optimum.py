"""Prove the best edit, in each component that is still open.

Where no tie may be added, that is left to `branching`, and else to CP-SAT. There a pair of people
is *together* if their tie is strong or added. Two pairs that meet, if both are together, need the
third pair of their triangle. The first program says so of the rivals, which is all of STC+. For
cluster editing, the triangles that a solution leaves open join it, until none is.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from math import floor, frexp, ldexp

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver import tuning
from stc_toolkit.solver.costs import TOLERANCE, better_than, beyond, is_proved, sum_down
from stc_toolkit.solver.editing.branching import branch
from stc_toolkit.solver.editing.packing import Stars
from stc_toolkit.solver.editing.problem import Edit, Problem, components
from stc_toolkit.solver.exact import triangle_program
from stc_toolkit.solver.exact.apart import solve_apart
from stc_toolkit.solver.exact.triangle_program import Pair, Star, TriangleProgram, pair_of
from stc_toolkit.solver.plan import Plan, Shortfall

BYTES_PER_WEDGE = 5000
COST_BITS = 42  # More would prove finer weights, and let fewer pairs add up within 64 bits.


def prove(
    problem: Problem, best: Edit, stars: Stars, plan: Plan, clock: Clock
) -> tuple[Edit, float, list[Shortfall]]:
    """Return an edit that is no worse, a lower bound, and the reasons why it may be too low."""
    network, weight = problem.instance.network, problem.instance.weight
    component = components(network.people, network.ends)
    of_tie, count = component[network.ends[:, 0]], component.max() + 1
    costs = np.bincount(of_tie, weight * ~best.strong, count).astype(np.float64)
    costs += problem.price * np.bincount(component[best.added[:, 0]], minlength=count)
    bounds = np.bincount(component[stars.center], stars.proved(), count).astype(np.float64)
    bounds[(problem.unit == 0) | (bounds >= 2.0**53)] *= 1 - TOLERANCE / 10  # For rounding.
    wedges = np.bincount(component, network.degree * (network.degree - 1) / 2)
    strong, added, shortfalls = best.strong.copy(), best.added, []
    unproved = np.flatnonzero(~is_proved(problem.unit, costs, bounds))
    for number in unproved[np.argsort(wedges[unproved], kind="stable")]:  # A hard one goes last.
        if clock.left() <= 0:
            break
        ties, needed = of_tie == number, wedges[number] * BYTES_PER_WEDGE
        if not problem.may_add:
            strong[ties], bound, reasons = branch(problem.instance, ties, strong, plan, clock)
        elif needed > plan.memory:
            bound, reasons = 0.0, [Shortfall("model", int(ties.sum()), (needed, plan.memory))]
        else:
            pairs = [pair_of(*ends) for ends in network.ends[ties].tolist()]
            weights = dict(zip(pairs, weight[ties].tolist(), strict=True))
            own = _listed(stars, component[stars.center] == number)
            together, bound, reason = _solve(problem, weights, own, costs[number], plan, clock)
            reasons = [reason._replace(ties=len(pairs))] if reason else []
            if together is not None:
                strong[ties] = [pair in together for pair in pairs]
                new = np.array(sorted(together - weights.keys()), np.int32).reshape(-1, 2)
                added = np.concatenate([added[component[added[:, 0]] != number], new])
        bounds[number] = max(bounds[number], bound)
        shortfalls += reasons
    group = components(network.people, network.ends[strong])
    added = added[group[added[:, 0]] == group[added[:, 1]]]  # A solver that was stopped adds more.
    return problem.better(best, Edit(strong, added)), sum_down(bounds.tolist()), shortfalls


def _solve(
    problem: Problem,
    weights: dict[Pair, float],
    stars: list[Star],
    cost: float,
    plan: Plan,
    clock: Clock,
) -> tuple[set[Pair] | None, float, Shortfall | None]:
    """Return the pairs that are together in the best edit if it is below `cost`, and a bound."""
    stars, bound = stars + list(_open_wedges(weights, clock)), 0.0
    cutoff = better_than(problem.unit, cost)
    # Costs are rounded down to whole steps, so that every bound stays true.
    step = max(ldexp(1, frexp(cost)[1] - COST_BITS), problem.unit)
    steps = {pair: floor(min(weight, 2 * cost) / step) for pair, weight in weights.items()}
    price = floor(min(problem.price, 2 * cost) / step)
    while clock.left() > 0:
        program = TriangleProgram(steps, price, stars, floor(cutoff / step), plan.seed)
        if len(stars) > tuning.SMALL_PROGRAM / 3:
            outcome = solve_apart("triangle_program", program, clock.left, plan.memory)  # type: ignore[arg-type]
        else:
            outcome = triangle_program.solve_program(
                program, clock.left(), clock.status.cancel.is_set
            )
        if outcome.labels is None:
            bound = beyond(problem.unit, cutoff) if outcome.finished else bound
            return None, bound, outcome.shortfall
        together = set(map(tuple, outcome.labels.tolist()))
        if outcome.finished:
            bound = program.cost(together) * step
        if not problem.in_groups:
            strong = {pair for pair in together if weights.get(pair, 0) > 0}
            needed = {pair_of(*leaves) for _, leaves in _open_wedges(strong, clock.unlimited())}
            return strong | (needed - weights.keys()), bound, outcome.shortfall
        still_open = list(_open_wedges(together, clock.unlimited()))
        if not still_open:
            return together, bound, outcome.shortfall
        stars = stars + still_open
    return None, bound, None


def _open_wedges(pairs: set[Pair] | dict[Pair, float], clock: Clock) -> Iterator[Star]:
    """Yield the stars of two of the pairs, whose leaves are not one of them."""
    near = defaultdict(list)
    for one, other in sorted(pairs):
        near[one].append(other)
        near[other].append(one)
    for center, others in near.items():
        if clock.left() > 0:
            yield from ((center, two) for two in combinations(others, 2) if two not in pairs)


def _listed(stars: Stars, rows: np.ndarray) -> list[Star]:
    """The stars of three or more leaves. They give a program the strength of the bound."""
    leaves = defaultdict(list)
    for star, center, leaf in zip(*(part[rows].tolist() for part in stars[:3]), strict=True):
        leaves[star, center].append(leaf)
    return sorted({(key[1], tuple(sorted(own))) for key, own in leaves.items() if len(own) > 2})
