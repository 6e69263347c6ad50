"""What a reduction gives: a smaller instance, and the way back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from math import fsum

import numpy as np

from stc_toolkit.solver.arrays import Flags, Ids, Labels
from stc_toolkit.solver.instance import Instance


@dataclass(frozen=True)
class RuleCount:
    """What one rule did. `ties` counts the ties that it deleted or settled."""

    rule: str
    applications: int
    people: int
    ties: int
    offset: float = 0.0
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Step:
    """A reduction with opt(input) = opt(`kernel`) + `offset`.

    `lift` turns any valid labeling of the kernel into a valid labeling of the input that costs at
    most `offset` more. It leaves its argument as it is, and may be called many times.
    `person_origin` and `tie_origin` give, for each person and tie of the kernel, its number in
    the input, or -1 if a rule added it.
    """

    kernel: Instance
    lift: Callable[[Labels], Labels]
    person_origin: Ids
    tie_origin: Ids
    counts: tuple[RuleCount, ...]

    @property
    def offset(self) -> float:
        return fsum(count.offset for count in self.counts)

    def then(self, second: "Step") -> "Step":
        """Return the step that goes on to reduce this one's kernel by `second`."""
        counts = tuple(count for count in self.counts + second.counts if count.applications)
        if not self.counts:
            return replace(second, counts=counts)
        outer, inner = self.lift, second.lift  # So that the instance between can be freed.
        minus_one = np.int32(-1)  # Stands last, so that an origin of -1 stays -1.
        people = np.append(self.person_origin, minus_one)[second.person_origin]
        ties = np.append(self.tie_origin, minus_one)[second.tie_origin]
        return Step(second.kernel, lambda labels: outer(inner(labels)), people, ties, counts)


def keep_network(
    kernel: Instance, counts: Iterable[RuleCount] = (), lift: Callable[[Labels], Labels] = np.copy
) -> Step:
    """Return a step that deletes no person and no tie."""
    people = np.arange(kernel.network.people, dtype=np.int32)
    return Step(kernel, lift, people, np.arange(kernel.network.ties, dtype=np.int32), tuple(counts))


def delete_ties(
    instance: Instance, keep: Flags, counts: Iterable[RuleCount], complete: Callable[[Labels], None]
) -> Step:
    """Keep the flagged ties, and the people who still have one.

    Lifting copies their labels, makes the other ties weak, and lets `complete` work on that.
    """
    network, person_origin = instance.network.subnetwork(keep)
    # Where all entries are equal, a slice saves the memory of a copy.
    weight = instance.weight[keep] if instance.has_weights else instance.weight[: network.ties]
    allowed = instance.allowed[keep] if instance.has_lists else instance.allowed[: network.ties]
    required = None if instance.required is None else instance.required[keep]
    kernel = replace(instance, network=network, weight=weight, allowed=allowed, required=required)

    def lift(kernel_labels: Labels) -> Labels:
        labels = np.zeros(len(keep), np.int8)
        labels[keep] = kernel_labels
        complete(labels)
        return labels

    return Step(kernel, lift, person_origin, np.flatnonzero(keep).astype(np.int32), tuple(counts))
