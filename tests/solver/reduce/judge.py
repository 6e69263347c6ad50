"""An exact oracle and a validity check that only read an instance's arrays."""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations
from math import inf, isclose

import numpy as np
import pytest

cp_model = pytest.importorskip("ortools.sat.python.cp_model")


def ties_of(instance):
    return [tuple(pair) for pair in instance.network.ends.tolist()]


def lists_of(instance):
    types = range(1, instance.types + 1)
    return [{i for i in types if bits >> (i - 1) & 1} for bits in instance.allowed.tolist()]


def rival_pairs(ties, problem):
    tied, at = {frozenset(tie) for tie in ties}, defaultdict(list)
    assert len(tied) == len(ties), "a tie is repeated"
    assert all(len(tie) == 2 for tie in tied), "a tie is a loop"
    for number, (u, v) in enumerate(ties):
        at[u].append((number, v))
        at[v].append((number, u))
    return [
        (e, f)
        for around in at.values()
        for (e, v), (f, w) in combinations(around, 2)
        if problem == "ecs" or frozenset((v, w)) not in tied
    ]


def is_valid(instance, labels):
    labels = labels.tolist()
    pairs = rival_pairs(ties_of(instance), instance.problem)
    listed = zip(labels, lists_of(instance), strict=True)
    return all(label == 0 or label in allowed for label, allowed in listed) and not any(
        labels[e] == labels[f] != 0 for e, f in pairs
    )


def cost(instance, labels):
    return sum(w for w, label in zip(instance.weight, labels, strict=True) if label == 0)


def best_labels(instance):
    """An optimal labeling, from the textbook model. Weights must be whole."""
    ties, lists = ties_of(instance), lists_of(instance)
    model = cp_model.CpModel()
    holds = [{i: model.new_bool_var("") for i in sorted(allowed)} for allowed in lists]
    for choices in holds:
        model.add_at_most_one(choices.values())
    for e, f in rival_pairs(ties, instance.problem):
        for i in lists[e] & lists[f]:
            model.add_at_most_one(holds[e][i], holds[f][i])
    weights = instance.weight.astype(int).tolist()
    model.maximize(sum(w * x for w, row in zip(weights, holds, strict=True) for x in row.values()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_presolve_iterations = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return np.array([sum(i * solver.value(x) for i, x in row.items()) for row in holds], np.int8)


def optimum(instance):
    return cost(instance, best_labels(instance))


def random_labels(instance, rng, weak_share):
    """A valid labeling: each tie in a random order takes a random free type, or stays weak."""
    lists, rivals = lists_of(instance), defaultdict(list)
    for e, f in rival_pairs(ties_of(instance), instance.problem):
        rivals[e].append(f)
        rivals[f].append(e)
    labels = [0] * len(lists)
    for e in rng.sample(range(len(lists)), len(lists)):
        free = sorted(lists[e] - {labels[f] for f in rivals[e]})
        if free and rng.random() >= weak_share:
            labels[e] = rng.choice(free)
    return np.array(labels, np.int8)


def assert_lifts(instance, step, rng, tries=3):
    """Valid labelings of the kernel lift to valid ones that cost at most the offset more."""
    for attempt in range(tries):
        labels = random_labels(step.kernel, rng, weak_share=0.3 * (attempt % 3 == 2))
        given = labels.copy()
        lifted = step.lift(labels)
        assert (labels == given).all()
        assert is_valid(instance, lifted)
        assert cost(instance, lifted) <= cost(step.kernel, labels) + step.offset


def assert_keeps_optimum(instance, step, expected=None):
    expected = optimum(instance) if expected is None else expected
    labels = best_labels(step.kernel)
    lifted = step.lift(labels)
    assert cost(step.kernel, labels) + step.offset == expected
    assert is_valid(instance, lifted)
    assert cost(instance, lifted) == expected


def exact_cost(instance, labels):
    return sum(map(Fraction, instance.weight[labels == 0].tolist()))


def brute_force(instance):
    """An optimal labeling, by trying them all in exact arithmetic. Required ties stay strong."""
    lists, pairs = lists_of(instance), rival_pairs(ties_of(instance), instance.problem)
    earlier = [[min(pair) for pair in pairs if max(pair) == e] for e in range(len(lists))]
    least, best = inf, None

    def extend(labels, paid):
        nonlocal least, best
        e = len(labels)
        if paid >= least:
            return
        if e == len(lists):
            least, best = paid, np.array(labels, np.int8)
            return
        for label in lists[e] - {labels[f] for f in earlier[e]}:
            extend([*labels, label], paid)
        if instance.required is None or not instance.required[e]:
            extend([*labels, 0], paid + Fraction(instance.weight[e]))

    extend([], 0)
    return best


def assert_safe_by_brute_force(instance, step):
    """A best labeling of the kernel lifts to a best one, to the last bit of the weights."""
    labels = brute_force(step.kernel)
    lifted, least = step.lift(labels), exact_cost(instance, brute_force(instance))
    assert is_valid(instance, lifted)
    assert instance.required is None or lifted[instance.required].all()
    assert exact_cost(instance, lifted) == least
    assert isclose(step.offset, least - exact_cost(step.kernel, labels), rel_tol=1e-15)
