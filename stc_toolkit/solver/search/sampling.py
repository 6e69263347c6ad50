"""Sample labelings that are nearly as good as a solution, and count where they agree."""

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.arrays import Weights
from stc_toolkit.solver.budget import between
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.solver.rivals.labeling import circles_of, completed
from stc_toolkit.solver.search.cooling import Search
from stc_toolkit.solver.search.greedy import greedy_order
from stc_toolkit.solver.search.merge import merge

CHAINS = 2  # Independent walks, one for each core of a small machine.
SAMPLES = (8, 100)  # For each chain: as many as the work allows, within these.
TICKS_PER_TIE = 2500  # For one sample. With fewer, it stays too like the last.
WORK_FACTOR = 1.4  # Each chain's work, in multiples of what one lane of the solver spent.
LEAST_TICKS = 4e6  # So that a network which was solved at once is still sampled.
HEATS, HEAT_STEPS = (1.0, 0.12), 5  # Hotter samples differ more, and more of them cost too much.
NEAR = 0.01  # A sample may cost this share more than the solution.
SAMPLING_STREAM = 3000


def strong_shares(instance: Instance, solution: Solution, plan: Plan, clock: Clock) -> Weights:
    """Return for each tie the share of near-optimal labelings in which it is strong.

    The samples come from the whole network, since a kernel keeps just one of many equal optima.
    A sample that costs too much gets the solution's labels wherever those are better.
    """
    ties, order = instance.network.ties, greedy_order(instance)
    if len(order) == 0:
        return (solution.labels != 0).astype(np.float64)
    budget = max(LEAST_TICKS, WORK_FACTOR * solution.work)
    samples = int(np.clip(budget / (TICKS_PER_TIE * ties), *SAMPLES))
    ticks = max(budget / samples, TICKS_PER_TIE / 10 * ties) / HEAT_STEPS
    contested, order = order, np.append(order, np.flatnonzero(~instance.contested).astype(np.int32))
    most = instance.cost(solution.labels) * (1 + NEAR)
    drawn: list[bool] = []
    clock.enter("sampling", lambda: len(drawn) / (CHAINS * samples))

    def count_strong(chain: int) -> np.ndarray:
        random = random_state(plan.seed, SAMPLING_STREAM + chain)
        search = Search(instance, instance.contested, solution.labels, random)
        shuffler = np.random.default_rng([plan.seed, chain])
        strong = np.zeros(ties, np.int32)
        for _ in range(samples):
            # In a fixed order, the last of several equal choices would always stand.
            search.propose_only(shuffler.permutation(contested))
            for step in range(HEAT_STEPS):
                heat = between(*HEATS, step / (HEAT_STEPS - 1))
                for _, size in Pace(clock.unlimited(), ticks).slices(1):
                    search.step(heat, size)
            labels = search.current
            if instance.weak_cost[labels == 0].sum() > most:
                theirs = circles_of(instance, labels)
                labels = merge(instance, solution.labels, theirs)
            strong += completed(instance, labels, order).label != 0
            drawn.append(True)
            if clock.left() <= 0:
                break
        return strong

    counts = list(map_tasks(count_strong, range(CHAINS), min(CHAINS, plan.workers)))
    return np.sum(counts, axis=0) / len(drawn)
