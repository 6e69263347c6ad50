"""Draw a lot for each person, so that the seed decides between equals, and no id is favored."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stc_toolkit.runtime.compiled import jit
from stc_toolkit.solver.arrays import Offsets


def draw_lots(ids: pa.LargeStringArray, people: np.ndarray, seed: int) -> NDArray[np.uint64]:
    """Return a hash of the seed and the id for some people, who are positions in `ids`.

    A person's lot does not depend on who else is in the table, or on the machine.
    """
    lots = np.empty(len(people), np.uint64)
    if len(people):
        _, offsets, text = ids.buffers()
        first_byte, letters = np.frombuffer(offsets, np.int64), np.frombuffer(text, np.uint8)
        first_byte.flags.writeable = letters.flags.writeable = False  # So that it compiles once.
        salt = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        _hash_ids(first_byte[ids.offset :], letters, people.astype(np.int64), salt, lots)
    return lots


@jit
def _hash_ids(
    first_byte: Offsets, letters: np.ndarray, people: Offsets, salt: np.uint64, lots: np.ndarray
) -> None:
    """Add each byte of an id to the salt, and scramble the sum as SplitMix64 does."""
    for k, person in enumerate(people):
        lot = salt
        for at in range(first_byte[person], first_byte[person + 1]):
            lot += np.uint64(letters[at])
            lot = (lot ^ lot >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
            lot = (lot ^ lot >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
            lot ^= lot >> np.uint64(31)
        lots[k] = lot
