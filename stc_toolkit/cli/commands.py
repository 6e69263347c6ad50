"""A function for each command. It takes the flags, writes the files, and returns what to print.

A feature is loaded only by its own command. The main output is written last, so that no failure
leaves it replaced.
"""

import textwrap
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

import stc_toolkit as stc
from stc_toolkit.analysis.draws.ensemble import Draws, check_whole
from stc_toolkit.analysis.explorer.page import check_size
from stc_toolkit.analysis.figures.canvas import blank_axes, save_picture
from stc_toolkit.cli.call import Call, Flags
from stc_toolkit.files.writing import GRAPHS, PARQUET, check_output_path
from stc_toolkit.labeling import certificate, labeling, storing
from stc_toolkit.labeling.summary import amount, headline, percent, shortfalls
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

TIE_ENDS, STAR_ENDS = ("source", "target"), ("center", "leaf")


class Outcome(NamedTuple):
    figures: Any
    """What --json prints."""
    text: str
    status: int = 0


def label(flags: Flags) -> Outcome:
    options = Options(**options_in(flags))
    if options.scheduler and options.by:
        return _label_on_cluster(flags, options, options.scheduler)
    call = Call(flags)
    if "certificate_kind" in flags and "certificate" not in flags:
        raise InputError("--certificate-kind needs --certificate: the file to write.")
    check_whole(("--draws", flags.get("draws", 1), 1))
    if "plot" in flags and options.by:
        raise InputError("--plot draws one network, so it cannot go with --by. Leave one out.")
    with options.connection():
        return _label_here(call, options)


def _label_here(call: Call, options: Options) -> Outcome:
    flags, output = call.flags, call.flags.get("output")
    if output is None or output.lower().endswith(PARQUET):
        table, excerpt = watched(lambda clock: open_lean(call.source, options), options.progress)
    else:
        table = watched(lambda clock: open_table(call.source, options), options.progress)
        check_output_path(output, rows=len(table.frame))
        excerpt = None

    def solve(rows: Rows, networks: list[Ties], clock: Clock) -> labeling.Labeling:
        if "explore" in flags:
            check_size(networks)  # Before the work, and not after.
        return labeling.label(rows, networks, clock)

    result = solve_table(table, options, solve)
    labeled, people = result._labeling, flags.get("store_people")
    draws = result.draws(flags["draws"], seed=options.seed) if "draws" in flags else None
    _write_views(call, result, draws)
    if output and excerpt:
        excerpt.write(result.edges, output, storing.stored_record(labeled, bool(people)))
    elif output:
        storing.write(labeled, result.edges, output, people, call.escapes)
    notes = list(dict.fromkeys([*table.reading.notices, *shortfalls(labeled)]))
    if draws is None:
        return Outcome({**labeled.figures, "notes": notes}, result.summary())
    notes += draws._report().notes
    return Outcome({**labeled.figures, "notes": notes}, f"{result}\n\n{draws}")


def _write_views(call: Call, result: Result, draws: Draws | None) -> None:
    """Write all that `stc label` can, but for the labeled rows."""
    flags = call.flags
    path, kind = flags.get("certificate", ""), flags.get("certificate_kind", "stars")
    if kind == "stars" and certificate.comes_in_parts(result._labeling, path):
        certificate.store_in_parts(result._labeling, path)
    else:
        call.write("certificate", partial(result.certificate, kind), STAR_ENDS, "certificate")
    if "plot" in flags:
        save_picture(result.plot(blank_axes(), draws=draws), flags["plot"])
    if "explore" in flags:
        result.explore(flags["explore"], draws=draws)
    call.write("ties_out", result.ties if draws is None else lambda: draws.ties, TIE_ENDS, "ties")
    call.write("people_out", partial(_people, result, draws), (), "people")


def _people(result: Result, draws: Draws | None) -> pd.DataFrame:
    """With draws, each person's mean and range of strong ties come before the attributes."""
    if draws is None:
        return result.people()
    roster, people, own = result._labeling.roster, result.people(), draws._by_person
    table = people.iloc[:, : people.shape[1] - len(roster.columns)].assign(
        strong_mean=own["strong_ties"], strong_low=own["strong_low"], strong_high=own["strong_high"]
    )
    return pd.concat([table, roster.attributes(taken=table.columns)], axis=1)


def _label_on_cluster(flags: Flags, options: Options, cluster: Cluster) -> Outcome:
    from stc_toolkit.features.large.dask_folders import label_folder

    local = "certificate", "plot", "ties_out", "people_out", "store_people", "draws", "explore"
    for name in filter(flags.__contains__, [*local, *options.given]):
        raise InputError(
            f"--{name.replace('_', '-')} cannot go with --scheduler and --by. Leave one out."
        )
    if "output" not in flags:
        raise InputError("--scheduler with --by needs -o: the folder to write.")
    figures = label_folder(flags["input"], flags["output"], cluster, options)
    warn(figures["notes"])
    return Outcome(figures, f"{count(figures['groups'], 'group')}, {headline(figures)}.")


def verify(flags: Flags) -> Outcome:
    from stc_toolkit.features.verify import STALE

    verdict = stc.verify(flags["input"], certificate=flags.get("certificate"), **options_in(flags))
    figures = {name: getattr(verdict, name) for name in ("valid", "cost", "lower_bound", "notes")}
    figures["violations"] = len(verdict.violations)
    is_stale = any(note.startswith(STALE) for note in verdict.notes)
    return Outcome(figures, repr(verdict), 0 if verdict.valid and not is_stale else 1)


def kernelize(flags: Flags) -> Outcome:
    call = Call(flags)
    kernel = call.run(stc.kernelize, types=flags.get("types", 1))
    metadata = kernel._metadata()
    call.write("output", lambda: kernel.edges, TIE_ENDS, **metadata)
    lines = [*kernel._ties.rows.table.reading.describe(), repr(kernel).strip("<>") + "."]
    if len(kernel.reductions):
        lines.append(kernel.reductions.to_string(index=False, float_format="{:.6g}".format))
    return Outcome(metadata["figures"], "\n".join(lines))


def cliques(flags: Flags) -> Outcome:
    call = Call(flags)
    found, kind = call.run(stc.cliques), "shares" if "add" in flags else "certificate"
    call.write("people_out", lambda: found.people, ("person", "clique"), "people")
    call.write("ties_out", lambda: found.added, TIE_ENDS, "added")
    call.write("certificate", found.certificate, STAR_ENDS, kind)
    return _write_edges(call, found)


def add_ties(flags: Flags) -> Outcome:
    call = Call(flags)
    found = call.run(stc.add_ties)
    call.write("certificate", found.certificate, STAR_ENDS, "shares")
    return _write_edges(call, found)


def _write_edges(call: Call, found: Any) -> Outcome:
    table, metadata, edges = found._labeling.rows.table, found._metadata(), found.edges
    if call.flags.get("output", "").lower().endswith(GRAPHS):
        edges = storing.one_spelling(edges, table, table.ends)
    call.write("output", lambda: edges, table.ends, **metadata)
    return Outcome(metadata["figures"], found.summary())


def timeline(flags: Flags) -> Outcome:
    call = Call(flags)
    found = call.run(stc.timeline)
    if "plot" in flags:
        save_picture(found.plot(blank_axes((8.5, 3.6))), flags["plot"])
    if "output" in flags:
        found.write(flags["output"], people=flags.get("store_people"), escape_formulas=call.escapes)
    labeled, report = found._labeling, found._report()
    notes = [*labeled.rows.table.reading.notices, *report.notes]
    return Outcome({**labeled.figures, "notes": notes}, report.as_text())


def sweep(flags: Flags) -> Outcome:
    from stc_toolkit.features.sweep.sweep_plot import SIZE

    call = Call(flags, no_edges_in="output")
    ax = blank_axes(SIZE) if "plot" in flags else None
    found = call.run(stc.sweep, plot=ax)
    if ax is not None:
        save_picture(ax, flags["plot"])
    call.write("output", lambda: found, (), "sweep")
    shown = {"cost": amount, "lower_bound": amount, "gap": percent}
    shown |= {"strong_share": percent, "null_strong_share": percent}
    figures = found.astype(object).where(found.notna(), None).to_dict("records")  # JSON has no NaN.
    return Outcome(figures, found.to_string(index=False, formatters=shown, na_rep=""))


def datasets(flags: Flags) -> Outcome:
    entries, lines = stc.datasets.catalog().to_dict("records"), []
    for entry in entries:
        lines.append(f"{entry['name']}: {entry['people']:,} people, {count(entry['ties'], 'tie')}")
        about = "{description}. Cite {citation}. From {source}. License: {license}.".format(**entry)
        lines += textwrap.wrap(about, 96, initial_indent="    ", subsequent_indent="    ")
    return Outcome(entries, "\n".join(lines))
