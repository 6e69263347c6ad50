"""A network whose ties are to be cut or added to, an answer for it, and how a search cools."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import show_bytes
from stc_toolkit.solver.arrays import Flags, Ids, Weights
from stc_toolkit.solver.budget import between
from stc_toolkit.solver.costs import is_proved, unit_of
from stc_toolkit.solver.instance import Instance

if TYPE_CHECKING:
    from scipy.sparse import csr_array

BYTES_PER_ADDED = 150  # While it is searched for, and then as a row of a table.
RELUCTANCE = 1 + 1e-7  # A search raises the price by this, so that at equal cost it adds fewer.
COLDEST = 0.12  # Colder settles deeper, and spends longer where nothing moves.
ANNEALING_SHARE = 0.7  # Of a round's time limit. The rest is for settling and blending.
ROUND_TICKS = (4e5, 6000)  # And for each tie. Longer rounds each find more, and are fewer.
CLIQUE_ROUND_TICKS = (7e5, 1200)  # Cliques start close to the best, and gain more by many blends.
LEVELS = 16  # Temperatures of a round. More cool more smoothly, and run more Python.
SETTLING_SWEEPS = 3  # At no temperature. More seldom gain anything.


class Edit(NamedTuple):
    """Which ties are strong, and the pairs of people who get a new tie, the lower one first."""

    strong: Flags
    added: Ids = np.zeros((0, 2), np.int32)


@dataclass(frozen=True, eq=False)
class Problem:
    """Pay the weight of each tie that is not strong, and `price` for each tie that is added.

    In STC+, two people with a strong tie to a third must have a tie. In cluster editing, which is
    `in_groups`, so must any two whom a path of strong ties joins. So it never costs less. Cluster
    deletion, the default, is cluster editing in which no tie may be added.
    """

    instance: Instance
    may_add: bool = False
    price: float = 0.0
    in_groups: bool = True

    @cached_property
    def unit(self) -> float:
        """A number of which every cost is a multiple, or 0 if there is none."""
        return unit_of(np.append(self.instance.weight, self.price))

    def cost(self, edit: Edit) -> float:
        return fsum([*self.instance.weight[~edit.strong].tolist(), self.price * len(edit.added)])

    def is_proved(self, edit: Edit, bound: float) -> bool:
        return bool(is_proved(self.unit, self.cost(edit), bound))

    def better(self, *edits: Edit) -> Edit:
        """The edit of the least cost. Of equal ones, the first that adds the fewest ties."""
        return min(edits, key=lambda edit: (self.cost(edit), len(edit.added)))

    def rounds(self, ticks: float, clock: Clock) -> Iterator[Pace]:
        """Split the work and the time into rounds, each of which cools once."""
        fixed, per_tie = ROUND_TICKS if self.may_add else CLIQUE_ROUND_TICKS
        each = fixed + per_tie * self.instance.network.ties
        count = max(1, int(Pace(clock, ticks).ticks / each))
        for own in clock.shares([1] * count):
            if clock.left() > 0:
                yield Pace(own, ticks / count, own.left() * ANNEALING_SHARE)

    def temperature(self, hottest: float, done: float) -> float:
        """Cool from `hottest` weights of a tie, until neither a tie nor the price is risked."""
        weight = self.instance.mean_weight
        least = min(weight, self.price) if self.may_add else weight
        return between(hottest * weight, COLDEST * least, done)


def matrix(people: int, pairs: Ids, values: Weights | None = None) -> "csr_array":
    """Add up each pair's values, or else count it, in a matrix with the first person by row."""
    from scipy.sparse import csr_array

    values = np.ones(len(pairs)) if values is None else values
    return csr_array((values, pairs.T), (people, people))


def components(people: int, pairs: Ids) -> Ids:
    """Number the groups of people whom paths of these pairs join."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(matrix(people, pairs), directed=False)[1]


def check_room(added: int, memory: int) -> None:
    """Refuse to go on with more added ties than fit in `memory` bytes."""
    if added * BYTES_PER_ADDED > memory:
        raise InputError(
            f"At this price {added:,} or more ties would be added. They need an estimated "
            f"{show_bytes(added * BYTES_PER_ADDED)} of memory, but the limit is "
            f"{show_bytes(memory)}. Raise price (--price), which is in the unit of the weights, "
            f"or raise memory_limit (--memory-limit)."
        )
