"""A run by blocks, with blocks of a few people, judged by brute force."""

import pickle
import random
from dataclasses import replace
from itertools import combinations
from operator import attrgetter

import numpy as np
import pandas as pd
import pytest
from instances import bundled, instance_of, without_repeats
from oracle import WEIGHTS, Problem, columns_of, random_table

import stc_toolkit as stc
from stc_toolkit.runtime.clock import Cancelled, Clock
from stc_toolkit.runtime.processes import Processes
from stc_toolkit.solver.blocks import choosing, tuning
from stc_toolkit.solver.blocks.whole import Whole
from stc_toolkit.solver.bounds import checking, coarse
from stc_toolkit.solver.bounds.certifying import certify_in_parts
from stc_toolkit.solver.budget import plan_memory
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan
from stc_toolkit.solver.rivals import building, lookup
from stc_toolkit.solver.rivals.validity import find_clashes, is_valid
from stc_toolkit.solver.stages import label_network

QUICK = Plan(effort=0.02)


@pytest.fixture
def blocks_of(monkeypatch):
    """Send every network through blocks of a given volume, by default in few rounds."""

    def use(volume, rounds=2):
        if rounds:
            monkeypatch.setattr(tuning, "PASSES", rounds)
            monkeypatch.setattr(tuning, "ROUNDS", rounds)
        monkeypatch.setattr(tuning, "BLOCKS_FROM", 1)
        monkeypatch.setattr(tuning, "BLOCK_VOLUME", volume)
        monkeypatch.setattr(tuning, "HEAVIEST_PERSON", 0.5)
        monkeypatch.setattr(lookup, "PER_CALL", 100)
        monkeypatch.setattr(choosing, "_divides_well", lambda network: True)

    return use


def random_case(rng, problem, layers=0, **sizes):
    types, weights = rng.randint(1, 3), rng.choice([None, *WEIGHTS])
    table = random_table(rng, types, weights=weights, lists=rng.random() < 0.4, **sizes)
    table = without_repeats(table)
    instance, oracle = instance_of(table, types, problem), Problem(table, types, problem)
    if layers:
        held = {tie: rng.randrange(1, 1 << layers) for tie in oracle.lists}
        words = np.array([[own & 1, own >> 1] for own in held.values()], np.uint64)
        instance = replace(instance, network=replace(instance.network, layers=words))
        oracle.rivals.clear()
        for one, other in combinations(held, 2):
            closing = held.get(one ^ other, 0) if problem == "stc" else 0
            if one & other and held[one] & held[other] & ~closing:
                oracle.rivals[one].add(other)
                oracle.rivals[other].add(one)
    return table, instance, oracle


KINDS = pytest.mark.parametrize(
    ("problem", "layers"), [("stc", 0), ("ecs", 0), ("stc", 3), ("ecs", 2)]
)


@KINDS
def test_labels_are_valid_and_full_and_the_bound_is_true(blocks_of, problem, layers):
    blocks_of(10, rounds=3)
    rng, bounds, optima = random.Random(problem), [], []
    for _ in range(15):
        table, instance, oracle = random_case(rng, problem, layers)
        found, optimum = label_network(instance, QUICK, Clock()), oracle.optimum()
        oracle.cost_of(table.assign(tie_type=found.labels))
        assert found.lower_bound <= optimum * (1 + 1e-12)
        bounds += [found.lower_bound / optimum] if optimum else []
        optima += [instance.cost(found.labels) <= optimum * (1 + 1e-9)]
        assert instance.network not in building._built
    assert np.mean(bounds) > 0.5
    assert np.mean(optima) > 0.7


@KINDS
def test_looking_up_finds_the_clashes_of_brute_force(blocks_of, problem, layers):
    blocks_of(10)
    rng, verdicts = random.Random(layers), set()
    for _ in range(40):
        _, instance, oracle = random_case(rng, problem, layers, people=14, ties=50)
        share, ties = rng.random() / 2, list(oracle.lists)
        labels = {tie: rng.randint(1, instance.types) * (rng.random() < share) for tie in ties}
        array = np.array(list(labels.values()), np.int8)
        valid = all(own in oracle.free_types(tie, labels) for tie, own in labels.items() if own)
        assert is_valid(instance, array) == valid
        verdicts.add(valid)
        for one, other in find_clashes(instance, array):
            assert ties[one] in oracle.rivals[ties[other]]
            assert labels[ties[one]] == labels[ties[other]] != 0
            labels[ties[other]] = 0
        assert not any(labels[a] == labels[b] != 0 for a in ties for b in oracle.rivals[a])
        assert instance.network not in building._built
    assert verdicts == {True, False}


@KINDS
def test_a_star_passes_only_if_its_ties_are_rivals(blocks_of, problem, layers):
    blocks_of(10)
    rng = random.Random(1)
    for _ in range(30):
        _, instance, oracle = random_case(rng, problem, layers, people=9, ties=20)
        ends, ties = instance.network.ends, list(oracle.lists)
        center = int(instance.network.degree.argmax())
        own = np.flatnonzero((ends == center).any(axis=1)).tolist()
        star = rng.sample(own, min(len(own), rng.randint(2, 3)))
        zeros = np.zeros(len(star), np.int32)
        rows = zeros, zeros + center, ends[star].sum(axis=1) - center, zeros + 1.0
        if all(ties[a] in oracle.rivals[ties[b]] for a, b in combinations(star, 2)):
            checking.proved_bound(instance, *rows)
        else:
            with pytest.raises(checking.FlawedStar, match="rivals"):
                checking.proved_bound(instance, *rows)


def test_a_division_keeps_groups_together(blocks_of):
    blocks_of(400)
    name = np.random.default_rng(0).permutation(200)
    pairs = [(g + a, g + b) for g in range(0, 200, 10) for a, b in combinations(range(10), 2)]
    pairs += [(k, (k + 10) % 200) for k in range(0, 200, 3)]
    instance = instance_of(pd.DataFrame(name[pairs], columns=["source", "target"]), 2)
    whole = Whole(instance, QUICK, Clock())
    division = whole.divide(lambda ties: 8)
    assert division.blocks >= 4
    assert sorted(division.member) == list(range(200))
    assert division.cuts(instance.network.ends[:900]).mean() < 0.05


def test_blocks_come_close_to_the_undivided_solver(blocks_of):
    instance = bundled("lesmis", 2)
    undivided = label_network(instance, Plan(), Clock())
    blocks_of(200, rounds=None)
    found = label_network(instance, Plan(), Clock())
    assert instance.cost(found.labels) <= 1.05 * instance.cost(undivided.labels)
    assert found.lower_bound >= 0.95 * undivided.lower_bound


@pytest.mark.slow
def test_the_outcome_depends_on_neither_workers_nor_executor(blocks_of, monkeypatch):
    blocks_of(100)
    instance = bundled("lesmis", 3)
    alone = label_network(instance, QUICK, Clock())
    with Processes(1) as processes:
        apart = replace(QUICK, workers=2, executor=processes)
        for plan, least_tasks in (replace(QUICK, workers=3), 1), (apart, 1), (apart, 100):
            monkeypatch.setattr(tuning, "LEAST_TASKS", least_tasks)  # At 1, tasks hold several.
            found = label_network(instance, plan, Clock())
            assert np.array_equal(found.labels, alone.labels)
            assert (found.lower_bound, found.work) == (alone.lower_bound, alone.work)
        assert processes.process_ids()


def test_known_labels_are_kept(blocks_of):
    blocks_of(12)
    rng = random.Random(3)
    for _ in range(8):
        table = without_repeats(random_table(rng, 2, weights="whole"))
        oracle = Problem(table, 2)
        valid = stc.solve(table[["source", "target"]], 2, effort=0.02).edges["tie_type"]
        known = [3 - own if own and rng.random() < 0.5 else None for own in valid]
        table["known"] = pd.array(known, "Int64")
        result = stc.solve(table, 2, known="known", effort=0.02, **columns_of(table))
        assert oracle.cost_of(result.edges) == result.cost
        assert (result.edges["tie_type"] == table["known"]).all()
        for tie, own in zip(oracle.lists, known, strict=True):
            oracle.lists[tie] = {own} if own else oracle.lists[tie]
        held = {tie for tie, own in zip(oracle.lists, known, strict=True) if own}
        assert result.lower_bound <= oracle.optimum(held)


def test_a_best_start_stays_and_a_bad_one_is_mended(blocks_of):
    instance = bundled("karate", 2)
    best = label_network(instance, Plan(exact=True), Clock()).labels
    best = np.array([0, 2, 1], np.int8)[best]
    blocks_of(60, rounds=None)
    assert np.array_equal(label_network(replace(instance, start=best), QUICK, Clock()).labels, best)
    found = label_network(replace(instance, start=np.ones_like(best)), Plan(), Clock())
    assert instance.cost(found.labels) <= 1.15 * instance.cost(best)


def test_with_no_time_the_labels_are_still_valid_and_full(blocks_of, lesmis):
    blocks_of(120)
    table = lesmis[["source", "target"]]
    found = label_network(instance_of(table, 2), Plan(), Clock(1e-9))
    cost = Problem(table, 2).cost_of(table.assign(tie_type=found.labels))
    assert cost / 2 < found.lower_bound < cost
    assert [shortfall.cause for shortfall in found.shortfalls] == ["time"]


@KINDS
def test_the_coarse_bound_is_true(blocks_of, problem, layers, monkeypatch):
    blocks_of(10)
    monkeypatch.setattr(coarse, "ENDS_PER_CALL", 7)
    rng, bounds = random.Random(layers), []
    for _ in range(40):
        _, instance, oracle = random_case(rng, problem, layers)
        ties, parts = list(oracle.lists), list(coarse.greedy_stars(instance, float))
        for stars in parts:
            for star in np.split(stars.member, stars.first[1:-1]):
                assert all(ties[a] in oracle.rivals[ties[b]] for a, b in combinations(star, 2))
        bounds.append(coarse.proved_by(parts, instance))
        assert bounds[-1] <= oracle.optimum() * (1 + 1e-12)
    assert np.count_nonzero(bounds) >= 5


def test_a_certificate_keeps_to_the_time_limit_and_proves_the_coarse_bound(blocks_of, karate):
    blocks_of(50)
    result = stc.solve(karate, 2, effort=1e9, time_limit=1e-9)
    assert round(Problem(karate, 2).certified(result.certificate(), 2)) == result.lower_bound > 0


def test_a_limit_cuts_endless_work_short_and_a_request_stops_it(blocks_of):
    blocks_of(120)
    instance, clock = bundled("lesmis", 2), Clock()
    found = label_network(instance, Plan(effort=1e9), Clock(0.1))
    assert found.lower_bound <= instance.cost(found.labels)
    assert found.shortfalls[0].cause == "time"
    clock.status.cancel.set()
    with pytest.raises(Cancelled):
        label_network(instance, Plan(effort=1e9), clock)


def test_the_certificate_comes_block_by_block_and_holds(blocks_of, monkeypatch, karate):
    blocks_of(50)
    monkeypatch.setattr(checking, "ROWS", 7)
    assert len(list(certify_in_parts(instance_of(karate, 2), 99, QUICK, Clock()))) > 1
    result = stc.solve(karate, 2, effort=0.2)
    stars = result.certificate()
    proved = Problem(karate, 2).certified(stars, 2)
    assert proved >= 0.9 * result.lower_bound > 0
    assert stc.verify(result.edges, 2, certificate=stars).lower_bound >= proved - 1e-6


def test_hard_shapes_and_proofs_stay_undivided_if_they_fit(monkeypatch):
    monkeypatch.setattr(tuning, "BLOCKS_FROM", 1000)
    monkeypatch.setattr(tuning, "BLOCK_VOLUME", 100)
    line = np.arange(5000)
    ring = Network(5000, [(k, (k + step) % 5000) for k in line for step in (1, 2, 3)])
    star = Network(5001, np.column_stack([line * 0, line + 1]))
    path = Network(5001, np.column_stack([line, line + 1]))
    clique = Network(400, np.column_stack(np.triu_indices(400, 1)))
    assert choosing.goes_by_blocks(ring, Plan())
    asked = [(ring, Plan(exact=True)), (ring, Plan(max_weak=5))]
    for network, plan in [*asked, (star, Plan()), (path, Plan()), (clique, Plan())]:
        assert not choosing.goes_by_blocks(network, plan)
        tight = int(plan_memory(network.ties, network.people, 2**62).bytes) + 1
        assert choosing.goes_by_blocks(network, replace(plan, memory=tight))
    with pytest.raises(stc.InputError, match="memory"):
        label_network(
            instance_of(pd.DataFrame(ring.ends, columns=["source", "target"]), 2),
            Plan(memory=10**6),
            Clock(),
        )


def test_blocks_grow_with_the_cliques_up_to_a_limit():
    def volume(clique):
        return choosing.block_volume(
            Network(clique, np.array(list(combinations(range(clique), 2))))
        )

    assert volume(20) == tuning.BLOCK_VOLUME < volume(60) < volume(200) == volume(400)


@pytest.mark.parametrize("people", [3, 2**16, 2**16 + 1])
@pytest.mark.parametrize(("types", "weight"), [(3, 1.0), (64, 0.1)])
def test_an_instance_travels_small_and_arrives_whole(people, types, weight):
    ends = np.array([[0, people - 1], [1, people - 1]])
    sent = replace(Instance.plain(Network(people, ends), types), weight=np.array([1, weight]))
    assert sent.network.degree.max() == 2  # Cached arrays stay behind.
    packed = pickle.dumps(sent)
    arrived = pickle.loads(packed)
    assert len(packed) < 1000
    for name in "weight", "allowed", "network.ends":
        np.testing.assert_array_equal(*map(attrgetter(name), (sent, arrived)), strict=True)
