"""A split into cliques in words: its summary, and a paragraph for a paper."""

from stc_toolkit.features.cliques.members import cliques_by_size
from stc_toolkit.labeling import summary as text
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.tables.reading import count, show
from stc_toolkit.tables.rows import counts_rows
from stc_toolkit.version import __version__

VELDT = (
    "Veldt, N. (2022). Correlation clustering via strong triadic closure labeling: fast "
    "approximation algorithms and practical lower bounds. ICML 2022."
)


def headline(labeling: Labeling) -> str:
    figures, cliques = labeling.figures, int(cliques_by_size(labeling)[2:].sum())
    return (
        f"{count(figures['ties'], 'tie')}, {count(cliques, 'clique')} of two or more, "
        f"{text.cost_and_gap(figures)}"
    )


def report(labeling: Labeling) -> Report:
    figures = labeling.figures
    facts = {
        "Input": text.how_read(labeling.rows.table),
        "Network": f"{_network(labeling)}.",
        "Cliques": f"{_cliques(labeling)}.",
        "Ties": f"{figures['ties'] - figures['n_weak']:,} kept and {figures['n_weak']:,} cut.",
        "Cost": f"{text.amount(figures['cost'])}, the {_goal(labeling)}.",
        "Proof": text.proof(figures, "split into cliques"),
    }
    notes = [note for note, _ in text.shortfalls(labeling).most_common(text.MOST_NOTES)]
    return Report(facts=facts, notes=notes)


def methods(labeling: Labeling) -> Text:
    figures, options = labeling.figures, labeling.rows.options
    sentences = [
        f"We split {_network(labeling)} into disjoint cliques, minimizing the {_goal(labeling)} "
        f"(cluster deletion).",
        text.direction(options),
        f"We used stc_toolkit {__version__} ({text.search_settings(options)}), which labels the "
        f"ties by strong triadic closure (Sintos and Tsaparas 2014), forms cliques from the strong "
        f"ties (after Veldt 2022), and improves them by simulated "
        f"annealing{' and branch and bound' if options.exact else ''}.",
        "A lower bound on the weak ties of that labeling also bounds the cost of any split.",
        f"We found {_cliques(labeling)}.",
        f"The split cuts {count(figures['n_weak'], 'tie')} and "
        f"{text.costs_and_proof(figures, 'split')}",
        "Other splits of the same cost may exist.",
    ]
    return paragraph(sentences, [text.SINTOS, VELDT])


def _network(labeling: Labeling) -> str:
    figures = labeling.figures
    network = f"{figures['people']:,} people with {count(figures['ties'], 'tie')}"
    if not labeling.rows.options.by:
        return network
    return f"{network} (in {count(figures['groups'], 'separate network')}, counted once in each)"


def _cliques(labeling: Labeling) -> str:
    by_size = cliques_by_size(labeling)
    cliques, alone = int(by_size[2:].sum()), int(by_size[1])
    largest = f" (the largest has {len(by_size) - 1:,})" if cliques else ""
    return f"{count(cliques, 'clique')} of two or more people{largest}, and {alone:,} left alone"


def _goal(labeling: Labeling) -> str:
    weight = labeling.rows.options.weight
    if counts_rows(labeling.rows.table, weight):
        return "number of rows of the ties between cliques"
    measure = "number" if weight is None else f"total weight (column {show(weight)})"
    return f"{measure} of the ties between cliques"
