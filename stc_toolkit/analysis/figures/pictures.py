"""Draw a labeled network, or one person's circles, so that it stays readable at any size."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stc_toolkit.analysis.figures import canvas, marks, palette
from stc_toolkit.analysis.figures.canvas import Key, draw_lines, side_of, stroke
from stc_toolkit.analysis.figures.given_layout import places_of
from stc_toolkit.analysis.figures.placing import on_ring
from stc_toolkit.analysis.figures.scene import Scene, find_person
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.network import Network
from stc_toolkit.tables.ids import id_text
from stc_toolkit.tables.record import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The share of a picture that such ties may cover before they fade. More ink shows single ties
# better, and the groups worse.
STRONG_INK, WEAK_INK = 0.35, 0.15
FAINTEST = 0.03  # Lower opacities are lost to rounding.
MOST_WEAK_DRAWN = 150_000  # More would only be a darker haze.
FIRM_SHARE = 0.9  # A firm tie is strong in at least this share of the draws.
PALE = 0.4  # The opacity of a strong tie that is not firm.


def draw(scene: Scene, ax: "Axes | None", person: Any, layout: Any, weak: bool | None) -> "Axes":
    """With no layout, a `person` stands in the middle, and those they know around them."""
    if not isinstance(weak, bool | np.bool_ | None):
        raise InputError(f"weak must be True, False or None, not {show(weak)}.")
    ties, solution, roster, looks, _ = scene
    network, has_weak = ties.instance.network, weak is None or bool(weak)
    if person is None:
        drawn, shown = np.arange(network.ties), np.argsort(-roster.member, kind="stable")
    else:
        drawn, people = _by_circle(scene, find_person(ties, person), has_weak)
        shown = roster.places[people]
    if is_ring := person is not None and layout is None:
        places = np.zeros((len(roster.ids), 2))
        places[shown[1:]] = on_ring(solution.labels[drawn])
    else:
        places = places_of(ties, solution, roster, layout)
    segments = places[roster.places[network.ends[drawn]]]

    ax, is_strong = canvas.axes_or_new(ax, (9, 6.5)), solution.labels[drawn] != 0
    extent = (np.ptp(segments, axis=(0, 1)).max() if len(drawn) else 0) or 1
    keys = [_draw_weak(ax, segments[~is_strong], extent, bool(weak))] if has_weak else []
    keys = _draw_strong(ax, scene, drawn[is_strong], segments[is_strong], extent, keys)
    ids = roster.ids.iloc[shown[: marks.MOST_NAMES + 1]].tolist()
    names = [marks.plain(id_text(one), 20) for one in ids]
    if person is not None:
        keys.append(draw_among(ax, network, people, places[shown], drawn))
        ax.set_title(f"The circles of {names[0]}")
    own_keys, radii = marks.draw_people(ax, places, looks, shown)
    canvas.finish(ax, keys + own_keys)
    if len(shown) - is_ring > marks.MOST_NAMES:
        return ax
    if is_ring:
        marks.write_around(ax, places[shown[1:]], names[1:])
    else:
        marks.write_names(ax, places[shown], radii, names, segments)
    return ax


def draw_among(
    ax: "Axes", network: Network, people: np.ndarray, places: np.ndarray, drawn: np.ndarray
) -> Key:
    """Draw the ties among some people that are not yet `drawn`, whatever their labels."""
    position = np.full(network.people, -1)
    position[people] = np.arange(len(people))
    ends = position[np.delete(network.ends, drawn, axis=0)]
    ends = ends[(ends >= 0).all(axis=1)]
    alpha = float(np.clip(6 / np.sqrt(len(ends) + 1), FAINTEST, 0.7))
    style = stroke(palette.AMONG_COLOR, "solid", 0.7)
    draw_lines(ax, places[ends], alpha=alpha, zorder=0, **style)
    return f"other ties,\nany label ({len(ends):,})", style


def _by_circle(scene: Scene, center: int, has_weak: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return a person's ties by type, the weak ones last; and that person, then the other ends."""
    start, neighbor, tie = scene.ties.instance.network.adjacency
    slots = np.arange(start[center], start[center + 1])
    labels = scene.solution.labels[tie[slots]]
    slots = slots[np.lexsort((labels, labels == 0))][: None if has_weak else np.sum(labels != 0)]
    return tie[slots], np.append(center, neighbor[slots])


def _draw_weak(ax: "Axes", segments: np.ndarray, extent: float, is_plain: bool) -> Key:
    drawn = segments[:: 1 if is_plain else len(segments) // MOST_WEAK_DRAWN + 1]
    width = 0.45 * _line_width(ax, len(segments))
    alpha = 0.8 if is_plain else 0.65 * _opacities(ax, _lengths(drawn) / extent, width, WEAK_INK)
    style = stroke(palette.WEAK_COLOR, "solid", width)
    draw_lines(ax, drawn, alpha=alpha if len(drawn) else None, zorder=1, **style)
    return canvas.counted("weak", len(segments), len(drawn)), style | {"linewidth": 0.8}


def _draw_strong(
    ax: "Axes", scene: Scene, ties: np.ndarray, segments: np.ndarray, extent: float, weak: list[Key]
) -> list[Key]:
    """Return the legend of all ties, given that of the `weak` ones."""
    from matplotlib.colors import to_rgba_array

    types, is_gray = scene.ties.rows.options.types, "color" in scene.looks.legends
    styles = palette.type_styles(is_gray)[: types.count]
    style = np.minimum(scene.solution.labels[ties], len(styles)) - 1
    is_firm = np.full(len(ties), True) if scene.shares is None else scene.shares[ties] >= FIRM_SHARE
    thin = 0.6 if is_gray else 1  # So that dark ties do not drown the people's colors.
    width, lengths = thin * _line_width(ax, len(ties)), _lengths(segments) / extent
    widths = np.where(is_firm, thin * _line_width(ax, is_firm.sum()), 0.6 * width)
    colors = to_rgba_array([color for color, _ in styles])[style]
    colors[:, 3] = PALE * _opacities(ax, lengths, width, thin**2 * STRONG_INK)
    colors[is_firm, 3] = _opacities(ax, lengths[is_firm], width, thin**2 * STRONG_INK)
    order = np.lexsort((-lengths, is_firm))  # Firm ties on top, and short ones above long ones.
    is_dashed = styles[-1][1] != "solid" and len(ties) > 0
    dashes = [styles[own][1] for own in style[order]] if is_dashed else "solid"
    draw_lines(ax, segments[order], zorder=2, **stroke(colors[order], dashes, widths[order]))

    names = [palette.label_name(types, label) for label in range(1, len(styles) + 1)]
    if types.count > len(styles):
        names[-1] = f"{types.count - len(styles) + 1} other types"
    keys = [
        (f"{marks.plain(name, 28)} ({np.sum(style == k):,})", stroke(*own, 1.6 if is_gray else 2.2))
        for k, (name, own) in enumerate(zip(names, styles, strict=True))
    ]
    firmness = [
        ("strong in", {}),
        (f"≥ {FIRM_SHARE:.0%} of draws ({is_firm.sum():,})", stroke(styles[0][0], "solid", 2.2)),
        (f"fewer ({np.sum(~is_firm):,})", stroke((styles[0][0], PALE), "solid", 1.3)),
    ]
    return keys + weak + ([] if scene.shares is None else firmness)


def _lengths(segments: np.ndarray) -> np.ndarray:
    return np.hypot(*(segments[:, 0] - segments[:, 1]).T)


def _line_width(ax: "Axes", lines: int) -> float:
    """Return a width in points, which falls as more lines share less room."""
    return float(np.clip(side_of(ax) / 55 / (lines + 1) ** 0.3, 0.3, 2.2))


def _opacities(ax: "Axes", lengths: np.ndarray, width: float, ink: float) -> np.ndarray:
    """Give each line an equal part of the ink. A long one runs thin, and hides no short ones.

    Lengths are shares of the picture's side.
    """
    return np.clip(ink * side_of(ax) / (len(lengths) * width * lengths + 1e-9), FAINTEST, 1)
