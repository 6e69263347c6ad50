"""Many equally good labelings of one result, and what they have in common."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property, reduce
from operator import index
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.draws import draw_text
from stc_toolkit.analysis.draws.agreement import Agreement, agreement_of
from stc_toolkit.labeling import tables
from stc_toolkit.labeling.joined import end_to_end
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import ONLY_GROUP, group_number
from stc_toolkit.labeling.report import Report, Reported, Text
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError, check_made
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.arrays import Labels
from stc_toolkit.solver.draws.runs import Drawn, draw_labelings
from stc_toolkit.solver.stages import finish
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.record import show
from stc_toolkit.tables.ties import Ties

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MIDDLE = (0.025, 0.975)


class Draws(Reported):
    """Labelings that are as good as a result, drawn at random. `Result.draws` makes them.

    `draws[k]` is one of them as a `Result`, and `len(draws)` their number.

    Attributes
    ----------
    ties
        The result's `ties()`, with the share of the draws in which each is strong: `strong_share`.
    people
        A row for each person: their `degree`, their mean `strong_ties` and `weak_share`, and
        `strong_low` and `strong_high`, which enclose the middle 95% of the draws.
    agreement
        The mean `difference` between the shares of two independent halves of the draws, on the
        ties that vary, and what `chance` alone gives. If that `is_poor`, the summary says so.
    """

    def __init__(
        self, labeling: Labeling, n: int = 100, seed: int = 0, as_result: Callable[..., Any] = copy
    ) -> None:
        check_made(labeling, Labeling, "Draws", "result.draws()")
        check_whole(("n", n, 1), ("seed", seed, 0))
        self._labeling, self._seed, self._as_result = labeling, seed, as_result
        progress = labeling.rows.options.progress
        self._drawn = watched(lambda clock: draw(labeling, n, seed, clock), progress)
        self._first_tie = np.cumsum([0, *(len(found.labels) for found in labeling.solutions)])
        times = reduce(np.add, (labels != 0 for labels in self._drawn.labels), np.zeros(1))
        self._shares = self._split(times / n)

    def __len__(self) -> int:
        return len(self._drawn.labels)

    def __getitem__(self, number: int) -> Any:
        if not -len(self) <= index(number) < len(self):
            raise IndexError(f"There is no draw {number}: they run from 0 to {len(self) - 1}.")
        pieces = zip(self._labeling, self._split(self._drawn.labels[number]), strict=True)
        solutions = [
            finish(ties.instance, replace(found, labels=labels)) for (ties, found), labels in pieces
        ]
        return self._as_result(replace(self._labeling, solutions=solutions))

    def __iter__(self) -> Iterator[Any]:
        return (self[number] for number in range(len(self)))

    @cached_property
    def ties(self) -> pd.DataFrame:
        pieces = zip(self._labeling.networks, self._shares, strict=True)
        shares = [own[tables.first_rows(ties)[0]] for ties, own in pieces]
        return tables.ties_table(self._labeling).assign(strong_share=end_to_end(shares, np.float64))

    @cached_property
    def people(self) -> pd.DataFrame:
        roster = self._labeling.roster
        table = pd.DataFrame({"person": roster.ids, **self._by_person})
        table = with_keys(table, roster.keys, np.arange(len(table)))
        return pd.concat([table, roster.attributes(taken=table.columns)], axis=1)

    @cached_property
    def agreement(self) -> Agreement:
        return agreement_of(self._drawn, end_to_end(self._shares, np.float64))

    def apply(self, function: Callable[[Any], Any]) -> pd.DataFrame:
        """Call a function on each draw's `Result`, and return a row for each.

        A dict, Series or tuple gives several columns. Any other value gives one.

        >>> import stc_toolkit as stc
        >>> draws = stc.solve(stc.datasets.load("karate")).draws(10)
        >>> draws.apply(lambda result: {"cost": result.cost})["cost"].unique().tolist()
        [53]
        """
        if not callable(function):
            raise InputError(f"apply needs a function that takes a Result, not {show(function)}.")
        values = [function(result) for result in self]
        name = getattr(function, "__name__", "")
        if not isinstance(values[0], Mapping | pd.Series | tuple):
            values = [{name if name.isidentifier() else "value": value} for value in values]
        return pd.DataFrame(values).set_axis(pd.RangeIndex(len(self), name="draw"))

    def plot(self, ax: "Axes | None" = None, *, group: Any = ONLY_GROUP) -> "Axes":
        """Draw each person's range of strong ties, beside the number that the result gives them.

        >>> import stc_toolkit as stc
        >>> stc.solve(stc.datasets.load("karate")).draws(10).plot().get_ylabel()
        'strong ties'
        """
        from stc_toolkit.analysis.draws.range_plot import draw_ranges

        labeling, roster = self._labeling, self._labeling.roster
        number = group_number(labeling, group, "plot")
        shown = (roster.group == number) & (roster.member >= 0)
        people = pd.DataFrame({"person": roster.ids, **self._by_person})[shown]
        own = _at_people(labeling.networks[number], labeling.solutions[number].labels)
        return draw_ranges(people.assign(own=own[roster.member[shown]]), len(self), ax)

    @cached_property
    def _by_person(self) -> dict[str, np.ndarray]:
        """The figures of each entry of the roster. Those who have no tie read a last one of 0."""
        networks, roster = self._labeling.networks, self._labeling.roster
        first = np.cumsum([0, *(len(ties.person) for ties in networks)])
        counts = np.zeros((len(self), first[-1] + 1), np.int32)
        for k, (ties, draws) in enumerate(self._by_network()):
            counts[:, first[k] : first[k + 1]] = [_at_people(ties, labels) for labels in draws]
        entry = np.where(roster.member < 0, -1, first[roster.group] + roster.member)
        degrees = end_to_end([ties.instance.network.degree for ties in networks], np.int64)
        degree, mean = np.append(degrees, 0)[entry], counts.mean(axis=0)[entry]
        low, high = np.quantile(counts, MIDDLE, axis=0, method="inverted_cdf")[:, entry]
        return {
            "degree": degree,
            "strong_ties": mean,
            "strong_low": low.astype(np.int64),
            "strong_high": high.astype(np.int64),
            "weak_share": 1 - mean / np.where(degree, degree, np.nan),
        }

    def _split(self, by_tie: np.ndarray) -> list[np.ndarray]:
        return np.split(by_tie, self._first_tie[1:], axis=-1)[:-1]

    def _by_network(self) -> Iterator[tuple[Ties, Labels]]:
        """Yield each network with its labels, a row for each draw."""
        return zip(self._labeling.networks, self._split(self._drawn.labels), strict=True)

    @cached_property
    def _outline(self) -> draw_text.Outline:

        costs = np.zeros(len(self))
        for ties, draws in self._by_network():
            costs += ties.scale.weights(np.array([ties.instance.cost(one) for one in draws]))
        shares, figures = end_to_end(self._shares, np.float64), self._labeling.figures
        return draw_text.Outline(self._drawn, self._seed, figures, costs, shares, self.agreement)

    def _report(self) -> Report:
        return draw_text.report(self._outline, self._by_person)

    def _methods(self) -> Text:
        return draw_text.methods(self._outline)


def draw(labeling: Labeling, n: int, seed: int, clock: Clock, length: float = 1.0) -> Drawn:
    """Draw labelings that keep all that the labeling had to, within its limits."""
    options, solutions = labeling.rows.options, labeling.solutions
    instances = [ties.instance.holding(found.held) for ties, found in labeling]
    if labeling.figures["optimal"]:  # An old file may prove that only of all groups together.
        solutions = [replace(found, lower_bound=np.inf) for found in solutions]
    limited = clock.within(options.time_limit)
    return draw_labelings(instances, lambda: solutions, n, seed, options.plan(), limited, length)


def check_whole(*arguments: tuple[str, Any, int]) -> None:
    """Each argument is a name, its value, and the least that it may be."""
    for name, value, least in arguments:
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number from {least}, not {show(value)}.")


def _at_people(ties: Ties, labels: Labels) -> np.ndarray:
    """Count each person's strong ties."""
    network = ties.instance.network
    return np.bincount(network.ends[labels != 0].ravel(), minlength=network.people)
