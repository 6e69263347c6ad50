"""Write tables safely, in the format that the extension names."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.files.atomic import atomic_path, real_path
from stc_toolkit.files.parquet import write_parquet
from stc_toolkit.files.plain_values import plain_column, unique_names
from stc_toolkit.files.source import path_of_stdin
from stc_toolkit.files.workbook import EXACT_BELOW
from stc_toolkit.files.xml_writing import Network
from stc_toolkit.runtime.errors import InputError, import_extra
from stc_toolkit.tables.column_types import is_formula
from stc_toolkit.tables.record import count, show, warn

PathLike = str | os.PathLike[str]

PARQUET, GRAPHS = (".parquet", ".pq"), (".graphml", ".gexf")
MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_575, 16_384, 32_767  # Of an xlsx sheet.

_UNFIT_FOR_XLSX = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def check_output_path(
    path: PathLike, *, inputs: Iterable[PathLike | None] = (), rows: int | None = None
) -> None:
    """Refuse, before any work, a path that `write_table` could not or must not write."""
    extension = Path(path).suffix.lower()
    check_writable(path, inputs=inputs)
    if extension not in (*PARQUET, *GRAPHS, ".csv", ".tsv", ".xlsx"):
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
    names = (path_of_stdin() if name == "-" else name for name in inputs)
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
    # A named index comes last, since the first two columns may be the endpoints by position.
    levels = [k for k, name in enumerate(frame.index.names) if name is not None]
    index = [frame.index.get_level_values(k).to_series() for k in levels]
    flat = pd.concat([part.reset_index(drop=True) for part in (frame, *index)], axis=1)
    flat.columns = unique_names([*frame.columns, *(level.name for level in index)])
    with atomic_path(path) as temporary:
        if extension in GRAPHS:
            network = Network(flat, [list(frame.columns).index(name) for name in ends], people)
            directed = bool(metadata.get("options", {}).get("mutual"))
            lines = network.gexf() if extension == ".gexf" else network.graphml(directed)
            with temporary.open("w", encoding="utf-8") as out:
                out.write('<?xml version="1.0" encoding="UTF-8"?>\n')
                out.writelines(lines)
        elif extension == ".xlsx":
            _write_xlsx(flat, temporary)
        else:
            _write_csv(flat, temporary, "\t" if extension == ".tsv" else ",", escape_formulas)


def _write_csv(flat: pd.DataFrame, path: Path, sep: str, escape: bool) -> None:
    """All text is quoted, so that an id such as "# 1" is never read back as a comment."""
    from pyarrow import csv

    header, escaped = pa.array(list(flat.columns), pa.large_string()), 0
    columns = [header, *(plain_column(flat[name]) for name in flat.columns)]
    for k, column in enumerate(columns):
        if pa.types.is_floating(column.type):  # Arrow would write a whole number as 1.23e+11.
            values = np.asarray(column.drop_null())
            if ((values == np.rint(values)) & (np.abs(values) < 2.0**53)).all():
                columns[k] = column.cast(pa.int64())
        elif escape and column.type == header.type and pc.any(risky := is_formula(column)).as_py():
            columns[k] = pc.if_else(risky, pc.utf8_replace_slice(column, 0, 0, "'"), column)
            escaped += pc.sum(risky).as_py()
    table = pa.table(columns[1:], columns[0].to_pylist())
    with path.open("wb") as stream:
        csv.write_csv(table, stream, csv.WriteOptions(delimiter=sep))
    notice = (
        f"An apostrophe now escapes {count(escaped, 'cell')} that a spreadsheet would run as a "
        f"formula; read_edges takes it off. To write them as they are, pass "
        f"escape_formulas=False (--no-escape-formulas)."
    )
    warn([notice] if escaped else [])


def _write_xlsx(flat: pd.DataFrame, path: Path) -> None:
    """Text stays text. Numbers and dates that a spreadsheet cannot hold become text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if flat.shape[1] > MOST_COLUMNS:
        raise InputError(f"An xlsx sheet holds {MOST_COLUMNS:,} columns. Write .parquet or .csv.")
    columns = [[name, *_xlsx_values(flat[name])] for name in flat.columns]
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Edges")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _UNFIT_FOR_XLSX.sub(lambda m: f"_x{ord(m[0]):04X}_", value))
        text.data_type = "s"  # Or "=1+1" would be a formula, and "#N/A" an error.
        return text

    try:
        for row in zip(*columns, strict=True):
            sheet.append([cell(value) for value in row])
        book.save(path)
    except BaseException:
        with suppress(Exception):  # Or the sheet complains when it is collected.
            sheet.close()
        raise


def _xlsx_values(column: pd.Series) -> list[Any]:
    """Excel knows no time zones. Its dates start in 1900, which it takes for a leap year."""
    dates = column.dropna() if column.dtype.kind == "M" else ()
    if len(dates) and all(1900 < d.year <= 9999 and not getattr(d, "tzinfo", 0) for d in dates):
        return [value if pd.notna(value) else None for value in column]
    values = plain_column(column).to_pylist()
    for row, value in enumerate(values):
        if isinstance(value, str) and len(value) > MOST_CHARACTERS:
            raise InputError(
                f"Column {show(column.name)} has {len(value):,} characters in row {row + 1:,}, and "
                f"an xlsx cell holds {MOST_CHARACTERS:,}. Write .parquet or .csv."
            )
        if isinstance(value, int | float) and not abs(value) < EXACT_BELOW:
            values[row] = str(value)
    return values
