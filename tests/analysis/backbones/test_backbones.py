"""Backbones, against other implementations and against the definitions written out with sets."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.analysis.backbones.backbones import tie_scores
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.network import Network

METHODS = ["stc", "simmelian", "overlap", "disparity", "heaviest"]


@pytest.fixture(scope="module")
def reference():
    return pd.read_csv(Path(__file__).with_name("lesmis_backbone_scores.csv"), comment="#")


@pytest.fixture(scope="module")
def weighted():
    result = stc.solve(stc.datasets.load("lesmis"), weight="weight", effort=0.1)
    return result, result.backbones()


def scores_of(edges, weight=None):
    codes, people = pd.factorize(edges[["source", "target"]].to_numpy().ravel())
    return dict(tie_scores(Network(len(people), codes), weight, Clock()))


def best_prefix_jaccard(graph, u, v):
    def top(person, k):
        shared = {w: len(set(graph[person]) & set(graph[w])) for w in graph[person]}
        return {w for w in shared if sum(s > shared[w] for s in shared.values()) <= k} - {u, v}

    tops = [(top(u, k), top(v, k)) for k in range(max(graph.degree[u], graph.degree[v]))]
    return max(len(one & other) / (len(one | other) or 1) for one, other in tops)


def test_scores_are_those_of_networkit_and_netbone(lesmis, reference):
    scores = scores_of(lesmis, lesmis["weight"].to_numpy(float))
    assert scores["simmelian"] == pytest.approx(reference["simmelian"].to_numpy())
    assert np.exp(-scores["disparity"]) == pytest.approx(reference["alpha"].to_numpy())


@pytest.mark.parametrize("seed", range(6))
def test_scores_follow_their_definitions(seed):
    graph = nx.gnp_random_graph(16, 0.15 + 0.13 * seed, seed)
    scores = scores_of(nx.to_pandas_edgelist(graph))
    for tie, (u, v) in enumerate(graph.edges):
        one, other = set(graph[u]) - {v}, set(graph[v]) - {u}
        assert scores["overlap"][tie] == len(one & other) / (len(one | other) or 1)
        assert scores["simmelian"][tie] == best_prefix_jaccard(graph, u, v)


def test_disparity_ranks_ties_whose_alpha_is_too_small_for_a_float():
    star = pd.DataFrame({"source": 0, "target": range(1, 3001)})
    score = scores_of(star, np.append([4e6, 6e6, 0], np.ones(2997)))["disparity"]
    assert np.inf > score[1] > score[0] > 800 > score[3] > score[2] == 0


def test_each_method_keeps_its_best_ties_and_as_many_as_are_strong(weighted, lesmis, reference):
    result, found = weighted
    assert list(found.edges.columns) == [*lesmis.columns, *METHODS]
    assert found.edges["stc"].equals(result.edges["strong"])
    assert (found.edges[METHODS].sum() == result.edges["strong"].sum()).all()
    scores = {"simmelian": reference["simmelian"], "disparity": -reference["alpha"]}
    for method, score in {**scores, "heaviest": lesmis["weight"]}.items():
        kept, dropped = score[found.edges[method]], score[~found.edges[method]]
        assert kept.min() >= dropped.max()
        assert found.table.loc[method, "by_lot"] == (kept == dropped.max()).sum()


@pytest.mark.parametrize("method", METHODS)
def test_the_table_agrees_with_networkx(weighted, method):
    edges = weighted[1].edges
    kept = edges[edges[method]]
    graph = nx.from_pandas_edgelist(kept)
    wedges = sum(degree * (degree - 1) // 2 for _, degree in graph.degree)
    assert weighted[1].table.loc[method].drop("by_lot").to_dict() == pytest.approx(
        {
            "ties": len(kept),
            "people": len(graph),
            "components": nx.number_connected_components(graph),
            "transitivity": nx.transitivity(graph),
            "open_wedges": wedges - sum(nx.triangles(graph).values()),
            "overlap_with_stc": kept["stc"].mean(),
            "weight_share": kept["weight"].sum() / edges["weight"].sum(),
        }
    )


def test_lots_fall_alike_for_any_order_and_direction_of_the_rows(weighted, lesmis):
    turned = lesmis.sample(frac=1, random_state=1).rename(
        columns={"source": "target", "target": "source"}
    )
    again = stc.solve(turned, weight="weight", effort=0.1).backbones()
    assert again.table["by_lot"].sum() > 0
    assert again.edges[METHODS].sort_index().equals(weighted[1].edges[METHODS])


def test_each_group_gets_the_backbones_that_it_would_get_alone(karate):
    loop = pd.DataFrame({"source": [1], "target": [1]})
    pieces = {"a": karate, "b": loop, "c": karate[:40]}
    edges = pd.concat(pieces, names=["wave", "row"]).reset_index("wave")
    found = stc.solve(edges, by="wave").backbones()
    assert list(found.table.index) == METHODS[:3]
    for wave, piece in pieces.items():
        alone = stc.solve(piece, source="source", target="target").backbones().edges
        assert found.edges[found.edges["wave"] == wave].drop(columns="wave").equals(alone)
    assert found.edges.loc[found.edges["wave"] == "b", METHODS[:3]].isna().all(axis=None)
    assert "in each of the 3 networks" in found.methods()
    assert f"{found.edges['stc'][-40:].sum()} kept" in found.plot(group="c").texts[1].get_text()
    with pytest.raises(stc.InputError, match="group="):
        found.plot()


def test_a_column_of_the_input_is_never_overwritten(karate):
    edges = stc.solve(karate.assign(overlap="mine")).backbones().edges
    assert (edges["overlap"] == "mine").all() and edges["backbone_overlap"].sum() == 25


def test_words_and_picture_tell_what_the_table_does(weighted):
    found = weighted[1]
    assert "heaviest chose" in str(found) and "<table" in found._repr_html_()
    assert "Serrano" in found.methods() and "Nick" in found.methods()
    ax = found.plot(method="disparity")
    dropped, kept = ax.collections[:2]
    blue = ax.get_legend().legend_handles[0].get_color()
    assert len(dropped.get_segments()) == (~found.edges["disparity"]).sum()
    is_blue = np.isclose(kept.get_colors()[:, 2], int(blue[5:], 16) / 255)
    assert is_blue.mean() == pytest.approx(found.table.loc["disparity", "overlap_with_stc"])
    assert [text.get_text() for text in found.plot().texts[::2]] == METHODS
    with pytest.raises(stc.InputError, match="method must be one of stc, simmelian"):
        found.plot(method="best")
