"""Write people's names where they can be read."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stc_toolkit.analysis.figures.marks import plain
from stc_toolkit.tables.ids import id_text
from stc_toolkit.tables.roster import Roster

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMES = 80
MOST_LEVEL = 14  # More names around a ring are turned, like its spokes.
SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "boxstyle": "round,pad=0.1"}


def names_of(roster: Roster, entries: np.ndarray) -> list[str]:
    """Return no names if they are too many to read."""
    if len(entries) > MOST_NAMES:
        return []
    return [plain(id_text(name), 20) for name in roster.ids.iloc[entries].tolist()]


def write_names(
    ax: "Axes", places: np.ndarray, radii: np.ndarray, names: list[str], segments: np.ndarray
) -> None:
    """Give each name in turn the side of its mark with the fewest ties.

    A name is left out if on every side it would cover a mark or an earlier name, or stick out.
    """
    if not names:
        return
    _settle(ax)
    point = ax.figure.dpi / 72
    marks = ax.transData.transform(places) / point
    low, high = ax.bbox.get_points() / point
    along = np.linspace(segments[:, 0], segments[:, 1], 30).reshape(-1, 2)
    ink = ax.transData.transform(along) / point
    taken, taken_halves = marks, np.column_stack([radii, radii])
    style: dict[str, Any] = {"ha": "center", "va": "center", "bbox": BACKING, "zorder": 4}
    style["fontsize"] = 9 if len(names) <= MOST_NAMES / 2 else 7.5
    for name, place, mark, radius in zip(names, places, marks, radii, strict=True):
        text = ax.annotate(name, place, (0, 0), textcoords="offset points", **style)
        half = np.divide(text.get_window_extent().size, 2 * point)
        offsets = SIDES * (half + (radius + 2.5) / np.hypot(*SIDES.T)[:, None])
        centers = (mark + offsets)[:, None]
        covered = (np.abs(centers - taken) < half + taken_halves).all(axis=2)
        covered[:, : len(marks)] &= (marks != mark).any(axis=1)
        is_inside = ((centers - half > low) & (centers + half < high)).all(axis=(1, 2))
        free = np.flatnonzero(is_inside & ~covered.any(axis=1))
        if len(free) == 0:
            text.remove()
            continue
        best = free[(np.abs(centers[free] - ink) < half + 1).all(axis=2).sum(axis=1).argmin()]
        text.set_position(offsets[best])
        taken, taken_halves = np.vstack([taken, centers[best]]), np.vstack([taken_halves, half + 1])


def write_around(ax: "Axes", places: np.ndarray, names: list[str]) -> None:
    """Name people who stand on the unit circle, from outside."""
    is_level = len(names) <= MOST_LEVEL
    for name, (x, y) in zip(names, places, strict=False):
        style: dict[str, Any] = {"ha": "right" if x < 0 else "left", "va": "center"}
        if not is_level:
            turn = np.degrees(np.arctan2(y, x)) + 180 * (x < 0)
            style |= {"rotation": turn, "rotation_mode": "anchor"}
        elif abs(x) < 0.1:
            style = {"ha": "center", "va": "top" if y < 0 else "bottom"}
        size = 10 if len(names) <= MOST_NAMES / 2 else 8
        ax.annotate(name, (x, y), (9 * x, 9 * y), textcoords="offset points", size=size, **style)
    _settle(ax)
    for _ in range(3):  # Room for the names shrinks the ring, and so they need a little more.
        for text in ax.texts:
            ax.update_datalim(ax.transData.inverted().transform(text.get_window_extent()))
        ax.margins(0.02)
        ax.apply_aspect()


def _settle(ax: "Axes") -> None:
    """Give the axes the size that they will have beside their legend, so that text is measured."""
    figure = ax.figure.canvas.figure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    ax.apply_aspect()
