"""All that a file of an older format version needs. tests/stored has samples of each version."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.ties import Ties

TRUSTED = "The file has no digest, so its stored bound is taken on trust."
TOO_WIDE = (
    "The file has no digest, and the version that wrote it could misjudge a proof with weights as "
    "wide as these. So its stored bound was lowered by as much as it may be off, and the rest is "
    "taken on trust. For a new bound, solve again with start."
)

# Where the version that stored no digest could claim too much.
ROUNDING = Fraction(2, 10**9)  # What its proofs could overlook, as a share of all weight.
OVERFLOW = 2**31  # Its exact solver could fail from this sum of whole weights on,
RANGE = 10**3  # and with fractions, if some weigh so many times as much as others.


def marker_of_ties(metadata: dict[str, Any], columns: Iterable[Hashable]) -> str | None:
    """Return a column of labels, if the ties are the rows that have one, whatever the options say.

    Before version 3, `where` also kept negative values, and `mutual` did not heed Gephi's column
    Type. When such a file is written again, the field `tie_rows` remembers that.
    """
    options = metadata["options"]
    is_gephis = options.get("mutual") and any(str(name).lower() == "type" for name in columns)
    has_where = not isinstance(options.get("where"), bool | None)
    if metadata["format_version"] >= 3 or not (has_where or is_gephis):
        return metadata.get("tie_rows")
    label = "kept" if metadata.get("kind") == "cliques" else "tie_type"
    return (options.get("prefix") or "") + label


def on_trust(
    labeled: Sequence[tuple[Ties, Solution]], figures: dict[str, Any]
) -> tuple[list[Solution], Fraction, str]:
    """Version 1 stored only the bound of all networks together, and no digest.

    Return each network's solution with its cost less the whole gap as its bound; the bound of the
    whole; and what to say of it.
    """
    costs = [ties.scale.cost(found.labels) for ties, found in labeled]
    cost = stored = Fraction(sum(costs))
    if figures["lower_bound"] != figures["cost"]:
        stored = min(Fraction(figures["lower_bound"]), cost)
    bound = max(Fraction(0), stored - sum(_margin(*pair) for pair in labeled))
    solutions = [
        replace(found, lower_bound=units_below(ties, max(Fraction(0), own - (cost - bound))))
        for (ties, found), own in zip(labeled, costs, strict=True)
    ]
    return solutions, bound, TRUSTED if bound == stored else TOO_WIDE


def units_below(ties: Ties, amount: Fraction) -> float:
    """Return an amount of the user's weight in the solver's units, rounded down."""
    units = amount / ties.scale.unit
    return float(units) if float(units) <= units else float(np.nextafter(float(units), 0))


def _margin(ties: Ties, found: Solution) -> Fraction:
    """Return how much too high this network's stored bound may be."""
    scale, units = ties.scale, ties.instance.weight
    total = scale.cost(np.zeros_like(found.labels))
    if total == 0:
        return total
    is_wide = units.max() >= RANGE * units[units > 0].min()
    if ties.rows.options.exact and (total >= OVERFLOW if scale.is_whole else is_wide):
        return total
    if scale.is_whole and total < OVERFLOW:
        return Fraction(0)
    rounding = ROUNDING * total
    if scale.is_decimal:
        return rounding // scale.unit * scale.unit
    return rounding if total >= RANGE * scale.cost(found.labels) else Fraction(0)
