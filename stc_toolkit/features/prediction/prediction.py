"""Predict the types of ties from those that are known."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.features.prediction.known_types import read_types
from stc_toolkit.features.prediction.type_clues import Surroundings, Table
from stc_toolkit.features.prediction.type_model import FOLDS, TypeModel
from stc_toolkit.labeling.joined import Joined
from stc_toolkit.labeling.report import Report, Reported, Text, paragraph
from stc_toolkit.labeling.summary import direction, how_read
from stc_toolkit.result.entry import open_table, options_in, public, run_on_rows
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError, check_made
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.instance import MAX_TYPES
from stc_toolkit.tables.new_columns import check_new_names, with_columns
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import count, show
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import build_networks
from stc_toolkit.version import __version__

COLUMNS = ("predicted_type", "probability", "likely_types")
LIKELY = 0.7  # Of the top probability. Lower lets `solve` make more ties strong, less surely.
FEW_TESTED = 100  # With fewer ties, an accuracy can easily be ten points off.
MANY_UNSEEN = 0.05  # From this share of ties on, the summary tells of types that nobody named.
MOST_NAMED = 8

BASELINES = {
    "vote": "a vote of the known ties at both people",
    "majority": "always guessing the majority type",
}
ADVICE = "Treat the predicted types with care, or find out more ties' types."
ONE_TYPE = "The known ties have just one type, so every tie gets it and the accuracy says nothing."
REFERENCE = (
    "McFadden, D. (1974). Conditional logit analysis of qualitative choice behavior. In P. "
    "Zarembka (ed.), Frontiers in Econometrics."
)


class Prediction(Reported):
    """The likeliest type of each tie, and how often that is right. `predict_types` makes one.

    Attributes
    ----------
    edges
        The input's rows, with `predicted_type`, its `probability`, and `likely_types`: text such
        as "lunch;work", with the types that have at least 0.7 of that probability (at most 64).
        A known tie keeps its types, in equal shares. Rows that are no tie get missing values.
    types
        The names of the types, as `solve` takes them.
    accuracy
        For the `model` and two baselines, the share of the known ties for which the guess was
        one of their types, while they were hidden. `vote` guesses the commonest type at a tie's
        two people, and `majority` the commonest of all.
    """

    def __init__(self, rows: Rows, clock: Clock | None = None, known: Hashable = None) -> None:
        check_made(rows, Rows, "Prediction", "stc.predict_types(edges, known)")
        self._rows, self._known, clock = rows, rows.table.column(known, "known"), clock or Clock()
        self._model = self._learn(clock)
        self.accuracy = self._model.accuracy.rename_axis("method").to_frame("accuracy")
        if defeat := self._defeat():
            rows.table.reading.warn_of(f"{defeat} {ADVICE}")
        self.edges = with_columns(rows.table.frame, self._columns(clock), rows.options.prefix)

    def _learn(self, clock: Clock) -> TypeModel:
        """Lay the groups' networks side by side, and fit one model to their known ties."""
        rows, reading = self._rows, self._rows.table.reading
        networks = build_networks(rows, clock)
        joined = Joined.of([ties.instance for ties in networks])
        self._row_tie = np.full(len(rows.first), -1, np.int64)
        for ties, first in zip(networks, joined.first_tie, strict=False):
            self._row_tie[ties.used] = np.where(ties.row_tie < 0, -1, ties.row_tie + first)
        self.types, shares = read_types(self._known, self._row_tie, joined.network.ties, reading)
        weights = [ties.scale.weights(ties.instance.weight) for ties in networks]
        weight = None if rows.weight is None else np.concatenate(weights)
        around = Surroundings(joined.network, weight, clock)
        return TypeModel(around, shares, rows.options.seed, clock)

    @cached_property
    def probabilities(self) -> pd.DataFrame:
        """A row for each row of `edges`, and a column for each type. A row adds up to 1.

        It is worked out on first use, and takes four bytes for each cell.
        """
        row_tie = self._row_tie
        table = np.full((len(row_tie), len(self.types)), np.nan, np.float32)
        row = np.zeros(self._model.ties + 1, np.intp)  # One row of each tie.
        row[row_tie] = np.arange(len(row_tie))
        for ties in self._model.batches():
            table[row[ties]] = self._model.probabilities(ties)
        repeats = np.flatnonzero((row_tie >= 0) & (row[row_tie] != np.arange(len(table))))
        table[repeats] = table[row[row_tie[repeats]]]
        return pd.DataFrame(table, self.edges.index, self._shown_types(), copy=False)

    def _shown_types(self) -> pd.Index:
        """The types as the user's column has them: whole numbers stay numbers."""
        if self._known.dtype.kind in "iuf" and all(t.lstrip("-").isdecimal() for t in self.types):
            return pd.Index([int(name) for name in self.types])
        return pd.Index(self.types)

    def _columns(self, clock: Clock) -> dict[str, Any]:
        """Predict a batch of ties at a time, and bring the answers back to their rows."""
        model, batches, parts = self._model, self._model.batches(), list[pa.Table]()
        names, workers = pa.array(self.types, pa.large_string()), self._rows.options.plan().workers
        clock.enter("predicting", lambda: len(parts) / len(batches))

        def predict(ties: np.ndarray) -> pa.Table:
            return _answers(model.probabilities(ties), names)

        parts.extend(map_tasks(predict, batches, workers, clock.left))
        place = np.argsort(np.concatenate(batches), kind="stable")[self._row_tie]
        by_row = pa.concat_tables(parts).take(pa.array(place, mask=self._row_tie < 0))
        best, top, likely = by_row.columns
        best = pd.Categorical.from_codes(best.fill_null(-1).to_numpy(), self._shown_types())
        return dict(zip(COLUMNS, [best, top.to_numpy(), likely.to_pandas().array], strict=True))

    def _headline(self) -> str:
        shares = ", ".join(f"{name} {share:.1%}" for name, share in self._model.accuracy.items())
        sizes = f"{count(self._model.ties, 'tie')}, {count(len(self.types), 'type')}"
        return f"{sizes}, accuracy of {shares}"

    def _report(self) -> Report:
        model, column = self._model, show(self._known.name)
        facts = {
            "Input": how_read(self._rows.table),
            "Known": f"{model.known_ties:,} of {count(model.ties, 'tie')}, in {column}.",
            "Types": f"{self._listed_types()}.",
            "Accuracy": f"{self._scores()}, on {count(model.tested, 'known tie')} hidden in turn.",
        }
        notes = [f"{defeat} {ADVICE}"] if (defeat := self._defeat()) else []
        if len(self.types) == 1:
            notes.append(ONE_TYPE)
        elif model.accuracy["model"] == model.accuracy[list(BASELINES)].max():
            notes.append("The model does no better than a baseline.")
        if (unseen := model.unseen_share) >= MANY_UNSEEN:
            notes.append(
                f"Judged by the types that are known only once, about {unseen:.0%} of the ties "
                f"have yet another type. The probabilities are for a tie that has a known one."
            )
        if model.tested < FEW_TESTED:
            notes.append("With so few known ties, the accuracy is only a rough guide.")
        return Report(facts=facts, notes=notes)

    def _methods(self) -> Text:
        options, model, tested = self._rows.options, self._model, self._model.tested
        groups = f" in {count(len(self._rows.keys), 'separate network')}" if options.by else ""
        traits = "overlap and degrees" if options.weight is None else "overlap, degrees and weight"
        sample = "" if tested == model.known_ties else f"a random {tested:,} of "
        caveat = "That carries over to the other ties only if the known ones are typical of them."
        sentences = [
            f"Of {count(model.ties, 'tie')}{groups}, {model.known_ties:,} had at least one known "
            f"type, out of {self._listed_types()}. {direction(options)} We predicted the types of "
            f"the others with stc_toolkit {__version__} (seed {options.seed}), by a penalized "
            f"conditional logit model (McFadden 1974). Its predictors were each type's frequency; "
            f"its frequency among the known ties at a tie's two people, in the tie's triangles and "
            f"in theirs; and how well the tie's {traits} match those of the type.",
            "Its probabilities were flattened by temperature scaling on hidden known ties.",
            f"In {min(FOLDS, tested)}-fold cross-validation on {sample}the known ties, the "
            f"likeliest type was one of a tie's known types for {self._scores()}.",
            self._defeat(),
            ONE_TYPE if len(self.types) == 1 else caveat,
        ]
        return paragraph(filter(None, sentences), [REFERENCE])

    def _listed_types(self) -> str:
        named = [*self.types[:MOST_NAMED], *["and others"] * (len(self.types) > MOST_NAMED)]
        return f"{count(len(self.types), 'type')} ({', '.join(named)})"

    def _scores(self) -> str:
        accuracy = self._model.accuracy
        others = " and ".join(f"{accuracy[name]:.1%} by {how}" for name, how in BASELINES.items())
        return f"{accuracy['model']:.1%}, against {others}"

    def _defeat(self) -> str:
        accuracy = self._model.accuracy
        better = [how for name, how in BASELINES.items() if accuracy[name] > accuracy["model"]]
        return f"On the known ties, the model loses to {' and to '.join(better)}." if better else ""


@public
def predict_types(
    edges: Any,
    known: Hashable,
    *,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    weight: Hashable = None,
    by: Hashable | Sequence[Hashable] = None,
    mutual: bool = False,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | None = None,
    prefix: str = "",
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> Prediction:
    """Predict each tie's type from the ties whose types are known, and say how well that works.

    A cell of the column `known` holds a type, a list of them, text such as "lunch;work", or
    nothing. A tie has all the types that its rows name, and there may be any number of types.
    A conditional logit model weighs about ten clues for each tie and type: the known types at the
    tie's two people, in its triangles and in theirs, and whether it is built like the ties of that
    type. A `weight` is one more clue. With `by`, the groups share one model.

    The accuracy is cross-validated on the known ties, in folds that depend on `seed`. A warning
    says if a simple baseline does better.

    The options below are shared with `solve`, and three differ here. `known` holds types only, and
    none is overruled. `weight` is no cost. `prefix` goes before `predicted_type`, `probability` and
    `likely_types`.

    References
    ----------
    McFadden (1974). Conditional logit analysis of qualitative choice behavior. In Zarembka (ed.),
    Frontiers in Econometrics.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> edges = stc.datasets.load("aucs")
    >>> edges["seen"] = edges["layer"].where(edges.index % 5 == 0)
    >>> guess = stc.predict_types(edges, "seen")
    >>> guess.accuracy.index.tolist()
    ['model', 'vote', 'majority']

    The likely types can guide the labels, if there are at most 64 types:

    >>> result = stc.solve(guess.edges, guess.types, allowed="likely_types")
    """
    options = Options(**options_in(locals()))
    if known is None:
        raise InputError("known must name the column that holds the types that you know.")
    table = open_table(edges, options)
    table.column(known, "known")
    check_new_names(table.frame, COLUMNS, options.prefix)
    options = replace(options, known=None)  # The solver would read 64 types at most.
    return run_on_rows(table, options, partial(Prediction, known=known))


def _answers(chances: Table, names: pa.Array) -> pa.Table:
    """The COLUMNS of some ties. None has more likely types than the solver can take."""
    top = chances.max(axis=1)
    is_likely = chances >= LIKELY * top[:, None]
    if len(crowded := np.flatnonzero(is_likely.sum(axis=1) > MAX_TYPES)):
        beyond = np.argsort(-chances[crowded], axis=1, kind="stable")[:, MAX_TYPES:]
        is_likely[crowded[:, None], beyond] = False
    first = np.append(0, np.cumsum(is_likely.sum(axis=1)))
    listed = pa.LargeListArray.from_arrays(first, names.take(np.nonzero(is_likely)[1]))
    likely = pc.binary_join(listed, pa.scalar(";", pa.large_string()))
    return pa.table([chances.argmax(axis=1), top.astype(np.float64), likely], COLUMNS)
