"""Each rule under its number: what it does to a small example, and that brute force agrees."""

import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from oracle import repeats
from solver.reduce.judge import assert_lifts, assert_safe_by_brute_force, lists_of, ties_of
from solver.reduce.samples import build, fired, reduce, shuffled, tight_periphery

from stc_toolkit.solver.reduce.chain import reduce_instance
from stc_toolkit.solver.reduce.rules import RULE_NAMES, choose_rules

TRIANGLE = [(0, 1), (1, 2), (0, 2)]
STAR = [(0, 1), (0, 2), (0, 3)]
CLIQUE = list(combinations(range(4), 2))
BIPARTITE = [(u, v) for u in range(3) for v in range(3, 6)]
WIDE_WEIGHTS = [1e-9, 3e-9, 0.1, 0.2, 0.3, 1, 1e15, 1e15 + 0.125]


def path(*lists):
    """A path whose ties have these lists, written as digits."""
    lists = [set(map(int, digits)) for digits in lists]
    return build(list(pairwise(range(len(lists) + 1))), 4, lists=lists)


def cycle(length, types, **options):
    return build(list(pairwise([*range(length), 0])), types, **options)


# For each rule: an instance, the lists of its kernel (or their number), and the offset.
EXAMPLES = {
    "3.1": (build([*STAR, (3, 4), (4, 5)], 3, "ecs"), 3, 0),
    "3.2": (build([*TRIANGLE, (5, 6), (6, 7), (7, 8)], 3, "ecs"), 3, 0),
    "3.3": (build(STAR, 2, "ecs"), 0, 1),
    "4.1": (build([*STAR, (3, 4), (4, 5)], 3), 3, 0),
    "4.2": (build(BIPARTITE, 4), 0, 0),
    "4.3": (build([*STAR, (0, 4), (4, 5)], 4), 4, 0),
    "4.4": (build(CLIQUE, 4), 0, 0),
    "4.5": (build([*BIPARTITE[1:], (0, 6), (6, 7), (6, 8), (6, 9)], 4), 4, 0),
    "5.1": (path("1", "1", "", "12", "1"), ["1", "1"], 1),
    "5.2": (path("1", "2"), ["1", "2"], 0),
    "5.3": (path("12", "1"), ["2", "12"], 0),
    "5.4": (path("1", "1", "12"), ["12"], 1),
    "5.5": (cycle(5, 2), 0, 1),
    "5.6": (path("1", "1", "1", "12"), ["1", "12"], 1),
    "5.7": (path("12", "23", "34", "4"), ["1", "1", "14", "4"], -1),
    "5.8": (path("1", "12", "23", "3"), ["1", "13", "3"], 0),
    "5.9": (build(TRIANGLE, 1, lists=[{1}, {1}, set()]), 0, 1),
    "spare_type": (path("1", "1", "12"), ["1", "1", ""], 0),
    "dominated_tie": (build(STAR, 2, weights=[3, 2, 3]), ["12", "", "12"], 2),
    "twins": (build([*TRIANGLE, (2, 3)], 1, lists=[set(), {1}, {1}, {1}]), ["1", "1"], 1),
}


@pytest.mark.parametrize("rule", RULE_NAMES)
def test_rule_reduces_its_example(rule):
    instance, kernel, offset = EXAMPLES[rule]
    step = reduce(instance, [rule])
    lists = ["".join(map(str, sorted(types))) for types in lists_of(step.kernel)]
    assert fired(step) == {rule}
    assert (len(lists) if isinstance(kernel, int) else lists, step.offset) == (kernel, offset)
    assert_safe_by_brute_force(instance, step)


def vary(instance, rng):
    """The instance with a few more ties, and perhaps with other weights or a changed list."""
    ties, lists, types = ties_of(instance), lists_of(instance), range(1, instance.types + 1)
    absent = sorted(
        set(combinations(range(instance.network.people + 2), 2)) - {*map(tuple, map(sorted, ties))}
    )
    more = rng.sample(absent, rng.randint(0, 3))
    lists += [set(types)] * len(more)
    if rng.random() < 0.3:
        lists[rng.randrange(len(lists))] = rng.sample(types, rng.randint(0, len(types)))
    weights = rng.choice([[1], [1], [0, 1, 2, 5], WIDE_WEIGHTS])
    return build(
        ties + more, len(types), instance.problem, lists, rng.choices(weights, k=len(lists))
    )


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULE_NAMES)
def test_rule_is_safe_by_brute_force(rule):
    rng, seen = random.Random(rule), 0
    for _ in repeats(120):
        instance = vary(EXAMPLES[rule][0], rng)
        step = reduce_instance(instance, choose_rules("all", instance) & {rule})
        if step.counts:
            assert_safe_by_brute_force(instance, step)
            seen += 1
        if seen == len(repeats(8)):
            break
    assert seen >= 8


@pytest.mark.slow
@pytest.mark.parametrize("types", [4, 6, 8])
def test_rules_4_2_to_4_5_lift_parts_in_which_no_tie_has_a_type_to_spare(types):
    rng = random.Random(types)
    for _ in repeats(15):
        parts = [tight_periphery(rng, types // 2 + 1) for _ in range(3)]
        ties = [(u + 10_000 * k, v + 10_000 * k) for k, part in enumerate(parts) for u, v in part]
        instance = build(shuffled(ties, rng), types)
        assert_lifts(instance, reduce(instance, ["theorem3"]), rng)


@pytest.mark.parametrize("shift", [0, 62])
def test_rules_5_1_and_5_5_lose_no_light_tie_beside_heavy_ones(shift):
    rng = random.Random(shift)
    for _ in repeats(80):
        length = rng.randint(4, 8)
        lists = rng.choices([{shift + 1}, {shift + 2}, {shift + 1, shift + 2}], [1, 8, 1], k=length)
        weights = rng.choices([1e-9, 2e-9, 1e15], k=length)
        instance = cycle(length, shift + 2, lists=lists, weights=weights)
        if rng.random() < 0.5:
            ties = list(pairwise(range(length + 1)))
            instance = build(ties, shift + 2, lists=lists, weights=weights)
        step = reduce(instance, "paper")
        if step.counts:
            assert_safe_by_brute_force(instance, step)


def test_the_offset_is_summed_without_rounding_each_term():
    instance = replace(path(*[""] * 7), weight=np.array([1e15] + [0.04] * 6))
    assert reduce(instance, ["5.1"]).offset == 1e15 + 0.25
