"""Numbers as people write them: 1200.5, 1,200.5, 1.200,5 or 1 200,5."""

import pyarrow as pa
import pyarrow.compute as pc

_GAPS = " '\u2019\u00a0\u202f"  # Between thousands, beside either decimal mark.


def _notation(decimal: str, thousands: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}([{thousands}{_GAPS}]\d{{3}})+"
    return rf"^[+-]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?$"


WITH_POINT, WITH_COMMA = _notation(".", ","), _notation(",", ".")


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


def all_match(texts: pa.Array, pattern: str) -> bool:
    """Whether there are values, and all match. Most columns fail on their first rows."""
    if pc.all(pc.match_substring_regex(texts[:100], pattern)).as_py() is False:
        return False
    return bool(pc.all(pc.match_substring_regex(texts, pattern)).as_py())
