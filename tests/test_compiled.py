"""Compiled code reads through bare pointers, so run every loop once with each index checked.

Compiling is what takes the time. So this is one test, and it runs only with NUMBA_BOUNDSCHECK=1.
"""

import pkgutil
import random
from importlib import import_module
from typing import NamedTuple

import networkx as nx
import numba
import numpy as np
import pandas as pd
import pytest
from features.layered import Layered
from features.layered import random_case as random_layers
from numba.core.dispatcher import Dispatcher
from oracle import Problem, columns_of, random_table
from solver.reduce.judge import assert_lifts
from solver.reduce.samples import CASES, load_case, reduce

import stc_toolkit as stc
from stc_toolkit.runtime.compiled import jit, pointers

pytestmark = [
    pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="needs NUMBA_BOUNDSCHECK=1"),
    pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning"),
]

# Each sends small networks down a path that large ones take. The names are in `solver`.
SETTINGS = {
    "as usual": {},
    "wide people": {"tuning.NARROW_DEGREE": 3},
    "counted triangles": {"tuning.FREE_TRIANGLES": 0, "tuning.TRIANGLES_PER_TIE": 1},
    "no small networks": {
        **{"tuning.TINY": 0, "tuning.BLENDED_TIES": 0, "tuning.MOST_BRANCHED": 0},
        **{"tuning.REGROUP_FROM": 0, "tuning.TILT_BELOW": 1},
    },
    "dense": {
        **{f"dense.{name}": 0 for name in ("FEWEST_TIES", "BOUND_TRIANGLES", "MOVE_TRIANGLES")},
        **{"dense.BOUND_TICKS": 0, "dense.MOVE_TICKS": 0, "dense.LEAST_GAIN": -1},
        **{"tuning.MOST_EPOCHS": (1, 1), "tuning.TRIAL_SHARE": 1e-3},
    },
    "blocks": {
        "blocks.tuning.BLOCKS_FROM": 1,
        "blocks.tuning.BLOCK_VOLUME": 60,
        "blocks.choosing._divides_well": lambda network: True,
    },
}


def skewed_table():
    """A few of these people have more ties than a word has bits."""
    ends = (np.random.default_rng(0).random((2, 500)) ** [[5], [1]] * 150).astype(int)
    return pd.DataFrame({"source": ends[0], "target": ends[1]}).query("source != target")


def check_solve(table, types, oracle=Problem, problem="stc", **options):
    given = {"problem": problem, **columns_of(table)}
    if oracle is Layered:
        given["layer"] = "layer"
    result = stc.solve(table, types, **{"effort": 0.05, **given, **options})
    judge = oracle(table, types, problem)
    cost = judge.cost_of(result.edges, maximal="known" not in options)
    verdict = stc.verify(result.edges, types, certificate=result.certificate(), **given)
    assert verdict.valid and verdict.lower_bound <= cost + 1e-6
    assert result.lower_bound <= result.cost == pytest.approx(cost)
    clashing = result.edges.assign(strong=True, tie_type=1)
    assert not (any(judge.rivals.values()) and stc.verify(clashing, types, **given).valid)
    return result


def check_draws(result, oracle):
    draws = result.draws(2)
    assert all(oracle.cost_of(draws[k].edges, False) <= 1.01 * result.cost for k in range(2))


def solve_in_every_way():
    rng = random.Random(0)
    for types, weights, problem in (1, None, "stc"), (2, "real", "stc"), (3, "whole", "ecs"):
        table = random_table(rng, types, 16, 50, weights, lists=types == 2)
        first = check_solve(table, types, problem=problem)
        check_solve(table, types, problem=problem, rules="none", start=first)
        known = [rng.choice([None, None, "strong", "weak", 1]) for _ in range(len(table))]
        check_solve(table.assign(known=known), types, problem=problem, known="known")
        check_solve(*random_layers(rng), Layered, problem, exact=True)
    for types in 1, 3, 64:
        check_solve(skewed_table(), types)
    check_solve(stc.datasets.load("aucs"), 2, Layered)
    check_solve(stc.datasets.load("football")[["source", "target"]], 2, time_limit=60)


def apply_the_rules():
    for name in CASES:
        instance = load_case(name)
        for rules in "all", "paper":
            assert_lifts(instance, reduce(instance, rules), random.Random(0), tries=1)
    assert stc.edge_coloring(nx.random_regular_graph(5, 60, seed=0), 6)


def draw_labelings():
    rng = random.Random(0)
    for types, weights in (1, None), (2, "real"), (3, "whole"):
        table = random_table(rng, types, 16, 50, weights, lists=types == 2)
        check_draws(check_solve(table, types), Problem(table, types))
        table, types = random_layers(rng)
        check_draws(check_solve(table, types, Layered), Layered(table, types))
    check_draws(check_solve(skewed_table(), 2), Problem(skewed_table(), 2))


def ask_the_questions():
    edges = stc.datasets.load("lesmis")
    result = stc.solve(edges, 2, effort=0.05)
    assert result.ties()["strong"].sum() == result.backbones().table.loc["simmelian", "ties"]
    halves = {person: k % 2 for k, person in enumerate(result.people()["person"])}
    for null in "degrees", "mixing":
        assert len(result.test(halves, null=null, draws=2).draws) == 2
    assert stc.rivals(edges).degree() == result.ties()["rivals"].tolist()
    seen = (edges["weight"] % 3).where(edges.index % 2 == 0)
    assert stc.predict_types(edges.assign(seen=seen), "seen").edges["probability"].min() > 0.3


def find_cliques():
    edges = stc.datasets.load("lesmis")
    for weight in None, "weight":
        found = stc.cliques(edges, weight=weight, effort=0.05)
        assert 0 < found.lower_bound <= found.cost
        assert stc.verify(found.edges.assign(strong=found.edges["kept"]), 1).valid


def add_missed_ties():
    for edges in stc.datasets.load("lesmis"), skewed_table():
        for found in stc.add_ties(edges, effort=0.05), stc.cliques(edges, add=True, effort=0.05):
            assert 0 < found.lower_bound <= found.cost


def loops():
    """Return every compiled function that Python calls, by its name."""
    names = [module.name for module in pkgutil.walk_packages(stc.__path__, "stc_toolkit.")]
    return {
        f"{value.py_func.__module__}.{value.py_func.__name__}": value
        for name in names
        if not name.endswith("__main__")
        for value in vars(import_module(name)).values()
        if isinstance(value, Dispatcher) and not value.targetoptions.get("no_cpython_wrapper")
    }


def test_every_loop_runs_and_stays_inside_its_arrays(monkeypatch):
    for settings in SETTINGS.values():
        with monkeypatch.context() as patch:
            for name, value in settings.items():
                patch.setattr(f"stc_toolkit.solver.{name}", value)
            solve_in_every_way()
    apply_the_rules()
    draw_labelings()
    ask_the_questions()
    find_cliques()
    add_missed_ties()
    assert len(loops()) > 50
    assert [name for name, loop in loops().items() if not loop.signatures] == []


class Row(NamedTuple):
    values: np.ndarray


def test_a_read_past_the_end_of_a_pointer_is_caught():
    last = jit(lambda row, index: pointers(row).values[index])
    assert last(Row(np.arange(3)), 2) == 2
    with pytest.raises(IndexError):
        last(Row(np.arange(9)[:3]), 3)
