"""What the user knows about each tie, from what they know about its rows."""

import numpy as np

from stc_toolkit.solver.arrays import Bits, Ids
from stc_toolkit.solver.instance import Known, every_type
from stc_toolkit.tables.values import ANY_TYPE, Claims


def known_of(claims: Claims, row_tie: Ids, size: int, types: int) -> Known | None:
    """Return what is known about `size` ties, or None if no tie has a known label.

    Where the rows of a tie disagree, the majority decides between weak and strong, and a draw
    goes to strong. The types that the most rows name are wanted.
    """
    codes, meanings = claims
    given = (codes >= 0) & (row_tie >= 0)
    if not given.any():
        return None
    keys = row_tie[given].astype(np.int64) * len(meanings) + codes[given]
    keys, rows = np.unique(keys, return_counts=True)
    claim_tie, claim = (keys // len(meanings)).astype(np.int32), meanings[keys % len(meanings)]
    weak = np.bincount(claim_tie, np.where(claim == 0, rows, -rows), size) > 0

    naming, place = _set_bits(claim * (claim != ANY_TYPE))
    keys, entry = np.unique(claim_tie[naming].astype(np.int64) * 64 + place, return_inverse=True)
    tie, place, votes = (keys >> 6).astype(np.int32), keys & 63, np.bincount(entry, rows[naming])
    most = np.zeros(size)
    np.maximum.at(most, tie, votes)
    leading = votes == most[tie]
    wanted = np.zeros(size, np.uint64)
    np.bitwise_or.at(wanted, tie[leading], np.uint64(1) << place[leading].astype(np.uint64))
    wanted[claim_tie[(claim == ANY_TYPE) & (most[claim_tie] == 0)]] = every_type(types)
    wanted[weak] = 0
    return Known(weak, wanted, claim_tie, claim, tie, (place + 1).astype(np.int8))


def _set_bits(words: Bits) -> tuple[np.ndarray, ...]:
    """Return the word and the place of each bit that is set."""
    octets = words.astype("<u8").view(np.uint8).reshape(-1, 8)
    highest = int(words.max()).bit_length()
    return np.nonzero(np.unpackbits(octets, axis=1, count=highest, bitorder="little"))
