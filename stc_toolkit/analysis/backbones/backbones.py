"""The strong ties as a backbone, beside those of the methods that a reader will ask about."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.backbones import backbone_text
from stc_toolkit.analysis.backbones.filters import find_backbones
from stc_toolkit.labeling.joined import Joined, end_to_end
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import ONLY_GROUP, group_number
from stc_toolkit.labeling.report import Report, Reported, Text
from stc_toolkit.runtime.errors import InputError, check_made
from stc_toolkit.runtime.progress import watched
from stc_toolkit.tables.record import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        self._labeling = labeling
        self._kept = {method: joined.split(flags) for method, flags in kept.items()}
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
        from stc_toolkit.analysis.backbones.backbone_plot import draw_backbones
        from stc_toolkit.analysis.figures.placing import place_people

        if method is not None and method not in list(self._kept):
            why = " That one needs a result with weights." * (method in ("disparity", "heaviest"))
            raise InputError(
                f"method must be one of {', '.join(self._kept)}, not {show(method)}.{why}"
            )
        number = group_number(self._labeling, group, "plot")
        network = self._labeling.networks[number].instance.network
        if network.ties == 0:
            raise InputError("This network has no ties, so there is nothing to draw.")
        places = place_people(
            network, np.zeros(network.ties, np.bool_), self._labeling.rows.options.seed
        )
        kept = {name: flags[number] for name, flags in self._kept.items() if method in (None, name)}
        return draw_backbones(places, network.ends, kept, self._kept["stc"][number], ax)

    def _report(self) -> Report:
        return backbone_text.report(self._labeling, self.table)

    def _methods(self) -> Text:
        return backbone_text.methods(self._labeling, self.table)
