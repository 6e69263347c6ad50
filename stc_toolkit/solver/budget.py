"""How much work and memory a network gets."""

from typing import NamedTuple

from stc_toolkit.runtime.errors import too_little_memory
from stc_toolkit.solver import tuning

# As measured, with the lanes one after the other and no room for stars; and what those add.
FIXED_BYTES, BYTES_PER_TIE, BYTES_PER_PERSON = 1_000_000, 330, 130
LANE_BYTES_PER_TIE, BYTES_PER_MEMBER = 70, 6.5


def lane_ticks(ties: int) -> float:
    """The default work of each of the two lanes.

    It rises steeply at first, so that a table of many tiny networks is quick, and ever more slowly
    after that, so that a million ties take seconds.
    """
    tiny = max(1.2e6, tuning.TICKS_AT_100_TIES * (ties / 100) ** 2, 1.3e6 * (ties / 100) ** 3)
    return min(tiny, 0.55e9 + 23e3 * ties, 2.85e9 * max(1.0, ties / 1e5) ** 0.72)


def epoch_shares(ticks_per_tie: float) -> list[float]:
    """Split the work into growing epochs. Easy networks are proved in an early one."""
    sizes = [1.0]
    while len(sizes) < tuning.MOST_EPOCHS:
        if sizes[0] / tuning.EPOCH_GROWTH * ticks_per_tie < tuning.LEAST_TICKS_PER_TIE:
            break
        sizes.insert(0, sizes[0] / tuning.EPOCH_GROWTH)
    return [size / sum(sizes) for size in sizes]


def slowdown(ties: int, power: float) -> float:
    """How much longer a step takes as the network outgrows the processor's caches."""
    return (min(max(ties, 5000), 5e6) / 5000) ** power


def between(first: float, last: float, share: float) -> float:
    """Go geometrically from `first` to `last`."""
    return first * (last / first) ** share


class Footprint(NamedTuple):
    """How a run fits its memory: the room for stars, and whether both lanes run at once."""

    members_per_tie: int
    side_by_side: bool
    bytes: float


def plan_memory(ties: int, people: int, limit: int) -> Footprint:
    """Choose the fullest run that fits in `limit` bytes, or refuse the job."""
    base = FIXED_BYTES + BYTES_PER_TIE * ties + BYTES_PER_PERSON * people
    needed = 0.0
    for members, side_by_side in (
        (tuning.MEMBERS_PER_TIE, True),
        (tuning.MEMBERS_PER_TIE, False),
        (tuning.FEWEST_MEMBERS_PER_TIE, False),
    ):
        needed = base + ties * (BYTES_PER_MEMBER * members + LANE_BYTES_PER_TIE * side_by_side)
        if needed <= limit:
            return Footprint(members, side_by_side, needed)
    raise too_little_memory(ties, needed, limit)
