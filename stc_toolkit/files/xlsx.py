"""Write a workbook in which every cell shows the value that it had."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from stc_toolkit.files.plain_values import plain_column
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import show

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_575, 16_384, 32_767
EXACT_BELOW = 1e15  # A spreadsheet keeps 15 digits.

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_xlsx(flat: pd.DataFrame, path: Path) -> None:
    """Text stays text. Numbers and dates that a spreadsheet cannot hold become text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if flat.shape[1] > MOST_COLUMNS:
        raise InputError(f"An xlsx sheet holds {MOST_COLUMNS:,} columns. Write .parquet or .csv.")
    columns = [[name, *_values(flat[name])] for name in flat.columns]
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Edges")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda m: f"_x{ord(m[0]):04X}_", value))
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


def _is_excels_date(moment: Any) -> bool:
    """Excel knows no time zones. Its dates start in 1900, which it takes for a leap year."""
    return 1900 < moment.year <= 9999 and getattr(moment, "tzinfo", None) is None


def _values(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "M" and all(map(_is_excels_date, column.dropna())):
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
