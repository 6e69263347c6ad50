"""Predict the types of a table's ties, and bring the answers back to its rows."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.features.prediction.known_types import read_types
from stc_toolkit.features.prediction.type_clues import Surroundings, Table
from stc_toolkit.features.prediction.type_model import TypeModel
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.instance import MAX_TYPES
from stc_toolkit.solver.network import Network
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties

COLUMNS = ("predicted_type", "probability", "likely_types")
LIKELY = 0.7  # Of the top probability. Lower lets `solve` make more ties strong, less surely.


@dataclass(frozen=True, eq=False)
class Forecast:
    """One model for all groups. Their ties are numbered one group after the other."""

    rows: Rows
    known: Hashable
    types: list[str]
    row_tie: np.ndarray
    """The tie of each row, or -1."""
    model: TypeModel

    @property
    def ties(self) -> int:
        return self.model.evidence.shares.shape[0]

    @property
    def known_ties(self) -> int:
        return int(np.count_nonzero(np.diff(self.model.evidence.shares.indptr)))

    @property
    def unseen_share(self) -> float:
        """The share of ties whose type no known tie has, by Good and Turing's estimate.

        That is the share of the known ties' types that occur just once.
        """
        ties_of_type = np.bincount(self.model.evidence.shares.indices)
        return float(np.count_nonzero(ties_of_type == 1) / ties_of_type.sum())

    @property
    def accuracy(self) -> dict[str, float]:
        return {method: hits / self.model.tested for method, hits in self.model.hits.items()}

    @property
    def better_baselines(self) -> list[str]:
        return [name for name, share in self.accuracy.items() if share > self.accuracy["model"]]

    @property
    def shown_types(self) -> pd.Index:
        """The types as the user's column has them: whole numbers stay numbers."""
        is_numeric = self.rows.table.column(self.known).dtype.kind in "iuf"
        if is_numeric and all(name.lstrip("-").isdecimal() for name in self.types):
            return pd.Index([int(name) for name in self.types])
        return pd.Index(self.types)

    def columns(self, clock: Clock) -> list[pd.api.extensions.ExtensionArray | np.ndarray]:
        """Return the values of COLUMNS for each row. A row that is no tie gets missing ones."""
        best, top = np.full(self.ties + 1, -1), np.full(self.ties + 1, np.nan)
        place, lists, done = np.zeros(self.ties + 1, np.int64), [], 0
        names = pa.array(self.types, pa.large_string())
        clock.enter("predicting", lambda: done / self.ties)

        def predict(ties: np.ndarray) -> tuple[np.ndarray, pa.Array]:
            chances = self.model.probabilities(ties)
            best[ties], top[ties] = chances.argmax(axis=1), chances.max(axis=1)
            return ties, _likely_types(chances, names)

        workers = self.rows.options.plan().workers
        for ties, listed in map_tasks(predict, self.model.batches(), workers, clock.left):
            place[ties] = done + np.arange(len(ties))
            lists.append(listed)
            done += len(ties)
        likely = pa.chunked_array(lists).take(pa.array(place[self.row_tie], mask=self.row_tie < 0))
        return [
            pd.Categorical.from_codes(best[self.row_tie], self.shown_types),
            top[self.row_tie],
            likely.to_pandas().array,
        ]

    def probabilities(self) -> pd.DataFrame:
        table = np.full((len(self.row_tie), len(self.types)), np.nan, np.float32)
        row = np.zeros(self.ties + 1, np.intp)  # One row of each tie.
        row[self.row_tie] = np.arange(len(self.row_tie))
        for ties in self.model.batches():
            table[row[ties]] = self.model.probabilities(ties)
        repeats = np.flatnonzero((self.row_tie >= 0) & (row[self.row_tie] != np.arange(len(table))))
        table[repeats] = table[row[self.row_tie[repeats]]]
        return pd.DataFrame(table, self.rows.table.frame.index, self.shown_types, copy=False)


def forecast(rows: Rows, networks: list[Ties], known: Hashable, clock: Clock) -> Forecast:
    """Lay the groups' networks side by side, and fit the model to their known ties."""
    row_tie, people, size = np.full(len(rows.first), -1, np.int64), 0, 0
    ends, weights = [np.zeros((0, 2), np.int32)], []
    for ties in networks:
        network = ties.instance.network
        row_tie[ties.used] = np.where(ties.row_tie < 0, -1, ties.row_tie + size)
        ends.append(network.ends + people)
        weights.append(ties.scale.weights(ties.instance.weight))
        people, size = people + network.people, size + network.ties
    column = rows.table.column(known, "known")
    types, shares = read_types(column, row_tie, size, rows.table.reading)
    weight = None if rows.weight is None else np.concatenate(weights)
    clock.enter("finding triangles")
    around = Surroundings(Network(people, np.concatenate(ends)), weight, clock)
    model = TypeModel(around, shares, rows.options.seed, clock)
    return Forecast(rows, column.name, types, row_tie, model)


def _likely_types(chances: Table, names: pa.Array) -> pa.Array:
    """For each tie, text such as "a;b". It names no more types than the solver can have."""
    is_likely = chances >= LIKELY * chances.max(axis=1, keepdims=True)
    if len(crowded := np.flatnonzero(is_likely.sum(axis=1) > MAX_TYPES)):
        beyond = np.argsort(-chances[crowded], axis=1, kind="stable")[:, MAX_TYPES:]
        is_likely[crowded[:, None], beyond] = False
    first = np.append(0, np.cumsum(is_likely.sum(axis=1)))
    listed = pa.LargeListArray.from_arrays(first, names.take(np.nonzero(is_likely)[1]))
    return pc.binary_join(listed, pa.scalar(";", pa.large_string()))
