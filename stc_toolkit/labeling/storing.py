"""What a labeled file holds beside the labeled rows, in each format."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.files.parquet import write_parquet
from stc_toolkit.files.plain_values import cell_text
from stc_toolkit.files.stored_people import pack_people
from stc_toolkit.files.writing import (
    GRAPHS,
    PARQUET,
    check_output_path,
    check_writable,
    write_table,
)
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.proofs import proof_record
from stc_toolkit.labeling.tables import ties_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.columns import Pair, list_names
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.graphs import as_column
from stc_toolkit.tables.ids import number_people
from stc_toolkit.tables.labels import label_names
from stc_toolkit.tables.record import warn
from stc_toolkit.tables.rows import Rows

PathLike = str | os.PathLike[str]

RECORDED = ("shape", "split", "quote", "start")
"""Options that went into making a stored table, and do not apply to it again."""


def output_format(rows: Rows, path: PathLike, people: bool | None, as_parquet: bool) -> str:
    """Return the extension of the format to write, or refuse the path."""
    (check_writable if as_parquet else check_output_path)(path, inputs=rows.paths)
    extension = PARQUET[0] if as_parquet else Path(path).suffix.lower()
    check_people_fit(extension, people)
    return extension


def check_people_fit(extension: str, people: bool | None) -> None:
    if not isinstance(people, bool | np.bool_ | None):
        raise InputError(
            f"In writing, people must be True or False, not a {type(people).__name__}. A table of "
            f"people goes to solve or load."
        )
    if people and extension not in PARQUET + GRAPHS:
        raise InputError(
            f"A {extension} file of ties has no place for the people's attributes. Write .parquet, "
            f".graphml or .gexf, or give the people a file of their own (--people-out)."
        )


def write(
    labeling: Labeling,
    edges: pd.DataFrame,
    path: PathLike,
    people: bool | None,
    escape: bool = True,
    as_parquet: bool = False,
) -> None:
    """Write labeled rows. Unless `people` says otherwise, only a graph gets the attributes."""
    extension, table = output_format(labeling.rows, path, people, as_parquet), labeling.rows.table
    if extension in PARQUET:
        return write_parquet(edges, path, stored_record(labeling, bool(people)))
    ends, nodes = table.ends, None
    if extension == ".gexf":
        edges, ends = _edge_for_each_tie(labeling), ("source", "target")
    if extension in GRAPHS:
        edges, nodes = one_spelling(edges, table, ends), node_table(labeling, people)
    write_table(edges, path, ends, labeling.metadata(), escape, nodes)


def stored_record(labeling: Labeling, people: bool = False) -> dict[str, Any]:
    """Return all that `load` needs. A bound that was taken on trust gets no digest."""
    metadata, origin, rows = labeling.metadata(), labeling.origin, labeling.rows
    earlier = origin.metadata.get("options", {})
    metadata["options"] |= {name: earlier[name] for name in RECORDED if name in earlier}
    if rows.table.tie_rows is not None:
        metadata["tie_rows"] = label_names(rows.options.prefix)[1]
    if (start := labeling.start_counts) is not None:
        metadata["start"] = start
    if origin.trusted_bound is None:
        metadata["proof"] = proof_record(labeling)
    if people:
        metadata["people"] = [pack_people(known) for known in rows.attributes]
    return metadata


def one_spelling(edges: pd.DataFrame, table: EdgeTable, ends: Pair) -> pd.DataFrame:
    """A graph has one node for a person, however the rows spell their id."""
    edges = edges.copy(deep=False)
    for name in ends:
        edges[name] = table.own_spelling(edges[name]).array
    return edges


def _edge_for_each_tie(labeling: Labeling) -> pd.DataFrame:
    options = labeling.rows.options
    ties, labels = ties_table(labeling, options.prefix, measured=False), label_names(options.prefix)
    ties = ties if options.is_weighted else ties.drop(columns="weight")
    return ties[[*ties.columns.drop(list(labels)), *labels]]


def node_table(labeling: Labeling, people: bool | None) -> pd.DataFrame | None:
    """Return a row for each id, which comes first. A graph file has one node for all groups."""
    if not labeling.rows.attributes or not (people is None or people):
        return None
    roster = labeling.roster
    values = roster.attributes()
    for name in values.columns[values.dtypes == "object"]:  # Flags with gaps stay flags.
        values[name] = as_column(values[name].tolist())
    person = number_people(roster.ids, roster.ids.iloc[:0])[1]
    ids = labeling.rows.table.own_spelling(roster.ids).rename(None)
    if len(set(person)) == len(person):
        return pd.concat([ids, values], axis=1)
    texts = values.map(cell_text, na_action="ignore") if values.shape[1] else values
    if differing := [name for name in values if texts[name].groupby(person).nunique().max() > 1]:
        notice = (
            f"The file has one node for each person, so it lacks the attributes that differ "
            f"between their groups: {list_names(differing)}. Result.people() has them."
        )
        warn([notice])
    return pd.concat([ids, values.drop(columns=differing)], axis=1).groupby(person).first()
