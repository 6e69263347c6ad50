"""A split into cliques in words: its summary, and a paragraph for a paper."""

from stc_toolkit.analysis.cliques import cliques_by_size
from stc_toolkit.analysis.labeling import Labeling
from stc_toolkit.tables.reading import count, show
from stc_toolkit.tables.rows import counts_rows
from stc_toolkit.version import __version__
from stc_toolkit.views.sheet import Sheet, Text
from stc_toolkit.views.text import MOST_NOTES, amount, percent, shortfalls

REFERENCES = (
    "Sintos, S., and Tsaparas, P. (2014). Using strong triadic closure to characterize ties in "
    "social networks. KDD 2014.",
    "Veldt, N. (2022). Correlation clustering via strong triadic closure labeling: fast "
    "approximation algorithms and practical lower bounds. ICML 2022.",
)


def headline(labeling: Labeling) -> str:
    figures, cliques = labeling.figures, int(cliques_by_size(labeling)[2:].sum())
    proof = "optimal" if figures["optimal"] else f"gap {percent(figures['gap'])}"
    return (
        f"{count(figures['ties'], 'tie')}, {count(cliques, 'clique')} of two or more, "
        f"cost {amount(figures['cost'])}, {proof}"
    )


def sheet(labeling: Labeling) -> Sheet:
    figures, table = labeling.figures, labeling.rows.table
    ends = f"People are in {show(table.source)} and {show(table.target)}."
    kept, bound = figures["ties"] - figures["n_weak"], amount(figures["lower_bound"])
    facts = {
        "Input": " ".join([*table.reading.describe(), ends]),
        "Network": f"{_network(labeling)}.",
        "Cliques": f"{_cliques(labeling)}.",
        "Ties": f"{kept:,} kept and {figures['n_weak']:,} cut.",
        "Cost": f"{amount(figures['cost'])}, the {_goal(labeling)}.",
        "Proof": f"Optimal: no split into cliques costs less (lower bound {bound}, gap 0)."
        if figures["optimal"]
        else f"No split into cliques costs less than the lower bound {bound}, so the gap is "
        f"{percent(figures['gap'])}.",
    }
    return Sheet(facts, [note for note, _ in shortfalls(labeling).most_common(MOST_NOTES)])


def methods(labeling: Labeling) -> Text:
    figures, options = labeling.figures, labeling.rows.options
    limit = f", time limit {options.time_limit:g} s" if options.time_limit else ""
    proof = (
        ", which is proved optimal"
        if figures["optimal"]
        else f"; no split costs less than {amount(figures['lower_bound'])} "
        f"(gap {percent(figures['gap'])})"
    )
    sentences = [
        f"We split {_network(labeling)} into disjoint cliques, minimizing the {_goal(labeling)} "
        f"(cluster deletion).",
        "Only reciprocated ties were kept." if options.mutual else "Ties were taken as undirected.",
        f"We used stc_toolkit {__version__} (effort {options.effort:g}, seed {options.seed}"
        f"{limit}), which labels the ties by strong triadic closure (Sintos and Tsaparas 2014), "
        f"forms cliques from the strong ties (after Veldt 2022), and improves them by simulated "
        f"annealing{' and branch and bound' if options.exact else ''}.",
        "A lower bound on the weak ties of that labeling also bounds the cost of any split.",
        f"We found {_cliques(labeling)}.",
        f"The split cuts {count(figures['n_weak'], 'tie')} and costs {amount(figures['cost'])}"
        f"{proof}.",
        "Other splits of the same cost may exist.",
    ]
    return Text(" ".join(sentences) + "\n\n" + "\n".join(REFERENCES))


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
