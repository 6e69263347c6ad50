"""The known labels that a labeling did not keep, and why."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import Columns, named_ends, stack
from stc_toolkit.solver.arrays import Flags, Labels
from stc_toolkit.solver.instance import Known, lowest_type
from stc_toolkit.solver.plan import Solution
from stc_toolkit.solver.rivals.filling import circles_of
from stc_toolkit.solver.rivals.lookup import LIST_OF_LABEL
from stc_toolkit.solver.rivals.validity import first_rivals
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.record import count
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.typeset import TypeSet
from stc_toolkit.tables.values import ANY_TYPE

REASONS = (
    "a rival holds the type",
    "the tie's rows disagree",
    "the tie's list does not allow it",
    "other known labels took precedence",
)
_WEDGE, _ROWS, _LIST, _OTHER = range(4)
_NAMES = ["source", "target", "known", "label", "reason", "center", "rival", "stranger"]


class KnownCounts(NamedTuple):
    kept: int
    overruled: int


def count_known(*labelings: Labeling) -> KnownCounts | None:
    """Count the known labels of some labelings together. Return None if no tie has one."""
    lost = [
        _is_lost(known, solution.labels)
        for labeling in labelings
        for ties, solution in labeling
        if (known := ties.instance.known) is not None
    ]
    overruled = sum(int(flags.sum()) for flags in lost)
    return KnownCounts(sum(map(len, lost)) - overruled, overruled) if lost else None


def overruled_notices(*counts: KnownCounts | None) -> list[str]:
    """The warning that some known labels were overruled, or none if all were kept."""
    overruled = sum(known.overruled for known in counts if known)
    everything = count(sum(sum(known) for known in counts if known), "known label")
    notice = (
        f"{overruled:,} of {everything} had to be overruled, since no valid labeling was found "
        f"that keeps them all. Result.overruled lists them, each with its reason."
    )
    return [notice] if overruled else []


def overruled_table(labeling: Labeling) -> pd.DataFrame:
    """In a wedge, `center` has the overruled tie to `stranger`, and a strong one to `rival`.

    `rival` and `stranger` have no tie, so the two cannot share a type. With layers, that is so
    in those that `layer` names.
    """
    types = labeling.rows.options.types
    people = ["source", "target", "center", "rival", "stranger"]
    names = _NAMES + ["layer"] * (labeling.rows.layers is not None)
    table, groups = stack(labeling, _columns, names, people)
    for name in "known", "label":
        shown = {bits: _in_words(int(bits), types) for bits in table[name].unique()}
        table[name] = pd.Series([shown[bits] for bits in table[name]], dtype=str)
    table["reason"] = pd.Series([REASONS[reason] for reason in table["reason"]], dtype=str)
    return with_keys(table, labeling.rows.keys, groups)


def _is_lost(known: Known, labels: Labels) -> Flags:
    given = LIST_OF_LABEL[labels[known.claim_tie]]
    return (given != known.claim) & (given & known.claim == 0)


def _in_words(bits: int, types: TypeSet) -> str:
    if bits == int(ANY_TYPE):
        return "strong"
    return ";".join(str(types.name(k + 1)) for k in range(types.count) if bits >> k & 1) or "weak"


def _columns(ties: Ties, solution: Solution) -> Columns:
    known, labels, instance = ties.instance.known, solution.labels, ties.instance
    if known is None or solution.held is None:
        dtypes = {"known": np.uint64, "label": np.uint64, "layer": object}
        return {name: np.zeros(0, dtypes.get(name, np.int64)) for name in [*_NAMES, "layer"]}
    lost = _is_lost(known, labels)
    tie, claimed = known.claim_tie[lost], known.claim[lost]
    possible = claimed & known.wanted[tie] & instance.allowed[tie]
    label = lowest_type(possible)
    rival = np.full(len(tie), -1, np.int32)
    for blockers in labels * solution.held, labels:  # A known rival says more.
        asked = (possible != 0) & (rival < 0) & ~solution.held[tie]
        circles = circles_of(instance, blockers)
        rival[asked] = first_rivals(instance, circles, tie[asked], label[asked])
    is_wedge, is_outvoted = rival >= 0, (possible == 0) | solution.held[tie]
    is_unlisted = (claimed != 0) & (claimed & instance.allowed[tie] == 0)
    reason = np.select([is_wedge, is_unlisted, is_outvoted], [_WEDGE, _LIST, _ROWS], _OTHER)
    own, theirs = instance.network.ends[tie], instance.network.ends[rival]
    center = np.where((own[:, :1] == theirs).any(axis=1), own[:, 0], own[:, 1])
    wedge = center, theirs.sum(axis=1) - center, own.sum(axis=1) - center
    people = np.append(ties.person, -1)[np.where(is_wedge, wedge, -1)]
    layer = np.full(len(tie), None, object)
    if ties.layers is not None:
        layer[is_wedge] = ties.layers.open_in(instance, tie[is_wedge], rival[is_wedge])
    values: list[np.ndarray] = [*named_ends(ties, tie), claimed, LIST_OF_LABEL[labels[tie]], reason]
    return dict(zip([*_NAMES, "layer"], [*values, *people, layer], strict=True))
