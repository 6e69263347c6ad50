"""Many small windows as one network, for a time limit that leaves too little for each alone."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from stc_toolkit.features.timeline.cutting import Cut
from stc_toolkit.features.timeline.labeled_windows import Window, pairs_of
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import build_ties

_BY_TIE = ("source", "target", "weight", "labels", "allowed", "kept", "known_weak", "layers")


class JoinedWindows:
    """Each window has a copy of its people, so no tie has a rival in another window.

    Copy c is of person `person[c]` in window `window[c]`. Copies are in the order of those two.
    """

    def __init__(self, rows: Rows, cuts: list[Cut]) -> None:
        used = np.concatenate([cut.rows for cut in cuts])
        window = np.repeat(np.arange(len(cuts)), [len(cut.rows) for cut in cuts])
        is_filled = (rows.first[used] >= 0) & (rows.second[used] >= 0)
        used, window = used[is_filled], window[is_filled]
        keys = np.concatenate(
            [window * len(rows.ids) + end[used] for end in (rows.first, rows.second)]
        )
        keys, copy = np.unique(keys, return_inverse=True)
        self.cuts, (self.window, self.person) = cuts, np.divmod(keys, max(1, len(rows.ids)))
        first, second = copy.astype(np.int32).reshape(2, -1)
        copies = replace(
            _take(rows, used), ids=rows.ids.take(self.person), first=first, second=second
        )
        self.ties = build_ties(copies, slice(None))

    def split(self, found: Solution, efforts: np.ndarray, rank: np.ndarray) -> Iterator[Window]:
        """No window can be further above its optimum than all are together, which gives bounds."""
        ties, scale, count = self.ties, self.ties.scale, len(self.cuts)
        whole = Window.of(self.cuts[0], ties, found, 1.0, rank[self.person])
        stops = np.searchsorted(self.window[whole.source], np.arange(count + 1)).tolist()
        people = np.bincount(self.window[ties.person], minlength=count).tolist()
        person, order = self.person.astype(np.int32), np.argsort(pairs_of(ties))
        whole = replace(whole, source=person[whole.source], target=person[whole.target], counts=())
        excess = whole.cost - whole.lower_bound
        for k in np.flatnonzero(np.diff(stops)).tolist():
            cut, own = self.cuts[k], slice(stops[k], stops[k + 1])
            integers = None if scale.integers is None else scale.integers[order[own]]
            own_scale = replace(scale, units=scale.units[order[own]], integers=integers)
            cost = own_scale.cost(whole.labels[own])
            yield replace(
                whole,
                cut=cut,
                cost=cost,
                lower_bound=max(Fraction(0), cost - excess),
                rows=len(cut.rows),
                people=people[k],
                effort=efforts.item(k),
                **{name: getattr(whole, name)[own] for name in _BY_TIE},
            )


def _take(rows: Rows, used: np.ndarray) -> Rows:
    """Return what the options say of some rows, which may repeat."""
    return replace(
        rows,
        table=replace(rows.table, frame=rows.table.frame.iloc[used], graph=None),
        weight=None if rows.weight is None else rows.weight[used],
        allowed=None if rows.allowed is None else rows.allowed[used],
        known=rows.known and rows.known._replace(code=rows.known.code[used]),
        start=None if rows.start is None else rows.start[used],
        layers=rows.layers and rows.layers._replace(code=rows.layers.code[used]),
    )
