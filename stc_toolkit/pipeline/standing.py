"""The best labeling and the best bound so far, for each component of the rival graph."""

import numpy as np

from stc_toolkit.exact.piece import Finding, Piece
from stc_toolkit.model import costs
from stc_toolkit.model.arrays import Flags, Labels, Weights
from stc_toolkit.model.components import rival_components
from stc_toolkit.model.instance import Instance


class Standing:
    """`base` is the cost that no labeling of the contested ties changes."""

    def __init__(self, instance: Instance, labels: Labels, offset: float) -> None:
        self.instance = instance
        self.component, self.count = rival_components(instance, instance.contested)
        self.base = costs.sum_down(
            [offset, *instance.weight[(instance.allowed == 0) & (instance.weight > 0)]]
        )
        self.sizes = np.bincount(self.component + 1, minlength=self.count + 1)[1:]
        self.bounds = np.zeros(self.count)
        self.labels, self.costs = labels, self.costs_of(labels)

    @property
    def open(self) -> Flags:
        """The components that are not proved optimal."""
        return ~costs.is_proved(self.instance.weight_unit, self.costs, self.bounds)

    @property
    def active(self) -> Flags:
        """The ties of the open components."""
        return np.append(self.open, False)[self.component]

    @property
    def cost(self) -> float:
        return self.base + float(self.costs.sum())

    @property
    def bound(self) -> float:
        return costs.sum_down([self.base, *self.bounds.tolist()])

    def is_over(self, max_weak: float | None) -> bool:
        """Whether all is proved, or it is clear on which side of `max_weak` the optimum lies."""
        decided = max_weak is not None and not self.bound <= max_weak < self.cost
        return decided or not self.open.any()

    def costs_of(self, labels: Labels) -> Weights:
        weak = np.flatnonzero(self.instance.contested & (labels == 0))
        sums = np.bincount(self.component[weak], self.instance.stakes[weak], self.count)
        return sums.astype(np.float64, copy=False)

    def offer(self, labels: Labels) -> None:
        """Take over a valid labeling in each open component where it is no worse."""
        offered = self.costs_of(labels)
        taken = self.open & (offered <= self.costs)
        self.labels = np.where(np.append(taken, False)[self.component], labels, self.labels)
        self.costs = np.where(taken, offered, self.costs)

    def raise_bounds(self, bounds: Weights) -> None:
        """Take over higher bounds, raised to the next cost that can occur."""
        self.bounds = np.fmax(self.bounds, costs.round_up(self.instance.weight_unit, bounds))

    def enough(self) -> Weights:
        """For each component, a bound from which on its labeling is proved optimal."""
        return costs.enough(self.instance.weight_unit, self.costs)

    def record(self, piece: Piece, found: Finding) -> None:
        """Enter what an exact solver found."""
        number = piece.number
        if found.labels is not None:
            cost = float(piece.weight[found.labels == 0].sum())
            if cost < self.costs[number]:
                self.labels[piece.ties], self.costs[number] = found.labels, cost
        self.bounds[number] = max(self.bounds[number], found.bound)
