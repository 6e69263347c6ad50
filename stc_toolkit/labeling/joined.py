"""The networks of a result side by side, so that one pass over arrays serves them all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stc_toolkit.solver.arrays import Ids, Offsets, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network


@dataclass(frozen=True, eq=False)
class Joined:
    """One network, in which instance k has the people and ties from `first_...[k]` on."""

    instances: Sequence[Instance]
    network: Network
    weight: Weights
    first_person: Offsets
    first_tie: Offsets

    @classmethod
    def of(cls, instances: Sequence[Instance]) -> "Joined":
        networks = [instance.network for instance in instances]
        first_person = np.cumsum([0, *(network.people for network in networks)])
        first_tie = np.cumsum([0, *(network.ties for network in networks)])
        ends = end_to_end([network.ends.ravel() for network in networks], np.int32)
        ends += np.repeat(first_person[:-1].astype(np.int32), 2 * np.diff(first_tie))
        weight = end_to_end([instance.weight for instance in instances], np.float64)
        return cls(instances, Network(int(first_person[-1]), ends), weight, first_person, first_tie)

    def home_of_people(self) -> Offsets:
        """Return the instance that each person is in."""
        return np.repeat(np.arange(len(self.instances)), np.diff(self.first_person))

    def home_of_ties(self) -> Offsets:
        """Return the instance that each tie is in."""
        return np.repeat(np.arange(len(self.instances)), np.diff(self.first_tie))

    def split(self, by_tie: np.ndarray) -> list[np.ndarray]:
        """Return each instance's part of an array."""
        return np.split(by_tie, self.first_tie[1:])[:-1]

    def with_ties(self, ends: Ids, weight: Weights) -> Iterator[Instance]:
        """Yield the instances with as many other ties in place of their own."""
        pieces = zip(self.instances, self.split(ends), self.split(weight), strict=True)
        for k, (instance, own, weights) in enumerate(pieces):
            network = Network(instance.network.people, own - self.first_person[k])
            yield replace(instance, network=network, weight=weights)


def end_to_end(arrays: Sequence[np.ndarray], dtype: Any) -> np.ndarray:
    """Concatenate any number of flat arrays, even none."""
    return np.concatenate([np.zeros(0, dtype), *arrays], dtype=dtype)
