"""A comparison of backbones in words: its summary, and a paragraph for a paper."""

import pandas as pd

from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.tables.record import count
from stc_toolkit.version import __version__

MUCH_BY_LOT = 0.1  # From this share on, the seed decides much of a backbone.

NICK = (
    "Nick, B., Lee, C., Cunningham, P., and Brandes, U. (2013). Simmelian backbones: amplifying "
    "hidden homophily in Facebook networks. ASONAM 2013."
)
ONNELA = (
    "Onnela, J.-P., et al. (2007). Structure and tie strengths in mobile communication networks. "
    "PNAS, 104(18)."
)
SERRANO = (
    "Serrano, M. Á., Boguñá, M., and Vespignani, A. (2009). Extracting the multiscale backbone of "
    "complex weighted networks. PNAS, 106(16)."
)


def report(labeling: Labeling, table: pd.DataFrame) -> Report:
    notes = [
        f"{method} chose {share:.0%} of its ties by lot, among equal scores."
        for method, share in (table["by_lot"] / table["ties"]).items()
        if share > MUCH_BY_LOT
    ]
    title = f"{len(table)} backbones, each with {_size(labeling, table)}."
    return Report(title, table=table, notes=notes)


def methods(labeling: Labeling, table: pd.DataFrame) -> Text:
    others, networks = table.drop("stc"), len(labeling.networks)
    named = [
        "the Simmelian backbone without parameters (Nick et al. 2013), which scores a tie by the "
        "best Jaccard similarity of its two people's top-ranked neighbors, ranked by common "
        "neighbors",
        "neighborhood overlap (Onnela et al. 2007)",
    ]
    references = [NICK, ONNELA]
    if "disparity" in table.index:
        named += [
            "the disparity filter (Serrano et al. 2009), by the lower α of a tie's two ends",
            "the heaviest ties",
        ]
        references.append(SERRANO)
    within = f", in each of the {networks:,} networks" if networks > 1 else ""
    sentences = [
        f"We compared the backbone of strong ties (stc: {_size(labeling, table)}) with those of "
        f"{len(others)} other methods, using stc_toolkit {__version__}: {'; '.join(named[:-1])}; "
        f"and {named[-1]}.",
        f"With no threshold, each method kept as many of its best ties as were strong{within}.",
        f"Equal scores at the cutoff were decided by lot (seed {labeling.rows.options.seed}; ties "
        f"so chosen: {_each(others['by_lot'], ',')}).",
        f"The shares of the strong ties that they kept were: "
        f"{_each(others['overlap_with_stc'], '.0%')}.",
        f"The people with a tie numbered: {_each(table['people'], ',')}.",
        f"Transitivity was: {_each(table['transitivity'], '.2f')}.",
    ]
    return paragraph(sentences, references)


def _size(labeling: Labeling, table: pd.DataFrame) -> str:
    return f"{table['ties'].iloc[0]:,} of {count(labeling.figures['ties'], 'tie')}"


def _each(column: pd.Series, form: str) -> str:
    return ", ".join(
        f"{method} {'not defined' if pd.isna(value) else format(value, form)}"
        for method, value in column.items()
    )
