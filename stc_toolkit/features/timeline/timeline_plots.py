"""Draw a timeline: the strong share and the gap, or the ties of one person."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.canvas import axes_or_new
from stc_toolkit.analysis.figures.marks import plain
from stc_toolkit.analysis.figures.palette import COLORS, HAZE_COLOR, label_name, type_style
from stc_toolkit.features.timeline.cutting import FIRST_DATE, LAST_DATE
from stc_toolkit.features.timeline.labeled_windows import TimelineLabeling, Window
from stc_toolkit.features.timeline.windows import SECOND
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PARTNERS = 40  # More names would not be legible.
MOST_MARKERS = 150
HATCHES = {"solid": None, "dashed": "////", "dotted": "....", "dashdot": "xxxx"}


def draw_shares(timeline: TimelineLabeling, windows: list[Window], ax: "Axes | None") -> "Axes":
    """Add the groups up, and break the lines at empty windows."""
    from matplotlib.ticker import PercentFormatter

    ax = axes_or_new(ax, (8.5, 3.6))
    columns = ["ties", "n_weak", "cost", "lower_bound", "weight"]
    figures = [timeline.figures_of([w]) | {"weight": w.ties["weight"].sum()} for w in windows]
    sums = pd.DataFrame(figures, [w.cut.number for w in windows], columns, float)
    sums = sums.groupby(level=0).sum()
    numbers = sums.index.to_numpy(np.int64)
    sums = sums.reindex(np.union1d(numbers, numbers[:-1] + 1))
    x = _places(timeline, timeline.grid.edges(sums.index.to_numpy(np.int64))[0])
    is_alone = sums["ties"].shift(1).isna() & sums["ties"].shift(-1).isna()
    marked = (is_alone | (len(numbers) <= MOST_MARKERS)).to_numpy()
    gap = (sums["cost"] - sums["lower_bound"]) / sums["cost"].replace(0, 1)
    for share, label, color, marker in (
        (1 - sums["cost"] / sums["weight"], "strong share of the weight", COLORS[5], "s"),
        (1 - sums["n_weak"] / sums["ties"], "strong share of the ties", COLORS[0], "o"),
        (gap, "gap", COLORS[1], "^"),
    ):
        style = {"marker": marker, "markersize": 2.5, "markevery": marked, "linewidth": 1.2}
        ax.plot(x, share.to_numpy(), color=color, label=label, **style)
    ax.set_ylim(-0.03, 1.03)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="y", color=HAZE_COLOR, linewidth=0.4)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0.2)
    _label_time(timeline, ax, f"start of the window of {timeline.options.window}")
    return ax


def draw_partners(
    timeline: TimelineLabeling, windows: list[Window], user_id: Any, ax: "Axes | None"
) -> "Axes":
    """A row for each partner, in order of their first tie, and a cell for each window."""
    from matplotlib.collections import PolyCollection

    rows, person = timeline.rows, timeline.rows.find(user_id)
    found = [(w, (w.ties["source"] == person) | (w.ties["target"] == person)) for w in windows]
    groups = {window.cut.group for window, own in found if own.any()}
    if not groups:
        raise InputError(f"{show(user_id)} has no tie in a window. Timeline.ties lists who has.")
    if len(groups) > 1:
        advice = "Pass a key from Timeline.windows as group."
        raise InputError(f"{show(user_id)} has ties in several groups. {advice}")
    source, target, labels = (
        np.concatenate([window.ties[name][own] for window, own in found])
        for name in ("source", "target", "label")
    )
    partner = np.where(source == person, target, source)
    counts = pd.Series(labels > 0).groupby(partner).agg(["sum", "size"])
    is_shown = np.isin(partner, counts.nlargest(MOST_PARTNERS, ["sum", "size"]).index)
    (line, shown), labels = pd.factorize(partner[is_shown]), labels[is_shown]
    number = np.repeat([w.cut.number for w in windows], [own.sum() for _, own in found])[is_shown]
    starts, ends = timeline.grid.edges(number)
    ends = np.minimum(ends, timeline.grid.edges(number + 1)[0])  # So that cells do not overlap.
    left, right = _places(timeline, starts), _places(timeline, ends)
    top, bottom = line - 0.4, line + 0.4
    cells = np.dstack([np.c_[left, right, right, left], np.c_[top, top, bottom, bottom]])

    ax, types = axes_or_new(ax, (8.5, 1.4 + 0.17 * max(len(shown), 5))), rows.options.types
    for label in np.unique(labels):
        color, dashes = type_style(label) if label else (HAZE_COLOR, "solid")
        own, hatch = cells[labels == label], HATCHES[dashes]
        edge, name = "white" if hatch else color, plain(label_name(types, label), 28)
        style: dict[str, Any] = {"facecolor": color, "edgecolor": edge, "hatch": hatch}
        ax.add_collection(PolyCollection(own, linewidth=0.3, label=name, **style))
    names = [plain(name, 20) for name in rows.ids.take([*shown, person]).to_pylist()]
    ax.autoscale_view()
    ax.set_yticks(range(len(shown)), names[:-1], fontsize=8)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    most = f": the {len(shown)} most often strong, of {len(counts):,}" * (len(shown) < len(counts))
    ax.set_title(f"The ties of {names[-1]}{most}")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    _label_time(timeline, ax, "time")
    return ax


def _places(timeline: TimelineLabeling, times: np.ndarray) -> np.ndarray:
    from matplotlib.dates import date2num

    kind = timeline.grid.axis.kind
    if kind == "datetime":
        return date2num(times.view("M8[us]"))
    return times / (SECOND if kind == "timedelta" else 1)


def _label_time(timeline: TimelineLabeling, ax: "Axes", label: str) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    kind, zone = timeline.grid.axis
    if kind == "datetime":
        ax.set_xlim(*np.clip(ax.get_xlim(), *_places(timeline, np.array([FIRST_DATE, LAST_DATE]))))
        ax.xaxis_date(zone)
        ax.xaxis.set_major_locator(locator := AutoDateLocator(zone))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, zone))
        label += f" ({zone})" * (zone is not None)
    elif timeline.options.window.unit != "number":
        label += " (seconds)"
    ax.set_xlabel(label)
    ax.spines[["top", "right"]].set_visible(False)
