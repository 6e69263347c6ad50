"""Draws in words: their summary, and a paragraph for a paper."""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.analysis.draws.agreement import Agreement
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.labeling.summary import amount
from stc_toolkit.solver.arrays import Weights
from stc_toolkit.solver.costs import TOLERANCE
from stc_toolkit.solver.draws.runs import Drawn
from stc_toolkit.tables.record import count
from stc_toolkit.version import __version__

LEANS = 0.5  # If the starts gave up more of their differences from the result, the summary says so.

CUT_SHORT = (
    "The time limit cut the draws short, so they may vary too little, and differ from run to run."
)


class Outline(NamedTuple):
    """What there is to say about some draws."""

    drawn: Drawn
    seed: int
    figures: dict[str, Any]
    """Those of the result."""
    costs: Weights
    shares: Weights
    agreement: Agreement


def report(outline: Outline, people: dict[str, np.ndarray]) -> Report:
    widths = people["strong_high"] - people["strong_low"]
    facts = {
        "Cost": _costs(outline),
        "Ties": _ties(outline),
        "People": f"the number of strong ties varies for {np.count_nonzero(widths):,} of "
        f"{len(widths):,}" + f", by up to {widths.max(initial=0):,}" * bool(widths.any()),
        "Halves": _halves(outline),
    }
    title = f"{count(len(outline.costs), 'draw')} from {count(outline.drawn.runs, 'run')}."
    return Report(title, facts, notes=_caveats(outline))


def methods(outline: Outline) -> Text:
    sentences = [
        f"Many labelings are equally good, so we drew {len(outline.costs):,} of them (stc_toolkit "
        f"{__version__}, seed {outline.seed}) in {count(outline.drawn.runs, 'independent run')}.",
        "Each run solved the problem anew, and went on as a Markov chain that never raises the "
        "cost and trades regions with two warmer chains.",
        "We do not claim that all best labelings were equally likely."
        if outline.figures["types"] > 1 or not outline.figures["optimal"]
        else "In the long run, such a chain meets all optimal labelings equally often.",
        f"The draws' cost was {_costs(outline)}.",
        f"We counted these ties: {_ties(outline)}.",
        f"Between independent halves of the draws, {_halves(outline)}.",
        *_caveats(outline),
    ]
    return paragraph(sentences)


def _costs(outline: Outline) -> str:
    cost, low, high = outline.figures["cost"], outline.costs.min(), outline.costs.max()
    if max(cost - low, high - cost) <= TOLERANCE * cost:
        proved = ", which is optimal" * outline.figures["optimal"]
        return f"{amount(cost)} in each, as in the result{proved}"
    span = " to ".join(dict.fromkeys(amount(float(f"{end:.15g}")) for end in (low, high)))
    return f"{span}, where the result has {amount(cost)}"


def _ties(outline: Outline) -> str:
    strong, weak = (np.count_nonzero(outline.shares == share) for share in (1, 0))
    varying = len(outline.shares) - strong - weak
    return f"{strong:,} strong in all draws, {weak:,} weak in all, and {varying:,} strong in some"


def _halves(outline: Outline) -> str:
    difference, chance = outline.agreement
    if not chance > 0:
        return "nothing can be compared" if np.isnan(chance) else "no share differs"
    return f"the shares that vary differ by {difference:.3f}, where chance gives {chance:.3f}"


def _caveats(outline: Outline) -> list[str]:
    caveats, agreement, drawn = [], outline.agreement, outline.drawn
    if outline.costs.min() < outline.figures["cost"] * (1 - TOLERANCE):
        caveats.append(
            f"The draws found a lower cost than the result's. Draw {outline.costs.argmin()} has "
            f"the lowest."
        )
    if agreement.is_poor and agreement.chance > 0:
        worth = len(outline.costs) * (agreement.chance / agreement.difference) ** 2
        caveats.append(
            f"The agreement is poor: the draws of a run stay alike, so all together count for "
            f"about {max(worth, drawn.runs):.0f} independent ones. Shares and ranges are rough."
        )
    if drawn.was_cut_short:
        caveats.append(CUT_SHORT)
    elif drawn.leaning > LEANS:
        caveats.append(
            "The runs seldom matched the result's cost by themselves, and took over much of its "
            "labeling. So the draws may vary too little, and agree too well."
        )
    return caveats
