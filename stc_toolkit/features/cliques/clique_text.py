"""A split into cliques in words: its summary, and a paragraph for a paper."""

from stc_toolkit.features.cliques.members import cliques_by_size
from stc_toolkit.labeling import edited_text as words
from stc_toolkit.labeling import summary as text
from stc_toolkit.labeling.edited import Edited
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.tables.record import count
from stc_toolkit.version import __version__

VELDT = (
    "Veldt, N. (2022). Correlation clustering via strong triadic closure labeling: fast "
    "approximation algorithms and practical lower bounds. ICML 2022."
)
CUT = "ties between cliques"


def headline(labeling: Labeling) -> str:
    figures, cliques = labeling.figures, int(cliques_by_size(labeling)[2:].sum())
    return (
        f"{count(figures['ties'], 'tie')}, {count(cliques, 'clique')} of two or more, "
        f"{text.cost_and_gap(figures)}"
    )


def report(labeling: Labeling) -> Report:
    figures, cut = labeling.figures, labeling.figures["n_weak"]
    added = f", and {figures['n_added']:,} added" if isinstance(labeling, Edited) else ""
    facts = {
        "Input": text.how_read(labeling.rows.table),
        "Network": f"{words.network(labeling)}.",
        "Cliques": f"{_cliques(labeling)}.",
        "Ties": f"{figures['ties'] - cut:,} kept and {cut:,} cut{added}.",
        "Cost": f"{text.amount(figures['cost'])}, the {words.goal(labeling, CUT)}.",
        "Proof": text.proof(figures, "split into cliques"),
    }
    return Report(facts=facts, notes=words.notes(labeling))


def methods(labeling: Labeling) -> Text:
    figures, options = labeling.figures, labeling.rows.options
    problem, exact, changes = "deletion", "branch and bound", count(figures["n_weak"], "tie")
    bound = "A lower bound on the weak ties of that labeling also bounds the cost of any split."
    if isinstance(labeling, Edited):
        problem, exact, bound = "editing", "exact solving", words.STARS
        changes += f", adds {figures['n_added']:,}"
    sentences = [
        f"We split {words.network(labeling)} into disjoint cliques, minimizing the "
        f"{words.goal(labeling, CUT)} (cluster {problem}).",
        text.direction(options),
        f"We used stc_toolkit {__version__} ({text.search_settings(options)}), which labels the "
        f"ties by strong triadic closure (Sintos and Tsaparas 2014), forms cliques from the strong "
        f"ties (after Veldt 2022), and improves them by simulated "
        f"annealing{f' and {exact}' if options.exact else ''}.",
        bound,
        f"We found {_cliques(labeling)}.",
        f"The split cuts {changes} and {text.costs_and_proof(figures, 'split')}",
        "Other splits of the same cost may exist.",
    ]
    return paragraph(sentences, [text.SINTOS, VELDT])


def _cliques(labeling: Labeling) -> str:
    by_size = cliques_by_size(labeling)
    cliques, alone = int(by_size[2:].sum()), int(by_size[1])
    largest = f" (the largest has {len(by_size) - 1:,})" if cliques else ""
    return f"{count(cliques, 'clique')} of two or more people{largest}, and {alone:,} left alone"
