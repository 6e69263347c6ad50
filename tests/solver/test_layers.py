"""With layers, ties are rivals within any one layer. Brute force judges every part."""

import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from instances import instance_of, without_repeats
from oracle import Problem, random_table

from stc_toolkit import InputError
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan
from stc_toolkit.solver.rivals import building
from stc_toolkit.solver.stages import label_network


def layered_case(rng, count, problem="stc", **sizes):
    types = rng.randint(1, 3)
    table = random_table(rng, types, weights="whole", lists=rng.random() < 0.3, **sizes)
    table, names = without_repeats(table), rng.sample(range(130), count)
    held = [set(rng.sample(names, rng.randint(1, count))) for _ in range(len(table))]
    words = [[sum(1 << k % 64 for k in own if k // 64 == w) for w in range(3)] for own in held]
    instance, oracle = instance_of(table, types, problem), Problem(table, types, problem)
    network = replace(instance.network, layers=np.array(words, np.uint64))
    layers = dict(zip(oracle.lists, held, strict=True))
    oracle.rivals.clear()
    for one, other in combinations(layers, 2):
        closing = layers.get(one ^ other, set()) if problem == "stc" else set()
        if one & other and layers[one] & layers[other] - closing:
            oracle.rivals[one].add(other)
            oracle.rivals[other].add(one)
    return table, replace(instance, network=network), oracle


@pytest.mark.parametrize("problem", ["stc", "ecs"])
@pytest.mark.parametrize("effort", [1e-5, 1])
def test_the_optimum_is_that_of_brute_force(problem, effort):
    rng = random.Random(problem)
    for _ in range(20):
        table, instance, oracle = layered_case(rng, rng.randint(1, 4), problem)
        plan = Plan(rules=(rng.choice(["all", "none"]),), exact=True, effort=effort)
        found = label_network(instance, plan, Clock())
        cost = oracle.cost_of(table.assign(tie_type=found.labels))
        assert cost == found.lower_bound == oracle.optimum()


def test_people_with_many_ties_have_the_right_rivals():
    table, instance, oracle = layered_case(random.Random(5), 5, people=90, ties=1800)
    table = table.assign(tie_type=label_network(instance, Plan(effort=0.01), Clock()).labels)
    oracle.cost_of(table)
    assert building.rival_counts(instance).tolist() == [len(oracle.rivals[t]) for t in oracle.lists]


def test_a_rule_about_the_networks_shape_is_refused():
    instance = layered_case(random.Random(1), 3)[1]
    with pytest.raises(InputError, match="not proved for layers"):
        label_network(instance, Plan(rules=("twins",)), Clock())


def test_a_hub_whose_rows_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(building, "free_memory", lambda: 10_000)
    ends = np.column_stack([np.arange(500), np.full(500, 500)])
    hub = Network(501, ends, 1 + np.arange(500, dtype=np.uint64)[:, None] % 2)
    with pytest.raises(InputError, match="someone has 500"):
        building.plan_layout(hub, "stc")
