"""Write tables safely, in the format that the extension names."""

import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from stc_toolkit.files.atomic import atomic_path, real_path
from stc_toolkit.files.gexf import write_gexf
from stc_toolkit.files.graphml import write_graphml
from stc_toolkit.files.parquet import write_parquet
from stc_toolkit.files.plain_values import flat_table
from stc_toolkit.files.source import file_behind_standard_input
from stc_toolkit.files.text.csv_writer import write_csv
from stc_toolkit.files.xlsx import MOST_ROWS, write_xlsx
from stc_toolkit.files.xml_writing import Network
from stc_toolkit.runtime.errors import InputError, import_extra

PathLike = str | os.PathLike[str]

PARQUET, GRAPHS = (".parquet", ".pq"), (".graphml", ".gexf")
EXTENSIONS = (*PARQUET, ".csv", ".tsv", ".xlsx", *GRAPHS)


def check_output_path(
    path: PathLike, *, inputs: Iterable[PathLike | None] = (), rows: int | None = None
) -> None:
    """Refuse, before any work, a path that `write_table` could not or must not write."""
    extension = Path(path).suffix.lower()
    check_writable(path, inputs=inputs)
    if extension not in EXTENSIONS:
        raise InputError(
            f"Cannot write {path}: its extension names no output format. End the name with "
            f".parquet, .csv, .tsv, .xlsx, .graphml or .gexf."
        )
    if extension == ".xlsx":
        import_extra("openpyxl", "excel", "Writing xlsx")
        if rows is not None and rows > MOST_ROWS:
            raise InputError(
                f"Cannot write {path}: the table has {rows:,} rows, and an xlsx sheet holds "
                f"{MOST_ROWS:,} under its header. Write .parquet or .csv."
            )


def check_writable(path: PathLike, *, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse a path, of any extension, that cannot be written or that is one of the inputs.

    The input "-" is standard input.
    """
    try:
        fault = _fault(real_path(path), inputs)
    except (OSError, ValueError) as error:
        fault = f"{getattr(error, 'strerror', None) or error}. Choose another name"
    if fault:
        raise InputError(f"Cannot write {path}: {fault}.")


def _fault(file: Path, inputs: Iterable[PathLike | None]) -> str | None:
    if not file.parent.is_dir():
        return f"the folder {file.parent} does not exist. Create it first"
    if file.exists() and not file.is_file():
        return f"it is {'a folder' if file.is_dir() else 'not a plain file'}. Name a file"
    names = (file_behind_standard_input() if name == "-" else name for name in inputs)
    for source in map(real_path, filter(None, names)):
        if source == file or (source.exists() and file.exists() and file.samefile(source)):
            return "it is the same file as the input, which would be lost. Choose another name"
        if source in file.parents:
            return "it is inside the input folder, and would become part of it. Write it elsewhere"
    if not os.access(file.parent, os.W_OK | os.X_OK):
        return f"there is no permission to write in {file.parent}. Choose another folder"
    if file.exists() and not os.access(file, os.W_OK):
        return "it is read-only. Choose another name"
    return None


def write_table(
    frame: pd.DataFrame,
    path: PathLike,
    ends: tuple[Hashable, Hashable],
    metadata: Mapping[str, Any],
    escape_formulas: bool = True,
    people: pd.DataFrame | None = None,
) -> None:
    """Write a table in the format that the extension names.

    `ends` are the two columns of people. A graph's nodes get the attributes in `people`, whose
    first column has their ids.
    """
    check_output_path(path, rows=len(frame))
    extension = Path(path).suffix.lower()
    if extension in PARQUET:
        return write_parquet(frame, path, metadata)
    flat, places = flat_table(frame), [list(frame.columns).index(name) for name in ends]
    with atomic_path(path) as temporary:
        if extension == ".xlsx":
            write_xlsx(flat, temporary)
        elif extension == ".graphml":
            directed = bool(metadata.get("options", {}).get("mutual"))
            write_graphml(Network(flat, places, people), directed, temporary)
        elif extension == ".gexf":
            write_gexf(Network(flat, places, people), temporary)
        else:
            write_csv(flat, temporary, "\t" if extension == ".tsv" else ",", escape_formulas)
