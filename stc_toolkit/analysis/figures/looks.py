"""The color, shape and size of each person, by two columns of their table.

Figures and the explorer both follow it, so it needs the library of neither.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import people_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.cells import distinct
from stc_toolkit.tables.columns import find_column
from stc_toolkit.tables.record import show

# Okabe and Ito's palette without black, and two darker hues. Later categories repeat them.
HUES = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442"),
    *("#332288", "#882255"),
)
SHAPES = "o" * 7 + "s" * 7 + "^" * 7  # One for each category that gets a look of its own.
OTHER_COLOR, MISSING_COLOR = "#BBBBBB", "#FFFFFF"
OTHER_SHAPE, UNSIZED_SHAPE = "D", "X"
MOST_CODES = 12  # Up to so many whole numbers in an attribute are categories, not amounts.
SMALLEST, LARGEST = 0.25, 5.0  # Areas, as multiples of the usual one.
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")


class Looks(NamedTuple):
    """The columns that give each person's color and size."""

    color: pd.Series | None = None
    size: pd.Series | None = None
    is_count: bool = False
    """Whether the color is one of the toolkit's own counts, and so never a category."""

    def take(self, people: np.ndarray) -> "Looks":
        color, size = (None if own is None else own.iloc[people] for own in self[:2])
        return Looks(color, size, self.is_count)


class Category(NamedTuple):
    text: str
    color: str
    shape: str


def looks_of(labeling: Labeling, color: Hashable, size: Hashable) -> Looks:
    """Find the two columns, for everyone in the roster."""
    if color is None and size is None:
        return Looks()
    roster, people = labeling.roster, people_table(labeling)
    colors, sizes = (
        None if name is None else people[find_column(people.columns, name, option)]
        for name, option in [(color, "color"), (size, "size")]
    )
    counts = people.columns[roster.keys.shape[1] + 1 : people.shape[1] - len(roster.columns)]
    return Looks(colors, sizes, is_count=colors is not None and colors.name in list(counts))


def numbers(column: pd.Series) -> np.ndarray:
    """Return floats, with NaN for what is missing or infinite."""
    values = column.to_numpy(np.float64, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def number_text(value: float) -> str:
    return f"{value:,.0f}" if value == round(value) else f"{value:,.4g}"


def is_amount(column: pd.Series, is_count: bool) -> bool:
    """Whether a column is shown in shades, and not as categories."""
    if not _is_numeric(column) or np.isnan(values := numbers(column)).all():
        return False
    values = np.unique(values[~np.isnan(values)])
    return is_count or len(values) > MOST_CODES or bool((values != np.rint(values)).any())


def categorize(column: pd.Series) -> tuple[np.ndarray, list[Category]]:
    """Return each person's position in a list of categories, and that list.

    The largest get a look of their own, in the order of their values. The last two, which may
    be empty, are for all others and for a missing value.
    """
    codes, values = distinct(column)
    sizes = np.bincount(codes[codes >= 0], minlength=len(values))
    named = np.argsort(-sizes, kind="stable")[: len(SHAPES)].tolist()
    if isinstance(column.dtype, pd.CategoricalDtype):
        named.sort(key=lambda code: column.cat.categories.get_loc(values[code]))
    else:
        named.sort(key=lambda code: _numbers_first(values[code]))
    texts = [f"{values[c]:g}" if isinstance(values[c], float) else str(values[c]) for c in named]
    categories = [
        *(Category(t, HUES[k % len(HUES)], SHAPES[k]) for k, t in enumerate(texts)),
        Category(f"{len(values) - len(named):,} others", OTHER_COLOR, OTHER_SHAPE),
        Category("missing", MISSING_COLOR, "o"),
    ]
    position = np.append(np.full(len(values), len(named)), len(named) + 1)
    position[named] = np.arange(len(named))
    return position[codes], categories


def scale_areas(column: pd.Series) -> tuple[np.ndarray, dict[str, float]]:
    """Return each person's area as a multiple of the usual one, and samples for a legend.

    Area grows in step with the value, from a small mark at 0, or at the lowest value below.
    """
    if not (
        _is_numeric(column) or pd.api.types.infer_dtype(column) == "boolean" or column.isna().all()
    ):
        raise InputError(
            f"size column {show(column.name)} does not hold numbers. Show it as color instead."
        )
    values = numbers(column)
    scale = np.unique(values[~np.isnan(values)])
    if len(scale) == 0:
        return values, {}
    low, high = scale.min(initial=0), scale.max(initial=0)

    def area(value: Any) -> Any:
        return SMALLEST + (LARGEST - SMALLEST) * (value - low) / (high - low or 1)

    middle = scale[np.abs(scale - (scale[0] + scale[-1]) / 2).argmin()]
    return area(values), {number_text(one): area(one) for one in (scale[0], middle, scale[-1])}


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.infer_dtype(column) in _NUMBERS


def _numbers_first(value: Any) -> tuple[float, str]:
    return value if isinstance(value, int | float) else np.inf, str(value)
