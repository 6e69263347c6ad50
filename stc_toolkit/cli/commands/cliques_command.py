"""`stc cliques`: split the people into cliques."""

from argparse import Namespace

from stc_toolkit.cli.outputs import Outcome, check_outputs, input_path, write_output
from stc_toolkit.features.cliques.cliques import cliques
from stc_toolkit.files.writing import GRAPHS
from stc_toolkit.labeling import storing
from stc_toolkit.result.entry import options_in


def run(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), input_path(arguments.input)
    check_outputs(given, source)
    own = {name: given[name] for name in ("add", "price") if name in given}
    found = cliques(source, **own, **options_in(given))
    table, metadata = found._labeling.rows.table, found._metadata()
    for flag, kind, make, ends in (
        ("people_out", "people", lambda: found.people, ("person", "clique")),
        ("ties_out", "added", lambda: found.added, ("source", "target")),
        (
            "certificate",
            "shares" if "add" in own else "certificate",
            found.certificate,
            ("center", "leaf"),
        ),
    ):
        if flag in given:
            about = {"kind": kind, "version": metadata["version"]}
            write_output(arguments, make(), given[flag], ends, about)
    if "output" in given:
        is_graph = arguments.output.lower().endswith(GRAPHS)
        edges = storing.one_spelling(found.edges, table, table.ends) if is_graph else found.edges
        write_output(arguments, edges, arguments.output, table.ends, metadata)
    return Outcome(metadata["figures"], found.summary())
