"""The steps for short runs and for one type keep results true, and do what they are for."""

import random

import networkx as nx
import numpy as np
import pytest
from instances import instance_of
from oracle import Problem, columns_of, random_table, repeats

import stc_toolkit as stc
from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver import epochs, tuning
from stc_toolkit.solver.best import Best
from stc_toolkit.solver.bounds.ascent import Ascent
from stc_toolkit.solver.budget import plan_network
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.plan import Plan
from stc_toolkit.solver.rounding import regrouped, tilted
from stc_toolkit.solver.solving import solve

SETTINGS = {
    "too short to round": {"ROUNDING_FROM": np.inf},
    "tilted": {"ROUNDING_FROM": 0, "TILT_BELOW": 1},
}


def all_weak(graph):
    instance = instance_of(nx.to_pandas_edgelist(graph), 1)
    return Best(instance, np.zeros(instance.network.ties, np.int8), 0.0)


@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("problem", ["stc", "ecs"])
def test_labels_are_valid_and_the_bound_is_true(settings, problem, monkeypatch):
    always = {"REGROUP_FROM": 0, "COARSE_START_BELOW": np.inf, "MOST_BRANCHED": 0}
    for name, value in {**always, "MOST_EPOCHS": (1, 1), **SETTINGS[settings]}.items():
        monkeypatch.setattr(tuning, name, value)
    rng, bounds, optima = random.Random(settings), 0, 0
    for _ in repeats(20):
        types, weights = rng.choice([1, 1, 2]), rng.choice([None, "whole", "real"])
        table = random_table(rng, types, weights=weights, lists=rng.random() < 0.3)
        judge, rules = Problem(table, types, problem), rng.choice(["all", "none"])
        options = {"problem": problem, "rules": rules, "missing": [], **columns_of(table)}
        result = stc.solve(table, types, **options)
        optimum = judge.optimum()
        assert result.cost == pytest.approx(judge.cost_of(result.edges))
        assert result.lower_bound <= optimum + 1e-6
        bounds, optima = bounds + result.lower_bound, optima + optimum
    assert bounds > 0.7 * optima


def test_a_run_with_next_to_no_work_still_proves_most_of_its_cost():
    edges = nx.to_pandas_edgelist(nx.powerlaw_cluster_graph(1000, 5, 0.3, seed=0))
    result = stc.solve(edges, 1, effort=1e-5)
    assert result.lower_bound > 0.85 * result.cost


def test_regrouping_finds_planted_cliques():
    best = all_weak(nx.planted_partition_graph(30, 6, 1.0, 0.03, seed=0))
    labels = regrouped(best, best.labels, 0, Pace(Clock(), 2e7))
    assert np.count_nonzero(labels) == 30 * 15


def test_tilting_chooses_one_of_the_labelings_that_the_relaxation_lies_between():
    best, chance = all_weak(nx.complete_bipartite_graph(4, 4)), random_state(0, 0)
    ascent = Ascent(best.instance, best.component, chance, 16)
    ascent.rise(Pace(Clock(), 1e6), np.array([np.inf]))
    assert ascent.level.max() < 0.5
    strength = tilted(best, ascent, 16, chance, Pace(Clock(), 1e7))
    matched = best.instance.network.ends[strength > 0.9]
    assert sorted(matched.ravel()) == list(range(8))


@pytest.mark.parametrize(("room", "tilts"), [(1.1, 0), (3, 1)])
def test_tilting_needs_memory_to_spare(room, tilts, monkeypatch):
    instance, calls = instance_of(nx.to_pandas_edgelist(nx.gnm_random_graph(200, 1600, 0)), 1), []
    monkeypatch.setattr(tuning, "TILT_BELOW", 1)
    monkeypatch.setattr(epochs, "tilted", lambda *given: calls.append(given) or tilted(*given))
    memory = int(room * plan_network(instance.network, 2**62).bytes)
    solve(instance, Plan(effort=0.05, memory=memory), Clock())
    assert len(calls) == tilts
