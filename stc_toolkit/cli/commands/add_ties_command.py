"""`stc add-ties`: label the ties at one type, and add weak ones that the data may lack."""

from argparse import Namespace

from stc_toolkit.cli.outputs import Outcome, check_outputs, input_path, write_output
from stc_toolkit.features.add_ties.completion import add_ties
from stc_toolkit.files.writing import GRAPHS
from stc_toolkit.labeling.storing import one_spelling
from stc_toolkit.result.entry import options_in


def run(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), input_path(arguments.input)
    check_outputs(given, source)
    found = add_ties(source, given.get("price", 1), **options_in(given))
    table, metadata = found._labeling.rows.table, found._metadata()
    if "certificate" in given:
        about = {"kind": "shares", "version": metadata["version"]}
        stars = found.certificate()
        write_output(arguments, stars, arguments.certificate, ("center", "leaf"), about)
    if "output" in given:
        is_graph = arguments.output.lower().endswith(GRAPHS)
        edges = one_spelling(found.edges, table, table.ends) if is_graph else found.edges
        write_output(arguments, edges, arguments.output, table.ends, metadata)
    return Outcome(metadata["figures"], found.summary())
