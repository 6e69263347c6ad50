"""STC+ and cluster editing, judged by trying every answer on small networks."""

import json
import random
import re
from fractions import Fraction
from functools import cache
from itertools import combinations
from pathlib import Path

import igraph
import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.runtime.clock import Cancelled, Clock
from stc_toolkit.solver.editing import flips, grouping, optimum, packing, solving
from stc_toolkit.solver.editing.problem import Edit, Problem
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network

WEIGHTS = {
    "plain": lambda rng, size: np.ones(size, int),
    "whole": lambda rng, size: rng.integers(0, 9, size),
    "decimal": lambda rng, size: rng.integers(1, 300, size) / 100,
    "real": lambda rng, size: rng.uniform(0.5, 2, size),
    "wide": lambda rng, size: 10.0 ** rng.integers(0, 11, size) + 1,
}
PRICES = [0.25, 1 / 3, 0.7, 1, 2, 3.5, 1e12]


def editing(edges, price=1, **options):
    return stc.cliques(edges, add=True, price=price, **options)


both = pytest.mark.parametrize("function", [stc.add_ties, editing])


@cache
def documented_check():
    page = (Path(__file__).parents[3] / "docs" / "missing-ties.md").read_text("utf-8")
    (code,) = [block for block in re.findall(r"```python\n(.*?)```", page, re.S) if "def " in block]
    exec(code, names := {})
    return names["checked_bound"]


def small_table(seed, kind):
    rng = np.random.default_rng(seed)
    pairs = rng.permutation(list(combinations(range(8), 2)))[: rng.integers(7, 10)]
    table = pd.DataFrame(pairs, columns=["source", "target"])
    return table.assign(weight=WEIGHTS[kind](rng, len(table)))


def pairs_of(table):
    return [frozenset(pair) for pair in zip(table["source"], table["target"], strict=True)]


def weights_of(table, weighted=True):
    weights = table["weight"] if weighted else [1] * len(table)
    return dict(zip(pairs_of(table), weights, strict=True))


def needed_by(strong, in_groups):
    """The pairs that must have a tie: those with a strong path of two steps, or of any length."""
    if not in_groups:
        return {one ^ other for one, other in combinations(strong, 2) if one & other}
    groups = []
    for tie in strong:
        groups = [g for g in groups if not g & tie] + [tie.union(*(g for g in groups if g & tie))]
    return {frozenset(pair) for group in groups for pair in combinations(group, 2)}


def least_cost(weight, price, in_groups):
    exact = {tie: Fraction(str(own)) for tie, own in weight.items()}

    def cost(strong):
        added = needed_by(strong, in_groups) - weight.keys()
        return sum(weight[tie] for tie in weight if tie not in strong) + price * len(added), added

    choices = (c for size in range(len(weight) + 1) for c in combinations(weight, size))
    strong = min(choices, key=lambda strong: cost(strong)[0])
    weak = sum(exact[tie] for tie in weight if tie not in strong)
    return float(weak + Fraction(str(price)) * len(cost(strong)[1]))


def check_answer(found, weight, price):
    """Exactly the needed ties are added, the cost is right, and the certificate holds."""
    in_groups = isinstance(found, stc.Cliques)
    strong = pairs_of(found.edges[found.edges["kept" if in_groups else "strong"]])
    added = pairs_of(found.added if in_groups else found.edges[found.edges["added"]])
    needed = needed_by(strong, in_groups)
    assert len(added) == len(set(added)) and set(added) == needed - weight.keys()
    assert not in_groups or needed & weight.keys() == set(strong)
    weak = sum(weight[tie] for tie in weight.keys() - strong)
    assert found.cost == pytest.approx(weak + price * len(added), rel=1e-12)
    proved = documented_check()(found.certificate(), weight, price)
    assert proved <= found.lower_bound * (1 + 1e-9)
    return proved


@both
@pytest.mark.parametrize("kind", WEIGHTS)
def test_small_networks_agree_with_brute_force(function, kind):
    for seed, price in enumerate(PRICES):
        table = small_table(seed, kind)
        weight = weights_of(table)
        least = least_cost(weight, price, function is editing)
        found = function(table, price, weight="weight", seed=seed, effort=0.3)
        check_answer(found, weight, price)
        assert found.lower_bound <= least * (1 + 1e-9) and found.cost == pytest.approx(least)


@both
@pytest.mark.parametrize("kind", WEIGHTS)
def test_exact_solving_alone_finds_and_proves_the_optimum(function, kind, monkeypatch):
    def no_search(problem, best, ticks, plan, clock):
        return Edit(np.zeros_like(best.strong)), packing.Packing(problem, 0, 10**9)

    monkeypatch.setattr(solving, "_add", no_search)
    for seed, price in enumerate(PRICES[1:5:2] if function is editing else PRICES[2:5:2]):
        table = small_table(10 + seed, kind)
        weight = weights_of(table)
        found = function(table, price, weight="weight", exact=True, effort=0.1)
        check_answer(found, weight, price)
        least = least_cost(weight, price, function is editing)
        assert found.optimal and found.cost == pytest.approx(least, rel=1e-9)


@both
def test_exact_solving_closes_the_gap_of_the_stars(function, karate):
    plain, proved = function(karate, effort=0.3), function(karate, exact=True, effort=0.3)
    assert check_answer(plain, weights_of(karate, False), 1) == plain.lower_bound < 50
    assert (plain.cost, proved.cost, proved.lower_bound) == (50, 50, 50)


@both
@pytest.mark.parametrize("price", [0.3, 1, 4])
def test_the_certificate_proves_the_bound_with_weights(function, lesmis, price):
    found = function(lesmis, price, weight="weight", effort=0.1)
    assert check_answer(found, weights_of(lesmis), price) == pytest.approx(found.lower_bound)
    assert found.gap < (0.3 if function is editing else 0.05)


def test_the_documented_check_refuses_false_certificates():
    weight = {frozenset(pair): 1 for pair in [(0, 1), (0, 2), (3, 1), (3, 2), (0, 4), (1, 4)]}

    def stars(*rows, price=1):
        return pd.DataFrame(rows, columns=["star", "center", "leaf"]).assign(price=price)

    assert documented_check()(stars((0, 0, 1), (0, 0, 2)), weight) == 1
    for false in (
        stars((0, 0, 1), (0, 0, 2), (1, 3, 1), (1, 3, 2)),  # A pair is charged twice.
        stars((0, 0, 1), (0, 0, 2), (1, 0, 2), (1, 0, 4)),  # A tie gives twice.
        stars((0, 0, 1), (0, 0, 4)),  # The leaves have a tie.
        stars((0, 0, 2), (0, 0, 3)),  # A leaf has none to the center.
        stars((0, 0, 1), (0, 0, 1)),
        stars((0, 0, 1), (0, 0, 2), price=-1),
    ):
        with pytest.raises(AssertionError):
            documented_check()(false, weight)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dolphins", "lesmis", "polbooks", "football"])
def test_the_known_optima_are_found(real_data, name):
    known = pd.read_csv(real_data / "reference_editing.csv", index_col="network").loc[name]
    file = real_data / "benchmark" / f"{name}.parquet"
    completion, cliques = stc.add_ties(file), editing(file)
    assert completion.cost == known["stc_plus_optimum"] and cliques.cost <= known["trial_cost"]
    assert completion.lower_bound >= 0.99 * known["trial_bound"]


def test_a_high_price_gives_the_answer_that_adds_nothing(karate):
    completion, cliques = stc.add_ties(karate, 1000, effort=0.2), editing(karate, 1000, effort=0.2)
    assert (completion.cost, completion.optimal, completion.edges["added"].any()) == (53, 1, 0)
    assert (cliques.cost, cliques.optimal, len(cliques.added)) == (53, True, 0)
    assert list(stc.cliques(karate).added) == ["source", "target"]


@both
def test_at_equal_cost_no_tie_is_added(function):
    assert function(pd.DataFrame([(0, 1), (1, 2)])).groups["n_added"].tolist() == [0]


def test_heavy_ties_merge_whole_groups():
    pairs = [pair for first in (0, 6) for pair in combinations(range(first, first + 6), 2)]
    table = pd.DataFrame([*pairs, (0, 6)], columns=["source", "target"]).assign(weight=500)
    found = editing(table, weight="weight")
    assert (found.cost, found.clustering.sizes(), len(found.added)) == (35, [12], 35)
    assert "1 clique of two or more people (the largest has 12)" in found.summary()


def test_the_users_rows_and_cells_stay_as_they_are(lesmis):
    table = lesmis.astype({"source": "category"}).assign(big=2**60 + 1, flag=True)
    table.index = pd.Index([f"row {k}" for k in range(len(table))], name="key")
    edges = stc.add_ties(table, effort=0.1).edges
    own, new = edges[: len(table)], edges[len(table) :]
    assert list(edges) == [*table, "strong", "added"] and own.index.equals(table.index)
    assert own[list(table)].astype(object).equals(table.astype(object))
    assert len(new) and new["added"].all() and not own["added"].any() and not new["strong"].any()
    assert new[["weight", "big", "flag"]].isna().all(axis=None)
    with pytest.raises(stc.InputError, match="prefix"):
        stc.add_ties(table.assign(added=1))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weight": "weight", "price": 0.5},
        {"weight": "count", "prefix": "new_"},
        {"mutual": True},
        {"by": "wave", "where": "real"},
    ],
    ids=str,
)
def test_the_result_is_an_ordinary_one_of_the_completed_network(lesmis, options, tmp_path):
    turned = lesmis.rename(columns={"source": "target", "target": "source"})[20:]
    table = pd.concat([lesmis.assign(wave="a"), turned.assign(wave="b")], ignore_index=True)
    table.attrs = {}
    found = stc.add_ties(table.assign(real=table.index % 9 > 0), effort=0.1, **options)
    result, added = found.result, found.groups["n_added"].sum()
    assert added and result.groups["ties"].sum() == found.groups["ties"].sum() + added
    assert result.n_weak == found.groups["n_weak"].sum() + added
    assert (result.cost, result.lower_bound) == (found.cost, found.lower_bound)
    result.to_parquet(tmp_path / "completed.parquet")
    assert stc.verify(tmp_path / "completed.parquet").valid
    assert stc.load(tmp_path / "completed.parquet").lower_bound == result.lower_bound


@both
def test_each_group_gets_what_it_would_get_alone(function, karate, lesmis):
    parts = {"k": karate[["source", "target"]].astype(str), "l": lesmis[["source", "target"]]}
    table = pd.concat([part.assign(net=key) for key, part in parts.items()], ignore_index=True)
    table.loc[len(table)] = "x", "x", "no tie"
    found = function(table, by="net", effort=0.2)
    assert found.groups["cost"].tolist() == [50, 103, 0] and found.cost == 153
    added = found.added if function is editing else found.edges[found.edges["added"]]
    assert added.groupby("net").size().tolist() == found.groups["n_added"].tolist()[:2]
    for key, stars in found.certificate().groupby("net"):
        bound = documented_check()(stars, weights_of(parts[key], False))
        assert bound == found.groups.set_index("net").loc[key, "lower_bound"]


@both
def test_only_the_seed_decides_and_the_users_generators_are_left_alone(function, lesmis):
    def strong(table, **options):
        edges = function(table, 0.7, effort=0.05, **options).edges
        return set(pairs_of(edges[edges["kept" if function is editing else "strong"]]))

    igraph.set_random_number_generator(own := random.Random(1))
    try:
        states = own.getstate(), random.getstate()
        assert strong(lesmis, workers=1) == strong(lesmis[::-1], workers=2)
        assert states == (own.getstate(), random.getstate())
    finally:
        igraph.set_random_number_generator(random)
    star = pd.DataFrame({"source": 0, "target": [1, 2, 3, 4]})
    assert set().union(*(strong(star, seed=seed) for seed in range(12))) == set(pairs_of(star))


@both
@pytest.mark.slow
def test_a_hub_takes_memory_by_its_ties(function):
    hub = pd.DataFrame({"source": 0, "target": np.arange(1, 30_001)})
    found = function(hub, memory_limit="40MB", effort=0.1)
    assert (found.cost, found.optimal) == (29_999, True)


@both
def test_too_many_added_ties_are_refused(function):
    hub = pd.DataFrame({"source": 0, "target": np.arange(1, 1001)})
    with pytest.raises(stc.InputError, match=r"ties would be added.*Raise price"):
        function(hub, 1e-6, memory_limit="5MB")


@both
def test_a_run_with_no_time_is_valid_and_says_so(function, lesmis):
    found = function(lesmis, time_limit=1e-9, exact=True)
    check_answer(found, weights_of(lesmis, False), 1)
    assert "time limit" in found.summary() and not found.optimal


def test_a_model_that_does_not_fit_is_not_built(karate, monkeypatch):
    monkeypatch.setattr(optimum, "BYTES_PER_WEDGE", 1e12)
    assert "model was not built" in stc.add_ties(karate, exact=True, effort=0.05).summary()


def test_every_search_hears_a_request_to_stop(karate):
    network = Network(34, karate[["source", "target"]].to_numpy())
    problem, none = Problem(Instance.plain(network, 1), True, 1.0, False), np.zeros(78, bool)
    clock = Clock()
    clock.status.cancel.set()
    for search, given in (
        (packing.Packing(problem, 0, 10**9), ()),
        (grouping.Grouping(problem, none, 0), ()),
        (flips.Flips(problem, Edit(none), 0, 10**9), (none,)),
    ):
        with pytest.raises(Cancelled):
            search.improve(*given, 1e10, clock)


@both
@pytest.mark.parametrize("price", [0, -1, np.inf, np.nan, "1", True])
def test_a_price_is_a_number_above_0(function, karate, price):
    with pytest.raises(stc.InputError, match="price"):
        function(karate, price)


def test_a_price_needs_add(karate):
    with pytest.raises(stc.InputError, match="add=True"):
        stc.cliques(karate, price=2)


@both
def test_a_table_without_ties_costs_nothing(function):
    for table in pd.DataFrame({"source": [], "target": []}), pd.DataFrame([(1, 1)]):
        found = function(table)
        assert found.cost == 0 and found.optimal and found.certificate().empty and found.methods()


def test_the_commands_write_what_the_functions_return(karate, tmp_path, capsys):
    out, stars, added = (str(tmp_path / f"{name}.csv") for name in ("out", "stars", "added"))
    flags = ["karate", "--price", "0.5", "--certificate", stars, "-o", out, "--effort", "0.1"]
    weight = weights_of(karate, False)
    for command, function in (
        (["add-ties"], stc.add_ties),
        (["cliques", "--add", "--added-out", added], editing),
    ):
        assert main([*command, *flags, "--json"]) == 0
        figures, found = json.loads(capsys.readouterr().out), function(karate, 0.5, effort=0.1)
        assert figures["cost"] == found.cost and len(pd.read_csv(out)) == len(found.edges)
        assert documented_check()(pd.read_csv(stars), weight, 0.5) == figures["lower_bound"]
    assert pairs_of(pd.read_csv(added)) == pairs_of(found.added)
    assert "no prediction of links" in found.summary() and "cluster editing" in found.methods()
