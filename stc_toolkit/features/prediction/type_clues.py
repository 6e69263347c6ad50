"""What the known ties say about the types of the others.

A *clue* is a number for each pair of a tie and a type: the higher, the likelier. It is worked out
for a few ties at a time, so memory does not grow with the number of types.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Weights
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.triangles import triangles_of

Table = NDArray[np.float32]
"""A row for each of some ties, and a column for each type."""

MOST_TRIANGLES = 12_000_000  # As rows of 40 bytes. Past it, ties with many get a sample.
AVERAGE_TIES = 3.0  # Added to each type's own. More trusts the traits of a rare type less.
# How many ties of the usual mix of types are added to what is seen at a person, among a tie's
# mates, and among their mates. More needs stronger evidence to depart from that mix.
DOUBT_AT_PERSON, DOUBT_NEAR, DOUBT_FAR = 2.0, 0.5, 0.02

USUAL_WEIGHTS = {
    "frequency": 1.0,
    "lift at both people": 0.3,
    "ties at either person": 0.0,
    "ties at both people": 0.0,
    "mates": 0.0,
    "rivals": 0.0,
    "lift among mates": 0.2,
    "lift among their mates": 0.1,
    "overlap": 0.2,
    "degrees": 0.2,
    "weight": 0.2,
}
"""The clues in order, each with the weight that it has until the known ties say otherwise."""


class Surroundings:
    """How the ties lie to each other, whatever their types. *Mates* share a triangle."""

    def __init__(self, network: Network, weight: Weights | None, clock: Clock) -> None:
        clock.enter("finding triangles")
        count, first, sides = triangles_of(network, MOST_TRIANGLES, clock)
        ties, degrees = network.ties, network.degree[network.ends]
        overlap = ((count + 2) / (degrees.sum(axis=1) - count)).astype(np.float32)
        listed = np.diff(first)
        stands_for = np.repeat((count / np.maximum(listed, 1)).astype(np.float32), 2 * listed)
        # Two mates are alike if their far ends, which the third side joins, know the same people.
        likeness = stands_for * overlap[sides[:, ::-1]].ravel() ** 2
        pattern = sides.ravel(), (2 * first).astype(np.int32)
        self.mates = csr_array((stands_for, *pattern), shape=(ties, ties))
        self.alike = csr_array((likeness, *pattern), shape=(ties, ties))
        self.step = 1 / np.maximum(self.alike @ np.ones(ties, np.float32), np.float32(1e-30))
        """By tie: the factor that makes its row of `alike` add up to 1."""
        start, _, tie = network.adjacency
        self.ends = network.ends
        self.ties_of = csr_array(
            (np.ones(2 * ties, np.float32), tie, start.astype(np.int32)), (network.people, ties)
        )
        traits = [overlap, np.log(degrees).sum(axis=1)]
        if weight is not None:
            traits.append(np.unique(weight, return_inverse=True)[1])  # Ranks, as units vary.
        self.traits = [((t - t.mean()) / (t.std() + 1e-6)).astype(np.float32) for t in traits]


class Evidence:
    """The known ties, summed up around each person and tie.

    `shares` has a row for each tie, which adds up to 1 over its known types, or is empty.
    """

    def __init__(self, around: Surroundings, shares: csr_array) -> None:
        self.around, self.shares = around, shares
        self.totals = shares.sum(axis=0, dtype=np.float64).astype(np.float32)
        self.mix = (self.totals + 1) / (self.totals + 1).sum()
        self._at_person = around.ties_of @ shares
        self._among_mates = around.alike @ shares
        self._among_mates.data *= np.repeat(around.step, np.diff(self._among_mates.indptr))
        self._typical = []
        for trait in around.traits:
            sums = trait @ shares
            overall = sums.sum() / max(self.totals.sum(), np.float32(1))
            self._typical.append((sums + AVERAGE_TIES * overall) / (self.totals + AVERAGE_TIES))

    def at_ends(self, ties: np.ndarray) -> list[Table]:
        """The known ties of each type, at either end of these ties."""
        return [self._at_person[people].toarray() for people in self.around.ends[ties].T]

    def clues(self, ties: np.ndarray) -> Iterator[Table]:
        """Yield the clues of USUAL_WEIGHTS, for ties whose own types are not among the evidence."""
        one, other = self.at_ends(ties)
        mates = (self.around.mates[ties] @ self.shares).toarray()
        alike = self.around.alike[ties]
        yield np.broadcast_to(np.log(self.mix), one.shape)
        yield self._lift(one, DOUBT_AT_PERSON) + self._lift(other, DOUBT_AT_PERSON)
        yield _log_of_one_more(one + other)
        yield _log_of_one_more(np.minimum(one, other))
        yield _log_of_one_more(mates.copy())
        yield _log_of_one_more(np.maximum(one + other - mates, 0))
        yield self._lift((alike @ self.shares).toarray(), DOUBT_NEAR)
        far = (alike @ self._among_mates).toarray() * self.around.step[ties, None]
        yield self._lift(far, DOUBT_FAR)
        for trait, typical in zip(self.around.traits, self._typical, strict=True):
            yield (trait[ties, None] - typical / 2) * typical  # As between normal distributions.

    def _lift(self, seen: Table, doubt: float) -> Table:
        """The log of how much more common each type is here than in the whole network."""
        return _log_of_one_more(seen / (doubt * self.mix))


def _log_of_one_more(table: Table) -> Table:
    """In place. A new table for each step would leave the cache."""
    table += 1
    return np.log(table, out=table)
