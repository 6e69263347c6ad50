"""Scores for a ranking against a truth, and for two partitions against each other."""

import numpy as np

from stc_toolkit.solver.arrays import Flags

TOP_QUANTILE = 0.7


def top_share(observed: np.ndarray) -> Flags:
    """Flag the values above the 0.7 quantile, or those at it if none is above."""
    threshold = np.quantile(observed, TOP_QUANTILE)
    return observed > threshold if (observed > threshold).any() else observed >= threshold


def auc(score: np.ndarray, truth: Flags) -> float:
    """The chance that a true case scores above a false one. Draws count half."""
    from scipy.stats import mannwhitneyu

    true, false = score[truth].astype(np.float64), score[~truth].astype(np.float64)
    if len(true) == 0 or len(false) == 0:
        return np.nan
    wins = mannwhitneyu(true, false, method="asymptotic").statistic
    return float(wins / len(true) / len(false))


def chosen_shares(score: np.ndarray, count: int) -> np.ndarray:
    """Choose the `count` highest scores. Those that draw at the edge share the places left."""
    if count == 0:
        return np.zeros(len(score))
    edge = np.sort(score)[-count]
    above, at = score > edge, score == edge
    return above + at * (count - above.sum()) / at.sum()


def agreement(one: np.ndarray, other: np.ndarray) -> tuple[float, float, float]:
    """Score two partitions of the same cases, whatever numbers their parts have.

    Return the share of cases that agree under the best one-to-one match of the parts, the adjusted
    Rand index, and the mutual information as a share of the mean of the two entropies.
    """
    from igraph import compare_communities
    from scipy.optimize import linear_sum_assignment
    from scipy.stats.contingency import crosstab

    if len(one) == 0:
        return np.nan, np.nan, np.nan
    counts = crosstab(one, other).count
    matched = float(counts[linear_sum_assignment(counts, maximize=True)].sum() / len(one))
    if matched == 1:  # This covers a single case and a single part, for which igraph has no index.
        return 1.0, 1.0, 1.0
    parts = [np.unique(side, return_inverse=True)[1].tolist() for side in (one, other)]
    return matched, compare_communities(*parts, "adjusted_rand"), compare_communities(*parts, "nmi")
