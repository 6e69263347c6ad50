"""Cool a labeling with the compiled moves, and keep the best one seen."""

from math import sqrt

import numpy as np

from stc_toolkit.runtime.clock import SLICES, Pace
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Flags, Labels
from stc_toolkit.solver.budget import between, slowdown
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.filling import circles_of
from stc_toolkit.solver.search.merge import merge
from stc_toolkit.solver.search.moves import anneal, new_moves, rebuild, swap_types


class Search:
    """Local search on the `active` ties, which are whole components of the rival graph."""

    def __init__(self, instance: Instance, active: Flags, start: Labels, random: Bits) -> None:
        self.instance, self.best, self.spent = instance, start, 0.0
        self._net, self._circles = rivals_of(instance), circles_of(instance, start)
        self._moves = new_moves(instance, active, start, random)
        types, is_small = instance.types, self.ties <= tuning.SMALL_SEARCH
        self._singles = 0.0
        if types > 1 or is_small:
            self._singles = float(np.interp(types, *tuning.SINGLE_SHARES))
        # A tiny network is not frozen. It is kept warm enough to pass through its optimum.
        self._is_tiny = types > 1 and instance.network.ties <= tuning.TINY
        if self._is_tiny:
            self._cold, self._pull = max(tuning.COLD, tuning.WARM * self._moves.lightest), 0.0
        else:
            self._cold, self._pull = tuning.COLD, tuning.PULLS[is_small and types > 1] * sqrt(types)
        slower = slowdown(instance.network.ties, tuning.SEARCH_SLOWDOWN)
        self._step_ticks = tuning.STEP_TICKS[types > 1] * slower

    @property
    def current(self) -> Labels:
        """Where the search stands. It changes with the next move."""
        return self._circles.label

    @property
    def ties(self) -> int:
        """The number of ties that moves start from."""
        return len(self._moves.ties)

    def reheat_temperature(self, ticks: float) -> float:
        """The temperature that takes the cliques apart, or the highest that `ticks` can undo."""
        ties = self._moves.ties
        triangles = self._net.triangles[ties[self.current[ties] != 0]]
        highest = np.interp(
            triangles.mean() if len(triangles) else 0,
            (0, tuning.REHEAT_TRIANGLES),
            tuning.REHEAT_TEMPERATURES[self._is_tiny],
        )
        return float(min(highest, self._steps(ticks) / len(ties) / tuning.STEPS_PER_DEGREE))

    def propose_only(self, ties: np.ndarray) -> None:
        """Start moves from these ties alone, if any. Other active ties still take freed types."""
        if len(ties):
            self._moves = self._moves._replace(ties=ties.astype(np.int32))

    def step(self, temperature: float, ticks: float, goal: float = np.inf) -> float:
        """Make moves of each kind. Return the weight gained, in typical weights."""
        state, types = (self._net, self._circles, self._moves), self.instance.types
        steps, self.spent = self._steps(ticks), self.spent + ticks
        swaps = int(tuning.SWAP_SHARE * steps) if types > 1 else 0
        singles = int(self._singles * steps)
        looks = int(singles / (1 + tuning.STEPS_PER_TYPE * (types - 1)))
        warmth = 3 * (temperature / tuning.COLD - 1.04)
        pull = self._pull * min(max(warmth, 0.0), 1.0)  # None at the end.
        if swaps:
            swap_types(*state, swaps)
        gain = anneal(*state, temperature, looks, goal, pull) if looks else 0.0
        return gain + rebuild(*state, temperature, steps - swaps - singles, goal - gain)

    def cool(self, hot: float, pace: Pace, floor: float) -> None:
        """Cool from `hot`, and blend the outcome into `best`. Stop if the cost falls to `floor`.

        A large network is never at its best everywhere at once, so it is blended in late and often.
        """
        floor *= (1 + 1e-12) / self._moves.typical
        cost, record = self._cost(self.current), self._cost(self.best)
        pays = tuning.BLENDED_TIES < self.ties < pace.ticks / tuning.BLENDED_TICKS
        blend_at = tuning.BLEND_FROM if pays else np.inf
        stages = int(min(max(pace.ticks / tuning.TICKS_PER_STAGE, tuning.FEWEST_STAGES), SLICES))
        for share, ticks in pace.slices(stages) if record > floor else ():
            cost -= self.step(between(hot, min(hot, self._cold), share), ticks, cost - floor)
            if blend_at <= share < 1:
                self.best = merge(self.instance, self.best, self._circles)
                record, blend_at = self._cost(self.best), share + tuning.BLEND_EVERY
            if cost < record or cost <= floor:
                cost = self._cost(self.current)  # Sums of gains drift.
            if cost < record:
                self.best, record = self.current.copy(), cost
            if record <= floor:
                return
        if self._cost(self._moves.record) < record:
            self.best = self._moves.record.copy()
        if pace.spent:
            self.best = merge(self.instance, self.best, self._circles)

    def _steps(self, ticks: float) -> int:
        return int(ticks / self._step_ticks) + 1

    def _cost(self, labels: Labels) -> float:
        return float(np.where(labels == 0, self._moves.weight, 0.0).sum())
