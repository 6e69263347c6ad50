"""A certificate as a table in the user's ids, and the bound that one proves."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, get_args

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import is_string_dtype

from stc_toolkit.files.metadata import metadata_text
from stc_toolkit.files.parquet import write_batches
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import Columns, stack
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Ids
from stc_toolkit.solver.bounds.certifying import certify, certify_by_cliques, certify_in_parts
from stc_toolkit.solver.bounds.checking import FlawedStar, proved_bound, proved_by_cliques
from stc_toolkit.solver.bounds.stars import Stars, joined
from stc_toolkit.solver.budget import is_large
from stc_toolkit.solver.plan import CertificateKind, Plan, Solution
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.group_keys import match_groups, with_keys
from stc_toolkit.tables.ids import number_people, positions_in
from stc_toolkit.tables.record import show
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties

StarTable = Callable[[str | None], EdgeTable]
"""Returns a certificate with at least the named column, or for None with all."""

FLAWS = {
    "price": "needs a price of 0 or more",
    "center": "needs one center and one price",
    "tie": "names a tie that is not in the network",
    "rivals": "has two leaves who know each other",
    "group": "is in a group that the table does not have",
    "twice": "has more than one row",
}
FLAWS_IN_LAYERS = FLAWS | {"rivals": "has two ties that are rivals in no layer"}


def check_kind(kind: object) -> None:
    if not isinstance(kind, str) or kind not in get_args(CertificateKind):
        raise InputError(f'The kind of a certificate is "stars" or "cliques", not {show(kind)}.')


def certificate_table(labeling: Labeling, kind: str = "stars") -> pd.DataFrame:
    return _clique_table(labeling) if kind == "cliques" else _star_table(labeling)


def _clique_table(labeling: Labeling) -> pd.DataFrame:
    def find(ties: Ties, solution: Solution, plan: Plan, clock: Clock) -> Columns:
        ends, prices = certify_by_cliques(ties.instance, solution, plan, clock)
        person = ties.person[ties.instance.network.ends.ravel()]
        return {
            "center": person[ends],
            "leaf": person[ends ^ 1],
            "price": ties.scale.weights(prices),
        }

    found = dict(zip(labeling.networks, labeling.map(find), strict=True))
    table, groups = stack(
        labeling, lambda ties, _: found[ties], ["center", "leaf", "price"], ["center", "leaf"]
    )
    return with_keys(table, labeling.rows.keys, groups)


def _star_table(labeling: Labeling) -> pd.DataFrame:
    def find(ties: Ties, solution: Solution, plan: Plan, clock: Clock) -> Stars:
        return certify(ties.instance, solution.lower_bound, plan, clock)

    found = dict(zip(labeling.networks, labeling.map(find), strict=True))
    numbered = 0

    def columns(ties: Ties, solution: Solution) -> Columns:
        nonlocal numbered
        numbered += len(found[ties].price)
        return _star_columns(ties, found[ties], numbered - len(found[ties].price))

    table, groups = stack(
        labeling, columns, ["star", "center", "leaf", "price"], ["center", "leaf"]
    )
    return with_keys(table, labeling.rows.keys, groups)


def comes_in_parts(labeling: Labeling) -> bool:
    """Whether there is one large network, whose ids get one Parquet type in any part."""
    rows = labeling.rows
    if rows.options.by or not is_large(labeling.figures["ties"]):
        return False
    return all(
        rows.table.column(end).dtype.kind in "iuf" or is_string_dtype(rows.table.column(end))
        for end in (rows.table.source, rows.table.target)
    )


def store_in_parts(labeling: Labeling, path: str, metadata: dict[str, Any]) -> None:
    """Write the table of `certificate_table` as Parquet, with one block's stars at a time."""

    def tables(ties: Ties, parts: Iterable[Stars]) -> Iterator[pa.Table]:
        numbered = 0
        for stars in parts:
            table = pd.DataFrame(_star_columns(ties, stars, numbered))
            for name in "center", "leaf":
                table[name] = ties.rows.user_ids(table[name].to_numpy())
            if len(table):
                yield pa.Table.from_pandas(table, preserve_index=False)
            numbered += len(stars.price)
        if numbered == 0:
            yield pa.Table.from_pandas(pd.DataFrame(_star_columns(ties, joined([]), 0)))

    def store(ties: Ties, solution: Solution, plan: Plan, clock: Clock) -> None:
        parts = certify_in_parts(ties.instance, solution.lower_bound, plan, clock)
        write_batches(tables(ties, parts), path, metadata_text(metadata))

    labeling.map(store)


def _star_columns(ties: Ties, stars: Stars, first_number: int) -> Columns:
    sizes, ends = np.diff(stars.first), ties.instance.network.ends
    at_center = stars.member_ends(ends)
    return {
        "star": np.repeat(first_number + np.arange(len(sizes)), sizes),
        "center": ties.person[ends.ravel()[at_center]],
        "leaf": ties.person[ends.ravel()[at_center ^ 1]],
        "price": np.repeat(ties.scale.weights(stars.price), sizes),
    }


def is_of_stars(certificate: StarTable) -> bool:
    return "star" in certificate("star").frame.columns


def certified_bounds(
    rows: Rows, networks: list[Ties], stars: StarTable, clock: Clock
) -> list[float]:
    """Return what a certificate of either kind proves of each network, in the solver's weights.

    Or raise FlawedStar with a row and one of the FLAWS.
    """

    def column(name: str) -> pd.Series:
        return stars(name).column(name, "The certificate's")

    def people(name: str) -> Ids:
        cells = rows.table.own_spelling(column(name))
        ids, own, _ = number_people(cells, cells.iloc[:0], rows.table.composes)
        del cells
        return positions_in(ids, rows.ids)[own]

    center, leaf, has_stars = people("center"), people("leaf"), is_of_stars(stars)
    star = _star_numbers(column("star")) if has_stars else np.zeros(len(center), np.int32)
    price = column("price")
    if price.dtype.kind not in "iuf" and len(price):
        raise InputError("The certificate's column 'price' must hold numbers.")
    prices = price.to_numpy(np.float64, na_value=np.nan)
    del price
    number, bounds = np.full(len(rows.ids) + 1, -1, np.int32), []
    for ties, own in zip(networks, _rows_by_group(rows, stars, star), strict=True):
        number[ties.person] = np.arange(len(ties.person))
        center[own] = number[center[own]]
        leaf[own] = number[leaf[own]]
        with np.errstate(over="ignore"):  # A price that overflows is a flaw.
            units = prices[own] if ties.scale.unit == 1 else prices[own] / float(ties.scale.unit)
        try:
            if has_stars:
                proved = proved_bound(ties.instance, star[own], center[own], leaf[own], units)
            else:
                proved = proved_by_cliques(ties.instance, center[own], leaf[own], units, clock)
        except FlawedStar as flaw:
            row = flaw.args[0] if isinstance(own, slice) else own[flaw.args[0]]
            raise FlawedStar(row, flaw.args[1]) from None
        bounds.append(proved)
        number[ties.person] = -1
    return bounds


def _star_numbers(names: pd.Series) -> Ids:
    """Number the stars as they first occur. Names that never fall need no hashing."""
    is_plain = isinstance(names.dtype, np.dtype) and names.dtype.kind in "iu"
    if not is_plain or ((values := names.to_numpy())[1:] < values[:-1]).any():
        return pd.factorize(names)[0].astype(np.int32)
    numbers = np.zeros(len(values), np.int32)
    numbers[1:] = values[1:] != values[:-1]
    return np.cumsum(numbers, out=numbers, dtype=np.int32)


def _rows_by_group(rows: Rows, stars: StarTable, star: Ids) -> list[Any]:
    """Return each network's rows of the certificate, sorted by star."""
    if not rows.options.by:
        return [np.argsort(star, kind="stable") if (star[1:] < star[:-1]).any() else slice(None)]
    group = match_groups(rows.keys, stars(None))
    if (group < 0).any():
        raise FlawedStar(int(group.argmin()), "group")
    order = np.lexsort((star, group))
    starts = np.searchsorted(group[order], np.arange(len(rows.groups) + 1))
    return [order[first:stop] for first, stop in pairwise(starts)]
