"""`lower_bound` and `optimal` are true for any weights, by brute force in fractions."""

import random

import numpy as np
import pandas as pd
import pytest
from labeling.hard_weights import FAULTS, KINDS, Case, parse, random_case
from oracle import repeats

import stc_toolkit as stc
from stc_toolkit.solver import tuning

BATCH = 5  # Cases that are solved together, as groups.


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_or_proof_is_false(kind, monkeypatch):
    rng, branching = random.Random(kind), tuning.MOST_BRANCHED
    for _ in repeats(5):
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


@pytest.mark.parametrize("name", FAULTS)
@pytest.mark.parametrize("options", [{}, {"exact": True, "effort": 1e-4}], ids=["default", "poor"])
def test_hard_weights_are_proved_truly(name, options):
    assert parse(FAULTS[name]).check_solve(**options).optimal


def test_the_rows_of_a_tie_add_up_exactly():
    case = Case([("a", "b", "0.1", 10_000), ("b", "c", "2000", 1)], 1)
    assert case.check_solve().cost == 1000


@pytest.mark.slow
@pytest.mark.parametrize(("name", "types"), [("karate", 1), ("karate", 3), ("lesmis", 2)])
@pytest.mark.parametrize("decimals", [6, 17])
def test_ordinary_real_weights_are_proved(name, types, decimals):
    table = stc.datasets.load(name).head(120)
    table["weight"] = (1000 * np.random.default_rng(0).random(len(table))).round(decimals)
    results = [stc.solve(table, types, weight="weight", exact=True, effort=e) for e in (1e-4, 0.1)]
    assert all(result.optimal for result in results)
    assert results[0].cost == pytest.approx(results[1].cost, rel=1e-9)


def test_every_table_shows_decimal_weights_as_they_were_given():
    table = parse("ab:0.25 bc:1.5 cd:0.1 ce:0.7").table
    result = stc.solve(table, weight="weight")
    assert (
        result.ties()["weight"].tolist() == result.to_igraph().es["weight"] == [0.25, 1.5, 0.1, 0.7]
    )
    assert result.explain("a", "b").table["weight"].tolist() == [1.5]
    assert result.cost == 1.05
    verdict = stc.verify(result.edges, 1, weight="weight", certificate=result.certificate())
    assert (verdict.cost, verdict.lower_bound) == (1.05, pytest.approx(1.05, abs=0.01))
