import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from oracle import Problem, columns_of, random_table
from solver.reduce.samples import CASES, case_table

import stc_toolkit as stc
from stc_toolkit.solver import tuning
from stc_toolkit.solver.exact import highs, proving
from stc_toolkit.solver.exact.program import Program


@pytest.fixture
def poor_start(monkeypatch):
    """Leave all the work to the outside solvers."""
    monkeypatch.setattr("stc_toolkit.solver.epochs.Epochs._epoch", lambda *arguments: None)
    monkeypatch.setattr(tuning, "MOST_BRANCHED", 0)


@pytest.mark.parametrize("name", CASES)
def test_every_stored_optimum_is_found(name):
    case, table = CASES[name], case_table(name)
    for rules in "all", "none":
        options = {"problem": case["problem"], "rules": rules, **columns_of(table)}
        result = stc.solve(table, case["c"], exact=True, **options)
        assert (result.cost, result.optimal) == (case["optimum"], True)


@pytest.mark.parametrize(
    ("name", "types", "cost"),
    [("dolphins", 1, 103), ("dolphins", 3, 39), ("lesmis", 2, 75), ("football", 2, 180)],
)
def test_known_optima_are_proved(name, types, cost):
    result = stc.solve(stc.datasets.load(name), types, exact=True)
    assert (result.cost, result.optimal) == (cost, True)


@pytest.mark.parametrize(
    ("problem", "types", "setting", "solver"),
    [
        ("stc", 1, "HIGHS_FROM", "highs"),
        ("stc", 2, "SMALL_PROGRAM", "cpsat"),
        ("ecs", 1, "SMALL_MATCHING", "matching"),
    ],
)
def test_each_solver_works_in_its_own_process(
    karate, poor_start, monkeypatch, problem, types, setting, solver
):
    used, original = [], proving.solve_apart
    monkeypatch.setattr(tuning, setting, 0)
    monkeypatch.setattr(proving, "solve_apart", lambda *a: used.append(a[0]) or original(*a))
    result = stc.solve(karate, types, problem=problem, exact=True, rules="none")
    matching = nx.max_weight_matching(nx.from_pandas_edgelist(karate))
    assert result.cost == {"highs": 53, "cpsat": 39, "matching": 78 - len(matching)}[solver]
    assert result.optimal
    assert used == [solver]


def test_an_error_in_the_model_of_highs_proves_nothing(monkeypatch):
    """scipy gives it the same status as "infeasible"."""
    real, refused = scipy.optimize.milp, scipy.optimize.LinearConstraint([[1e30]], ub=1)
    monkeypatch.setattr(scipy.optimize, "milp", lambda *_, **__: real([1], constraints=refused))
    one = np.ones(1)
    program = Program(1, one.astype(np.uint64), one == 0, np.array([[0, 1]]), one, 0)
    assert not highs.solve_program(program, 10).finished


def test_without_ortools_exact_solving_says_so_and_proves_nothing(karate, poor_start, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    result = stc.solve(karate, 2, exact=True, rules="none")
    assert not result.optimal
    assert "needs ortools" in result.summary()


def test_a_model_that_would_not_fit_is_not_built():
    table = stc.datasets.load("football")
    result = stc.solve(table, 3, exact=True, memory_limit="20MB", effort=0.1)
    assert "model was not built" in result.summary()
    assert result.cost == stc.solve(table, 3, effort=0.1).cost > result.lower_bound


def test_exact_with_a_limit_keeps_the_best_so_far():
    table = stc.datasets.load("football")
    default, limited = (
        stc.solve(table, 3, effort=0.01, **o) for o in ({}, {"exact": True, "time_limit": 2})
    )
    assert default.lower_bound <= limited.lower_bound <= limited.cost <= default.cost


def test_the_default_run_loads_no_outside_solver():
    code = (
        "import sys, stc_toolkit as stc; stc.solve(stc.datasets.load('dolphins'), 3); "
        "print({'ortools', 'matplotlib', 'dask', 'rustworkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("weights", [None, "whole", "decimal", "real"])
@pytest.mark.parametrize("start", ["searched", "poor"])
def test_decide_is_right_on_both_sides_of_the_optimum(weights, start, request):
    if start == "poor":
        request.getfixturevalue("poor_start")
    rng = random.Random(f"decide {weights}")
    for _ in range(10):
        types = rng.randint(1, 2)
        table = random_table(rng, types, weights=weights, lists=rng.random() < 0.3)
        shifted = table.assign(source=table["source"] + 100, target=table["target"] + 100)
        table, best = pd.concat([table, shifted]), 2 * Problem(table, types).optimum()
        yes = stc.decide(table, types, max_weak=best, **columns_of(table))
        assert yes
        assert Problem(table, types).cost_of(yes.result.edges) == pytest.approx(best)
        for limit in (0.999 * best, 0.5 * best, 0) if best else ():
            no = stc.decide(table, types, max_weak=limit, **columns_of(table))
            assert no.answer is False
            assert limit < no.result.lower_bound <= best * (1 + 1e-9)


def test_an_undecided_question_has_no_truth_value():
    decision = stc.decide(stc.datasets.load("football"), 3, max_weak=100, exact=False, effort=0.1)
    assert decision.answer is None
    with pytest.raises(ValueError, match="undecided"):
        bool(decision)


@pytest.mark.parametrize(
    ("graph", "colors", "answer"),
    [
        (nx.petersen_graph(), 3, False),
        (nx.petersen_graph(), 4, True),
        (nx.complete_graph(5), 4, False),
        (nx.complete_graph(6), 5, True),
        (nx.star_graph(4), 3, False),
        (nx.cycle_graph(1001), 2, False),
        (nx.random_regular_graph(5, 500, seed=1), 6, True),
    ],
)
def test_edge_coloring(graph, colors, answer):
    decision = stc.edge_coloring(graph, colors)
    assert decision.answer is answer
    edges = decision.result.edges
    ends = pd.concat(
        [
            edges[[side, "tie_type"]].set_axis(["person", "color"], axis=1)
            for side in ("source", "target")
        ]
    )
    assert (edges["strong"].all() and not ends.duplicated().any()) == answer
