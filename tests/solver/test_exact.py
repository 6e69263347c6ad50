import subprocess
import sys
from itertools import cycle

import networkx as nx
import numpy as np
import pytest
import scipy.optimize
from oracle import columns_of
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


@pytest.mark.parametrize(("name", "rules"), list(zip(CASES, cycle(["none", "all"]))))
def test_every_stored_optimum_is_found(name, rules):
    case, table = CASES[name], case_table(name)
    options = {"problem": case["problem"], "rules": rules, **columns_of(table)}
    result = stc.solve(table, case["c"], exact=True, effort=0.1, **options)
    assert (result.cost, result.optimal) == (case["optimum"], True)


@pytest.mark.parametrize(
    ("name", "types", "cost"),
    [
        ("dolphins", 1, 103),
        ("dolphins", 3, 39),
        ("lesmis", 2, 75),
        pytest.param("football", 2, 180, marks=pytest.mark.slow),
    ],
)
def test_known_optima_are_proved(name, types, cost):
    result = stc.solve(stc.datasets.load(name), types, exact=True)
    assert (result.cost, result.optimal) == (cost, True)


@pytest.mark.slow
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
    result = stc.solve(table, 3, exact=True, memory_limit="20MB", effort=0.02)
    assert "model was not built" in result.summary()
    assert result.cost == stc.solve(table, 3, effort=0.02).cost > result.lower_bound


def test_exact_with_a_limit_keeps_the_best_so_far():
    table = stc.datasets.load("football")
    default, limited = (
        stc.solve(table, 3, effort=0.01, **o) for o in ({}, {"exact": True, "time_limit": 0.4})
    )
    assert default.lower_bound <= limited.lower_bound <= limited.cost <= default.cost


@pytest.mark.slow
def test_the_default_run_loads_no_outside_solver_and_no_rule_without_work():
    rules = [f"stc_toolkit.solver.reduce.{name}" for name in ("periphery_parts", "path_rules")]
    unwanted = {"ortools", "matplotlib", "dask", "rustworkx", *rules}
    code = (
        "import sys, stc_toolkit as stc; stc.solve(stc.datasets.load('dolphins'), 3); "
        f"print({unwanted} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
