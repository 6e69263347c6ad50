"""Every answer is judged by brute force."""

import random

import numpy as np
import pandas as pd
import pytest
from oracle import WEIGHTS, Problem, columns_of, random_table, repeats

import stc_toolkit as stc
from stc_toolkit.solver import tuning
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals import building


def cases(seed, weights, count=9, **sizes):
    rng = random.Random(f"{seed} {weights}")
    for _ in repeats(count):
        types, problem = rng.randint(1, 3), rng.choice(["stc", "ecs"])
        table = random_table(rng, types, weights=weights, lists=rng.random() < 0.4, **sizes)
        options = {"problem": problem, "rules": rng.choice(["all", "none"]), **columns_of(table)}
        yield table, types, options, Problem(table, types, problem)


def same(cost):
    return pytest.approx(cost, rel=0 if float(cost).is_integer() else 1e-9, abs=0)


@pytest.mark.parametrize("weights", [None, *WEIGHTS])
def test_the_optimum_lies_between_bound_and_cost(weights):
    proved = []
    for table, types, options, oracle in cases("default", weights):
        result, best = stc.solve(table, types, **options), oracle.optimum()
        assert result.cost == same(oracle.cost_of(result.edges))
        assert result.lower_bound <= best * (1 + 1e-9)
        assert oracle.certified(result.certificate(), types) <= best * (1 + 1e-9)
        if result.optimal:
            assert result.cost == same(best)
        proved.append(result.optimal)
    assert np.mean(proved) >= 0.88


@pytest.mark.slow
@pytest.mark.parametrize("weights", [None, *WEIGHTS])
@pytest.mark.parametrize("branching", [True, False])
def test_exact_solvers_find_the_optimum_from_a_poor_start(weights, branching, monkeypatch):
    monkeypatch.setattr("stc_toolkit.solver.epochs.Epochs._epoch", lambda *arguments: None)
    if not branching:
        monkeypatch.setattr(tuning, "MOST_BRANCHED", 0)
    for table, types, options, oracle in cases("exact", weights, count=4):
        result = stc.solve(table, types, exact=not branching, effort=200, **options)
        assert result.optimal
        assert oracle.cost_of(result.edges) == same(oracle.optimum())


@pytest.mark.slow
@pytest.mark.parametrize("weights", [None, "whole", "real"])
def test_branching_and_cp_sat_agree_on_larger_networks(weights, monkeypatch):
    for table, types, options, oracle in cases("larger", weights, 4, people=14, ties=40):
        with monkeypatch.context() as patch:
            patch.setattr("stc_toolkit.solver.search.cooling.Search.cool", lambda *arguments: None)
            first = stc.solve(table, types, effort=20, **options)
            patch.setattr(tuning, "MOST_BRANCHED", 0)
            second = stc.solve(table, types, exact=True, **options)
        assert second.optimal
        assert second.cost == same(oracle.cost_of(second.edges))
        assert first.lower_bound <= second.cost * (1 + 1e-9)
        assert first.cost >= second.cost * (1 - 1e-9)


@pytest.mark.parametrize("narrow", [0, 3])
def test_hubs_whose_triangles_are_looked_up_give_true_answers(narrow, monkeypatch):
    monkeypatch.setattr(tuning, "NARROW_DEGREE", narrow)
    for table, types, options, oracle in cases("wide", "whole"):
        result = stc.solve(table, types, **options)
        assert result.lower_bound <= oracle.optimum() <= oracle.cost_of(result.edges)


@pytest.mark.slow
@pytest.mark.parametrize(("narrow", "types"), [(1024, 2), (8, 2), (1024, 40), (8, 64)])
def test_people_with_many_ties_and_many_types(narrow, types, monkeypatch):
    monkeypatch.setattr(tuning, "NARROW_DEGREE", narrow)
    random = np.random.default_rng(types)
    ends = (random.random((2, 900)) ** [[5], [1]] * 300).astype(int)
    table = pd.DataFrame({"source": ends[0], "target": ends[1]})
    result, oracle = stc.solve(table, types, effort=0.01), Problem(table, types)
    assert result.cost == oracle.cost_of(result.edges)
    assert oracle.certified(result.certificate(), types) <= result.cost + 1e-6
    ties = result.ties()
    counted = [len(oracle.rivals[frozenset(pair)]) for pair in ties[["source", "target"]].values]
    assert ties["rivals"].tolist() == counted


@pytest.mark.slow
@pytest.mark.parametrize("weight", [None, "weight"])
def test_row_order_direction_and_workers_change_no_label(weight):
    table = stc.datasets.load("football")
    table["weight"] = np.random.default_rng(0).random(len(table))
    table = pd.concat([table, table.iloc[::3], table.iloc[::6]], ignore_index=True)
    expected = stc.label_ties(table, 3, weight=weight, workers=1, effort=0.02)["tie_type"]
    turned = table.sample(frac=1, random_state=1)
    turned = turned.rename(columns={"source": "target", "target": "source"})
    for workers in 2, 5:
        found = stc.label_ties(turned, 3, weight=weight, workers=workers, effort=0.02)["tie_type"]
        assert found.sort_index().equals(expected)
    other = stc.label_ties(table, 3, weight=weight, seed=1, effort=0.02)["tie_type"]
    assert not other.equals(expected)


@pytest.mark.parametrize(("types", "cost"), [(1, 53), (2, 39), (3, 30)])
def test_karate_is_proved_optimal_with_any_seed(karate, types, cost):
    for seed in repeats(4):
        result = stc.solve(karate, types, seed=seed)
        assert result.optimal and (result.cost, result.lower_bound, result.gap) == (cost, cost, 0)


@pytest.mark.slow
def test_more_effort_gives_a_smaller_gap():
    table = stc.datasets.load("hep-th")
    little, more = (stc.solve(table, 3, effort=effort) for effort in (0.002, 0.05))
    assert more.cost < little.cost
    assert more.lower_bound > little.lower_bound


def test_a_time_limit_cuts_the_run_and_says_so():
    result = stc.solve(stc.datasets.load("hep-th"), 3, effort=1e6, time_limit=0.2)
    assert "time limit" in result.summary()
    assert stc.verify(result.edges, 3).cost == result.cost > result.lower_bound


def test_a_limit_that_cuts_nothing_is_not_mentioned(monkeypatch):
    monkeypatch.setattr("stc_toolkit.solver.tuning.PAPER_SECONDS", (1.0, 1.0))
    table, options = stc.datasets.load("football"), {"effort": 0.001, "time_limit": 600}
    assert "time limit" not in stc.solve(table, 3, rules="none", **options).summary()
    assert "time limit" in stc.solve(table, 3, **options).summary()


def test_the_triangles_of_a_dense_core_are_counted_and_not_listed(monkeypatch):
    source, target = np.triu_indices(90, 1)
    table = pd.DataFrame({"source": source, "target": target}).sample(frac=0.9, random_state=0)
    listed = stc.solve(table, 2, effort=1e-4).ties()
    monkeypatch.setattr(tuning, "FREE_TRIANGLES", 0)
    monkeypatch.setattr(tuning, "TRIANGLES_PER_TIE", 4)
    assert building.plan_layout(Network(90, table.to_numpy()), "stc").wide_start < 10
    counted = stc.solve(table, 2, effort=1e-4)
    assert counted.ties()["rivals"].equals(listed["rivals"])
    assert counted.cost == stc.verify(counted.edges, 2).cost


def test_a_generous_time_limit_changes_no_label(lesmis):
    assert stc.label_ties(lesmis, 2, time_limit=3600).equals(stc.label_ties(lesmis, 2))
