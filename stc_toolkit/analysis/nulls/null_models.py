"""Draw labeled networks from a null model, and say where the observed one lies among them."""

from collections.abc import Generator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.analysis.nulls import waves
from stc_toolkit.analysis.nulls.attribute import LACKING, Attribute
from stc_toolkit.analysis.nulls.rewiring import rewire
from stc_toolkit.analysis.nulls.shuffling import Shuffle
from stc_toolkit.labeling.joined import Joined, end_to_end
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.processes import Processes
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Labels, Offsets
from stc_toolkit.solver.budget import plan_memory
from stc_toolkit.solver.groups import PROCESS_BYTES, label_networks
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan

NULLS = ("mixing", "degrees", "shuffle")
SAME = 1e-12  # Values this close, as a share of the largest, differ only by rounding.


class Draw(NamedTuple):
    """Labeled ties among the people of a `Joined`."""

    network: Network
    labels: Labels
    group: Offsets
    """Each person's value of the attribute, as a number, or LACKING."""
    dealt: Offsets | None = None
    """If the ties were rewired: the observed tie whose weight each has."""
    was_cut_short: bool = False


def shuffled(
    observed: Draw, shuffle: Shuffle, draws: int, seed: int, clock: Clock
) -> Generator[Draw, None, None]:
    """Keep the ties and their labels, and shuffle the attribute."""
    for number in range(draws):
        clock.left()
        yield observed._replace(group=shuffle.draw(np.random.default_rng([seed, number])))


def kept_groups(joined: Joined, group: Offsets, null: str) -> Offsets:
    """Number the groups into which everyone keeps their number of ties. None spans networks."""
    home = joined.home_of_people()
    if null == "degrees":
        return home
    return np.unique(home * (group.max() + 2) + group + 1, return_inverse=True)[1]


def ties_recur(joined: Joined, attribute: Attribute, kept: Offsets, clock: Clock) -> bool:
    """Whether the networks are waves, whose common ties would be lost by rewiring each apart."""

    def repeats(network: Network) -> int:
        return waves.repeats(*np.sort(attribute.person[network.ends], axis=1).T)

    if len(joined.instances) == 1 or (observed := repeats(joined.network)) == 0:
        return False
    random, trials = np.random.default_rng(0), []
    for _ in range(waves.TRIALS):
        network, _ = rewire(joined.network, kept, random, clock)
        trials.append(repeats(network))
    return waves.are_waves(observed, trials, new_ties(joined.network, network))


class Rewiring(NamedTuple):
    """All that a worker needs to make any draw of a test."""

    joined: Joined
    start: Network
    start_dealt: Offsets
    kept: Offsets
    """The groups into which everyone keeps their number of ties."""
    group: Offsets
    plan: Plan
    time_limit: float | None
    seed: int


def rewired(
    joined: Joined,
    group: Offsets,
    kept: Offsets,
    plan: Plan,
    time_limit: float | None,
    draws: int,
    seed: int,
    clock: Clock,
) -> Generator[Draw, None, None]:
    """Rewire each network, and solve it as the observed one was solved.

    The network is rewired once, and each draw is rewired from there (Besag and Clifford 1989). As
    the swaps can be run backward, the observed network is then just one more draw if the null
    holds. So p is valid even where the swaps have not forgotten their start.
    """
    start, dealt = rewire(joined.network, kept, np.random.default_rng([seed, 0]), clock)
    needed = plan_memory(joined.network.ties, joined.network.people, 2**62).bytes
    at_once = max(1, min(plan.workers, draws, int(plan.memory // (2 * needed))))
    if time_limit is not None:  # The same time is the same effort only on the same cores.
        at_once = 1
    each = replace(plan, workers=plan.workers // at_once, memory=plan.memory // at_once)
    task = Rewiring(joined, start, dealt, kept, group, each, time_limit, seed)
    are_many = draws * len(joined.instances) >= tuning.PROCESSES_FROM
    is_apart = at_once > 1 and are_many and each.memory >= 2 * (PROCESS_BYTES + needed)
    with Processes(at_once) if is_apart else nullcontext() as processes:
        solve = partial(_solve_draw, task, None if is_apart else clock)
        yield from map_tasks(solve, range(1, draws + 1), at_once, clock.left, processes, at_once)


def _solve_draw(task: Rewiring, test: Clock | None, number: int) -> Draw:
    """`test` is the clock that hears Ctrl-C. A worker process has none, and is killed instead."""
    test = test or Clock()
    network, dealt = rewire(task.start, task.kept, np.random.default_rng([task.seed, number]), test)
    dealt = task.start_dealt[dealt]
    instances = list(task.joined.with_ties(network.ends, task.joined.weight[dealt]))
    solutions = label_networks(instances, task.plan, test.beside(task.time_limit or np.inf))
    labels = end_to_end([solution.labels for solution in solutions], np.int8)
    was_cut_short = any(s.cause == "time" for one in solutions for s in one.shortfalls)
    return Draw(network, labels, task.group, dealt, was_cut_short)


def crossing(draw: Draw) -> dict[str, float]:
    """The shares of the weak and of the strong ties whose two people differ in the attribute."""
    one, other = draw.group[draw.network.ends].T
    is_counted, crosses = (one != LACKING) & (other != LACKING), one != other
    counts = np.bincount((2 * (draw.labels != 0) + crosses)[is_counted], minlength=4).reshape(2, 2)
    weak, strong = (float(row[1] / row.sum()) if row.any() else np.nan for row in counts)
    return {"weak_crossing": weak, "strong_crossing": strong, "difference": weak - strong}


def new_ties(observed: Network, rewired: Network) -> int:
    """Count the ties of a rewired network that the observed one does not have."""
    return int((observed.find_ties(*rewired.ends.T) < 0).sum())


def null_table(observed: pd.Series, draws: pd.DataFrame) -> pd.DataFrame:
    """Set each observed value against its draws, leaving out those in which it is not defined."""
    rows = [_against(observed[name], draws[name].dropna().to_numpy()) for name in observed.index]
    columns = ["observed", "null_mean", "null_low", "null_high", "p"]
    return pd.DataFrame(rows, observed.index.rename("statistic"), columns)


def _against(observed: float, draws: np.ndarray) -> list[float]:
    if len(draws) == 0:
        return [observed, *[np.nan] * 4]
    rounding = SAME * np.abs(draws[np.isfinite(draws)]).max(initial=0)
    beyond = min((draws >= observed - rounding).sum(), (draws <= observed + rounding).sum())
    p = np.nan if np.isnan(observed) else min(1.0, 2 * (1 + beyond) / (1 + len(draws)))
    with np.errstate(invalid="ignore"):  # A statistic may be infinite.
        return [observed, draws.mean(), *np.quantile(draws, [0.025, 0.975]), p]
