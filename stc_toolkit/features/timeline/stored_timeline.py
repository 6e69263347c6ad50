"""A timeline as a labeled table with a group for each window, and the way back from that."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.features.timeline.cutting import Cut, TimelineOptions
from stc_toolkit.features.timeline.labeled_windows import TimelineLabeling, Window, column, id_ranks
from stc_toolkit.features.timeline.times import read_times
from stc_toolkit.features.timeline.windows import Grid, parse_duration
from stc_toolkit.files.parquet import write_parquet
from stc_toolkit.files.stored_people import pack_people
from stc_toolkit.files.writing import GRAPHS, PARQUET, write_table
from stc_toolkit.labeling import storing
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.overruled import count_known
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.arrays import Bits
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.group_keys import group_numbers, split_rows
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import Reading
from stc_toolkit.tables.rows import parse_rows
from stc_toolkit.tables.ties import build_networks
from stc_toolkit.tables.typeset import TypeSet


def write_timeline(
    timeline: TimelineLabeling,
    path: storing.PathLike,
    people: bool | None,
    escape: bool = True,
    as_parquet: bool = False,
) -> None:
    """Write the ties of all windows, by the rules of `storing.write`."""
    rows = timeline.rows
    extension = storing.output_format(rows, path, people, as_parquet)
    if extension in PARQUET:
        table, metadata = watched(partial(_stored_form, timeline), rows.options.progress)
        if people:
            metadata["people"] = [pack_people(known) for known in rows.attributes]
        return write_parquet(table, path, metadata)
    table, ends, nodes = _stored_ties(timeline)[0], ("source", "target"), None
    if extension in GRAPHS and rows.attributes:
        networks = watched(partial(build_networks, rows), rows.options.progress)
        nodes = storing.node_table(Labeling(rows, networks, []), people)
        table = storing.one_spelling(table, rows.table, ends)
    write_table(table, path, ends, {}, escape, nodes)


def _stored_ties(timeline: TimelineLabeling) -> tuple[pd.DataFrame, Options]:
    """Return the ties with all that their bounds depend on, and the options that read them."""
    rows, windows = timeline.rows, timeline.windows
    table, types = timeline.ties_table(), rows.options.types
    lists = {}
    if rows.allowed is not None:
        lists["allowed"] = _as_lists(column(windows, "allowed", np.uint64), types, "[]")
    if rows.known is not None:
        kept = _as_lists(column(windows, "kept", np.uint64), types, None)
        lists["known"] = np.where(column(windows, "known_weak", np.bool_), "weak", kept)
    names: dict[str, Any] = {name: name for name in ("source", "target", "weight", *lists)}
    for option, cells in lists.items():
        while names[option] in table.columns:
            names[option] = f"tie_{names[option]}"
        table[names[option]] = cells
    names |= dict.fromkeys(["start", "people", "where", "missing", "shape", "split"])
    names |= {"by": list(table.columns[: len(rows.options.by) + 1]), "mutual": False}
    names["layer"] = None if rows.layers is None else "layer"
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
    about = timeline.options._asdict() | {
        "window": str(timeline.options.window),
        "step": str(timeline.options.step),
        "origin": timeline.grid.origin,
        "whole_edges": timeline.grid.is_whole,
        "options": timeline.asked.stored() | {"missing": None},  # No stored row has those ids.
        "windows": {
            "number": timeline.numbers.tolist(),
            "rows": [w.rows for w in windows],
            "effort": [w.effort for w in windows],
        },
    }
    own_fields = {"kind": "timeline", "version": timeline.version, "timeline": about}
    return table, storing.stored_record(labeling) | own_fields


def restore_timeline(labeling: Labeling, metadata: dict[str, Any]) -> TimelineLabeling:
    """Make windows of a loaded table's groups. Raise ValueError if they are not those stored."""
    about, rows = metadata["timeline"], labeling.rows
    length, step = (parse_duration(name, about[name]) for name in ("window", "step"))
    starts = read_times([rows.keys.iloc[:, -1]], rows.table.reading)
    grid = Grid(starts.axis, length, step, about["whole_edges"], about["origin"])
    numbers, sizes, efforts = (about["windows"][name] for name in ("number", "rows", "effort"))
    if not np.array_equal(grid.edges(np.array(numbers, np.int64))[0], starts.values):
        raise ValueError("The windows start at other times.")
    keys, groups = split_rows(rows.table, by := rows.options.by[:-1])
    group_of = group_numbers(rows.table, by)
    windows, rank = [], id_ranks(rows)
    for (ties, found), number, size, effort in zip(labeling, numbers, sizes, efforts, strict=True):
        cut = Cut(int(group_of[ties.used[0]]), number, ties.used)
        windows.append(replace(Window.of(cut, ties, found, effort, rank), rows=size))
    if labeling.origin and labeling.origin.note:
        rows.table.reading.note(labeling.origin.note)
    rows = replace(rows, keys=keys, groups=groups, options=replace(rows.options, by=by))
    own = TimelineOptions(about["time"], about.get("until"), length, step, float(about["steady"]))
    asked, known, seconds = Options(**about["options"]), count_known(labeling), labeling.seconds
    return TimelineLabeling(rows, asked, own, grid, windows, known, seconds, labeling.version)


def _as_lists(lists: Bits, types: TypeSet, empty: str | None) -> np.ndarray:
    codes, distinct = pd.factorize(lists)
    texts = [
        ";".join(str(types.name(k + 1)) for k in range(types.count) if bits >> k & 1) or empty
        for bits in distinct.tolist()
    ]
    return np.array(texts, object)[codes]
