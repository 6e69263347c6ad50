"""A certificate as a table in the user's ids, and the bound that one proves."""

from collections.abc import Iterable, Iterator
from typing import Any, get_args

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import is_string_dtype

from stc_toolkit.files.loading import read_table
from stc_toolkit.files.metadata import metadata_text
from stc_toolkit.files.parquet import write_batches
from stc_toolkit.files.streaming import Excerpt
from stc_toolkit.files.writing import PARQUET
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import Columns, stack
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Ids, Weights
from stc_toolkit.solver.bounds.certifying import certify, certify_by_cliques, certify_in_parts
from stc_toolkit.solver.bounds.checking import FlawedStar, proved_bound, proved_by_cliques
from stc_toolkit.solver.bounds.stars import Stars, joined
from stc_toolkit.solver.budget import is_large
from stc_toolkit.solver.plan import CertificateKind, Plan, Solution
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable
from stc_toolkit.tables.group_keys import match_groups, with_keys
from stc_toolkit.tables.ids import number_people, positions_in
from stc_toolkit.tables.record import show
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties
from stc_toolkit.version import __version__

FLAWS = {
    "price": "needs a price of 0 or more",
    "center": "needs one center and one price",
    "tie": "names a tie that is not in the network",
    "rivals": "has two leaves who know each other",
    "group": "is in a group that the table does not have",
    "twice": "has more than one row",
}
FLAWS_IN_LAYERS = FLAWS | {"rivals": "has two ties that are rivals in no layer"}


def certificate_table(labeling: Labeling, kind: str = "stars") -> pd.DataFrame:
    if not isinstance(kind, str) or kind not in get_args(CertificateKind):
        raise InputError(f'The kind of a certificate is "stars" or "cliques", not {show(kind)}.')

    def find(ties: Ties, solution: Solution, plan: Plan, clock: Clock) -> Columns:
        if kind == "cliques":
            return _priced_ends(ties, *certify_by_cliques(ties.instance, solution, plan, clock))
        return _star_columns(ties, certify(ties.instance, solution.lower_bound, plan, clock))

    found = dict(zip(labeling.networks, labeling.map(find), strict=True))
    numbered, names = 0, ["star"] * (kind == "stars") + ["center", "leaf", "price"]
    for own in found.values() if kind == "stars" else ():  # Number them through all groups.
        own["star"] += numbered
        numbered = own["star"].max(initial=numbered - 1) + 1
    table, groups = stack(labeling, lambda ties, _: found[ties], names, ["center", "leaf"])
    return with_keys(table, labeling.rows.keys, groups)


def comes_in_parts(labeling: Labeling, path: str) -> bool:
    """Whether one large network goes to Parquet, and its ids get one type in any part."""
    table = labeling.rows.table
    if labeling.rows.options.by or not is_large(labeling.figures["ties"]):
        return False
    return path.lower().endswith(PARQUET) and all(
        ids.dtype.kind in "iuf" or is_string_dtype(ids) for ids in map(table.column, table.ends)
    )


def store_in_parts(labeling: Labeling, path: str) -> None:
    """Write the table of `certificate_table` as Parquet, with one block's stars at a time."""

    def tables(ties: Ties, parts: Iterable[Stars]) -> Iterator[pa.Table]:
        numbered = 0
        for stars in filter(lambda stars: len(stars.price), parts):
            table = pd.DataFrame(_star_columns(ties, stars, numbered))
            for name in "center", "leaf":
                table[name] = ties.rows.user_ids(table[name].to_numpy())
            yield pa.Table.from_pandas(table, preserve_index=False)
            numbered += len(stars.price)
        if numbered == 0:
            yield pa.Table.from_pandas(pd.DataFrame(_star_columns(ties, joined([]))))

    def store(ties: Ties, solution: Solution, plan: Plan, clock: Clock) -> None:
        parts = certify_in_parts(ties.instance, solution.lower_bound, plan, clock)
        about = metadata_text({"kind": "certificate", "version": __version__})
        write_batches(tables(ties, parts), path, about)

    labeling.map(store)


def _star_columns(ties: Ties, stars: Stars, first_number: int = 0) -> Columns:
    sizes, at_center = np.diff(stars.first), stars.member_ends(ties.instance.network.ends)
    star = np.repeat(first_number + np.arange(len(sizes)), sizes)
    return {"star": star, **_priced_ends(ties, at_center, np.repeat(stars.price, sizes))}


def _priced_ends(ties: Ties, ends: np.ndarray, prices: Weights) -> Columns:
    person = ties.instance.network.ends.ravel()
    center, leaf = ties.person[person[ends]], ties.person[person[ends ^ 1]]
    return {"center": center, "leaf": leaf, "price": ties.scale.weights(prices)}


class Certificate:
    """A certificate of either kind, from anywhere. A large one is loaded a column at a time."""

    def __init__(self, source: object) -> None:
        self._excerpt = Excerpt.of(source)
        self._top = read_table(self._excerpt or source, "center", "leaf")
        self._has_stars = "star" in self._top.frame.columns

    def bounds(self, labeling: Labeling, clock: Clock) -> list[float]:
        """Return what it proves of each network, in the solver's weights, or raise FlawedStar."""
        rows = labeling.rows
        center, leaf = self._people("center", rows), self._people("leaf", rows)
        star = _numbered(self._column("star")) if self._has_stars else np.zeros(len(leaf), np.int32)
        price = self._prices()
        number, bounds = np.full(len(rows.ids) + 1, -1, np.int32), []
        for ties, own in zip(labeling.networks, self._rows_by_group(rows, star), strict=True):
            number[ties.person] = np.arange(len(ties.person))
            center[own] = number[center[own]]
            leaf[own] = number[leaf[own]]
            number[ties.person] = -1
            with np.errstate(over="ignore"):  # A price that overflows is a flaw.
                units = price[own] if ties.scale.unit == 1 else price[own] / float(ties.scale.unit)
            priced = center[own], leaf[own], units
            try:
                if self._has_stars:
                    bounds.append(proved_bound(ties.instance, star[own], *priced))
                else:
                    bounds.append(proved_by_cliques(ties.instance, *priced, clock))
            except FlawedStar as flaw:
                row = flaw.args[0] if isinstance(own, slice) else own[flaw.args[0]]
                raise FlawedStar(row, flaw.args[1]) from None
        return bounds

    def describe(self, flaw: FlawedStar, rows: Rows) -> str:
        row, cause = flaw.args
        names = ["star"] if self._has_stars else ["center", "leaf"]
        where = " with ".join(f"{name} {show(self._column(name).iloc[row])}" for name in names)
        return f"{where} {(FLAWS if rows.layers is None else FLAWS_IN_LAYERS)[cause]}"

    def _table(self, name: str | None = None) -> EdgeTable:
        """Return all rows, with at least the named column, or with all columns."""
        if self._excerpt is None:
            return self._top
        names = self._excerpt.head.column_names
        return read_table(self._excerpt.keeping([name] if name in names else names), NO_ENDS, None)

    def _column(self, name: str) -> pd.Series:
        return self._table(name).column(name, "The certificate's")

    def _people(self, name: str, rows: Rows) -> Ids:
        cells = rows.table.own_spelling(self._column(name))
        ids, own, _ = number_people(cells, cells.iloc[:0], rows.table.composes)
        del cells
        return positions_in(ids, rows.ids)[own]

    def _prices(self) -> Weights:
        price = self._column("price")
        if price.dtype.kind not in "iuf" and len(price):
            raise InputError("The certificate's column 'price' must hold numbers.")
        return price.to_numpy(np.float64, na_value=np.nan)

    def _rows_by_group(self, rows: Rows, star: Ids) -> list[Any]:
        """Return each network's rows of the certificate, sorted by star."""
        if not rows.options.by:
            is_sorted = (star[1:] >= star[:-1]).all()
            return [slice(None) if is_sorted else np.argsort(star, kind="stable")]
        group = match_groups(rows.keys, self._table())
        if (group < 0).any():
            raise FlawedStar(int(group.argmin()), "group")
        order = np.lexsort((star, group))
        return np.split(order, np.searchsorted(group[order], np.arange(len(rows.groups))))[1:]


def _numbered(names: pd.Series) -> Ids:
    """Number the stars as they first occur. Names that never fall need no hashing."""
    is_plain = isinstance(names.dtype, np.dtype) and names.dtype.kind in "iu"
    if not is_plain or ((values := names.to_numpy())[1:] < values[:-1]).any():
        return pd.factorize(names)[0].astype(np.int32)
    numbers = np.zeros(len(values), np.int32)
    numbers[1:] = values[1:] != values[:-1]
    return np.cumsum(numbers, out=numbers, dtype=np.int32)
