"""Test a finding about the labels against a null model."""

from collections.abc import Callable, Hashable
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis import nulls
from stc_toolkit.analysis.attribute import Attribute, find_attribute
from stc_toolkit.analysis.joined import Joined, end_to_end
from stc_toolkit.analysis.labeling import Labeling
from stc_toolkit.analysis.statistic import OwnStatistic
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.progress import watched
from stc_toolkit.tables.reading import show
from stc_toolkit.views import null_text as text
from stc_toolkit.views.report import Report, Reported, Text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The options that give labels something to rest on which a rewired tie would not have.
FIXED_TO_TIES = {
    "allowed": "lists of allowed types",
    "known": "known labels",
    "start": "earlier labels to start from",
    "layer": "the ties' layers",
}


class NullTest(Reported):
    """Observed statistics beside their draws from a null model. `Result.test` makes one.

    Attributes
    ----------
    table
        A row for each statistic: `observed`, `null_mean`, `null_low` and `null_high` (the middle
        95% of the draws), and the two-sided `p`.
    draws
        A row for each draw, and a column for each statistic.
    """

    def __init__(self, observed: pd.Series, draws: pd.DataFrame, setting: text.Setting) -> None:
        self.table = nulls.null_table(observed, draws)
        self.draws = draws
        self._setting = setting

    def plot(self, ax: "Axes | None" = None, *, statistic: Hashable = None) -> "Axes":
        """Draw the observed value against its draws: of `difference`, or your first statistic.

        `statistic` names another row of `table`.
        """
        from stc_toolkit.views.null_plot import draw_test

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
    options, joined = (
        labeling.rows.options,
        Joined.of([ties.instance for ties in labeling.networks]),
    )
    found = find_attribute(labeling, joined, attribute)
    labels = end_to_end([solution.labels for solution in labeling.solutions], np.int8)
    observed = nulls.Draw(joined.network, labels, found.group)
    is_lacking = found.group == nulls.LACKING
    lacking_ties = int(is_lacking[joined.network.ends].any(axis=1).sum())
    _check_groups(found, joined, lacking_ties == joined.network.ties, statistic is None)
    who, pool = nulls.shuffling_pools(joined, found.person, found.group)

    def work(clock: Clock) -> NullTest:
        measure: Callable[[nulls.Draw], dict[Any, float]] = nulls.crossing
        if statistic is not None:
            measure = OwnStatistic(statistic, labeling, joined, found)
        rows, moved, cut_short = [measure(observed)], 0.0, 0
        clock.enter("drawing", lambda: (len(rows) - 1) / draws)
        if null == "shuffle":
            drawn = nulls.shuffled(observed, who, pool, draws, seed, clock)
        else:
            solving = options.plan(), options.time_limit
            drawn = nulls.rewired(
                joined, found.group, null == "mixing", *solving, draws, seed, clock
            )
        with closing(drawn):
            for draw in drawn:
                rows.append(measure(draw))
                moved += nulls.moved_share(observed, draw) / draws
                cut_short += draw.was_cut_short
        setting = text.Setting(
            attribute=found.name,
            null=null,
            seed=seed,
            values=len(found.values),
            lacking_people=len(np.unique(who[is_lacking])),
            lacking_ties=lacking_ties,
            networks=len(joined.instances),
            shares_people=len(pool) < len(who),
            is_weighted=options.weight is not None,
            is_own_statistic=statistic is not None,
            fixed=_fixed_to_ties(labeling),
            moved=moved,
            cut_short=cut_short,
        )
        table = pd.DataFrame(rows)
        return NullTest(
            table.iloc[0], table[1:].reset_index(drop=True).rename_axis("draw"), setting
        )

    return watched(work, options.progress)


def _fixed_to_ties(labeling: Labeling) -> tuple[str, ...]:
    given = vars(labeling.rows.options)
    return tuple(what for option, what in FIXED_TO_TIES.items() if given.get(option) is not None)


def _check_arguments(labeling: Labeling, null: Any, draws: Any, statistic: Any, seed: Any) -> None:
    if not isinstance(null, str) or null not in nulls.NULLS:
        raise InputError(f"null must be 'mixing', 'degrees' or 'shuffle', not {show(null)}.")
    for name, value, least in ("draws", draws, 1), ("seed", seed, 0):
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number from {least}, not {show(value)}.")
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


def _check_groups(
    found: Attribute, joined: Joined, counts_no_tie: bool, tests_crossing: bool
) -> None:
    name, group = show(found.name), found.group
    if counts_no_tie:
        raise InputError(f"No tie joins two people who both have {name}. Check Result.people().")
    if tests_crossing and len(found.values) == 1:
        raise InputError(
            f"Everyone who has {name} has {show(found.values[0])}, so no tie can cross it. Test an "
            f"attribute that divides the people."
        )
    places = (joined.home_of_people() * len(found.values) + group)[group != nulls.LACKING]
    if tests_crossing and len(np.unique(places)) == len(places):
        raise InputError(
            f"No two people of a network have the same {name}, so every tie crosses it. Cut it "
            f"into groups, as pandas.qcut does, or pass your own statistic with null='shuffle' or "
            f"'degrees'."
        )
