"""What the user knows about each tie, from what they know about its rows."""

import numpy as np

from stc_toolkit.solver.arrays import Ids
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
    claim_tie, code = (keys // len(meanings)).astype(np.int32), keys % len(meanings)
    claim, bits = meanings[code], np.uint64(1) << np.arange(types, dtype=np.uint64)
    weak = np.bincount(claim_tie, np.where(claim == 0, rows, -rows), size) > 0

    names_type = (meanings[:, None] & bits != 0) & (meanings[:, None] != ANY_TYPE)
    naming, place = np.nonzero(names_type[code])
    keys, entry = np.unique(claim_tie[naming].astype(np.int64) * types + place, return_inverse=True)
    tie, place = (keys // types).astype(np.int32), keys % types
    votes, most = np.bincount(entry, rows[naming]), np.zeros(size)
    np.maximum.at(most, tie, votes)
    leading, wanted = votes == most[tie], np.zeros(size, np.uint64)
    np.bitwise_or.at(wanted, tie[leading], bits[place[leading]])
    wanted[claim_tie[(claim == ANY_TYPE) & (most[claim_tie] == 0)]] = every_type(types)
    wanted[weak] = 0
    return Known(weak, wanted, claim_tie, claim, tie, (place + 1).astype(np.int8))
