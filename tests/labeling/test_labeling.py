"""A result apart from its solve: built from given labels, pickled, and put in words."""

import pickle

import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.result.entry import solve_table
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.options import Options


def test_a_result_needs_only_labels_and_a_bound(karate):
    def all_weak(rows, networks, clock):
        return Labeling(rows, networks, [Solution(pd.array([0] * 78).to_numpy("int8"), 39.0)])

    result = solve_table(karate, Options(2), all_weak)
    assert (result.cost, result.lower_bound, result.gap) == (78, 39, 0.5)
    assert "0 strong" in result.summary() and result.reductions.empty


def test_a_result_survives_pickling(lesmis):
    result = stc.solve(lesmis, 2, weight="weight", start=stc.solve(lesmis, 2))
    result.ties()
    copy = pickle.loads(pickle.dumps(result))
    assert copy.summary() == result.summary() and copy.ties().equals(result.ties())


def test_the_summary_tells_rows_that_are_left_out_from_empty_ones():
    edges = pd.DataFrame(
        {"source": list("aaaab"), "target": ["b", "c", "?", None, "a"], "met": [1, 0, 1, 1, 1]}
    )
    result = stc.solve(edges, where="met", missing=["?"], weight="count")
    assert "1 with an empty endpoint, 2 left out by where or missing." in result.summary()
    assert "number of rows" in result.methods() and "column 'count'" not in result.methods()


def test_a_point_beside_decimal_commas_marks_thousands():
    def weights(*cells):
        edges = pd.DataFrame({"source": list("abc"), "target": list("bcd"), "w": cells})
        return stc.solve(edges, weight="w").ties()["weight"].tolist()

    assert weights("1.200", "12,5", "1.200,5") == [1200, 12.5, 1200.5]
    assert weights("1.200", "12.5", "3") == [1.2, 12.5, 3]
    with pytest.raises(stc.InputError, match="decimals or for thousands"):
        weights("1.200", "12,5", "0.5")
