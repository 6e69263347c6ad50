"""What each command does. All of them return an `Outcome` to print."""

import os
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

from stc_toolkit import datasets as bundled
from stc_toolkit.analysis import certificate, storing
from stc_toolkit.analysis.stored_history import write_timeline
from stc_toolkit.api import clustering, kernels, sweeping, timelines, verifying
from stc_toolkit.api.door import open_table, options_in, solve_table
from stc_toolkit.api.streaming import open_lean
from stc_toolkit.files.atomic import real_path
from stc_toolkit.files.writing import (
    GRAPHS,
    PARQUET,
    check_output_path,
    check_writable,
    write_table,
)
from stc_toolkit.runtime.bundled import bundled_file
from stc_toolkit.runtime.cluster import Cluster
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.progress import watched
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.reading import count, warn
from stc_toolkit.version import __version__
from stc_toolkit.views import pictures, timeline_text
from stc_toolkit.views.text import amount, headline, percent, shortfalls


class Outcome(NamedTuple):
    figures: Any
    """What --json prints."""
    text: str
    status: int = 0


def label(arguments: Namespace) -> Outcome:
    given = vars(arguments)
    options = Options(**options_in(given))
    if options.scheduler and options.by:
        return _label_on_cluster(arguments, options, options.scheduler)
    source = _input(arguments.input)
    _check_outputs(given, source)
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
    result = solve_table(table, options)
    metadata = result._labeling.metadata()

    # The labeled table is written last, so that no failure leaves it replaced.
    if "certificate" in given:
        about = {"kind": "certificate", "version": metadata["version"]}
        path = arguments.certificate
        if path.lower().endswith(PARQUET) and certificate.comes_in_parts(result._labeling):
            certificate.store_in_parts(result._labeling, path, about)
        else:
            _write(arguments, result.certificate(), path, ("center", "leaf"), about)
    if "plot" in given:
        pictures.save_picture(result.plot(pictures.blank_axes()), arguments.plot)
    for name, tidy in ("ties", result.ties), ("people", result.people):
        if f"{name}_out" in given:
            about = {"kind": name, "version": metadata["version"]}
            ends = ("source", "target") if name == "ties" else ()
            _write(arguments, tidy(), given[f"{name}_out"], ends, about)
    if "output" in given:
        labeling, people = result._labeling, given.get("store_people")
        if excerpt is None:
            storing.write(labeling, result.edges, arguments.output, people, _escapes(arguments))
        else:
            record = storing.stored_record(labeling, bool(people))
            excerpt.write(result.edges, arguments.output, record)
    notes = list(dict.fromkeys([*table.reading.notices, *shortfalls(result._labeling)]))
    return Outcome({**metadata["figures"], "notes": notes}, result.summary())


def verify(arguments: Namespace) -> Outcome:
    given = vars(arguments)
    verdict = verifying.verify(
        arguments.input, certificate=given.get("certificate"), **options_in(given)
    )
    figures = {name: getattr(verdict, name) for name in ("valid", "cost", "lower_bound", "notes")}
    figures["violations"] = len(verdict.violations)
    is_stale = any(note.startswith(verifying.STALE) for note in verdict.notes)
    return Outcome(figures, repr(verdict), 0 if verdict.valid and not is_stale else 1)


def kernelize(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), _input(arguments.input)
    _check_outputs(given, source)
    kernel = kernels.kernelize(source, **{"types": 1, **options_in(given)})
    metadata = kernel._metadata()
    if "output" in given:
        _write(arguments, kernel.edges, arguments.output, ("source", "target"), metadata)
    lines = [*kernel._ties.rows.table.reading.describe(), repr(kernel).strip("<>") + "."]
    if len(kernel.reductions):
        lines.append(kernel.reductions.to_string(index=False, float_format="{:.6g}".format))
    return Outcome(metadata["figures"], "\n".join(lines))


def cliques(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), _input(arguments.input)
    _check_outputs(given, source)
    found = clustering.cliques(source, **options_in(given))
    table, metadata = found._labeling.rows.table, found._metadata()
    if "people_out" in given:
        about = {"kind": "people", "version": metadata["version"]}
        _write(arguments, found.people, arguments.people_out, ("person", "clique"), about)
    if "output" in given:
        is_graph = arguments.output.lower().endswith(GRAPHS)
        edges = storing.one_spelling(found.edges, table, table.ends) if is_graph else found.edges
        _write(arguments, edges, arguments.output, table.ends, metadata)
    return Outcome(metadata["figures"], found.summary())


def timeline(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), _input(arguments.input)
    _check_outputs(given, source)
    own = {n: given[n] for n in ("time", "until", "window", "step", "steady") if n in given}
    found = timelines.timeline(source, **own, **options_in(given))
    labeled = found._labeling
    if "plot" in given:
        pictures.save_picture(found.plot(pictures.blank_axes((8.5, 3.6))), arguments.plot)
    if "output" in given:
        write_timeline(labeled, arguments.output, given.get("store_people"), _escapes(arguments))
    notes = [*labeled.rows.table.reading.notices, *timeline_text.notes(labeled)]
    return Outcome({**labeled.figures, "notes": notes}, found.summary())


def sweep(arguments: Namespace) -> Outcome:
    given, source = vars(arguments), _input(arguments.input)
    _check_outputs(given, source)
    _refuse_graph(given.get("output"))
    ax = pictures.blank_axes((6.5, 4)) if "plot" in given else None
    found = sweeping.sweep(source, given.get("max_types", 6), plot=ax, **options_in(given))
    if ax is not None:
        pictures.save_picture(ax, arguments.plot)
    if "output" in given:
        _write(arguments, found, arguments.output, (), {"kind": "sweep", "version": __version__})
    shown = {"cost": amount, "lower_bound": amount, "gap": percent, "strong_share": percent}
    return Outcome(found.to_dict("records"), found.to_string(index=False, formatters=shown))


def _refuse_graph(path: str | None) -> None:
    if path is not None and path.lower().endswith(GRAPHS):
        raise InputError(
            f"Cannot write {path}: this table has no edges. End the name with .parquet, .csv, .tsv "
            f"or .xlsx."
        )


def datasets(arguments: Namespace) -> Outcome:
    entries = bundled.catalog().to_dict("records")
    lines = []
    for entry in entries:
        lines.append(f"{entry['name']}: {entry['people']:,} people, {count(entry['ties'], 'tie')}")
        about = "{description}. Cite {citation}. From {source}. License: {license}.".format(**entry)
        lines += textwrap.wrap(about, 96, initial_indent="    ", subsequent_indent="    ")
    return Outcome(entries, "\n".join(lines))


def _label_on_cluster(arguments: Namespace, options: Options, cluster: Cluster) -> Outcome:
    from stc_toolkit.api.cluster import label_folder

    given = vars(arguments)
    local = "certificate", "plot", "ties_out", "people_out", "store_people"
    for name in *local, *options.reading.given:
        if name in given:
            raise InputError(
                f"--{name.replace('_', '-')} cannot go with --scheduler and --by. Leave one out."
            )
    if "output" not in given:
        raise InputError("--scheduler with --by needs -o: the folder to write.")
    figures = label_folder(arguments.input, arguments.output, cluster, options)
    warn(figures["notes"])
    return Outcome(figures, f"{count(figures['groups'], 'group')}, {headline(figures)}.")


def _input(name: str) -> str:
    """A file goes before a bundled data set of the same name."""
    if name == "-" or os.path.exists(os.path.expanduser(name)):
        return name
    if file := bundled_file(name):
        return str(file)
    if name.replace("-", "").replace("_", "").isalnum():
        raise InputError(f"The file or data set {name!r} does not exist. See `stc datasets`.")
    return name


def _check_outputs(given: dict[str, Any], source: str) -> None:
    names = "output", "ties_out", "certificate", "plot", "people_out"
    paths = [given[name] for name in names if name in given]
    _refuse_graph(given.get("people_out"))
    if len({real_path(path) for path in paths}) < len(paths):
        raise InputError("Two outputs have the same path. Give each its own.")
    for path in paths:
        check_writable(path, inputs=[source, given.get("people")])
        if path == given.get("plot"):
            pictures.check_picture_path(path)
        else:
            check_output_path(path)
    if "output" in given:
        storing.check_people_fit(Path(given["output"]).suffix.lower(), given.get("store_people"))


def _write(
    arguments: Namespace, table: Any, path: str, ends: Any, metadata: dict[str, Any]
) -> None:
    write_table(table, path, ends, metadata, _escapes(arguments))


def _escapes(arguments: Namespace) -> bool:
    return "no_escape_formulas" not in arguments
