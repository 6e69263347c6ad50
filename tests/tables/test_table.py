"""What goes in, and the labeled table that comes out."""

import pickle

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

import stc_toolkit as stc

PAW = pd.DataFrame({"source": [1, 2, 3, 3], "target": [2, 3, 1, 4]})


def test_rows_index_and_dtypes_are_untouched():
    table = PAW.assign(note=pd.Categorical(list("abab")), when=pd.Timestamp("2020")).set_axis(
        [7, 7, 0, 1]
    )
    before = table.copy()
    labeled = stc.label_ties(table)
    pd.testing.assert_frame_equal(table, before)
    pd.testing.assert_frame_equal(labeled.iloc[:, :-2], before)
    assert labeled["strong"].tolist() == [True, True, True, False]
    assert labeled.dtypes.iloc[-2:].tolist() == ["boolean", "Int8"]


def test_repeats_share_a_label_and_rows_that_are_no_ties_get_none():
    table = pd.DataFrame({"from": ["a", "b", "b", "c", None], "to": ["b", "a", "c", "c", "a"]})
    result = stc.solve(table.assign(w=[2, 2, 3, 9, 9]), weight="w")
    assert result.edges["tie_type"].tolist() == [1, 1, 0, pd.NA, pd.NA]
    assert (result.cost, result.n_weak) == (3, 1)
    assert "1 repeat, 1 self-loop, 1 with an empty endpoint" in result.summary()


def test_types_are_numbered_by_falling_size_or_named(lesmis):
    sizes = stc.label_ties(lesmis, 4, effort=0.05)["tie_type"].value_counts().drop(0).sort_index()
    assert sizes.is_monotonic_decreasing
    named = stc.label_ties(PAW.assign(may="kin;work"), ["kin", "work"], allowed="may")["tie_type"]
    assert named.cat.categories.tolist() == ["weak", "kin", "work"]


@pytest.mark.parametrize("lists", [["1;3", None, "3", "2"], [[1, 3], None, [3], (2,)]])
def test_lists_as_text_or_as_lists(lists):
    table = pd.DataFrame({"source": [1, 1, 2, 2], "target": [2, 3, 1, 5], "allowed": lists})
    labels = stc.label_ties(table, 3, allowed="allowed")["tie_type"].tolist()
    assert labels[0] == labels[2] == 3
    assert labels[1] in (1, 2)
    assert labels[3] == 2


def test_mutual_keeps_only_returned_ties():
    table = pd.DataFrame({"source": [1, 2, 2, 3], "target": [2, 1, 3, 4]})
    assert stc.label_ties(table, mutual=True)["strong"].tolist() == [True, True, pd.NA, pd.NA]


def test_a_table_with_no_rows_answers_every_question(tmp_path):
    result = stc.solve(PAW.iloc[:0], 2)
    assert list(result.edges.columns) == ["source", "target", "strong", "tie_type"]
    assert (result.cost, result.gap, result.optimal) == (0, 0, True)
    tables = (
        result.certificate(),
        result.people(),
        result.ties(),
        result.stability(),
        result.strength(),
    )
    assert all(len(table) == 0 for table in (*tables, result.overruled, result.reductions))
    assert result.to_igraph().ecount() == 0
    assert "0 ties" in result.summary() and "0 ties" in result.methods()
    result.plot()
    result.to_parquet(tmp_path / "out.parquet")
    assert stc.verify(tmp_path / "out.parquet", certificate=result.certificate()).valid
    assert len(stc.kernelize(PAW.iloc[:0], 2).solve().edges) == 0
    assert stc.sweep(PAW.iloc[:0], 2)["cost"].tolist() == [0, 0]
    assert stc.parameters(PAW.iloc[:0], 2)["value"].eq(0).all()
    assert len(stc.solve(PAW.iloc[:0].assign(g=1), by="g").groups) == 0


@pytest.mark.parametrize(
    ("first", "second"),
    [
        *[(first, "int64") for first in ("uint64", "float64", "string", "category")],
        *[(first, "float32") for first in ("int8", "Int64", object)],
        *[(first, str) for first in ("float64", "int64[pyarrow]")],
        *[(first, "category") for first in ("string", "category")],
    ],
)
def test_ids_of_any_two_dtypes_meet(first, second):
    result = stc.solve(PAW.astype({"source": first, "target": second}))
    assert result.edges["strong"].tolist() == [True, True, True, False]
    assert len(result.people()) == 4
    assert stc.verify(result.edges, 1, certificate=result.certificate()).lower_bound > 0.9


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: pa.Table.from_pandas(table),
        lambda table: pl.from_pandas(table),
        lambda table: duckdb.connect().from_df(table),
        lambda table: igraph.Graph(table.to_numpy().tolist()),
        lambda table: nx.from_pandas_edgelist(table),
        lambda table: scipy.sparse.coo_array((np.ones(len(table)), table.to_numpy().T), (34, 34)),
    ],
)
def test_other_libraries_objects_give_the_same_labels(karate, convert):
    def by_tie(labeled):
        return {frozenset(row[:2]): row[-1] for row in labeled.itertuples(index=False)}

    assert by_tie(stc.label_ties(convert(karate), 2)) == by_tie(stc.label_ties(karate, 2))


def test_a_graph_comes_back_with_its_attributes():
    graph = igraph.Graph.Formula("a-b-c-a, c-d, e")
    graph.vs["age"], graph.es["calls"] = [1, 2, 3, 4, 5], [5, 6, 7, 8]
    result = stc.solve(graph)
    labeled = result.to_igraph()
    assert (labeled.vs["age"], labeled.es["calls"]) == (graph.vs["age"], graph.es["calls"])
    assert labeled.es["strong"] == result.edges["strong"].tolist()
    backbone = result.to_igraph(strong_only=True)
    assert (backbone.vcount(), backbone.ecount()) == (5, 3)
    assert "strong" not in graph.es.attributes()


def test_taken_names_need_a_prefix():
    labeled = stc.label_ties(PAW)
    with pytest.raises(stc.InputError, match="prefix"):
        stc.label_ties(labeled)
    assert stc.verify(stc.label_ties(labeled, 2, prefix="two_"), 2, prefix="two_").cost == 0


def test_a_result_can_be_pickled(karate):
    copy = pickle.loads(pickle.dumps(stc.solve(karate, 2)))
    assert (copy.cost, len(copy.people())) == (39, 34)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *[({"types": bad}, "1 to 64") for bad in (0, 65, 2.5, True, "3", [])],
        *[({"types": ["a", bad]}, "another name") for bad in ("a", "weak", "Strong", "x;y", "", 3)],
        ({"weight": "wieght"}, "Did you mean 'weight'"),
        ({"weight": "signed"}, "negative"),
        ({"weight": "gaps"}, "missing"),
        ({"weight": [1, 2, 3, 4]}, "name of a column"),
        ({"allowed": "weight"}, "does not exist"),
        ({"known": "weight"}, "not a type"),
        ({"by": "school"}, "not in the table"),
        ({"problem": "mst"}, "'stc' or 'ecs'"),
        ({"rules": "some"}, "names no rule"),
        ({"rules": [4.1]}, "Did you mean '4.1'"),
        ({"time_limit": -1}, "seconds"),
        ({"effort": float("nan")}, "above 0"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"memory_limit": "lots"}, "4GB"),
        ({"memory_limit": 1000}, "estimated"),
        ({"exact": "no"}, "True or False"),
        ({"sep": ","}, "how to read a file"),
    ],
)
def test_bad_options_are_explained(options, words):
    table = PAW.assign(weight=[1, 2, 3, 4], signed=[1, -1, 1, 1], gaps=[1, None, 1, 1])
    with pytest.raises(stc.InputError, match=words):
        stc.solve(table, **{"where": True, **options})


def test_a_key_column_is_never_taken_for_people():
    with pytest.raises(stc.InputError, match="source and target"):
        stc.solve(pd.DataFrame({"school": [1], "a": [2], "b": [3]}), by="school")


@pytest.mark.parametrize("options", [{}, {"known": "said"}])
def test_names_of_types_need_something_to_hold_on_to(options):
    edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "said": ["strong", None]})
    with pytest.raises(stc.InputError, match="types=2"):
        stc.solve(edges, ["kin", "work"], **options)
    labeled = stc.label_ties(edges.assign(said=["work", None]), ["kin", "work"], known="said")
    assert labeled["tie_type"].tolist() == ["work", "kin"]
