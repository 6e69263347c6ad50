"""A user's statistic, and the table of ties that it gets for each draw."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.nulls.attribute import LACKING, Attribute
from stc_toolkit.analysis.nulls.null_models import Draw, Values
from stc_toolkit.labeling.joined import Joined, end_to_end
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.structure import common_neighbors, overlap_scores, tie_strength
from stc_toolkit.labeling.tables import first_rows, ties_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Ids, Labels
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rival_counts
from stc_toolkit.tables.labels import attach_labels
from stc_toolkit.tables.record import show


class OwnStatistic:
    """Measures draws with a function of `ties()`, and holds it to the names it first gives."""

    def __init__(
        self,
        function: Callable[[pd.DataFrame], Any],
        labeling: Labeling,
        joined: Joined,
        of: Attribute,
    ) -> None:
        self.function, self.labeling, self.attribute = function, labeling, of
        self.names: list[Hashable] | None = None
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
        figures = [
            self._as_figures(self.function(one))
            for one in self._labeled(ties, draw.labels[:, is_counted])
        ]
        names = dict.fromkeys(name for own in figures for name in own)
        self.names = self.names or list(names)
        return {name: np.array([own.get(name, np.nan) for own in figures]) for name in self.names}

    def _labeled(self, ties: pd.DataFrame, labels: Labels) -> Iterator[pd.DataFrame]:
        """Yield a copy of the table for each labeling. Their labels are converted all at once."""
        rows, types = pd.DataFrame(index=range(labels.size)), self.labeling.rows.options.types
        columns = {
            name: own.array for name, own in attach_labels(rows, labels.ravel(), types).items()
        }
        for number in range(len(labels)):
            part = slice(number * len(ties), (number + 1) * len(ties))
            yield ties.assign(**{str(name): own[part] for name, own in columns.items()})

    def _ids(self, people: Ids) -> pd.Series:
        return self.labeling.rows.user_ids(self.attribute.person[people])

    def _rewired(self, draw: Draw) -> tuple[pd.DataFrame, Ids]:
        """A tie has the weight and rows of the one it was dealt, and all else of its own."""
        options, ends = self.labeling.rows.options, draw.network.ends
        is_turned = np.greater(*self.attribute.person[ends].T)
        ends = np.where(is_turned[:, None], ends[:, ::-1], ends)
        instance = Instance.plain(draw.network, 1, options.problem)
        ties = self.ties.iloc[draw.dealt].reset_index(drop=True)
        own = {"source": self._ids(ends[:, 0]), "target": self._ids(ends[:, 1])}
        return ties.assign(**own, **_structure(instance))[ties.columns], ends

    def _as_figures(self, value: Any) -> dict[Hashable, float]:
        if isinstance(value, Mapping | pd.Series):
            named = dict(value.items())
        else:
            name = getattr(self.function, "__name__", "")
            named = {name if name.isidentifier() else "statistic": value}
        numbers = {name: np.nan if v is pd.NA or v is None else v for name, v in named.items()}
        is_empty = not named and self.names is None
        if is_empty or not all(isinstance(v, Real | np.bool_) for v in numbers.values()):
            raise InputError(
                f"statistic must return a number, or a dict or Series of numbers, but it returned "
                f"{show(value)}."
            )
        return {name: float(number) for name, number in numbers.items()}


def _structure(instance: Instance) -> dict[str, np.ndarray]:
    """The figures of a tie that rewiring changes, by their names in tables."""
    common = common_neighbors(instance)
    return {
        "common_neighbors": common.astype(np.int64),
        "rivals": rival_counts(instance),
        "overlap": overlap_scores(instance.network, common),
        "strength": tie_strength(instance),
    }
