"""Give columns of text their types, changing no id and no value."""

from collections.abc import Sequence
from typing import TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.arrow import to_frame
from stc_toolkit.tables.ids import exact_integers, on_both
from stc_toolkit.tables.reading import Reading, show
from stc_toolkit.tables.values import NO_VALUE

Column: TypeAlias = pa.ChunkedArray

FORMULA = r"^'*(\s*[=+\-@]|[\t\r])"
"""Text that a spreadsheet may run, also behind apostrophes, unless it is a PLAIN_NUMBER."""
PLAIN_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
SPREADSHEET_ERROR = r"#(REF!|NAME\?|VALUE!|DIV/0!|N/A)"

_FLOAT = r"^[+-]?(((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][+-]?\d+)?|(?i:inf|infinity))$"
_ROUNDED = r"^-?\d([.,]\d+)?[eE]\+(1[1-9]|[2-9]\d)$"
_SHORTENED = r"^(\d(\.\d{1,5})?e|\dE)\+(0[5-9]|10)$"
"""How R writes a round number such as 100000. No digit is lost."""
_NOTHING = pa.scalar(None, pa.string())


def endpoint_columns(
    first: Column, second: Column, reading: Reading, is_ours: bool = False
) -> tuple[Column, Column]:
    """Return integers if every id survives the round trip, and else trimmed text.

    In a table that the toolkit wrote, an id that looks damaged may be just what it was given.
    """
    sides = on_both(_trimmed, (first, second), len(first))
    floats = [_all_match(side, r"^-?\d{1,15}\.0$") for side in sides]
    if floats[0] != floats[1] and not first_match(sides[floats[0]], r"^-?\d+\.0$"):
        # One missing value makes pandas write a column of integers as floats.
        sides[floats[1]] = pc.utf8_slice_codeunits(sides[floats[1]], 0, -2)
        reading.note("One column has its ids as 7.0, which is taken for 7 in the other.")
    first, second = _as_ids(sides, reading, is_ours)
    return first, second


def id_columns(texts: Sequence[pd.Series], reading: Reading) -> list[pd.Series]:
    """Type any number of columns of ids alike."""
    filled = (text.astype(object).where(text.notna(), "").tolist() for text in texts)
    sides = [_trimmed(pa.chunked_array([cells], pa.string())) for cells in filled]
    for k, side in enumerate(sides):
        if _all_match(side, r"^-?\d{1,15}\.0$"):  # As pandas writes integers with gaps.
            sides[k] = pc.utf8_slice_codeunits(side, 0, -2)
    return [to_frame(pa.table({"id": side}))["id"] for side in _as_ids(sides, reading, False)]


def _trimmed(text: Column) -> Column:
    return _or_null(pc.utf8_trim_whitespace(text), [""])


def _as_ids(sides: list[Column], reading: Reading, is_ours: bool) -> list[Column]:
    rows = len(sides[0])
    numbers = on_both(exact_integers, sides, rows)
    is_text = any(side is None for side in numbers)
    if is_text and not is_ours and all(map(_may_be_shortened, sides)):
        sides = [_written_out(side, reading) for side in sides]
        numbers = on_both(exact_integers, sides, rows)
    if all(side is not None for side in numbers):
        return numbers
    for damage in filter(None, on_both(_damage, sides, rows)):
        if not is_ours:
            raise InputError(" ".join(damage))
        reading.doubt(damage[0])
    return sides


def _may_be_shortened(ids: Column) -> bool:
    return ids.null_count == len(ids) or _all_match(ids, rf"^(-?\d+|NA)$|{_SHORTENED}")


def _written_out(ids: Column, reading: Reading) -> Column:
    for short in pc.unique(ids.filter(pc.match_substring_regex(ids, _SHORTENED))).to_pylist():
        ids = pc.if_else(pc.equal(ids, short), f"{float(short):.0f}", ids)
        reading.note("Ids such as 1e+05, as R writes round numbers, are taken for 100000.")
    return ids


def _damage(ids: Column) -> tuple[str, str] | None:
    """Return what is wrong with the first damaged id, and what to do."""
    if not (found := first_match(ids, rf"[\r\n]|{_ROUNDED}|^{SPREADSHEET_ERROR}$")):
        return None
    place = f"The id {show(found[1], 40)} in row {found[0] + 1:,}"
    if "\n" in found[1] or "\r" in found[1]:
        return (
            f"{place} runs over several lines, so a stray quote may have swallowed rows.",
            "Remove the line break, or read quotation marks as text with quote=False (--no-quote).",
        )
    if found[1].startswith("#"):
        return (
            f"{place} is a spreadsheet's error, which may stand for many people.",
            "Export the ids again as text.",
        )
    return (
        f"{place} is in scientific notation, as if a spreadsheet had rounded it, so different "
        f"people may share it.",
        "Export the ids again from their source, as text.",
    )


def typed_column(text: Column, sep: str) -> Column:
    """Return integers, floats or flags if all values are, else the text. Empty cells are null."""
    if (numbers := exact_integers(text)) is not None:
        return numbers
    trimmed = pc.utf8_trim_whitespace(text)
    values = _or_null(trimmed, sorted(NO_VALUE))
    if values.null_count < len(values):
        if (numbers := exact_integers(values)) is not None:
            return numbers
        if _has_thousands_points(values):
            values = pc.replace_substring(pc.replace_substring(values, ".", ""), ",", ".")
        elif sep != "," and _has_decimal_commas(values, sep):
            values = pc.replace_substring(values, ",", ".")
        if _all_match(values, _FLOAT) and not _all_match(values, r"^\+?\d+$"):
            return values.cast(pa.float64())
        if _all_match(values, r"^(?i:true|false)$"):
            return pc.equal(pc.utf8_lower(values), "true")
    padded = _all_match(text, r"^( |$)")
    return pc.if_else(pc.equal(trimmed, ""), _NOTHING, trimmed if padded else text)


def _has_thousands_points(values: Column) -> bool:
    """Beside a plain decimal comma, as in 12,5, the point of 1.200 marks thousands."""
    grouped = r"[1-9]\d{0,2}(\.\d{3})+"
    return (
        _all_match(values, rf"^[+-]?(\d+|{grouped})(,\d+)?$")
        and first_match(values, r"\.") is not None
        and first_match(values, r",(\d\d?|\d{4,})$|^[+-]?0,|\..*,") is not None
    )


def _has_decimal_commas(values: Column, sep: str) -> bool:
    """Outside files with semicolons, "1,250" alone could also be more than a thousand."""
    if not _all_match(values, r"^[+-]?\d+(,\d+)?([eE][+-]?\d+)?$"):
        return False
    return sep == ";" or not _all_match(values, r"^[+-]?(\d+|[1-9]\d{0,2},\d{3})$")


def unescaped(columns: list[Column]) -> list[Column]:
    """Take off the apostrophes that the CSV writer puts before formulas, if it did."""
    risky = [is_formula(column) for column in columns]
    for column, flags in zip(columns, risky, strict=True):
        if pc.any(pc.and_not(flags, pc.starts_with(column, "'"))).as_py():
            return columns
    return [
        pc.if_else(flags, pc.utf8_slice_codeunits(column, 1), column)
        for column, flags in zip(columns, risky, strict=True)
    ]


def is_formula(text: Column) -> Column:
    risky = pc.match_substring_regex(text, FORMULA)
    if not pc.any(risky).as_py():
        return risky
    return pc.and_not(risky, pc.match_substring_regex(text, PLAIN_NUMBER))


def _or_null(text: Column, missing: list[str]) -> Column:
    flags = pc.equal(text, "") if missing == [""] else pc.is_in(text, pa.array(missing))
    return pc.if_else(flags, _NOTHING, text) if pc.any(flags).as_py() else text


def _all_match(text: Column, pattern: str) -> bool:
    """Whether there are values, and all match. Most columns fail on their first rows."""
    if pc.all(pc.match_substring_regex(text[:100], pattern)).as_py() is False:
        return False
    return bool(pc.all(pc.match_substring_regex(text, pattern)).as_py())


def first_match(text: Column, pattern: str) -> tuple[int, str] | None:
    row = pc.index(pc.match_substring_regex(text, pattern), True).as_py()
    return None if row < 0 else (row, text[row].as_py())
