"""A score for each row: how firm its label is, and how strong its tie looks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stc_toolkit.analysis.run import Run
from stc_toolkit.analysis.tables import common_neighbors
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.progress import watched
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.arrays import Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.search.sampling import strong_shares

DISCOUNT = 0.5


def stability(run: Run) -> pd.Series:
    plan = run.job.options.plan()
    at_once = max(1, min(plan.workers, len(run.parts)))
    plan = replace(plan, workers=plan.workers // at_once)

    def sample_all(clock: Clock) -> list[Weights]:
        return list(
            map_tasks(
                lambda part: strong_shares(part.instance, part.solution, plan, clock),
                run.parts,
                at_once,
            )
        )

    return _by_row(run, watched(sample_all, run.job.options.progress), "stability")


def strength(run: Run) -> pd.Series:
    return _by_row(run, [tie_strength(part.ties.instance) for part in run.parts], "strength")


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


def _by_row(run: Run, values: list[Weights], name: str) -> pd.Series:
    spread = run.job.by_row(values, np.float64(np.nan))
    return pd.Series(spread, run.job.table.frame.index, name=name)
