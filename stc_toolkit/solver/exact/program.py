"""The question put to an outside solver, and its answer. Plain arrays, so they can be sent."""

from typing import NamedTuple

import numpy as np

from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels, Weights
from stc_toolkit.solver.plan import Shortfall


class Digit(NamedTuple):
    """Leading digits of the weights, for which the `least` cost is known.

    A labeling may cost up to `most` in them. Each unit over the least counts `base` in the next.
    """

    weight: Weights
    least: int
    most: int
    base: int


class Program(NamedTuple):
    """Find the cheapest labeling that costs at most `cutoff`, if there is one.

    No two ties of a star `member[first[s]:first[s + 1]]` may share a type, and the stars hold
    every pair of rivals. A solver is given whole weights. The cost includes what `leading` carries.
    """

    types: int
    allowed: Bits
    required: Flags
    ends: Ids
    weight: Weights
    seed: int
    first: np.ndarray = np.zeros(1, np.int64)
    member: Ids = np.zeros(0, np.int32)
    cutoff: int = 0
    leading: tuple[Digit, ...] = ()
    any_will_do: bool = False
    is_matching: bool = False  # Then it needs no stars: all ties that meet are rivals.

    def cost(self, labels: Labels) -> int:
        def weak(weight: Weights) -> int:
            return sum(map(int, weight[labels == 0]))

        carried = 0
        for digit in self.leading:
            carried = digit.base * (carried + weak(digit.weight) - digit.least)
        return carried + weak(self.weight)


class Outcome(NamedTuple):
    """The best labeling found, if any.

    If the search is `finished`, no labeling within the cutoff is better. If not, it has proved
    nothing, and `shortfall` may say why.
    """

    labels: Labels | None
    finished: bool
    shortfall: Shortfall | None = None
