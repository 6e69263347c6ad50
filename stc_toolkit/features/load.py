"""Open a stored result, with no new solve."""

import os
from contextlib import suppress
from dataclasses import replace
from math import isclose
from typing import TYPE_CHECKING, Any

from stc_toolkit.files import migrations
from stc_toolkit.files.loading import read_table
from stc_toolkit.files.metadata import Metadata, damaged, read_metadata
from stc_toolkit.files.stored_people import unpack_people
from stc_toolkit.labeling import proofs
from stc_toolkit.labeling.labeling import Labeling, Origin
from stc_toolkit.labeling.storing import RECORDED
from stc_toolkit.labeling.summary import shortfalls
from stc_toolkit.labeling.tables import reductions_table
from stc_toolkit.labeling.totals import COUNTS
from stc_toolkit.result.entry import check_labels, open_table, public, run_on_rows
from stc_toolkit.result.result import Result
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.audit import describe, violations_table
from stc_toolkit.tables.options import OPTIONS, Options
from stc_toolkit.tables.record import count, show, warn

if TYPE_CHECKING:
    from stc_toolkit.features.timeline.timeline import Timeline

EDITED = (
    "The file has changed since it was labeled, so its stored bound was dropped. The labels are "
    "valid, but nothing is proved. For a new bound, solve again with start."
)
RELABELED = (
    "The labels no longer have the cost that is stored with them. They are valid, and the stored "
    "bound holds, since the ties, weights and options are those that it was proved for."
)
_DAMAGE = (LookupError, TypeError, ValueError, ArithmeticError, AttributeError)
"""What reading a field of the metadata may raise, if it holds anything but what was written."""
_OTHER_KINDS = {
    "kernel": (
        "Read it with stc.read_edges, and solve it with weight='weight', allowed='allowed', and "
        "layer='layer' if it has that column."
    ),
    "certificate": "Pass it to stc.verify as certificate, beside the labeled file.",
}


@public
def load(path: str | os.PathLike[str], *, people: Any = None) -> "Result | Timeline":
    """Return the `Result` that `to_parquet` or `stc label` stored in a Parquet file or folder.

    A file from `Timeline.to_parquet` or `stc timeline` gives a `Timeline`. A file holds the
    people's attributes only if it was written with `people=True`; `people` joins them again.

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
    if kind not in ("labels", "timeline"):
        advice = _OTHER_KINDS.get(kind, "Read it with pandas.read_parquet.")
        raise InputError(f"{path} is of the kind {show(kind)}, and holds no result. {advice}")
    labeling = _with_bound(_checked_labels(path, metadata), metadata)
    by = labeling.rows.options.by[: -1 if kind == "timeline" else None]  # Less a window's start.
    labeling = _with_people(labeling, metadata, people, by)
    return Result(labeling) if kind == "labels" else _timeline(path, labeling, metadata)


def _timeline(path: str | os.PathLike[str], labeling: Labeling, metadata: Metadata) -> "Timeline":
    from stc_toolkit.features.timeline.stored_timeline import restore_timeline
    from stc_toolkit.features.timeline.timeline import Timeline

    try:
        about = metadata["timeline"]
        about["options"] = _stored_options(about["options"]).stored()
        found = Timeline(restore_timeline(labeling, metadata))
        found.summary()  # No digest covers the fields that this reads, so they are tried now.
        return found
    except _DAMAGE:
        raise InputError(
            f"The windows in {path} are not those that its metadata describes. Check its labels "
            f"with stc.verify, and read them with pandas.read_parquet."
        ) from None


def _stored_options(stored: dict[str, Any]) -> Options:
    names = [name for name in stored if name in OPTIONS and OPTIONS[name].metadata["stored"]]
    try:
        return Options(**{name: stored[name] for name in ("types", *names)})
    except (InputError, KeyError):
        raise damaged("options") from None


def _checked_labels(path: str | os.PathLike[str], metadata: Metadata) -> Labeling:
    """Return the file's labels, with no bound yet. Refuse those that are not valid."""
    stored = metadata["options"].items()
    options = _stored_options({name: value for name, value in stored if name not in RECORDED})
    labeling, audits = check_labels(open_table(path, options), options)
    if any(len(found.fault) for found in audits):
        faults = violations_table(labeling.rows, audits)
        raise InputError(
            f"The labels in {path} are not valid, with {count(len(faults), 'fault')}. The first is "
            f"at {describe(faults.iloc[0])}. stc.verify lists them all, and stc.solve with start "
            f"repairs them."
        )
    for notice in metadata.get("warnings", ()):
        labeling.rows.table.reading.note(notice)
    solutions = [replace(found, held=proofs.kept_known(ties, found)) for ties, found in labeling]
    return replace(labeling, solutions=solutions)


def _with_bound(unproved: Labeling, metadata: Metadata) -> Labeling:
    """Add the stored bounds if they hold, and warn if the file is not as it was written."""
    labeling = replace(unproved, origin=Origin(metadata, EDITED))
    with suppress(*_DAMAGE):
        labeling = _proved(unproved, metadata) or labeling
    if labeling.origin.note not in (None, migrations.TRUSTED):
        warn([labeling.origin.note])
    return replace(labeling, seconds=metadata.get("figures", {}).get("seconds") or 0.0)


def _proved(unproved: Labeling, metadata: Metadata) -> Labeling | None:
    """Return None if the file has changed since its bounds were proved."""
    figures = metadata["figures"]
    has_cost = isclose(unproved.figures["cost"], figures["cost"], rel_tol=1e-12)
    if not proofs.keeps_known(unproved):
        return None
    if "proof" not in metadata:
        has_counts = all(unproved.figures[name] == figures[name] for name in COUNTS)
        if not (has_cost and has_counts and figures["lower_bound"] <= figures["cost"]):
            return None
        solutions, bound, note = migrations.on_trust(list(unproved), figures)
        return replace(unproved, solutions=solutions, origin=Origin(metadata, note, bound))
    if (proved := proofs.with_proof(unproved, metadata["proof"])) is None:
        return None
    shortfalls(proved), reductions_table(proved)  # No digest covers these, so try them now.
    if not has_cost:
        return replace(proved, origin=Origin(metadata, RELABELED))
    has_bound = isclose(proved.figures["lower_bound"], figures["lower_bound"], rel_tol=1e-12)
    return replace(proved, origin=Origin(metadata)) if has_bound else None


def _with_people(labeling: Labeling, metadata: Metadata, people: Any, by: Any) -> Labeling:
    """Join the given attributes and the stored ones. Of two with one name, the given one stays."""
    rows, names = labeling.rows, list[Any]()
    if people is not None:
        options = Options(people=people, by=by, progress=False)
        given = run_on_rows(rows.table, options, lambda rows, clock: rows)
        options = replace(rows.options, people=given.options.people)
        rows = replace(rows, options=options, attributes=given.attributes)
        names = list(given.attributes[0].values.columns)
    for packed in metadata.get("people", ()):
        known = unpack_people(packed, rows.table)
        if not set(known.keys.columns) <= set(by):
            raise damaged("people")
        known = known._replace(values=known.values.drop(columns=names, errors="ignore"))
        rows = replace(rows, attributes=(*rows.attributes, known))
    return replace(labeling, rows=rows)
