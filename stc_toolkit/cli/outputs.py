"""What the commands share: finding the input, and checking and writing the outputs."""

import os
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

from stc_toolkit.analysis.explorer.page import check_page_path
from stc_toolkit.analysis.figures.canvas import check_picture_path
from stc_toolkit.files.atomic import real_path
from stc_toolkit.files.writing import (
    GRAPHS,
    check_output_path,
    check_writable,
    write_table,
)
from stc_toolkit.labeling import storing
from stc_toolkit.runtime.bundled import bundled_file
from stc_toolkit.runtime.errors import InputError


class Outcome(NamedTuple):
    figures: Any
    """What --json prints."""
    text: str
    status: int = 0


def refuse_graph(path: str | None) -> None:
    if path is not None and path.lower().endswith(GRAPHS):
        raise InputError(
            f"Cannot write {path}: this table has no edges. End the name with .parquet, .csv, .tsv "
            f"or .xlsx."
        )


def input_path(name: str) -> str:
    """A file goes before a bundled data set of the same name."""
    if name == "-" or os.path.exists(os.path.expanduser(name)):
        return name
    if file := bundled_file(name):
        return str(file)
    if name.replace("-", "").replace("_", "").isalnum():
        raise InputError(f"The file or data set {name!r} does not exist. See `stc datasets`.")
    return name


def check_outputs(given: dict[str, Any], source: str) -> None:
    names = "output", "ties_out", "certificate", "plot", "people_out", "explore"
    paths = [given[name] for name in names if name in given]
    refuse_graph(given.get("people_out"))
    if len({real_path(path) for path in paths}) < len(paths):
        raise InputError("Two outputs have the same path. Give each its own.")
    for path in paths:
        check_writable(path, inputs=[source, given.get("people")])
        if path == given.get("plot"):
            check_picture_path(path)
        elif path == given.get("explore"):
            check_page_path(path)
        else:
            check_output_path(path)
    if "output" in given:
        storing.check_people_fit(Path(given["output"]).suffix.lower(), given.get("store_people"))


def write_output(
    arguments: Namespace, table: Any, path: str, ends: Any, metadata: dict[str, Any]
) -> None:
    write_table(table, path, ends, metadata, escapes(arguments))


def escapes(arguments: Namespace) -> bool:
    return "no_escape_formulas" not in arguments
