"""Test a finding about the labels against a null model."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.draws.ensemble import check_whole, draw
from stc_toolkit.analysis.nulls import null_models
from stc_toolkit.analysis.nulls import null_text as text
from stc_toolkit.analysis.nulls.attribute import LACKING, Attribute, find_attribute
from stc_toolkit.analysis.nulls.shuffling import Shuffle, plan_shuffle
from stc_toolkit.analysis.nulls.statistic import OwnStatistic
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

    def __init__(self, setting: text.Setting, *tables: pd.DataFrame) -> None:
        check_made(setting, text.Setting, "NullTest", "result.test(attribute)")
        observed, self.draws = tables
        self.table = null_models.null_table(observed, self.draws)
        self._setting = setting

    def plot(self, ax: "Axes | None" = None, *, statistic: Hashable = None) -> "Axes":
        """Draw the observed value against its draws: of `difference`, or your first statistic.

        `statistic` names another row of `table`.
        """
        from stc_toolkit.analysis.nulls.null_plot import draw_test

        setting, names = self._setting, list(self.table.index)
        if statistic is None:
            statistic = names[0] if setting.is_own_statistic else "difference"
        if statistic not in names:
            raise InputError(
                f"statistic must be one of {', '.join(map(show, names))}, not {show(statistic)}."
            )
        label, row = str(statistic), names.index(statistic)
        if not setting.is_own_statistic:
            label = text.CROSSING_IS[label].format(setting.attribute)
        draws = self.draws.iloc[:, row].to_numpy()
        return draw_test(self.table.iloc[row], draws, label, text.DRAWS_ARE[setting.null], ax)

    def _report(self) -> Report:
        return text.report(self._setting, self.table, self.draws)

    def _methods(self) -> Text:
        return text.methods(self._setting, self.table, self.draws)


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
        _check_groups(found, joined, tests_crossing=statistic is None)

    def work(clock: Clock) -> NullTest:
        shuffle = plan_shuffle(found, joined.home_of_people(), clock)
        if null == "shuffle":
            _check_freedom(shuffle, options.by)
        else:
            kept = null_models.kept_groups(joined, found.group, null)
            if null_models.ties_recur(joined, found, kept, clock):
                raise _no_rewiring_of_waves(null, options.by)
        measure: Callable[[null_models.Draw], null_models.Values] = null_models.crossing
        if statistic is not None:
            measure = OwnStatistic(statistic, labeling, joined, found)
        labelings = _labelings(labeling, seed, clock)
        observed = null_models.Draw(joined.network, labelings.labels, found.group)
        if null == "shuffle":
            drawn = null_models.shuffled(observed, shuffle, draws, seed, clock)
        else:
            solving = options.plan(), options.time_limit
            drawn = null_models.rewired(joined, found.group, kept, *solving, draws, seed, clock)
        rows: list[dict[Hashable, float]] = []
        clock.enter("testing", lambda: len(rows) / draws)
        values, new_ties, cut_short = measure(observed), 0, int(labelings.was_cut_short)
        with closing(drawn):
            for one in drawn:
                new = 0 if null == "shuffle" else null_models.new_ties(joined.network, one.network)
                # The observed network must not differ from itself by the luck of its labelings.
                is_observed = null != "shuffle" and new == 0 and options.weight is None
                rows.append(null_models.means(values if is_observed else measure(one)))
                new_ties, cut_short = new_ties + new, cut_short + one.was_cut_short
        setting = text.Setting(
            attribute=found.name,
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
        return NullTest(setting, pd.DataFrame(values), pd.DataFrame(rows).rename_axis("draw"))

    return watched(work, options.progress)


def _labelings(labeling: Labeling, seed: int, clock: Clock) -> Drawn:
    """Draw the labelings to test. Labels that were chosen for more than their cost stay as is."""
    is_held_back = labeling.start_counts is not None and not labeling.figures["optimal"]
    if is_held_back or labeling.is_steadied or labeling.is_foreign:
        return Drawn(end_to_end([found.labels for found in labeling.solutions], np.int8)[None])
    return draw(labeling, null_models.LABELINGS, seed, clock, null_models.WALK)


def _fixed_to_ties(labeling: Labeling) -> tuple[str, ...]:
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
    return tuple(what for what, applies in rests_on.items() if applies)


def _check_arguments(labeling: Labeling, null: Any, draws: Any, statistic: Any, seed: Any) -> None:
    if not isinstance(null, str) or null not in null_models.NULLS:
        raise InputError(f"null must be 'mixing', 'degrees' or 'shuffle', not {show(null)}.")
    check_whole(("draws", draws, 1), ("seed", seed, 0))
    if statistic is not None and not callable(statistic):
        raise InputError(
            f"statistic must be a function that takes a table like Result.ties(), not "
            f"{show(statistic)}."
        )
    if null != "shuffle" and (fixed := _fixed_to_ties(labeling)):
        raise InputError(
            f"null={null!r} rewires the network, but these labels rest on {' and '.join(fixed)}, "
            f"which belong to particular ties. Pass null='shuffle', or solve without them."
        )
    if labeling.figures["ties"] == 0:
        raise InputError("This result has no ties, so there is nothing to test.")


def _check_groups(found: Attribute, joined: Joined, tests_crossing: bool) -> None:
    name = show(found.name)
    if tests_crossing and len(found.values) == 1:
        raise InputError(
            f"Everyone who has {name} has {show(found.values[0])}, so no tie can cross it. Test an "
            f"attribute that divides the people."
        )
    if found.is_measure(joined.home_of_people()):
        raise InputError(
            f"{name} has {len(found.values):,} different values, like a measure. Taken as groups, "
            f"nearly every tie crosses them. Cut it into groups, as pandas.qcut does, or pass your "
            f"own statistic with null='shuffle' or 'degrees'. If the values do name groups, "
            f"convert them with astype('category')."
        )


def _check_freedom(shuffle: Shuffle, by: Sequence[Hashable]) -> None:
    if shuffle.spans_networks and shuffle.free_share < FEWEST_FREE:
        raise InputError(
            f"A shuffle trades values only between people who are in the same networks of "
            f"{list_names(list(by))}, and next to no two people are. Solve fewer and longer waves, "
            f"or one network without by, and test that."
        )


def _no_rewiring_of_waves(null: str, by: Sequence[Hashable]) -> InputError:
    return InputError(
        f"null={null!r} rewires each network of {list_names(list(by))} apart, but the same ties "
        f"recur in them, as in waves of the same people. They would count as independent evidence, "
        f"and p would be too small. Pass null='shuffle', or solve and test one wave at a time. If "
        f"equal ids are different people, give each their own id."
    )
