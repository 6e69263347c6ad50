"""What the commands share: finding the input, and checking and writing the outputs."""

import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from stc_toolkit.analysis.explorer.page import check_page_path
from stc_toolkit.analysis.figures.canvas import check_picture_path
from stc_toolkit.files.atomic import real_path
from stc_toolkit.files.writing import GRAPHS, check_output_path, check_writable, write_table
from stc_toolkit.labeling.storing import check_people_fit
from stc_toolkit.runtime.bundled import bundled_file
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.version import __version__

Flags = dict[str, Any]
"""Only those that the user gave."""

_CHECKS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(["output", "ties_out", "certificate", "people_out"], check_output_path),
    "plot": check_picture_path,
    "explore": check_page_path,
}


class Call:
    """A command's input and outputs. Making one refuses a bad path, before any work is done."""

    def __init__(self, flags: Flags, no_edges_in: str = "people_out") -> None:
        self.flags, self.source = flags, _input_path(flags["input"])
        self.escapes = "no_escape_formulas" not in flags
        if flags.get(no_edges_in, "").lower().endswith(GRAPHS):
            raise InputError(
                f"Cannot write {flags[no_edges_in]}: this table has no edges. End the name with "
                f".parquet, .csv, .tsv or .xlsx."
            )
        paths = {flag: flags[flag] for flag in _CHECKS if flag in flags}
        if len(set(map(real_path, paths.values()))) < len(paths):
            raise InputError("Two outputs have the same path. Give each its own.")
        for flag, path in paths.items():
            check_writable(path, inputs=[self.source, flags.get("people")])
            _CHECKS[flag](path)
        if "output" in flags:
            check_people_fit(Path(flags["output"]).suffix.lower(), flags.get("store_people"))

    def run(self, function: Callable[..., Any], **arguments: Any) -> Any:
        """Call a public function on the input, with each flag that it has a parameter for."""
        taken = inspect.signature(function).parameters.keys() & self.flags.keys()
        return function(self.source, **{name: self.flags[name] for name in taken} | arguments)

    def write(
        self, flag: str, table: Callable[[], pd.DataFrame], ends: Any, kind: str, **metadata: Any
    ) -> None:
        """Make and write a table, if its flag is given. `ends` are its columns of people."""
        if flag in self.flags:
            about = {"kind": kind, "version": __version__, **metadata}
            write_table(table(), self.flags[flag], ends, about, self.escapes)


def _input_path(name: str) -> str:
    """A file goes before a bundled data set of the same name."""
    if name == "-" or os.path.exists(os.path.expanduser(name)):
        return name
    if file := bundled_file(name):
        return str(file)
    if name.replace("-", "").replace("_", "").isalnum():
        raise InputError(f"The file or data set {name!r} does not exist. See `stc datasets`.")
    return name
