"""The public face of the kernels, and the sizes that the theorems promise."""

import random
from itertools import combinations, cycle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from features.layered import Layered, random_case
from features.symmetric import assert_even_on_stars
from labeling.hard_weights import parse
from oracle import Problem, columns_of, random_table, repeats
from solver.reduce.samples import (
    CASES,
    case_table,
    paths_on_hubs,
    pieces_on_centers,
    small_twins,
    sparse,
    table_of,
)

import stc_toolkit as stc

COLUMNS = {"weight": "weight", "allowed": "allowed"}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rules"), list(zip(CASES, cycle(["all", "paper"]))))
def test_a_stored_case_solves_through_its_kernel(name, rules):
    """The tests of the rules themselves try each case under every choice of rules."""
    case, table = CASES[name], case_table(name)
    options = {"problem": case["problem"], "exact": True, "effort": 0.1}
    kernel = stc.kernelize(table, case["c"], rules=rules, **options, **columns_of(table))
    inner = stc.solve(kernel.edges, case["c"], rules="none", **options, **COLUMNS)
    assert inner.cost + kernel.offset == case["optimum"] == kernel.solve().cost
    lifted = kernel.lift(inner.edges.sample(frac=1, random_state=0))
    assert Problem(table, case["c"], case["problem"]).cost_of(lifted) == case["optimum"]
    assert kernel.graph.ecount() == len(kernel.edges)
    assert kernel.reductions["offset"].sum() == kernel.offset


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["spare_type", "dominated_tie"])
@pytest.mark.parametrize("weights", [None, "whole", "real"])
def test_rules_on_rivals_keep_the_optimum_by_brute_force(rule, weights):
    rng, fired = random.Random(f"{rule} {weights}"), 0
    for _ in repeats(100):
        types, problem = rng.randint(1, 3), rng.choice(["stc", "ecs"])
        table = random_table(rng, types, 9, 11, weights, lists=rng.random() < 0.4)
        kernel = stc.kernelize(table, types, rules=[rule], problem=problem, **columns_of(table))
        if kernel.reductions.empty:
            continue
        oracle = Problem(table, types, problem)
        smaller = Problem(kernel.edges, types, problem).optimum()
        assert smaller + kernel.offset == pytest.approx(oracle.optimum())
        all_weak = kernel.lift(kernel.edges.assign(tie_type=0))
        assert oracle.cost_of(all_weak) <= kernel.edges["weight"].sum() + kernel.offset + 1e-9
        fired += 1
        if fired == len(repeats(4)):
            break
    assert fired >= 4


@pytest.mark.parametrize("spell", [int, "added_{}".format])
def test_people_whom_a_rule_adds_get_new_ids(spell):
    rng, added = random.Random(1), 0
    for _ in repeats(3):
        table = table_of(paths_on_hubs(rng, 4, "stc"))
        table[["source", "target"]] = table[["source", "target"]].map(spell)
        kernel = stc.kernelize(table, 4, rules=["5.2"], allowed="allowed")
        names = kernel.graph.vs["name"]
        assert len(set(names)) == len(names)
        added += len(set(names) - {*table["source"], *table["target"]})
        Problem(table, 4).cost_of(kernel.lift(stc.label_ties(kernel.edges, 4, **COLUMNS)))
    assert added


def test_lift_refuses_what_is_no_valid_labeling_of_the_kernel(karate):
    kernel = stc.kernelize(karate, 2)
    good = stc.label_ties(kernel.edges, 2, **COLUMNS)
    for bad, words in (
        (kernel.edges.assign(tie_type=1), "not valid"),
        (good.iloc[1:], "lacks 1 tie"),
        (pd.concat([good, good.iloc[:1].assign(source=99)]), "no tie of the kernel"),
        (kernel.edges, "not labeled"),
    ):
        with pytest.raises(stc.InputError, match=words):
            kernel.lift(bad)


@pytest.mark.parametrize(
    ("rules", "options", "why"),
    [
        (["3.1"], {}, "ecs"),
        (["3.3"], {"problem": "ecs", "weight": "weight"}, "weight"),
        (["4.4"], {}, "even"),
        (["twins"], {"problem": "ecs"}, "stc"),
    ],
)
def test_an_unsafe_rule_is_refused_with_its_reason(lesmis, rules, options, why):
    with pytest.raises(stc.InputError, match=f"not safe.*{why}"):
        stc.kernelize(lesmis, 3, rules=rules, **options)


@pytest.mark.parametrize(("types", "most"), [(1, 5_300), (2, 6_900), (3, 6_900)])
def test_the_rules_settle_half_of_a_real_network(real_data, types, most):
    kernel = stc.kernelize(real_data / "benchmark" / "ca-GrQc.parquet", types)
    assert (kernel.edges["weight"] > 0).sum() <= most


def test_a_very_long_path_needs_no_recursion():
    table = pd.DataFrame(
        {"source": np.arange(50_000), "target": np.arange(1, 50_001), "allowed": "2"}
    )
    kernel = stc.kernelize(table, 2, rules="paper", allowed="allowed")
    assert (len(kernel.edges), kernel.offset, kernel.solve().cost) == (0, 25_000, 25_000)


@pytest.mark.slow
def test_every_kernel_is_within_its_promise():
    rng, checked = random.Random(2), set()
    for attempt in repeats(18):
        types = rng.randint(1, 6)
        ties = (
            sparse(rng, 24, rng.randint(1, types), 2)
            if attempt % 2
            else pieces_on_centers(rng, types)
        )
        table = pd.DataFrame(ties, columns=["source", "target"])
        if attempt % 3 == 0:
            table = table_of(paths_on_hubs(rng, types, "stc"))
        found = stc.parameters(table, types, time_limit=0.02, **columns_of(table))
        for size in "people", "ties":
            rows = found.dropna(subset=f"promised_{size}")
            assert (rows[f"kernel_{size}"] <= rows[f"promised_{size}"]).all()
            checked |= set(rows["theorem"])
    assert len(checked) == 5


@pytest.mark.slow
def test_parameters_match_brute_force():
    def fewest(items, works):
        return next(k for k in range(len(items) + 1) if any(map(works, combinations(items, k))))

    rng = random.Random(3)
    for _ in repeats(6):
        types = rng.randint(1, 4)
        table = random_table(rng, types, 8, 11)
        graph = nx.from_pandas_edgelist(table)

        def busiest(gone, graph=graph):
            return max(d for _, d in nx.restricted_view(graph, [], gone).degree)

        def largest(gone, graph=graph):
            return max(
                map(len, nx.connected_components(nx.restricted_view(graph, gone, []))), default=0
            )

        for row in stc.parameters(table, types, time_limit=None).itertuples():
            expected = {
                "xi": lambda t=row.t, g=graph: fewest(
                    list(g.edges), lambda gone: busiest(gone) <= t
                ),
                "lambda": lambda c=types, g=graph: fewest(list(g), lambda gone: largest(gone) <= c),
                "excess": lambda t=row.t, g=graph: sum(max(0, d - t) for _, d in g.degree),
                "h": lambda c=types, g=graph: sum(d == c for _, d in g.degree),
            }[row.parameter]()
            assert (row.value, row.exact) == (expected, True)


def test_figure_one():
    found = stc.parameters(case_table("figure1"), 4, time_limit=0.01)
    assert found.set_index(["parameter", "theorem"]).loc[("xi", "theorem3"), "value"] == 22


@pytest.mark.slow
def test_a_parameter_that_takes_too_long_gets_bounds():
    large = stc.parameters(stc.datasets.load("football"), 3, time_limit=0.01).set_index("parameter")
    row = large.loc["lambda"]
    assert not row["exact"] and pd.isna(row["value"]) and 0 < row["lower"] < row["upper"]


@pytest.mark.slow
def test_a_kernel_with_merged_twins_solves_and_lifts():
    for instance in small_twins(random.Random(0), 6):
        table = table_of(instance).assign(weight=instance.weight.clip(0, 9).round())
        types, oracle = instance.types, Problem(table, instance.types)
        kernel = stc.kernelize(table, types, rules=["twins"], **COLUMNS)
        assert kernel.graph.es["weight"] == kernel.edges["weight"].tolist()
        inner = stc.solve(kernel.edges, types, exact=True, **COLUMNS)
        assert inner.cost + kernel.offset == oracle.optimum() == kernel.solve(exact=True).cost
        assert oracle.cost_of(kernel.lift(inner)) == oracle.optimum()


def test_kernelize_reports_twins_and_goes_on_while_that_pays():
    edges = stc.datasets.load("netscience")
    kernel = stc.kernelize(edges, 3)
    unsettled = (kernel.edges["weight"] > 0).sum()
    assert "twins" in kernel.reductions["rule"].tolist()
    assert unsettled == len(edges) - kernel.reductions["ties"].sum() <= 420  # One round leaves 443.


@pytest.mark.slow
def test_a_kernel_keeps_the_layers_and_the_optimum():
    rng, shrunk = random.Random(2), 0
    for _ in repeats(8):
        table, types = random_case(rng)
        oracle = Layered(table, types)
        kernel = stc.kernelize(table, types, layer="layer", **columns_of(table))
        best, edges = oracle.optimum(), kernel.edges
        assert Layered(edges, types).optimum() + kernel.offset == best
        assert kernel.solve(exact=True).cost == best
        assert kernel.graph.es["layer"] == edges["layer"].tolist()
        labeled = stc.solve(edges, types, exact=True, layer="layer", **columns_of(edges))
        assert oracle.cost_of(kernel.lift(labeled)) == best
        shrunk += 0 < len(edges) < len(oracle.layers)
    assert shrunk


def test_decimal_weights_add_up_to_the_same_cost():
    table = parse("ab:0.25 bc:1.5 cd:0.1 ce:0.7").table
    kernel = stc.kernelize(table, 1, weight="weight")
    assert kernel.solve().cost == 1.05
    assert kernel.offset == pytest.approx(kernel.reductions["offset"].sum())
    assert kernel.offset + stc.solve(kernel.edges, **COLUMNS).cost == pytest.approx(1.05)


def test_symmetric_ties_are_treated_alike():
    def strong(edges, **options):
        return stc.kernelize(edges, 1, **options).solve().edges["strong"]

    assert_even_on_stars(strong)
