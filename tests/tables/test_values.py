"""Weights as people write them, and what matrices and multigraphs bring along."""

import networkx as nx
import pandas as pd
import pytest
from scipy import sparse

import stc_toolkit as stc

PATH = pd.DataFrame({"source": list("abc"), "target": list("bcd")})


@pytest.mark.parametrize("sep", [None, ",", ";"])
@pytest.mark.parametrize(
    "cells",
    [
        ["1,200.5", "3", "2,000"],
        ["1 200,5", "3", "2 000"],
        ["1\u202f200,5", "3,0", "2\u00a0000"],
        ["1.200,5", "3", "2.000"],
        ["1'200.5", "3", "2'000"],
    ],
)
def test_weights_in_any_notation(cells, sep, tmp_path):
    edges = PATH.assign(hours=cells)
    if sep is not None:
        edges.to_csv(tmp_path / "ties.csv", sep=sep, index=False)
        edges = tmp_path / "ties.csv"
    assert stc.solve(edges, weight="hours").ties()["weight"].tolist() == [1200.5, 3, 2000]


@pytest.mark.parametrize("cells", [["3", "1,200", "4"], ["3", "1,5", "1,200.5"]])
def test_weights_whose_marks_are_unclear_are_refused(cells):
    with pytest.raises(stc.InputError, match=r"row 2.*decimals or for thousands"):
        stc.solve(PATH.assign(hours=cells), weight="hours")


def test_labels_saved_by_pandas_beside_a_gap_keep_their_people(tmp_path):
    edges = pd.DataFrame({"source": [1, 2, 3, 4], "target": [2, 3, 1, None]})
    stc.solve(edges).edges.to_csv(tmp_path / "labeled.csv", index=False)
    assert len(stc.solve(tmp_path / "labeled.csv", prefix="again_").people()) == 3


def test_phone_numbers_and_lists_stay_text(read):
    table = read("source;target;phone;days\na;b;555 123 456;1,200,300\nb;c;555 123 457;4\n")
    assert table.iloc[0].tolist() == ["a", "b", "555 123 456", "1,200,300"]


@pytest.mark.parametrize(("hours", "kind"), [([1, 2, 3], "i"), ([1.0, 2.0, 3.0], "f")])
def test_the_ties_weights_have_the_kind_of_their_column(hours, kind):
    assert stc.solve(PATH.assign(hours=hours), weight="hours").ties()["weight"].dtype.kind == kind


def test_tiny_weights_are_proved_like_any_others():
    edges = stc.datasets.load("karate").assign(weight=2.0**-1060)
    result = stc.solve(edges, weight="weight", exact=True)
    assert (result.cost, result.optimal) == (53 * 2.0**-1060, True)


@pytest.mark.parametrize("types", [1, 2])
def test_a_tie_of_weight_zero_is_weak_and_closes_its_triangle(types):
    edges = pd.DataFrame({"source": list("abad"), "target": list("bcce"), "calls": [2, 3, 0, 0]})
    result = stc.solve(edges, types, weight="calls")
    assert (result.cost, result.optimal) == (0, True)
    for labeled in (
        result,
        stc.solve(edges.assign(old=1), types, weight="calls", start="old"),
        stc.kernelize(edges, types, weight="calls").solve(),
        stc.timeline(edges.assign(day=1), types, weight="calls", time="day", window=5).at(1),
    ):
        assert labeled.edges["strong"].tolist() == [True, True, False, False]
    assert stc.verify(edges.assign(tie_type=1), types, weight="calls")
    known = stc.solve(edges.assign(said="strong"), types, weight="calls", known="said")
    assert known.edges["strong"].all()


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_matrix, sparse.dia_array])
def test_a_symmetric_sparse_matrix_has_one_row_for_each_tie(kind):
    result = stc.solve(kind([[0, 2, 0], [2, 0, 3], [0, 3, 0]]), weight="weight", mutual=True)
    assert (sorted(result.edges["weight"]), result.cost) == ([2, 3], 2)
    assert len(stc.solve(kind([[0, 2, 0], [1, 0, 3], [0, 3, 0]])).edges) == 4


def test_a_multigraphs_keys_stay_in_the_table():
    graph = nx.MultiGraph([("a", "b", "work", {}), ("a", "b", "lunch", {}), ("b", "c", 0, {})])
    assert stc.solve(graph).edges["key"].tolist() == ["work", "lunch", 0]


def test_gephis_undirected_rows_are_mutual():
    edges = PATH.assign(Type=["Undirected", "Directed", "undirected"])
    assert stc.solve(edges, mutual=True).edges["strong"].notna().tolist() == [True, False, True]
