"""Graphs, tidy tables and pictures carry the labels and the people's attributes."""

import json
from itertools import combinations

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex

import stc_toolkit as stc
from stc_toolkit.analysis.figures.canvas import blank_axes
from stc_toolkit.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*nobody in the edges")

EDGES = pd.DataFrame({"source": list("abbcc"), "target": list("bacad"), "calls": [1, 2, 3, 4, 2.5]})
PEOPLE = pd.DataFrame(
    {
        "id": list("zdcba"),
        "club": ["<x>", None, "y", "y", "y"],
        "age": pd.array([5, 4, 3, None, 1], "Int64"),
        "name": list("ZDCBA"),
    }
)


@pytest.fixture(scope="module")
def result():
    with pytest.warns(UserWarning, match="nobody"):
        return stc.solve(EDGES, ["kin"], weight="calls", people=PEOPLE)


def written(result, path):
    result.write(path)
    return path


@pytest.mark.parametrize("kind", ["igraph", "networkx", "gexf", "graphml"])
def test_a_round_trip_keeps_labels_and_people(result, kind, tmp_path):
    is_file, weight = kind.startswith("g"), "calls" if kind == "graphml" else "weight"
    graph = written(result, tmp_path / f"a.{kind}") if is_file else getattr(result, f"to_{kind}")()
    verdict = stc.verify(graph, ["kin"], weight=weight)
    again = stc.solve(graph, ["kin"], weight=weight, prefix="new_")
    assert verdict.valid and verdict.cost == again.cost == 2.5
    assert len(again.edges) == (5 if kind == "graphml" else 4)
    own, theirs = (one.people().set_index("person") for one in (result, again))
    theirs = theirs.rename(columns={"person_name": "name"})
    pd.testing.assert_frame_equal(theirs[own.columns], own)


def test_another_program_reads_the_same_graph(result, tmp_path):
    own, gexf = result.to_networkx(), nx.read_gexf(written(result, tmp_path / "a.gexf"))
    assert own.nodes["d"] == {"age": 4, "person_name": "D"} and own.degree["z"] == 0
    assert own.edges["a", "b"] == {"strong": True, "tie_type": "kin", "weight": 3}
    for other in gexf, nx.read_graphml(written(result, tmp_path / "a.graphml")):
        assert all(own.nodes[n].items() <= other.nodes[n].items() for n in own)
    assert all(own.edges[e].items() <= gexf.edges[e].items() for e in own.edges)


def test_a_graph_gains_the_people_and_is_not_changed():
    graph = igraph.Graph(n=3, edges=[(0, 2)], vertex_attrs={"age": [7, 8, 9]})
    labeled = stc.solve(graph, people=pd.Series({2: "x", 5: "y"}, name="club")).to_igraph()
    assert [list(v.attributes().values()) for v in labeled.vs[2:]] == [[9, 2, "x"], [None, 5, "y"]]
    assert (graph.vcount(), graph.vs.attributes()) == (3, ["age"])


def test_a_directed_graph_keeps_the_order_and_attributes_of_its_edges():
    arcs = [(2, 1), (3, 3), (1, 0), (4, 3)]
    graph = igraph.Graph(arcs, directed=True, edge_attrs={"note": list("wxyz")})
    labeled = stc.solve(graph).to_igraph()
    assert labeled.get_edgelist() == [(1, 2), (0, 1), (3, 4)] and not labeled.is_directed()
    assert labeled.es["note"] == list("wyz") and graph.get_edgelist() == arcs
    graph.add_edge(1, 2)
    assert stc.solve(graph).to_igraph().es.attributes() == ["strong", "tie_type"]


def test_groups_share_their_nodes_in_a_file(tmp_path):
    waves = pd.concat([EDGES.assign(wave=1), EDGES.assign(wave=2)])
    people = pd.DataFrame({"wave": [1, 2], "id": "a", "age": [7, 8], "club": "x"})
    solved = stc.solve(waves, by="wave", people=people)
    with pytest.warns(UserWarning, match="differ between their groups: 'age'"):
        solved.write(tmp_path / "a.gexf")
    assert nx.read_gexf(tmp_path / "a.gexf").nodes["a"] == {"club": "x", "label": "a"}
    assert stc.verify(tmp_path / "a.gexf", 1, by="wave").cost == solved.cost


def test_overlap_and_circles_follow_their_definitions():
    karate = stc.datasets.load("karate")
    solved = stc.solve(pd.concat([karate.assign(w=1), karate[:50].assign(w=2)]), 2, by="w")
    assert solved.ties()["strength"].tolist() == solved.strength().tolist()
    for wave, ties in solved.ties().groupby("w"):
        graph, circles = nx.from_pandas_edgelist(ties), solved.circles().query(f"w == {wave}")
        for u, v, overlap in zip(ties["source"], ties["target"], ties["overlap"], strict=True):
            one, other = set(graph[u]) - {v}, set(graph[v]) - {u}
            assert overlap == len(one & other) / max(len(one | other), 1)
        strong = ties[ties["strong"]][["source", "tie_type", "target"]].values.tolist()
        assert circles.iloc[:, 1:].values.tolist() == sorted(strong + [t[::-1] for t in strong])
        for _, members in circles.groupby(["person", "tie_type"])["member"]:
            assert all(graph.has_edge(*pair) for pair in combinations(members, 2))


@pytest.mark.slow
def test_the_command_writes_ties_people_and_a_sweep(result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    EDGES.to_csv("e.csv", index=False)
    PEOPLE.to_csv("p.csv", index=False)
    label = ["label", "e.csv", "--people", "p.csv", "--store-people"]
    assert main([*label, "--ties-out", "t.csv", "--people-out", "q.csv", "-o", "l.parquet"]) == 0
    assert pd.read_csv("t.csv")["rows"].tolist() == [2, 1, 1, 1]
    assert pd.read_csv("q.csv")["name"].equals(stc.load("l.parquet").people()["name"])
    assert main([*label, "--people-out", "p.csv"]) == main([*label, "--people-out", "q.gexf"]) == 2
    with pytest.raises(stc.InputError, match="same file as the input"):
        stc.solve(EDGES, people="p.csv").write("p.csv")
    capsys.readouterr()
    assert (
        main(["sweep", "e.csv", "--max-types", "2", "--json", "--plot", "s.png", "-o", "s.csv"])
        == 0
    )
    costs = [row["cost"] for row in json.loads(capsys.readouterr().out)]
    assert costs == pd.read_csv("s.csv")["cost"].tolist() == [1, 0]


def marks(ax):
    """Return the color and area of the mark at each place."""
    return {
        tuple(place): (to_hex(color), area)
        for own in ax.collections
        if isinstance(own, PathCollection)
        for place, color, area in zip(
            own.get_offsets().tolist(), own.get_facecolors(), own.get_sizes(), strict=True
        )
    }


def test_the_legend_tells_the_truth(result):
    ax = result.plot(blank_axes(), color="club", size="age")
    legend, drawn = ax.get_legend(), marks(ax)
    texts = [text.get_text() for text in legend.get_texts()]
    key = dict(zip(texts[::-1], legend.legend_handles[::-1], strict=True))
    assert texts[:6] == ["kin (3)", "weak (1)", "club", "<x> (1)", "y (3)", "missing (1)"]
    mark = {person: drawn[x, y] for person, x, y in result.layout().itertuples()}
    for person, text in ("z", "<x> (1)"), ("a", "y (3)"), ("d", "missing (1)"):
        assert mark[person][0] == to_hex(key[text].get_markerfacecolor())
    for person, text in ("a", "1"), ("c", "3"), ("z", "5"):
        assert mark[person][1] == pytest.approx(key[text].get_markersize() ** 2)
    lines = np.vstack([c.get_colors() for c in ax.collections if isinstance(c, LineCollection)])
    assert np.ptp(lines[:, :3], axis=1).max() == 0


def test_every_form_of_a_layout_gives_the_same_places(result):
    places = result.layout("circle")
    forms = [result.to_igraph().layout("circle"), places[::-1], places.reset_index()]
    for form in *forms, dict(zip(places.index, places.values, strict=True)):
        assert set(marks(result.plot(blank_axes(), layout=form))) == set(map(tuple, places.values))
        assert result.layout(form).equals(places)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"color": "clubs"}, "Did you mean 'club'"),
        ({"size": "club"}, "does not hold numbers"),
        ({"layout": {"a": (0, 0)}}, "no place for 3"),
        ({"layout": [(0, 0)]}, "1 places for 5"),
        ({"layout": "spiral"}, "cannot lay"),
        ({"layout": 3}, "two numbers"),
    ],
)
def test_a_picture_refuses_what_it_cannot_show(result, options, message):
    with pytest.raises(stc.InputError, match=message):
        result.plot(blank_axes(), **options)
