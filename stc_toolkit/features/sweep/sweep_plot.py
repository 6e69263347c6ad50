"""Draw a sweep."""

from typing import TYPE_CHECKING

import pandas as pd

from stc_toolkit.analysis.figures.canvas import (
    axes_or_new,
)
from stc_toolkit.analysis.figures.pictures import COLORS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_sweep(table: pd.DataFrame, ax: "Axes | None") -> "Axes":
    ax = axes_or_new(ax, (6.5, 4))
    types, cost, bound = (table[name].to_numpy(float) for name in ("types", "cost", "lower_bound"))
    ax.fill_between(types, bound, cost, color=COLORS[0], alpha=0.15, linewidth=0)
    ax.plot(types, cost, "o-", color=COLORS[0], label="cost (with the share of strong ties)")
    ax.plot(types, bound, "x--", color=COLORS[1], label="lower bound")
    for x, y, share in list(zip(types, cost, table["strong_share"], strict=True))[:12]:
        ax.annotate(f"{share:.0%}", (x, y), (5, 5), textcoords="offset points", fontsize=8)
    ax.set(xlabel="types", ylabel="cost", ylim=(0, 1.12 * max(cost.max(), 1e-9)))
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax
