"""Cool a labeling with the compiled moves, and keep the best one seen."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Pace
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Flags, Labels
from stc_toolkit.solver.budget import between, slowdown
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.labeling import circles_of
from stc_toolkit.solver.search.merge import merge
from stc_toolkit.solver.search.moves import anneal, new_moves, rebuild, swap_types


class Schedule(NamedTuple):
    """A kind of move, the ticks that one of its steps takes, and its first and last heat."""

    move: Callable[..., float]
    ticks: float
    hot: float
    cold: float


MELT = Schedule(rebuild, tuning.COMPOUND_TICKS, *tuning.MELT_HEATS)
"""Takes whole cliques apart, and so finds which ones to build."""
SHAKE = Schedule(anneal, tuning.SINGLE_TICKS, *tuning.SHAKE_HEATS)
"""Changes one tie at a time, which suits dense networks with no clear cliques."""
POLISH = Schedule(rebuild, tuning.COMPOUND_TICKS, *tuning.POLISH_HEATS)
"""Improves a good labeling without losing it."""


class Search:
    """Local search on the `active` ties, which are whole components of the rival graph."""

    def __init__(self, instance: Instance, active: Flags, start: Labels, random: Bits) -> None:
        self.instance, self.best = instance, start
        self._net, self._circles = rivals_of(instance), circles_of(instance, start)
        self._moves = new_moves(instance, active, random)
        self._slowdown = slowdown(instance.network.ties, tuning.SEARCH_SLOWDOWN)
        self._slowdown *= 1 + tuning.SLOWDOWN_PER_TYPE * max(0, instance.types - 3)

    @property
    def current(self) -> Labels:
        """Where the search stands. It changes with the next move."""
        return self._circles.label

    def steps_per_tie(self, ticks: float) -> float:
        """How many steps of compound moves each tie gets from this much work."""
        return self._steps(MELT, ticks) / len(self._moves.ties)

    def propose_only(self, ties: np.ndarray) -> None:
        """Start moves from these ties alone, if any. Other active ties still take freed types."""
        if len(ties):
            self._moves = self._moves._replace(ties=ties.astype(np.int32))

    def step(self, schedule: Schedule, heat: float, ticks: float, goal: float = np.inf) -> float:
        """Make moves at one heat. Return the weight gained, in mean weights."""
        steps = self._steps(schedule, ticks)
        swaps = int(tuning.SWAP_SHARE * steps) if self.instance.types > 1 else 0
        if swaps:
            swap_types(self._net, self._circles, self._moves, swaps)
        return schedule.move(self._net, self._circles, self._moves, heat, steps - swaps, goal)

    def descend(self, ticks: float) -> None:
        """Make only moves that lower the cost. A heat below zero refuses those that keep it."""
        rebuild(self._net, self._circles, self._moves, -1e-6, self._steps(POLISH, ticks), np.inf)

    def cool(self, schedule: Schedule, pace: Pace, floor: float) -> None:
        """Run a schedule, and blend its outcome into `best`. Stop if the cost falls to `floor`."""
        floor *= (1 + 1e-12) / self.instance.mean_weight
        cost, record = self._cost(self.current), self._cost(self.best)
        for share, ticks in pace.slices() if record > floor else ():
            cost -= self.step(
                schedule, between(schedule.hot, schedule.cold, share), ticks, cost - floor
            )
            if cost < record or cost <= floor:
                cost = self._cost(self.current)  # Sums of gains drift.
            if cost < record:
                self.best, record = self.current.copy(), cost
                if record <= floor:
                    return
        if pace.spent:
            self.best = merge(self.instance, self.best, self._circles)

    def _steps(self, schedule: Schedule, ticks: float) -> int:
        return int(ticks / schedule.ticks / self._slowdown) + 1

    def _cost(self, labels: Labels) -> float:
        return float((self._moves.weight * (labels == 0)).sum())
