"""The strong ties as a backbone, beside those of the methods that a reader will ask about."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.backbones import find_backbones
from stc_toolkit.analysis.joined import Joined, end_to_end
from stc_toolkit.api.result import _ONLY, Result
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.progress import watched
from stc_toolkit.tables.reading import show
from stc_toolkit.views import finding_text as text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Backbones:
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

    def __init__(self, result: Result) -> None:
        labeling = result._labeling
        options = labeling.rows.options
        joined = Joined.of([ties.instance for ties in labeling.networks])
        strong = end_to_end([solution.labels for solution in labeling.solutions], np.int8) != 0
        weight = None
        if options.is_weighted:
            weights = [ties.scale.weights(ties.instance.weight) for ties in labeling.networks]
            weight = end_to_end(weights, np.float64)
        kept, self.table = watched(
            lambda clock: find_backbones(joined, strong, weight, options.seed, clock),
            options.progress,
        )
        self._result, self._labeling = result, labeling
        self._kept = {method: joined.split(flags) for method, flags in kept.items()}
        self.edges = labeling.rows.table.frame.copy()
        for name, flags in self._kept.items():
            while name in self.edges.columns:
                name = f"backbone_{name}"
            by_row = labeling.by_row(flags, np.int8(-1))
            self.edges[name] = pd.arrays.BooleanArray(by_row > 0, by_row < 0)

    def summary(self) -> str:
        """Show the table, and say which methods chose many of their ties by lot."""
        return text.as_text(*self._parts())

    def methods(self) -> str:
        """Return a paragraph for a paper, with the methods, the figures and citations."""
        figures, seed = self._labeling.figures, self._labeling.rows.options.seed
        return text.backbones_methods(self.table, figures["ties"], figures["groups"], seed)

    def plot(
        self, ax: "Axes | None" = None, *, method: str | None = None, group: Any = _ONLY
    ) -> "Axes":
        """Draw the backbones side by side on one layout, which favors none of them.

        With `method`, draw only that one.
        """
        from stc_toolkit.views.finding_plots import draw_backbones
        from stc_toolkit.views.layout import place_people

        if method is not None and method not in list(self._kept):
            why = " That one needs a result with weights." * (method in ("disparity", "heaviest"))
            raise InputError(
                f"method must be one of {', '.join(self._kept)}, not {show(method)}.{why}"
            )
        ties, _ = self._result._network(group, "plot")
        number, network = self._labeling.networks.index(ties), ties.instance.network
        if network.ties == 0:
            raise InputError("This network has no ties, so there is nothing to draw.")
        places = place_people(
            network, np.zeros(network.ties, np.bool_), self._labeling.rows.options.seed
        )
        kept = {name: flags[number] for name, flags in self._kept.items() if method in (None, name)}
        return draw_backbones(places, network.ends, kept, self._kept["stc"][number], ax)

    def _parts(self) -> tuple[str, pd.DataFrame, list[str]]:
        headline = text.backbones_headline(self.table, self._labeling.figures["ties"])
        return headline, self.table, text.backbones_notes(self.table)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return text.as_html(*self._parts())
