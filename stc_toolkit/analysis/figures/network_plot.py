"""Draw a labeled network, so that it stays readable however many ties it has."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stc_toolkit.analysis.figures.canvas import (
    Key,
    axes_or_new,
    counted,
    finish,
    line_collection,
    side_of,
    stroke,
)
from stc_toolkit.analysis.figures.given_layout import places_of
from stc_toolkit.analysis.figures.marks import draw_people, plain
from stc_toolkit.analysis.figures.names import names_of, write_names
from stc_toolkit.analysis.figures.palette import (
    AMONG_COLOR,
    WEAK_COLOR,
    label_name,
    type_styles,
)
from stc_toolkit.analysis.figures.scene import Scene
from stc_toolkit.solver.arrays import Flags, Labels
from stc_toolkit.solver.network import Network

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The share of a picture that such ties may cover before they fade. More ink shows single ties
# better, and the groups worse.
STRONG_INK, WEAK_INK = 0.35, 0.15
FAINTEST = 0.03  # Lower opacities are lost to rounding.
MOST_WEAK_DRAWN = 150_000  # More would only be a darker haze.
FIRM_SHARE = 0.9  # A firm tie is strong in at least this share of the draws.
PALE = 0.4  # The opacity of a strong tie that is not firm.


def draw_network(scene: Scene, ax: "Axes | None", layout: Any, weak: bool | None) -> "Axes":
    ties, solution, roster, looks, _ = scene
    places = places_of(ties, solution, roster, layout)
    ax, segments = axes_or_new(ax, (9, 6.5)), places[roster.places[ties.instance.network.ends]]
    keys = draw_ties(ax, scene, np.arange(len(segments)), segments, weak)
    own_keys, radii = draw_people(ax, places, looks, looks)
    finish(ax, keys + own_keys)
    hubs_first = np.argsort(-roster.member, kind="stable")
    write_names(ax, places[hubs_first], radii[hubs_first], names_of(roster, hubs_first), segments)
    return ax


def draw_ties(
    ax: "Axes", scene: Scene, ties: np.ndarray, segments: np.ndarray, weak: bool | None
) -> list[Key]:
    """Draw some of the scene's ties, each along its segment, and return their legend."""
    labels = scene.solution.labels[ties]
    is_strong, side = labels != 0, side_of(ax)
    lengths = np.hypot(*(segments[:, 0] - segments[:, 1]).T)
    lengths *= side / (np.ptp(segments, axis=(0, 1)).max() or 1) if len(ties) else 1
    is_firm = is_strong if scene.shares is None else is_strong & (scene.shares[ties] >= FIRM_SHARE)
    keys = []
    if weak is None or weak:
        keys.append(_draw_weak(ax, segments[~is_strong], lengths[~is_strong], bool(weak)))
    strong = (own[is_strong] for own in (labels, is_firm, segments, lengths))
    keys = _draw_strong(ax, scene, *strong) + keys
    if scene.shares is not None:
        firm, loose = is_firm.sum(), (is_strong & ~is_firm).sum()
        color = keys[0][1]["color"]
        keys += [
            ("strong in", {}),
            (f"≥ {FIRM_SHARE:.0%} of draws ({firm:,})", stroke(color, "solid", 2.2)),
            (f"fewer ({loose:,})", stroke((color, PALE), "solid", 1.3)),
        ]
    return keys


def draw_among(
    ax: "Axes", network: Network, people: np.ndarray, places: np.ndarray, drawn: np.ndarray
) -> Key:
    """Draw the ties among some people that are not yet `drawn`, whatever their labels."""
    position = np.full(network.people, -1)
    position[people] = np.arange(len(people))
    ends = position[np.delete(network.ends, drawn, axis=0)]
    ends = ends[(ends >= 0).all(axis=1)]
    alpha = float(np.clip(6 / np.sqrt(len(ends) + 1), FAINTEST, 0.7))
    style = stroke(AMONG_COLOR, "solid", 0.7)
    ax.add_collection(line_collection(places[ends], alpha=alpha, zorder=0, **style))
    return f"other ties,\nany label ({len(ends):,})", style


def line_width(ax: "Axes", lines: int) -> float:
    """Return a width in points, which falls as more lines share less room."""
    return float(np.clip(side_of(ax) / 55 / (lines + 1) ** 0.3, 0.3, 2.2))


def opacities(ax: "Axes", lengths: np.ndarray, width: float, ink: float) -> np.ndarray:
    """Give each line an equal part of the ink. A long one runs thin, and hides no short ones."""
    part = ink * side_of(ax) ** 2 / max(len(lengths), 1)
    return np.clip(part / (width * lengths + 1e-9), FAINTEST, 1)


def _draw_weak(ax: "Axes", segments: np.ndarray, lengths: np.ndarray, is_plain: bool) -> Key:
    step = 1 if is_plain else len(segments) // MOST_WEAK_DRAWN + 1
    drawn, width = segments[::step], 0.45 * line_width(ax, len(segments))
    alpha = 0.8 if is_plain else 0.65 * opacities(ax, lengths[::step], width, WEAK_INK)
    lines = line_collection(drawn, colors=WEAK_COLOR, linewidths=width, zorder=1)
    lines.set_alpha(alpha if len(drawn) else None)
    ax.add_collection(lines)
    return counted("weak", len(segments), len(drawn)), stroke(WEAK_COLOR, "solid", 0.8)


def _draw_strong(
    ax: "Axes",
    scene: Scene,
    labels: Labels,
    is_firm: Flags,
    segments: np.ndarray,
    lengths: np.ndarray,
) -> list[Key]:
    from matplotlib.colors import to_rgba_array

    types, is_gray = scene.ties.rows.options.types, scene.looks.color is not None
    styles = type_styles(is_gray)[: types.count]
    style = np.minimum(labels, len(styles)) - 1
    thin = 0.6 if is_gray else 1  # So that dark ties do not drown the people's colors.
    width = thin * line_width(ax, len(labels))
    widths = np.where(is_firm, thin * line_width(ax, is_firm.sum()), 0.6 * width)
    colors = to_rgba_array([color for color, _ in styles])[style]
    colors[:, 3] = opacities(ax, lengths, width, thin**2 * STRONG_INK)
    colors[is_firm, 3] = opacities(ax, lengths[is_firm], width, thin**2 * STRONG_INK)
    colors[~is_firm, 3] *= PALE
    order = np.lexsort((-lengths, is_firm))  # Firm ties on top, and short ones above long ones.
    is_dashed = styles[-1][1] != "solid" and len(labels) > 0
    dashes: Any = [styles[own][1] for own in style[order]] if is_dashed else "solid"
    looks = {"colors": colors[order], "linewidths": widths[order], "linestyles": dashes}
    ax.add_collection(line_collection(segments[order], zorder=2, **looks))

    names = [label_name(types, label) for label in range(1, len(styles) + 1)]
    if types.count > len(styles):
        names[-1] = f"{types.count - len(styles) + 1} other types"
    sizes = np.bincount(style, minlength=len(styles))
    return [
        (f"{plain(name, 28)} ({size:,})", stroke(*own, 1.6 if is_gray else 2.2))
        for name, size, own in zip(names, sizes, styles, strict=True)
    ]
