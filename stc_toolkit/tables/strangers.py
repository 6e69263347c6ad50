"""Find the ids, and the cells of a matrix, that may be codes for no answer."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stc_toolkit.tables.cells import NO_ANSWER
from stc_toolkit.tables.ids import People, counting_order

FEW = 3
"""Up to so many ids of one form are strangers. More are a way to name people."""

_NOBODY = (
    r"(?i)^([.?*_-]+|n\.a\.|n/a|none|null|nobody|no[ -]?(one|answer|response)|unknown|missing|"
    r"anonymous|deleted|undefined|refused|don'?t know|not applicable|(grand )?total|sum|"
    r"[\[(<](blank|deleted|removed|empty|unknown|none|null|missing)[\])>])$"
)
_CODE = re.compile(r"9[6-9]|99+\d|8{2,}|7{2,}|-\d+|0")
_CELL_CODE = re.compile(r"9|10|11|-?(9+[6-9]|8{2,}|7{2,})|-[7-9]")


def placeholders(ids: pa.Array) -> list[int]:
    """Return the positions of the words that programs and people write for nobody."""
    is_word = pc.is_in(ids, pa.array(sorted(NO_ANSWER), ids.type))
    return pc.indices_nonzero(pc.or_(is_word, pc.match_substring_regex(ids, _NOBODY))).to_pylist()


def strangers(people: People, is_survey: bool) -> list[int]:
    """Return the positions of the ids that are unlike the rest, and named too often for that."""
    ids = people[0]
    at = pc.indices_nonzero(pc.match_substring_regex(ids, r"^-?\d{1,18}$")).to_numpy()
    numbers, others = ids.take(at).cast(pa.int64()).to_numpy(), len(ids) - len(at)
    words = placeholders(ids) if others else []
    is_once_enough = 0 < len(words) == others <= len(ids) - 2  # Among numbers, but not 007.
    if is_once_enough and not pc.match_substring_regex(ids, r"^0\d").true_count:
        return words
    odd = _lacking(ids, r"\d") + _lacking(ids, r"\S@\S") if others else []
    zeros = []
    if others <= FEW < len(numbers):
        odd += at[np.isin(numbers, outliers(numbers, _CODE))].tolist()
        zeros = [k for k in at[numbers == 0].tolist() if _fills_gaps(k, people, is_survey)]
    elif len(numbers) <= FEW < others:
        odd += at.tolist()
    return sorted({k for k in words + odd if _is_named_by_many(k, people, k in words)} | {*zeros})


def outliers(numbers: NDArray[np.int64], usual_code: re.Pattern[str]) -> list[int]:
    """Return those of some distinct numbers that lie outside the rest. A usual code may be near."""
    ordered = np.sort(numbers)
    ends = {*ordered[:FEW].tolist(), *ordered[-FEW:].tolist()}
    codes = [number for number in ends if usual_code.fullmatch(str(number))]
    if not len(rest := ordered[~np.isin(ordered, codes)]):
        return []
    low, high, gaps = int(rest[0]), int(rest[-1]), np.diff(rest)
    near = max(5, 3 * int(gaps.max(initial=0)))
    found = [n for n in codes if n < 0 <= low or n < low - near or n > high + near]
    if len(gaps) > FEW and gaps[-1] > max(gaps[:-1].sum(), 10 * gaps[:-1].max()):
        found.append(high)
    return sorted(found)


def odd_cells(cells: NDArray[np.int64]) -> list[int]:
    """Return the codes among the cells of a matrix that are not 0, such as 10 among ones."""
    values, times = np.unique(cells, return_counts=True)
    codes = outliers(values, _CELL_CODE)
    is_binary = set(values.tolist()) - set(codes) == {1}
    return [code for code in codes if is_binary or code < 0 or times[values == code][0] >= FEW]


def _lacking(ids: pa.Array, form: str) -> list[int]:
    """Return the positions of the few ids that lack a form which many others have."""
    if pc.match_substring_regex(ids[: 2 * FEW], form).true_count < FEW:
        return []
    lacking = pc.indices_nonzero(pc.invert(pc.match_substring_regex(ids, form)))
    return lacking.to_pylist() if len(lacking) <= FEW and len(ids) > 2 * FEW + len(lacking) else []


def _is_named_by_many(person: int, people: People, is_word: bool) -> bool:
    """A word for nobody or a usual code needs three rows, or two in one column.

    Any other id must stand in one column only, beside three people and one in a hundred. The hub
    of a star is a person. So is an ego, with a row for everyone, unless it is a code other than 0.
    """
    ids, first, second = people
    is_pair, text = (first >= 0) & (second >= 0), ids[person].as_py()
    named, naming = second[is_pair & (first == person)], first[is_pair & (second == person)]
    rows, partners = len(named) + len(naming), len(np.union1d(named, naming))
    is_one_sided, is_ego = not (len(named) and len(naming)), partners == len(ids) - 1
    if not is_word and (rows == is_pair.sum() or (text == "0" and is_ego and rows == partners)):
        return False
    if is_word or _CODE.fullmatch(text):
        return rows + is_one_sided >= 3
    return is_one_sided and partners >= max(3, len(ids) / 100) and not (is_ego and rows == partners)


def _fills_gaps(zero: int, people: People, is_survey: bool) -> bool:
    """Whether 0 stands in one column only, where it brings everyone up to the same number of rows.

    A real hub may be person 0, and in one column because each row has the lower id first.
    """
    ids, first, second = people
    own, other = (second, first) if (first == zero).any() else (first, second)
    is_pair = (own >= 0) & (other >= 0)
    naming = own[is_pair & (other == zero)]
    if (own == zero).any() or len(naming) < 2:
        return False
    if is_survey or len(naming) == is_pair.sum() or len(ids) < 6:
        return is_survey
    own, other = own[is_pair], other[is_pair]
    if len(naming) - len(np.unique(naming)) >= 2:  # Some name 0 twice, and nobody else so.
        real = pd.DataFrame({"own": own, "other": other})[other != zero]
        return not real.head(100_000).duplicated().any()
    rows = np.bincount(own)
    if rows.max() < 2 or (rows[own] < rows.max()).any() or len(naming) == len(ids) - 1:
        return False
    rank = counting_order(ids)
    return bool((rank[own] < rank[other]).any())
