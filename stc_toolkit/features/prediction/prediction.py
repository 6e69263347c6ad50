"""Predict the types of ties from those that are known."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from stc_toolkit.features.prediction import prediction_text
from stc_toolkit.features.prediction.forecast import COLUMNS, Forecast, forecast
from stc_toolkit.labeling.report import Report, Reported, Text
from stc_toolkit.result.entry import open_table, options_in, public, run
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError, check_made
from stc_toolkit.tables.new_columns import check_new_names, with_columns
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties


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

    def __init__(self, found: Forecast, clock: Clock | None = None) -> None:
        check_made(found, Forecast, "Prediction", "stc.predict_types(edges, known)")
        self._forecast, rows = found, found.rows
        columns = dict(zip(COLUMNS, found.columns(clock or Clock()), strict=True))
        self.edges = with_columns(rows.table.frame, columns, rows.options.prefix)
        self.types = list(found.types)
        self.accuracy = pd.DataFrame({"accuracy": found.accuracy}).rename_axis("method")

    @cached_property
    def probabilities(self) -> pd.DataFrame:
        """A row for each row of `edges`, and a column for each type. A row adds up to 1.

        It is worked out on first use, and takes four bytes for each cell.
        """
        return self._forecast.probabilities()

    def _headline(self) -> str:
        return prediction_text.headline(self._forecast)

    def _report(self) -> Report:
        return prediction_text.report(self._forecast)

    def _methods(self) -> Text:
        return prediction_text.methods(self._forecast)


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

    def predict(rows: Rows, networks: list[Ties], clock: Clock) -> Prediction:
        found = forecast(rows, networks, known, clock)
        if found.better_baselines:
            table.reading.warn_of(prediction_text.defeat(found))
        return Prediction(found, clock)

    return run(table, replace(options, known=None), predict)  # The solver's types are 64 at most.
