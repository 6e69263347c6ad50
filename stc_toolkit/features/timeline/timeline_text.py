"""A timeline in words: the summary, and a paragraph for a paper."""

from collections import Counter

from stc_toolkit.features.timeline.labeled_windows import TimelineLabeling, count_moves
from stc_toolkit.labeling import summary
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.labeling.shortfalls import describe_shortfall
from stc_toolkit.labeling.summary import amount, percent
from stc_toolkit.tables.record import count, show

WINDOWS_AFTER = (
    "Oettershagen, L., Konstantinidis, A. L., and Italiano, G. F. (2022). Inferring tie strength "
    "in temporal networks."
)
_MODELS = {
    "stc": "strong triadic closure (Granovetter 1973; Sintos and Tsaparas 2014): nobody has strong "
    "ties of one type to two people who have no tie to each other in that window",
    "ecs": "the maximum edge-colorable subgraph problem: nobody has two strong ties of one type",
}


def report(timeline: TimelineLabeling) -> Report:
    figures, table, (time, until, *_) = timeline.figures, timeline.rows.table, timeline.options
    spells = f"spells from {show(time)} to {show(until)}"
    times = f"times in {show(time)}" if until is None else spells
    read = (
        f"{' '.join(table.reading.describe())} {count(len(table.frame), 'row')}, with people in "
        f"{show(table.source)} and {show(table.target)}, and {times}."
    )
    if not timeline.windows:
        return Report(facts={"Input": read, "Windows": "None has a tie."})
    start, end = timeline.grid.axis.shown([timeline.edges[0].min(), timeline.edges[1].max()])
    strong, moves = figures["ties"] - figures["n_weak"], count_moves(timeline.windows)[1:, 1:]
    stay, flip = int(moves.sum()), int(moves[0, 1] + moves[1, 0])
    facts = {
        "Input": read,
        "Windows": f"{_windows(timeline)}, from {start} to {end}. Empty ones are left out.",
        "Labels": f"{count(figures['ties'], 'tie')}, counted in each window: {strong:,} strong "
        f"({strong / figures['ties']:.1%}), with {count(figures['types'], 'type')}.",
        "Changes": f"{count(stay, 'tie')} stayed from one window to the next, and {flip:,} of "
        f"those ({flip / max(stay, 1):.1%}) flipped between strong and weak, with "
        f"steady={timeline.options.steady:g}.",
        "Cost": f"{amount(figures['cost'])}, {_goal(timeline)}, found in {timeline.seconds:.2f} s.",
        "Proof": _proof(timeline),
    }
    if (layer := timeline.asked.layer) is not None:
        facts["Labels"] += f" Ties are rivals only within a layer of {show(layer)}."
    undone = Counter(describe_shortfall(s) for w in timeline.windows for s in w.shortfalls)
    notes = [f"In {count(n, 'window')}: {s}" for s, n in undone.most_common(summary.MOST_NOTES)]
    if lowered := _lowered(timeline):
        notes.append(f"{lowered} A higher effort raises it in proportion.")
    return Report(facts=facts, notes=notes)


def methods(timeline: TimelineLabeling) -> Text:
    figures, asked, own = timeline.figures, timeline.asked, timeline.options
    (kind, zone), is_layered = timeline.grid.axis, asked.layer is not None
    unit = "" if zone is None else f" (time zone {zone})"
    if kind == "number" and own.window.unit != "number":
        unit = " (times in seconds)"
    sentences = [
        f"After Oettershagen et al. (2022), we cut the log into {_windows(timeline)}, not counting "
        f"empty ones. A window starts at a multiple of the step and excludes its end{unit}.",
        own.until is not None
        and "Each row is a spell that excludes its end, and counts in full in every window that it "
        "overlaps. A spell with no end lasts as long as the log.",
        f"In each window, we labeled the ties weak or strong, with "
        f"{count(figures['types'], 'type')} of strong tie, by {_MODELS[asked.problem]}"
        f"{' in any one layer' * is_layered}, and the cost, {_goal(timeline)}, is minimized.",
        is_layered and summary.layer_definition(asked.problem),
        f"Only ties that were reciprocated within a window{' and layer' * is_layered} were kept."
        if asked.mutual
        else "Ties were taken as undirected.",
        asked.allowed is not None
        and f"Each tie could take only the types listed for it ({asked.allowed}).",
        asked.known is not None
        and "Labels known beforehand were held fixed, as far as they were compatible.",
        asked.start is not None and "The search started from earlier labels.",
        own.steady > 0
        and f"To steady the labels, the weight of a tie was multiplied by {1 + own.steady:g} if it "
        f"was strong in the window before, and divided by that if it was weak. Costs and bounds "
        f"are for the true weights.",
        figures["types"] > 1
        and "Types were exchanged, at no cost, toward those of the window before.",
        f"We used stc_toolkit {timeline.version} (rules {', '.join(asked.rules) or 'none'}, "
        f"{summary.search_settings(asked)}{', exact solving' * asked.exact}; "
        f"Grüttemeier et al. 2020).",
        _lowered(timeline),
        f"Of {count(figures['ties'], 'tie')} over all windows, {figures['n_weak']:,} are weak, at "
        f"a cost of {amount(figures['cost'])}. {_proof(timeline)}",
        "Other labelings of the same cost may exist.",
    ]
    references = [*summary.REFERENCES, WINDOWS_AFTER, *[summary.LAYERS_AFTER] * is_layered]
    return paragraph([sentence for sentence in sentences if sentence], references)


def _goal(timeline: TimelineLabeling) -> str:
    weight = timeline.asked.weight
    return f"the weak ties' {'number of rows' if weight is None else f'sum of {show(weight)}'}"


def _windows(timeline: TimelineLabeling) -> str:
    window, step = timeline.options.window, timeline.options.step
    steps = "" if step == window else f" with a step of {step}"
    groups = f" in {count(len(timeline.rows.keys), 'group')}" if timeline.rows.options.by else ""
    return f"{count(len(timeline.windows), 'window')} of {window}{steps}{groups}"


def _proof(timeline: TimelineLabeling) -> str:
    figures = timeline.figures
    given = "" if timeline.asked.known is None else " that keeps the same known labels"
    if figures["optimal"]:
        return f"Every window is optimal: no valid labeling{given} costs less."
    widest = max(timeline.figures_of([window])["gap"] for window in timeline.windows)
    return (
        f"No valid labeling{given} costs less than {amount(figures['lower_bound'])}, so the gap is "
        f"{percent(figures['gap'])}. Optimal in {count(figures['optimal_windows'], 'window')}; "
        f"the widest gap is {percent(widest)}."
    )


def _lowered(timeline: TimelineLabeling) -> str:
    lower = [w.effort for w in timeline.windows if w.effort < timeline.asked.effort]
    if not lower:
        return ""
    span = " to ".join(f"{effort:g}" for effort in sorted({min(lower), max(lower)}))
    return f"As the log is long, the effort of {count(len(lower), 'window')} was lowered to {span}."
