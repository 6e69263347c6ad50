"""`decide` is right on both sides of the optimum, by brute force."""

import random
from fractions import Fraction

import pandas as pd
import pytest
from features import layered
from labeling.hard_weights import FAULTS, KINDS, Case, parse, random_case
from oracle import columns_of, repeats

import stc_toolkit as stc
from stc_toolkit.solver import tuning


def checked_answer(case, limit, **options):
    given = int(limit) if limit.denominator == 1 else float(limit)
    options.update(max_weak=given, weight="weight", problem=case.problem)
    decision = stc.decide(case.table, case.types, **options)
    if decision.answer is False:
        assert case.least > min(limit, Fraction(repr(given)))
    if decision.answer is True:
        as_written = max(limit, Fraction(repr(given)), given)
        most = as_written if case.is_decimal else limit * (1 + Fraction(1, 10**12))
        assert case.cost_of(decision.result.edges["tie_type"]) <= most
    return decision.answer


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_no_answer_is_false_for_any_weights(kind, monkeypatch):
    rng, answers, branching = random.Random(f"decide {kind}"), [], tuning.MOST_BRANCHED
    for _ in repeats(5):
        case = random_case(rng, kind, rng.choice([1, 2, 2, 3]), rng.choice(["stc", "stc", "ecs"]))
        monkeypatch.setattr(tuning, "MOST_BRANCHED", rng.choice([0, branching]))
        effort, rules = rng.choice([1e-6, 1e-4, 1e-2, 0.3]), rng.choice(["all", "none"])
        step = Fraction(1, 10**6) if case.is_decimal else case.least / 10**8
        limit = max(Fraction(0), case.least - rng.choice([0, step, case.least / 3]))
        answers.append(checked_answer(case, limit, effort=effort, rules=rules, workers=1))
    assert answers.count(None) <= len(answers) / 2


@pytest.mark.parametrize("name", FAULTS)
def test_the_optimum_of_hard_weights_is_granted(name):
    case = parse(FAULTS[name])
    assert checked_answer(case, case.least) is True


def test_a_cent_too_little_is_not_granted():
    assert checked_answer(parse("ab:1000000000000.01 bc:2e12", 1), Fraction(10**12)) is False


def test_the_rows_of_a_tie_add_up_exactly():
    case = Case([("a", "b", "0.1", 10_000), ("b", "c", "2000", 1)], 1)
    assert checked_answer(case, Fraction(1000)) is True


def test_a_limit_that_floats_added_up_is_granted():
    table = parse("ab:0.7 bc:9 de:0.1 ef:9").table
    assert stc.decide(table, 1, max_weak=0.7 + 0.1, weight="weight").answer is True


@pytest.mark.parametrize("problem", ["stc", "ecs"])
def test_layers_count(problem):
    rng = random.Random(problem)
    for _ in repeats(4):
        table, types = layered.random_case(rng)
        best = layered.Layered(table, types, problem).optimum()
        given = {"layer": "layer", "problem": problem, **columns_of(table)}
        assert stc.decide(table, types, max_weak=best, **given).answer
        assert not (best and stc.decide(table, types, max_weak=best - 1, **given).answer)


@pytest.mark.parametrize("labels", [[3, 1, 2], [2, 3, 1]])
def test_a_start_keeps_its_labels(labels):
    star = pd.DataFrame({"source": 0, "target": [1, 2, 3]})
    decision = stc.decide(star, 3, max_weak=0, start=star.assign(tie_type=labels))
    assert decision.result.edges["tie_type"].tolist() == labels
