"""Check a labeled table, and a certificate, whatever made them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from math import isclose
from typing import Any, Literal

import numpy as np
import pandas as pd

from stc_toolkit.files.loading import EdgeTable
from stc_toolkit.labeling.certificate import Certificate
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import Unset
from stc_toolkit.labeling.summary import amount
from stc_toolkit.result.entry import check_labels, open_table, options_in, public, stored_in
from stc_toolkit.result.lean import open_lean
from stc_toolkit.result.result import Result
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.bounds.checking import FlawedStar
from stc_toolkit.solver.costs import round_up
from stc_toolkit.solver.instance import MAX_TYPES
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.audit import describe, violations_table
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.labels import label_names
from stc_toolkit.tables.options import OPTIONS, Options
from stc_toolkit.tables.record import count
from stc_toolkit.tables.typeset import TypeSet

_STORED: Any = Unset("as stored")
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
    result
        The labels as a `Result`, with the certificate's bound or else 0. None if not valid.
    """

    valid: bool
    cost: float
    violations: pd.DataFrame
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()
    _labeling: Labeling | None = None
    _in_full: "Callable[[], Verdict] | None" = None
    """Checks the file again with all its columns, if some were left unread."""

    @cached_property
    def result(self) -> Result | None:
        if self.valid and self._in_full:
            return self._in_full().result
        return Result(self._labeling) if self.valid and self._labeling else None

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


@public
def verify(
    labeled: Any,
    types: int | Sequence[str] | None = None,
    *,
    certificate: Any = None,
    source: Hashable = _STORED,
    target: Hashable | list[Hashable] = _STORED,
    where: Hashable = _STORED,
    missing: Iterable[Any] | None = _STORED,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = _STORED,
    weight: Hashable = _STORED,
    allowed: Hashable = _STORED,
    layer: Hashable = _STORED,
    by: Hashable | Sequence[Hashable] = _STORED,
    problem: str = _STORED,
    mutual: bool = _STORED,
    progress: bool | None = None,
    prefix: str = _STORED,
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> Verdict:
    """Check that no rivals share a type, and work out the cost and a certificate's bound.

    `labeled` is a table or a path with the column `tie_type`, and `certificate` a table or a path
    with the columns of `Result.certificate`, of either kind. For a Parquet file that this toolkit
    wrote, `types` and the options marked "as stored" default to those it was made with. For
    anything else, the types are counted, and the options have the defaults of `solve`.

    References
    ----------
    Sintos and Tsaparas (2014). Using strong triadic closure to characterize ties in social
    networks. KDD 2014.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> result = stc.solve(stc.datasets.load("karate"))
    >>> verdict = stc.verify(result.edges, 1, certificate=result.certificate())
    >>> verdict.valid, verdict.cost, round(verdict.lower_bound)
    (True, 53, 53)
    """
    given, (stored, figures) = options_in(locals()), stored_in(labeled)
    types = stored.get("types") if types is None else types
    given["types"] = 1 if types is None else types
    for name in [name for name, value in given.items() if value is _STORED]:
        given[name] = stored.get(name, OPTIONS[name].default)
    if shape is not None:  # The labeled table is the long one already.
        given |= {"shape": None, "source": "source", "target": "target"}
    if shape == "matrix":  # Its codes stood in cells, and may be people of the long table.
        given["missing"] = []
    options = Options(**given)
    (table, excerpt), notes = open_lean(labeled, options), []
    if types is None:
        options = replace(options, types=_types_in_use(table, options.prefix))
        notes.append(f"types is not given, so it is taken from the labels: {options.types.option}.")
    proof = None if certificate is None else Certificate(certificate)
    verdict = _judge(table, options, proof)
    if excerpt is not None:
        in_full = partial(_judge, labeled, options, proof)
        verdict = replace(verdict, _labeling=None, _in_full=in_full)
    shared = (stored.keys() & given.keys()) - {"types", "shape", "split", "quote"}
    claimed = figures.get("cost") if all(given[name] == stored[name] for name in shared) else None
    if verdict and claimed is not None and not isclose(claimed, verdict.cost):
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


def _judge(labeled: object, options: Options, certificate: Certificate | None) -> Verdict:
    labeling, audits = check_labels(open_table(labeled, options), options)
    rows, exact = labeling.rows, sum(cost for cost, _ in labeling.proofs)
    cost = int(exact) if exact.denominator == 1 else float(exact)
    groups = np.repeat(np.arange(len(audits)), [len(found.row) for found in audits])
    violations = with_keys(violations_table(rows, audits), rows.keys, groups)
    labeling = replace(labeling, foreign=True)
    if certificate is None:
        return Verdict(violations.empty, cost, violations, _labeling=labeling)
    try:
        bounds = watched(partial(certificate.bounds, labeling), options.progress)
    except FlawedStar as flaw:
        violations = violations.convert_dtypes().reindex(range(len(violations) + 1))
        violations.loc[violations.index[-1], "fault"] = certificate.describe(flaw, rows)
        return Verdict(False, cost, violations)
    proved, solutions = Fraction(0), []
    for (ties, found), bound in zip(labeling, bounds, strict=True):
        proved += ties.scale.bound(bound)
        rounded = round_up(ties.instance.weight_unit, max(bound, 0.0))
        solutions.append(Solution(found.labels, float(rounded)))
    labeling = replace(labeling, solutions=solutions)
    return Verdict(violations.empty, cost, violations, float(proved), _labeling=labeling)
