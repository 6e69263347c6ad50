"""The arrays that the layers pass to each other."""

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int32]
"""Numbers of people or ties, from 0."""

Offsets = NDArray[np.int64]
"""Where each row of a ragged table starts."""

Weights = NDArray[np.float64]

Floats = NDArray[np.float32]

Bits = NDArray[np.uint64]
"""Sets of up to 64 things. In a list of types, bit i - 1 stands for type i."""

Flags = NDArray[np.bool_]

Labels = NDArray[np.int8]
"""For each tie, 0 if it is weak, else its type from 1."""


def are_whole(weights: Weights) -> bool:
    """Whether every sum of these weights is a whole number that a float holds exactly."""
    return bool((weights == np.rint(weights)).all() and weights.sum() < 2.0**53)


def pair_keys(major: np.ndarray, minor: np.ndarray) -> Offsets:
    """Pack pairs of numbers from 0 to 2^31 into one each, which sort as the pairs do."""
    return major.astype(np.int64) << 32 | minor


def minor_of(keys: Offsets) -> Offsets:
    """The second number of each of the `pair_keys`."""
    return keys & 0xFFFFFFFF


def stable_order(values: np.ndarray) -> Offsets:
    """Do a stable `argsort` of numbers from 0 to 2^31, several times as fast."""
    keys = pair_keys(values, np.arange(len(values)))
    keys.sort()
    return minor_of(keys)


def pairs_in(keys: Offsets) -> Ids:
    """Undo `pair_keys`, with a row for each pair."""
    pairs = np.empty((len(keys), 2), np.int32)
    pairs[:, 0], pairs[:, 1] = keys >> 32, minor_of(keys)
    return pairs
