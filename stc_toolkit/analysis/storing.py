"""What a labeled file holds beside the labeled rows, in each format."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from stc_toolkit.analysis.labeling import Labeling
from stc_toolkit.analysis.proofs import proof_record
from stc_toolkit.analysis.tables import ties_table
from stc_toolkit.files.cells import cell_text
from stc_toolkit.files.parquet import write_parquet
from stc_toolkit.files.stored_people import pack_people
from stc_toolkit.files.writing import GRAPHS, PARQUET, write_table
from stc_toolkit.files.xml_writing import RESERVED
from stc_toolkit.tables.columns import list_names
from stc_toolkit.tables.graphs import as_column
from stc_toolkit.tables.ids import number_people
from stc_toolkit.tables.labels import label_names

PathLike = str | os.PathLike[str]


def stored_record(labeling: Labeling) -> dict[str, Any]:
    """Return the metadata with the proof. A bound that was taken on trust gets no digest."""
    metadata, origin = labeling.metadata(), labeling.origin
    if origin is not None:
        earlier = origin.metadata["options"]
        metadata["options"] |= {
            n: earlier[n] for n in ("shape", "split", "quote", "start") if n in earlier
        }
    if (start := labeling.start_counts) is not None:
        metadata["start"] = start
    if origin is None or origin.trusted_bound is None:
        metadata["proof"] = proof_record(labeling)
    return metadata


def store(
    labeling: Labeling,
    edges: pd.DataFrame,
    path: PathLike,
    writer: Callable[..., list[str]] = write_parquet,
) -> list[str]:
    """Write Parquet, with all that `load` needs. Return notices for the user."""
    metadata, notices = stored_record(labeling), list[str]()
    rows = labeling.rows
    if telling := [
        a for a in rows.attributes if a.values.shape[1] or (labeling.roster.member < 0).any()
    ]:
        metadata["people"] = pack_people(telling, notices)
    return notices + writer(edges, path, metadata)


def write(labeling: Labeling, edges: pd.DataFrame, path: PathLike, escape: bool) -> list[str]:
    """Write the format that the extension names. Return notices for the user."""
    extension, table, notices = Path(path).suffix.lower(), labeling.rows.table, list[str]()
    if extension in PARQUET:
        return store(labeling, edges, path)
    ends, metadata = (table.source, table.target), labeling.metadata()
    people = _nodes(labeling, notices) if extension in GRAPHS else None
    if extension == ".gexf":
        edges, ends = _edge_for_each_tie(labeling), ("source", "target")
    return notices + write_table(edges, path, ends, metadata, escape, people)


def _edge_for_each_tie(labeling: Labeling) -> pd.DataFrame:
    options = labeling.rows.options
    ties = ties_table(labeling, options.prefix)
    strong, tie_type = label_names(options.prefix)
    names = [*ties.columns[: len(options.by)], "source", "target"]
    names += ["weight"] * options.is_weighted + ["layer"] * (options.layer is not None)
    return ties[[*names, strong, tie_type]]


def _nodes(labeling: Labeling, notices: list[str]) -> pd.DataFrame | None:
    """Return a row for each id, which comes first. A graph file has one node for all groups."""
    if not labeling.rows.attributes:
        return None
    roster = labeling.roster
    values = roster.attributes(taken=RESERVED)
    for name in values.columns[values.dtypes == "object"]:  # Flags with gaps stay flags.
        values[name] = as_column(values[name].tolist())
    person = number_people(roster.ids, roster.ids.iloc[:0])[1]
    if len(set(person)) < len(person):
        texts = values.map(cell_text, na_action="ignore") if values.shape[1] else values
        differing = [n for n in values if texts[n].groupby(person).nunique().max() > 1]
        if differing:
            notices.append(
                f"The file has one node for each person, so it lacks the attributes that differ "
                f"between their groups: {list_names(differing)}. Result.people() has them."
            )
        values = values.drop(columns=differing)
    nodes = pd.concat([roster.ids.rename(RESERVED[0]), values], axis=1)
    return nodes.groupby(person).first() if len(set(person)) < len(person) else nodes
