"""Draw backbones side by side."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stc_toolkit.analysis.figures.canvas import MOST_VECTORS, axes_or_new, line_collection
from stc_toolkit.analysis.figures.palette import COLORS, PERSON_COLOR, WEAK_COLOR
from stc_toolkit.solver.arrays import Flags, Ids

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, VERMILION = COLORS[0], COLORS[1]
MOST_DROPPED_DRAWN = 20_000  # In each panel. More would only be a darker haze.
PANEL_INCHES = 3.4
ABOVE: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "bottom"}


def draw_backbones(
    places: np.ndarray, ends: Ids, kept: dict[str, Flags], strong: Flags, ax: "Axes | None"
) -> "Axes":
    """Draw a panel for each method, with everyone at the same place in all."""
    from matplotlib.colors import to_rgba_array
    from matplotlib.lines import Line2D

    columns = min(3, len(kept))
    rows = -(-len(kept) // columns)
    ax = axes_or_new(
        ax, (PANEL_INCHES * max(columns, 2), PANEL_INCHES * (rows if columns > 1 else 2) + 0.6)
    )
    places = (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1)
    wide, tall = np.maximum(places.max(axis=0), [0.8, 0.2])
    places[:, 0] += (wide - places[:, 0].max()) / 2
    width = float(np.clip(5 / (len(ends) + 1) ** 0.28, 0.2, 1.5))
    dot = float(np.clip(400 / len(places), 0.05, 12))
    is_sampled = False
    for panel, (method, flags) in enumerate(kept.items()):
        corner = np.array([(panel % columns) * (wide + 0.08), -(panel // columns) * (tall + 0.22)])
        here, dropped = places + corner, np.flatnonzero(~flags)
        is_sampled |= len(dropped) > MOST_DROPPED_DRAWN
        dropped = dropped[:: (len(dropped) - 1) // MOST_DROPPED_DRAWN + 1 or 1]
        faint = float(np.clip(5 / np.sqrt(len(dropped) + 1), 0.02, 0.4))
        gray = {"colors": WEAK_COLOR, "linewidths": width / 2, "alpha": faint}
        ax.add_collection(line_collection(here[ends[dropped]], **gray))
        # In a mixed order, since the color that was drawn last would look like the larger part.
        ties = np.random.default_rng(0).permutation(np.flatnonzero(flags))
        colors = to_rgba_array([VERMILION, BLUE], 0.9)[strong[ties].astype(np.intp)]
        ax.add_collection(line_collection(here[ends[ties]], colors=colors, linewidths=width))
        (x, y), is_many = here.T, len(places) > MOST_VECTORS
        ax.scatter(x, y, s=dot, c=PERSON_COLOR, linewidths=0, zorder=3, rasterized=is_many)
        caption = f"{flags.sum():,} kept, {(flags & strong).sum():,} of them strong"
        top = corner + np.array([wide / 2, tall + 0.03])
        for text, rise, size, weight in (method, 12, 11, "bold"), (caption, 0, 9, "normal"):
            ax.annotate(text, top, (0, rise), size=size, weight=weight, **ABOVE)
        ax.update_datalim([corner, corner + np.array([wide, tall + 0.14])])
    entries = {"kept, and strong": BLUE, "kept, but weak": VERMILION}
    entries["not kept (a sample)" if is_sampled else "not kept"] = WEAK_COLOR
    handles = [
        Line2D([], [], color=c, linewidth=1 if c == WEAK_COLOR else 2) for c in entries.values()
    ]
    ax.legend(handles, entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    ax.set_aspect("equal")
    ax.margins(0.02)
    ax.autoscale_view()
    ax.set_axis_off()
    return ax
