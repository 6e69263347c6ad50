"""How each person is drawn, by two columns of their table, and the legend that says so."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.cells import distinct
from stc_toolkit.tables.reading import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, without black. Later categories repeat it with other shapes.
HUES = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
SHAPES = ("o", "s", "^")
PERSON_COLOR, OTHER_COLOR, MISSING_COLOR = "#333333", "#BBBBBB", "#FFFFFF"
OTHER_SHAPE, UNSIZED_SHAPE = "D", "X"
MOST_CODES = 12  # Up to so many whole numbers in an attribute are categories, not amounts.
SMALLEST, LARGEST = 0.25, 5.0  # Areas, as multiples of the usual one.
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")

Key = tuple[str, dict[str, Any]]
"""A line of the legend: its text, and the style of its sample. A heading has no style."""


class Looks(NamedTuple):
    """The columns that give each person's color and size."""

    color: pd.Series | None = None
    size: pd.Series | None = None
    is_count: bool = False
    """Whether the color is one of the toolkit's own counts, and so never a category."""

    def take(self, people: np.ndarray) -> "Looks":
        color, size = (None if own is None else own.iloc[people] for own in self[:2])
        return Looks(color, size, self.is_count)


def plain(text: object, most: int = 1000) -> str:
    """Text that matplotlib does not read as a formula, cut short."""
    whole = str(text)
    return (whole if len(whole) <= most else f"{whole[: most - 1]}…").replace("$", r"\$")


def draw_people(
    ax: "Axes", places: np.ndarray, looks: Looks, everyone: Looks
) -> tuple[list[Key], np.ndarray]:
    """Return the legend, and each mark's radius in points.

    Colors and sizes are scaled to `everyone`, so that pictures of parts of a network agree.
    """
    from matplotlib.colors import to_rgba_array

    people, is_marked = len(places), looks.color is not None or looks.size is not None
    usual = float(
        np.clip((6000 if is_marked else 1500) / (people + 1), 0.15, 60 if is_marked else 28)
    )
    colors = to_rgba_array([PERSON_COLOR if looks.size is None else OTHER_COLOR]).repeat(people, 0)
    shapes, areas, keys = np.full(people, "o"), np.full(people, usual), list[Key]()
    if looks.color is not None and everyone.color is not None:
        if _is_amount(everyone.color, looks.is_count):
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
        ax.scatter(x, y, areas[own], colors[own], rasterized=people > 20_000, **style)
    return keys, np.sqrt(areas) / 2


def _sample(color: Any, shape: str = "o", area: float = 50.0) -> dict[str, Any]:
    marker = {"marker": shape, "markersize": area**0.5, "markerfacecolor": color}
    return {"linestyle": "none", "markeredgecolor": PERSON_COLOR, "markeredgewidth": 0.6, **marker}


def _numbers(column: pd.Series) -> np.ndarray:
    """Return floats, with NaN for what is missing or infinite."""
    values = column.to_numpy(np.float64, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.infer_dtype(column) in _NUMBERS


def _is_amount(column: pd.Series, is_count: bool) -> bool:
    if not _is_numeric(column) or np.isnan(values := _numbers(column)).all():
        return False
    values = np.unique(values[~np.isnan(values)])
    return is_count or len(values) > MOST_CODES or bool((values != np.rint(values)).any())


def _shades(ax: "Axes", column: pd.Series, whole: pd.Series) -> tuple[np.ndarray, list[Key]]:
    from matplotlib import cm, colormaps, colors

    values, scale = _numbers(column), _numbers(whole)
    shades = colormaps["viridis"].with_extremes(bad=MISSING_COLOR)
    mapping = cm.ScalarMappable(colors.Normalize(np.nanmin(scale), np.nanmax(scale)), shades)
    bar = ax.inset_axes((0.3, -0.04, 0.4, 0.02))
    ax.figure.colorbar(mapping, cax=bar, orientation="horizontal", label=plain(column.name, 40))
    lacking = int(np.isnan(values).sum())
    keys = [(f"{plain(column.name, 20)} missing ({lacking:,})", _sample(MISSING_COLOR))]
    return mapping.to_rgba(np.ma.masked_invalid(values)), keys * bool(lacking)


def _categories(column: pd.Series, whole: pd.Series) -> tuple[np.ndarray, np.ndarray, list[Key]]:
    """The largest categories get a look of their own, in the order of their values."""
    from matplotlib.colors import to_rgba_array

    codes, values = distinct(whole)
    sizes = np.bincount(codes[codes >= 0], minlength=len(values))
    named = np.argsort(-sizes, kind="stable")[: len(HUES) * len(SHAPES)].tolist()
    if isinstance(whole.dtype, pd.CategoricalDtype):
        named.sort(key=lambda code: whole.cat.categories.get_loc(values[code]))
    else:
        named.sort(key=lambda code: _numbers_first(values[code]))
    looks = [(HUES[k % len(HUES)], SHAPES[k // len(HUES)]) for k in range(len(named))]
    looks += [(OTHER_COLOR, OTHER_SHAPE), (MISSING_COLOR, "o")]
    texts = [
        f"{values[c]:g}" if isinstance(values[c], float) else plain(values[c], 28) for c in named
    ]
    texts += [f"{len(values) - len(named):,} others", "missing"]
    look_of = np.append(np.full(len(values), len(named)), len(named) + 1)
    look_of[named] = np.arange(len(named))
    look = look_of[codes[whole.index.get_indexer(column.index)]]
    counts = np.bincount(look, minlength=len(looks))
    keys = [
        (f"{t} ({n:,})", _sample(*own)) for t, n, own in zip(texts, counts, looks, strict=True) if n
    ]
    colors, shapes = zip(*looks, strict=True)
    return (
        to_rgba_array(colors)[look],
        np.array(shapes)[look],
        [(plain(column.name, 28), {}), *keys],
    )


def _numbers_first(value: Any) -> tuple[float, str]:
    return value if isinstance(value, int | float) else np.inf, str(value)


def _areas(column: pd.Series, whole: pd.Series, usual: float) -> tuple[np.ndarray, list[Key]]:
    """Area grows in step with the value, from a small mark at 0, or at the lowest value below."""
    if not (
        _is_numeric(whole) or pd.api.types.infer_dtype(whole) == "boolean" or whole.isna().all()
    ):
        raise InputError(
            f"size column {show(column.name)} does not hold numbers. Show it as color instead."
        )
    values, scale = _numbers(column), np.unique(_numbers(whole))
    scale = scale[~np.isnan(scale)]
    low, high = scale.min(initial=0), scale.max(initial=0)

    def area(value: Any) -> Any:
        return usual * (SMALLEST + (LARGEST - SMALLEST) * (value - low) / (high - low or 1))

    keys: list[Key] = [(plain(column.name, 28), {})]
    if len(scale):
        middle = scale[np.abs(scale - (scale[0] + scale[-1]) / 2).argmin()]
        for value in np.unique([scale[0], middle, scale[-1]]):
            text = f"{value:,.0f}" if value == round(value) else f"{value:,.4g}"
            keys.append((text, _sample(OTHER_COLOR, area=area(value))))
    if lacking := int(np.isnan(values).sum()):
        keys.append((f"missing ({lacking:,})", _sample(OTHER_COLOR, UNSIZED_SHAPE)))
    return area(values), keys
