"""Where a run of draws starts: at a solution of its own, which costs about what the result does."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Labels, Weights, pair_keys
from stc_toolkit.solver.blocks.choosing import goes_by_blocks
from stc_toolkit.solver.blocks.rounds import Blocks
from stc_toolkit.solver.costs import is_proved
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.solver.rivals.filling import circles_of
from stc_toolkit.solver.search.merge import merge
from stc_toolkit.solver.search.starting import renumber_like
from stc_toolkit.solver.solving import solve

NEAR = 0.01  # A start may cost this share more than the result. With less, more lean on it.


class Starts:
    """The starts for some networks, which stand side by side in one `instance`.

    `solved` returns their solutions. It is called only when a start needs them.
    """

    def __init__(
        self, instances: Sequence[Instance], solved: Callable[[], Sequence[Solution]]
    ) -> None:
        self.instance, self._parts, self._solved = _side_by_side(instances), instances, solved
        self._sizes = [part.network.ties for part in instances]

    def own_labels(self) -> Labels:
        labels = np.concatenate([solution.labels for solution in self._solved()])
        return np.where(self.instance.contested, labels, 0)

    def solve_anew(self, plan: Plan, clock: Clock) -> Solution:
        """Solve with the people in a new order, as the solver's favorites depend on that too."""
        instance, network = self.instance, self.instance.network
        lots = np.random.default_rng(plan.seed).permutation(network.people)
        number = np.argsort(np.lexsort((lots, network.degree))).astype(np.int32)
        ends = np.sort(number[network.ends], axis=1)
        order = np.argsort(pair_keys(*ends.T))
        layers = None if network.layers is None else network.layers[order]
        other = Instance(
            Network(network.people, ends[order], layers),
            instance.types,
            instance.weight[order],
            instance.allowed[order],
            instance.problem,
            None if instance.required is None else instance.required[order],
        )
        held = None if instance.required is None else self.own_labels()[order]
        solving = Blocks(other, plan, clock).solve if goes_by_blocks(other.network, plan) else solve
        found, labels = solving(other, plan, clock, held), np.empty(network.ties, np.int8)
        labels[order] = found.labels
        return replace(found, labels=np.where(instance.contested, labels, 0))

    def mend(self, fresh: Solution) -> tuple[Labels, float]:
        """In a network that costs too much, take the result's labels wherever those are better.

        Too much is more than the result by NEAR, or by its gap. Also return the share of the
        differences from the result that were given up.
        """
        instance, labels = self.instance, fresh.labels
        if is_proved(instance.weight_unit, instance.cost(labels), fresh.lower_bound):
            return labels, 0.0
        own, bounds = self.own_labels(), [solution.lower_bound for solution in self._solved()]
        costs = self._costs(own)
        most = costs + np.clip(costs - bounds, 0, NEAR * costs)
        most *= 1 if instance.weight_unit else 1 + 1e-12  # Such sums depend on their order.
        if (too_high := self._costs(labels) > most).any():
            if instance.types_are_alike:
                labels = renumber_like(labels, own, instance.types)
            blend = merge(instance, own, circles_of(instance, labels))
            labels = np.where(too_high.repeat(self._sizes), blend, labels)
            labels = np.where((self._costs(labels) > most).repeat(self._sizes), own, labels)
        before, after = (np.sum((one == 0) != (own == 0)) for one in (fresh.labels, labels))
        return labels, max(0.0, 1 - after / before) if before else 0.0

    def _costs(self, labels: Labels) -> Weights:
        pieces = np.split(labels, np.cumsum(self._sizes)[:-1])
        return np.array([part.cost(own) for part, own in zip(self._parts, pieces, strict=True)])


def _side_by_side(instances: Sequence[Instance]) -> Instance:
    """Join networks, so that a thousand small ones take no longer than one of their size.

    A power of two, which rounds nothing, brings each one's weights to about the same mean.
    """
    if len(instances) == 1:
        return instances[0]
    networks = [instance.network for instance in instances]
    first = np.cumsum([0, *(network.people for network in networks)])
    ends = np.concatenate([network.ends + k for network, k in zip(networks, first, strict=False)])
    powers = np.rint(np.log2([instance.mean_weight for instance in instances])).astype(int)
    sizes = [network.ties for network in networks]
    weight = np.concatenate([instance.weight for instance in instances])
    required = np.concatenate([np.isinf(instance.weak_cost) for instance in instances])
    return Instance(
        Network(int(first[-1]), ends, _joined_layers(networks)),
        instances[0].types,
        np.ldexp(weight, (powers.max() - powers).repeat(sizes)),
        np.concatenate([instance.allowed for instance in instances]),
        instances[0].problem,
        required if required.any() else None,
    )


def _joined_layers(networks: Sequence[Network]) -> np.ndarray | None:
    if all(network.layers is None for network in networks):
        return None
    own = [np.ones((n.ties, 1), np.uint64) if n.layers is None else n.layers for n in networks]
    words = max(bits.shape[1] for bits in own)
    return np.concatenate([np.pad(bits, [(0, 0), (0, words - bits.shape[1])]) for bits in own])
