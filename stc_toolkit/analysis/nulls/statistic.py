"""Measure the observed network and the draws, and say where it lies among them."""

from collections.abc import Callable, Hashable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.draws.ensemble import as_row
from stc_toolkit.analysis.nulls.attribute import LACKING, Attribute
from stc_toolkit.analysis.nulls.null_models import Draw
from stc_toolkit.labeling.joined import Joined, end_to_end
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.structure import common_neighbors, overlap_scores, tie_strength
from stc_toolkit.labeling.tables import first_rows, ties_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Ids
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rival_counts
from stc_toolkit.tables.labels import attach_labels
from stc_toolkit.tables.record import show

SAME = 1e-12  # Values this close, as a share of the largest, differ only by rounding.

Values = dict[Hashable, np.ndarray]
"""For each statistic, its value in each labeling."""


class OwnStatistic:
    """Measures draws with a function of `ties()`, and holds it to the names it first gives."""

    def __init__(
        self, function: Callable[..., Any], labeling: Labeling, joined: Joined, of: Attribute
    ) -> None:
        self.function, self.rows, self.attribute = function, labeling.rows, of
        self.names: list[Hashable] = []
        starts = zip(labeling.networks, joined.first_tie, strict=False)
        tie = end_to_end([first_rows(ties)[0] + first for ties, first in starts], np.int64)
        self.ties = ties_table(labeling).iloc[np.argsort(tie)].reset_index(drop=True)
        ends = joined.network.ends
        is_turned = (self.ties["source"] != self._ids(ends[:, 0])).to_numpy(np.bool_)
        self.ends = np.where(is_turned[:, None], ends[:, ::-1], ends)

    def __call__(self, draw: Draw) -> Values:
        ties, ends = (self.ties, self.ends) if draw.dealt is None else self._rewired(draw)
        is_counted = (draw.group[ends] != LACKING).all(axis=1)
        ties = ties[is_counted].reset_index(drop=True)
        for end, groups in zip(("source", "target"), draw.group[ends[is_counted]].T, strict=True):
            ties[f"{end}_{self.attribute.name}"] = self.attribute.values.take(groups)
        labels, types, figures = draw.labels[:, is_counted].ravel(), self.rows.options.types, []
        labeled = attach_labels(pd.DataFrame(index=range(len(labels))), labels, types)  # In one go.
        for part in np.split(np.arange(len(labels)), len(draw.labels)):
            columns = {str(name): own.array[part] for name, own in labeled.items()}
            figures.append(self._as_figures(self.function(ties.assign(**columns))))
        self.names = self.names or list(dict.fromkeys(name for own in figures for name in own))
        return {name: np.array([own.get(name, np.nan) for own in figures]) for name in self.names}

    def _ids(self, people: Ids) -> pd.Series:
        return self.rows.user_ids(self.attribute.person[people])

    def _rewired(self, draw: Draw) -> tuple[pd.DataFrame, Ids]:
        """A tie has the weight and rows of the one it was dealt, and all else of its own."""
        ends = draw.network.ends
        ends = np.take_along_axis(ends, np.argsort(self.attribute.person[ends]), axis=1)
        instance = Instance.plain(draw.network, 1, self.rows.options.problem)
        ties = self.ties.iloc[draw.dealt].reset_index(drop=True)
        return ties.assign(
            source=self._ids(ends[:, 0]),
            target=self._ids(ends[:, 1]),
            common_neighbors=common_neighbors(instance).astype(np.int64),
            rivals=rival_counts(instance),
            overlap=overlap_scores(draw.network, common_neighbors(instance)),
            strength=tie_strength(instance),
        ), ends

    def _as_figures(self, value: Any) -> dict[Hashable, float]:
        named = as_row(self.function, value, "statistic")
        numbers = {name: np.nan if v is pd.NA or v is None else v for name, v in named.items()}
        are_numbers = all(isinstance(number, Real | np.bool_) for number in numbers.values())
        if not (are_numbers and (numbers or self.names)):
            raise InputError(
                f"statistic must return a number, or a dict or Series of numbers, but it returned "
                f"{show(value)}."
            )
        return {name: float(number) for name, number in numbers.items()}


def crossing(draw: Draw) -> Values:
    """The shares of the weak and of the strong ties whose two people differ in the attribute."""
    one, other = draw.group[draw.network.ends].T
    is_counted, is_strong = (one != LACKING) & (other != LACKING), draw.labels != 0
    crosses = is_counted & (one != other)
    counted, across = (np.count_nonzero(is_strong & ties, axis=1) for ties in (is_counted, crosses))
    with np.errstate(invalid="ignore"):
        weak, strong = (crosses.sum() - across) / (is_counted.sum() - counted), across / counted
    return {"weak_crossing": weak, "strong_crossing": strong, "difference": weak - strong}


def means(values: Values) -> dict[Hashable, float]:
    """Average each statistic over the labelings in which it is defined."""
    defined = {name: own[~np.isnan(own)] for name, own in values.items()}
    with np.errstate(invalid="ignore"):  # A statistic may be infinite.
        return {
            name: np.clip(own.mean(), own.min(), own.max()) if len(own) else np.nan
            for name, own in defined.items()
        }


def null_table(observed: pd.DataFrame, draws: pd.DataFrame) -> pd.DataFrame:
    """Set each statistic's mean against its draws, leaving out those in which it is not defined.

    `observed` has a row for each labeling.
    """
    centers = means({name: own.to_numpy() for name, own in observed.items()})
    rows = [_against(mean, draws[name].dropna().to_numpy()) for name, mean in centers.items()]
    columns = ["observed", "null_mean", "null_low", "null_high", "p"]
    return pd.DataFrame(rows, observed.columns.rename("statistic"), columns).assign(
        observed_low=observed.quantile(0.025, interpolation="lower").to_numpy(),
        observed_high=observed.quantile(0.975, interpolation="higher").to_numpy(),
    )


def _against(observed: float, draws: np.ndarray) -> list[float]:
    if len(draws) == 0:
        return [observed, *[np.nan] * 4]
    rounding = SAME * np.abs(draws[np.isfinite(draws)]).max(initial=0)
    beyond = min((draws >= observed - rounding).sum(), (draws <= observed + rounding).sum())
    p = np.nan if np.isnan(observed) else min(1.0, 2 * (1 + beyond) / (1 + len(draws)))
    with np.errstate(invalid="ignore"):  # A statistic may be infinite.
        return [observed, draws.mean(), *np.quantile(draws, [0.025, 0.975]), p]
