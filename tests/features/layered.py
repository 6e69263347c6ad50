"""Tables with layers, and brute force that works layer by layer, on plain sets."""

from collections import defaultdict
from itertools import combinations

import pandas as pd
from oracle import Problem, random_table


class Layered(Problem):
    def __init__(self, table, types, problem="stc"):
        super().__init__(table, types, problem)
        self.layers = defaultdict(set)
        for u, v, cell in table[["source", "target", "layer"]].itertuples(index=False):
            self.layers[frozenset((u, v))] |= set(cell.split(";"))
        if "weight" not in table:
            self.weight = {tie: len(own) for tie, own in self.layers.items()}
        self.rivals.clear()
        for one, other in combinations(self.layers, 2):
            if one & other and self.open_in(one, other, problem):
                self.rivals[one].add(other)
                self.rivals[other].add(one)

    def open_in(self, one, other, problem="stc"):
        closing = self.layers.get(one ^ other, set()) if problem == "stc" else set()
        return self.layers[one] & self.layers[other] - closing


def random_case(rng):
    types, names = rng.randint(1, 3), "abcd"[: rng.randint(1, 4)]
    table = random_table(rng, types, weights=rng.choice([None, None, "whole"]))
    table = pd.concat([table, table.sample(6, replace=True, random_state=1)], ignore_index=True)
    cells = [rng.sample(names, rng.randint(1, min(2, len(names)))) for _ in range(len(table))]
    return table.assign(layer=[";".join(cell) for cell in cells]), types


def table_of(*rows):
    return pd.DataFrame([row.split() for row in rows], columns=["source", "target", "layer"])


def open_triangle():
    """A tie at work does not close a wedge of friends."""
    return table_of("v u friends", "v w friends", "u w work")
