import networkx as nx
import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.files import streaming
from stc_toolkit.labeling.certificate import certificate_table


def path(labels, **columns):
    ends = {"source": ["a", "b", "c", "b"], "target": ["b", "c", "d", "a"]}
    return pd.DataFrame({**ends, "tie_type": pd.array(labels, "Int8"), **columns})


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (path([1, 1, 0, 1]), "rivals share"),
        (path([1, 2, 1, 0]), "different labels"),
        (path([1, None, 1, 1]), "no label"),
        (path([1, 3, 1, 1]), "no such type"),
        (path([1, 0, 1, 1], strong=True), "disagree"),
        (path([1, 2, 1, 1], allowed=["1", "1", None, None]), "list"),
    ],
)
def test_each_kind_of_fault_is_found(table, fault):
    verdict = stc.verify(table, 2, allowed="allowed" if "allowed" in table else None)
    assert not verdict
    assert len(verdict.violations) == 1
    assert fault in verdict.violations["fault"][0]
    assert fault in repr(verdict)


def test_a_triangle_is_valid_in_stc_but_not_in_ecs():
    table = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "tie_type": 1})
    assert stc.verify(table, 1).valid
    assert not stc.verify(table, 1, problem="ecs").valid


@pytest.mark.parametrize(
    ("rows", "flaw"),
    [
        ([(0, 3, 1, 1.0), (0, 3, 2, 1.0)], "know each other"),
        ([(0, 4, 1, 1.0)], "not in the network"),
        ([(0, 3, 99, 1.0)], "not in the network"),
        ([(0, 3, 1, 1.0), (0, 3, 4, 0.5)], "one price"),
        ([(0, 3, 1, -1.0)], "0 or more"),
    ],
)
def test_a_false_certificate_is_refused(rows, flaw):
    labeled = stc.label_ties(pd.DataFrame({"source": [1, 2, 3, 3], "target": [2, 3, 1, 4]}))
    stars = pd.DataFrame(rows, columns=["star", "center", "leaf", "price"])
    verdict = stc.verify(labeled, 1, certificate=stars)
    assert (verdict.valid, verdict.lower_bound) == (False, None)
    assert flaw in repr(verdict)


def test_repeating_a_row_does_not_raise_a_certificate(karate):
    result = stc.solve(karate)
    stars = result.certificate()
    once, twice = (stc.verify(result.edges, 1, certificate=pd.concat([stars] * k)) for k in (1, 2))
    assert 52.9 < once.lower_bound == twice.lower_bound <= 53


@pytest.mark.parametrize(("name", "types"), [("jazz", 1), ("ca-GrQc", 1), ("ca-GrQc", 3)])
def test_real_networks_come_near_their_reference(real_data, name, types):
    best = pd.read_csv(real_data / "reference.csv").set_index(["network", "types"]).loc[name, types]
    result = stc.solve(real_data / "benchmark" / f"{name}.parquet", types)
    verdict = stc.verify(result.edges, types, certificate=result.certificate())
    assert best.best_bound <= verdict.cost <= best.best_cost * (1.003 if types == 1 else 1.015)
    assert 0.99 * best.best_bound <= verdict.lower_bound <= best.best_cost + 1e-6
    assert (name, types) != ("ca-GrQc", 1) or verdict.lower_bound > 6381.01


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weight", [1, 0.001, 1e300])
def test_prices_whose_sum_overflows_prove_nothing(karate, weight):
    result = stc.solve(karate.assign(w=weight), weight="w")
    stars = result.certificate().assign(price=1e308)
    assert not stc.verify(result.edges, 1, weight="w", certificate=stars).lower_bound


def certified_cliques(name="dolphins", types=2, **options):
    result = stc.solve(stc.datasets.load(name), types, effort=0.3, **options)
    return result, certificate_table(result._labeling, "cliques")


def by_networkx(edges, prices, types):
    graph, heaviest = nx.from_pandas_edgelist(edges), 0
    for center, own in prices.groupby("center"):
        around = nx.Graph(graph.subgraph(set(own["leaf"]) & set(graph[center])))
        whole = {
            leaf: round(price * 2**40) for leaf, price in zip(own.leaf, own.price, strict=True)
        }
        nx.set_node_attributes(around, whole, "price")
        heaviest += nx.max_weight_clique(around, "price")[1] / 2**40
    ties = [frozenset(pair) for pair in zip(prices["center"], prices["leaf"], strict=True)]
    return (
        prices["price"].groupby(pd.factorize(pd.Series(ties))[0]).sum().clip(0, 1).sum()
        - types * heaviest
    )


def test_a_certificate_of_cliques_proves_what_networkx_finds_however_it_is_changed():
    result, prices = certified_cliques()
    assert list(prices.columns) == ["center", "leaf", "price"]
    honest = stc.verify(result.edges, 2, certificate=prices).lower_bound
    assert 0.95 * result.cost < honest <= result.cost
    assert honest == pytest.approx(by_networkx(result.edges, prices, 2))
    noise = np.random.default_rng(0).random(len(prices))
    for changed in prices.assign(price=noise), prices.iloc[::2], prices.assign(price=1.0):
        bound = stc.verify(result.edges, 2, certificate=changed).lower_bound
        assert bound == pytest.approx(by_networkx(result.edges, changed, 2)) and bound < honest
    for factor in 1.2, 1e308:
        raised = prices.assign(price=prices["price"] * factor)
        assert stc.verify(result.edges, 2, certificate=raised).lower_bound < honest


@pytest.mark.parametrize(
    ("rows", "flaw"),
    [
        ([("a", "c", 1.0)], "not in the network"),
        ([("a", "z", 1.0)], "not in the network"),
        ([("b", "a", 0.5), ("b", "a", 0.5)], "center 'b' with leaf 'a' has more than one row"),
        ([("b", "a", -1.0)], "0 or more"),
        ([("b", "a", np.nan)], "0 or more"),
        ([("b", "a", np.inf)], "0 or more"),
    ],
)
def test_a_flawed_certificate_of_cliques_is_rejected(rows, flaw):
    prices = pd.DataFrame(rows, columns=["center", "leaf", "price"])
    verdict = stc.verify(path([1, 0, 1, 1]), 1, certificate=prices)
    assert not verdict and verdict.lower_bound is None and verdict.result is None
    assert flaw in repr(verdict)


def test_cliques_certify_groups_with_weights_through_a_file(tmp_path):
    karate = stc.datasets.load("karate")[["source", "target"]]
    table = pd.concat([karate.assign(wave=1, w=0.25), karate.iloc[9:].assign(wave=2, w=1.5)])
    result = stc.solve(table, by="wave", weight="w")
    certificate_table(result._labeling, "cliques").to_csv(tmp_path / "prices.csv", index=False)
    verdict = stc.verify(
        result.edges, 1, by="wave", weight="w", certificate=tmp_path / "prices.csv"
    )
    assert 0.99 * result.cost < verdict.lower_bound <= result.cost


def test_valid_labels_from_anywhere_make_a_result():
    table = path([1, 0, 1, 1], note=list("wxyz"))
    plain = stc.verify(table, 1).result
    assert (plain.cost, plain.lower_bound, plain.optimal) == (1, 0, False)
    assert plain.edges["note"].tolist() == list("wxyz")
    assert plain.edges["strong"].tolist() == [True, False, True, True]
    assert "other means" in plain.methods() and "local search" not in plain.methods()
    prices = pd.DataFrame({"center": "b", "leaf": ["a", "c"], "price": 0.6})
    assert stc.verify(table, 1, certificate=prices).result.optimal
    assert stc.verify(path([1, 1, 1, 1]), 1).result is None


def test_the_result_has_the_columns_that_verify_did_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "STREAMS_FROM", 1)
    monkeypatch.setattr(streaming, "HEAD_ROWS", 50)
    stc.solve(stc.datasets.load("karate").assign(note="x")).to_parquet(tmp_path / "k.parquet")
    verdict = stc.verify(tmp_path / "k.parquet")
    assert verdict._in_full is not None
    assert set(verdict.result.edges["note"]) == {"x"} and verdict.result.cost == 53
