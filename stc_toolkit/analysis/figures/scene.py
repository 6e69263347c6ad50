"""What a picture of a result shows: one network, how its people look, and how firm its ties are.

Figures and the explorer both follow it, so it needs the library of neither.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.palette import HUES, MISSING_COLOR, OTHER_COLOR, PERSON_COLOR
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import group_number, with_everyone
from stc_toolkit.labeling.tables import people_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Flags
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.cells import distinct
from stc_toolkit.tables.columns import find_column
from stc_toolkit.tables.record import show
from stc_toolkit.tables.roster import Roster
from stc_toolkit.tables.ties import Ties

MARKERS = "o" * 7 + "s" * 7 + "^" * 7  # One for each category that gets a look of its own.
OTHER_MARKER, UNSIZED_MARKER = "D", "X"
MOST_CODES = 12  # Up to so many whole numbers in an attribute are categories, not amounts.
SMALLEST, LARGEST = 0.25, 5.0  # Areas, as multiples of the usual one.
NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")


class Sample(NamedTuple):
    """A mark in a legend. It stands for some `people`, or else for a point on a scale."""

    text: str
    people: Flags | None = None
    color: str = OTHER_COLOR
    marker: str = "o"
    area: float = 1.0


class Legend(NamedTuple):
    """How a column is shown. If in shades, `span` has its lowest and highest value."""

    name: Hashable
    samples: list[Sample]
    span: tuple[float, float] | None = None


class Looks(NamedTuple):
    marks: pd.DataFrame
    """Each person's `marker`, `area` and `color`. A `shade` from 0 to 1 overrides the color."""
    legends: dict[str, Legend]
    """Of "color" and of "size", where those show a column."""


class Scene(NamedTuple):
    ties: Ties
    solution: Solution
    roster: Roster
    looks: Looks
    shares: np.ndarray | None
    """For each tie, the share of the draws in which it is strong."""


def scene_of(
    labeling: Labeling, method: str, group: Any, color: Hashable, size: Hashable, draws: Any
) -> Scene:
    """Check the arguments of a picture. `method` is named in a refusal."""
    number = group_number(labeling, group, method)
    shares = shares_of(labeling, draws, method)[number]
    looks = looks_of(labeling, labeling.roster.group == number, color, size)
    return Scene(*with_everyone(labeling, group, method), looks, shares)


def shares_of(labeling: Labeling, draws: Any, method: str) -> list[Any]:
    """Return each network's strong share by tie, or None for each if there are no draws."""
    if draws is None:
        return [None] * len(labeling.networks)
    if getattr(draws, "_labeling", None) is not labeling or not hasattr(draws, "_shares"):
        raise InputError(
            f"draws must be this result's own, as in result.{method}(draws=result.draws())."
        )
    return draws._shares


def find_person(ties: Ties, user_id: Any) -> int:
    """Return a person's number in a network."""
    found = np.flatnonzero(ties.person == ties.rows.find(user_id))
    if len(found) == 0:
        where = "this group" if ties.rows.options.by else "the network"
        raise InputError(f"{show(user_id)} has no tie in {where}. Result.people() lists who has.")
    return int(found[0])


def looks_of(labeling: Labeling, shown: Flags, color: Hashable, size: Hashable) -> Looks:
    """Give some entries of the roster their marks, by two columns of the people's table."""
    usual = {"marker": "o", "area": 1.0, "color": PERSON_COLOR, "shade": np.nan}
    marks, legends = pd.DataFrame(usual, range(shown.sum())), dict[str, Legend]()
    if color is None and size is None:
        return Looks(marks, legends)
    roster, people = labeling.roster, people_table(labeling)[shown]
    marks["color"] = OTHER_COLOR
    if color is not None:
        column = people[find_column(people.columns, color, "color")]
        counts = people.columns[roster.keys.shape[1] + 1 : people.shape[1] - len(roster.columns)]
        is_amount = _is_amount(column, is_count=column.name in list(counts))
        legends["color"] = _shade(marks, column) if is_amount else _categorize(marks, column)
    if size is not None:
        legends["size"] = _scale(marks, people[find_column(people.columns, size, "size")])
    return Looks(marks, legends)


def number_text(value: float) -> str:
    return f"{value:,.0f}" if value == round(value) else f"{value:,.4g}"


def _is_amount(column: pd.Series, is_count: bool) -> bool:
    """Whether a column is shown in shades. The toolkit's own counts are never categories."""
    if pd.api.types.infer_dtype(column) not in NUMBERS:
        return False
    values = _numbers(column).dropna()
    return len(values) > 0 and (is_count or values.nunique() > MOST_CODES or (values % 1).any())


def _shade(marks: pd.DataFrame, column: pd.Series) -> Legend:
    values = _numbers(column)
    low, high = values.min(), values.max()
    marks["color"], marks["shade"] = MISSING_COLOR, (values - low) / (high - low or 1)
    missing = Sample("missing", values.isna().to_numpy(), MISSING_COLOR)
    return Legend(column.name, [missing], (low, high))


def _categorize(marks: pd.DataFrame, column: pd.Series) -> Legend:
    """The largest categories get a look of their own, in the order of their values."""
    codes, values = distinct(column)

    def rank(code: int) -> Any:
        if isinstance(column.dtype, pd.CategoricalDtype):
            return column.cat.categories.get_loc(values[code])
        return values[code] if isinstance(values[code], int | float) else np.inf, str(values[code])

    largest = np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[: len(MARKERS)]
    samples = []
    for k, code in enumerate(sorted(largest, key=rank)):
        text = f"{values[code]:g}" if isinstance(values[code], float) else str(values[code])
        samples.append(Sample(text, codes == code, HUES[k % len(HUES)], MARKERS[k]))
    others = ~np.isin(codes, [-1, *largest])
    samples.append(Sample(f"{len(values) - len(largest):,} others", others, marker=OTHER_MARKER))
    samples.append(Sample("missing", codes < 0, MISSING_COLOR))
    for sample in samples:
        marks.loc[sample.people, ["color", "marker"]] = sample.color, sample.marker
    return Legend(column.name, samples)


def _scale(marks: pd.DataFrame, column: pd.Series) -> Legend:
    """Area grows in step with the value, from a small mark at 0, or at the lowest value below."""
    if pd.api.types.infer_dtype(column) not in (*NUMBERS, "boolean") and column.notna().any():
        raise InputError(
            f"size column {show(column.name)} does not hold numbers. Show it as color instead."
        )
    values = _numbers(column)
    scale, is_missing = np.unique(values.dropna()), values.isna().to_numpy()
    span = scale.min(initial=0), scale.max(initial=0) or float(not scale.any())
    marks["area"] = np.where(is_missing, 1, np.interp(values, span, (SMALLEST, LARGEST)))
    marks.loc[is_missing, "marker"] = UNSIZED_MARKER
    areas = {}
    for point in np.linspace(scale[0], scale[-1], 3) if len(scale) else ():
        nearest = scale[np.abs(scale - point).argmin()]
        areas[number_text(nearest)] = np.interp(nearest, span, (SMALLEST, LARGEST))
    samples = [Sample(text, area=area) for text, area in areas.items()]
    return Legend(column.name, [*samples, Sample("missing", is_missing, marker=UNSIZED_MARKER)])


def _numbers(column: pd.Series) -> pd.Series:
    """Return floats, with NaN for what is missing or infinite."""
    return pd.Series(column.to_numpy(np.float64, na_value=np.nan)).where(np.isfinite)
