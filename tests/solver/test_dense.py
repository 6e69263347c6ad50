"""The clique bound is true and exact, and the circle move is valid and does what it is for."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from instances import instance_of, judged_cost, without_repeats
from oracle import Problem, columns_of, random_table

import stc_toolkit as stc
from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver import dense, tuning
from stc_toolkit.solver.bounds.clique_proof import prove_cliques
from stc_toolkit.solver.bounds.pricing import Pricing
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.rivals.components import rival_components
from stc_toolkit.solver.rivals.neighborhoods import neighborhoods_of
from stc_toolkit.solver.search.rechoosing import rechoose_circles

WEIGHTS = {
    "unit": lambda rng: 1,
    "whole": lambda rng: rng.randint(0, 9),
    "real": lambda rng: rng.random(),
    "wide": lambda rng: rng.choice([1, 3, 10**7 + 1, 10**14]),
    "extreme": lambda rng: rng.random() * 10.0 ** rng.randint(-200, 200),
}


def small_cases(weights, count=25):
    rng = random.Random(weights)
    for _ in range(count):
        types = rng.randint(1, 3)
        table = without_repeats(random_table(rng, types, people=7, lists=rng.random() < 0.3))
        table["weight"] = [WEIGHTS[weights](rng) for _ in range(len(table))]
        instance = instance_of(table, types)
        if instance.contested.any():
            component = rival_components(instance, instance.contested)[0]
            yield table, instance, neighborhoods_of(instance, component)


def priced(instance, around, ticks):
    none = np.zeros(len(around.end))
    pricing = Pricing(instance, around, none, instance.mean_weight, random_state(0, 0))
    pricing.rise(Pace(Clock(), ticks))
    return pricing.prices


def whole(graph, types):
    table = nx.to_pandas_edgelist(graph)
    instance = instance_of(table, types)
    return table, instance, neighborhoods_of(instance, np.zeros(len(table), np.int32))


@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_bound_never_passes_the_optimum(weights):
    rng, near = np.random.default_rng(0), 0
    for table, instance, around in small_cases(weights):
        exact = table.assign(weight=[Fraction(w) for w in table["weight"].tolist()])
        oracle = Problem(exact, instance.types)
        oracle.weight = {
            frozenset(pair): w for *pair, w in exact[["source", "target", "weight"]].to_numpy()
        }
        optimum, found = oracle.optimum(), priced(instance, around, 1e6)
        wild = instance.weight[around.end // 2] * rng.random(len(found)) * 2
        for prices, ticks in (wild, 1e9), (found, 0), (found, 1e9):
            bound = Fraction(prove_cliques(instance, around, prices, ticks, Clock())[0].sum())
            assert bound <= optimum
        near += bound > 0.9 * optimum > 0
    assert near >= 3 or weights == "extreme"  # Those are beyond the floats of the pricing.


@pytest.mark.parametrize("narrow", [1024, 3])
def test_the_proof_finds_each_heaviest_clique_or_stays_above_it(narrow, monkeypatch):
    monkeypatch.setattr(tuning, "NARROW_DEGREE", narrow)
    graph = nx.gnp_random_graph(90, 0.3, seed=0)
    graph.add_edges_from((0, other) for other in range(1, 90))
    _, instance, around = whole(graph, 1)
    ends = instance.network.ends
    graph, center, leaf = (
        nx.Graph(ends.tolist()),
        ends.ravel()[around.end],
        ends.ravel()[around.end ^ 1],
    )
    price, heaviest = np.random.default_rng(0).integers(0, 512, len(center)), 0
    for person in graph:
        own = nx.Graph(graph.subgraph(graph[person]))
        prices = zip(leaf[center == person].tolist(), price[center == person].tolist(), strict=True)
        nx.set_node_attributes(own, dict(prices), "price")
        heaviest += nx.max_weight_clique(own, "price")[1]
    exact, hurried = (
        prove_cliques(instance, around, price / 1024, ticks, Clock())[0].sum()
        for ticks in (1e10, 0)
    )
    assert hurried < exact == (price.sum() - heaviest) / 1024


def test_cliques_prove_the_odd_cycle_that_stars_cannot():
    """The hub of a wheel has at most two strong ties. Stars allow it half of each of five."""
    table = nx.to_pandas_edgelist(nx.wheel_graph(6))
    table["weight"] = np.where(table["source"] == 0, 1, 0)
    instance = instance_of(table, 1)
    around = neighborhoods_of(instance, instance.contested.astype(np.int32) - 1)
    parts = prove_cliques(instance, around, priced(instance, around, 1e7), 1e9, Clock())[0]
    assert 2.9 < parts.sum() <= 3


@pytest.mark.parametrize("weights", ["unit", "whole", "real"])
def test_the_circle_move_is_valid_and_mostly_finds_a_small_optimum(weights):
    hits = []
    for table, instance, around in small_cases(weights):
        pace, random = Pace(Clock(), 2e6), random_state(0, 0)
        labels = rechoose_circles(instance, around, instance.mean_weight, random, pace)
        optimum = Problem(table, instance.types).optimum()
        hits.append(judged_cost(table, instance.types, labels) <= optimum * 1.05)
    assert np.mean(hits) > 0.6


@pytest.mark.parametrize("weights", ["wide", "extreme"])
def test_the_circle_move_is_valid_with_any_weights(weights):
    for table, instance, around in small_cases(weights):
        labels = rechoose_circles(instance, around, 1.0, random_state(0, 0), Pace(Clock(), 3e5))
        assert judged_cost(table, instance.types, labels) <= table["weight"].sum() * (1 + 1e-9)


def test_the_circle_move_finds_planted_cliques_at_a_hub_with_64_types():
    graph = nx.windmill_graph(64, 4)
    table, instance, around = whole(graph, 64)
    labels = rechoose_circles(instance, around, 1.0, random_state(0, 0), Pace(Clock(), 1e8))
    assert judged_cost(table, 64, labels) <= 3 and labels.max() == 64


@pytest.fixture
def all_is_dense(monkeypatch):
    for name in "FEWEST_TIES", "BOUND_TRIANGLES", "MOVE_TRIANGLES", "BOUND_TICKS", "MOVE_TICKS":
        monkeypatch.setattr(dense, name, 0)
    monkeypatch.setattr(dense, "LEAST_GAIN", -1)
    monkeypatch.setattr(tuning, "MOST_EPOCHS", (1, 1))
    monkeypatch.setattr(tuning, "MOST_BRANCHED", 0)
    monkeypatch.setattr(tuning, "TRIAL_SHARE", 1e-4)


def test_whole_runs_with_both_steps_agree_with_brute_force(all_is_dense):
    rng, used = random.Random(0), 0
    for _ in range(40):
        types, weights = rng.randint(1, 3), rng.choice([None, "whole", "real"])
        table = random_table(rng, types, people=7, weights=weights, lists=rng.random() < 0.3)
        result = stc.solve(table, types, rules="none", **columns_of(table))
        oracle = Problem(table, types)
        assert oracle.cost_of(result.edges) == pytest.approx(result.cost)
        assert result.lower_bound <= oracle.optimum() * (1 + 1e-9)
        used += result._labeling.solutions[0].best_certificate == "cliques"
    assert used > 10


@pytest.mark.slow
def test_layers_and_known_labels_keep_their_optimum_between_bound_and_cost(all_is_dense):
    rng = np.random.default_rng(0)
    for _ in range(6):
        table = pd.DataFrame(rng.integers(8, size=(34, 2)), columns=["source", "target"])
        table["layer"], table["known"] = rng.integers(2, size=34), [1, 2] + [None] * 32
        options = {"layer": "layer", "known": "known", "rules": "none"}
        result, exact = stc.solve(table, 2, **options), stc.solve(table, 2, exact=True, **options)
        assert stc.verify(result.edges, 2, layer="layer") and result.overruled.equals(
            exact.overruled
        )
        assert result.lower_bound <= exact.lower_bound == exact.cost <= result.cost


@pytest.mark.slow
def test_a_dense_network_gets_both_steps_by_default_with_any_workers(monkeypatch):
    table = nx.to_pandas_edgelist(nx.gnp_random_graph(120, 0.45, seed=0))
    one, two = (stc.solve(table, 3, effort=0.2, workers=workers) for workers in (1, 2))
    assert one.edges.equals(two.edges) and one.lower_bound == two.lower_bound
    monkeypatch.setattr(dense, "MOST_BYTES_PER_TIE", 0)
    assert one.lower_bound > 1.02 * stc.solve(table, 3, effort=0.2).lower_bound
