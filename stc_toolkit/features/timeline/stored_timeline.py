"""A timeline as a labeled table with a group for each window, and the way back from that."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.features.timeline.changes import joined, ties_table
from stc_toolkit.features.timeline.cutting import Cut, TimelineOptions
from stc_toolkit.features.timeline.durations import parse_duration
from stc_toolkit.features.timeline.labeled_windows import TimelineLabeling, Window, id_ranks
from stc_toolkit.features.timeline.times import read_times
from stc_toolkit.features.timeline.windows import Grid
from stc_toolkit.files.parquet import write_parquet
from stc_toolkit.files.stored_people import pack_people
from stc_toolkit.files.writing import GRAPHS, PARQUET, write_table
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.overruled import count_known
from stc_toolkit.labeling.storing import (
    PathLike,
    node_table,
    one_spelling,
    output_format,
    stored_record,
)
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.arrays import Bits
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.group_keys import split_rows
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import Reading
from stc_toolkit.tables.rows import parse_rows
from stc_toolkit.tables.ties import build_networks
from stc_toolkit.tables.typeset import TypeSet


def write_timeline(
    timeline: TimelineLabeling,
    path: PathLike,
    people: bool | None,
    escape: bool = True,
    as_parquet: bool = False,
) -> None:
    """Write the ties of all windows, by the rules of `storing.write`."""
    rows = timeline.rows
    extension = output_format(rows, path, people, as_parquet)
    if extension in PARQUET:
        table, metadata = watched(partial(_stored_form, timeline), rows.options.progress)
        if people:
            metadata["people"] = [pack_people(known) for known in rows.attributes]
        return write_parquet(table, path, metadata)
    table, ends, nodes = _stored_ties(timeline)[0], ("source", "target"), None
    if extension in GRAPHS and rows.attributes:
        networks = watched(partial(build_networks, rows), rows.options.progress)
        nodes = node_table(Labeling(rows, networks, []), people)
        table = one_spelling(table, rows.table, ends)
    write_table(table, path, ends, {}, escape, nodes)


def _stored_ties(timeline: TimelineLabeling) -> tuple[pd.DataFrame, Options]:
    """Return the ties with all that their bounds depend on, and the options that read them."""
    rows, windows = timeline.rows, timeline.windows
    table, types = ties_table(timeline), rows.options.types
    names: dict[str, Any] = {name: name for name in ("source", "target", "weight")}
    names |= dict.fromkeys(["start", "people", "where", "missing", "shape", "split"])
    names |= {"by": list(table.columns[: len(rows.options.by) + 1]), "mutual": False}
    names["layer"] = None if rows.layers is None else "layer"

    def add(option: str, cells: Any) -> None:
        names[option] = option
        while names[option] in table.columns:
            names[option] = f"tie_{names[option]}"
        table[names[option]] = cells

    if rows.allowed is not None:
        add("allowed", _as_lists(joined((w.allowed for w in windows), np.uint64), types, "[]"))
    if rows.known is not None:
        kept = _as_lists(joined((w.kept for w in windows), np.uint64), types, None)
        add("known", np.where(joined((w.known_weak for w in windows), np.bool_), "weak", kept))
    return table, replace(rows.options, **names)


def _stored_form(timeline: TimelineLabeling, clock: Clock) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the table and its metadata. The digest is that of any labeled table."""
    clock.enter("storing")
    (table, options), windows, own = _stored_ties(timeline), timeline.windows, timeline.rows.table
    edges = EdgeTable(table, "source", "target", Reading("a timeline"), composes=own.composes)
    rows = parse_rows(edges, options)
    networks = build_networks(rows, clock)
    solutions = [w.solution_of(ties) for ties, w in zip(networks, windows, strict=True)]
    labeling = Labeling(rows, networks, solutions, timeline.seconds)
    about: dict[str, Any] = timeline.options._asdict()
    about |= {name: str(about[name]) for name in ("window", "step")}
    about |= {"origin": timeline.grid.origin, "whole_edges": timeline.grid.is_whole}
    about["options"] = timeline.asked | {"missing": None}  # No stored row has those ids.
    about["windows"] = {
        "number": timeline.numbers.tolist(),
        "rows": [w.rows for w in windows],
        "effort": [w.effort for w in windows],
    }
    metadata = stored_record(labeling) | {"kind": "timeline", "timeline": about}
    if timeline.stored is not None:
        metadata["version"] = timeline.stored["version"]
    return table, metadata


def restore_timeline(labeling: Labeling, metadata: dict[str, Any]) -> TimelineLabeling:
    """Make windows of a loaded table's groups. Raise ValueError if they are not those stored."""
    about, rows = metadata["timeline"], labeling.rows
    length, step = (parse_duration(name, about[name]) for name in ("window", "step"))
    starts = read_times(rows.keys.iloc[:, -1], rows.table.reading)
    grid = Grid(starts.axis, length, step, about["whole_edges"], about["origin"])
    numbers, sizes, efforts = (about["windows"][name] for name in ("number", "rows", "effort"))
    if not np.array_equal(grid.edges(np.array(numbers, np.int64))[0], starts.values):
        raise ValueError("The windows start at other times.")
    keys, groups = split_rows(rows.table, by := rows.options.by[:-1])
    group_of = np.zeros(len(rows.first), np.intp)
    for group, used in enumerate(groups):
        group_of[used] = group
    windows, rank = [], id_ranks(rows)
    for (ties, found), number, size, effort in zip(labeling, numbers, sizes, efforts, strict=True):
        cut = Cut(int(group_of[ties.used[0]]), number, ties.used)
        windows.append(replace(Window.of(cut, ties, found, effort, rank), rows=size))
    if labeling.origin is not None and labeling.origin.note:
        rows.table.reading.note(labeling.origin.note)
    rows = replace(rows, keys=keys, groups=groups, options=replace(rows.options, by=by))
    options = TimelineOptions(
        about["time"], length, step, float(about["steady"]), about.get("until")
    )
    return TimelineLabeling(
        rows, options, grid, windows, labeling.seconds, metadata, count_known(labeling)
    )


def _as_lists(lists: Bits, types: TypeSet, empty: str | None) -> np.ndarray:
    codes, distinct = pd.factorize(lists)
    texts = [
        ";".join(str(types.name(k + 1)) for k in range(types.count) if bits >> k & 1) or empty
        for bits in distinct.tolist()
    ]
    return np.array(texts, object)[codes]
