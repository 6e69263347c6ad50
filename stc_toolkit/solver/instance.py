"""One problem to solve: a network with its types, weights and lists."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels, Weights
from stc_toolkit.solver.costs import unit_of
from stc_toolkit.solver.network import Network

MAX_TYPES = 64

Problem = Literal["stc", "ecs"]


def every_type(types: int) -> np.uint64:
    """Return the list that allows all of `types` types."""
    return np.uint64((1 << types) - 1)


def lowest_type(lists: np.ndarray) -> Labels:
    """Return the lowest type of each list, or 0 for an empty one."""
    return np.frexp(lists & -lists)[1].astype(np.int8)


class Known(NamedTuple):
    """By tie: whether it is known to be `weak`, or else the types `wanted` for it, if any."""

    weak: Flags
    wanted: Bits
    claim_tie: Ids
    claim: Bits
    """Every distinct claim about a tie: the types it should have one of, or 0 for weak."""
    tie: Ids
    label: Labels
    """Every type that is named for a tie, alone or in a list."""


@dataclass(frozen=True, eq=False)
class Instance:
    """Label each tie weak or with a type from its list, so that no two rivals share a type.

    A *settled* tie has weight 0 and an empty list: it only closes triangles. A `required` tie
    must be strong, whatever that costs. The arrays never change.
    """

    network: Network
    types: int
    weight: Weights
    allowed: Bits
    problem: Problem = "stc"
    required: Flags | None = None
    known: Known | None = None
    start: Labels | None = None
    """Earlier labels to stay close to, valid or not, with -1 where there is none."""

    @classmethod
    def plain(cls, network: Network, types: int, problem: Problem = "stc") -> "Instance":
        """Return the instance with unit weights and no lists."""
        allowed = np.full(network.ties, every_type(types), np.uint64)
        return cls(network, types, np.ones(network.ties), allowed, problem)

    def __post_init__(self) -> None:
        # One dtype and layout, so that each loop compiles once.
        object.__setattr__(self, "weight", np.require(self.weight, np.float64, ["C", "W"]))
        object.__setattr__(self, "allowed", np.require(self.allowed, np.uint64, ["C", "W"]))

    def __reduce__(self) -> tuple[Any, ...]:
        """An instance travels to a worker in the narrowest numbers, and without what is cached."""
        weight = self.weight if self.has_weights else self.weight.astype(np.uint8)
        allowed = self.allowed.astype(np.min_scalar_type(self.allowed.max(initial=0)))
        values = vars(self) | {"weight": weight, "allowed": allowed}
        return Instance, tuple(values[field.name] for field in fields(self))

    @cached_property
    def weak_cost(self) -> Weights:
        """The weights, with infinity for the required ties."""
        return (
            self.weight if self.required is None else np.where(self.required, np.inf, self.weight)
        )

    @cached_property
    def contested(self) -> Flags:
        """The ties that can be strong, and whose label matters to the cost."""
        return (self.allowed != 0) & (self.weak_cost > 0)

    @cached_property
    def mean_weight(self) -> float:
        """The mean weight of the contested ties, or 1 if they weigh nothing."""
        weights = self.weight[self.contested]
        return (float(weights.mean()) if len(weights) else 0.0) or 1.0

    @cached_property
    def finite_weight(self) -> Weights:
        """The weights of the contested ties, else 0. A required tie outweighs all the others."""
        weight = np.where(self.contested, self.weight, 0)
        if self.required is not None:
            weight[self.required] = weight.sum() + self.mean_weight
        return weight

    @cached_property
    def has_lists(self) -> bool:
        """Whether some tie, settled or not, is denied a type."""
        return bool((self.allowed != every_type(self.types)).any())

    @cached_property
    def has_weights(self) -> bool:
        """Whether some tie, settled or not, weighs other than 1."""
        return bool((self.weight != 1).any())

    @cached_property
    def weight_unit(self) -> float:
        """A number of which every cost is a multiple, or 0 if some weights are not whole."""
        return unit_of(self.weight)

    @property
    def types_are_alike(self) -> bool:
        """Whether neither lists nor known labels tell the types apart."""
        return not self.has_lists and (self.known is None or len(self.known.label) == 0)

    def holding(self, held: Flags | None) -> "Instance":
        """Return the instance whose labelings keep the known weak labels and the `held` ones."""
        if self.known is None or held is None:
            return self
        allowed = np.where(held, self.allowed & self.known.wanted, self.allowed)
        allowed[self.known.weak & ~held] = 0
        return replace(self, allowed=allowed, required=held)

    def cost(self, labels: Labels) -> float:
        is_weak = labels == 0
        return float(self.weight[is_weak].sum() if self.has_weights else np.count_nonzero(is_weak))
