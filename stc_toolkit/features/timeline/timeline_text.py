"""A timeline in words: the summary, its HTML form, and a paragraph for a paper."""

from collections import Counter

import numpy as np

from stc_toolkit.features.timeline.changes import count_moves
from stc_toolkit.features.timeline.labeled_windows import TimelineLabeling
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.labeling.shortfalls import describe_shortfall
from stc_toolkit.labeling.summary import (
    LAYERS_AFTER,
    MOST_NOTES,
    REFERENCES,
    amount,
    layer_definition,
    percent,
)
from stc_toolkit.tables.record import count, show
from stc_toolkit.version import __version__

WINDOWS_AFTER = (
    "Oettershagen, L., Konstantinidis, A. L., and Italiano, G. F. (2022). Inferring tie strength "
    "in temporal networks."
)
_SPELLS = (
    "Each row is a spell that excludes its end, and counts in full in every window that it "
    "overlaps. A spell with no end lasts as long as the log."
)


def report(timeline: TimelineLabeling) -> Report:
    return Report(facts=dict(_facts(timeline)), notes=notes(timeline))


def _facts(timeline: TimelineLabeling) -> list[tuple[str, str]]:
    figures, table = timeline.figures, timeline.rows.table
    read = (
        f"{' '.join(table.reading.describe())} {count(len(table.frame), 'row')}, with people in "
        f"{show(table.source)} and {show(table.target)}, and {_times(timeline)}."
    )
    if not timeline.windows:
        return [("Input", read), ("Windows", "None has a tie.")]
    start, end = timeline.grid.axis.shown([timeline.edges[0].min(), timeline.edges[1].max()])
    strong = figures["ties"] - figures["n_weak"]
    labels = (
        f"{count(figures['ties'], 'tie')}, counted in each window: {strong:,} strong "
        f"({strong / figures['ties']:.1%}), with {count(figures['types'], 'type')}."
    )
    if (layer := timeline.asked.get("layer")) is not None:
        labels += f" Ties are rivals only within a layer of {show(layer)}."
    moves = count_moves(timeline.windows)[1:, 1:]
    stay, flip = int(moves.sum()), int(moves[0, 1] + moves[1, 0])
    changes = (
        f"{count(stay, 'tie')} stayed from one window to the next, and {flip:,} of those "
        f"({flip / max(stay, 1):.1%}) flipped between strong and weak, with "
        f"steady={timeline.options.steady:g}."
    )
    return [
        ("Input", read),
        ("Windows", f"{_windows(timeline)}, from {start} to {end}. Empty ones are left out."),
        ("Labels", labels),
        ("Changes", changes),
        (
            "Cost",
            f"{amount(figures['cost'])}, {_goal(timeline)}, found in {timeline.seconds:.2f} s.",
        ),
        ("Proof", _proof(timeline)),
    ]


def _times(timeline: TimelineLabeling) -> str:
    time, until = timeline.options.time, timeline.options.until
    return (
        f"times in {show(time)}" if until is None else f"spells from {show(time)} to {show(until)}"
    )


def _goal(timeline: TimelineLabeling) -> str:
    weight = timeline.asked["weight"]
    return f"the weak ties' {'number of rows' if weight is None else f'sum of {show(weight)}'}"


def _windows(timeline: TimelineLabeling) -> str:
    window, step = timeline.options.window, timeline.options.step
    text = f"{count(len(timeline.windows), 'window')} of {window}"
    if step != window:
        text += f" with a step of {step}"
    return text + f" in {count(len(timeline.rows.keys), 'group')}" * bool(timeline.rows.options.by)


def _proof(timeline: TimelineLabeling) -> str:
    figures = timeline.figures
    which = "valid labeling" + " that keeps the same known labels" * (
        timeline.asked["known"] is not None
    )
    if figures["optimal"]:
        return f"Every window is optimal: no {which} costs less."
    widest = max(timeline.figures_of([window])["gap"] for window in timeline.windows)
    return (
        f"No {which} costs less than {amount(figures['lower_bound'])}, so the gap is "
        f"{percent(figures['gap'])}. Optimal in {count(figures['optimal_windows'], 'window')}; "
        f"the widest gap is {percent(widest)}."
    )


def _lowered(timeline: TimelineLabeling) -> list[str]:
    efforts = np.array([window.effort for window in timeline.windows])
    lower = efforts[efforts < timeline.asked["effort"]]
    if len(lower) == 0:
        return []
    span = " to ".join(f"{effort:g}" for effort in dict.fromkeys([lower.min(), lower.max()]))
    return [
        f"As the log is long, the effort of {count(len(lower), 'window')} was lowered to {span}."
    ]


def notes(timeline: TimelineLabeling) -> list[str]:
    undone = Counter(describe_shortfall(s) for w in timeline.windows for s in w.shortfalls)
    found = [f"In {count(n, 'window')}: {note}" for note, n in undone.most_common(MOST_NOTES)]
    return found + [
        f"{note} A higher effort raises it in proportion." for note in _lowered(timeline)
    ]


def methods(timeline: TimelineLabeling) -> Text:
    figures, asked, steady = timeline.figures, timeline.asked, timeline.options.steady
    model = (
        "strong triadic closure (Granovetter 1973; Sintos and Tsaparas 2014): nobody has strong "
        "ties of one type to two people who have no tie to each other in that window"
        if asked["problem"] == "stc"
        else "the maximum edge-colorable subgraph problem: nobody has two strong ties of one type"
    )
    if is_layered := asked.get("layer") is not None:
        model += " in any one layer"
    zone, is_numeric = timeline.grid.axis.zone, timeline.grid.axis.kind == "number"
    sentences = [
        f"After Oettershagen et al. (2022), we cut the log into {_windows(timeline)}, not counting "
        f"empty ones. A window starts at a multiple of the step and excludes its end"
        + f" (time zone {zone})" * (zone is not None)
        + " (times in seconds)" * (is_numeric and timeline.options.window.unit != "number")
        + ".",
        *[_SPELLS] * (timeline.options.until is not None),
        f"In each window, we labeled the ties weak or strong, with "
        f"{count(figures['types'], 'type')} of strong tie, "
        f"by {model}, and the cost, {_goal(timeline)}, is minimized.",
        *[layer_definition(asked["problem"])] * is_layered,
        f"Only ties that were reciprocated within a window{' and layer' * is_layered} were kept."
        if asked["mutual"]
        else "Ties were taken as undirected.",
    ]
    if asked["allowed"] is not None:
        sentences.append(f"Each tie could take only the types listed for it ({asked['allowed']}).")
    if asked["known"] is not None:
        sentences.append("Labels known beforehand were held fixed, as far as they were compatible.")
    if asked["start"] is not None:
        sentences.append("The search started from earlier labels.")
    if steady:
        sentences.append(
            f"To steady the labels, the weight of a tie was multiplied by {1 + steady:g} if it was "
            f"strong in the window before, and divided by that if it was weak. Costs and bounds "
            f"are for the true weights."
        )
    if figures["types"] > 1:
        sentences.append("Types were exchanged, at no cost, toward those of the window before.")
    settings = f"rules {', '.join(asked['rules']) or 'none'}, effort {asked['effort']:g}"
    settings += f", seed {asked['seed']}" + ", exact solving" * asked["exact"]
    settings += f", time limit {asked['time_limit']:g} s" if asked["time_limit"] else ""
    version = timeline.stored["version"] if timeline.stored else __version__
    sentences += [
        f"We used stc_toolkit {version} ({settings}; Grüttemeier et al. 2020).",
        *_lowered(timeline),
        f"Of {count(figures['ties'], 'tie')} over all windows, {figures['n_weak']:,} are weak, at "
        f"a cost of {amount(figures['cost'])}. {_proof(timeline)}",
        "Other labelings of the same cost may exist.",
    ]
    references = [*REFERENCES, WINDOWS_AFTER, *[LAYERS_AFTER] * is_layered]
    return paragraph(sentences, references)
