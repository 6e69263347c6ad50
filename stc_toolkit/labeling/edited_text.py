"""The phrases that cliques and completions share, with added ties or without."""

from stc_toolkit.labeling import summary
from stc_toolkit.labeling.edited import Edited
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.tables.record import count, show
from stc_toolkit.tables.rows import counts_rows

STARS = "The lower bound is from a packing of induced stars."
NO_PREDICTION = "The added ties only make the labels consistent. They are no prediction of links."


def network(labeling: Labeling) -> str:
    figures = labeling.figures
    size = f"{figures['people']:,} people with {count(figures['ties'], 'tie')}"
    if not labeling.rows.options.by:
        return size
    return f"{size} (in {count(figures['groups'], 'separate network')}, counted once in each)"


def goal(labeling: Labeling, ties: str) -> str:
    """Say what the cost counts. `ties` names those that are paid for."""
    weight = labeling.rows.options.weight
    measure = "number" if weight is None else f"total weight (column {show(weight)})"
    if counts_rows(labeling.rows.table, weight):
        measure = "number of rows"
    if isinstance(labeling, Edited):
        return f"{measure} of the {ties}, plus {summary.amount(labeling.price)} for each added tie"
    return f"{measure} of the {ties}"


def notes(labeling: Labeling) -> list[str]:
    shortfalls = [note for note, _ in summary.shortfalls(labeling).most_common(summary.MOST_NOTES)]
    return [*shortfalls, NO_PREDICTION] if labeling.figures.get("n_added") else shortfalls
