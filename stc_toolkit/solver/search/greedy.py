"""The order in which a greedy pass offers types to ties."""

import numpy as np

from stc_toolkit.solver.arrays import Ids
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rival_counts, rivals_of


def greedy_order(instance: Instance) -> Ids:
    """Return the contested ties: heavy ones with few rivals and many triangles first."""
    ties = np.flatnonzero(instance.contested).astype(np.int32)
    support = 1.0 + rivals_of(instance).triangles[ties]
    burden = rival_counts(instance)[ties] / (support * np.sqrt(support))
    with np.errstate(over="ignore"):
        burden /= instance.weak_cost[ties] / max(instance.weight.max(initial=0.0), 1e-300)
        return ties[rank_roughly(burden)]


def rank_roughly(values: np.ndarray) -> Ids:
    """Return a stable order by rising value, for values of 0 or more, in linear time.

    Values that differ by less than 1% may count as equal.
    """
    keys = (values.astype(np.float32).view(np.uint32) >> 16).astype(np.uint16)
    return np.argsort(keys, kind="stable").astype(np.int32)
