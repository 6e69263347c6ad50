"""`stc cliques`: split the people into cliques."""

from argparse import Namespace

from stc_toolkit.cli.outputs import Outcome, check_outputs, input_path, write_output
from stc_toolkit.features.cliques.cliques import cliques
from stc_toolkit.files.writing import (
    GRAPHS,
)
from stc_toolkit.labeling import storing
from stc_toolkit.result.entry import options_in


def run(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), input_path(arguments.input)
    check_outputs(given, source)
    found = cliques(source, **options_in(given))
    table, metadata = found._labeling.rows.table, found._metadata()
    if "people_out" in given:
        about = {"kind": "people", "version": metadata["version"]}
        write_output(arguments, found.people, arguments.people_out, ("person", "clique"), about)
    if "output" in given:
        is_graph = arguments.output.lower().endswith(GRAPHS)
        edges = storing.one_spelling(found.edges, table, table.ends) if is_graph else found.edges
        write_output(arguments, edges, arguments.output, table.ends, metadata)
    return Outcome(metadata["figures"], found.summary())
