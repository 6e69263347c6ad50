"""`lower_bound`, `optimal` and `decide` are true for any weights, by brute force in fractions.

STC_PROOF_CASES sets the number of random cases for each kind of weights.
"""

import os
import random
from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import lcm
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from oracle import Problem

import stc_toolkit as stc
from stc_toolkit.solver import tuning

CASES = int(os.environ.get("STC_PROOF_CASES", 100))
BATCH = 20  # Cases that are solved together, as groups. Two of them are also decided.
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

    def check_decide(self, limit, **options):
        given = int(limit) if limit.denominator == 1 else float(limit)
        options.update(max_weak=given, weight="weight", problem=self.problem)
        decision = stc.decide(self.table, self.types, **options)
        if decision.answer is False:
            assert self.least > min(limit, Fraction(repr(given)))
        if decision.answer is True and self.is_decimal:
            assert self.cost_of(decision.result.edges["tie_type"]) <= max(
                limit, Fraction(repr(given)), given
            )
        elif decision.answer is True:
            assert self.cost_of(decision.result.edges["tie_type"]) <= limit * (
                1 + Fraction(1, 10**12)
            )
        return decision.answer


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


@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_proof_or_answer_is_false(kind, monkeypatch):
    rng, answered, branching = random.Random(kind), 0, tuning.MOST_BRANCHED
    for _ in range(CASES // BATCH):
        types, problem = rng.choice([1, 2, 2, 3]), rng.choice(["stc", "stc", "ecs"])
        cases = [random_case(rng, kind, types, problem) for _ in range(BATCH)]
        monkeypatch.setattr(tuning, "MOST_BRANCHED", rng.choice([0, branching]))
        effort, rules = rng.choice([1e-6, 1e-4, 1e-2, 0.3]), rng.choice(["all", "none"])
        options, is_exact = {"effort": effort, "rules": rules, "workers": 1}, rng.random() < 0.7
        rows = [(*row, number) for number, case in enumerate(cases) for row in case.rows]
        table = pd.DataFrame(rows, columns=["source", "target", "weight", "case"])
        result = stc.solve(
            table, types, weight="weight", by="case", problem=problem, exact=is_exact, **options
        )
        labels = iter(result.edges["tie_type"].tolist())
        for case, figures in zip(cases, result.groups.itertuples(), strict=True):
            case.check_figures(figures, [next(labels) for _ in case.rows])
            is_countable = not case.is_decimal or case.least < 2**53 / 10**6
            assert figures.optimal or not (is_exact and is_countable)
        for case in cases[:2]:
            step = Fraction(1, 10**6) if case.is_decimal else case.least / 10**8
            limit = max(Fraction(0), case.least - rng.choice([0, step, case.least / 3]))
            answered += case.check_decide(limit, **options) is not None
    assert answered >= CASES // BATCH // 2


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


@pytest.mark.parametrize("name", FAULTS)
@pytest.mark.parametrize("options", [{}, {"exact": True, "effort": 1e-4}], ids=["default", "poor"])
def test_hard_weights_are_proved_truly(name, options):
    case = parse(FAULTS[name])
    assert case.check_solve(**options).optimal
    assert case.check_decide(case.least) is True


def test_decide_does_not_grant_a_cent_too_little():
    assert parse("ab:1000000000000.01 bc:2e12", 1).check_decide(Fraction(10**12)) is False


def test_the_rows_of_a_tie_add_up_exactly():
    case = Case([("a", "b", "0.1", 10_000), ("b", "c", "2000", 1)], 1)
    assert case.check_decide(Fraction(1000)) is True
    assert case.check_solve().cost == 1000


def test_a_limit_that_floats_added_up_is_granted():
    table = parse("ab:0.7 bc:9 de:0.1 ef:9").table
    assert stc.decide(table, 1, max_weak=0.7 + 0.1, weight="weight").answer is True


@pytest.mark.parametrize(("name", "types"), [("karate", 1), ("karate", 3), ("lesmis", 2)])
@pytest.mark.parametrize("decimals", [6, 17])
def test_ordinary_real_weights_are_proved(name, types, decimals):
    table = stc.datasets.load(name)
    table["weight"] = (1000 * np.random.default_rng(0).random(len(table))).round(decimals)
    results = [stc.solve(table, types, weight="weight", exact=True, effort=e) for e in (1e-4, 1)]
    assert all(result.optimal for result in results)
    assert results[0].cost == pytest.approx(results[1].cost, rel=1e-9)


def test_every_table_shows_decimal_weights_as_they_were_given():
    table = parse("ab:0.25 bc:1.5 cd:0.1 ce:0.7").table
    result, kernel = stc.solve(table, weight="weight"), stc.kernelize(table, 1, weight="weight")
    assert (
        result.ties()["weight"].tolist() == result.to_igraph().es["weight"] == [0.25, 1.5, 0.1, 0.7]
    )
    assert result.explain("a", "b").table["weight"].tolist() == [1.5]
    assert kernel.solve().cost == result.cost == 1.05
    assert kernel.offset == pytest.approx(kernel.reductions["offset"].sum())
    assert kernel.offset + stc.solve(
        kernel.edges, weight="weight", allowed="allowed"
    ).cost == pytest.approx(1.05)
    verdict = stc.verify(result.edges, 1, weight="weight", certificate=result.certificate())
    assert (verdict.cost, verdict.lower_bound) == (1.05, pytest.approx(1.05, abs=0.01))
