"""Merging twins keeps the optimum with weights, lists, required ties and known labels."""

import random
from dataclasses import replace

import numpy as np
import pytest
from oracle import repeats
from solver.reduce.judge import assert_safe_by_brute_force, random_labels
from solver.reduce.samples import build, fired, reduce, small_twins, table_of

import stc_toolkit as stc
from stc_toolkit.solver.reduce.twins import _match_leaders

PAW = [(0, 1), (0, 2), (1, 2), (2, 3)]  # 0 and 1 are twins.


@pytest.mark.slow
@pytest.mark.parametrize("rules", ["twins", "all"])
@pytest.mark.parametrize("required_share", [0, 0.3])
def test_twins_are_safe_by_brute_force(rules, required_share):
    rng, seen = random.Random(f"{rules} {required_share}"), 0
    for instance in small_twins(rng, len(repeats(60))):
        if required_share:
            some = np.array([rng.random() < required_share for _ in instance.weight])
            instance = replace(instance, required=some & (random_labels(instance, rng, 0) > 0))
        step = reduce(instance, rules)
        assert_safe_by_brute_force(instance, step)
        seen += "twins" in fired(step)
        if seen == len(repeats(10)):
            break
    assert seen >= 10


def test_people_are_no_twins_if_their_ties_differ():
    paw = build(PAW, 2)
    assert reduce(paw, "twins").kernel.weight.tolist() == [2, 1]
    for other in (
        build(PAW, 2, weights=[1, 1, 2, 1]),
        build(PAW, 2, lists=[{1}, {1}, {2}, {1}]),
        replace(paw, required=np.array([False, True, False, False])),
        build(PAW[1:], 2),
    ):
        assert not reduce(other, "twins").counts


@pytest.mark.parametrize(
    ("weight", "merged"), [(0.25, [0.75, 1]), (0.1, [0.1, 0.1, 0.1, 1, 1, 1, 1])]
)
def test_twins_merge_only_if_their_weights_add_up_exactly(weight, merged):
    ties = [(0, 3), (1, 3), (2, 3), (0, 1), (0, 2), (1, 2), (3, 4)]
    step = reduce(build(ties, 1, weights=[weight] * 3 + [1] * 4), "twins")
    assert step.kernel.weight.tolist() == merged


def test_an_accident_of_the_hash_would_be_noticed():
    network, terms = build([*PAW, (0, 4), (1, 5)], 1).network, np.zeros(6, int)
    assert not _match_leaders(network, terms, np.array([0, 0, 2, 3, 4, 5]))
    network, leader = build(PAW, 1).network, np.array([0, 0, 2, 3])
    assert _match_leaders(network, np.array([0, 1, 1, 0]), leader)
    assert not _match_leaders(network, np.array([0, 1, 2, 0]), leader)


def test_known_labels_tell_twins_apart():
    table = table_of(build(PAW, 2)).assign(known=[None, 1, 2, None])
    result = stc.solve(table, 2, known="known", exact=True)
    assert (result.edges["tie_type"].tolist()[1:], result.cost) == ([1, 2, 0], 1)
