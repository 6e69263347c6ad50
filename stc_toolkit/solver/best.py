"""The best labeling and the best bound so far, for each component of the rival graph."""

import numpy as np

from stc_toolkit.solver import costs
from stc_toolkit.solver.arrays import Flags, Ids, Labels, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.components import rival_components


class Best:
    """`base` is the cost that no labeling of the contested ties changes."""

    def __init__(self, instance: Instance, labels: Labels, offset: float) -> None:
        self.instance, self.unit = instance, instance.weight_unit
        self.component, self.count = rival_components(instance, instance.contested)
        forced = instance.weight[(instance.allowed == 0) & (instance.weight > 0)]
        self.base = costs.sum_down([offset, *forced.tolist()])
        self.sizes = np.bincount(self.component + 1, minlength=self.count + 1)[1:]
        self.bounds = np.zeros(self.count)
        self.labels, self.costs = labels, self._costs_of(labels)

    @property
    def open(self) -> Flags:
        """The components that are not proved optimal."""
        return ~costs.is_proved(self.unit, self.costs, self.bounds)

    @property
    def active(self) -> Flags:
        """The ties of the open components."""
        return np.append(self.open, False)[self.component]

    @property
    def open_ties(self) -> int:
        return int(self.sizes[self.open].sum())

    @property
    def gap(self) -> float:
        """The share of the components' cost that is not proved. Some must be open."""
        return float(1 - self.bounds.sum() / self.costs.sum())

    @property
    def bound(self) -> float:
        return costs.sum_down([self.base, *self.bounds.tolist()])

    def is_over(self, max_weak: float | None) -> bool:
        """Whether all is proved, or it is clear on which side of `max_weak` the optimum lies."""
        cost = self.base + self.costs.sum()
        return not self.open.any() or (max_weak is not None and not self.bound <= max_weak < cost)

    def offer(self, labels: Labels) -> None:
        """Take over a valid labeling in each open component where it is no worse."""
        offered = self._costs_of(labels)
        taken = self.open & (offered <= self.costs)
        self.labels = np.where(np.append(taken, False)[self.component], labels, self.labels)
        self.costs = np.where(taken, offered, self.costs)

    def raise_bounds(self, bounds: Weights) -> None:
        """Take over higher bounds, raised to the next cost that can occur."""
        self.bounds = np.fmax(self.bounds, costs.round_up(self.unit, bounds))

    def record(self, number: int, ties: Ids, labels: Labels | None, bound: float) -> None:
        """Enter what an exact solver found for one component."""
        if labels is not None:
            cost = float(self.instance.weak_cost[ties[labels == 0]].sum())
            if cost < self.costs[number]:
                self.labels[ties], self.costs[number] = labels, cost
        self.bounds[number] = max(self.bounds[number], costs.round_up(self.unit, bound))

    def _costs_of(self, labels: Labels) -> Weights:
        weak = np.flatnonzero(self.instance.contested & (labels == 0))
        sums = np.bincount(self.component[weak], self.instance.weak_cost[weak], self.count)
        return sums.astype(np.float64, copy=False)
