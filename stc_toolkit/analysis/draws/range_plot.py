"""Draw each person's range of strong ties."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.canvas import axes_or_new
from stc_toolkit.analysis.figures.marks import plain
from stc_toolkit.analysis.figures.palette import COLORS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, VERMILION, SKY = COLORS[0], COLORS[1], COLORS[5]
MOST_NAMED = 80  # People. More names would run into each other.


def draw_ranges(people: pd.DataFrame, draws: int, ax: "Axes | None") -> "Axes":
    """`people` is like `Draws.people`, with the result's number of strong ties in `own`."""
    ax = axes_or_new(ax, (9, 4.2))
    people = people.sort_values(["strong_ties", "strong_high"], kind="stable")
    x, size = np.arange(len(people)), float(np.clip(300 / max(1, len(people)), 1, 5))
    is_crowded: dict[str, Any] = {"rasterized": len(people) > 5000}
    low, high = people["strong_low"], people["strong_high"]
    ranges = f"middle 95% of {draws:,} draws"
    ax.vlines(x, low, high, SKY, linewidth=1.2 * size, label=ranges, **is_crowded)
    ax.plot(
        x, people["own"], "x", color=VERMILION, ms=1.3 * size, label="this result", **is_crowded
    )
    ax.plot(x, people["strong_ties"], "o", color=BLUE, ms=0.8 * size, label="mean", **is_crowded)
    if len(people) <= MOST_NAMED:
        names = [plain(str(person)[:20]) for person in people["person"]]
        ax.set_xticks(x, names, rotation=90, fontsize=7)
    ax.set(xlabel="people, by their mean", ylabel="strong ties")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.spines[["top", "right"]].set_visible(False)
    legend = ax.legend(frameon=False, fontsize=8.5, loc="upper left", markerscale=5 / size)
    legend.get_lines()[0].set_linewidth(5)
    return ax
