"""The stars of a certificate as a table in the user's ids, and the bound that one proves."""

import numpy as np
import pandas as pd

from stc_toolkit.analysis.labeling import Labeling
from stc_toolkit.analysis.tables import Columns, stack
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.bounds.certifying import certify
from stc_toolkit.solver.bounds.checking import FlawedStar, proved_bound
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.groups import match_groups, with_keys
from stc_toolkit.tables.ids import number_people, positions_in
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties

FLAWS = {
    "price": "needs a price of 0 or more",
    "center": "needs one center and one price",
    "tie": "holds a tie that is not in the network",
    "rivals": "has two leaves who know each other",
    "group": "is in a group that the table does not have",
}
FLAWS_IN_LAYERS = FLAWS | {"rivals": "has two ties that are rivals in no layer"}


def certificate_table(labeling: Labeling) -> pd.DataFrame:
    def find(ties: Ties, solution: Solution, plan: Plan, clock: Clock) -> Stars:
        return certify(ties.instance, solution.lower_bound, plan, clock)

    found = dict(zip(labeling.networks, labeling.map(find), strict=True))
    numbered = 0

    def columns(ties: Ties, solution: Solution) -> Columns:
        nonlocal numbered
        stars, ends = found[ties], ties.instance.network.ends
        sizes, starts = np.diff(stars.first), stars.first[:-1]
        one, other = ends[stars.member[starts]], ends[stars.member[starts + 1]]
        is_first = (one[:, 0] == other[:, 0]) | (one[:, 0] == other[:, 1])
        center = np.repeat(np.where(is_first, one[:, 0], one[:, 1]), sizes)
        numbered += len(sizes)
        return {
            "star": np.repeat(np.arange(numbered - len(sizes), numbered), sizes),
            "center": ties.person[center],
            "leaf": ties.person[ends[stars.member, 0] ^ ends[stars.member, 1] ^ center],
            "price": np.repeat(ties.scale.weights(stars.price), sizes),
        }

    table, groups = stack(
        labeling, columns, ["star", "center", "leaf", "price"], ["center", "leaf"]
    )
    return with_keys(table, labeling.rows.keys, groups)


def certified_bound(rows: Rows, networks: list[Ties], stars: EdgeTable) -> float:
    """Return what the stars prove, or raise FlawedStar with a row and one of the FLAWS."""
    price = stars.column("price", "The certificate's")
    if price.dtype.kind not in "iuf" and len(price):
        raise InputError("The certificate's column 'price' must hold numbers.")
    prices = price.to_numpy(np.float64, na_value=np.nan)
    star = pd.factorize(stars.column("star", "The certificate's"))[0]
    ends = stars.column("center"), stars.column("leaf")
    ids, center, leaf = number_people(*ends, rows.table.composes)
    place = positions_in(ids, rows.ids)
    group = match_groups(rows.keys, stars)
    if (group < 0).any():
        raise FlawedStar(int(group.argmin()), "group")
    order = np.lexsort((star, group))
    starts = np.searchsorted(group[order], np.arange(len(networks) + 1))
    number, bounds = np.full(len(rows.ids) + 1, -1, np.int32), []
    for k, ties in enumerate(networks):
        own = order[starts[k] : starts[k + 1]]
        number[ties.person] = np.arange(len(ties.person))
        people = number[place[center[own]]], number[place[leaf[own]]]
        try:
            units = prices[own] / float(ties.scale.unit)
            bounds.append(ties.scale.bound(proved_bound(ties.instance, star[own], *people, units)))
        except FlawedStar as flaw:
            raise FlawedStar(own[flaw.args[0]], flaw.args[1]) from None
        number[ties.person] = -1
    return float(sum(bounds))
