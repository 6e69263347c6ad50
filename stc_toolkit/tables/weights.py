"""Read the weights of rows, add them up to those of ties, and count costs exactly.

Decimal weights become whole numbers of one unit before anything is added, so that the solver counts
in integers. Other weights stay as they are, and each sum of them is rounded only once.
"""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from math import frexp, fsum, gcd
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Ids, Labels, Weights
from stc_toolkit.solver.costs import EXACT_BELOW, TOLERANCE
from stc_toolkit.tables.cells import NO_VALUE, CellError, distinct, translate, where
from stc_toolkit.tables.column_types import WITH_COMMA, WITH_POINT, plain_numbers
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.record import count, show

MOST_DECIMALS = 6
MOST_DIGITS = 15  # Only up to here does a float tell which decimal it stands for.
TINY = 2.0**-200  # Below this the solver's steps underflow, so it gets the weights scaled up.
ROUNDING = Fraction(1, 2**50)  # More than a few roundings can change a sum, as a share of it.


@dataclass(frozen=True, eq=False)
class Scale:
    """How the solver's weights, `units` by tie, stand for the user's."""

    units: Weights
    unit: Fraction = Fraction(1)
    is_decimal: bool = True
    """Whether the units are whole numbers, so that a proof gets no tolerance."""
    integers: NDArray[np.object_] | None = None
    """The units again, where floats cannot add them exactly."""

    def cost(self, labels: Labels) -> Fraction:
        """The user's weight of the weak ties."""
        if self.integers is not None:
            return sum(self.integers[labels == 0]) * self.unit
        weak = self.units[labels == 0]
        return Fraction(weak.sum() if self.is_decimal else fsum(weak.tolist())) * self.unit

    def bound(self, units: float) -> Fraction:
        """A bound on the user's costs, given one on the solver's."""
        bound = Fraction(units)
        if not self.is_decimal:
            return bound * (1 - ROUNDING) * self.unit
        if units >= EXACT_BELOW:
            bound = Fraction(int(bound * (1 - ROUNDING)))
        return bound * self.unit

    def proof(self, labels: Labels, units: float) -> tuple[Fraction, Fraction]:
        """The cost and the bound to report. They are equal only if the labels are optimal."""
        cost, bound = self.cost(labels), self.bound(units)
        tolerance = 0 if self.is_decimal else Fraction(TOLERANCE)
        return cost, cost if bound >= cost * (1 - tolerance) else bound

    @property
    def is_whole(self) -> bool:
        return self.is_decimal and self.unit.denominator == 1

    def weights(self, units: Any) -> Any:
        """The user's weights as floats, given the solver's."""
        return units * float(self.unit.numerator) / float(self.unit.denominator)


def parse_weights(column: pd.Series, table: EdgeTable) -> Weights:
    """Return each row's weight. Only a row that is no tie may lack one."""
    if table.options.where is not None or table.options.missing is not None:
        _, first, second = table.people
        column = column.where((first >= 0) & (second >= 0))  # Other rows may hold any code.
    if column.dtype.kind in "biuf":
        weights = np.array(column.to_numpy(np.float64, na_value=np.nan))
    else:
        plain = _plain_texts(distinct(column)[1])
        weights = translate(column, "weight", lambda v: _weight(v, plain), np.nan, np.float64)
    weights[np.isnan(weights) & ~table.is_tie] = 0
    meaning = "A weight is the cost of calling a tie weak, so it must be"
    for bad, kind, advice in (
        (np.isnan(weights), "missing", "Every tie needs a weight. Fill in or drop those rows."),
        (weights < 0, "negative", f"{meaning} 0 or more. Drop or clip those rows."),
        (np.isinf(weights), "infinite", f"{meaning} finite. Drop or clip those rows."),
    ):
        if bad.any():
            row = int(bad.argmax())
            value = "" if kind == "missing" else f"{weights[row]:g}, "
            raise InputError(
                f"weight column {show(column.name)} has {count(int(bad.sum()), f'{kind} value')} "
                f"(the first is {value}at {where(column, row)}). {advice}"
            )
    with np.errstate(over="ignore"):
        if np.isinf(weights.sum()):
            raise InputError(
                f"weight column {show(column.name)} adds up to more than a float can hold. "
                f"Divide the weights by a constant."
            )
    return weights


def _plain_texts(cells: list[Any]) -> dict[str, str | None]:
    """Return the texts that are numbers, each as `float` reads it, or with None if unclear."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    numbers = list(filter(re.compile(f"{WITH_POINT}|{WITH_COMMA}", re.ASCII).match, texts))
    if (plain := plain_numbers(pa.array(numbers, pa.string()))) is None:
        return {text: text if text.isdigit() else None for text in numbers}
    return dict(zip(numbers, plain.to_pylist(), strict=True))


def _weight(value: Any, plain: dict[str, str | None]) -> float:
    if isinstance(value, Real | Decimal | np.bool_) and not isinstance(value, np.timedelta64):
        try:
            return float(value)
        except OverflowError:
            return np.inf
    if (text := str(value).strip()) in NO_VALUE:
        return np.nan
    if text not in plain:
        raise CellError(", which is not a number. Make the column plain numbers, without units.")
    if (number := plain[text]) is None:
        raise CellError(
            ", whose marks may stand for decimals or for thousands. Write the weights with a "
            "decimal point and no thousands separator."
        )
    return float(number)


def are_integers(frame: pd.DataFrame, weight: Hashable) -> bool:
    """Whether weights are integers by their column's dtype, or count ties, rows or layers."""
    return weight not in frame.columns or frame[weight].dtype.kind in "biu"


def add_weights(rows: Weights | None, tie: Ids, ties: int) -> Scale:
    """Give each tie the sum of its rows' weights, or 1 if they have none."""
    if rows is None:
        return Scale(np.ones(ties))
    decimal = _as_decimals(rows)
    if decimal is None:
        sums = _exact_sums(rows, tie, ties)
        power = max(frexp(sums.max())[1], -1000) if sums.max() < TINY else 0
        return Scale(np.ldexp(sums, -power), Fraction(2) ** power, is_decimal=False)
    digits, decimals = decimal
    most = int(decimals.max(initial=0))
    whole, unit = digits * 10.0 ** (most - decimals) if most else digits, Fraction(1, 10**most)
    if whole.sum() < EXACT_BELOW / 2:
        return Scale(np.bincount(tie, whole, ties).astype(np.float64, copy=False), unit)
    integers = np.zeros(ties, object)
    shifts = 10 ** (most - decimals.astype(np.int64))
    np.add.at(integers, tie, digits.astype(np.int64).astype(object) * shifts.astype(object))
    common = gcd(*integers)
    integers //= common
    return Scale(integers.astype(np.float64), unit * common, integers=integers)


def _as_decimals(rows: Weights) -> tuple[Weights, NDArray[np.int8]] | None:
    """Write each weight as digits / 10^decimals, if all can be."""
    if rows.max(initial=0) >= EXACT_BELOW:
        return None
    digits, decimals = np.rint(rows), np.zeros(len(rows), np.int8)
    left = np.flatnonzero(digits != rows)
    for places in range(1, MOST_DECIMALS + 1):
        if len(left):
            shifted = np.rint(rows[left] * 10.0**places)
            digits[left], decimals[left] = shifted, places
            left = left[(shifted / 10.0**places != rows[left]) | (shifted >= 10.0**MOST_DIGITS)]
    return None if len(left) else (digits, decimals)


def _exact_sums(rows: Weights, tie: Ids, ties: int) -> Weights:
    sums, sizes = np.bincount(tie, rows, ties).astype(np.float64), np.bincount(tie, minlength=ties)
    is_long = sizes > 2  # Two rows are rounded once anyway.
    among = np.flatnonzero(is_long[tie])
    values = rows[among[np.argsort(tie[among])]].tolist()
    stops = np.cumsum(sizes[is_long]).tolist()
    sums[is_long] = [fsum(values[first:stop]) for first, stop in pairwise([0, *stops])]
    return sums
