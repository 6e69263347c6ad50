"""Check a labeled table, and a certificate, whatever made them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isclose
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from stc_toolkit.api.door import open_table
from stc_toolkit.api.options import NETWORK, check_options, only
from stc_toolkit.files.loading import EdgeTable, read_metadata, read_table
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.bounds.checking import FlawedStar, proved_bound
from stc_toolkit.solver.instance import MAX_TYPES
from stc_toolkit.tables.audit import audit, describe, read_row_labels, violations_table
from stc_toolkit.tables.groups import match_groups, with_keys
from stc_toolkit.tables.ids import number_people
from stc_toolkit.tables.job import Job, prepare
from stc_toolkit.tables.labels import label_names
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.reading import count, show
from stc_toolkit.tables.typeset import TypeSet
from stc_toolkit.views.text import amount

STORED = (
    "source",
    "target",
    "weight",
    "allowed",
    "by",
    "problem",
    "mutual",
    "prefix",
    "where",
    "missing",
)
FLAWS = {
    "price": "needs a price of 0 or more",
    "center": "needs one center and one price",
    "tie": "holds a tie that is not in the network",
    "rivals": "has two leaves who know each other",
    "group": "is in a group that the table does not have",
}
MOST_SHOWN = 5
STALE = "The table has changed since it was labeled"


@dataclass(frozen=True, eq=False)
class Verdict:
    """What `verify` found. It is true if it found no fault.

    Attributes
    ----------
    valid
        Whether the labeling is valid, and the certificate too if there is one.
    cost
        The number of weak ties, or their total weight.
    violations
        A row for each fault. A strong tie that clashes with many rivals is listed with one.
    lower_bound
        What the certificate proves, not rounded. None without a sound certificate.
    notes
        What was assumed, and whether a file's stored cost is no longer that of its labels.
    """

    valid: bool
    cost: float
    violations: pd.DataFrame
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        faults = self.violations
        if self.valid:
            lines = [f"Valid, with cost {amount(self.cost)}."]
        else:
            lines = [f"Not valid: {count(len(faults), 'fault')}."]
        for _, fault in faults.head(MOST_SHOWN).iterrows():
            lines.append(f"- {fault['fault'] if pd.isna(fault['row']) else describe(fault)}")
        if self.lower_bound is not None:
            lines.append(f"The certificate proves a lower bound of {self.lower_bound:,.4f}.")
        return "\n".join([*lines, *self.notes])


def verify(
    labeled: Any,
    types: int | Sequence[str] | None = None,
    *,
    certificate: Any = None,
    **options: Any,
) -> Verdict:
    """Check that no rivals share a type, and work out the cost and a certificate's bound.

    `labeled` is a table or a path with the column `tie_type`, and `certificate` a table or a path
    with the columns of `Result.certificate`. The options `source`, `target`, `weight`, `allowed`,
    `by`, `problem`, `mutual`, `where`, `missing` and `prefix` mean what they do in `solve`. For a
    Parquet file that this toolkit wrote, they and `types` default to those it was made with.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> result = stc.solve(stc.datasets.load("karate"))
    >>> verdict = stc.verify(result.edges, 1, certificate=result.certificate())
    >>> verdict.valid, verdict.cost, round(verdict.lower_bound)
    (True, 53, 53)
    """
    only("verify", options, [*NETWORK, "by", "prefix", "progress"])
    metadata = (read_metadata(labeled) if isinstance(labeled, str | os.PathLike) else None) or {}
    stored = metadata.get("options", {})
    defaults = {name: stored[name] for name in STORED if name in stored}
    types = stored.get("types") if types is None else types
    if options.pop("shape", None) is not None:  # The labeled table is the long one already.
        options |= {"source": "source", "target": "target"}
    checked = check_options(1 if types is None else types, {**defaults, **options})
    table, notes = open_table(labeled, checked), []
    if types is None:
        checked = replace(checked, types=_types_in_use(table, checked.prefix))
        notes.append(f"types is not given, so it is taken from the labels: {checked.types.option}.")
    stars = None if certificate is None else read_table(certificate, "center", "leaf")
    verdict = watched(lambda clock: _judge(table, checked, stars, clock), checked.progress)
    table.reading.warn()
    claimed = metadata.get("figures", {}).get("cost")
    same_options = all(options.get(name, value) == value for name, value in defaults.items())
    if verdict and same_options and claimed is not None and not isclose(claimed, verdict.cost):
        notes.append(f"{STALE}: the file's metadata gives the cost as {amount(claimed)}.")
    return replace(verdict, notes=tuple(notes))


def _types_in_use(table: EdgeTable, prefix: str) -> TypeSet:
    name = label_names(prefix)[1]
    labels = table.column(name, "label").dropna() if name in table.frame.columns else pd.Series([1])
    if isinstance(labels.dtype, pd.CategoricalDtype):
        labels = pd.Series(labels.cat.categories)
    if labels.dtype.kind in "biuf" or labels.empty:
        return TypeSet(int(np.clip(labels.max(), 1, MAX_TYPES)) if len(labels) else 1)
    names = [name for name in labels.astype(str).unique() if name != "weak"][:MAX_TYPES]
    return TypeSet(len(names), tuple(names)) if names else TypeSet(1)


def _judge(table: EdgeTable, options: Options, stars: EdgeTable | None, clock: Clock) -> Verdict:
    row_labels = read_row_labels(table, options.types, options.prefix)
    job = prepare(table, options, clock)
    clock.enter("checking")
    audits = [audit(ties, row_labels) for ties in job.networks]
    cost = sum(t.scale.cost(a.labels) for t, a in zip(job.networks, audits, strict=True))
    groups = np.repeat(np.arange(len(audits)), [len(found.row) for found in audits])
    violations = with_keys(violations_table(job.rows, audits), job.keys, groups)
    bound = None
    if stars is not None:
        try:
            bound = _certified(job, stars)
        except FlawedStar as flaw:
            star = show(stars.column("star").iloc[flaw.args[0]])
            violations = violations.convert_dtypes()
            violations = violations.reindex(range(len(violations) + 1))
            violations.loc[violations.index[-1], "fault"] = f"star {star} {FLAWS[flaw.args[1]]}"
    shown = int(cost) if cost.denominator == 1 else float(cost)
    return Verdict(violations.empty, shown, violations, bound)


def _certified(job: Job, stars: EdgeTable) -> float:
    price = stars.column("price", "The certificate's")
    if price.dtype.kind not in "iuf" and len(price):
        raise InputError("The certificate's column 'price' must hold numbers.")
    prices = price.to_numpy(np.float64, na_value=np.nan)
    star = pd.factorize(stars.column("star", "The certificate's"))[0]
    ids, center, leaf = number_people(
        stars.column("center"), stars.column("leaf"), job.table.composes
    )
    place = np.append(pc.index_in(ids, value_set=job.rows.ids).fill_null(-1).to_numpy(), -1)
    group = match_groups(job.keys, stars)
    if (group < 0).any():
        raise FlawedStar(int(group.argmin()), "group")
    order = np.lexsort((star, group))
    starts = np.searchsorted(group[order], np.arange(len(job.networks) + 1))
    number, bounds = np.full(len(job.rows.ids) + 1, -1, np.int32), []
    for k, ties in enumerate(job.networks):
        rows = order[starts[k] : starts[k + 1]]
        number[ties.person] = np.arange(len(ties.person))
        people = number[place[center[rows]]], number[place[leaf[rows]]]
        try:
            units = prices[rows] / float(ties.scale.unit)
            bounds.append(ties.scale.bound(proved_bound(ties.instance, star[rows], *people, units)))
        except FlawedStar as flaw:
            raise FlawedStar(rows[flaw.args[0]], flaw.args[1]) from None
        number[ties.person] = -1
    return float(sum(bounds))
