"""The way from a user's edges to a checked table."""

from stc_toolkit.files.loading import EdgeTable, check_people, load_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.columns import known_pairs
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.reading import show
from stc_toolkit.tables.rows import counts_rows


def open_table(edges: object, options: Options) -> EdgeTable:
    """Read and check the edges, and warn of every doubt about them."""
    table = load_table(
        edges,
        source=options.source,
        target=options.target,
        options=options.reading,
        by=options.by,
        used=[options.weight, options.allowed, options.known],
    )
    if options.source is None or options.target is None:
        _refuse_guessed_overlap(table, options)
    check_people(table)
    table.reading.warn()
    return table


def _refuse_guessed_overlap(table: EdgeTable, options: Options) -> None:
    """Endpoints that were taken by position are no people if an option names one of them."""
    if (table.source, table.target) in known_pairs(table.frame.columns):
        return
    named = [(option, getattr(options, option)) for option in ("weight", "allowed", "known")]
    for option, name in [*named, *(("by", name) for name in options.by)]:
        if option == "weight" and counts_rows(table, name):
            continue
        if name is not None and table.column(name, option).name in (table.source, table.target):
            raise InputError(
                f"{option} names the column {show(name)}, which would also be taken for people, "
                f"as one of the first two. Name the two columns of people with source and target."
            )
