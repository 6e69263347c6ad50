"""Cluster deletion, judged by trying every split of small networks."""

import inspect
import json
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations

import igraph
import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.editing import grouping, moves
from stc_toolkit.solver.editing.problem import Edit, Problem
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.tables.options import OPTIONS

WEIGHTS = {
    "plain": lambda random, size: np.ones(size),
    "whole": lambda random, size: random.integers(0, 9, size),
    "decimal": lambda random, size: random.integers(1, 300, size) / 100,
    "real": lambda random, size: random.uniform(0.5, 2, size),
    "wide": lambda random, size: 10.0 ** random.integers(0, 13, size) + 1,
}


def random_table(seed, kind="plain", people=9, density=0.65):
    random = np.random.default_rng(seed)
    pairs = [pair for pair in combinations(range(people), 2) if random.random() < density]
    table = pd.DataFrame(pairs, columns=["source", "target"])
    return table.assign(weight=WEIGHTS[kind](random, len(table)))


def ring_table(seed, kind):
    """Heavy ties around a ring, which can all be strong, and light ones to the next but one."""
    random = np.random.default_rng(seed)
    people = int(random.integers(7, 10))
    pairs = [sorted((k, (k + step) % people)) for step in (1, 2) for k in range(people)]
    weight = WEIGHTS[kind](random, 2 * people)
    weight[:people] += 2 * np.ceil(weight.max()).astype(weight.dtype)
    table = pd.DataFrame(pairs, columns=["source", "target"])
    return table.assign(weight=weight.round(2) if kind == "decimal" else weight)


def least_cut(table):
    """Try every clique for the first person, and split the others in the same way."""
    weight = {(u, v): Fraction(str(w)) for u, v, w in table.itertuples(index=False)}

    @cache
    def most_kept(people):
        if not people:
            return 0
        near = [other for other in people if (people[0], other) in weight]
        choices = (
            (people[0], *some) for size in range(len(near) + 1) for some in combinations(near, size)
        )
        return max(
            sum(weight[pair] for pair in combinations(clique, 2))
            + most_kept(tuple(other for other in people if other not in clique))
            for clique in choices
            if all(pair in weight for pair in combinations(clique, 2))
        )

    return float(sum(weight.values()) - most_kept(tuple(range(table["target"].max() + 1))))


def checked_cost(found, table):
    """Check that the cliques are cliques, and that `kept` flags the ties inside them."""
    clique = found.people.set_index("person")["clique"]
    inside = clique[table["source"]].to_numpy() == clique[table["target"]].to_numpy()
    assert found.edges["kept"].tolist() == inside.tolist()
    sizes = clique.value_counts()
    assert inside.sum() == (sizes * (sizes - 1) // 2).sum()
    return table["weight"][~inside].sum()


@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_optimum_lies_between_bound_and_cost_and_exact_proves_it(kind):
    for table in (make(seed, kind) for make in (random_table, ring_table) for seed in range(2)):
        best = least_cut(table)
        for exact in False, True:
            found = stc.cliques(table, weight="weight", exact=exact, effort=1 - 0.999 * exact)
            assert found.cost == pytest.approx(checked_cost(found, table), rel=1e-14)
            assert found.lower_bound <= best * (1 + 1e-9) and best <= found.cost * (1 + 1e-14)
            assert found.optimal or not exact
            if found.optimal:
                assert found.cost == pytest.approx(best, rel=1e-9 if kind == "real" else 1e-14)


def test_branching_alone_finds_and_proves_optima_above_the_one_type_bound(monkeypatch):
    def everyone_alone(self, memory):
        return Edit(np.zeros_like(self.strong))

    monkeypatch.setattr(grouping.Grouping, "edit", everyone_alone)
    for seed, kind in enumerate(WEIGHTS):
        one, other = ring_table(seed, kind), ring_table(seed + 9, kind)
        table = pd.concat([one, other.assign(source=other.source + 20, target=other.target + 20)])
        found = stc.cliques(table, weight="weight", exact=True, effort=0.01)
        best = pytest.approx(least_cut(one) + least_cut(other), rel=1e-14)
        assert found.optimal and checked_cost(found, table) == best and found.cost == best
        assert found.cost > stc.solve(table, weight="weight", exact=True).cost


@pytest.mark.slow
def test_football_needs_the_annealing_and_the_branching():
    edges = stc.datasets.load("football")
    found = stc.cliques(edges)
    assert (found.cost, found.lower_bound, found.optimal) == (311, 309, False)
    assert "gap 0.64%" in repr(found) and "no split costs less than 309" in found.methods()
    proved = stc.cliques(edges, exact=True)  # Veldt (ICML 2022) also found 311, with Gurobi.
    assert (proved.cost, proved.optimal) == (311, True)
    assert "proved optimal" in proved.methods() and "Optimal" in proved._repr_html_()


def deletion(table, people):
    network = Network(people, table[["source", "target"]].to_numpy())
    return Problem(replace(Instance.plain(network, 1), weight=table["weight"].to_numpy()))


def test_annealing_finds_what_single_moves_miss():
    table = random_table(1, people=40, density=0.5)
    problem, costs = deletion(table, 40), []
    for ticks in 1, 5e6:
        cliques = grouping.Grouping(problem, np.zeros(len(table), bool), 0)
        cliques.improve(ticks, Clock())
        costs.append(problem.cost(cliques.edit(10**9)))
    assert costs[1] <= costs[0] - 5


@pytest.mark.parametrize("steps", [100, 1000, 200_000])
def test_the_moves_keep_cliques_and_their_books(steps):
    table = random_table(2, "whole", people=30)
    problem = deletion(table.assign(weight=table["weight"] + 1), 30)
    cliques = grouping.Grouping(problem, np.zeros(len(table), bool), 0)
    start, neighbor, tie = problem.instance.network.adjacency
    given = start, neighbor, problem.instance.weight[tie], np.ones(30)
    movers = cliques._movers(*given, np.arange(30))
    moves.move(movers, np.arange(30), np.ones(30), 5.0, steps, 2**62)
    fresh = cliques._movers(*given, movers.group)
    for name in "held", "size", "members", "pull", "known", "known_members":
        assert (getattr(movers, name) == getattr(fresh, name)).all()
    kept = grouping.kept_by(problem.instance.network, movers.group)
    assert 0 < kept.sum() == (movers.size * (movers.size - 1) / 2).sum()


def test_a_blend_takes_the_better_side_in_each_place():
    triangles = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]
    network = Network(6, np.array(triangles))
    left, right = np.array([0, 0, 0, 1, 2, 3]), np.array([0, 1, 2, 3, 3, 3])
    mixed = grouping.blend(Problem(Instance.plain(network, 1)), left, right)
    assert (~grouping.kept_by(network, mixed)).sum() == 1


def test_rows_workers_and_other_groups_leave_no_trace():
    parts = [random_table(seed, people=25).assign(wave=seed) for seed in range(3)]
    table = pd.concat(parts, ignore_index=True)
    found = stc.cliques(table, by="wave", workers=1, effort=0.2)
    turned = table.sample(frac=1, random_state=0).rename(columns={"source": "b", "target": "a"})
    again = stc.cliques(turned, source="a", target="b", by="wave", workers=2, effort=0.2)
    assert again.edges["kept"].sort_index().equals(found.edges["kept"])
    assert again.people.equals(found.people) and list(found.people) == ["wave", "person", "clique"]
    assert found.groups["cost"].tolist() == [stc.cliques(part, effort=0.2).cost for part in parts]
    assert found.clustering.membership == found.people["clique"].tolist()


def test_a_graph_keeps_its_vertices():
    graph = igraph.Graph([(4, 1), (4, 3), (1, 3), (0, 1)], n=5, vertex_attrs={"age": range(5)})
    found = stc.cliques(graph)
    assert found.clustering.membership == [1, 0, 2, 0, 0]
    assert found.clustering.graph.vs["age"] == [0, 1, 2, 3, 4]
    assert found.clustering.graph.es.attributes() == ["kept"] and graph.es.attributes() == []


def test_named_vertices_keep_their_order_and_attributes_join_the_people():
    graph = igraph.Graph([(0, 2)], n=3, vertex_attrs={"name": ["c", "a", "b"]})
    with pytest.warns(UserWarning, match="matches nobody"):
        found = stc.cliques(graph, people=pd.DataFrame({"id": list("bcd"), "clique": [7, 8, 9]}))
    assert found.people["person"].tolist() == found.clustering.graph.vs["name"] == list("cabd")
    assert found.people["clique"].tolist() == found.clustering.membership == [0, 1, 0, 2]
    assert found.people["person_clique"].tolist() == [8, pd.NA, 7, 9]


def test_rows_that_are_no_tie_and_names_that_are_taken():
    table = pd.DataFrame({"source": list("aabc"), "target": list("abab"), "kept": 0})
    with pytest.raises(stc.InputError, match="already has a column 'kept'"):
        stc.cliques(table)
    found = stc.cliques(table, weight="count", prefix="is_")
    assert found.edges["is_kept"].tolist() == [pd.NA, True, True, False] and found.cost == 1


@pytest.mark.parametrize("by", [None, "wave"])
def test_a_table_without_ties(by):
    found = stc.cliques(pd.DataFrame({"source": [], "target": [], "wave": []}), by=by)
    assert (found.cost, found.optimal, len(found.people), len(found.clustering)) == (0, True, 0, 0)
    assert "0 cliques" in str(found)


def test_a_time_limit_leaves_valid_cliques_and_says_so():
    table = random_table(0, people=120, density=0.5)
    found = stc.cliques(table, exact=True, time_limit=0.05)
    assert checked_cost(found, table) == found.cost > found.lower_bound
    assert "time limit cut the run short" in found.summary()


def test_the_command_writes_ties_and_people(tmp_path, capsys):
    ties, people = tmp_path / "ties.parquet", tmp_path / "people.csv"
    assert main(["cliques", "karate", "-o", str(ties), "--people-out", str(people), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 53
    assert (~pd.read_parquet(ties)["kept"]).sum() == 53
    assert pd.read_csv(people).equals(stc.cliques(stc.datasets.load("karate")).people)
    assert main(["cliques", "karate", "--types", "2"]) == 2
    assert main(["cliques", "karate", "--people-out", str(tmp_path / "people.graphml")]) == 2


def test_the_command_has_only_flags_that_the_function_takes(capsys):
    with pytest.raises(SystemExit):
        main(["cliques", "--help"])
    shown = {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", capsys.readouterr().out)}
    assert shown & OPTIONS.keys() == inspect.signature(stc.cliques).parameters.keys() - {
        "edges",
        "add",
        "price",
    }


@pytest.mark.parametrize("name", ["dolphins", "polbooks", "netscience", "Erdos991"])
def test_published_optima(real_data, name):
    reference = pd.read_csv(real_data / "reference_cliques.csv", index_col="network")
    found = stc.cliques(real_data / "benchmark" / f"{name}.parquet")
    assert found.cost == reference.loc[name, "best_bound"]


@pytest.mark.parametrize("heavy", [1e-320, 1.0])
def test_tiny_weights_are_proved_like_ordinary_ones(heavy):
    ties = [(k, (k + step) % 7) for k in range(7) for step in (1, 2)]
    table = pd.DataFrame([*ties, (10, 11)], columns=["source", "target"])
    table["weight"] = [1e-320] * len(ties) + [heavy]
    found = stc.cliques(table, weight="weight", exact=True, time_limit=20)
    assert found.optimal and found.cost == stc.cliques(table, exact=True).cost * 1e-320
