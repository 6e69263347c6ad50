"""A run in words: the summary, its HTML form, and a paragraph for a paper."""

from collections import Counter
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.run import Run
from stc_toolkit.tables.reading import count, show
from stc_toolkit.version import __version__
from stc_toolkit.views.shortfalls import describe_shortfall

MOST_NOTES = 5

INTERCHANGEABLE = (
    "Types are interchangeable: nothing ties a type to a meaning, and one type can mean different "
    "things in different parts of the network. Pass known labels to anchor them."
)
REFERENCES = (
    "Granovetter, M. S. (1973). The strength of weak ties. American Journal of Sociology, 78(6).",
    "Sintos, S., and Tsaparas, P. (2014). Using strong triadic closure to characterize ties in "
    "social networks. KDD 2014.",
    "Grüttemeier, N., Komusiewicz, C., and Morawietz, N. (2020). Maximum edge-colorable subgraph "
    "and strong triadic closure parameterized by distance to low-degree graphs. "
    "arXiv:2002.08659.",
)


class Text(str):
    """Text that a notebook shows as it is, with no quotes around it."""

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]


def amount(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.10g}"


def percent(share: float) -> str:
    return "under 0.01%" if 0 < share < 1e-4 else f"{share:.2%}"


def headline(figures: dict[str, Any]) -> str:
    proof = "optimal" if figures["optimal"] else f"gap {percent(figures['gap'])}"
    return (
        f"{count(figures['ties'], 'tie')}, {count(figures['types'], 'type')}, "
        f"cost {amount(figures['cost'])}, {proof}"
    )


def summary(run: Run, reductions: pd.DataFrame, overruled: int) -> Text:
    facts = _facts(run, overruled)
    facts.insert(2, ("Reduced", _reduced(run, reductions)))
    lines = [f"{name + ':':<9} {fact}" for name, fact in facts]
    return Text("\n".join([*lines, *_notes(run)]))


def html(run: Run, overruled: int) -> str:
    cell = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {cell}>{name}</th><td {cell}>{escape(fact)}</td></tr>"
        for name, fact in _facts(run, overruled)
    )
    notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in _notes(run))
    return f"<div><table>{rows}</table>{notes}</div>"


def _facts(run: Run, overruled: int) -> list[tuple[str, str]]:
    figures, options = run.figures, run.job.options
    groups = f", in {count(figures['groups'], 'group')}" if options.by else ""
    what = "weak ties" if options.weight is None else f"of {show(options.weight)} on weak ties"
    facts = [
        ("Input", _input(run)),
        ("Network", f"{_people(run)} and {count(figures['ties'], 'tie')}{groups}."),
        ("Labels", _labels(run)),
        ("Cost", f"{amount(figures['cost'])} {what}, found in {run.seconds:.2f} s."),
        ("Proof", _proof(run)),
    ]
    if options.known is not None:
        claims = _count_known(run)
        see = " (see Result.overruled)" if overruled else ""
        facts.append(
            ("Known", f"{claims - overruled:,} labels kept, {overruled:,} overruled{see}.")
        )
    return facts


def _people(run: Run) -> str:
    """One id in two groups may be one person, as in waves, or two, as in schools. Give both."""
    counted = distinct = run.figures["people"]
    if len(run.parts) > 1:
        distinct = len(np.unique(np.concatenate([part.ties.person for part in run.parts])))
    if distinct == counted:
        return f"{counted:,} people"
    return f"{distinct:,} people (by id; {counted:,} if counted once in each of their networks)"


def _input(run: Run) -> str:
    table, networks = run.job.table, run.job.networks
    odd = [
        count(sum(ties.repeats for ties in networks), "repeat"),
        count(sum(ties.self_loops for ties in networks), "self-loop"),
        f"{sum(ties.empty_rows for ties in networks):,} with an empty endpoint",
    ]
    if run.job.options.mutual:
        odd.append(f"{sum(ties.unreturned for ties in networks):,} not returned")
    return (
        f"{' '.join(table.reading.describe())} People are in {show(table.source)} and "
        f"{show(table.target)}. {count(len(table.frame), 'row')}: {', '.join(odd)}."
    )


def _labels(run: Run) -> str:
    types = run.job.options.types
    sizes = np.zeros(types.count + 1, np.int64)
    for part in run.parts:
        sizes += np.bincount(part.solution.labels, minlength=types.count + 1)
    each = [f"type {types.name(k)}: {sizes[k]:,}" for k in range(1, min(types.count, 8) + 1)]
    if types.count > 8:
        each.append(f"other types: {sizes[9:].sum():,}")
    detail = f" ({', '.join(each)})" if types.count > 1 or types.names else ""
    problem = "ECS" if run.job.options.problem == "ecs" else "STC"
    return (
        f"{sizes[1:].sum():,} strong{detail} and {sizes[0]:,} weak, by {problem} with "
        f"{count(types.count, 'type')}."
    )


def _proof(run: Run) -> str:
    figures = run.figures
    which = "valid labeling" + (" that keeps those known labels" if _has_known(run) else "")
    if figures["optimal"]:
        return (
            f"Optimal: no {which} costs less (lower bound {amount(figures['lower_bound'])}, gap 0)."
        )
    return (
        f"No {which} costs less than the lower bound {amount(figures['lower_bound'])}, so the gap "
        f"is {percent(figures['gap'])}."
    )


def _reduced(run: Run, reductions: pd.DataFrame) -> str:
    removed = int(reductions["ties"].sum())
    if removed == 0:
        return "No rule removed or settled a tie."
    rules = reductions[reductions["ties"] > 0].sort_values("ties", ascending=False, kind="stable")
    each = ", ".join(f"{name}: {ties:,}" for name, ties in rules[["name", "ties"]].to_numpy())
    share = removed / run.figures["ties"]
    return f"Rules removed or settled {count(removed, 'tie')}, or {share:.1%} ({each})."


def _has_known(run: Run) -> bool:
    return any(part.known is not None for part in run.parts)


def _count_known(run: Run) -> int:
    return sum(len(part.known.claim) for part in run.parts if part.known)


def _are_interchangeable(run: Run) -> bool:
    alike = all(replace(part.ties.instance, known=part.known).types_are_alike for part in run.parts)
    return run.job.options.types.count > 1 and alike


def _notes(run: Run) -> list[str]:
    counted = Counter(describe_shortfall(s) for part in run.parts for s in part.solution.shortfalls)
    notes = [
        f"In {count(groups, 'group')}: {note}" if run.job.options.by else note
        for note, groups in counted.most_common(MOST_NOTES)
    ]
    return [*notes, INTERCHANGEABLE] if _are_interchangeable(run) else notes


def methods(run: Run, overruled: int) -> Text:
    figures, options = run.figures, run.job.options
    types = options.types
    rule = "who have no tie to each other" if options.problem == "stc" else "at all"
    model = (
        "strong triadic closure (Granovetter 1973; Sintos and Tsaparas 2014)"
        if options.problem == "stc"
        else "the maximum edge-colorable subgraph problem"
    )
    named = f" ({', '.join(types.names)})" if types.names else ""
    groups = f" in {count(figures['groups'], 'separate network')}" if options.by else ""
    goal = "number" if options.weight is None else f"total weight (column {show(options.weight)})"
    sentences = [
        f"We labeled each of {count(figures['ties'], 'tie')} among {_people(run)}"
        f"{groups} as weak or strong, with {count(types.count, 'type')} of strong tie{named}, by "
        f"{model}: nobody has strong ties of one type to two people {rule}, and the {goal} of "
        f"weak ties is minimized.",
        "Only reciprocated ties were kept." if options.mutual else "Ties were taken as undirected.",
    ]
    if options.allowed is not None:
        sentences.append(f"Each tie could take only the types listed for it ({options.allowed}).")
    if _has_known(run):
        claims = _count_known(run)
        sentences.append(
            f"Of {count(claims, 'label')} known beforehand, {claims - overruled:,} were compatible "
            f"and held fixed; the bound refers to labelings that keep them."
        )
    limit = f", time limit {options.time_limit:g} s" if options.time_limit else ""
    reduced = "" if options.rules == ("none",) else "data reduction (Grüttemeier et al. 2020), "
    last = (
        ", a Lagrangian lower bound and exact solving"
        if options.exact
        else " and a Lagrangian lower bound"
    )
    sentences += [
        f"We used stc_toolkit {__version__} (rules {', '.join(options.rules) or 'none'}, effort "
        f"{options.effort:g}, seed {options.seed}{limit}), with {reduced}local search{last}.",
        f"The labeling has {count(figures['n_weak'], 'weak tie')} and costs "
        f"{amount(figures['cost'])}"
        + (
            ", which is proved optimal."
            if figures["optimal"]
            else f"; no labeling costs less than {amount(figures['lower_bound'])} "
            f"(gap {percent(figures['gap'])})."
        ),
        "Other labelings of the same cost may exist.",
    ]
    if _are_interchangeable(run):
        sentences.append("The types are interchangeable, and have no fixed meaning.")
    return Text(" ".join(sentences) + "\n\n" + "\n".join(REFERENCES))
