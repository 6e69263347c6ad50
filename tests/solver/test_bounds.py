"""The ascent reaches the bound of the stars' linear program, and each of its steps is needed."""

import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from instances import bundled, instance_of, without_repeats
from oracle import Problem, random_table
from scipy.optimize import linprog

import stc_toolkit as stc
from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver import costs, tuning
from stc_toolkit.solver.bounds.ascent import Ascent
from stc_toolkit.solver.bounds.crowds import tabulate
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.components import rival_components


def risen(instance, ticks, room=16):
    ascent = Ascent(instance, instance.contested.astype(np.int32) - 1, random_state(0, 0), room)
    ascent.rise(Pace(Clock(), ticks), np.array([np.inf]))
    return ascent


def best_star_bound(table, types):
    """Solve the linear program over all maximal stars."""
    oracle = Problem(table, types)
    ties, rows = list(oracle.lists), []
    for person in set().union(*ties):
        here = [tie for tie in ties if person in tie]
        rivals = nx.Graph((a, b) for a, b in combinations(here, 2) if b in oracle.rivals[a])
        rows += [[tie in star for tie in ties] for star in nx.find_cliques(rivals)]
    weight = np.array([oracle.weight[tie] for tie in ties])
    return weight.sum() + linprog(-weight, rows, [types] * len(rows), bounds=(0, 1)).fun


@pytest.mark.parametrize("weights", [None, "real"])
def test_finding_and_settling_stars_reaches_the_linear_program(weights):
    rng = random.Random(weights or 0)
    for types in 1, 1, 2, 2, 3:
        table = nx.to_pandas_edgelist(nx.gnm_random_graph(14, 45, seed=rng))
        if weights:
            table["weight"] = [rng.random() for _ in range(45)]
        found, best = risen(instance_of(table, types), 3e7).bounds[0], best_star_bound(table, types)
        assert 0.99 * best - 1e-6 <= found <= best + 1e-6


def test_tidying_keeps_room_for_new_stars():
    """The smallest pool fills up within a few rounds."""
    ascent = risen(bundled("football", 1), 3e7, room=4)
    assert ascent.bounds[0] > 0.95 * 309
    assert (ascent.stars().price > 0).all()


def test_growing_steps_beat_small_ones(monkeypatch):
    instance = bundled("football", 1)
    growing = risen(instance, 3e7).bounds[0]
    monkeypatch.setattr(tuning, "STEP_SIZES", (0.02, 0.02))
    assert risen(instance, 3e7).bounds[0] < 308.99 < growing


def test_narrow_lists_lower_a_stars_capacity():
    star = pd.DataFrame({"source": 0, "target": [1, 2, 3], "allowed": [[1], [1], [1]]})
    assert risen(instance_of(star, 3), 1e6).bounds[0] == pytest.approx(2, abs=0.01)


def test_the_bound_of_stars_is_never_rounded_up():
    rng = np.random.default_rng(0)
    for _ in range(200):
        price, weight = rng.random(3) * 10.0 ** rng.integers(-9, 15, 3), np.full(9, 1e15)
        stars = Stars(
            np.arange(0, 10, 3), np.arange(9, dtype=np.int32), price, np.ones(3, np.int32)
        )
        exact = 2 * sum(map(Fraction, price))
        assert exact * (1 - Fraction(1, 10**12)) < Fraction(stars.bound(weight)[0]) <= exact


def test_bounds_round_up_to_a_cost_only_where_floats_count_exactly():
    assert costs.round_up(5.0, np.array([10.0, 10.001, 2.0**53 + 2])).tolist() == [
        10,
        15,
        2**53 + 2,
    ]
    assert costs.round_up(0.0, 10.001) == 10.001
    assert costs.sum_down([2.0**53, 3.0]) == 2**53 + 2


def test_branching_proves_what_stars_cannot(monkeypatch):
    cycle = pd.DataFrame({"source": range(5), "target": [1, 2, 3, 4, 0]})
    assert stc.solve(cycle, 2, rules="none").optimal
    monkeypatch.setattr(tuning, "MOST_BRANCHED", 0)
    assert not stc.solve(cycle, 2, rules="none").optimal


def test_crowds_prove_what_stars_and_branching_cannot(monkeypatch):
    dolphins = stc.datasets.load("dolphins")
    assert (stc.solve(dolphins, 3).lower_bound, stc.solve(dolphins, 3).cost) == (39, 39)
    monkeypatch.setattr(tuning, "MOST_CROWDED", 0)
    assert not stc.solve(dolphins, 3).optimal


def test_a_crowds_capacity_is_that_of_brute_force_and_it_lies_in_one_component():
    rng, checked = random.Random(0), 0
    for _ in range(12):
        table = without_repeats(random_table(rng, 2, people=9, ties=26, lists=rng.random() < 0.5))
        instance, oracle = instance_of(table, 2), Problem(table, 2)
        component = rival_components(instance, instance.contested)[0]
        crowds, ties = (
            tabulate(rivals_of(instance), instance.allowed, component, 2, 1e6),
            [*oracle.lists],
        )
        lists = oracle.lists
        for person, at in enumerate(crowds.table[:-1] if crowds else ()):
            own = crowds.ends[crowds.first[person] : crowds.first[person + 1]] >> 1
            assert len(set(component[own])) == 1
            subset = rng.randrange(1 << len(own))
            chosen = [ties[tie] for k, tie in enumerate(own) if subset >> k & 1]
            oracle.lists, checked = {tie: lists[tie] for tie in chosen}, checked + 1
            assert crowds.capacity[at + subset] == len(chosen) - oracle.optimum()
    assert checked > 20


def test_an_ascent_that_has_stalled_leaves_its_work_to_the_search():
    instance = bundled("hep-th", 3)
    component, count = rival_components(instance, instance.contested)
    costs_so_far = np.bincount(component[instance.contested], minlength=count) / 2
    done, bounds = [], []
    for may_stall in False, True:
        ascent, pace = Ascent(instance, component, random_state(0, 0), 16), Pace(Clock(), 4e8)
        ascent.rise(pace, costs_so_far, may_stall=may_stall)
        done.append(pace.done)
        bounds.append(ascent.bounds.sum())
    assert done[1] < 0.7 < done[0]
    assert bounds[1] > 0.998 * bounds[0]
