"""Open a stored result, with no new solve."""

import os
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import isclose
from typing import Any

from stc_toolkit.analysis import proofs
from stc_toolkit.analysis.labeling import Labeling, Origin
from stc_toolkit.analysis.stored_history import history_of
from stc_toolkit.api.door import open_table, run
from stc_toolkit.api.result import Result
from stc_toolkit.api.timelines import Timeline
from stc_toolkit.files.loading import read_metadata, read_table
from stc_toolkit.files.stored_people import unpack_people
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.audit import audit, describe, read_row_labels, violations_table
from stc_toolkit.tables.labels import label_names
from stc_toolkit.tables.options import OPTIONS, Options
from stc_toolkit.tables.reading import count, show, warn
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties

Metadata = dict[str, Any]

EDITED = (
    "The file has changed since it was labeled, so its stored bound was dropped. The labels are "
    "valid, but nothing is proved. For a new bound, solve again with start."
)
RELABELED = (
    "The labels no longer have the cost that is stored with them. They are valid, and the stored "
    "bound holds, since the ties, weights and options are those that it was proved for."
)
TRUSTED = "The file has no digest, so its stored bound is taken on trust."
TOO_WIDE = (
    "The file has no digest, and the version that wrote it could misjudge a proof with weights as "
    "wide as these. So its stored bound was lowered by as much as it may be off, and the rest is "
    "taken on trust. For a new bound, solve again with start."
)
_RECORDED = ("shape", "split", "quote")  # They made the stored table, and do not apply to it.
_OTHER_KINDS = {
    "kernel": (
        "Read it with stc.read_edges, and solve it with weight='weight', allowed='allowed', and "
        "layer='layer' if it has that column."
    ),
    "certificate": "Pass it to stc.verify as certificate, beside the labeled file.",
}


def load(path: str | os.PathLike[str]) -> Result | Timeline:
    """Return the `Result` that `to_parquet` or `stc label` stored in a Parquet file or folder.

    A file from `Timeline.to_parquet` or `stc timeline` gives a `Timeline`.

    Nothing is solved again. The labels are checked, and raise InputError if they are not valid.
    The stored bound is used only if a digest shows that the ties, weights, lists, known labels and
    types are those that it was proved for; if not, you get a warning and a lower bound of 0. A file
    from before digests has its bound taken on trust, and `summary` says so.

    References
    ----------
    Sintos and Tsaparas (2014). Using strong triadic closure to characterize ties in social
    networks. KDD 2014.

    Examples
    --------
    >>> import tempfile, stc_toolkit as stc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     stc.solve(stc.datasets.load("karate"), 2).to_parquet(f"{folder}/karate.parquet")
    ...     stc.load(f"{folder}/karate.parquet")
    <Result: 78 ties, 2 types, cost 39, optimal>
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes the path of a Parquet file, not a {type(path).__name__}.")
    metadata = read_metadata(path)
    if metadata is None:
        read_table(path, None, None)  # Says so if the file is missing or damaged.
        raise InputError(
            f"{path} is no Parquet file that this toolkit wrote, so it has no options or bound. "
            f"Check its labels with stc.verify, or pass it to stc.solve as start."
        )
    kind = str(metadata.get("kind"))
    if kind not in _LOADERS:
        advice = _OTHER_KINDS.get(kind, "Read it with pandas.read_parquet.")
        raise InputError(f"{path} is of the kind {show(kind)}, and holds no result. {advice}")
    return _LOADERS[kind](path, metadata)


def _load_labels(path: str | os.PathLike[str], metadata: Metadata) -> Result:
    options = _stored_options(path, metadata)
    table = open_table(path, options)
    labels = read_row_labels(table, options.types, options.prefix)
    names = list(label_names(options.prefix))
    table = replace(table, frame=table.frame.drop(columns=names, errors="ignore"))
    attributes = unpack_people(metadata.get("people", ()), table)

    def check(rows: Rows, networks: list[Ties], clock: Clock) -> Labeling:
        clock.enter("checking")
        audits = [audit(ties, labels) for ties in networks]
        if any(len(found.fault) for found in audits):
            faults = violations_table(rows, audits)
            raise InputError(
                f"The labels in {path} are not valid, with {count(len(faults), 'fault')}. The "
                f"first is at {describe(faults.iloc[0])}. stc.verify lists them all, and stc.solve "
                f"with start repairs them."
            )
        solutions = [
            Solution(found.labels, 0.0, held=proofs.kept_known(ties.instance, found.labels))
            for ties, found in zip(networks, audits, strict=True)
        ]
        return Labeling(replace(rows, attributes=attributes), networks, solutions)

    unproved = run(table, options, check)
    try:
        labeling, note, total = _with_bound(unproved, metadata)
    except (LookupError, TypeError, ValueError, AttributeError):  # The metadata is damaged.
        labeling, note, total = unproved, EDITED, None
    for doubt in metadata.get("warnings") or ():
        table.reading.doubt(doubt)
    warn([note] if note not in (None, TRUSTED) else [])
    origin = Origin(metadata, note, total)
    seconds = (metadata.get("figures") or {}).get("seconds") or 0.0
    return Result(replace(labeling, seconds=seconds, origin=origin))


def _load_timeline(path: str | os.PathLike[str], metadata: Metadata) -> Timeline:
    labeling = _load_labels(path, metadata)._labeling
    try:
        return Timeline(history_of(labeling, metadata))
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"The windows in {path} are not those that its metadata describes. Check its labels "
            f"with stc.verify, and read them with pandas.read_parquet."
        ) from None


def _stored_options(path: str | os.PathLike[str], metadata: Metadata) -> Options:
    stored = metadata.get("options")
    if not isinstance(stored, dict) or "types" not in stored:
        raise InputError(f"The options in {path} are damaged. Check its labels with stc.verify.")
    names = [name for name, own in OPTIONS.items() if own.metadata["stored"]]
    given = {name: stored[name] for name in names if name in stored and name not in _RECORDED}
    if given.get("start") is True:  # The earlier labels came from another table.
        del given["start"]
    return Options(**given)


def _with_bound(unproved: Labeling, metadata: Metadata) -> tuple[Labeling, Any, Fraction | None]:
    """Return the labeling with the bounds that hold, what to say of them, and a trusted total."""
    figures = metadata["figures"]
    if "proof" in metadata:
        proved = proofs.with_proof(unproved, metadata["proof"])
        if proved is None:
            return unproved, EDITED, None
        if not isclose(proved.figures["cost"], figures["cost"], rel_tol=1e-12):
            return proved, RELABELED, None
        is_same = isclose(proved.figures["lower_bound"], figures["lower_bound"], rel_tol=1e-12)
        return (proved, None, None) if is_same else (unproved, EDITED, None)
    if not proofs.has_figures(unproved, figures):
        return unproved, EDITED, None
    cost = Fraction(sum(cost for cost, _ in unproved.proofs))
    stored = cost if figures["cost"] == figures["lower_bound"] else Fraction(figures["lower_bound"])
    stored = min(stored, cost)
    bound = max(Fraction(0), stored - sum(proofs.early_margin(*pair) for pair in unproved))
    return proofs.on_trust(unproved, cost - bound), TRUSTED if bound == stored else TOO_WIDE, bound


_LOADERS: dict[str, Callable[[Any, Metadata], Any]] = {
    "labels": _load_labels,
    "timeline": _load_timeline,
}
"""What opens a file, by its stored `kind`."""
