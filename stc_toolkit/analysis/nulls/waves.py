"""Tell whether the networks of `by` are waves of the same people, or separate groups.

Ids cannot tell: two schools may share a pupil, or both number their pupils from 1. What matters to
a null model is whether the networks *repeat* each other, in their people's values or in their ties,
more than draws that treat each network apart do. If so, such draws would vary too little.
"""

from collections.abc import Iterable

import numpy as np

from stc_toolkit.solver.arrays import Offsets

TRIALS = 30  # Draws that show what chance gives. More make the verdict steadier, and take longer.
DEVIATIONS = 3.0  # Fewer take more separate groups for waves, and more miss faint repeats.
HARMLESS = 0.05  # Repeats for each value or tie that a draw moves. They widen a null by some 5%.


def repeats(one: Offsets, other: Offsets) -> int:
    """Count the pairs of positions at which both arrays of numbers from 0 agree."""
    cells = one.astype(np.int64) * (int(other.max(initial=0)) + 1) + other
    times = np.unique(cells, return_counts=True)[1]
    return int((times * (times - 1) // 2).sum())


def are_waves(observed: int, drawn_apart: Iterable[int], moved: float) -> bool:
    """Whether the observed repeats exceed those of the draws, beyond chance and enough to matter.

    `moved` is how many values or ties a draw moves.
    """
    drawn = np.fromiter(drawn_apart, np.float64)
    return bool(observed - drawn.mean() > max(DEVIATIONS * drawn.std(ddof=1), HARMLESS * moved))
