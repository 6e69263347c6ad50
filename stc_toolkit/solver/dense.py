"""The two steps for networks with many triangles, and where each of them pays."""

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver.arrays import Bits, Labels, Weights
from stc_toolkit.solver.best import Best
from stc_toolkit.solver.bounds.clique_proof import prove_cliques
from stc_toolkit.solver.bounds.pricing import PROOF_TICKS, Pricing, prices_of_stars
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.neighborhoods import bytes_of, neighborhoods_of
from stc_toolkit.solver.search.moves import typical_weight
from stc_toolkit.solver.search.rechoosing import rechoose_circles

FEWEST_TIES = 3000  # On fewer, the other moves and the stars have time to do as well.
BOUND_TRIANGLES, MOVE_TRIANGLES = 2, 10  # For each tie. With fewer, the step gains nothing.
BOUND_TICKS = 4000  # For each tie. With fewer, the prices are too rough.
MOVE_TICKS = 1500  # For each tie and type. With fewer, single moves get further.
MOST_BYTES_PER_TIE = 1000  # Past this, hubs take the memory and the work.
LEAST_GAIN = 0.01  # Of the gap, that cliques must close at the stars' own prices to be priced.
NARROW_GAP = 0.02  # Of the bound. A narrower gap counts as this, since stars may yet close it.


class Dense:
    """The neighborhoods of the open components, for one epoch of `ticks` for each task."""

    @classmethod
    def of(cls, best: Best, ticks: float, memory: float) -> "Dense | None":
        """Return None if neither step would pay, or if they would not fit the `memory`."""
        instance, active = best.instance, best.active
        ties = int(np.count_nonzero(active))
        if ties < FEWEST_TIES or ticks < BOUND_TICKS * ties:
            return None
        triangles = rivals_of(instance).triangles[active].mean()
        needed = bytes_of(np.bincount(instance.network.ends[active].ravel()))
        if triangles < BOUND_TRIANGLES or needed > min(memory, MOST_BYTES_PER_TIE * ties):
            return None
        has_time = ticks >= MOVE_TICKS * instance.types * ties
        return cls(best, bool(instance.types > 1 and triangles >= MOVE_TRIANGLES and has_time))

    def __init__(self, best: Best, suits_circle_move: bool) -> None:
        self.suits_circle_move, self._best = suits_circle_move, best
        self._instance, active = best.instance, best.active
        self._around = neighborhoods_of(best.instance, np.where(active, best.component, -1))
        self._typical = typical_weight(best.instance, active & (best.labels == 0))

    def search(self, random: Bits, pace: Pace) -> Labels:
        """Label the open components afresh, with the circle move."""
        return rechoose_circles(self._instance, self._around, self._typical, random, pace)

    def try_cliques(self, stars: Stars, ticks: float, clock: Clock) -> Weights | None:
        """Return the stars' prices, if cliques prove clearly more than stars even with those."""
        best, prices = self._best, prices_of_stars(self._instance, self._around, stars)
        before = best.bounds.sum()
        self._prove(prices, ticks, clock)
        gap = max(best.costs.sum() - before, NARROW_GAP * before)
        return prices if best.bounds.sum() - before > LEAST_GAIN * gap else None

    def bound(self, prices: Weights, random: Bits, pace: Pace, clock: Clock) -> Weights:
        """Improve the prices and prove them. Return by tie how strong the relaxation has it."""
        pricing = Pricing(self._instance, self._around, prices, self._typical, random)
        pricing.rise(pace)
        self._prove(pricing.prices, PROOF_TICKS * pace.budget, clock)
        strength = np.zeros(self._instance.network.ties)
        strength[self._around.end // 2] = pricing.strength
        return strength

    def _prove(self, prices: Weights, ticks: float, clock: Clock) -> None:
        best, around = self._best, self._around
        parts = prove_cliques(self._instance, around, prices, ticks, clock)[0]
        component = best.component[around.end[around.first[:-1]] // 2]
        best.raise_bounds(np.bincount(component, parts, best.count).astype(np.float64))
