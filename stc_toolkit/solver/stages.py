"""Label one network: keep its known labels, solve the rest, and choose among equal labelings."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Labels
from stc_toolkit.solver.blocks.choosing import goes_by_blocks
from stc_toolkit.solver.blocks.rounds import Blocks
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Shortfall, Solution
from stc_toolkit.solver.rivals.filling import circles_of, free_types
from stc_toolkit.solver.rivals.lookup import ONE_THREAD, Threading
from stc_toolkit.solver.rivals.validity import is_valid
from stc_toolkit.solver.search.preferences import prefer
from stc_toolkit.solver.search.starting import stay_near_start
from stc_toolkit.solver.solving import QUICK_RULES, solve

SOLVING_SHARE = 0.9  # Of a time limit, if known labels or a start come after.


def label_network(instance: Instance, plan: Plan, clock: Clock) -> Solution:
    """Return a labeling that has passed the check of validity."""
    if goes_by_blocks(instance.network, plan):
        return _label_by_blocks(instance, plan, clock)
    is_guided = instance.known is not None or instance.start is not None
    solving = clock.within(clock.left() * (SOLVING_SHARE if is_guided else 1))
    found = (solve if instance.known is None else _solve_known_first)(instance, plan, solving)
    whole, labels = instance.holding(found.held), found.labels
    if instance.start is not None:
        labels = stay_near_start(whole, instance.start, labels, plan, clock)
    has_time = clock.left() > tuning.FINISH_SECONDS * len(labels) and not clock.status.squeezed
    if is_guided or has_time:
        labels = prefer(whole, labels, clock)
    return finish(instance, replace(found, labels=labels))


def _label_by_blocks(instance: Instance, plan: Plan, clock: Clock) -> Solution:
    """The same stages, none of which builds the bit sets of the whole network."""
    blocks = Blocks(instance, plan, clock)
    if instance.known is None:
        found = blocks.solve(instance, plan, clock)
    else:
        found = _solve_known_first(instance, plan, clock, blocks.solve, blocks.free_types)
    return finish(instance, found, blocks.whole.threading)


def finish(instance: Instance, solution: Solution, threading: Threading = ONE_THREAD) -> Solution:
    """Make the ties of weight 0 weak, number types that are alike by falling size, and check."""
    whole = instance.holding(solution.held)
    if instance.has_weights:  # A tie that is known to be strong stays so, whatever it weighs.
        solution = replace(solution, labels=np.where(whole.contested, solution.labels, 0))
    if instance.types_are_alike and instance.start is None:
        solution = replace(solution, labels=_by_falling_size(solution.labels, instance.types))
    if not is_valid(whole, solution.labels, threading):
        raise AssertionError("The labeling is not valid. This is a bug in stc_toolkit.")
    return solution


def _free_types(instance: Instance, labels: Labels) -> Bits:
    return free_types(instance, circles_of(instance, labels))


def _solve_known_first(
    instance: Instance,
    plan: Plan,
    clock: Clock,
    solve: Callable[..., Solution] = solve,
    free_types: Callable[[Instance, Labels], Bits] = _free_types,
) -> Solution:
    """Keep as many known labels as are valid together. Then hold those, and lower the cost."""
    assert instance.known is not None
    wanted = instance.known.wanted & instance.allowed
    claims = replace(instance, known=None, weight=(wanted != 0).astype(np.float64), allowed=wanted)
    quick = replace(plan, rules=tuple(QUICK_RULES), max_weak=None)
    first = solve(claims, quick, clock.within(clock.left() * tuning.KNOWN_SHARE))
    held = first.labels != 0
    whole = instance.holding(held)
    # A held tie with one type only closes triangles, once that type is off its rivals' lists.
    fixed = held & (wanted & (wanted - np.uint64(1)) == 0)
    rest = replace(
        whole,
        weight=np.where(fixed, 0.0, instance.weight),
        allowed=free_types(whole, np.where(fixed, first.labels, 0)),
        required=held & ~fixed if (held & ~fixed).any() else None,
    )
    second = solve(rest, plan, clock, first.labels)
    unproved = int(claims.cost(first.labels) - first.lower_bound)
    shortfalls = (Shortfall("known", unproved),) if unproved > 0 else ()
    return replace(
        second,
        labels=np.where(fixed, first.labels, second.labels),
        shortfalls=second.shortfalls + shortfalls,
        work=first.work + second.work,
        held=held,
    )


def _by_falling_size(labels: Labels, types: int) -> Labels:
    sizes = np.bincount(labels, minlength=types + 1)[1:]
    number = np.zeros(types + 1, np.int8)
    number[np.argsort(-sizes, kind="stable") + 1] = np.arange(1, types + 1)
    return number[labels]
