"""Choose with CP-SAT which pairs of people are together, so that given triangles are closed."""

from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.solver.exact.cpsat import SAFE_SUM, Reader, solve_model

Pair = tuple[int, int]
Star = tuple[int, tuple[int, ...]]
"""A center, and its leaves in rising order."""


class TriangleProgram(NamedTuple):
    """Pay the `weight` of each tie that is not together, and `price` for any other pair that is.

    If k leaves of a star are together with its center, so are at least k - 1 pairs of its leaves.
    Only a solution that costs at most `cutoff` counts.
    """

    weight: dict[Pair, int]
    price: int
    stars: list[Star]
    cutoff: int
    seed: int

    def cost(self, together: set[Pair]) -> int:
        weak = sum(weight for pair, weight in self.weight.items() if pair not in together)
        return weak + self.price * len(together - self.weight.keys())


def pair_of(one: int, other: int) -> Pair:
    return min(one, other), max(one, other)


def _build(program: TriangleProgram, model: Any, solver: Any) -> Reader:
    """A solution is read as the pairs that are together."""
    from ortools.sat.python.cp_model import LinearExpr

    paid = {pair: model.new_bool_var("") for pair in program.weight}

    def together(pair: Pair) -> Any:
        if pair not in paid:
            paid[pair] = model.new_bool_var("")
        return ~paid[pair] if pair in program.weight else paid[pair]

    for center, leaves in program.stars:
        held = sum(together(pair_of(center, leaf)) for leaf in leaves)
        model.add(held - sum(map(together, combinations(leaves, 2))) <= 1)
    costs = [program.weight.get(pair, program.price) for pair in paid]
    cost = LinearExpr.weighted_sum(list(paid.values()), costs)
    model.add(cost <= program.cutoff)
    model.minimize(cost)
    solver.parameters.cp_model_presolve = sum(costs) <= SAFE_SUM
    return lambda: np.array([pair for pair in paid if solver.boolean_value(together(pair))])


solve_program = partial(solve_model, _build)
