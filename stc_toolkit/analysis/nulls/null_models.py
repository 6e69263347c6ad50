"""Draw labeled networks from a null model, and say where the observed one lies among them."""

from collections.abc import Generator, Hashable
from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.analysis.nulls import waves
from stc_toolkit.analysis.nulls.attribute import LACKING, Attribute
from stc_toolkit.analysis.nulls.rewiring import rewire
from stc_toolkit.analysis.nulls.shuffling import Shuffle
from stc_toolkit.labeling.joined import Joined
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.processes import Processes
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Labels, Offsets
from stc_toolkit.solver.budget import plan_memory
from stc_toolkit.solver.draws.runs import draw_labelings
from stc_toolkit.solver.groups import PROCESS_BYTES, label_networks
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan

NULLS = ("mixing", "degrees", "shuffle")
SAME = 1e-12  # Values this close, as a share of the largest, differ only by rounding.
LABELINGS = 20  # Of each network. More steady a statistic, and call a user's own more often.
WALK = 0.15  # The share of a full walk that draws them. Longer, it would outlast solving.

Values = dict[Hashable, np.ndarray]
"""For each statistic, its value in each labeling."""


class Draw(NamedTuple):
    """Labeled ties among the people of a `Joined`."""

    network: Network
    labels: Labels
    """A row for each of the equally good labelings that a statistic is averaged over."""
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
    """Rewire each network, and draw its labelings as those of the observed one were drawn.

    The network is rewired once, and each draw is rewired from there (Besag and Clifford 1989). As
    the swaps can be run backward, the observed network is then just one more draw if the null
    holds. So p is valid even where the swaps have not forgotten their start.

    A rewired network's labelings all come from one run, since each run costs a solve. They have the
    chances that the observed ones have, but are more alike. That can only widen the null.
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
    limit, seed = (
        task.time_limit,
        int(np.random.default_rng([task.seed, number, 1]).integers(2**31)),
    )
    solved = cache(lambda: label_networks(instances, task.plan, test.beside(limit)))
    # A solve is needed only if the run's own proves nothing. Under a limit it has its time apart.
    was_cut_short = bool(limit) and any(
        s.cause == "time" for one in solved() for s in one.shortfalls
    )
    drawn = draw_labelings(
        instances, solved, LABELINGS, seed, task.plan, test.beside(limit), WALK, in_one_run=True
    )
    return Draw(network, drawn.labels, task.group, dealt, was_cut_short or drawn.was_cut_short)


def crossing(draw: Draw) -> Values:
    """The shares of the weak and of the strong ties whose two people differ in the attribute."""
    one, other = draw.group[draw.network.ends].T
    is_counted, is_strong = (one != LACKING) & (other != LACKING), draw.labels != 0
    crosses = is_counted & (one != other)
    counted, across = (np.count_nonzero(is_strong & ties, axis=1) for ties in (is_counted, crosses))
    with np.errstate(invalid="ignore"):
        weak, strong = (crosses.sum() - across) / (is_counted.sum() - counted), across / counted
    return {"weak_crossing": weak, "strong_crossing": strong, "difference": weak - strong}


def means(values: Values) -> dict[Hashable, float]:
    """Average each statistic over the labelings in which it is defined."""
    defined = {name: own[~np.isnan(own)] for name, own in values.items()}
    with np.errstate(invalid="ignore"):  # A statistic may be infinite.
        return {
            name: np.clip(own.mean(), own.min(), own.max()) if len(own) else np.nan
            for name, own in defined.items()
        }


def new_ties(observed: Network, rewired: Network) -> int:
    """Count the ties of a rewired network that the observed one does not have."""
    return int((observed.find_ties(*rewired.ends.T) < 0).sum())


def null_table(observed: pd.DataFrame, draws: pd.DataFrame) -> pd.DataFrame:
    """Set each statistic's mean against its draws, leaving out those in which it is not defined.

    `observed` has a row for each labeling.
    """
    centers = means({name: own.to_numpy() for name, own in observed.items()})
    rows = [_against(mean, draws[name].dropna().to_numpy()) for name, mean in centers.items()]
    columns = ["observed", "null_mean", "null_low", "null_high", "p"]
    return pd.DataFrame(rows, observed.columns.rename("statistic"), columns).assign(
        observed_low=observed.quantile(0.025, interpolation="lower").to_numpy(),
        observed_high=observed.quantile(0.975, interpolation="higher").to_numpy(),
    )


def _against(observed: float, draws: np.ndarray) -> list[float]:
    if len(draws) == 0:
        return [observed, *[np.nan] * 4]
    rounding = SAME * np.abs(draws[np.isfinite(draws)]).max(initial=0)
    beyond = min((draws >= observed - rounding).sum(), (draws <= observed + rounding).sum())
    p = np.nan if np.isnan(observed) else min(1.0, 2 * (1 + beyond) / (1 + len(draws)))
    with np.errstate(invalid="ignore"):  # A statistic may be infinite.
        return [observed, draws.mean(), *np.quantile(draws, [0.025, 0.975]), p]
