"""A score for each row: how firm its label is, and how strong its tie looks."""

import numpy as np
import pandas as pd

from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.structure import tie_strength
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Weights
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.solver.search.sampling import strong_shares
from stc_toolkit.tables.ties import Ties


def stability(labeling: Labeling) -> pd.Series:
    def sample(ties: Ties, solution: Solution, plan: Plan, clock: Clock) -> Weights:
        return strong_shares(ties.instance.holding(solution.held), solution, plan, clock)

    return _by_row(labeling, labeling.map(sample), "stability")


def strength(labeling: Labeling) -> pd.Series:
    return _by_row(
        labeling, [tie_strength(ties.instance) for ties in labeling.networks], "strength"
    )


def _by_row(labeling: Labeling, values: list[Weights], name: str) -> pd.Series:
    spread = labeling.by_row(values, np.float64(np.nan))
    return pd.Series(spread, labeling.rows.table.frame.index, name=name)
