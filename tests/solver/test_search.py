"""Each move does what it predicts, and what it is there for."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from instances import bundled, instance_of, judged_cost, without_repeats
from oracle import Problem, random_table

import stc_toolkit as stc
from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver import tuning
from stc_toolkit.solver.best import Best
from stc_toolkit.solver.budget import Footprint
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.epochs import Epochs
from stc_toolkit.solver.plan import Plan
from stc_toolkit.solver.rivals import building
from stc_toolkit.solver.rivals.filling import circles_of, completed
from stc_toolkit.solver.search import cooling
from stc_toolkit.solver.search.cooling import Search
from stc_toolkit.solver.search.greedy import greedy_order
from stc_toolkit.solver.search.merge import merge
from stc_toolkit.solver.search.preferences import prefer


def small_cases(seed, count, **sizes):
    rng = random.Random(seed)
    for _ in range(count):
        types, weights = rng.randint(1, 4), rng.choice([None, "whole", "real"])
        table = random_table(rng, types, weights=weights, lists=rng.random() < 0.4, **sizes)
        table = without_repeats(table)
        instance = instance_of(table, types)
        if instance.contested.any():
            yield table, instance


def any_labels(instance, seed):
    wishes = np.random.default_rng(seed).integers(instance.types + 1, size=instance.network.ties)
    return circles_of(instance, (wishes * instance.contested).astype(np.int8)).label


def search_from(instance, labels):
    return Search(instance, instance.contested, labels, random_state(0, 0))


def no_move(*arguments):
    return 0.0


@pytest.mark.parametrize("without", ["anneal", "rebuild"])
@pytest.mark.parametrize("narrow", [1024, 3])
def test_the_gain_of_each_move_is_the_recomputed_one(without, narrow, monkeypatch):
    monkeypatch.setattr(cooling, without, no_move)
    monkeypatch.setattr(tuning, "NARROW_DEGREE", narrow)
    changes = 0
    for table, instance in small_cases("gain", 15, people=12, ties=30):
        search, oracle = (
            search_from(instance, any_labels(instance, 0)),
            Problem(table, instance.types),
        )
        cost = instance.cost(search.current)
        # A move or two at a time, and then with swaps among them.
        for ticks in [100] * 20 + [1e4] * 3:
            gain = search.step(1.0, ticks) * search._moves.typical
            after = oracle.cost_of(table.assign(tie_type=search.current), maximal=False)
            assert cost - after == pytest.approx(gain, abs=1e-9)
            changes, cost = changes + (gain != 0), after
    assert changes > 20


def test_a_merge_is_the_best_blend():
    gains = 0
    for table, instance in small_cases("merge", 40, people=8, ties=9):
        ours, theirs = any_labels(instance, 1), any_labels(instance, 2)
        oracle = Problem(table, instance.types)
        ties = list(map(frozenset, zip(table["source"], table["target"], strict=True)))
        least = np.inf
        for blend in product(*({0, a, b} for a, b in zip(ours, theirs, strict=True))):
            labels = dict(zip(ties, blend, strict=True))
            if all(not k or k in oracle.free_types(tie, labels) for tie, k in labels.items()):
                least = min(least, sum(oracle.weight[tie] for tie, k in labels.items() if not k))
        merged = merge(instance, ours, circles_of(instance, theirs))
        assert judged_cost(table, instance.types, merged) == pytest.approx(least)
        gains += least < min(instance.cost(ours), instance.cost(theirs)) - 1e-9
    assert gains > 5


def test_a_merge_without_room_takes_the_better_side(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_PHASES", 1)
    instance = bundled("football", 2)
    poor = any_labels(instance, 0)
    good = completed(instance, poor * 0, greedy_order(instance)).label
    for ours, theirs in (poor, good), (good, poor):
        merged = merge(instance, ours, circles_of(instance, theirs))
        assert instance.cost(merged) <= instance.cost(good)
        assert np.array_equal(circles_of(instance, merged).label, merged)


def weighted_path(*weights):
    people = range(len(weights) + 1)
    return pd.DataFrame({"source": people[:-1], "target": people[1:], "weight": weights})


@pytest.mark.parametrize(
    ("without", "weights", "strong"),
    [
        ("rebuild", (4, 3, 1), [1, 0, 1]),
        ("rebuild", (2, 3, 2), [0, 1, 0]),
        ("anneal", (2, 3, 2), [1, 0, 1]),
    ],
    ids=["a single move evicts a lighter tie", "but no heavier one", "a compound move does"],
)
def test_what_each_move_gains_when_cold(without, weights, strong, monkeypatch):
    monkeypatch.setattr(cooling, without, no_move)
    search = search_from(instance_of(weighted_path(*weights), 1), np.array([0, 1, 0], np.int8))
    search.step(1e-6, 1e4)
    assert search.current.tolist() == strong


@pytest.mark.parametrize("held", [1, 2, 3])
def test_mates_pull_a_tie_to_their_type(held, monkeypatch):
    monkeypatch.setattr(cooling, "rebuild", no_move)
    monkeypatch.setattr(tuning, "SWAP_SHARE", 0)
    monkeypatch.setattr(tuning, "TINY", 0)
    monkeypatch.setattr(tuning, "PULLS", (20, 20))
    triangle = pd.DataFrame({"source": [0, 0, 1], "target": [1, 2, 2]})
    search = search_from(instance_of(triangle, 3), np.array([held, held, 0], np.int8))
    search.propose_only(np.array([2]))
    search.step(1.0, 1e4)
    assert search.current.tolist() == [held] * 3


def test_a_few_very_heavy_ties_do_not_spoil_the_search():
    table, rng = stc.datasets.load("hep-th"), np.random.default_rng(0)
    apart = table.sample(400, random_state=0).drop_duplicates("source").drop_duplicates("target")
    table["weight"] = rng.integers(1, 10, len(table))
    costs = []
    for heavy in 300, 10**9:
        table.loc[apart.index, "weight"] = heavy
        costs.append(stc.solve(table, 3, weight="weight", effort=0.1).cost)
    assert costs[1] < 1.01 * costs[0]


def test_swaps_exchange_types_along_a_chain_that_no_other_move_can(monkeypatch):
    path = pd.DataFrame({"source": range(8), "target": range(1, 9)})
    instance, labels = instance_of(path, 2), np.array([1, 2] * 4, np.int8)

    def seen():
        search = search_from(instance, labels)
        return {search.step(0.01, 2000) + search.current[0] for _ in range(30)}

    assert seen() == {1, 2}
    monkeypatch.setattr(tuning, "SWAP_SHARE", 0)
    assert seen() == {1}


@pytest.mark.parametrize("module", ["network", "rivals.building"])
def test_a_network_past_32_bits_is_refused(karate, module, monkeypatch):
    monkeypatch.setattr(f"stc_toolkit.solver.{module}.MOST_TIES", 77)
    with pytest.raises(stc.InputError, match=r"78 ties is too large.*32 bits"):
        stc.solve(karate, rules="none")


def test_circles_keep_to_the_words_that_the_guard_allows():
    pairs = pd.DataFrame({"source": range(0, 100, 2), "target": range(1, 100, 2)})
    for types in 1, 8, 9, 64:
        words = circles_of(instance_of(pairs, types), np.zeros(50, np.int8)).words
        assert len(words) / 50 * building.MOST_TIES < 2**31


def test_types_are_made_coherent_at_no_cost(lesmis, monkeypatch):
    def one_type_share(result):
        graph = result.to_igraph(strong_only=True)
        sides = (graph.get_eids(zip(t, t[1:] + t[:1], strict=True)) for t in graph.list_triangles())
        return np.mean([len(set(graph.es[ties]["tie_type"])) == 1 for ties in sides])

    coherent = stc.solve(lesmis, 3)
    monkeypatch.setattr(tuning, "LEEWAYS", ())
    mixed = stc.solve(lesmis, 3)
    assert coherent.cost == mixed.cost
    assert one_type_share(coherent) > max(0.55, one_type_share(mixed) + 0.05)


def test_preferences_never_raise_the_cost():
    for table, instance in small_cases("preferences", 40, people=12, ties=30):
        labels = any_labels(instance, 0)
        wished = prefer(replace(instance, start=any_labels(instance, 1)), labels, Clock())
        cost = Problem(table, instance.types).cost_of(table.assign(tie_type=wished))
        assert cost <= judged_cost(table, instance.types, labels) + 1e-12


@pytest.mark.parametrize("without", ["anneal", "rebuild"])
def test_the_moves_keep_the_best_labeling_that_they_pass_through(without, monkeypatch):
    monkeypatch.setattr(cooling, without, no_move)
    instance = bundled("lesmis", 3)
    search = search_from(instance, any_labels(instance, 0))
    seen = []
    for _ in range(200):
        search.step(0.5, 1e4)
        seen.append(instance.cost(search.current))
    record = search._moves.record
    assert instance.cost(record) <= min(seen) < seen[-1]
    assert np.array_equal(circles_of(instance, record).label, record)


@pytest.mark.parametrize(("name", "last"), [("lesmis", tuning.WARM), ("football", tuning.COLD)])
def test_a_tiny_network_ends_warm_and_a_larger_one_cold(name, last, monkeypatch):
    instance, temperatures = bundled(name, 3), []
    search = search_from(instance, any_labels(instance, 0))
    monkeypatch.setattr(search, "step", lambda now, *_: temperatures.append(now) or 0.0)
    search.cool(1.0, Pace(Clock(), 1e7), 0.0)
    assert temperatures == sorted(temperatures, reverse=True)
    assert temperatures[-1] == pytest.approx(last)


def test_the_last_merge_finds_a_gain_that_the_names_of_the_types_hide(monkeypatch):
    """The last tie of the path fits in only once its type 2 is renamed."""
    monkeypatch.setattr(tuning, "TINY", 0)
    instance, costs = instance_of(weighted_path(1, 2, 1), 2), []
    for is_last in False, True:
        best = Best(instance, np.array([1, 2, 0], np.int8), 0.0)
        epochs = Epochs(best, greedy_order(instance), Plan(), Footprint(16, False, 0))
        epochs._blend(circles_of(instance, np.array([0, 0, 2], np.int8)), is_last, Clock())
        costs.append(instance.cost(best.labels))
    assert costs == [1, 0]
