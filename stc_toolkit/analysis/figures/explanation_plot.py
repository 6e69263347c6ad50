"""Draw why a tie has its label: the wedges that it forms with its rivals, or its cliques."""

from textwrap import fill
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.canvas import (
    Key,
    axes_or_new,
    counted,
    finish,
    line_collection,
    stroke,
)
from stc_toolkit.analysis.figures.marks import plain
from stc_toolkit.analysis.figures.names import write_around
from stc_toolkit.analysis.figures.network_plot import draw_among
from stc_toolkit.analysis.figures.palette import PERSON_COLOR, WEAK_COLOR, label_name, type_style
from stc_toolkit.analysis.figures.placing import on_ring
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.ties import Ties

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_AROUND = 40  # People beside the tie's own two. More names would not be legible.
FOOT = np.array([[-0.6, -0.8], [0.6, -0.8]])
MISSING = stroke("#555555", (0, (1, 2.5)), 1.1)


class Reasons(NamedTuple):
    ties: Ties
    solution: Solution
    pair: tuple[int, int]
    verdict: str
    table: pd.DataFrame
    """The explanation's, with numbers for people and types."""


def draw_explanation(reasons: Reasons, ax: "Axes | None") -> "Axes":
    """Everyone stands on a ring, so that no line runs through a person. The tie is at its foot."""
    ties, solution, pair, verdict, table = reasons
    label = solution.labels[ties.instance.network.find_ties(*np.array(pair)[:, None])[0]]
    links = table[(table["other"] >= 0) & ~table["other"].isin(pair)]
    others = _others(links, pair)
    ring = on_ring(others.to_numpy(), start=215, sweep=250)
    places = pd.DataFrame(np.vstack([FOOT[0], ring, FOOT[1]]), [pair[0], *others.index, pair[1]])

    ax = axes_or_new(ax, (8, 5.5))
    style = stroke(*type_style(label), 5) if label else stroke(WEAK_COLOR, "solid", 5)
    ax.plot(*FOOT.T, **style)
    keys: list[Key] = [("this tie", style)]
    if label:
        keys += _draw_cliques(ax, reasons, links, places, label)
    elif table["tie_type"].any():
        keys += _draw_wedges(ax, reasons, links, places)
    areas = np.where(places.index.isin(pair), 130, 45)
    ax.scatter(places[0], places[1], areas, PERSON_COLOR, zorder=3)
    finish(ax, keys)
    ax.set_title(plain(fill(verdict, 60)))
    below: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "top"}
    for person, place in zip(pair, FOOT, strict=True):
        ax.annotate(_caption(reasons, person, links), place, (0, -10), weight="bold", **below)
    write_around(ax, ring, [_caption(reasons, person, links) for person in others.index])
    return ax


def _draw_wedges(
    ax: "Axes", reasons: Reasons, links: pd.DataFrame, places: pd.DataFrame
) -> list[Key]:
    options = reasons.ties.rows.options
    keys: list[Key] = [("its rivals", {})]
    for label in range(1, options.types.count + 1):
        name, rivals = plain(label_name(options.types, label), 28), links["tie_type"] == label
        if rivals.any():
            name += f", weight {links['weight'][rivals].sum():g}" * options.is_weighted
            ends = links.loc[rivals, ["person", "other"]]
            keys.append(_draw_lines(ax, ends, places, name, stroke(*type_style(label), 2)))
        else:
            keys.append((f"{name}: not allowed", {"linestyle": "none"}))
    if (links["missing_source"] >= 0).any():
        text = "missing tie" if reasons.ties.layers is None else "missing in the\nlayer named"
        ends = links[["missing_source", "missing_target"]]
        keys.append(_draw_lines(ax, ends, places, text, MISSING))
    return keys


def _draw_cliques(
    ax: "Axes", reasons: Reasons, links: pd.DataFrame, places: pd.DataFrame, label: int
) -> list[Key]:
    ties, pair, style = reasons.ties, reasons.pair, stroke(*type_style(label), 2)
    for center in pair:
        members = [*pair, *links.loc[links["person"] == center, "other"]]
        corners = places[places.index.isin(members)]
        ax.fill(corners[0], corners[1], color=style["color"], alpha=0.1, linewidth=0)
    name = plain(label_name(ties.rows.options.types, label), 28)
    network = ties.instance.network
    drawn = network.find_ties(*(reasons.table[end].to_numpy() for end in ("person", "other")))
    return [
        ("in its circles", {}),
        _draw_lines(ax, links[["person", "other"]], places, name, style),
        draw_among(ax, network, places.index.to_numpy(), places.to_numpy(), drawn),
    ]


def _draw_lines(
    ax: "Axes", ends: pd.DataFrame, places: pd.DataFrame, text: str, style: dict[str, Any]
) -> Key:
    """Join those pairs of people who have a place."""
    drawn = ends[ends.isin(list(places.index)).all(axis=1)].to_numpy()
    segments = places.loc[drawn.ravel()].to_numpy().reshape(-1, 2, 2)
    ax.add_collection(line_collection(segments, **style))
    return counted(text, len(ends), len(drawn)), style


def _others(links: pd.DataFrame, pair: tuple[int, int]) -> pd.Series:
    """Return the people to draw, from the first person's side to the second's, with their group.

    If they are too many, each type at each end keeps its turn.
    """
    turn = links.groupby(["person", "tie_type"]).cumcount().sort_values(kind="stable")
    kept = links.loc[turn.index, "other"].unique()[:MOST_AROUND]
    sides = links.assign(side=links["person"] == pair[1]).groupby("other")
    sides = sides.agg({"side": "mean", "tie_type": "min"}).loc[kept]
    return sides.groupby(["side", "tie_type"]).ngroup().sort_values(kind="stable")


def _caption(reasons: Reasons, person: int, links: pd.DataFrame) -> str:
    """A name, with the layers in which that person's wedges are open, and a known label."""
    ties, held, own = reasons.ties, reasons.solution.held, links[links["other"] == person]
    notes = [*own["layer"].dropna().unique()] if "layer" in own else []
    tied = ties.instance.network.find_ties(own["person"].to_numpy(), own["other"].to_numpy())
    if held is not None and held[tied].any():
        notes.append("known")
    name = plain(ties.rows.ids[int(ties.person[person])].as_py(), 20)
    return f"{name} ({plain(', '.join(notes), 24)})" if notes else name
