"""The figures of an answer: its cost, its lower bound, and the gap between them."""

from collections.abc import Sequence
from math import fsum
from typing import Any

from stc_toolkit.labeling.report import Reported

COUNTS = ("rows", "people", "ties", "n_weak")
FIGURES = (*COUNTS, "cost", "lower_bound", "gap", "optimal")


def gap(cost: Any, lower_bound: Any) -> float:
    return float((cost - lower_bound) / cost) if cost else 0.0


def add_up(figures: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Return the figures of several labelings together."""
    totals: dict[str, Any] = {name: sum(one[name] for one in figures) for name in COUNTS}
    for name in "cost", "lower_bound":
        amounts = [one[name] for one in figures]
        totals[name] = sum(amounts) if all(isinstance(a, int) for a in amounts) else fsum(amounts)
    totals["gap"] = gap(totals["cost"], totals["lower_bound"])
    totals["optimal"] = all(one["optimal"] for one in figures)
    totals["groups"] = sum(one["groups"] for one in figures)
    return totals


class Proved(Reported):
    """An answer with a cost, and a proof of how close to the best that is."""

    def __init__(self, figures: dict[str, Any], seconds: float) -> None:
        self.cost: float = figures["cost"]
        self.lower_bound: float = figures["lower_bound"]
        self.gap: float = figures["gap"]
        self.optimal: bool = figures["optimal"]
        self.seconds = seconds
