"""A labeling in words: its summary, a paragraph for a paper, and phrases that others share."""

from collections import Counter
from typing import Any

import numpy as np

from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.overruled import KnownCounts, count_known
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.labeling.shortfalls import describe_shortfall
from stc_toolkit.labeling.tables import reductions_table
from stc_toolkit.runtime.cluster import Cluster
from stc_toolkit.tables.columns import list_names
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.ids import number_people
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import count, show
from stc_toolkit.tables.rows import counts_rows

MOST_NOTES = 5

INTERCHANGEABLE = (
    "Types are interchangeable: nothing ties a type to a meaning, and one type can mean different "
    "things in different parts of the network. Pass known labels to anchor them."
)
SINTOS = (
    "Sintos, S., and Tsaparas, P. (2014). Using strong triadic closure to characterize ties in "
    "social networks. KDD 2014."
)
REFERENCES = (
    "Granovetter, M. S. (1973). The strength of weak ties. American Journal of Sociology, 78(6).",
    SINTOS,
    "Grüttemeier, N., Komusiewicz, C., and Morawietz, N. (2020). Maximum edge-colorable subgraph "
    "and strong triadic closure parameterized by distance to low-degree graphs. "
    "arXiv:2002.08659.",
)
LAYERS_AFTER = (
    "Oettershagen, Konstantinidis, Ranjbar and Italiano (2026). Consistent tie-strength labeling "
    "for multilayer strong triadic closure. Data Mining and Knowledge Discovery, 40. "
    "doi:10.1007/s10618-026-01216-9."
)
MODELS = {
    "stc": "strong triadic closure (Granovetter 1973; Sintos and Tsaparas 2014)",
    "ecs": "the maximum edge-colorable subgraph problem",
}
PROVES_MORE = {
    "cliques": 'Here certificate(kind="cliques") proves more than one of stars.',
    "stars": 'Here a certificate of stars, the default, proves about as much as kind="cliques".',
}


def amount(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.10g}"


def percent(share: float) -> str:
    return "under 0.01%" if 0 < share < 1e-4 else f"{share:.2%}"


def cost_and_gap(figures: dict[str, Any]) -> str:
    gap = "optimal" if figures["optimal"] else f"gap {percent(figures['gap'])}"
    return f"cost {amount(figures['cost'])}, {gap}"


def proof(figures: dict[str, Any], answer: str) -> str:
    """Say what the bound proves about every `answer`, such as "valid labeling"."""
    bound = amount(figures["lower_bound"])
    if figures["optimal"]:
        return f"Optimal: no {answer} costs less (lower bound {bound}, gap 0)."
    return (
        f"No {answer} costs less than the lower bound {bound}, so the gap is "
        f"{percent(figures['gap'])}."
    )


def costs_and_proof(figures: dict[str, Any], answer: str, given: str = "") -> str:
    """The same for a paper, as the end of a sentence. `given` is what the proof rests on."""
    costs = f"costs {amount(figures['cost'])}"
    if figures["optimal"]:
        return f"{costs}, which is proved optimal{given}."
    return (
        f"{costs}; no {answer} costs less than {amount(figures['lower_bound'])}{given} "
        f"(gap {percent(figures['gap'])})."
    )


def how_read(table: EdgeTable) -> str:
    ends = f"People are in {show(table.source)} and {show(table.target)}."
    return " ".join([*table.reading.describe(), ends])


def direction(options: Options) -> str:
    if not options.mutual:
        return "Ties were taken as undirected."
    if options.layer is None:
        return "Only reciprocated ties were kept."
    return "Only ties that were reciprocated within a layer were kept."


def search_settings(options: Options) -> str:
    limit = f", time limit {options.time_limit:g} s" if options.time_limit else ""
    return f"effort {options.effort:g}, seed {options.seed}{limit}"


def headline(figures: dict[str, Any], known: KnownCounts | None = None) -> str:
    line = f"{count(figures['ties'], 'tie')}, {count(figures['types'], 'type')}, "
    given = f" given {count(known.kept, 'known label')}" if known else ""
    overruled = f", {known.overruled:,} overruled" if known and known.overruled else ""
    return line + cost_and_gap(figures) + given + overruled


def report(labeling: Labeling) -> Report:
    figures, options, known = labeling.figures, labeling.rows.options, count_known(labeling)
    groups = f", in {count(figures['groups'], 'group')}" if options.by else ""
    answer = "valid labeling that keeps those known labels" if known else "valid labeling"
    found = "handed in" if labeling.is_foreign else f"found in {labeling.seconds:.2f} s"
    kinds = {solution.best_certificate for solution in labeling.solutions}
    advice = [] if figures["optimal"] else [PROVES_MORE[k] for k in PROVES_MORE if k in kinds]
    facts = {
        "Input": _input(labeling),
        "Network": f"{_people(labeling)} and {count(figures['ties'], 'tie')}{groups}.",
        "Reduced": _reduced(labeling),
        "Labels": _labels(labeling),
        "Cost": f"{amount(figures['cost'])} {_cost_words(labeling)[0]}, {found}.",
        "Proof": " ".join([proof(figures, answer), *advice[:1]]),
    }
    if options.layer is not None:
        names = _layer_names(labeling)
        listed = f"{count(len(names), 'layer')} in {show(options.layer)} ({list_names(names, 8)})"
        facts["Layers"] = f"{listed}. Ties are rivals only within a layer."
    if options.known is not None:
        kept, overruled = known or (0, 0)
        see = " (see Result.overruled)" if overruled else ""
        facts["Known"] = f"{kept:,} labels kept, {overruled:,} overruled{see}."
    if options.scheduler is not None:
        facts["Ran"] = _where_it_ran(options.scheduler)
    if start := labeling.start_counts:
        given, changed = start["given"], start["changed"]
        facts["Start"] = f"{count(given, 'tie')} had a label, and {changed:,} changed."
    return Report(facts=facts, notes=_notes(labeling))


def _cost_words(labeling: Labeling) -> tuple[str, str]:
    """Say what the cost counts: after its amount in a summary, and in a paper."""
    options = labeling.rows.options
    if counts_rows(labeling.rows.table, options.weight):
        return "rows of weak ties", "total weight (a tie weighs its number of rows)"
    if (weight := options.weight) is not None:
        return f"of {show(weight)} on weak ties", f"total weight (column {show(weight)})"
    if options.layer is not None:
        by_layers = "for the weak ties, each of which weighs its number of layers"
        return by_layers, "total weight (a tie weighs its number of layers)"
    return "weak ties", "number"


def _layer_names(labeling: Labeling) -> list[str]:
    return sorted({name for t in labeling.networks if t.layers for name in t.layers.names})


def layer_definition(problem: str) -> str:
    unless = "and no tie between the other two people" if problem == "stc" else "of them"
    return (
        f"After Oettershagen et al. (2026), a pair of people has one label in all layers, and two "
        f"ties that share a person may not be strong with the same type if some layer holds both "
        f"{unless}."
    )


def _where_it_ran(cluster: Cluster) -> str:
    if cluster.tasks == 0:
        return "In this process. Dask gets only groups, or the blocks of a large network."
    tasks, workers = count(cluster.tasks, "task"), count(cluster.workers, "worker")
    return f"As {tasks} on the Dask cluster at {cluster.address}, with {workers}."


def _people(labeling: Labeling) -> str:
    """One id in two groups may be one person, as in waves, or two, as in schools. Give both."""
    counted = distinct = labeling.figures["people"]
    if len(labeling.networks) > 1:
        distinct = len(np.unique(np.concatenate([ties.person for ties in labeling.networks])))
    if distinct == counted:
        return f"{counted:,} people"
    return f"{distinct:,} people (by id; {counted:,} if counted once in each of their networks)"


def _input(labeling: Labeling) -> str:
    rows, table = labeling.rows, labeling.rows.table
    filled = (rows.first >= 0) & (rows.second >= 0)
    loops = int(np.count_nonzero(filled & (rows.first == rows.second)))
    repeats, no_pair = sum(ties.repeats for ties in labeling.networks), int((~filled).sum())
    reasons = ["where"] * (not isinstance(rows.options.where, bool | None))
    empty, reasons = no_pair, reasons + ["missing"] * bool(rows.options.missing)
    if reasons:
        _, first, second = number_people(table.column(table.source), table.column(table.target))
        empty = int(np.count_nonzero((first < 0) | (second < 0)))
    odd = [count(repeats, "repeat"), count(loops, "self-loop"), f"{empty:,} with an empty endpoint"]
    if reasons:
        odd.append(f"{no_pair - empty:,} left out by {' or '.join(reasons)}")
    if rows.options.mutual:
        odd.append(f"{filled.sum() - loops - repeats - labeling.figures['ties']:,} not returned")
    return f"{how_read(table)} {count(len(table.frame), 'row')}: {', '.join(odd)}."


def _labels(labeling: Labeling) -> str:
    types = labeling.rows.options.types
    sizes = np.zeros(types.count + 1, np.int64)
    for solution in labeling.solutions:
        sizes += np.bincount(solution.labels, minlength=types.count + 1)
    each = [f"type {types.name(k)}: {sizes[k]:,}" for k in range(1, min(types.count, 8) + 1)]
    if types.count > 8:
        each.append(f"other types: {sizes[9:].sum():,}")
    detail = f" ({', '.join(each)})" if types.count > 1 or types.names else ""
    model = f"{labeling.rows.options.problem.upper()} with {count(types.count, 'type')}"
    return f"{sizes[1:].sum():,} strong{detail} and {sizes[0]:,} weak, by {model}."


def _reduced(labeling: Labeling) -> str:
    reductions = reductions_table(labeling)
    removed = int(reductions["ties"].sum())
    if labeling.is_foreign:
        return "The labels were checked here, and not searched for."
    if removed == 0 and labeling.origin.note:
        return "The file does not say."
    if removed == 0:
        return "No rule removed or settled a tie."
    rules = reductions[reductions["ties"] > 0].sort_values("ties", ascending=False, kind="stable")
    each = ", ".join(f"{name}: {ties:,}" for name, ties in rules[["name", "ties"]].to_numpy())
    share = removed / labeling.figures["ties"]
    return f"Rules removed or settled {count(removed, 'tie')}, or {share:.1%} ({each})."


def _are_interchangeable(labeling: Labeling) -> bool:
    alike = all(ties.instance.types_are_alike for ties in labeling.networks)
    return labeling.rows.options.types.count > 1 and alike


def shortfalls(labeling: Labeling) -> Counter[str]:
    """Count the networks for which each thing was left undone."""
    return Counter(describe_shortfall(s) for found in labeling.solutions for s in found.shortfalls)


def _notes(labeling: Labeling) -> list[str]:
    notes = [
        f"In {count(groups, 'group')}: {note}" if labeling.rows.options.by else note
        for note, groups in shortfalls(labeling).most_common(MOST_NOTES)
    ]
    if labeling.origin.note:
        notes.insert(0, labeling.origin.note)
    return [*notes, INTERCHANGEABLE] if _are_interchangeable(labeling) else notes


def methods(labeling: Labeling) -> Text:
    figures, options = labeling.figures, labeling.rows.options
    is_layered = options.layer is not None
    sentences = [_task(labeling), *[layer_definition(options.problem)] * is_layered]
    sentences.append(direction(options))
    if options.allowed is not None:
        sentences.append(f"Each tie could take only the types listed for it ({options.allowed}).")
    if known := count_known(labeling):
        sentences.append(
            f"Of {count(sum(known), 'label')} known beforehand, {known.kept:,} were compatible "
            f"and held fixed; the bound refers to labelings that keep them."
        )
    if (start := labeling.start_counts) and start["given"]:
        given, changed = start["given"], start["changed"]
        sentences.append(
            f"The search started from earlier labels of {count(given, 'tie')}, of which "
            f"{changed:,} changed."
        )
    condition = " given the known labels" if known else ""
    sentences += [
        _how_found(labeling),
        f"The labeling has {count(figures['n_weak'], 'weak tie')} and "
        f"{costs_and_proof(figures, 'labeling', condition)}",
        "Other labelings of the same cost may exist.",
    ]
    if labeling.origin.trusted_bound is not None:
        sentences.append("The bound is taken on trust from a stored file.")
    elif labeling.origin.note:
        sentences.append("These figures come from a stored file's labels, and differ from its own.")
    if _are_interchangeable(labeling):
        sentences.append("The types are interchangeable, and have no fixed meaning.")
    return paragraph(sentences, [*REFERENCES, *[LAYERS_AFTER] * is_layered])


def _task(labeling: Labeling) -> str:
    figures, options = labeling.figures, labeling.rows.options
    types, is_stc = options.types, options.problem == "stc"
    model, rule = MODELS[options.problem], "who have no tie to each other" if is_stc else "at all"
    if options.layer is not None:
        model += f", within each of {count(len(_layer_names(labeling)), 'layer')}"
        rule = f"{rule} " * is_stc + "in a layer that holds both ties"
    named = f" ({', '.join(types.names)})" if types.names else ""
    groups = f" in {count(figures['groups'], 'separate network')}" if options.by else ""
    return (
        f"{'We took labels that mark' if labeling.is_foreign else 'We labeled'} each of "
        f"{count(figures['ties'], 'tie')} among {_people(labeling)}{groups} as weak or strong, "
        f"with {count(types.count, 'type')} of strong tie{named}, by {model}: nobody has strong "
        f"ties of one type to two people {rule}, and the {_cost_words(labeling)[1]} of weak ties "
        f"{'is the cost' if labeling.is_foreign else 'is minimized'}."
    )


def _how_found(labeling: Labeling) -> str:
    options, toolkit = labeling.rows.options, f"stc_toolkit {labeling.version}"
    if labeling.is_foreign:
        return f"The labels were found by other means, and we checked them with {toolkit}."
    reduced = "" if options.rules == ("none",) else "data reduction (Grüttemeier et al. 2020), "
    bound = "a Lagrangian lower bound"
    last = f", {bound} and exact solving" if options.exact else f" and {bound}"
    return (
        f"We used {toolkit} (rules {', '.join(options.rules) or 'none'}, "
        f"{search_settings(options)}), with {reduced}local search{last}."
    )
