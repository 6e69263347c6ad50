"""`stc kernelize`: shrink a network to a kernel."""

from argparse import Namespace

from stc_toolkit.cli.outputs import Outcome, check_outputs, input_path, write_output
from stc_toolkit.features.kernels.kernel import kernelize
from stc_toolkit.result.entry import options_in


def run(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), input_path(arguments.input)
    check_outputs(given, source)
    kernel = kernelize(source, **{"types": 1, **options_in(given)})
    metadata = kernel._metadata()
    if "output" in given:
        write_output(arguments, kernel.edges, arguments.output, ("source", "target"), metadata)
    lines = [*kernel._ties.rows.table.reading.describe(), repr(kernel).strip("<>") + "."]
    if len(kernel.reductions):
        lines.append(kernel.reductions.to_string(index=False, float_format="{:.6g}".format))
    return Outcome(metadata["figures"], "\n".join(lines))
