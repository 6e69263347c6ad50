"""Draw a labeled network, one person's circles, and a sweep."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.explanation import find_person
from stc_toolkit.files.atomic import atomic_path
from stc_toolkit.files.writing import check_writable
from stc_toolkit.runtime.errors import InputError, import_extra
from stc_toolkit.solver.arrays import Ids, Labels
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.typeset import TypeSet
from stc_toolkit.views.layout import place_people

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette for color-blind readers. Later types repeat it with dashes.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
DASHES = ("solid", "dashed", "dotted")
WEAK_COLOR, PERSON_COLOR, LATER_COLOR = "#9A9A9A", "#333333", "#665C1E"
HAZE_COLOR = "#D0D0D0"
AMONG_COLOR = "#B59B6B"  # Of no type, and not the gray of weak ties.
MOST_NAMES = 80
MOST_WEAK_DRAWN = 150_000  # More would only be a darker haze.
PICTURE_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")

Entry = tuple[str, str, Any, float]
"""A line of the legend: its text, color, dashes and width."""


def draw_network(ties: Ties, solution: Solution, ax: "Axes | None") -> "Axes":
    ax = _axes(ax, (8.5, 7))
    network, labels = ties.instance.network, solution.labels
    places = place_people(network, labels != 0, ties.rows.options.seed)
    _write_legend(ax, _draw_ties(ax, places, network.ends, labels, ties.rows.options.types))
    _draw_people(ax, places)
    _write_names(ax, places, _names(ties, np.arange(network.people)))
    return ax


def draw_person(ties: Ties, solution: Solution, user_id: Any, ax: "Axes | None") -> "Axes":
    """Put the person in the middle, and those they know around them, sorted by circle."""
    center, network = find_person(ties, user_id), ties.instance.network
    ax = _axes(ax, (8.5, 7))
    start, neighbor, tie = network.adjacency
    slots = np.arange(start[center], start[center + 1])
    labels = solution.labels[tie[slots]]
    order = np.argsort(np.where(labels == 0, 127, labels), kind="stable")
    people, labels = np.append(center, neighbor[slots][order]), labels[order]
    steps = np.arange(len(labels)) + np.cumsum(np.append(0, np.diff(labels) != 0)) * 0.8
    angle = np.pi / 2 - 2 * np.pi * steps / (steps[-1] + 1.8)
    places = np.vstack([[0, 0], np.column_stack([np.cos(angle), np.sin(angle)])])
    position = np.full(network.people, -1)
    position[people[1:]] = np.arange(1, len(people))
    among = position[network.ends]
    among = among[(among > 0).all(axis=1)]
    faint = float(np.clip(12 / np.sqrt(len(among) + 1), 0.05, 0.6))
    ax.add_collection(
        _lines(places[among], colors=AMONG_COLOR, linewidths=0.6, alpha=faint, zorder=0)
    )
    spokes = np.column_stack([np.zeros(len(labels), np.int32), np.arange(1, len(people))])
    entries = _draw_ties(ax, places, spokes, labels, ties.rows.options.types)
    entries.append((f"others' ties,\nany label ({len(among):,})", AMONG_COLOR, "solid", 0.8))
    _write_legend(ax, entries)
    names = _names(ties, people)
    _draw_people(ax, places)
    for name, place in zip(names[1:], places[1:], strict=True) if names else ():
        turn, left = np.degrees(np.arctan2(place[1], place[0])), place[0] < 0
        placing = {"rotation": turn + 180 * left, "ha": "right" if left else "left", "va": "center"}
        ax.text(
            1.05 * place[0], 1.05 * place[1], name, fontsize=8, rotation_mode="anchor", **placing
        )
    ax.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5))
    ax.set_title(f"The circles of {_names(ties, people[:1])[0]}")
    return ax


def draw_sweep(table: pd.DataFrame, ax: "Axes | None") -> "Axes":
    ax = _axes(ax, (6.5, 4))
    types, cost, bound = (table[name].to_numpy(float) for name in ("types", "cost", "lower_bound"))
    ax.fill_between(types, bound, cost, color=COLORS[0], alpha=0.15, linewidth=0)
    ax.plot(types, cost, "o-", color=COLORS[0], label="cost (with the share of strong ties)")
    ax.plot(types, bound, "x--", color=COLORS[1], label="lower bound")
    for x, y, share in list(zip(types, cost, table["strong_share"], strict=True))[:12]:
        ax.annotate(f"{share:.0%}", (x, y), (5, 5), textcoords="offset points", fontsize=8)
    ax.set(xlabel="types", ylabel="cost", ylim=(0, 1.12 * max(cost.max(), 1e-9)))
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax


def check_picture_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in PICTURE_FORMATS:
        raise InputError(f"Cannot draw to {path}: end the name with .png, .pdf, .svg or .jpg.")
    check_writable(path)
    import_extra("matplotlib", "plot", "Drawing")


def blank_axes() -> "Axes":
    """Axes that belong to no window, for a picture that goes to a file."""
    figure = import_extra("matplotlib.figure", "plot", "Drawing").Figure(figsize=(8.5, 7))
    return figure.add_subplot()


def save_picture(ax: "Axes", path: str | os.PathLike[str]) -> None:
    with atomic_path(path) as temporary:
        ax.figure.savefig(temporary, dpi=170, bbox_inches="tight")  # type: ignore[union-attr]


def _axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot", "Drawing")
    return pyplot.subplots(figsize=size, layout="compressed")[1]


def _lines(segments: np.ndarray, **style: Any) -> Any:
    from matplotlib.collections import LineCollection

    return LineCollection(segments, rasterized=len(segments) > 20_000, **style)  # type: ignore[arg-type]


def _style(label: int) -> tuple[str, Any]:
    turn, color = divmod(int(label) - 1, len(COLORS))
    return (COLORS[color], DASHES[turn]) if turn < len(DASHES) else (LATER_COLOR, "dashdot")


def _plain(text: object) -> str:
    """Text that matplotlib does not read as a formula."""
    return str(text).replace("$", r"\$")


def _names(ties: Ties, people: np.ndarray) -> list[str]:
    if len(people) > MOST_NAMES:
        return []
    ids = ties.rows.ids.take(ties.person[people]).to_pylist()
    return [_plain(name if len(name) <= 20 else f"{name[:19]}…") for name in ids]


def _draw_ties(
    ax: "Axes", places: np.ndarray, ends: Ids, labels: Labels, types: TypeSet
) -> list[Entry]:
    from matplotlib.colors import to_rgba_array

    weak, strong = np.flatnonzero(labels == 0), np.flatnonzero(labels)
    drawn = weak[:: len(weak) // MOST_WEAK_DRAWN + 1]
    faint = float(np.clip(7 / np.sqrt(len(drawn) + 1), 0.012, 0.5))
    width = float(np.clip(9 / (len(ends) + 1) ** 0.28, 0.3, 2.2))
    gray = WEAK_COLOR if len(drawn) < 5000 else HAZE_COLOR
    ax.add_collection(
        _lines(places[ends[drawn]], colors=gray, linewidths=0.5 * width, alpha=faint, zorder=1)
    )
    styles = [_style(label) for label in range(1, types.count + 1)]
    colors = to_rgba_array([color for color, _ in styles])[labels[strong] - 1]
    if len(ends) > 5000:  # Long ties would hide the many short ones.
        length = np.hypot(*(places[ends[strong, 0]] - places[ends[strong, 1]]).T)
        colors[:, 3] = np.clip((0.02 * np.ptp(places) / (length + 1e-9)) ** 1.5, 0.025, 0.9)
    dashes: Any = "solid"
    if types.count > len(COLORS) and len(strong):
        dashes = [styles[label - 1][1] for label in labels[strong]]
    ax.add_collection(
        _lines(places[ends[strong]], colors=colors, linewidths=width, linestyles=dashes, zorder=2)
    )
    sizes, named = np.bincount(labels, minlength=types.count + 1), len(COLORS) * len(DASHES)
    entries: list[Entry] = []
    for label in range(1, min(types.count, named) + 1):
        name = (
            types.name(label) if types.names else f"type {label}" if types.count > 1 else "strong"
        )
        entries.append((f"{_plain(name)} ({sizes[label]:,})", *_style(label), 2.2))
    if types.count > named:
        entries.append((f"other types ({sizes[named + 1 :].sum():,})", *_style(named + 1), 2.2))
    sampled = f", {len(drawn):,} drawn" if len(drawn) < len(weak) else ""
    entries.append((f"weak ({len(weak):,}{sampled})", WEAK_COLOR, "solid", 1.0))
    return entries


def _write_legend(ax: "Axes", entries: list[Entry]) -> None:
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], color=c, linestyle=dash, linewidth=w) for _, c, dash, w in entries]
    texts = [f" {text}" if text.startswith("_") else text for text, *_ in entries]
    ax.legend(handles, texts, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _draw_people(ax: "Axes", places: np.ndarray) -> None:
    size = float(np.clip(1500 / (len(places) + 1), 0.15, 28))
    many = len(places) > 20_000
    x, y = places.T
    ax.scatter(x, y, s=size, c=PERSON_COLOR, linewidths=0, zorder=3, rasterized=many)
    ax.set_aspect("equal")
    ax.margins(0.04)
    ax.set_axis_off()


def _write_names(ax: "Axes", places: np.ndarray, names: list[str]) -> None:
    """Name the best-connected people first, and leave out a name that would cover another."""
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    letter = np.array([0.0055, 0.013]) * np.ptp(places) if names else np.zeros(2)
    written: list[tuple[np.ndarray, np.ndarray]] = []
    for person in reversed(range(len(names))):
        place, half = places[person], letter * [len(names[person]) + 1, 1]
        if all((np.abs(place - other) > half + size).any() for other, size in written):
            written.append((place, half))
            style: dict[str, Any] = {"fontsize": 7, "ha": "center", "bbox": backing}
            ax.annotate(names[person], place, (0, 5), textcoords="offset points", **style)
