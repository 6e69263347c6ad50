"""Turn ids of any dtype into text, and number people by that text."""

import unicodedata
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stc_toolkit.solver.arrays import Flags, Ids
from stc_toolkit.tables.cells import CellError, is_missing, translate, wrong_cell

TEXT = pa.large_string()
THREADS_FROM = 200_000

People = tuple[pa.Array, Ids, Ids]
"""The sorted id texts, and each row's two people as positions in them (-1 if empty)."""

_LOOSENINGS = (
    (r"\s\s+|\t", " "),
    (r"^[^<>]*<([^<>\s]+@[^<>\s]+)>$", r"\1"),  # Ann Lee <ann@x.org>
    (r"^(\S+@\S+) \([^()]*\)$", r"\1"),  # ann@x.org (Ann Lee)
    (r"^@(.)", r"\1"),
)
_ROUNDED = (
    ", a float too large to be exact, so different people may have been rounded to one id. "
    "Load the ids again as text or as integers (dtype 'Int64' allows missing values)."
)


def id_text(value: Any) -> str:
    """Return the text that identifies a person, so that 1, 1.0 and " 1" agree; "" if missing."""
    if isinstance(value, str):
        return value.strip().encode(errors="backslashreplace").decode()
    if is_missing(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        if abs(float(value)) >= _exact_below(type(value)):
            raise CellError(_ROUNDED)
        return str(int(value))
    if isinstance(value, Decimal) and value.is_finite() and value == value.to_integral_value():
        return str(int(value))
    if isinstance(value, bytes):
        try:
            text = value.decode()
        except UnicodeDecodeError:
            text = "\0"
        return text.strip() if text.isprintable() else f"0x{value.hex()}"
    if isinstance(value, tuple):
        return str(tuple(part.item() if isinstance(part, np.generic) else part for part in value))
    if isinstance(value, list | set | dict | np.ndarray):
        raise CellError(
            ", which is not one person. For lists in the target column, pass split=','. Else give "
            "each tie its own row, with DataFrame.explode."
        )
    return str(value).strip()


def _exact_below(dtype: Any) -> int:
    return 2 ** (np.finfo(dtype).nmant + 1)


def on_both(function: Callable[[Any], Any], sides: Sequence[Any], rows: int) -> list[Any]:
    """Apply a function to the two endpoint columns, side by side if they are long."""
    if rows < THREADS_FROM:
        return [function(side) for side in sides]
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(function, sides))


def number_people(
    source: pd.Series, target: pd.Series, composes: bool = True, role: str = "source"
) -> People:
    """Number the people of two columns. With `composes`, the Unicode forms of an id are one."""
    if people := _number_close_integers(source, target):
        return people
    sides = [(source, role), (target, "target")]
    (first, ours), (second, theirs) = on_both(lambda side: _code(*side), sides, len(source))
    both = pc.utf8_trim_whitespace(pa.concat_arrays([ours, theirs]))
    both = _composed(both) if composes else both
    codes, ids = _encode(pc.if_else(pc.equal(both, ""), pa.scalar(None, TEXT), both))
    order = pc.sort_indices(ids).to_numpy()
    rank = np.full(len(ids) + 1, -1, np.int32)
    rank[order] = np.arange(len(ids), dtype=np.int32)
    our_rank, their_rank = np.split(rank[codes], [len(ours)])
    return ids.take(order), renumbered(first, our_rank), renumbered(second, their_rank)


def renumbered(codes: NDArray[Any], number: NDArray[Any]) -> Ids:
    """Return the new number of each code. -1 stays."""
    return np.append(number, -1).astype(np.int32)[codes]


def positions_in(ids: pa.Array, among: pa.Array) -> Ids:
    """Return where each id is among others, or -1. One more -1 at the end is for an empty cell."""
    return np.append(pc.index_in(ids, value_set=among).fill_null(-1).to_numpy(), np.int32(-1))


def counting_order(ids: pa.Array) -> Ids:
    """Return each sorted id's place if they are counted off, so that p9 comes before p10."""
    return np.argsort(np.argsort(pc.utf8_length(ids).to_numpy(), kind="stable")).astype(np.int32)


def locate(ids: pd.Series, among: pd.Series) -> Ids:
    """Return the row of `among` that is the same person as each id, or -1."""
    texts, own, theirs = number_people(ids, among)
    row = np.full(len(texts) + 1, -1, np.int32)
    row[theirs[theirs >= 0]] = np.flatnonzero(theirs >= 0)
    return row[own]


def pair_keys(first: Ids, second: Ids) -> NDArray[np.int64]:
    """Return a word for each pair of people, in either order, with the lower in its high half."""
    keys = np.minimum(first, second).astype(np.int64)
    keys <<= 32
    keys |= np.maximum(first, second)
    return keys


def _composed(texts: pa.Array) -> pa.Array:
    """Return the texts in Unicode's composed form, NFC. Arrow's own function only decomposes."""
    if pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        return texts
    may_change = pc.match_substring_regex(texts, r"[^\x00-\x{2ff}]")
    composed = [unicodedata.normalize("NFC", text) for text in texts.filter(may_change).to_pylist()]
    return pc.replace_with_mask(texts, may_change, pa.array(composed, TEXT))


def is_somebody(ids: pa.Array, missing: Sequence[Any] | None) -> Flags:
    """Tell for each id whether it is no code for a missing answer. The last flag is for -1."""
    codes = _composed(pa.array([id_text(code) for code in missing or ()], TEXT))
    return np.append(~pc.is_in(ids, codes).to_numpy(zero_copy_only=False), False)


def without(people: People, missing: Sequence[Any] | None, is_tie: Flags | None) -> People:
    """Empty the cells that hold a missing answer and the rows that are no tie. Number the rest."""
    ids, *sides = people
    is_person, is_left = is_somebody(ids, missing), np.zeros(len(ids) + 1, np.bool_)
    is_kept = True if is_tie is None else is_tie
    first, second = (np.where(is_person[side] & is_kept, side, -1) for side in sides)
    is_left[first] = is_left[second] = True
    number = np.cumsum(is_left[:-1]) - 1
    return ids.filter(is_left[:-1]), renumbered(first, number), renumbered(second, number)


def _code(column: pd.Series, option: str) -> tuple[Ids, pa.Array]:
    """Return a code for each row (-1 if missing), and the text that each code stands for."""
    if column.dtype == "category" and column.cat.categories.dtype.kind == "f":
        column = column.astype(column.cat.categories.dtype)  # So that a rounded id has its row.
    elif column.dtype == "category":
        column = column.cat.remove_unused_categories()
        codes, texts = _code(pd.Series(column.cat.categories, name=column.name), option)
        return renumbered(column.cat.codes.to_numpy(), codes), texts
    if (values := _text_or_integers(column, option)) is None:
        values = pa.array(translate(column, option, id_text, "", object), TEXT)
    codes, uniques = _encode(values)
    return codes, uniques.cast(TEXT)


def _number_close_integers(source: pd.Series, target: pd.Series) -> People | None:
    """Number ids that lie close together by a table, which is several times faster than hashing."""
    is_plain = all(isinstance(c.dtype, np.dtype) and c.dtype.kind in "iu" for c in (source, target))
    if not is_plain or not len(source):
        return None
    sides, rows = (source.to_numpy(), target.to_numpy()), len(source) + len(target)
    highest = max(int(side.max(initial=0)) for side in sides)
    if highest > rows or min(side.min(initial=0) for side in sides) < 0:
        return None
    present = np.zeros(highest + 1, np.bool_)
    for side in sides:
        present[side] = True
    ids = np.flatnonzero(present)
    # Padded with zeros on the right, numbers sort as their text does. Of equals, the shorter leads.
    powers = 10 ** np.arange(1, len(str(highest)))
    padding = len(powers) - np.searchsorted(powers, ids, "right")
    ids = ids[np.argsort(ids * 10**padding, kind="stable")]
    number = np.empty(highest + 1, np.int32)
    number[ids] = np.arange(len(ids), dtype=np.int32)
    first, second = on_both(number.__getitem__, sides, rows)
    return pa.array(ids).cast(TEXT), first, second


def _text_or_integers(column: pd.Series, option: str) -> pa.Array | pa.ChunkedArray | None:
    """Return a column of only text or only whole numbers, which need no look at each value."""
    if column.dtype == object and pd.api.types.infer_dtype(column) not in ("string", "integer"):
        return None
    try:
        values = pa.array(column, from_pandas=True)
        if pa.types.is_floating(values.type):
            numbers = np.asarray(values)
            is_rounded = np.isfinite(numbers) & (np.abs(numbers) >= _exact_below(numbers.dtype))
            if is_rounded.any():
                row = int(is_rounded.argmax())
                raise wrong_cell(column, option, row, numbers[row], _ROUNDED)
            values = values.cast(pa.int64())  # Fails for a fraction.
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        return None
    is_plain = pa.types.is_integer(values.type) or values.type in (pa.string(), TEXT)
    return values if is_plain else None


def _encode(values: pa.Array | pa.ChunkedArray) -> tuple[Ids, pa.Array]:
    if not len(values):
        return np.empty(0, np.int32), pa.array([], values.type)
    encoded = pc.dictionary_encode(values)
    chunks = encoded.chunks if isinstance(encoded, pa.ChunkedArray) else [encoded]
    codes = np.concatenate([chunk.indices.fill_null(-1).to_numpy() for chunk in chunks])
    return codes, chunks[-1].dictionary


def loose_keys(ids: pa.Array) -> pa.Array:
    """Return the ids without letter case, invisible differences, display names or a leading @."""
    may_change = pc.match_substring_regex(ids, r"^@|[^a-z0-9_.@-]")
    if not pc.any(may_change).as_py():
        return ids
    keys = ids.filter(may_change)
    if pc.all(pc.string_is_ascii(keys)).as_py():
        keys = pc.ascii_lower(keys)
    else:
        keys = pc.utf8_lower(pc.utf8_normalize(keys, "NFKD"))
        keys = pc.replace_substring_regex(keys, r"\p{Cf}", "")
    if pc.match_substring_regex(keys, r"@|\s\s|\t").true_count:  # Replacing is far slower.
        for pattern, replacement in _LOOSENINGS:
            keys = pc.replace_substring_regex(keys, pattern, replacement)
    return pc.replace_with_mask(ids, may_change, pc.utf8_trim_whitespace(keys))


def ids_alike(ids: pa.Array) -> list[str]:
    """Return two ids that have the same loose key, or none."""
    if (keys := loose_keys(ids)) is ids:
        return []
    codes, distinct = _encode(keys)
    if len(distinct) == len(ids):
        return []
    return ids.filter(codes == np.bincount(codes).argmax())[:2].to_pylist()


def merge_look_alikes(people: People) -> People:
    """Make one person of the ids with one loose key. The commonest, then the shortest, stays."""
    ids, first, second = people
    key = _encode(loose_keys(ids))[0]
    times = np.bincount(np.append(first, second) + 1, minlength=len(ids) + 1)[1:]
    by_use = np.lexsort([pc.utf8_length(ids).to_numpy(), -times])
    commonest = by_use[np.unique(key[by_use], return_index=True)[1]]
    kept, place = np.unique(commonest[key], return_inverse=True)
    return ids.take(kept), renumbered(first, place), renumbered(second, place)


def exact_integers(texts: Any) -> Any:
    """Return the texts as int64 if every one of them survives the round trip; else None."""
    try:
        texts.slice(0, 100).cast(pa.int64())  # Fail early: a failing cast still visits every value.
        numbers = texts.cast(pa.int64())
    except pa.ArrowInvalid:
        return None
    same = pc.all(pc.equal(numbers.cast(texts.type), texts), min_count=0).as_py()
    return numbers if same else None
