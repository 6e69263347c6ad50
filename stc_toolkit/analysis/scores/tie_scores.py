"""A score for each row: how firm its label is, and how strong its tie looks."""

import numpy as np
import pandas as pd

from stc_toolkit.analysis.draws.ensemble import CUT_SHORT, Draws
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.structure import tie_strength
from stc_toolkit.solver.arrays import Weights
from stc_toolkit.tables.record import warn


def stability(draws: Draws) -> pd.Series:
    warn([CUT_SHORT] * draws._drawn.was_cut_short)
    return _by_row(draws._labeling, draws._shares, "stability")


def strength(labeling: Labeling) -> pd.Series:
    scores = [tie_strength(ties.instance) for ties in labeling.networks]
    return _by_row(labeling, scores, "strength")


def _by_row(labeling: Labeling, values: list[Weights], name: str) -> pd.Series:
    spread = labeling.by_row(values, np.float64(np.nan))
    return pd.Series(spread, labeling.rows.table.frame.index, name=name)
