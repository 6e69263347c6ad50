"""The strong ties as a backbone, beside those of the methods that a reader will ask about."""

from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.backbones.simmelian import simmelian_scores
from stc_toolkit.analysis.figures.canvas import MOST_VECTORS, axes_or_new, draw_lines
from stc_toolkit.analysis.figures.palette import BLUE, PERSON_COLOR, VERMILION, WEAK_COLOR
from stc_toolkit.analysis.figures.placing import in_unit_square, place_people
from stc_toolkit.labeling.joined import Joined, end_to_end
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import ONLY_GROUP, group_number
from stc_toolkit.labeling.report import Report, Reported, Text, paragraph
from stc_toolkit.labeling.structure import common_neighbors, overlap_scores
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError, check_made
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.arrays import Flags, Ids, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.tables.record import count, show
from stc_toolkit.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_DROPPED_DRAWN = 20_000  # In each panel. More would only be a darker haze.
PANEL_INCHES = 3.4
ABOVE: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "bottom"}
MUCH_BY_LOT = 0.1  # From this share on, the seed decides much of a backbone.

REFERENCES = (
    "Nick, B., Lee, C., Cunningham, P., and Brandes, U. (2013). Simmelian backbones: amplifying "
    "hidden homophily in Facebook networks. ASONAM 2013.",
    "Onnela, J.-P., et al. (2007). Structure and tie strengths in mobile communication networks. "
    "PNAS, 104(18).",
    "Serrano, M. Á., Boguñá, M., and Vespignani, A. (2009). Extracting the multiscale backbone of "
    "complex weighted networks. PNAS, 106(16).",
)
DESCRIPTIONS = {
    "simmelian": "the Simmelian backbone without parameters (Nick et al. 2013), which scores a tie "
    "by the best Jaccard similarity of its two people's top-ranked neighbors, ranked by common "
    "neighbors",
    "overlap": "neighborhood overlap (Onnela et al. 2007)",
    "disparity": "the disparity filter (Serrano et al. 2009), by the lower α of a tie's two ends",
    "heaviest": "the heaviest ties",
}


class Backbones(Reported):
    """Backbones of one size, by several methods. `Result.backbones` makes them.

    Attributes
    ----------
    edges
        The input's rows, with a flag for each method. Rows that are no tie get NA. A flag whose
        name the input already has gets "backbone_" before it.
    table
        A row for each method: its `ties`, the `people` who keep one, the `components` that those
        form, `transitivity`, `open_wedges`, the share of its ties that are strong
        (`overlap_with_stc`), how many it chose `by_lot`, and with weights its `weight_share`.
    """

    def __init__(self, labeling: Labeling) -> None:
        check_made(labeling, Labeling, "Backbones", "result.backbones()")
        self._labeling, self._kept = labeling, dict[str, list[Flags]]()
        rows = watched(lambda clock: dict(self._find(clock)), labeling.rows.options.progress)
        self.table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="method"))
        self.edges = labeling.rows.table.frame.copy()
        for name, flags in self._kept.items():
            while name in self.edges.columns:
                name = f"backbone_{name}"
            by_row = labeling.by_row(flags, np.int8(-1))
            self.edges[name] = pd.arrays.BooleanArray(by_row > 0, by_row < 0)

    def plot(
        self, ax: "Axes | None" = None, *, method: str | None = None, group: Any = ONLY_GROUP
    ) -> "Axes":
        """Draw the backbones side by side on one layout, which favors none of them.

        With `method`, draw only that one.
        """
        if method is not None and method not in list(self._kept):
            why = " That one needs a result with weights." * (method in ("disparity", "heaviest"))
            raise InputError(
                f"method must be one of {', '.join(self._kept)}, not {show(method)}.{why}"
            )
        number = group_number(self._labeling, group, "plot")
        network = self._labeling.networks[number].instance.network
        if network.ties == 0:
            raise InputError("This network has no ties, so there is nothing to draw.")
        seed = self._labeling.rows.options.seed
        places = in_unit_square(place_people(network, np.zeros(network.ties, np.bool_), seed))
        kept = {name: flags[number] for name, flags in self._kept.items() if method in (None, name)}
        return _draw_panels(places, network.ends, kept, self._kept["stc"][number], ax)

    def _find(self, clock: Clock) -> Iterator[tuple[str, dict[str, float]]]:
        """Note the ties that each method keeps, and yield its row of the table."""
        labeling, options = self._labeling, self._labeling.rows.options
        joined = Joined.of([ties.instance for ties in labeling.networks])
        strong = end_to_end([solution.labels for solution in labeling.solutions], np.int8) != 0
        weights = [ties.scale.weights(ties.instance.weight) for ties in labeling.networks]
        weight = end_to_end(weights, np.float64) if options.is_weighted else None
        clock.enter("finding backbones", lambda: len(self._kept) / (3 if weight is None else 5))
        scores = tie_scores(joined.network, weight, clock)
        others = ((name, *_keep_best(joined, own, strong, options.seed)) for name, own in scores)
        for method, kept, by_lot in chain([("stc", strong, 0)], others):
            clock.left()
            self._kept[method] = joined.split(kept)
            row = _shape_of(joined.network.subnetwork(kept)[0])
            row |= {"overlap_with_stc": _share(strong[kept].sum(), strong.sum()), "by_lot": by_lot}
            if weight is not None:
                row["weight_share"] = _share(weight[kept].sum(), weight.sum())
            yield method, row

    def _size(self) -> str:
        return f"{self.table['ties'].iloc[0]:,} of {count(self._labeling.figures['ties'], 'tie')}"

    def _report(self) -> Report:
        notes = [
            f"{method} chose {share:.0%} of its ties by lot, among equal scores."
            for method, share in (self.table["by_lot"] / self.table["ties"]).items()
            if share > MUCH_BY_LOT
        ]
        title = f"{len(self.table)} backbones, each with {self._size()}."
        return Report(title, table=self.table, notes=notes)

    def _methods(self) -> Text:
        table, others, networks = self.table, self.table.drop("stc"), len(self._labeling.networks)
        *named, last = (DESCRIPTIONS[method] for method in others.index)
        within = f", in each of the {networks:,} networks" if networks > 1 else ""
        text = (
            f"We compared the backbone of strong ties (stc: {self._size()}) with those of "
            f"{len(others)} other methods, using stc_toolkit {__version__}: {'; '.join(named)}; "
            f"and {last}. With no threshold, each method kept as many of its best ties as were "
            f"strong{within}. Equal scores at the cutoff were decided by lot (seed "
            f"{self._labeling.rows.options.seed}; ties so chosen: {_each(others['by_lot'], ',')}). "
            f"The shares of the strong ties that they kept were: "
            f"{_each(others['overlap_with_stc'], '.0%')}. The people with a tie numbered: "
            f"{_each(table['people'], ',')}. Transitivity was: "
            f"{_each(table['transitivity'], '.2f')}."
        )
        return paragraph([text], REFERENCES[: len(others)])


def tie_scores(
    network: Network, weight: Weights | None, clock: Clock
) -> Iterator[tuple[str, Weights]]:
    """Yield each method's score for each tie. It keeps the highest."""
    common = common_neighbors(Instance.plain(network, 1))
    yield "simmelian", simmelian_scores(network, common, clock)
    yield "overlap", overlap_scores(network, common)
    if weight is not None:
        yield "disparity", _disparity_scores(network, weight)
        yield "heaviest", weight


def _disparity_scores(network: Network, weight: Weights) -> Weights:
    """Return -log α, where α is (1 - w / s)^(k - 1) at the end of the tie where that is lower.

    That is the chance that a tie would get its share of the person's weight s or more, were s cut
    into k ties at random (Serrano et al. 2009). At a hub it can be too small for a float.
    """
    total = network.sum_by_person(np.repeat(weight, 2))[network.ends]
    others = network.degree[network.ends] - 1
    share = weight[:, None] / np.where((total > 0) & (others > 0), total, np.inf)
    with np.errstate(divide="ignore"):
        return (-others * np.log1p(-share)).max(axis=1, initial=0)


def _keep_best(joined: Joined, score: Weights, strong: Flags, seed: int) -> tuple[Flags, int]:
    """Keep as many ties of each network as are strong in it. Also count those chosen by lot.

    Lots go by the ties' numbers, in which the order of the rows leaves no trace.
    """
    home, first = joined.home_of_ties(), joined.first_tie
    place = np.arange(len(score)) - first[home]
    lot = np.random.default_rng(seed).random(place.max(initial=0) + 1)[place]
    order = np.lexsort((lot, -score, home))
    places = np.bincount(home[strong], minlength=len(joined.instances))
    kept = np.empty(len(score), np.bool_)
    kept[order] = place < places[home]
    best_dropped = np.full(len(places), -np.inf)
    has_dropped = places < np.diff(first)
    best_dropped[has_dropped] = score[order[(first[:-1] + places)[has_dropped]]]
    return kept, int((kept & (score == best_dropped[home])).sum())


def _shape_of(network: Network) -> dict[str, float]:
    """The figures of a network in which everyone has a tie."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(network.ties), tuple(network.ends.T)), (network.people,) * 2)
    wedges = int((network.degree * (network.degree - 1) // 2).sum())
    closed = int(common_neighbors(Instance.plain(network, 1)).sum(dtype=np.int64))
    return {
        "ties": network.ties,
        "people": network.people,
        "components": connected_components(links, directed=False)[0] if network.ties else 0,
        "transitivity": _share(closed, wedges),
        "open_wedges": wedges - closed,
    }


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan


def _each(column: pd.Series, form: str) -> str:
    return ", ".join(
        f"{method} {'not defined' if pd.isna(value) else format(value, form)}"
        for method, value in column.items()
    )


def _draw_panels(
    places: np.ndarray, ends: Ids, kept: dict[str, Flags], strong: Flags, ax: "Axes | None"
) -> "Axes":
    """Draw a panel for each method, with everyone at the same place in all."""
    from matplotlib.colors import to_rgba_array
    from matplotlib.lines import Line2D

    columns = min(3, len(kept))
    rows = -(-len(kept) // columns)
    across, down = (columns, rows) if columns > 1 else (2, 2)  # One panel alone is twice as large.
    ax = axes_or_new(ax, (PANEL_INCHES * across, PANEL_INCHES * down + 0.6))
    wide, tall = np.maximum(places.max(axis=0), [0.8, 0.2])
    places[:, 0] += (wide - places[:, 0].max()) / 2
    width = float(np.clip(5 / (len(ends) + 1) ** 0.28, 0.2, 1.5))
    dot = float(np.clip(400 / len(places), 0.05, 12))
    step = max(1, -(-int(np.sum(~strong)) // MOST_DROPPED_DRAWN))
    for panel, (method, flags) in enumerate(kept.items()):
        corner = np.array([(panel % columns) * (wide + 0.08), -(panel // columns) * (tall + 0.22)])
        here, dropped = places + corner, np.flatnonzero(~flags)[::step]
        faint = float(np.clip(5 / np.sqrt(len(dropped) + 1), 0.02, 0.4))
        draw_lines(ax, here[ends[dropped]], colors=WEAK_COLOR, linewidths=width / 2, alpha=faint)
        # In a mixed order, since the color that was drawn last would look like the larger part.
        ties = np.random.default_rng(0).permutation(np.flatnonzero(flags))
        colors = to_rgba_array([VERMILION, BLUE], 0.9)[strong[ties].astype(np.intp)]
        draw_lines(ax, here[ends[ties]], colors=colors, linewidths=width)
        (x, y), is_many = here.T, len(places) > MOST_VECTORS
        ax.scatter(x, y, s=dot, c=PERSON_COLOR, linewidths=0, zorder=3, rasterized=is_many)
        caption = f"{flags.sum():,} kept, {(flags & strong).sum():,} of them strong"
        top = corner + np.array([wide / 2, tall + 0.03])
        for text, rise, size, weight in (method, 12, 11, "bold"), (caption, 0, 9, "normal"):
            ax.annotate(text, top, (0, rise), size=size, weight=weight, **ABOVE)
        ax.update_datalim([corner, corner + np.array([wide, tall + 0.14])])
    keys = [("kept, and strong", BLUE, 2), ("kept, but weak", VERMILION, 2)]
    keys.append(("not kept (a sample)" if step > 1 else "not kept", WEAK_COLOR, 1))
    handles = [Line2D([], [], label=text, color=color, lw=lw) for text, color, lw in keys]
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    ax.set_aspect("equal")
    ax.margins(0.02)
    ax.autoscale_view()
    ax.set_axis_off()
    return ax
