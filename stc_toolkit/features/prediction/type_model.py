"""Learn how much each clue counts, and how often the outcome is right.

A type's probability is the softmax of its weighted clues, and all types share the weights. So there
are about ten numbers to learn, however many types there are.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from stc_toolkit.features.prediction.type_clues import USUAL_WEIGHTS, Evidence, Surroundings, Table
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Weights

FOLDS = 10  # More hides fewer known ties at a time, and takes longer.
INNER_FOLDS = 3  # The same, for the weights that one fold is scored with.
PENALTY = 60.0  # Holds the weights near the usual ones. Less follows few known ties more closely.
MOST_EXAMPLES = 2_000_000  # Pairs of a known tie and a type. More learns little more, slowly.
FEWEST_TESTED = 2000  # Known ties, however many types there are. They give about ±2 points.
CELLS_AT_ONCE = 250_000  # Pairs of a tie and a type. More leave the cache, fewer run more Python.
MOST_NESTED = 300_000  # Pairs of mates, and examples. Past it, nesting is slow and matters little.
FACTORS = np.linspace(0, 1, 21, dtype=np.float32)  # That may shrink the scores. More take longer.
SETTLED = 1e-3  # The slope at which a fit ends. Less changes next to no prediction.


class Fold(NamedTuple):
    """Some known ties, as they look while they are hidden."""

    clues: np.ndarray  # By clue, tie and type.
    truth: Table
    baselines: list[np.ndarray]  # By tie: the commonest type at its two people, and that of all.


class TypeModel:
    """A model fitted to the known `shares` of types, as in `Evidence`."""

    def __init__(self, around: Surroundings, shares: csr_array, seed: int, clock: Clock) -> None:
        known = np.random.default_rng(seed).permutation(np.flatnonzero(np.diff(shares.indptr)))
        self.ties, self.known_ties = shares.shape[0], len(known)
        self.tested = min(len(known), max(FEWEST_TESTED, MOST_EXAMPLES // shares.shape[1]))
        """How many of the known ties the accuracy rests on."""
        folds: list[Fold] = []
        clock.enter("learning", lambda: len(folds) / FOLDS)
        parts = _deal(known[: self.tested], FOLDS)
        for part in parts:
            clock.left()  # Hears a request to stop.
            folds.append(_hide(around, shares, part))
        usual = np.array(list(USUAL_WEIGHTS.values()))[: len(folds[0].clues)]
        self.weights = _fit(folds, usual, usual)
        self.evidence = Evidence(around, shares)
        hits, fits = np.zeros(3), np.zeros(len(FACTORS))
        is_nested = around.alike.nnz + self.tested * shares.shape[1] <= MOST_NESTED
        for part, fold in zip(parts, folds, strict=True):
            clock.left()
            others = [other for other in folds if other is not fold]
            if is_nested:  # Their clues hold this fold's types, which would flatter the model.
                rest, shown = _without(shares, part), known[~np.isin(known, part)]
                others = [_hide(around, rest, inner) for inner in _deal(shown, INNER_FOLDS)]
            weights = _fit(others, usual, self.weights)
            scores = _scores(weights, fold.clues)
            fits += [_log_likelihood(_softmax(scores * factor), fold.truth) for factor in FACTORS]
            guesses = [scores.argmax(axis=1), *fold.baselines]
            hits += np.count_nonzero(fold.truth[np.arange(len(part)), guesses], axis=1)
        self.accuracy = pd.Series(hits / self.tested, ["model", "vote", "majority"])
        """For each method, the share of tested ties for which it named one of their types."""
        # Few known ties show patterns by chance. So the scores shrink by the posterior mean of a
        # factor, judged on ties that the weights never saw. The order of a tie's types stays.
        self.weights *= np.average(FACTORS, weights=np.exp(fits - fits.max()))

    @property
    def unseen_share(self) -> float:
        """Good and Turing's estimate of the share of ties whose type no known tie has."""
        ties_of_type = np.bincount(self.evidence.shares.indices)
        return float(np.count_nonzero(ties_of_type == 1) / ties_of_type.sum())

    def batches(self) -> list[np.ndarray]:
        """Split the ties into batches for `probabilities`: known ones first, then the others."""
        shares = self.evidence.shares
        is_known, at_once = np.diff(shares.indptr) > 0, max(1, CELLS_AT_ONCE // shares.shape[1])
        return [
            ties[first : first + at_once]
            for ties in (np.flatnonzero(is_known), np.flatnonzero(~is_known))
            for first in range(0, len(ties), at_once)
        ]

    def probabilities(self, batch: np.ndarray) -> Table:
        """Known ties keep their shares."""
        known = self.evidence.shares[batch]
        if known.nnz:
            return known.toarray()
        return _softmax(_scores(self.weights, self.evidence.clues(batch)))


def _deal(ties: np.ndarray, folds: int) -> list[np.ndarray]:
    return [ties[first::folds] for first in range(min(folds, len(ties)))]


def _without(shares: csr_array, ties: np.ndarray) -> csr_array:
    is_shown = np.ones(shares.shape[0], np.bool_)
    is_shown[ties] = False
    rest = shares.copy()
    rest.data *= np.repeat(is_shown, np.diff(shares.indptr))
    rest.eliminate_zeros()
    return rest


def _hide(around: Surroundings, shares: csr_array, ties: np.ndarray) -> Fold:
    evidence = Evidence(around, _without(shares, ties))
    votes = np.add(*evidence.at_ends(ties), dtype=np.float64) + 1e-3 * evidence.mix  # For draws.
    clues = np.stack(list(evidence.clues(ties)))
    majority = np.full(len(ties), evidence.totals.argmax())
    return Fold(clues, shares[ties].toarray(), [votes.argmax(axis=1), majority])


def _fit(folds: list[Fold], usual: Weights, start: Weights) -> Weights:
    """Maximize the likelihood of the hidden types, less a penalty for leaving the usual weights."""
    from scipy.optimize import minimize

    examples = 1 + sum(len(fold.truth) for fold in folds)

    def loss_and_slope(weights: Weights) -> tuple[float, Weights]:
        away = weights - usual
        loss, slope = PENALTY / 2 * float(away @ away), PENALTY * away
        for fold in folds:
            chances = _softmax(_scores(weights, fold.clues))
            loss -= _log_likelihood(chances, fold.truth)
            slope += np.einsum("ctk,tk->c", fold.clues, chances - fold.truth)
        return loss / examples, slope / examples

    return minimize(loss_and_slope, start, jac=True, method="BFGS", options={"gtol": SETTLED}).x


def _log_likelihood(chances: Table, truth: Table) -> float:
    is_true = truth > 0
    return float((truth[is_true] * np.log(chances[is_true] + 1e-30)).sum(dtype=np.float64))


def _scores(weights: Weights, clues: Iterator[Table] | np.ndarray) -> Table:
    terms = (np.float32(weight) * clue for weight, clue in zip(weights, clues, strict=True))
    scores = next(terms)
    for term in terms:
        scores += term
    return scores


def _softmax(scores: Table) -> Table:
    """Turn scores into probabilities, in place."""
    scores -= scores.max(axis=1, keepdims=True)
    np.exp(scores, out=scores)
    scores /= scores.sum(axis=1, keepdims=True)
    return scores
