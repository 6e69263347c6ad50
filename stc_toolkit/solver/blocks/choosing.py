"""Which networks are solved, and checked, by blocks, and how large those are."""

import numpy as np

from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.budget import fits_undivided, is_large
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan

SAMPLE = 100_000  # Ties that tell a network's shape.


def goes_by_blocks(network: Network, plan: Plan) -> bool:
    """A large network does, unless the undivided solver both fits and has more to offer."""
    if not is_large(network.ties):
        return False
    needs_proof = plan.exact or plan.max_weak is not None
    if fits_undivided(network, plan.memory):
        return not needs_proof and _divides_well(network)
    return True


def is_checked_by_lookup(network: Network) -> bool:
    """Bit sets take more memory, and are much quicker only in large cliques."""
    if not is_large(network.ties):
        return False
    is_dense = _lesser_degrees(network).mean() > tuning.DENSE_DEGREE
    return not (is_dense and fits_undivided(network, free_memory()))


def block_volume(network: Network) -> int:
    """Blocks grow with the cliques, which lose most where a border cuts them."""
    growth = (_lesser_degrees(network).mean() / tuning.SPARSE_DEGREE) ** 2
    return int(tuning.BLOCK_VOLUME * np.clip(growth, 1, tuning.MOST_GROWTH))


def _divides_well(network: Network) -> bool:
    lesser = _lesser_degrees(network)
    return bool(
        lesser.mean() <= tuning.DENSE_DEGREE
        and network.degree.max() <= tuning.HUB_SHARE * network.ties
        and (lesser <= 2).mean() <= tuning.THIN_SHARE
    )


def _lesser_degrees(network: Network) -> np.ndarray:
    return network.degree[network.ends[:: 1 + network.ties // SAMPLE]].min(axis=1)
