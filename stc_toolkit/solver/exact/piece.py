"""One component of the rival graph, cut out with its stars for an exact solver."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import jit, pointers
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels, Weights
from stc_toolkit.solver.bounds.stars import ROUNDING, Stars
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Shortfall
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import Rivals, are_rivals, bit, word_of


@dataclass(frozen=True, eq=False)
class Piece:
    """Component `number`. Its stars name ties by their position in `ties`."""

    instance: Instance
    number: int
    ties: Ids
    stars: Stars

    @cached_property
    def weight(self) -> Weights:
        """Infinite for a required tie."""
        return self.instance.weak_cost[self.ties]

    @cached_property
    def allowed(self) -> Bits:
        return self.instance.allowed[self.ties]

    @cached_property
    def bound(self) -> tuple[float, Weights]:
        """What the stars prove, and each tie's cover."""
        return self.stars.bound(self.weight)

    def floor(self, cutoff: float) -> float:
        """The stars' bound, less what rounding may add to reduced costs of up to `cutoff`."""
        bound, cover = self.bound
        size = abs(bound) + 3 * float(cover.sum()) + cutoff
        return bound - 4 * ROUNDING * size * (len(self.ties) + len(self.stars.price) + 8)


class Finding(NamedTuple):
    """An exact solver's best labels for a piece, if any, and a lower bound on its cost."""

    labels: Labels | None
    bound: float = 0.0
    shortfall: Shortfall | None = None


def cut_pieces(instance: Instance, component: Ids, wanted: Flags, stars: Stars) -> Iterator[Piece]:
    """Yield the `wanted` components, the smallest first."""
    chosen = np.append(wanted, False)
    ties = np.flatnonzero(chosen[component]).astype(np.int32)
    ties = ties[np.argsort(component[ties], kind="stable")]
    home = component[stars.member[stars.first[:-1]]]
    priced = np.flatnonzero(chosen[home]).astype(np.int32)
    priced = priced[np.argsort(home[priced], kind="stable")]
    numbers = np.arange(len(wanted) + 1)
    tie_start = np.searchsorted(component[ties], numbers)
    star_start = np.searchsorted(home[priced], numbers)
    numbers = np.flatnonzero(wanted)
    for number in numbers[np.argsort(np.diff(tie_start)[numbers], kind="stable")].tolist():
        own = ties[tie_start[number] : tie_start[number + 1]]
        part = stars.take(priced[star_start[number] : star_start[number + 1]])
        member = np.searchsorted(own, part.member).astype(np.int32)
        yield Piece(instance, number, own, part._replace(member=member))


def rival_rows(instance: Instance, rows: Ids, columns: Ids) -> Bits:
    """Return a row of words for each tie of `rows`, with a bit set for each rival in `columns`."""
    words = np.zeros((len(rows), (len(columns) + 63) // 64), np.uint64)
    _mark_rivals(rivals_of(instance), rows, columns, words.ravel())
    return words


@jit
def _mark_rivals(arrays: Rivals, rows: Ids, columns: Ids, words: Bits) -> None:
    net, width = pointers(arrays), (len(columns) + 63) >> 6
    for row in range(len(rows)):
        for end in range(2 * rows[row], 2 * rows[row] + 2):
            for column in range(len(columns)):
                other = 2 * columns[column]
                if net.person[other] != net.person[end]:
                    other += 1
                if (
                    net.person[other] == net.person[end]
                    and other != end
                    and are_rivals(net, end, other)
                ):
                    words[row * width + word_of(column)] |= bit(column)
