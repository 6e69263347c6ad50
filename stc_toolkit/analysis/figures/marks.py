"""Draw a mark for each person, and the legend that explains it."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.canvas import MOST_VECTORS, Key, side_of
from stc_toolkit.analysis.figures.looks import (
    MISSING_COLOR,
    OTHER_COLOR,
    UNSIZED_SHAPE,
    Looks,
    categorize,
    is_amount,
    numbers,
    scale_areas,
)
from stc_toolkit.analysis.figures.palette import PERSON_COLOR

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plain(text: object, most: int = 1000) -> str:
    """Text that matplotlib does not read as a formula, cut short."""
    whole = re.sub(r"[\x00-\x09\x0b-\x1f]", " ", str(text))  # SVG cannot hold control characters.
    return (whole if len(whole) <= most else f"{whole[: most - 1]}…").replace("$", r"\$")


def draw_people(
    ax: "Axes", places: np.ndarray, looks: Looks, everyone: Looks
) -> tuple[list[Key], np.ndarray]:
    """Return the legend, and each mark's radius in points.

    Colors and sizes are scaled to `everyone`, so that pictures of parts of a network agree.
    """
    from matplotlib.colors import to_rgba_array

    people, is_marked = len(places), looks.color is not None or looks.size is not None
    share, largest = (0.06, 70) if is_marked else (0.012, 30)  # Of the picture; in square points.
    usual = min(share * side_of(ax) ** 2 / (people + 1), largest)
    usual /= 1 if looks.size is None else 1.5
    colors = to_rgba_array([PERSON_COLOR if looks.size is None else OTHER_COLOR]).repeat(people, 0)
    shapes, areas, keys = np.full(people, "o"), np.full(people, usual), list[Key]()
    if looks.color is not None and everyone.color is not None:
        if is_amount(everyone.color, looks.is_count):
            colors, keys = _shades(ax, looks.color, everyone.color)
        else:
            colors, shapes, keys = _categories(looks.color, everyone.color)
    if looks.size is not None and everyone.size is not None:
        areas, size_keys = _areas(looks.size, everyone.size, usual)
        shapes[np.isnan(areas)], keys = UNSIZED_SHAPE, keys + size_keys
        areas = np.nan_to_num(areas, nan=usual)
    outline = min(0.6, usual / 25) * is_marked
    for shape in np.unique(shapes):
        own = np.flatnonzero(shapes == shape)
        own = own[np.argsort(-areas[own], kind="stable")]  # Nobody hides behind a larger mark.
        style = {"marker": shape, "edgecolors": PERSON_COLOR, "linewidths": outline, "zorder": 3}
        x, y = places[own].T
        ax.scatter(x, y, areas[own], colors[own], rasterized=people > MOST_VECTORS, **style)
    return keys, np.sqrt(areas) / 2


def _sample(color: Any, shape: str = "o", area: float = 50.0) -> dict[str, Any]:
    marker = {"marker": shape, "markersize": area**0.5, "markerfacecolor": color}
    return {"linestyle": "none", "markeredgecolor": PERSON_COLOR, "markeredgewidth": 0.6, **marker}


def _shades(ax: "Axes", column: pd.Series, whole: pd.Series) -> tuple[np.ndarray, list[Key]]:
    from matplotlib import cm, colormaps, colors

    values, scale = numbers(column), numbers(whole)
    shades = colormaps["viridis"].with_extremes(bad=MISSING_COLOR)
    mapping = cm.ScalarMappable(colors.Normalize(np.nanmin(scale), np.nanmax(scale)), shades)
    bar = ax.inset_axes((0.3, -0.04, 0.4, 0.02))
    ax.figure.colorbar(mapping, cax=bar, orientation="horizontal", label=plain(column.name, 40))
    lacking = int(np.isnan(values).sum())
    keys = [(f"{plain(column.name, 20)} missing ({lacking:,})", _sample(MISSING_COLOR))]
    return mapping.to_rgba(np.ma.masked_invalid(values)), keys * bool(lacking)


def _categories(column: pd.Series, whole: pd.Series) -> tuple[np.ndarray, np.ndarray, list[Key]]:
    from matplotlib.colors import to_rgba_array

    position, categories = categorize(whole)
    position = position[whole.index.get_indexer(column.index)]
    keys: list[Key] = [(plain(column.name, 28), {})]
    for (text, color, shape), people in zip(categories, np.bincount(position), strict=False):
        if people:
            keys.append((f"{plain(text, 28)} ({people:,})", _sample(color, shape)))
    _, colors, shapes = zip(*categories, strict=True)
    return to_rgba_array(colors)[position], np.array(shapes)[position], keys


def _areas(column: pd.Series, whole: pd.Series, usual: float) -> tuple[np.ndarray, list[Key]]:
    areas, samples = scale_areas(whole)
    areas = usual * areas[whole.index.get_indexer(column.index)]
    keys: list[Key] = [(plain(column.name, 28), {})]
    keys += [(text, _sample(OTHER_COLOR, area=usual * area)) for text, area in samples.items()]
    if lacking := int(np.isnan(areas).sum()):
        keys.append((f"missing ({lacking:,})", _sample(OTHER_COLOR, UNSIZED_SHAPE)))
    return areas, keys
