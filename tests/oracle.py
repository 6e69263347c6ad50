"""Brute force on plain tables. It shares no code with the toolkit."""

import os
from collections import defaultdict
from itertools import combinations
from math import inf

import pandas as pd


class Problem:
    """The ties of a table with `source`, `target`, and perhaps `weight` and `allowed`."""

    def __init__(self, table, types, problem="stc"):
        self.weight, self.lists = defaultdict(float), {}
        for row in table.to_dict("records"):
            tie = frozenset((row["source"], row["target"]))
            if len(tie) == 2:
                self.weight[tie] = self.weight[tie] + row["weight"] if "weight" in row else 1
                self.lists.setdefault(tie, set(range(1, types + 1)))
                if row.get("allowed") is not None:
                    self.lists[tie] &= set(row["allowed"])
        self.rivals = defaultdict(set)
        for one, other in combinations(self.lists, 2):
            if one & other and (problem == "ecs" or one ^ other not in self.lists):
                self.rivals[one].add(other)
                self.rivals[other].add(one)

    def labels_of(self, labeled):
        labels = {}
        for u, v, label in labeled[["source", "target", "tie_type"]].itertuples(index=False):
            if u != v:
                assert labels.setdefault(frozenset((u, v)), label) == label
        assert labels.keys() == self.lists.keys()
        return labels

    def free_types(self, tie, labels):
        return self.lists[tie] - {labels.get(rival) for rival in self.rivals[tie]}

    def cost_of(self, labeled, maximal=True):
        """Check that the labels are valid, and no weak tie that weighs anything has a free type."""
        labels = self.labels_of(labeled)
        for tie, label in labels.items():
            free = self.free_types(tie, labels)
            is_wasted = maximal and free and self.weight[tie] > 0
            assert label in free if label else not is_wasted, (tie, label)
        return sum(self.weight[tie] for tie, label in labels.items() if label == 0)

    def optimum(self, required=()):
        ties = sorted(self.lists, key=lambda tie: (-len(self.rivals[tie]), sorted(map(str, tie))))
        best, labels = inf, {}

        def extend(done, cost):
            nonlocal best
            if cost >= best:
                return
            if done == len(ties):
                best = cost
                return
            tie = ties[done]
            for label in self.free_types(tie, labels):
                labels[tie] = label
                extend(done + 1, cost)
            labels.pop(tie, None)
            if tie not in required:
                extend(done + 1, cost + self.weight[tie])

        extend(0, 0)
        return best

    def certified(self, stars, types):
        cover, paid = defaultdict(float), 0.0
        for _, star in stars.groupby("star"):
            ties = [frozenset(pair) for pair in zip(star["center"], star["leaf"], strict=True)]
            (price,) = set(star["price"])
            assert price >= 0
            assert all(other in self.rivals[one] for one, other in combinations(ties, 2))
            paid += types * price
            for tie in ties:
                cover[tie] += price
        return sum(min(self.weight[tie], price) for tie, price in cover.items()) - paid


def repeats(count):
    """Count the cases of a random test. STC_REPEAT=10 makes them ten times as many."""
    return range(count * int(os.environ.get("STC_REPEAT", 1)))


def random_table(rng, types, people=8, ties=13, weights=None, lists=False):
    pairs = list(combinations(range(rng.randint(4, people)), 2))
    rows = rng.sample(pairs, min(len(pairs), rng.randint(ties // 2, ties)))
    rows += [rng.choice(rows)[::-1] for _ in range(rng.randint(0, 2))]
    table = pd.DataFrame(rows, columns=["source", "target"])
    if weights:
        table["weight"] = [WEIGHTS[weights](rng) for _ in rows]
    if lists:
        choices = range(1, types + 1)
        table["allowed"] = [
            None if rng.random() < 0.3 else rng.sample(choices, rng.randint(0, types)) for _ in rows
        ]
    return table


WEIGHTS = {
    "whole": lambda rng: rng.randint(0, 5),
    "decimal": lambda rng: rng.choice([0, 0.1, 0.25, 0.7, 1.3, 2]),
    "real": lambda rng: rng.random() * (rng.random() > 0.1),
    "spread": lambda rng: 10 ** rng.uniform(-6, 6),
    "huge": lambda rng: 10**12 + rng.randint(0, 3),
    "tiny": lambda rng: 1e-14 * rng.random(),
}


def columns_of(table):
    """The options that name a table's weights and lists."""
    return {name: name for name in ("weight", "allowed") if name in table}
