"""Many equally good labelings of one result, and what they have in common."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property, reduce
from operator import index
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.canvas import axes_or_new, finish_chart
from stc_toolkit.analysis.figures.marks import MOST_NAMES, plain
from stc_toolkit.analysis.figures.palette import BLUE, SKY, VERMILION
from stc_toolkit.labeling import tables
from stc_toolkit.labeling.joined import Joined, end_to_end
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import ONLY_GROUP, group_number
from stc_toolkit.labeling.report import Report, Reported, Text, paragraph
from stc_toolkit.labeling.summary import amount
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError, check_made
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.arrays import Labels, Weights
from stc_toolkit.solver.costs import TOLERANCE
from stc_toolkit.solver.draws.runs import Drawn, draw_labelings
from stc_toolkit.solver.stages import finish
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.record import count, show
from stc_toolkit.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MIDDLE = (0.025, 0.975)
HALVINGS = 32  # Ways to halve the draws. One alone would be noisy where few ties vary.
MOST_TIES = 20_000  # Of those that vary, evenly spaced. More take longer, and add nothing.
POOR = 1.4  # Times what chance gives. The draws then count for about half their number.
LEANS = 0.5  # If the starts gave up more of their differences from the result, the summary says so.
CUT_SHORT = (
    "The time limit cut the draws short, so they may vary too little, and differ from run to run."
)


class Agreement(NamedTuple):
    """The mean difference between two halves of the draws, in the shares of the ties that vary.

    Both figures are 0 if no tie varies, and NaN if the draws cannot tell.
    """

    difference: float
    """If the halves come from different runs, and so are independent."""
    chance: float
    """If the draws are dealt into halves at random."""

    @property
    def is_poor(self) -> bool:
        return not self.difference <= POOR * self.chance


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
        self._joined = Joined.of([ties.instance for ties in labeling.networks])
        times = reduce(np.add, (labels != 0 for labels in self._drawn.labels), np.zeros(1))
        self._shares = self._joined.split(times / n)

    def __len__(self) -> int:
        return len(self._drawn.labels)

    def __getitem__(self, number: int) -> Any:
        if not -len(self) <= index(number) < len(self):
            raise IndexError(f"There is no draw {number}: they run from 0 to {len(self) - 1}.")
        pieces = zip(self._labeling, self._joined.split(self._drawn.labels[number]), strict=True)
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
        drawn, n, shares = self._drawn, len(self), end_to_end(self._shares, np.float64)
        varying = np.flatnonzero((shares > 0) & (shares < 1))
        if len(varying) == 0:
            return Agreement(*[np.nan if n == 1 or drawn.was_cut_short else 0.0] * 2)
        strong = drawn.labels[:, varying[:: 1 + len(varying) // MOST_TIES]] != 0
        random, run = np.random.default_rng(0), np.arange(n) % drawn.runs
        halves = np.array([random.permutation(drawn.runs)[run] % 2 == 0 for _ in range(HALVINGS)])

        def difference(half: np.ndarray) -> float:
            return float(np.abs(strong[half].mean(axis=0) - strong[~half].mean(axis=0)).mean())

        by_lot = random.permuted(halves, axis=1) if n > drawn.runs else halves
        return Agreement(*(fmean(map(difference, ways)) for ways in (halves, by_lot)))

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
        values = (function(result) for result in self)
        rows = [one if isinstance(one, tuple) else as_row(function, one, "value") for one in values]
        return pd.DataFrame(rows).set_axis(pd.RangeIndex(len(self), name="draw"))

    def plot(self, ax: "Axes | None" = None, *, group: Any = ONLY_GROUP) -> "Axes":
        """Draw each person's range of strong ties, beside the number that the result gives them.

        >>> import stc_toolkit as stc
        >>> stc.solve(stc.datasets.load("karate")).draws(10).plot().get_ylabel()
        'strong ties'
        """
        roster, number = self._labeling.roster, group_number(self._labeling, group, "plot")
        labels = end_to_end([found.labels for found in self._labeling.solutions], np.int8)
        own = self._strong_ties(labels)
        people = pd.DataFrame({"person": roster.ids, "own": own, **self._by_person})
        people = people[(roster.group == number) & (roster.member >= 0)]
        people = people.sort_values(["strong_ties", "strong_high"], kind="stable")
        ax = axes_or_new(ax, (9, 4.2))
        x, size = np.arange(len(people)), float(np.clip(300 / max(1, len(people)), 1, 5))
        style: dict[str, Any] = {"rasterized": len(people) > 5000}
        low, high, ranges = people["strong_low"], people["strong_high"], f"{len(self):,} draws"
        ax.vlines(x, low, high, SKY, linewidth=1.2 * size, label=f"middle 95% of {ranges}", **style)
        ax.plot(x, people["own"], "x", color=VERMILION, ms=1.3 * size, label="this result", **style)
        ax.plot(x, people["strong_ties"], "o", color=BLUE, ms=0.8 * size, label="mean", **style)
        if len(people) <= MOST_NAMES:
            ax.set_xticks(x, [plain(one, 20) for one in people["person"]], rotation=90, fontsize=7)
        legend = {"loc": "upper left", "markerscale": 5 / size}
        keys = finish_chart(ax, "people, by their mean", "strong ties", **legend)
        keys.get_lines()[0].set_linewidth(5)
        return ax

    def _strong_ties(self, labels: Labels) -> np.ndarray:
        """Count them for each entry of the roster. Those who have no tie read a last count of 0."""
        roster, network = self._labeling.roster, self._joined.network
        counts = np.bincount(network.ends[labels != 0].ravel(), minlength=network.people + 1)
        person = self._joined.first_person[roster.group] + roster.member
        return counts[np.where(roster.member < 0, -1, person)]

    @cached_property
    def _by_person(self) -> dict[str, np.ndarray]:
        counts = np.array([self._strong_ties(own).astype(np.int32) for own in self._drawn.labels])
        degree = self._strong_ties(np.ones(self._joined.network.ties, np.int8))
        low, high = np.quantile(counts, MIDDLE, axis=0, method="inverted_cdf").astype(np.int64)
        return {
            "degree": degree,
            "strong_ties": counts.mean(axis=0),
            "strong_low": low,
            "strong_high": high,
            "weak_share": 1 - counts.mean(axis=0) / np.where(degree, degree, np.nan),
        }

    @cached_property
    def _costs(self) -> Weights:
        costs = np.zeros(len(self))
        by_network = self._joined.split(self._drawn.labels.T)
        for ties, labels in zip(self._labeling.networks, by_network, strict=True):
            costs += ties.scale.weights(np.array([ties.instance.cost(one) for one in labels.T]))
        return costs

    def _report(self) -> Report:
        cost, ties, halves = self._facts()
        widths = self._by_person["strong_high"] - self._by_person["strong_low"]
        people = f"the number of strong ties varies for {np.sum(widths > 0):,} of {len(widths):,}"
        people += f", by up to {widths.max():,}" if widths.any() else ""
        title = f"{count(len(self), 'draw')} from {count(self._drawn.runs, 'run')}."
        facts = {"Cost": cost, "Ties": ties, "People": people, "Halves": halves}
        return Report(title, facts, notes=list(self._caveats()))

    def _methods(self) -> Text:
        figures, (cost, ties, halves) = self._labeling.figures, self._facts()
        sentences = [
            f"Many labelings are equally good, so we drew {len(self):,} of them (stc_toolkit "
            f"{__version__}, seed {self._seed}) in {count(self._drawn.runs, 'independent run')}. "
            f"Each run solved the problem anew, and went on as a Markov chain that never raises "
            f"the cost and trades regions with two warmer chains.",
            "We do not claim that all best labelings were equally likely."
            if figures["types"] > 1 or not figures["optimal"]
            else "In the long run, such a chain meets all optimal labelings equally often.",
            f"The draws' cost was {cost}. We counted these ties: {ties}. Between independent "
            f"halves of the draws, {halves}.",
        ]
        return paragraph([*sentences, *self._caveats()])

    def _facts(self) -> tuple[str, str, str]:
        """Say what the draws cost, which ties vary in them, and how well their halves agree."""
        figures, low, high = self._labeling.figures, self._costs.min(), self._costs.max()
        own, (difference, chance) = figures["cost"], self.agreement
        span = " to ".join(dict.fromkeys(amount(float(f"{end:.15g}")) for end in (low, high)))
        cost = f"{span}, where the result has {amount(own)}"
        if max(own - low, high - own) <= TOLERANCE * own:
            proved = ", which is optimal" * figures["optimal"]
            cost = f"{amount(own)} in each, as in the result{proved}"
        strong, weak = (np.sum(end_to_end(self._shares, np.float64) == end) for end in (1, 0))
        some = figures["ties"] - strong - weak
        ties = f"{strong:,} strong in all draws, {weak:,} weak in all, and {some:,} strong in some"
        halves = f"the shares that vary differ by {difference:.3f}, where chance gives {chance:.3f}"
        if not chance > 0:
            halves = "nothing can be compared" if np.isnan(chance) else "no share differs"
        return cost, ties, halves

    def _caveats(self) -> Iterator[str]:
        (difference, chance), drawn, best = self.agreement, self._drawn, self._costs.argmin()
        if self._costs[best] < self._labeling.figures["cost"] * (1 - TOLERANCE):
            yield f"The draws found a lower cost than the result's. Draw {best} has the lowest."
        if self.agreement.is_poor and chance > 0:
            worth = max(len(self) * (chance / difference) ** 2, drawn.runs)
            yield (
                f"The agreement is poor: the draws of a run stay alike, so all together count for "
                f"about {worth:.0f} independent ones. Shares and ranges are rough."
            )
        if drawn.was_cut_short:
            yield CUT_SHORT
        elif drawn.leaning > LEANS:
            yield (
                "The runs seldom matched the result's cost by themselves, and took over much of "
                "its labeling. So the draws may vary too little, and agree too well."
            )


def draw(labeling: Labeling, n: int, seed: int, clock: Clock, length: float = 1.0) -> Drawn:
    """Draw labelings that keep all that the labeling had to, within its limits."""
    options, solutions = labeling.rows.options, labeling.solutions
    instances = [ties.instance.holding(found.held) for ties, found in labeling]
    if labeling.figures["optimal"]:  # An old file may prove that only of all groups together.
        solutions = [replace(found, lower_bound=np.inf) for found in solutions]
    limited = clock.within(options.time_limit)
    return draw_labelings(instances, lambda: solutions, n, seed, options.plan(), limited, length)


def as_row(function: Callable[..., Any], value: Any, default: str) -> Any:
    """Name a single value after the function that gave it. A dict or Series has its own names."""
    name = getattr(function, "__name__", "")
    is_named = isinstance(value, Mapping | pd.Series)
    return value if is_named else {name if name.isidentifier() else default: value}


def check_whole(*arguments: tuple[str, Any, int]) -> None:
    """Each argument is a name, its value, and the least that it may be."""
    for name, value, least in arguments:
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number from {least}, not {show(value)}.")
