"""Read the columns of allowed types, and of known or earlier labels."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.solver.arrays import Bits, Ids, Labels
from stc_toolkit.solver.instance import every_type
from stc_toolkit.tables.cells import NO_VALUE, CellError, items_of, translate
from stc_toolkit.tables.columns import list_names
from stc_toolkit.tables.record import Reading, show
from stc_toolkit.tables.typeset import TypeSet

UNKNOWN = -1
STRONG = -2
"""Known to be strong, with any type."""
ANY_TYPE = ~np.uint64(0)
"""The same, as a list of types."""

_WORDS = {"weak": 0, "false": 0, "strong": STRONG, "true": STRONG}


def parse_allowed(column: pd.Series, types: TypeSet, reading: Reading) -> Bits:
    """Return each row's list of types, as bits. A missing value allows every type."""
    every = int(every_type(types.count))

    def bits(value: Any) -> int:
        if isinstance(value, str) and not value.strip():
            reading.note(
                f"Empty text in {show(column.name)} is an empty list, and allows no type. "
                f"A missing value allows every type."
            )
        elif isinstance(value, str) and _means_missing(value, types):
            return every
        return sum({1 << (_listed_type(item, types) - 1) for item in _items(value, types)})

    return translate(column, "allowed", bits, every, np.uint64)


def _items(value: Any, types: TypeSet) -> list[Any]:
    """Split "1;3" or a list. Other marks separate types too, unless they are part of a name."""
    if not isinstance(value, str):
        return items_of(value)
    parts = [part for part in value.split(";") if part.strip()]
    if all(_type_number(part, types) for part in parts):
        return parts
    if (items := items_of(value)) != [value]:
        return items
    marks = r"[;,|\[\]]" if types.names else r"[;,|\s]"
    return [part for part in re.split(marks, value) if part.strip()]


def _listed_type(item: Any, types: TypeSet) -> int:
    if not (number := _type_number(item, types)):
        raise CellError(f": type {show(item)} does not exist. {_choices(types)}")
    return number


def _type_number(value: Any, types: TypeSet) -> int | None:
    """Return the type that a name or a number stands for, 0 for the number 0, or None."""
    if isinstance(value, bool | np.bool_):
        return None
    names = types.names or ()
    text = re.sub(r"^(\d+)\.0+$", r"\1", str(value).strip())
    for spelling in (str(value), str(value).strip(), text):
        if spelling in names:
            return names.index(spelling) + 1
    is_number = re.fullmatch(r"[0-9]{1,3}", text) and int(text) <= types.count
    return int(text) if is_number else None


class Claims(NamedTuple):
    """Row r says that its tie has one of the types `meanings[code[r]]`. Code -1 says nothing.

    The meanings are sorted. 0 is weak, and ANY_TYPE is strong with no type named.
    """

    code: Ids
    meanings: Bits


def parse_known(column: pd.Series, types: TypeSet) -> Claims:
    codes: dict[int, int] = {}

    def code_of(value: Any) -> int:
        claim = _claim(value, types)
        return -1 if claim is None else codes.setdefault(claim, len(codes))

    code = translate(column, "known", code_of, -1, np.int32)
    meanings, rank = np.unique(np.array(list(codes), np.uint64), return_inverse=True)
    return Claims(np.append(rank, -1).astype(np.int32)[code], meanings)


def _claim(value: Any, types: TypeSet) -> int | None:
    """A cell holds one label, or a list of types. An empty list is no label."""
    try:
        labels = [_label(value, types)]
    except CellError:
        items = _items(value, types)
        read = _listed_type if len(items) > 1 else _label
        labels = [read(item, types) for item in items]
    if labels in ([], [UNKNOWN]):
        return None
    if labels == [STRONG]:
        return int(ANY_TYPE)
    return sum({1 << label >> 1 for label in labels})


def _label(value: Any, types: TypeSet) -> int:
    if (number := _type_number(value, types)) is not None:
        return number
    if isinstance(value, str) and _means_missing(value, types):
        return UNKNOWN
    if (word := str(value).strip().lower()) in _WORDS:
        return _WORDS[word]
    raise CellError(
        f", which is not a type, 'strong' or 'weak'. {_choices(types)} "
        f"Leave a cell empty if it has no label."
    )


def parse_labels(column: pd.Series, types: TypeSet, strong: int, unfit: int) -> Labels:
    """Return each row's label, with `strong` for that word and `unfit` for what is no label."""

    def label(value: Any) -> int:
        try:
            found = _label(value, types)
        except CellError:
            return unfit
        return strong if found == STRONG else found

    return translate(column, "label", label, UNKNOWN, np.int8)


def _means_missing(text: str, types: TypeSet) -> bool:
    return text.strip() in NO_VALUE and text.strip() not in (types.names or ())


def _choices(types: TypeSet) -> str:
    if types.names:
        return f"The types are {list_names(types.names)}."
    numbers = "The only type is 1" if types.count == 1 else f"The types are 1 to {types.count}"
    return f"{numbers}; the option types takes a larger number, or a list of names."
