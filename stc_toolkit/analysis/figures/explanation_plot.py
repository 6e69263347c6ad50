"""Draw why a tie has its label: the wedges that it forms with its rivals, or its cliques."""

from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures import canvas
from stc_toolkit.analysis.figures.canvas import Key, stroke
from stc_toolkit.analysis.figures.marks import plain, write_around
from stc_toolkit.analysis.figures.palette import PERSON_COLOR, label_name, type_style
from stc_toolkit.analysis.figures.pictures import draw_among
from stc_toolkit.analysis.figures.placing import on_ring
from stc_toolkit.tables.ties import Ties

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_AROUND = 40  # People beside the tie's own two. More names would not be legible.
FOOT = np.array([[-0.6, -0.8], [0.6, -0.8]])
MISSING = stroke("#555555", (0, (1, 2.5)), 1.1)


def draw_explanation(
    ties: Ties, pair: list[int], label: int, verdict: str, table: pd.DataFrame, ax: "Axes | None"
) -> "Axes":
    """Everyone stands on a ring, so that no line runs through a person. The tie is at its foot.

    `table` has a row for each `Link` of the explanation.
    """
    links = table[(table["other"] >= 0) & ~table["other"].isin(pair)]
    others = _others(links, pair)
    ring = on_ring(others.to_numpy(), start=215, sweep=250)
    places = pd.DataFrame(np.vstack([FOOT[0], ring, FOOT[1]]), [pair[0], *others.index, pair[1]])
    ax, options = canvas.axes_or_new(ax, (8, 5.5)), ties.rows.options

    def join(ends: pd.DataFrame, text: str, style: dict[str, Any]) -> Key:
        """Join those pairs of people who have a place."""
        drawn = ends[ends.isin(list(places.index)).all(axis=1)].to_numpy()
        canvas.draw_lines(ax, places.loc[drawn.ravel()].to_numpy().reshape(-1, 2, 2), **style)
        return canvas.counted(text, len(ends), len(drawn)), style

    keys: list[Key] = [("this tie", stroke(*type_style(label), 5))]
    ax.plot(*FOOT.T, **keys[0][1])
    if table["tie_type"].any():
        keys.append(("in its circles" if label else "its rivals", {}))
    for tie_type, rows in table[table["tie_type"] > 0].groupby("tie_type"):
        name = plain(label_name(options.types, tie_type), 28)
        if rows["role"].iloc[0] == "not allowed":
            keys.append((f"{name}: not allowed", {"linestyle": "none"}))
            continue
        name += f", weight {rows['weight'].sum():g}" * (options.is_weighted and not label)
        ends = links.loc[links["tie_type"] == tie_type, ["person", "other"]]
        keys.append(join(ends, name, stroke(*type_style(tie_type), 2)))
    if label:
        for center in pair:
            members = [*pair, *links.loc[links["person"] == center, "other"]]
            corners = places[places.index.isin(members)]
            ax.fill(corners[0], corners[1], color=type_style(label)[0], alpha=0.1, linewidth=0)
        people, drawn = places.index.to_numpy(), table["tie"].to_numpy()
        keys.append(draw_among(ax, ties.instance.network, people, places.to_numpy(), drawn))
    elif (links["missing_source"] >= 0).any():
        text = "missing tie" if ties.layers is None else "missing in the\nlayer named"
        keys.append(join(links[["missing_source", "missing_target"]], text, MISSING))
    areas = np.where(places.index.isin(pair), 130, 45)
    ax.scatter(places[0], places[1], areas, PERSON_COLOR, zorder=3)
    canvas.finish(ax, keys)
    ax.set_title(plain(fill(verdict, 60)))
    below: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "top"}
    for person, place in zip(pair, FOOT, strict=True):
        ax.annotate(_caption(ties, person, links), place, (0, -10), weight="bold", **below)
    write_around(ax, ring, [_caption(ties, person, links) for person in others.index])
    return ax


def _others(links: pd.DataFrame, pair: list[int]) -> pd.Series:
    """Return the people to draw, from the first person's side to the second's, with their group.

    If they are too many, each type at each end keeps its turn.
    """
    turn = links.groupby(["person", "tie_type"]).cumcount().sort_values(kind="stable")
    kept = links.loc[turn.index, "other"].unique()[:MOST_AROUND]
    sides = links.assign(side=links["person"] == pair[1]).groupby("other")
    sides = sides.agg({"side": "mean", "tie_type": "min"}).loc[kept]
    return sides.groupby(["side", "tie_type"]).ngroup().sort_values(kind="stable")


def _caption(ties: Ties, person: int, links: pd.DataFrame) -> str:
    """A name, with the layers in which that person's wedges are open, and a known label."""
    own = links[links["other"] == person]
    notes = [*own["layer"].dropna().unique(), *["known"] * bool(own["is_known"].any())]
    name = plain(ties.rows.ids[int(ties.person[person])].as_py(), 20)
    return f"{name} ({plain(', '.join(notes), 24)})" if notes else name
