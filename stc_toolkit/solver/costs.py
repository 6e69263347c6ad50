"""Compare costs and bounds, so that rounding never proves anything.

Floats add whole numbers exactly below 2^53. There every cost is a multiple of the weights' `unit`,
and a proof must close the last one. With other weights (a `unit` of 0) or larger costs, a bound
must come within TOLERANCE of the cost. Each function takes numbers or arrays of them.
"""

from collections.abc import Iterable
from math import fsum, nextafter
from typing import Any

import numpy as np

from stc_toolkit.solver.arrays import Weights

EXACT_BELOW = 2.0**53
TOLERANCE = 1e-9  # A share of the cost. The solver uses half, and leaves the rest to rounding.


def unit_of(weights: Weights) -> float:
    """Return a number of which every cost below EXACT_BELOW is a multiple, or 0 if none is."""
    if (weights == 1).all():
        return 1.0
    if (weights != np.rint(weights)).any():
        return 0.0
    return float(np.gcd.reduce(weights[weights < EXACT_BELOW].astype(np.int64))) or 1.0


def enough(unit: float, cost: Any) -> Any:
    """The bound that proves a cost optimal, once it is rounded up."""
    return np.where(_is_exact(unit, cost), cost - 0.999 * unit, cost * (1 - TOLERANCE / 2))


def is_proved(unit: float, cost: Any, bound: Any) -> Any:
    return bound >= np.where(_is_exact(unit, cost), cost, enough(0.0, cost))


def better_than(unit: float, cost: float) -> float:
    """The highest cost that counts as an improvement."""
    return cost - unit if _is_exact(unit, cost) else nextafter(cost * (1 - TOLERANCE / 4), -1)


def beyond(unit: float, cost: float) -> float:
    """A bound on every cost that a sum of some hundred floats puts above this one."""
    return (
        (cost // unit + 1) * unit
        if _is_exact(unit, cost + unit)
        else nextafter(cost * (1 - 1e-13), 1)
    )


def round_up(unit: float, bound: Any) -> Any:
    """Raise a bound to the next cost that can occur."""
    if not unit:
        return bound
    return np.where(_is_exact(unit, bound + unit), np.ceil(bound / unit) * unit, bound)


def sum_down(amounts: Iterable[float]) -> float:
    """Return the exact sum, or the float just below it."""
    amounts = list(amounts)
    total = fsum(amounts)
    return nextafter(total, -np.inf) if fsum([*amounts, -total]) < 0 else total


def _is_exact(unit: float, cost: Any) -> Any:
    return (unit > 0) & (cost < EXACT_BELOW)
