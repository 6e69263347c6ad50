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
    level = np.unique(score, return_inverse=True)[1]
    true, false = np.bincount(level, truth), np.bincount(level, ~truth)
    pairs = true.sum() * false.sum()
    return float((true * (np.cumsum(false) - false / 2)).sum() / pairs) if pairs else np.nan


def chosen_shares(score: np.ndarray, count: int) -> np.ndarray:
    """Choose the `count` highest scores. Those that draw at the edge share the places left."""
    if count == 0:
        return np.zeros(len(score))
    edge = np.sort(score)[-count]
    above, at = score > edge, score == edge
    return above + at * (count - above.sum()) / at.sum()


def matched_accuracy(counts: np.ndarray) -> float:
    """The share on the diagonal, under the best one-to-one renumbering of the columns."""
    from scipy.optimize import linear_sum_assignment

    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / counts.sum())


def adjusted_rand(counts: np.ndarray) -> float:
    def pairs(sizes: np.ndarray) -> float:
        return float((sizes * (sizes - 1.0)).sum() / 2)

    rows, columns, every = pairs(counts.sum(1)), pairs(counts.sum(0)), pairs(counts.sum())
    expected = rows * columns / every if every else 0.0
    room = (rows + columns) / 2 - expected
    return (pairs(counts) - expected) / room if room else 1.0


def mutual_information(counts: np.ndarray) -> float:
    """Normalized by the mean of the two entropies."""

    def entropy(sizes: np.ndarray) -> float:
        shares = sizes[sizes > 0] / sizes.sum()
        return float(-(shares * np.log(shares)).sum())

    both = entropy(counts.sum(1)) + entropy(counts.sum(0))
    return max(0.0, 2 * (both - entropy(counts)) / both) if both else 1.0
