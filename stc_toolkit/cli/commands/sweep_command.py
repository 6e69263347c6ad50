"""`stc sweep`: solve for each number of types."""

from argparse import Namespace

from stc_toolkit.analysis.figures.canvas import blank_axes, save_picture
from stc_toolkit.cli.outputs import Outcome, check_outputs, input_path, refuse_graph, write_output
from stc_toolkit.features.sweep.sweep import sweep
from stc_toolkit.features.sweep.sweep_plot import SIZE
from stc_toolkit.labeling.summary import amount, percent
from stc_toolkit.result.entry import options_in
from stc_toolkit.version import __version__


def run(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), input_path(arguments.input)
    check_outputs(given, source)
    refuse_graph(given.get("output"))
    ax = blank_axes(SIZE) if "plot" in given else None
    own = {name: given[name] for name in ("max_types", "baseline") if name in given}
    found = sweep(source, **own, plot=ax, **options_in(given))
    if ax is not None:
        save_picture(ax, arguments.plot)
    if "output" in given:
        write_output(
            arguments, found, arguments.output, (), {"kind": "sweep", "version": __version__}
        )
    shown = {"cost": amount, "lower_bound": amount, "gap": percent}
    shown |= {"strong_share": percent, "null_strong_share": percent}
    figures = found.astype(object).where(found.notna(), None).to_dict("records")  # JSON has no NaN.
    return Outcome(figures, found.to_string(index=False, formatters=shown, na_rep=""))
