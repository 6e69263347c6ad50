"""Find the ids, and the cells of a matrix, that may be codes for no answer."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stc_toolkit.solver.arrays import Ids
from stc_toolkit.tables.cells import NO_ANSWER
from stc_toolkit.tables.ids import People

FEW = 3
"""Up to so many ids of one form are strangers. More are a way to name people."""

_NOBODY = (
    r"(?i)^([.?*_-]+|n\.a\.|n/a|none|null|nobody|no[ -]?one|unknown|missing|anonymous|deleted|"
    r"undefined|refused|don'?t know|(grand )?total|sum|"
    r"[\[(<](blank|deleted|removed|empty|unknown|none|null|missing)[\])>])$"
)
_FORMS = (r"^-?\d+$", r"\S@\S")  # Numbers and addresses.
_CODE = re.compile(r"9[6-9]|99+\d|8{2,}|7{2,}|-\d+|0")


def placeholders(ids: pa.Array) -> list[int]:
    """Return the positions of the words that programs and people write for nobody."""
    is_word = pc.is_in(ids, pa.array(sorted(NO_ANSWER), ids.type))
    return _positions(pc.or_(is_word, pc.match_substring_regex(ids, _NOBODY)))


def strangers(people: People, is_survey: bool) -> list[int]:
    """Return the positions of the ids that are unlike the rest, and named too often for that."""
    ids = people[0]
    is_number = pc.match_substring_regex(ids, r"^-?\d{1,18}$")
    others = len(ids) - is_number.true_count
    words = placeholders(ids) if others else []
    is_once_enough = 0 < len(words) == others <= len(ids) - 2  # Among numbers, but not 007.
    if is_once_enough and not pc.match_substring_regex(ids, r"^0\d").true_count:
        return words
    numbers = np.asarray(ids.filter(is_number).cast(pa.int64()))
    if others <= FEW < len(numbers):
        at = np.flatnonzero(is_number.to_numpy(zero_copy_only=False))
        codes = [int(at[numbers == code][0]) for code in outliers(numbers)]
        zero = at[numbers == 0].tolist()
    else:  # Among names, a code needs no gap to stand out.
        at = _positions(is_number) if len(numbers) <= FEW < others else []
        codes, zero = [k for k in at if _CODE.fullmatch(ids[k].as_py())], []
    found = [k for k in [*words, *codes] if _is_named_often(k, people, needs_ties=k not in words)]
    found += [k for k in (_of_another_form(ids) if others else ()) if _is_only_named(k, people)]
    found += [k for k in zero if _fills_gaps(k, people, is_survey)]
    return sorted(set(found))


def outliers(numbers: NDArray[np.int64], pattern: re.Pattern[str] = _CODE) -> list[int]:
    """Return the codes at either end of some distinct numbers that lie outside the others."""
    ordered = np.sort(numbers)
    ends = {int(number) for number in (*ordered[:FEW], *ordered[-FEW:])}
    codes = [number for number in ends if pattern.fullmatch(str(number))]
    rest = ordered[~np.isin(ordered, codes)]
    if not len(rest):
        return []
    far = max(5, 3 * int(np.diff(rest).max(initial=0)))
    low, high = int(rest[0]), int(rest[-1])
    return sorted(n for n in codes if n < 0 <= low or n < low - far or n > high + far)


def odd_cells(cells: NDArray[np.int64]) -> list[int]:
    """Return the codes among the cells of a matrix that are not 0, such as 10 among ones."""
    values, times = np.unique(cells, return_counts=True)
    codes = outliers(values, re.compile(r"9|10|11|-?(9+[6-9]|8{2,}|7{2,})|-[7-9]"))
    is_binary = set(values.tolist()) - set(codes) == {1}
    return [code for code in codes if is_binary or code < 0 or times[values == code][0] >= FEW]


def _positions(flags: pa.Array) -> list[int]:
    return pc.indices_nonzero(flags).to_pylist()


def _of_another_form(ids: pa.Array) -> list[int]:
    for form in _FORMS if len(ids) > 3 * FEW else ():
        if pc.match_substring_regex(ids[: 2 * FEW], form).true_count >= FEW:
            differs = pc.invert(pc.match_substring_regex(ids, form))
            if differs.true_count <= FEW:
                return _positions(differs)
    return []


def _partners(person: int, people: People) -> tuple[Ids, Ids]:
    """Return whom a person's rows name, and who names that person."""
    _, first, second = people
    named, naming = second[first == person], first[second == person]
    return named[named >= 0], naming[naming >= 0]


def _is_ego(person: int, people: People) -> bool:
    """Whether a person has one row with each other person, as the center of an ego network has."""
    partners = np.concatenate(_partners(person, people))
    return len(partners) == len(np.unique(partners)) == len(people[0]) - 1


def _is_named_often(person: int, people: People, needs_ties: bool) -> bool:
    """In three rows, or in two of one column. With `needs_ties`, the hub of a star is a person."""
    (ids, first, second), rows = people, sorted(map(len, _partners(person, people)))
    if needs_ties and sum(rows) == np.count_nonzero((first >= 0) & (second >= 0)):
        return False
    is_often = sum(rows) >= 3 or rows == [0, 2]
    return is_often and not (ids[person].as_py() == "0" and _is_ego(person, people))


def _is_only_named(person: int, people: People) -> bool:
    fewer, more = sorted(len(np.unique(side)) for side in _partners(person, people))
    return fewer == 0 and 3 <= more < len(people[0]) - 1


def _fills_gaps(zero: int, people: People, is_survey: bool) -> bool:
    """Whether 0 stands in one column only, where it brings everyone up to the same number of rows.

    A real hub may be person 0, and in one column because each row has the lower id first.
    """
    ids, first, second = people
    named, naming = _partners(zero, people)
    if min(len(named), len(naming)) > 0 or len(named) + len(naming) < 2:
        return False
    if is_survey:
        return True
    own, other, with_zero = (second, first, named) if len(named) else (first, second, naming)
    is_filled = (own >= 0) & (other >= 0)
    own, other = own[is_filled], other[is_filled]
    rows = np.bincount(own)
    if len(with_zero) == len(own) or len(ids) < 6:
        return False
    if len(with_zero) - len(np.unique(with_zero)) >= 2:  # Some name 0 twice, and nobody else so.
        real = pd.DataFrame({"own": own, "other": other})[other != zero]
        return not real.head(100_000).duplicated().any()
    if rows.max() < 2 or (rows[own] < rows.max()).any() or _is_ego(zero, people):
        return False
    rank = np.argsort(np.argsort(pc.utf8_length(ids).to_numpy(), kind="stable"))  # As numbers.
    return bool((rank[own] < rank[other]).any())
