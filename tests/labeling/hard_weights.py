"""Weights that floats add up badly, with brute force in exact fractions."""

from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import lcm
from types import SimpleNamespace

import pandas as pd
from oracle import Problem

import stc_toolkit as stc

TOLERANCE = Fraction(1, 10**9)  # For weights that are no short decimals.
LAST_BIT = Fraction(1, 2**52)  # For a decimal that is reported as a float.


# Each gives a row's weight: as text if it is a decimal, and as a float if not.
KINDS = {
    "cents": lambda rng: f"{rng.randint(0, 500) / 100}",
    "large cents": lambda rng: f"{10**9 + rng.randint(0, 99) / 100}",
    "millionths": lambda rng: f"{rng.random() * 10 ** rng.randint(0, 8):.6f}",
    "past 2^31": lambda rng: f"{rng.randint(1, 4 * 10**9) * rng.choice([1, 1, 10**4])}",
    "past 2^53": lambda rng: f"{10**15 * rng.randint(1, 4) + rng.randint(0, 9)}",
    "heavy and halves": lambda rng: rng.choice(
        ["1e15", "1e12", "1e7", f"{rng.randint(1, 60) / 2}"]
    ),
    "real": lambda rng: rng.random(),
    "nearly equal": lambda rng: 1 / 3 + 1e-8 * rng.random(),
    "wide": lambda rng: 10 ** rng.uniform(-9, 15),
    "heavy and tiny": lambda rng: rng.choice([1e15, 1e15 * rng.random(), 1e-9 * rng.random()]),
}


FAULTS = {
    "sums past 2^31": "ac:1e4 af:236 aj:1e7 be:1e7 bh:118.5 bi:214 bj:247.5 cd:127.5 cg:30 ci:1e7 "
    "ei:1e7 gh:86 hi:150.5",
    "whole sums past 2^31": "ac:1e12 af:2010000001 aj:1e14 be:1e14 bh:1560000001 bi:3050000001 "
    "bj:3510000000 cd:2210000000 cg:580000001 ci:1e14 ei:1e14 gh:2030000000 hi:310000000",
    "a poor first labeling": "ad:1e15 ai:17.5 be:10.5 cd:24.5 de:1e15 di:1e12 eh:12.5 gh:6.5 "
    "hi:1e15",
    "light beside heavy": "bg:1e15 bi:1e15 cf:0.5 df:1e15 dg:1e15 dh:1e15 fg:4 gi:2.5",
    "large cents": "ab:1000000000.84 ad:1000000000.75 af:1000000000.6 be:1000000000.97 "
    "cf:1000000000.94 de:1000000000.47",
    "large wholes": "ab:1000000000000009 ad:1000000000000007 af:1000000000000005 "
    "be:1000000000000005 cf:1000000000000000 de:1000000000000004",
}


class Case:
    """Rows of (source, target, weight, times), as a table and as an exact problem."""

    def __init__(self, rows, types, problem="stc"):
        self.types, self.problem, weight = types, problem, defaultdict(Fraction)
        for u, v, text, times in rows:
            weight[frozenset((u, v))] += Fraction(text) * times
        self.rows = [(u, v, float(text)) for u, v, text, times in rows for _ in range(times)]
        ends = [{"source": row[0], "target": row[1]} for row in rows]
        self.oracle = Problem(SimpleNamespace(to_dict=lambda _: ends), types, problem)
        self.unit = Fraction(1, lcm(*(amount.denominator for amount in weight.values())))
        self.oracle.weight = {tie: int(amount / self.unit) for tie, amount in weight.items()}
        self.is_decimal = all(isinstance(row[2], str) for row in rows)
        self.least = self.oracle.optimum() * self.unit

    @cached_property
    def table(self):
        return pd.DataFrame(self.rows, columns=["source", "target", "weight"])

    def cost_of(self, labels):
        """Check a label for each row, and return their exact cost."""
        labels = {frozenset(row[:2]): label for row, label in zip(self.rows, labels, strict=True)}
        assert all(not k or k in self.oracle.free_types(tie, labels) for tie, k in labels.items())
        return self.unit * sum(self.oracle.weight[tie] for tie, k in labels.items() if not k)

    def check_figures(self, figures, labels):
        cost, tolerance = self.cost_of(labels), 0 if self.is_decimal else TOLERANCE
        blur = 0 if isinstance(figures.cost, int) else 2 * LAST_BIT
        assert abs(Fraction(figures.cost) - cost) <= cost * blur
        assert not figures.optimal or cost <= self.least * (1 + tolerance)
        leeway = tolerance if figures.optimal else 0
        assert Fraction(figures.lower_bound) <= self.least * (1 + leeway + blur)

    def check_solve(self, **options):
        result = stc.solve(self.table, self.types, weight="weight", problem=self.problem, **options)
        self.check_figures(result, result.edges["tie_type"])
        return result


def parse(text, types=2):
    ties = (tie.split(":") for tie in text.split())
    return Case([(*pair, weight, 1) for pair, weight in ties], types)


def random_case(rng, kind, types, problem):
    pairs = list(combinations(range(rng.randint(4, 9)), 2))
    pairs = rng.sample(pairs, min(len(pairs), rng.randint(5, 12)))
    pairs += [rng.choice(pairs)[::-1] for _ in range(rng.randint(0, 2))]
    times = [1] * 10 + [3, 1000] if rng.random() < 0.1 else [1]
    rows = [(*pair, KINDS[kind](rng), rng.choice(times)) for pair in pairs]
    return Case(rows, types, problem)
