"""Test a finding about the labels against a null model."""

from collections.abc import Hashable
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.draws.ensemble import check_whole, draw
from stc_toolkit.analysis.figures.canvas import axes_or_new, finish_chart
from stc_toolkit.analysis.figures.marks import plain
from stc_toolkit.analysis.figures.palette import BLUE, SKY, VERMILION
from stc_toolkit.analysis.nulls import null_models
from stc_toolkit.analysis.nulls.attribute import LACKING, find_attribute
from stc_toolkit.analysis.nulls.null_text import CROSSING_IS, DRAWS_ARE, Findings
from stc_toolkit.analysis.nulls.statistic import OwnStatistic, crossing, means, null_table
from stc_toolkit.labeling.joined import Joined, end_to_end
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.report import Report, Reported, Text
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError, check_made
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.draws.runs import Drawn
from stc_toolkit.tables.columns import list_names
from stc_toolkit.tables.record import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_FREE = 0.1  # If a smaller share of the values can move, a shuffle can find next to nothing.
MOST_BARS = 30
NO_PARTNERS = (
    "A shuffle trades values only between people who are in the same networks of {by}, and next to "
    "no two people are. Solve fewer and longer waves, or one network without by, and test that."
)
TIES_RECUR = (
    "null={null!r} rewires each network of {by} apart, but the same ties recur in them, as in "
    "waves of the same people. They would count as independent evidence, and p would be too small. "
    "Pass null='shuffle', or solve and test one wave at a time. If equal ids are different people, "
    "give each their own id."
)


class NullTest(Reported):
    """Observed statistics beside their draws from a null model. `Result.test` makes one.

    Attributes
    ----------
    table
        A row for each statistic: `observed`, `null_mean`, `null_low` and `null_high` (the middle
        95% of the draws), and the two-sided `p`. `observed` is a mean over equally good labelings,
        of which `observed_low` and `observed_high` enclose the middle 95%.
    draws
        A row for each draw, and a column for each statistic.
    """

    def __init__(self, findings: Findings) -> None:
        check_made(findings, Findings, "NullTest", "result.test(attribute)")
        self.table, self.draws, self._findings = findings.table, findings.draws, findings

    def plot(self, ax: "Axes | None" = None, *, statistic: Hashable = None) -> "Axes":
        """Draw the observed value against its draws: of `difference`, or your first statistic.

        `statistic` names another row of `table`.
        """
        findings, names = self._findings, list(self.table.index)
        if statistic is None:
            statistic = names[0] if findings.is_own_statistic else "difference"
        if statistic not in names:
            raise InputError(
                f"statistic must be one of {', '.join(map(show, names))}, not {show(statistic)}."
            )
        label, row = str(statistic), self.table.iloc[names.index(statistic)]
        label = label if findings.is_own_statistic else CROSSING_IS[label].format(findings.name)
        draws = self.draws.iloc[:, names.index(statistic)].to_numpy()
        ax, draws = axes_or_new(ax, (7, 4)), draws[np.isfinite(draws)]
        observed, low, high = row[["observed", "observed_low", "observed_high"]]
        if len(draws):
            bars, text = _bars(draws, observed), f"{DRAWS_ARE[findings.null]} ({len(draws):,})"
            ax.hist(draws, bars.tolist(), color=SKY, edgecolor=BLUE, linewidth=0.5, label=text)
            middle = row[["null_low", "null_high"]]
            ax.axvspan(*middle, color="#E6E6E6", zorder=0, label="their middle 95%")
        text = "not defined" if np.isnan(observed) else f"{observed:.3g}, p = {row['p']:.2g}"
        ax.axvline(observed, color=VERMILION, linewidth=2.2, label=f"observed: {text}")
        if low < high and np.isfinite(high - low):
            text = "its range over labelings"
            ax.axvspan(low, high, color=VERMILION, alpha=0.15, linewidth=0, label=text)
        above = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderpad": 0, "ncols": 2}
        finish_chart(ax, plain(label), "draws", columnspacing=1.2, handlelength=1.2, **above)
        return ax

    def _report(self) -> Report:
        return self._findings.report()

    def _methods(self) -> Text:
        return self._findings.methods()


def null_test(
    labeling: Labeling, attribute: Any, null: str, draws: int, statistic: Any, seed: int
) -> NullTest:
    """Do what `Result.test` says."""
    _check_arguments(labeling, null, draws, statistic, seed)
    options = labeling.rows.options
    joined = Joined.of([ties.instance for ties in labeling.networks])
    found = find_attribute(labeling, joined, attribute)
    is_lacking = found.group == LACKING
    lacking_ties = int(is_lacking[joined.network.ends].any(axis=1).sum())
    if lacking_ties == joined.network.ties:
        raise InputError(
            f"No tie joins two people who both have {show(found.name)}. Check Result.people()."
        )
    if statistic is None or null == "mixing":
        found.check_groups(joined.home_of_people(), must_divide=statistic is None)

    def work(clock: Clock) -> NullTest:
        shuffle = null_models.plan_shuffle(found, joined.home_of_people(), clock)
        by, rewiring = list_names(list(options.by)), None
        if null != "shuffle":
            rewiring = null_models.Rewiring(joined, found.group, null, seed, clock)
            if rewiring.ties_recur(found.person, clock):
                raise InputError(TIES_RECUR.format(null=null, by=by))
        elif shuffle.spans_networks and shuffle.free_share < FEWEST_FREE:
            raise InputError(NO_PARTNERS.format(by=by))
        measure = (
            crossing if statistic is None else OwnStatistic(statistic, labeling, joined, found)
        )
        labelings = _labelings(labeling, seed, clock)
        observed = null_models.Draw(joined.network, labelings.labels, found.group)
        if rewiring:
            drawn = rewiring.draws(draws, options.plan(), options.time_limit, clock)
        else:
            randoms = (np.random.default_rng([seed, number]) for number in range(draws))
            drawn = (observed._replace(group=shuffle.draw(random, clock)) for random in randoms)
        rows: list[dict[Hashable, float]] = []
        clock.enter("testing", lambda: len(rows) / draws)
        values, new_ties, cut_short = measure(observed), 0, int(labelings.was_cut_short)
        with closing(drawn):
            for one in drawn:
                # The observed network must not differ from itself by the luck of its labelings.
                is_observed = rewiring and one.new_ties == 0 and options.weight is None
                rows.append(means(values if is_observed else measure(one)))
                new_ties, cut_short = new_ties + one.new_ties, cut_short + one.was_cut_short
        by_draw = pd.DataFrame(rows).rename_axis("draw")
        findings = Findings(
            table=null_table(pd.DataFrame(values), by_draw),
            draws=by_draw,
            name=found.name,
            null=null,
            seed=seed,
            values=len(found.values),
            lacking_people=len(np.unique(found.person[is_lacking])),
            lacking_ties=lacking_ties,
            networks=len(joined.instances),
            shares_people=shuffle.spans_networks,
            is_weighted=options.weight is not None,
            is_own_statistic=statistic is not None,
            fixed=_fixed_to_ties(labeling),
            free=shuffle.free_share,
            moved=new_ties / draws / joined.network.ties,
            cut_short=cut_short,
            labelings=len(labelings.labels),
        )
        return NullTest(findings)

    return watched(work, options.progress)


def _labelings(labeling: Labeling, seed: int, clock: Clock) -> Drawn:
    """Draw the labelings to test. Labels that were chosen for more than their cost stay as is."""
    is_held_back = labeling.start_counts is not None and not labeling.figures["optimal"]
    if is_held_back or labeling.is_steadied or labeling.is_foreign:
        return Drawn(end_to_end([found.labels for found in labeling.solutions], np.int8)[None])
    return draw(labeling, null_models.LABELINGS, seed, clock, null_models.WALK)


def _fixed_to_ties(labeling: Labeling) -> str:
    """Name what the labels rest on that a rewired tie would not have."""
    options = labeling.rows.options
    rests_on = {
        "lists of allowed types": options.allowed is not None,
        "known labels": options.known is not None,
        "earlier labels to start from": labeling.start_counts is not None,
        "the ties' layers": options.layer is not None,
        "steadying toward the window before": labeling.is_steadied,
        "another solver's choices": labeling.is_foreign,
    }
    return " and ".join(what for what, applies in rests_on.items() if applies)


def _check_arguments(labeling: Labeling, null: Any, draws: Any, statistic: Any, seed: Any) -> None:
    if not isinstance(null, str) or null not in DRAWS_ARE:
        raise InputError(f"null must be 'mixing', 'degrees' or 'shuffle', not {show(null)}.")
    check_whole(("draws", draws, 1), ("seed", seed, 0))
    if statistic is not None and not callable(statistic):
        raise InputError(
            f"statistic must be a function that takes a table like Result.ties(), not "
            f"{show(statistic)}."
        )
    if null != "shuffle" and (fixed := _fixed_to_ties(labeling)):
        raise InputError(
            f"null={null!r} rewires the network, but these labels rest on {fixed}, which belong "
            f"to particular ties. Pass null='shuffle', or solve without them."
        )
    if labeling.figures["ties"] == 0:
        raise InputError("This result has no ties, so there is nothing to test.")


def _bars(draws: np.ndarray, observed: float) -> np.ndarray:
    """The edges of bars that stay visible however far off the observed value is."""
    low, high = draws.min(), draws.max()
    shown = np.ptp(np.append(draws, observed)) if np.isfinite(observed) else high - low
    count = min(MOST_BARS, 1.5 * np.sqrt(len(draws)))
    width = max((high - low) / count, shown / 120) or abs(low) / 100 or 0.01
    steps = np.diff(np.unique(draws))
    if len(steps) and np.allclose(steps / steps.min(), np.rint(steps / steps.min()), rtol=0):
        width = steps.min() * np.ceil(width / steps.min())  # Counts: as many values in each bar.
        low -= steps.min() / 2
    else:
        low -= width / 2
    return low + width * np.arange(int((high - low) / width) + 2)
