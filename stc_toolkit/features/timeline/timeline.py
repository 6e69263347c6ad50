"""Label a log of events, window by window."""

import os
from collections.abc import Hashable, Iterable, Sequence
from datetime import timedelta
from functools import cached_property, partial
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from stc_toolkit.features.timeline import timeline_text
from stc_toolkit.features.timeline.cutting import TimelineOptions, find_time_columns
from stc_toolkit.features.timeline.labeled_windows import (
    TimelineLabeling,
    Window,
    column,
    count_moves,
)
from stc_toolkit.features.timeline.stored_timeline import write_timeline
from stc_toolkit.features.timeline.window_solving import label_windows
from stc_toolkit.features.timeline.windows import parse_duration
from stc_toolkit.labeling.one_group import Unset
from stc_toolkit.labeling.report import Report, Text
from stc_toolkit.labeling.summary import headline
from stc_toolkit.labeling.totals import FIGURES, Proved
from stc_toolkit.result.entry import open_table, options_in, public, run_on_rows
from stc_toolkit.result.result import Result
from stc_toolkit.runtime.errors import InputError, check_made
from stc_toolkit.runtime.progress import watched
from stc_toolkit.tables import option_checks as check
from stc_toolkit.tables.columns import check_column_name
from stc_toolkit.tables.group_keys import find_group, with_keys
from stc_toolkit.tables.ids import pair_keys
from stc_toolkit.tables.labels import check_label_names
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import count

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALL: Any = Unset("all groups")
MOST_STEADY = 1e6
STATES = ("absent", "weak", "strong")


class Timeline(Proved):
    """The labels of a log's windows, each with a proved gap. `timeline` makes one.

    Attributes
    ----------
    ties
        A row for each tie of each window: any `by` columns, `start`, `source`, `target`, `weight`,
        `strong` and `tie_type`, and with layers `layer`: those that hold it in that window.
    windows
        A row for each window that has a tie: any `by` columns, `start`, `end`, the figures of
        `Result.groups`, `strong_share`, and the `effort` that it got.
    cost, n_weak, lower_bound, gap, optimal, seconds
        As in a `Result`, for all windows together. They are for the true weights.
    """

    def __init__(self, labeling: TimelineLabeling) -> None:
        check_made(
            labeling, TimelineLabeling, "Timeline", "stc.timeline(edges, ...) or stc.load(path)"
        )
        super().__init__(labeling.figures, labeling.seconds)
        self._labeling = labeling
        self.n_weak: int = labeling.figures["n_weak"]

    @cached_property
    def ties(self) -> pd.DataFrame:
        return self._labeling.ties_table()

    @cached_property
    def windows(self) -> pd.DataFrame:
        labeling, windows = self._labeling, self._labeling.windows
        table = pd.DataFrame([labeling.figures_of([w]) for w in windows], columns=list(FIGURES))
        for position, name in enumerate(["start", "end"]):
            table.insert(position, name, labeling.grid.axis.shown(labeling.edges[position]))
        table["strong_share"] = 1 - table["n_weak"] / table["ties"]
        table["effort"] = [window.effort for window in windows]
        return with_keys(table, labeling.rows.keys, labeling.groups)

    def at(self, moment: Any) -> Result:
        """Return the last window that holds a moment, with the log's rows in it. Nothing is solved.

        A moment with no time zone is in that of the log. With `by`, the result has every group that
        has a tie in that window.
        """
        work = partial(self._labeling.labeling_at, moment)
        return Result(watched(work, self._labeling.rows.options.progress))

    def transitions(self, *, group: Any = _ALL) -> pd.DataFrame:
        """Count the moves between absent, weak and strong, from each window to the next.

        Rows are the state `before`, and columns the state `after`. Every pair that ever has a tie
        counts at each step from its group's first window to the last, empty windows included.
        """
        windows, steps = self._windows(group), 0
        for _, same_group in groupby(windows, lambda window: window.cut.group):
            own = list(same_group)
            pairs = pd.unique(pair_keys(column(own, "source"), column(own, "target")))
            steps += len(pairs) * (own[-1].cut.number - own[0].cut.number)
        moves = count_moves(windows).tolist()
        moves[0][0] = steps - sum(map(sum, moves))
        return pd.DataFrame(moves, pd.Index(STATES, name="before"), pd.Index(STATES, name="after"))

    def spells(self) -> pd.DataFrame:
        """A row for each unbroken run of windows in which a tie is strong, of any type.

        The columns are any `by` columns, `source`, `target`, the `start` of the first window, the
        `end` of the last, the number of `windows`, and the sum of the tie's `weight` in them.
        """
        return self._labeling.spells_table()

    def plot(self, ax: "Axes | None" = None, *, person: Any = None, group: Any = _ALL) -> "Axes":
        """Draw the strong share and the gap over time, or with `person`, that person's ties."""
        from stc_toolkit.features.timeline.timeline_plots import draw_partners, draw_shares

        if person is None:
            return draw_shares(self._labeling, self._windows(group), ax)
        return draw_partners(self._labeling, self._windows(group), person, ax)

    def to_parquet(self, path: str | os.PathLike[str], *, people: bool = False) -> None:
        """Write `ties` with the options and each window's figures, for `verify` and `load`.

        The people's attributes are stored only with `people=True`.
        """
        write_timeline(self._labeling, path, people, as_parquet=True)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        people: bool | None = None,
        escape_formulas: bool = True,
    ) -> None:
        """Write `ties` in the format that the extension names, as `Result.write` does."""
        write_timeline(self._labeling, path, people, escape_formulas)

    def _windows(self, group: Any) -> list[Window]:
        labeling = self._labeling
        if group is _ALL:
            return labeling.windows
        if not labeling.rows.options.by:
            raise InputError("group needs a timeline that was made with by. Leave it out.")
        number = find_group(labeling.rows.keys, group)
        return [window for window in labeling.windows if window.cut.group == number]

    def _report(self) -> Report:
        return timeline_text.report(self._labeling)

    def _methods(self) -> Text:
        return timeline_text.methods(self._labeling)

    def _headline(self) -> str:
        figures = self._labeling.figures
        return f"{count(figures['windows'], 'window')}, {headline(figures, self._labeling.known)}"


@public
def timeline(
    edges: Any,
    types: int | Sequence[str] = 1,
    *,
    time: Hashable,
    window: str | float | timedelta,
    step: str | float | timedelta | None = None,
    until: Hashable = None,
    steady: float = 0,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    weight: Hashable = None,
    allowed: Hashable = None,
    layer: Hashable = None,
    known: Hashable = None,
    start: Any = None,
    people: Any = None,
    by: Hashable | Sequence[Hashable] = None,
    problem: str = "stc",
    mutual: bool = False,
    rules: str | Iterable[str] = "all",
    exact: bool = False,
    time_limit: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
    prefix: str = "",
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> Timeline:
    """Cut a log into windows of time, and label the ties of each as `solve` does.

    `time` names a column of datetimes, dates, numbers, or text that holds them. `window` is the
    length of a window: a number, or a duration such as "15min", "1h", "1d", "1w" or "1mo". With
    a duration, numbers are Unix time if they are that large, and else seconds. Windows start at the
    multiples of `step`, which is `window` by default, and exclude their end. Days, weeks and months
    follow the column's zone, and weeks start on Monday.

    `until` names the column in which a tie's spell ends. The row is then in each window that the
    spell overlaps, with its whole weight. A spell excludes its end, and one with no end lasts as
    long as the log. A column such as "terminus" or "end_date" needs `until`, or `until=False`
    to count each row only at its time.

    In a window, a pair weighs its number of rows, or the sum of their `weight`. With `steady=s`, a
    tie that was strong in the window before has its weight multiplied by 1 + s, and one that was
    weak has it divided. Costs and bounds are always for the true weights. Types are exchanged, at
    no cost, toward those of the window before. The large windows of a long log get less `effort`,
    and the summary says so. `time_limit` is for all windows together.

    References
    ----------
    After Oettershagen, Konstantinidis and Italiano (2022). Inferring tie strength in temporal
    networks.

    Examples
    --------
    >>> import pandas as pd, stc_toolkit as stc
    >>> days = ["2024-03-04"] * 3 + ["2024-03-05"] * 3
    >>> log = pd.DataFrame({"source": "Ann", "target": list("BBCBCC"), "sent": days})
    >>> daily = stc.timeline(log, time="sent", window="1d")
    >>> daily.ties["strong"].tolist(), daily.cost, daily.optimal
    ([True, False, False, True], 2, True)
    >>> steady = stc.timeline(log, time="sent", window="1d", steady=1)
    >>> steady.ties["strong"].tolist(), steady.cost, steady.lower_bound
    ([True, False, True, False], 3, 2)
    """
    options = Options(**options_in(locals()))
    steady = check.number("steady", steady, "a number of 0 or more", zero=True)
    if steady > MOST_STEADY:
        raise InputError(f"steady must be at most {MOST_STEADY:,.0f}, not {steady:g}.")
    length = parse_duration("window", window).in_weeks()
    stride = length if step is None else parse_duration("step", step).in_weeks()
    time, until = check_column_name("time", time), check_column_name("until", until)
    table = open_table(edges, options, also_used=[time, None if until is False else until])
    check_label_names(table.frame, options.prefix)
    own = TimelineOptions(*find_time_columns(table, time, until), length, stride, steady)
    return Timeline(run_on_rows(table, options, partial(label_windows, own)))
