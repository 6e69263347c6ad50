"""Every rule keeps the optimum up to its offset, and lifts every valid labeling."""

import random
from dataclasses import replace

import pytest
from oracle import repeats
from solver.reduce.judge import assert_keeps_optimum, assert_lifts, optimum
from solver.reduce.samples import (
    CASES,
    build,
    fired,
    load_case,
    paths_on_hubs,
    pieces_on_centers,
    reduce,
    sparse,
    tight_periphery,
    with_twins,
)

from stc_toolkit import InputError
from stc_toolkit.solver.reduce.chain import reduce_instance
from stc_toolkit.solver.reduce.rules import RULE_NAMES, THEOREMS, choose_rules


def weights_for(rng, ties):
    return [rng.randint(0, 5) for _ in ties] if rng.random() < 0.4 else None


def sample_for(rule, rng):
    """A small instance on which the rule is safe, and likely to fire."""
    if rule == "twins":
        instance = with_twins(rng, 6)
        return replace(instance, weight=instance.weight.clip(0, 9).round())
    if rule == "3.1":
        types = rng.randint(2, 5)
        ties = sparse(rng, rng.randint(6, 14), types - 1, rng.randint(0, 2))
        return build(ties, types, "ecs", weights=weights_for(rng, ties))
    if rule in ("3.2", "3.3"):
        types = rng.randint(1, 3)
        ties = pieces_on_centers(rng, types)
        if rule == "3.3":
            return build(ties, types, "ecs")
        return build(ties, types, rng.choice(["stc", "ecs"]), weights=weights_for(rng, ties))
    if rule in THEOREMS["theorem3"]:
        types = rng.choice([1, 2, 3, 3, 5]) if rule == "4.1" else 4
        limit = types // 2 + 1 if types > 2 else 1
        tight = rule != "4.1" and rng.random() < 0.5
        ties = tight_periphery(rng, limit) if tight else sparse(rng, 14, limit, rng.randint(0, 4))
        return build(ties, types, weights=weights_for(rng, ties))
    problem = "stc" if rule == "5.9" else rng.choice(["stc", "ecs"])
    weighted = rule not in ("5.3", "5.4", "5.6", "5.7", "5.8") and rng.random() < 0.5
    return paths_on_hubs(rng, rng.randint(1, 5), problem, weighted)


def test_all_sixty_cases_are_here():
    assert len(CASES) == 60


@pytest.mark.parametrize("name", CASES)
def test_stored_case_keeps_its_optimum_under_every_safe_choice_of_rules(name):
    instance, rng, seen = load_case(name), random.Random(name), {()}
    assert optimum(instance) == CASES[name]["optimum"]
    for rules in ["all", "paper", *THEOREMS, *RULE_NAMES]:
        try:
            step = reduce(instance, [rules])
        except InputError:
            continue
        if (done := tuple(replace(count, seconds=0) for count in step.counts)) not in seen:
            seen.add(done)
            assert_keeps_optimum(instance, step, CASES[name]["optimum"])
            assert_lifts(instance, step, rng)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULE_NAMES)
def test_each_rule_alone_fires_and_is_safe(rule):
    rng, seen = random.Random(rule), 0
    for _ in repeats(1000):
        instance = sample_for(rule, rng)
        step = reduce(instance, [rule])
        if step.counts:
            assert fired(step) == {rule}
            assert_lifts(instance, step, rng)
            assert_keeps_optimum(instance, step)
            seen += 1
        if seen == len(repeats(7)):
            return
    pytest.fail(f"Rule {rule} fired only {seen} times")


@pytest.mark.slow
@pytest.mark.parametrize("family", ["3.1", "3.2", "3.3", "4.1", "4.5", "5.1", "5.7", "twins"])
def test_any_mix_of_safe_rules_is_safe(family):
    rng = random.Random(f"mix {family}")
    for attempt in repeats(12):
        instance = sample_for(family, rng)
        safe = sorted(choose_rules("all" if attempt % 2 else "paper", instance))
        chosen = frozenset(safe if attempt % 3 else rng.sample(safe, len(safe) // 2))
        step = reduce_instance(instance, chosen)
        assert fired(step) <= chosen
        assert_lifts(instance, step, rng)
        assert_keeps_optimum(instance, step)
