"""Draw one person's circles."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stc_toolkit.analysis.explanation import find_person
from stc_toolkit.analysis.figures.canvas import axes_or_new, finish
from stc_toolkit.analysis.figures.given_layout import places_of
from stc_toolkit.analysis.figures.marks import draw_people
from stc_toolkit.analysis.figures.names import names_of, write_around, write_names
from stc_toolkit.analysis.figures.network_plot import draw_among, draw_ties
from stc_toolkit.analysis.figures.placing import on_ring
from stc_toolkit.analysis.figures.scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_person(
    scene: Scene, ax: "Axes | None", layout: Any, weak: bool | None, user_id: Any
) -> "Axes":
    """Put the person in the middle, and those they know around them, sorted by circle."""
    ties, solution, roster, looks, _ = scene
    center, network = find_person(ties, user_id), ties.instance.network
    start, neighbor, tie = network.adjacency
    slots = np.arange(start[center], start[center + 1])
    if weak is not None and not weak:
        slots = slots[solution.labels[tie[slots]] != 0]
    labels = solution.labels[tie[slots]]
    order = np.lexsort((labels, labels == 0))
    slots, people = slots[order], np.append(center, neighbor[slots[order]])
    entries = roster.places[people]
    if layout is None:
        places = np.vstack([[0, 0], on_ring(labels[order])])
    else:
        places = places_of(ties, solution, roster, layout)[entries]
    spokes = np.stack(np.broadcast_arrays(places[:1], places[1:]), axis=1)

    ax = axes_or_new(ax, (9, 6.5))
    keys = draw_ties(ax, scene, tie[slots], spokes, weak)
    keys.append(draw_among(ax, network, people, places, tie[slots]))
    own_keys, radii = draw_people(ax, places, looks.take(entries), looks)
    finish(ax, keys + own_keys)
    ax.set_title(f"The circles of {names_of(roster, entries[:1])[0]}")
    if layout is None:
        write_around(ax, places[1:], names_of(roster, entries[1:]))
    else:
        write_names(ax, places, radii, names_of(roster, entries), spokes)
    return ax
