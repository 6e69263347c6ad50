"""Store what a run proved, and take it back only for the problem that it was proved for.

Each network has a fingerprint of its problem, under which its bound is stored. The digest is the
sum of a hash of each fingerprint with its bound, so that of a folder is the sum of its parts'.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from hashlib import sha256
from typing import Any

import numpy as np

from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import reductions_table
from stc_toolkit.solver.arrays import Flags
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Shortfall, Solution
from stc_toolkit.solver.reduce.rules import RULE_NAMES
from stc_toolkit.solver.reduce.step import RuleCount
from stc_toolkit.solver.rivals.lookup import LIST_OF_LABEL
from stc_toolkit.solver.rivals.validity import is_valid
from stc_toolkit.tables.group_keys import key_text
from stc_toolkit.tables.ids import pair_keys
from stc_toolkit.tables.ties import Ties

NAME_DIGITS = 16  # Of a fingerprint, to find a network's bound. The digest covers all of them.
PIECE = 1 << 18  # Values hashed at a time. More take more memory, and fewer more calls.
_BY_NETWORK = ("bounds", "not_held", "shortfalls")


def proof_record(labeling: Labeling) -> dict[str, Any]:
    record: dict[str, Any] = {name: {} for name in _BY_NETWORK}
    digest = 0
    for ties, found, fingerprint, order in _fingerprinted(labeling):
        name = fingerprint[:NAME_DIGITS]
        record["bounds"][name] = float(found.lower_bound)
        digest += _seal(fingerprint, found, order)
        kept = kept_known(ties, found)
        if kept is not None and found.held is not None and (kept != found.held).any():
            record["not_held"][name] = np.flatnonzero((kept != found.held)[order]).tolist()
        if found.shortfalls:
            record["shortfalls"][name] = [_without_message(own) for own in found.shortfalls]
    reductions = reductions_table(labeling).drop(columns="name").to_dict("records")
    return {"digest": _as_hex(digest), **record, "reductions": reductions}


def _without_message(shortfall: Shortfall) -> Shortfall:
    """A library's error may name the folders of this machine."""
    return shortfall._replace(details=("an error",)) if shortfall.cause == "failure" else shortfall


def join_records(records: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Return the record of a table, given those of parts that hold whole groups."""
    return {
        "digest": _as_hex(sum(int(record["digest"], 16) for record in records)),
        **{name: {k: v for r in records for k, v in r[name].items()} for name in _BY_NETWORK},
        "reductions": [count for record in records for count in record["reductions"]],
    }


def with_proof(labeling: Labeling, record: dict[str, Any]) -> Labeling | None:
    """Return the labeling with the stored bounds, or None if those are for another problem."""
    solutions, digest = [], 0
    for _, found, fingerprint, order in _fingerprinted(labeling):
        name, held = fingerprint[:NAME_DIGITS], found.held
        if name not in record["bounds"]:
            return None
        if held is not None:
            held = held.copy()
            held[order[record["not_held"].get(name, [])]] = False
        undone = record["shortfalls"].get(name, ())
        shortfalls = tuple(Shortfall(cause, n, tuple(details)) for cause, n, details in undone)
        solutions.append(Solution(found.labels, record["bounds"][name], (), shortfalls, held=held))
        digest += _seal(fingerprint, solutions[-1], order)
    if _as_hex(digest) != record["digest"]:
        return None
    if solutions:  # Only the sums over all networks are stored, and only those are shown.
        unit = float(labeling.networks[0].scale.unit)
        stored = [count for count in record["reductions"] if count["rule"] in RULE_NAMES]
        counts = (RuleCount(**{**count, "offset": count["offset"] / unit}) for count in stored)
        solutions[0] = replace(solutions[0], counts=tuple(counts))
    return replace(labeling, solutions=solutions)


def kept_known(ties: Ties, found: Solution) -> Flags | None:
    """Tell which ties have a type that they are known to have."""
    known = ties.instance.known
    return None if known is None else known.wanted & LIST_OF_LABEL[found.labels] != 0


def keeps_known(labeling: Labeling) -> bool:
    """A bound says nothing of a labeling in which a tie that is known to be weak is strong."""
    return all(
        found.held is None or is_valid(ties.instance.holding(found.held), found.labels)
        for ties, found in labeling
    )


def _fingerprinted(labeling: Labeling) -> Iterator[tuple[Ties, Solution, str, np.ndarray]]:
    keys = [list(map(key_text, column.tolist())) for _, column in labeling.rows.keys.items()]
    for group, (ties, found) in enumerate(labeling):
        yield ties, found, *_fingerprint(ties, [column[group] for column in keys])


def _fingerprint(ties: Ties, key: list[str]) -> tuple[str, np.ndarray]:
    """Return a hash of a network's problem, and its ties in the order of their people's ids.

    So nothing that is stored depends on how the solver numbers people and ties.
    """
    instance, scale, by_id = ties.instance, ties.scale, np.argsort(ties.person)
    rank = np.empty(len(by_id), np.int32)
    rank[by_id] = np.arange(len(by_id))
    pairs, by_tie = pair_keys(*rank[instance.network.ends].T), _by_tie(instance)
    if instance.known is None and all((values == values[:1]).all() for values in by_tie.values()):
        pairs.sort()  # Ties that are all alike may stand in any order, and this is quicker.
        order: np.ndarray = np.arange(len(pairs), dtype=np.int32)
    else:
        order = np.argsort(pairs)
    before = {"key": key, "problem": instance.problem, "types": ties.rows.options.types.option}
    integers = None if scale.integers is None else scale.integers[order].tolist()
    after = {"unit": str(scale.unit), "integers": integers}
    # The text of one JSON object, with the people's ids in the middle, is hashed in pieces.
    hashed = sha256(f'{json.dumps(before)[:-1]}, "people": ['.encode())
    for number, some in enumerate(_pieces(ties.person[by_id])):
        ids = ties.rows.ids.take(some).to_numpy(zero_copy_only=False).tolist()
        hashed.update((", " * (number > 0) + json.dumps(ids)[1:-1]).encode())
    hashed.update(f"], {json.dumps(after)[1:]}".encode())
    for name, values in {"ties": pairs, **by_tie}.items():
        hashed.update(f"{name} {len(values)}".encode())
        for some in _pieces(order):
            piece = values[some] + 0.0 if name == "weight" else values[some]  # No -0.0.
            hashed.update(piece.astype(values.dtype.newbyteorder("<"), copy=False).tobytes())
    return hashed.hexdigest(), order


def _pieces(values: np.ndarray) -> Iterator[np.ndarray]:
    return (values[first : first + PIECE] for first in range(0, len(values), PIECE))


def _by_tie(instance: Instance) -> dict[str, np.ndarray]:
    """Return all else that a bound depends on.

    A part that is absent adds nothing, so a new one can join and change no stored fingerprint.
    """
    parts: dict[str, np.ndarray] = {"weight": instance.weight, "allowed": instance.allowed}
    if instance.network.layers is not None:
        parts["layers"] = instance.network.layers
    if instance.known is not None:
        parts |= {"known_weak": instance.known.weak, "known_types": instance.known.wanted}
    return parts


def _seal(fingerprint: str, found: Solution, order: np.ndarray) -> int:
    held = b"" if found.held is None else found.held[order].tobytes()
    sealed = f"{fingerprint} {float(found.lower_bound).hex()} ".encode() + held
    return int(sha256(sealed).hexdigest(), 16)


def _as_hex(digest: int) -> str:
    return f"{digest % 2**256:064x}"
