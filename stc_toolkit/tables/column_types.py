"""Give columns of text their types, changing no id and no value."""

import re
from collections.abc import Sequence
from typing import TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.arrow import to_frame
from stc_toolkit.tables.cells import NO_VALUE
from stc_toolkit.tables.ids import exact_integers, on_both
from stc_toolkit.tables.record import Reading, show

Column: TypeAlias = pa.ChunkedArray

FORMULA = r"^'*(\s*[=+\-@]|[\t\r])"
"""Text that a spreadsheet may run, also behind apostrophes, unless it is a PLAIN_NUMBER."""
PLAIN_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
SPREADSHEET_ERROR = r"#(REF!|NAME\?|VALUE!|DIV/0!|N/A)"

_FLOAT = r"^[+-]?(((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][+-]?\d+)?|(?i:inf|infinity))$"
_FLOATED = r"^(-?\d{1,15})\.0$"
_SHORTENED = r"^(\d(\.\d{1,5})?e|\dE)\+(0[5-9]|10)$"
"""How R writes a round number such as 100000. No digit is lost."""
_DAMAGE = {
    r"[\r\n]": "runs over several lines, so a stray quote may have swallowed rows. Remove the line "
    "break, or read quotation marks as text with quote=False (--no-quote).",
    rf"^{SPREADSHEET_ERROR}$": "is a spreadsheet's error, which may stand for many people. Export "
    "the ids again as text.",
    r"^-?\d([.,]\d+)?[eE]\+(1[1-9]|[2-9]\d)$": "is in scientific notation, as if a spreadsheet had "
    "rounded it, so different people may share it. Export the ids again as text.",
}
_NOTHING = pa.scalar(None, pa.string())
_GAPS = " '\u2019\u00a0\u202f"  # Between thousands, beside either decimal mark.


def _notation(decimal: str, thousands: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}([{thousands}{_GAPS}]\d{{3}})+"
    return rf"^[+-]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?$"


WITH_POINT, WITH_COMMA = _notation(".", ","), _notation(",", ".")
"""Numbers as people write them: 1200.5 and 1,200.5, or 1.200,5 and 1 200,5."""


def id_columns(texts: Sequence[pd.Series], reading: Reading) -> list[pd.Series]:
    """Type any number of columns of ids alike."""
    filled = (text.astype(object).where(text.notna(), "").tolist() for text in texts)
    sides = as_ids([pa.chunked_array([cells], pa.string()) for cells in filled], reading)
    return [to_frame(pa.table({"id": side}))["id"] for side in sides]


def as_ids(sides: list[Column], reading: Reading, is_ours: bool = False) -> list[Column]:
    """Return integers if every id survives the round trip, and else trimmed text.

    In a table that the toolkit wrote, an id that looks damaged is just what it was given.
    """
    rows = len(sides[0])
    sides = on_both(lambda side: _or_null(pc.utf8_trim_whitespace(side), [""]), sides, rows)
    numbers = on_both(exact_integers, sides, rows)
    if any(side is None for side in numbers):
        sides = _without_points(sides, reading, is_ours)
        sides = sides if is_ours else _written_out(sides, reading)
        numbers = on_both(exact_integers, sides, rows)
    if all(side is not None for side in numbers):
        return numbers
    on_both(_refuse_damage, [] if is_ours else sides, rows)
    return sides


def _without_points(sides: list[Column], reading: Reading, is_ours: bool) -> list[Column]:
    """One missing value makes pandas write a column of integers as floats."""
    others = [side for side in sides if not all_match(side, _FLOATED)]
    is_as_given = len(others) == len(sides) or (is_ours and not others)
    if is_as_given or any(first_match(side, _FLOATED) for side in others):
        return sides
    reading.note("Ids such as 7.0 are taken for 7.")
    return [pc.replace_substring_regex(side, _FLOATED, r"\1") for side in sides]


def _written_out(sides: list[Column], reading: Reading) -> list[Column]:
    whole = rf"^(-?\d+|NA)$|{_SHORTENED}"
    if all(side.null_count == len(side) or all_match(side, whole) for side in sides):
        for k, ids in enumerate(sides):
            for short in pc.unique(ids.filter(pc.match_substring(ids, "+"))).to_pylist():
                sides[k] = pc.if_else(pc.equal(ids, short), f"{float(short):.0f}", sides[k])
                reading.note("Ids such as 1e+05, as R writes round numbers, are taken for 100000.")
    return sides


def _refuse_damage(ids: Column) -> None:
    if found := first_match(ids, "|".join(_DAMAGE)):
        fault = next(fault for pattern, fault in _DAMAGE.items() if re.search(pattern, found[1]))
        raise InputError(f"The id {show(found[1], 40)} in row {found[0] + 1:,} {fault}")


def typed_column(text: Column, sep: str) -> Column:
    """Return integers, floats or flags if all values are, else the text. Empty cells are null."""
    if (numbers := exact_integers(text)) is not None:
        return numbers
    trimmed = pc.utf8_trim_whitespace(text)
    values = _or_null(trimmed, sorted(NO_VALUE))
    if values.null_count < len(values):
        if (numbers := exact_integers(values)) is not None:
            return numbers
        if _has_marks(values, sep) and (plain := plain_numbers(values, sep == ";")) is not None:
            values = plain if first_match(plain, r"\.") else values  # 1,200,300 may be a list.
        if all_match(values, _FLOAT) and not all_match(values, r"^\+?\d+$"):
            return values.cast(pa.float64())
        if all_match(values, r"^(?i:true|false)$"):
            return pc.equal(pc.utf8_lower(values), "true")
    padded = all_match(text, r"^( |$)")
    return pc.if_else(pc.equal(trimmed, ""), _NOTHING, trimmed if padded else text)


def plain_numbers(texts: pa.Array, decimal_comma: bool = False) -> pa.Array | None:
    """Return the texts with a decimal point and no other mark, if they share one notation.

    Texts such as 1,200 fit both notations. They need another text to tell, or `decimal_comma`.
    """
    point, comma = all_match(texts, WITH_POINT), all_match(texts, WITH_COMMA)
    if point and comma and pc.any(pc.match_substring(texts, ",")).as_py():
        point, comma = False, decimal_comma
    if not (point or comma):
        return None
    bare = pc.replace_substring_regex(texts, f"[{',' if point else '.'}{_GAPS}]", "")
    return pc.replace_substring(bare, ",", ".")


def _has_marks(values: Column, sep: str) -> bool:
    """Whether commas may be part of numbers. Between commas, "1,2" is more likely a list."""
    has_commas = pc.any(pc.match_substring(values, ",")).as_py()
    return has_commas and (sep != "," or not all_match(values, r"^[\d,]+$"))


def unescaped(columns: list[Column]) -> list[Column]:
    """Take off the apostrophes that the CSV writer puts before formulas, if it did."""
    risky = [(text, is_formula(text)) for text in columns]
    if any(pc.any(pc.and_not(flags, pc.starts_with(text, "'"))).as_py() for text, flags in risky):
        return columns
    return [pc.if_else(flags, pc.utf8_slice_codeunits(text, 1), text) for text, flags in risky]


def is_formula(text: Column) -> Column:
    risky = pc.match_substring_regex(text, FORMULA)
    if not pc.any(risky).as_py():
        return risky
    return pc.and_not(risky, pc.match_substring_regex(text, PLAIN_NUMBER))


def _or_null(text: Column, missing: list[str]) -> Column:
    flags = pc.equal(text, "") if missing == [""] else pc.is_in(text, pa.array(missing))
    return pc.if_else(flags, _NOTHING, text) if pc.any(flags).as_py() else text


def all_match(texts: pa.Array, pattern: str) -> bool:
    """Whether there are values, and all match. Most columns fail on their first rows."""
    if pc.all(pc.match_substring_regex(texts[:100], pattern)).as_py() is False:
        return False
    return bool(pc.all(pc.match_substring_regex(texts, pattern)).as_py())


def first_match(text: Column, pattern: str) -> tuple[int, str] | None:
    row = pc.index(pc.match_substring_regex(text, pattern), True).as_py()
    return None if row < 0 else (row, text[row].as_py())
