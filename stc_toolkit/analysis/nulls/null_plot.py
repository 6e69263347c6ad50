"""Draw an observed value against its null draws."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.canvas import axes_or_new, finish_chart
from stc_toolkit.analysis.figures.marks import plain
from stc_toolkit.analysis.figures.palette import BLUE, SKY, VERMILION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 30


def draw_test(
    row: pd.Series, draws: np.ndarray, label: str, null: str, ax: "Axes | None"
) -> "Axes":
    """`row` is the statistic's row of the test's table, and `null` says what the draws are."""
    ax = axes_or_new(ax, (7, 4))
    draws = draws[np.isfinite(draws)]
    if len(draws):
        bars = _bars(draws, row["observed"])
        text = f"{null} ({len(draws):,})"
        ax.hist(draws, bars.tolist(), color=SKY, edgecolor=BLUE, linewidth=0.5, label=text)
        ax.axvspan(
            *row[["null_low", "null_high"]], color="#E6E6E6", zorder=0, label="their middle 95%"
        )
    text = f"observed: {row['observed']:.3g}, p = {row['p']:.2g}"
    if np.isnan(row["observed"]):
        text = "observed: not defined"
    ax.axvline(row["observed"], color=VERMILION, linewidth=2.2, label=text)
    low, high = row[["observed_low", "observed_high"]]
    if low < high and np.isfinite(high - low):
        ax.axvspan(low, high, color=VERMILION, alpha=0.15, lw=0, label="its range over labelings")
    above = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderpad": 0, "ncols": 2}
    finish_chart(ax, plain(label), "draws", columnspacing=1.2, handlelength=1.2, **above)
    return ax


def _bars(draws: np.ndarray, observed: float) -> np.ndarray:
    """The edges of bars that stay visible however far off the observed value is."""
    low, high = draws.min(), draws.max()
    shown = np.ptp(np.append(draws, observed)) if np.isfinite(observed) else high - low
    count = min(MOST_BARS, 1.5 * np.sqrt(len(draws)))
    width = max((high - low) / count, shown / 120) or abs(low) / 100 or 0.01
    steps = np.diff(np.unique(draws))
    if len(steps) and np.allclose(steps / steps.min(), np.rint(steps / steps.min()), rtol=0):
        width = steps.min() * np.ceil(width / steps.min())  # Counts: as many values in each bar.
        low -= steps.min() / 2
    else:
        low -= width / 2
    return low + width * np.arange(int((high - low) / width) + 2)
