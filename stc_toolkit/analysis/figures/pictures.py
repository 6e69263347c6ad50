"""Draw a labeled network, one person's circles, and a sweep."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stc_toolkit.analysis.explanation import find_person
from stc_toolkit.analysis.figures.canvas import axes_or_new, line_collection
from stc_toolkit.analysis.figures.given_layout import places_of
from stc_toolkit.analysis.figures.marks import Key, Looks, draw_people, plain
from stc_toolkit.analysis.figures.palette import COLORS as COLORS
from stc_toolkit.analysis.figures.palette import HAZE_COLOR, WEAK_COLOR, type_styles
from stc_toolkit.analysis.figures.scene import Scene
from stc_toolkit.solver.arrays import Ids, Labels
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.ids import id_text
from stc_toolkit.tables.roster import Roster
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.typeset import TypeSet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AMONG_COLOR = "#B59B6B"
MOST_NAMES = 80
MOST_WEAK_DRAWN = 150_000
LEGEND_LINES = 30  # More go into a further column.


def draw(scene: Scene, ax: "Axes | None", person: Any, layout: Any, weak: bool | None) -> "Axes":
    if person is None:
        return draw_network(*scene[:3], ax, scene.looks, layout)
    return draw_person(*scene[:3], ax, scene.looks, layout, person)


def draw_network(
    ties: Ties, solution: Solution, roster: Roster, ax: "Axes | None", looks: Looks, layout: Any
) -> "Axes":
    places = places_of(ties, solution, roster, layout)
    ax, ends = axes_or_new(ax, (8.5, 7)), roster.places[ties.instance.network.ends]
    keys = _draw_ties(ax, places, ends, solution.labels, ties.rows.options.types, looks)
    own_keys, radii = draw_people(ax, places, looks, looks)
    _finish(ax, keys + own_keys)
    by_degree = np.argsort(roster.member, kind="stable")
    _write_names(ax, places[by_degree], radii[by_degree], _names(roster, by_degree))
    return ax


def draw_person(
    ties: Ties,
    solution: Solution,
    roster: Roster,
    ax: "Axes | None",
    looks: Looks,
    layout: Any,
    user_id: Any,
) -> "Axes":
    """Put the person in the middle, and those they know around them, sorted by circle."""
    center, network = find_person(ties, user_id), ties.instance.network
    start, neighbor, tie = network.adjacency
    slots = np.arange(start[center], start[center + 1])
    labels = solution.labels[tie[slots]]
    order = np.argsort(np.where(labels == 0, 127, labels), kind="stable")
    people, labels = np.append(center, neighbor[slots][order]), labels[order]
    entries = roster.places[people]
    places = _ring(labels) if layout is None else places_of(ties, solution, roster, layout)[entries]
    position = np.full(network.people, -1)
    position[people[1:]] = np.arange(1, len(people))
    among = position[network.ends]
    among = among[(among > 0).all(axis=1)]
    ax, faint = axes_or_new(ax, (8.5, 7)), float(np.clip(12 / np.sqrt(len(among) + 1), 0.05, 0.6))
    ax.add_collection(
        line_collection(places[among], colors=AMONG_COLOR, linewidths=0.6, alpha=faint, zorder=0)
    )
    spokes = np.column_stack([np.zeros(len(labels), np.int32), np.arange(1, len(people))])
    keys = _draw_ties(ax, places, spokes, labels, ties.rows.options.types, looks)
    keys.append((f"others' ties,\nany label ({len(among):,})", _stroke(AMONG_COLOR, "solid", 0.8)))
    own_keys, radii = draw_people(ax, places, looks.take(entries), looks)
    _finish(ax, keys + own_keys)
    ax.set_title(f"The circles of {_names(roster, entries[:1])[0]}")
    names = _names(roster, entries)
    if layout is not None:
        _write_names(ax, places[::-1], radii[::-1], names[::-1])
        return ax
    for name, place in zip(names[1:], places[1:], strict=True) if names else ():
        turn, left = np.degrees(np.arctan2(place[1], place[0])), place[0] < 0
        placing = {"rotation": turn + 180 * left, "ha": "right" if left else "left", "va": "center"}
        x, y = 1.08 * place
        ax.text(x, y, name, fontsize=8, rotation_mode="anchor", **placing)
    ax.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5))
    return ax


def _ring(labels: Labels) -> np.ndarray:
    """Return a middle, and a place around it for each label, with a gap where they change."""
    steps = np.arange(len(labels)) + np.cumsum(np.append(0, np.diff(labels) != 0)) * 0.8
    angle = np.pi / 2 - 2 * np.pi * steps / (steps[-1] + 1.8)
    return np.vstack([[0, 0], np.column_stack([np.cos(angle), np.sin(angle)])])


def _stroke(color: str, dashes: Any, width: float) -> dict[str, Any]:
    return {"color": color, "linestyle": dashes, "linewidth": width}


def _names(roster: Roster, entries: np.ndarray) -> list[str]:
    if len(entries) > MOST_NAMES:
        return []
    return [plain(id_text(name), 20) for name in roster.ids.iloc[entries].tolist()]


def _draw_ties(
    ax: "Axes", places: np.ndarray, ends: Ids, labels: Labels, types: TypeSet, looks: Looks
) -> list[Key]:
    from matplotlib.colors import to_rgba_array

    weak, strong = np.flatnonzero(labels == 0), np.flatnonzero(labels)
    drawn, is_gray = weak[:: len(weak) // MOST_WEAK_DRAWN + 1], looks.color is not None
    faint = float(np.clip(7 / np.sqrt(len(drawn) + 1), 0.012, 0.5))
    width = float(np.clip(9 / (len(ends) + 1) ** 0.28, 0.3, 2.2)) * (0.7 if is_gray else 1)
    gray = WEAK_COLOR if len(drawn) < 5000 else HAZE_COLOR
    ax.add_collection(
        line_collection(
            places[ends[drawn]], colors=gray, linewidths=0.5 * width, alpha=faint, zorder=1
        )
    )
    styles = type_styles(is_gray)[: types.count]
    style = np.minimum(labels[strong], len(styles)) - 1
    colors = to_rgba_array([color for color, _ in styles])[style]
    if len(ends) > 5000:  # Long ties would hide the many short ones.
        length = np.hypot(*(places[ends[strong, 0]] - places[ends[strong, 1]]).T)
        colors[:, 3] = np.clip(
            (0.02 * np.ptp(places, axis=0).max() / (length + 1e-9)) ** 1.5, 0.025, 0.9
        )
    dashes: Any = "solid"
    if styles[-1][1] != "solid" and len(strong):
        dashes = [styles[own][1] for own in style]
    ax.add_collection(
        line_collection(
            places[ends[strong]], colors=colors, linewidths=width, linestyles=dashes, zorder=2
        )
    )
    names = [*(types.names or [f"type {k}" for k in range(1, types.count + 1)])][: len(styles)]
    if types.count > len(styles):
        names[-1] = f"{types.count - len(styles) + 1} other types"
    elif types.count == 1 and not types.names:
        names = ["strong"]
    sizes = np.bincount(style, minlength=len(styles))
    keys = [
        (f"{plain(name, 28)} ({size:,})", _stroke(*own, 1.6 if is_gray else 2.2))
        for name, size, own in zip(names, sizes, styles, strict=True)
    ]
    sampled = f", {len(drawn):,} drawn" if len(drawn) < len(weak) else ""
    return [*keys, (f"weak ({len(weak):,}{sampled})", _stroke(gray, "solid", 0.8))]


def _finish(ax: "Axes", keys: list[Key]) -> None:
    """Write the legend, and take the frame off."""
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], **(style or {"linestyle": "none"})) for _, style in keys]
    texts = [f" {text}" if text.startswith("_") else text for text, _ in keys]
    placing: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    columns = -(-len(keys) // LEGEND_LINES)
    legend = ax.legend(handles, texts, ncols=columns, fontsize=9, handlelength=2.6, **placing)
    for text, (_, style) in zip(legend.get_texts(), keys, strict=True):
        text.set_fontweight("normal" if style else "bold")
    ax.set_aspect("equal")
    ax.margins(0.04)
    ax.autoscale_view()
    ax.set_axis_off()


def _write_names(ax: "Axes", places: np.ndarray, radii: np.ndarray, names: list[str]) -> None:
    """Name the best-connected people first, and leave out a name that would cover another."""
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    letter = np.array([0.0055, 0.013]) * np.ptp(places, axis=0).max() if names else np.zeros(2)
    written: list[tuple[np.ndarray, np.ndarray]] = []
    for person in reversed(range(len(names))):
        place, half = places[person], letter * [len(names[person]) + 1, 1]
        if all((np.abs(place - other) > half + size).any() for other, size in written):
            written.append((place, half))
            style: dict[str, Any] = {"fontsize": 7, "ha": "center", "bbox": backing}
            above = (0, radii[person] + 3)
            ax.annotate(names[person], place, above, textcoords="offset points", **style)
