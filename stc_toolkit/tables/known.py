"""What the user knows about each tie, from what they know about its rows."""

import numpy as np

from stc_toolkit.solver.arrays import Bits
from stc_toolkit.solver.instance import Known, every_type
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.values import ANY_TYPE


def known_of(ties: Ties) -> Known | None:
    """Return None if no tie has a known label.

    Where the rows of a tie disagree, the majority decides between weak and strong, and a draw
    goes to strong. The types that the most rows name are wanted.
    """
    if ties.rows.known is None:
        return None
    codes, meanings = ties.rows.known
    codes = codes if ties.subset is None else codes[ties.subset]
    given = (codes >= 0) & (ties.row_tie >= 0)
    if not given.any():
        return None
    keys = ties.row_tie[given].astype(np.int64) * len(meanings) + codes[given]
    keys, rows = np.unique(keys, return_counts=True)
    claim_tie, claim = (keys // len(meanings)).astype(np.int32), meanings[keys % len(meanings)]
    size = ties.instance.network.ties
    weak = np.bincount(claim_tie, np.where(claim == 0, rows, -rows), size) > 0

    naming, place = _set_bits(claim * (claim != ANY_TYPE))
    keys, entry = np.unique(claim_tie[naming].astype(np.int64) * 64 + place, return_inverse=True)
    tie, place, votes = (keys >> 6).astype(np.int32), keys & 63, np.bincount(entry, rows[naming])
    most = np.zeros(size)
    np.maximum.at(most, tie, votes)
    leading = votes == most[tie]
    wanted = np.zeros(size, np.uint64)
    np.bitwise_or.at(wanted, tie[leading], np.uint64(1) << place[leading].astype(np.uint64))
    wanted[claim_tie[(claim == ANY_TYPE) & (most[claim_tie] == 0)]] = every_type(
        ties.instance.types
    )
    wanted[weak] = 0
    return Known(weak, wanted, claim_tie, claim, tie, (place + 1).astype(np.int8))


def _set_bits(words: Bits) -> tuple[np.ndarray, ...]:
    """Return the word and the place of each bit that is set."""
    octets = words.astype("<u8").view(np.uint8).reshape(-1, 8)
    highest = int(words.max()).bit_length()
    return np.nonzero(np.unpackbits(octets, axis=1, count=highest, bitorder="little"))
