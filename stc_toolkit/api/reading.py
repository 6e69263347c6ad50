"""Read an edge file into a DataFrame."""

import os
from collections.abc import Hashable, Iterable
from typing import Any, Literal

import pandas as pd

from stc_toolkit.api.options import check_target
from stc_toolkit.files.loading import load_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.read_options import ReadOptions


def read_edges(
    path: str | os.PathLike[str],
    *,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> pd.DataFrame:
    """Read an edge file of any common format, keeping every id exact.

    The table gives the same ties as the file when it is passed on to `solve`.

    Parameters
    ----------
    path
        A file, a folder of Parquet files, or "-" for standard input. It may be compressed.
    source, target
        The two columns of people. By default a well-known pair of names, else the first two
        columns. In a file with no header, "column_N" names position N, from 1.
    where
        A column. Only rows where it is true, or a number other than 0, are ties; the others stay
        in the table. True says that all rows are ties.
    missing
        Ids that stand for no answer, such as ["NA", 99999]. An empty list says there are none.
    shape
        "nominations": a row for each respondent (`source`), who names people in several columns
        (`target`, a list). "matrix": an adjacency matrix, whose cells go to a column `weight`.
        "memberships": people (`source`) and their groups (`target`), as two columns or a table
        of 0 and 1; a column `shared` counts the groups of each pair. The result has a row for
        each pair, in `source` and `target`.
    split
        The mark between several people in a `target` cell, who each get a row. False says that
        each cell is one person.
    format
        One of csv, parquet, feather, jsonl, xlsx, gml, graphml, gexf, pajek, dl, mtx, konect
        and edgelist. By default the content decides.
    sep
        The mark between the fields of delimited text. " " stands for any run of spaces and tabs.
    header
        Whether the first row names the columns.
    encoding
        The text encoding. By default UTF-8, UTF-16 or Windows-1252, whichever fits.
    sheet
        The sheet of a workbook: its name, or its position from 1.
    quote
        The quotation mark of delimited text. False reads quotation marks as text, and True trusts
        them even where they enclose lines that look like ties.

    Raises
    ------
    InputError
        If the file is no edge table, or can be read in more than one way. The message names the
        option that settles it.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"path must be the path of a file, not a {type(path).__name__}. Tables and graphs in "
            f"memory go straight to solve."
        )
    options = ReadOptions(format, sep, header, encoding, sheet, quote, where, missing, shape, split)
    table = load_table(path, source=source, target=check_target("target", target), options=options)
    table.reading.warn()
    return table.frame
