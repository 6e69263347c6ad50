"""Draw a sweep: the cost with its bound, and the share of strong ties beside its baseline."""

from typing import TYPE_CHECKING

import pandas as pd

from stc_toolkit.analysis.figures.canvas import axes_or_new
from stc_toolkit.analysis.figures.palette import COLORS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = (9, 3.8)


def draw_sweep(table: pd.DataFrame, ax: "Axes | None") -> "Axes":
    """Divide the room of `ax` between it and a second panel."""
    from matplotlib.ticker import MaxNLocator, PercentFormatter
    from mpl_toolkits.axes_grid1 import make_axes_locatable

    ax = axes_or_new(ax, SIZE)
    shares = make_axes_locatable(ax).append_axes("right", "100%", pad=0.9)
    ax.figure.sca(ax)
    panels = [
        (ax, "cost", {"cost": "cost", "lower_bound": "lower bound"}),
        (shares, "strong ties", {"strong_share": "this network", "null_strong_share": "rewired"}),
    ]
    for panel, title, curves in panels:
        values = table[list(curves)].astype(float)
        panel.fill_between(table["types"], *values.T.to_numpy(), color=COLORS[0], alpha=0.12, lw=0)
        for (name, label), style, color in zip(curves.items(), ("o-", "x--"), COLORS, strict=False):
            if values[name].notna().any():
                panel.plot(table["types"], values[name], style, color=color, label=label)
        panel.set(xlabel="types", ylabel=title, ylim=(0, 1.1 * values.max(axis=None) or 1))
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        panel.spines[["top", "right"]].set_visible(False)
        panel.legend(frameon=False)
    shares.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return ax
