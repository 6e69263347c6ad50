"""`stc label`: label the ties of an edge table."""

from argparse import Namespace

import pandas as pd

from stc_toolkit.analysis.draws.ensemble import Draws, check_whole
from stc_toolkit.analysis.explorer.page import check_size
from stc_toolkit.analysis.figures.canvas import blank_axes, save_picture
from stc_toolkit.cli.outputs import Outcome, check_outputs, escapes, input_path, write_output
from stc_toolkit.files.writing import (
    PARQUET,
    check_output_path,
)
from stc_toolkit.labeling import certificate, storing
from stc_toolkit.labeling.labeling import Labeling, label
from stc_toolkit.labeling.summary import headline, shortfalls
from stc_toolkit.result.entry import open_table, options_in, solve_table
from stc_toolkit.result.lean import open_lean
from stc_toolkit.result.result import Result
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.cluster import Cluster
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.progress import watched
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import count, warn
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties


def run(arguments: Namespace) -> Outcome:
    given = vars(arguments)
    options = Options(**options_in(given))
    if options.scheduler and options.by:
        return _label_on_cluster(arguments, options, options.scheduler)
    source = input_path(arguments.input)
    check_outputs(given, source)
    if "certificate_kind" in given and "certificate" not in given:
        raise InputError("--certificate-kind needs --certificate: the file to write.")
    check_whole(("--draws", given.get("draws", 1), 1))
    if "plot" in given and options.by:
        raise InputError("--plot draws one network, so it cannot go with --by. Leave one out.")
    with options.connection():
        return _label(arguments, source, options)


def _label(arguments: Namespace, source: str, options: Options) -> Outcome:
    given = vars(arguments)
    if given.get("output", PARQUET[0]).lower().endswith(PARQUET):
        table, excerpt = watched(lambda clock: open_lean(source, options), options.progress)
    else:
        table, excerpt = watched(lambda clock: open_table(source, options), options.progress), None
    if "output" in given:
        check_output_path(arguments.output, rows=len(table.frame))
    result = solve_table(table, options, _label_for_page if "explore" in given else label)
    metadata = result._labeling.metadata()
    draws = result.draws(arguments.draws, seed=options.seed) if "draws" in given else None

    # The labeled table is written last, so that no failure leaves it replaced.
    if "certificate" in given:
        about = {"kind": "certificate", "version": metadata["version"]}
        path, kind = arguments.certificate, given.get("certificate_kind", "stars")
        may_stream = kind == "stars" and path.lower().endswith(PARQUET)
        if may_stream and certificate.comes_in_parts(result._labeling):
            certificate.store_in_parts(result._labeling, path, about)
        else:
            write_output(arguments, result.certificate(kind), path, ("center", "leaf"), about)
    if "plot" in given:
        save_picture(result.plot(blank_axes(), draws=draws), arguments.plot)
    if "explore" in given:
        result.explore(arguments.explore, draws=draws)
    for name, tidy in ("ties", result.ties), ("people", result.people):
        if f"{name}_out" in given:
            about = {"kind": name, "version": metadata["version"]}
            ends = ("source", "target") if name == "ties" else ()
            table_out = tidy() if draws is None else _with_draws(result, draws, name)
            write_output(arguments, table_out, given[f"{name}_out"], ends, about)
    if "output" in given:
        labeling, people = result._labeling, given.get("store_people")
        if excerpt is None:
            storing.write(labeling, result.edges, arguments.output, people, escapes(arguments))
        else:
            record = storing.stored_record(labeling, bool(people))
            excerpt.write(result.edges, arguments.output, record)
    notes = list(dict.fromkeys([*table.reading.notices, *shortfalls(result._labeling)]))
    if draws is None:
        return Outcome({**metadata["figures"], "notes": notes}, result.summary())
    notes += draws._report().notes
    return Outcome({**metadata["figures"], "notes": notes}, f"{result}\n\n{draws}")


def _with_draws(result: Result, draws: Draws, name: str) -> pd.DataFrame:
    """The table of ties with their shares, or that of people with their means and ranges."""
    if name == "ties":
        return draws.ties
    roster, people, own = result._labeling.roster, result.people(), draws._by_person
    table = people.iloc[:, : people.shape[1] - len(roster.columns)].assign(
        strong_mean=own["strong_ties"], strong_low=own["strong_low"], strong_high=own["strong_high"]
    )
    return pd.concat([table, roster.attributes(taken=table.columns)], axis=1)


def _label_for_page(rows: Rows, networks: list[Ties], clock: Clock) -> Labeling:
    """Refuse a network that is too large to explore before solving it, and not after."""
    check_size(networks)
    return label(rows, networks, clock)


def _label_on_cluster(arguments: Namespace, options: Options, cluster: Cluster) -> Outcome:
    from stc_toolkit.features.large.dask_folders import label_folder

    given = vars(arguments)
    local = "certificate", "plot", "ties_out", "people_out", "store_people", "draws", "explore"
    for name in *local, *options.given:
        if name in given:
            raise InputError(
                f"--{name.replace('_', '-')} cannot go with --scheduler and --by. Leave one out."
            )
    if "output" not in given:
        raise InputError("--scheduler with --by needs -o: the folder to write.")
    figures = label_folder(arguments.input, arguments.output, cluster, options)
    warn(figures["notes"])
    return Outcome(figures, f"{count(figures['groups'], 'group')}, {headline(figures)}.")
