"""Draw a mark for each person, with its legend, and write their names where they can be read."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.canvas import MOST_VECTORS, Key, side_of
from stc_toolkit.analysis.figures.palette import PERSON_COLOR
from stc_toolkit.analysis.figures.scene import Legend, Looks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMES = 80  # More would run into each other.
MOST_LEVEL = 14  # More names around a ring are turned, like its spokes.
SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "boxstyle": "round,pad=0.1"}


def plain(text: object, most: int = 1000) -> str:
    """Text that matplotlib does not read as a formula, cut short."""
    whole = re.sub(r"[\x00-\x09\x0b-\x1f]", " ", str(text))  # SVG cannot hold control characters.
    return (whole if len(whole) <= most else f"{whole[: most - 1]}…").replace("$", r"\$")


def draw_people(
    ax: "Axes", places: np.ndarray, looks: Looks, shown: np.ndarray
) -> tuple[list[Key], np.ndarray]:
    """Draw some of the people. Return the legend, and each mark's radius in points."""
    from matplotlib import colormaps
    from matplotlib.colors import to_rgba_array

    marks, is_marked = looks.marks.iloc[shown], bool(looks.legends)
    share, largest = (0.06, 70) if is_marked else (0.012, 30)  # Of the picture; in square points.
    usual = min(share * side_of(ax) ** 2 / (len(shown) + 1), largest)
    usual /= 1.5 if "size" in looks.legends else 1
    areas, shades = usual * marks["area"].to_numpy(), marks["shade"].to_numpy()
    codes, named = pd.factorize(marks["color"])
    colors = to_rgba_array(list(named))[codes]
    colors[shades >= 0] = colormaps["viridis"](shades[shades >= 0])
    outline = min(0.6, usual / 25) * is_marked
    for marker, own in marks.groupby("marker").indices.items():
        own = own[np.argsort(-areas[own], kind="stable")]  # Nobody hides behind a larger mark.
        style = {"marker": marker, "edgecolors": PERSON_COLOR, "linewidths": outline, "zorder": 3}
        x, y = places[shown[own]].T
        ax.scatter(x, y, areas[own], colors[own], rasterized=len(shown) > MOST_VECTORS, **style)
    keys = [key for legend in looks.legends.values() for key in _keys(ax, legend, shown, usual)]
    return keys, np.sqrt(areas) / 2


def _keys(ax: "Axes", legend: Legend, shown: np.ndarray, usual: float) -> list[Key]:
    """Return a heading and the samples that apply. Shades get a bar below the picture."""
    from matplotlib import cm, colors

    if legend.span:
        shades = cm.ScalarMappable(colors.Normalize(*legend.span), "viridis")
        bar = ax.inset_axes((0.3, -0.04, 0.4, 0.02))
        ax.figure.colorbar(shades, cax=bar, orientation="horizontal", label=plain(legend.name, 40))
    outline = {"linestyle": "none", "markeredgecolor": PERSON_COLOR, "markeredgewidth": 0.6}
    keys: list[Key] = []
    for text, people, color, marker, area in legend.samples:
        style = {"marker": marker, "markerfacecolor": color, **outline}
        if people is None:
            keys.append((text, style | {"markersize": np.sqrt(usual * area)}))
        elif many := people[shown].sum():
            keys.append((f"{plain(text, 28)} ({many:,})", style | {"markersize": 7}))
    return [(plain(legend.name, 28), {}), *keys] if keys else []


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
