"""Draw labelings in independent runs. Each solves anew, and then lets its chains walk.

Draw k comes from run k % runs, at a point of the walk that depends on k and not on the run. So one
run gives each draw the same chances that twenty do, and only makes the draws more alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import LONGEST_SLICE, Clock
from stc_toolkit.runtime.errors import InputError, show_bytes
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.arrays import Labels
from stc_toolkit.solver.budget import plan_memory, slowdown
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.draws.fresh_starts import Starts
from stc_toolkit.solver.draws.tempering import Chains
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan, Solution

SMALL = 20_000  # Ties. Up to here, the first value of the next two holds.
RUNS = (20, 10)  # More reach more islands of good labelings, and each costs a solve.
EFFORTS = (0.1, 0.5)  # Of a run's solve. With less, more starts must lean on the result.
LEAST_TICKS, TICKS_PER_WORK = 1.6e8, 1.3  # Of a walk; and for each tick of its solve's bound.
ROUNDS = (4, 500)  # Of a walk: as many as its ticks allow, within these. Half precede any draw.
DRAWS_PER_WALK = 100  # Of all runs together. For more, the walks grow longer.
MOVE_TICKS, MOVE_SLOWDOWN = 50, 0.25  # As measured, with the trades.
SOLVED_IN_TURN = 200_000  # Ties. From here on, two solves at once would double the memory.
SOLVING_SHARE = 0.6  # Of a time limit.
BYTES_PER_TIE = 150  # For the bit sets and the chains, as measured.


class Drawn(NamedTuple):
    """Labelings of some networks, with their ties end to end."""

    labels: Labels
    """A row for each draw."""
    runs: int = 1
    leaning: float = 0.0
    """The share of the starts' differences from the result that cost too much to keep."""
    was_cut_short: bool = False


def draw_labelings(
    instances: Sequence[Instance],
    solved: Callable[[], Sequence[Solution]],
    n: int,
    seed: int,
    plan: Plan,
    clock: Clock,
    length: float = 1.0,
    in_one_run: bool = False,
) -> Drawn:
    """Return n labelings of about the cost of those that `solved` returns, or of a lower one.

    `length` is the share of a full walk that each run takes. `in_one_run`, all draws come from the
    first run, which gets its usual share of the time.
    """
    ties = sum(instance.network.ties for instance in instances)
    if ties == 0:
        return Drawn(np.zeros((n, 0), np.int8))
    if (needed := (n + BYTES_PER_TIE) * ties) > plan.memory:
        raise InputError(
            f"{n:,} draws of {ties:,} ties need an estimated {show_bytes(needed)} of memory, but "
            f"the limit is {show_bytes(plan.memory)}. Take fewer, free some memory, or solve with "
            f"a higher memory_limit (--memory-limit)."
        )
    starts, runs = Starts(instances, solved), min(n, RUNS[ties > SMALL])
    if in_one_run:
        clock, runs = clock.within(clock.left() / runs), 1
    at_once, each = share_out(plan, starts.instance.network, runs if ties < SOLVED_IN_TURN else 1)
    effort = plan.effort * EFFORTS[ties > SMALL]
    each = Plan(rules=plan.rules, effort=effort, workers=each.workers, memory=each.memory)
    steps: list[bool] = []  # For each start and each walk that is over: whether time cut it short.
    clock.enter("drawing", lambda: len(steps) / (2 * runs))

    def begin(task: tuple[int, Clock]) -> tuple[Labels, float, float]:
        own, own_seed = task[1].beside(None), int(random_state(seed, task[0])[0]) % 2**31
        fresh = starts.solve_anew(replace(each, seed=own_seed), own) if own.left() > 0 else None
        steps.append(own.status.squeezed)
        return (*starts.mend(fresh), fresh.work) if fresh else (starts.own_labels(), 1.0, 0.0)

    def walk(task: tuple[int, Clock]) -> None:
        run, own = task[0], task[1].beside(None)
        start, _, work = begun[run]
        chains = Chains(starts.instance, start, random_state(seed, run, 1))
        round_ticks = 1 + chains.moves_per_round * MOVE_TICKS * slowdown(ties, MOVE_SLOWDOWN)
        ticks = max(LEAST_TICKS * plan.effort, TICKS_PER_WORK * work)
        rounds = max(ROUNDS[0], length * min(ticks / round_ticks, ROUNDS[1] * max(1, plan.effort)))
        stops = rounds / 2 * (1 + np.arange(1, n + 1) / min(n, DRAWS_PER_WALK))
        labels[run::runs] = _walk(chains, stops[run::runs], round_ticks, own)
        steps.append(own.status.squeezed)

    clocks = clock.within(clock.left() * SOLVING_SHARE).shares([1] * runs, at_once)
    begun = list(map_tasks(begin, enumerate(clocks), at_once, clock.left))
    labels, at_once = np.empty((n, ties), np.int8), min(runs, plan.workers)
    list(map_tasks(walk, enumerate(clock.shares([1] * runs, at_once)), at_once, clock.left))
    return Drawn(labels, runs, float(np.mean([leaning for _, leaning, _ in begun])), any(steps))


def share_out(plan: Plan, network: Network, tasks: int) -> tuple[int, Plan]:
    """Return how many solves of a network's size may run at once, and the plan of each."""
    fitting = int(plan.memory // (2 * plan_memory(network.ties, network.people, 2**62).bytes))
    at_once = max(1, min(plan.workers, tasks, fitting))
    return at_once, replace(plan, workers=plan.workers // at_once, memory=plan.memory // at_once)


def _walk(chains: Chains, stops: np.ndarray, round_ticks: float, clock: Clock) -> list[Labels]:
    """Return the labels after each number of rounds, or sooner if the time is short."""
    drawn, legs = [], np.diff(np.ceil(stops), prepend=0)
    per_call = max(1, int(LONGEST_SLICE / round_ticks))
    for rounds, own in zip(legs, clock.shares(np.maximum(legs, 1).tolist()), strict=True):
        while rounds > 0 and own.left() > 0:
            chains.advance(int(min(rounds, per_call)))
            rounds -= per_call
        drawn.append(chains.labels())
    return drawn
