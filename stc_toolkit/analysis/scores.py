"""A score for each row: how firm its label is, and how strong its tie looks."""

import numpy as np
import pandas as pd

from stc_toolkit.analysis.labeling import Labeling
from stc_toolkit.analysis.tables import common_neighbors
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.solver.search.sampling import strong_shares
from stc_toolkit.tables.ties import Ties

DISCOUNT = 0.5


def stability(labeling: Labeling) -> pd.Series:
    def sample(ties: Ties, solution: Solution, plan: Plan, clock: Clock) -> Weights:
        return strong_shares(ties.instance.holding(solution.held), solution, plan, clock)

    return _by_row(labeling, labeling.map(sample), "stability")


def strength(labeling: Labeling) -> pd.Series:
    return _by_row(
        labeling, [tie_strength(ties.instance) for ties in labeling.networks], "strength"
    )


def tie_strength(instance: Instance, discount: float = DISCOUNT) -> Weights:
    """Return r / (1 + r), where r compares a tie's common neighbors with what is usual nearby.

    r is 1 + the common neighbors, over the geometric mean of that figure's averages at the tie's
    two people. So 0.5 is a typical tie for them. Ten shared friends say little among people who
    share ten with everyone.
    """
    network = instance.network
    shared = 1.0 + common_neighbors(instance)
    total = np.bincount(network.ends.ravel(), np.repeat(shared, 2), network.people)
    usual = total / np.maximum(network.degree, 1)
    ratio = shared / (usual[network.ends[:, 0]] * usual[network.ends[:, 1]]) ** discount
    return ratio / (1 + ratio)


def _by_row(labeling: Labeling, values: list[Weights], name: str) -> pd.Series:
    spread = labeling.by_row(values, np.float64(np.nan))
    return pd.Series(spread, labeling.rows.table.frame.index, name=name)
