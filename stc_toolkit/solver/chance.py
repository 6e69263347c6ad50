"""Random numbers for compiled code, which depend on the seed alone."""

import numpy as np

from stc_toolkit.runtime.compiled import inline
from stc_toolkit.solver.arrays import Bits

NOISE = -np.log((np.arange(4096, dtype=np.float32) + 0.5) / 4096)  # Exponential quantiles.


def random_state(seed: int, *stream: int) -> Bits:
    """Return the state of a generator. Streams of one seed are unrelated."""
    return np.random.SeedSequence([seed, *stream]).generate_state(2).view(np.uint64)


@inline
def draw(state: Bits, size: int) -> int:
    """A random number below `size`, from the linear congruential generator in `state[0]`."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((state[0] >> np.uint64(32)) * np.uint64(size) >> np.uint64(32))  # type: ignore
