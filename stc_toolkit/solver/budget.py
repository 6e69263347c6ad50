"""How much work and memory a network gets."""

from math import inf
from typing import NamedTuple, NoReturn

import numpy as np

from stc_toolkit.runtime.errors import too_little_memory, too_many_layers, too_many_wedges
from stc_toolkit.solver import tuning
from stc_toolkit.solver.blocks import tuning as block_tuning
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.building import MOST_TIES, row_bytes

# As measured, with the search after the bound and no stars; and what lifting either limit adds.
FIXED_BYTES, BYTES_PER_TIE, BYTES_PER_PERSON = 1_000_000, 330, 130
TASK_BYTES_PER_TIE, BYTES_PER_MEMBER = 70, 6.5


def task_ticks(ties: int, types: int = 2) -> float:
    """The default work of each of a run's two tasks: the search, and the bound.

    It rises steeply at first, so that a table of many tiny networks is quick, and ever more slowly
    after that, so that a million ties take seconds. One type is easier, and on networks of some
    thousand ties it is as good with less.
    """
    tiny = max(1.2e6, tuning.TICKS_AT_100_TIES * (ties / 100) ** 2.5)
    easy = max(0.42e9, 0.25e9 + 28e3 * ties) if types == 1 else inf
    return min(tiny, easy, 0.55e9 + 23e3 * ties, 2.85e9 * max(1.0, ties / 1e5) ** 0.72)


def epoch_shares(ticks: float, ties: int) -> list[float]:
    """Split the work into growing epochs. Easy networks are proved in an early one."""
    sizes, growth = [1.0], tuning.EPOCH_GROWTHS[ties <= tuning.TINY]
    while len(sizes) < tuning.MOST_EPOCHS[ties <= tuning.TINY]:
        if sizes[0] / growth * ticks / ties < tuning.LEAST_TICKS_PER_TIE:
            break
        sizes.insert(0, sizes[0] / growth)
    return [size / sum(sizes) for size in sizes]


def slowdown(ties: int, power: float) -> float:
    """How much longer a step takes as the network outgrows the processor's caches."""
    return (min(max(ties, 5000), 5e6) / 5000) ** power


def between(first: float, last: float, share: float) -> float:
    """Go geometrically from `first` to `last`."""
    return first * (last / first) ** share


class Footprint(NamedTuple):
    """How a run fits its memory: the room for stars, and what runs at once."""

    members_per_tie: int
    side_by_side: bool
    bytes: float
    blocks_at_once: int = 0


def is_large(ties: int) -> bool:
    """Whether a network of this size is as a rule solved by blocks."""
    return ties >= block_tuning.BLOCKS_FROM


def plan_memory(ties: int, people: int, limit: int, workers: int = 1) -> Footprint:
    """Choose the fullest run that fits in `limit` bytes, or refuse the job."""
    if is_large(ties):
        return plan_blocks(ties, people, block_tuning.BLOCK_VOLUME, limit, workers)
    return plan_undivided(ties, people, limit)


def plan_network(network: Network, limit: int) -> Footprint:
    """Do so for a network that is solved undivided, with what its layers take."""
    extra = layer_bytes(network)
    if extra and not fits_undivided(network, limit):
        plan_undivided(network.ties, network.people, limit)  # It may be too large in any case.
        refuse_layers(network, _least_bytes(network), limit)
    footprint = plan_undivided(network.ties, network.people, limit - extra)
    return footprint._replace(bytes=footprint.bytes + extra)


def layer_bytes(network: Network) -> int:
    """With layers, each tie stores its layers and its mates, in the network and in its kernel."""
    if network.layers is None:
        return 0
    return 2 * (network.layers.nbytes + int(row_bytes(network.degree).sum()))


def refuse_layers(network: Network, needed: float, limit: float) -> NoReturn:
    """Name what takes most: the number of layers, or the best-connected people."""
    if network.layers is not None and network.layers.nbytes > row_bytes(network.degree).sum():
        in_use = np.bitwise_or.reduce(network.layers).tolist()
        raise too_many_layers(network.ties, sum(map(int.bit_count, in_use)), needed, limit)
    raise too_many_wedges(int(network.degree.max()), needed, limit)


def plan_undivided(ties: int, people: int, limit: int) -> Footprint:
    footprints = _undivided_footprints(ties, people)
    for footprint in footprints:
        if footprint.bytes <= limit:
            return footprint
    raise too_little_memory(ties, footprints[-1].bytes, limit)


def fits_undivided(network: Network, limit: int) -> bool:
    return network.ties <= MOST_TIES and _least_bytes(network) <= limit


def plan_blocks(ties: int, people: int, volume: int, limit: int, workers: int) -> Footprint:
    """With too little room for a block on each worker, fewer blocks are in hand at once."""
    base = FIXED_BYTES + block_tuning.BYTES_PER_TIE * ties + block_tuning.BYTES_PER_PERSON * people
    each = block_tuning.BYTES_PER_VOLUME * volume
    at_once = int(min(workers, 1 + 2 * ties // volume, (limit - base) // each))
    if at_once < 1:
        raise too_little_memory(ties, base + each, limit)
    return Footprint(tuning.MEMBERS_PER_TIE, at_once > 1, base + each * at_once, at_once)


def _least_bytes(network: Network) -> float:
    return _undivided_footprints(network.ties, network.people)[-1].bytes + layer_bytes(network)


def _undivided_footprints(ties: int, people: int) -> list[Footprint]:
    base = FIXED_BYTES + BYTES_PER_TIE * ties + BYTES_PER_PERSON * people
    return [
        Footprint(
            members, both, base + ties * (BYTES_PER_MEMBER * members + TASK_BYTES_PER_TIE * both)
        )
        for members, both in (
            (tuning.MEMBERS_PER_TIE, True),
            (tuning.MEMBERS_PER_TIE, False),
            (tuning.FEWEST_MEMBERS_PER_TIE, False),
        )
    ]
