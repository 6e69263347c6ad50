"""Theorem 1: the kernel for ECS by the distance to degree c - 1."""

import numpy as np

from stc_toolkit.solver.arrays import Labels
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.reduce.coloring import color_by_fans
from stc_toolkit.solver.reduce.shape import count, find_periphery, touching
from stc_toolkit.solver.reduce.step import RuleCount, Step, delete_ties


def far_people(instance: Instance, rules: frozenset[str]) -> Step | None:
    """Rule 3.1: keep only the people with c ties or more, and those who know one of them.

    A deleted person and all their neighbors always have a type to spare. So Vizing's fans put
    each deleted tie back as a strong one, and change types but not which ties are weak.
    """
    network, types = instance.network, instance.types
    far = find_periphery(network, types - 1).far
    if not far.any():
        return None
    gone = touching(network, far)
    ties = np.flatnonzero(gone).astype(np.int32)

    def lift(labels: Labels) -> None:
        color_by_fans(network, types, labels, ties, far)

    return delete_ties(instance, ~gone, [RuleCount("3.1", 1, count(far), len(ties))], lift)
