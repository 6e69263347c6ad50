"""`stc timeline`: label a log, window by window."""

from argparse import Namespace

from stc_toolkit.analysis.figures.canvas import blank_axes, save_picture
from stc_toolkit.cli.outputs import Outcome, check_outputs, escapes, input_path
from stc_toolkit.features.timeline import timeline_text
from stc_toolkit.features.timeline.stored_timeline import write_timeline
from stc_toolkit.features.timeline.timeline import timeline
from stc_toolkit.result.entry import options_in


def run(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), input_path(arguments.input)
    check_outputs(given, source)
    own = {n: given[n] for n in ("time", "until", "window", "step", "steady") if n in given}
    found = timeline(source, **own, **options_in(given))
    labeled = found._labeling
    if "plot" in given:
        save_picture(found.plot(blank_axes((8.5, 3.6))), arguments.plot)
    if "output" in given:
        write_timeline(labeled, arguments.output, given.get("store_people"), escapes(arguments))
    notes = [*labeled.rows.table.reading.notices, *timeline_text.notes(labeled)]
    return Outcome({**labeled.figures, "notes": notes}, found.summary())
