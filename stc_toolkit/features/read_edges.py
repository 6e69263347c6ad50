"""Read an edge file into a DataFrame."""

import os
from collections.abc import Hashable, Iterable
from typing import Any, Literal

import pandas as pd

from stc_toolkit.files.loading import load_table
from stc_toolkit.result.entry import options_in, public
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.options import Options


@public
def read_edges(
    path: str | os.PathLike[str],
    *,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> pd.DataFrame:
    """Read an edge file of any common format, keeping every id exact.

    `path` is a file, a folder of Parquet files, or "-" for standard input, and may be compressed.
    The table gives the same ties as the file when it is passed on to `solve`. A file that is no
    edge table, or can be read in more than one way, raises an InputError that names the option
    that settles it.

    References
    ----------
    Shafranovich (2005). Common format and MIME type for comma-separated values (CSV) files.
    RFC 4180. The other formats are listed in docs/formats.md.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "calls.csv")
    ...     _ = file.write_text("from;to;calls\\n007;7;3\\n7;Ann;1\\n")
    ...     stc.read_edges(file).to_dict("list")
    {'from': ['007', '7'], 'to': ['7', 'Ann'], 'calls': [3, 1]}
    """
    options = Options(**options_in(locals() | {"by": False}))  # `solve` asks about groups.
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"path must be the path of a file, not a {type(path).__name__}. Tables and graphs in "
            f"memory go straight to solve."
        )
    table = load_table(path, options)
    table.reading.warn()
    return table.frame
