"""Whether independent runs of draws tell the same story."""

from typing import NamedTuple

import numpy as np

from stc_toolkit.solver.arrays import Weights
from stc_toolkit.solver.draws.runs import Drawn

HALVINGS = 32  # Ways to halve the draws. One alone would be noisy where few ties vary.
MOST_TIES = 20_000  # Of those that vary, evenly spaced. More take longer, and add nothing.
POOR = 1.4  # Times what chance gives. The draws then count for about half their number.


class Agreement(NamedTuple):
    """The mean difference between two halves of the draws, in the shares of the ties that vary.

    Both figures are 0 if no tie varies, and NaN if the draws cannot tell.
    """

    difference: float
    """If the halves come from different runs, and so are independent."""
    chance: float
    """If the draws are dealt into halves at random."""

    @property
    def is_poor(self) -> bool:
        return not self.difference <= POOR * self.chance


def agreement_of(drawn: Drawn, shares: Weights) -> Agreement:
    varying, n = np.flatnonzero((shares > 0) & (shares < 1)), len(drawn.labels)
    if len(varying) == 0:
        return Agreement(*[np.nan if n == 1 or drawn.was_cut_short else 0.0] * 2)
    strong = drawn.labels[:, varying[:: 1 + len(varying) // MOST_TIES]] != 0
    random, run = np.random.default_rng(0), np.arange(n) % drawn.runs
    halves = np.array([random.permutation(drawn.runs)[run] % 2 == 0 for _ in range(HALVINGS)])

    def difference(half: np.ndarray) -> float:
        return float(np.abs(strong[half].mean(axis=0) - strong[~half].mean(axis=0)).mean())

    by_run, by_lot = halves, random.permuted(halves, axis=1) if n > drawn.runs else halves
    return Agreement(*(float(np.mean(list(map(difference, ways)))) for ways in (by_run, by_lot)))
