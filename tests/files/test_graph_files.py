"""Graph files are read as their formats define them."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import igraph
import networkx as nx
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.files.loading import load_table

SHAPES = Path(__file__).parents[1] / "inputs" / "shapes"
SAMPLES = [
    case
    for case in json.loads((SHAPES / "expected.json").read_text("utf-8"))
    if not case["file"].endswith((".csv", ".dat", ".txt"))
]
NOT_READ = (".dot", ".gdf", ".mpx", ".tgf")
PAJEK_PEOPLE = '*Vertices 4\n1 "a"\n2 "b"\n3 "c"\n4 "d"\n'


def graphml(edges, keys="", default="undirected", nodes=None):
    nodes = nodes or "".join(f'<node id="{name}"/>' for name in "abcd")
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}'
        f'<graph edgedefault="{default}">{nodes}{edges}</graph></graphml>'
    )


def gexf(edges, attributes="", default="undirected"):
    nodes = "".join(f'<node id="{name}" label="{name}"/>' for name in "abcd")
    return (
        f'<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="{default}">'
        f"{attributes}<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    )


def pairs(table):
    return [f"{u}-{v}" for u, v in zip(table["source"], table["target"], strict=True)]


def values(column):
    return [None if value is pd.NA or value != value else value for value in column.tolist()]


@pytest.mark.parametrize("case", SAMPLES, ids=lambda case: case["file"])
def test_samples_are_read_or_named(case, read):
    path = SHAPES / case["file"]
    if path.suffix in NOT_READ:
        with pytest.raises(stc.InputError, match=r"(?i)export") as refusal:
            read(path.read_bytes())
        assert any(
            word in str(refusal.value).partition(": ")[2].lower() for word in case["or_error"]
        )
        return
    result = stc.solve(path, effort=0.001, **case["args"])
    assert result.groups[["people", "ties"]].to_numpy().tolist() == [[case["people"], case["ties"]]]
    cells = result.edges.to_csv().replace(".0,", ",").replace("\n", ",").split(",")
    assert set(case["ids"]) <= set(cells)
    if path.suffix != ".sif":  # Only its name tells it from a table.
        assert read(path.read_bytes()).equals(stc.read_edges(path))


@pytest.mark.parametrize(
    ("kind", "texts", "expected"),
    [
        ("boolean", ["true", None, " False "], [True, None, False]),
        ("long", [2**53 + 1, None, -1], [2**53 + 1, None, -1]),
        ("double", [0.1, "NaN", "INF"], [0.1, None, float("inf")]),
        ("int", [1, 2.5, ""], [1, 2.5, None]),
        ("int", [1, "many", 2], [1, "many", 2]),
        ("string", ["007", " a&amp;b ", "<![CDATA[<edge >]]>"], ["007", " a&b ", "<edge >"]),
    ],
)
def test_graphml_values_are_exact(read, kind, texts, expected):
    key = f'<key id="k" for="edge" attr.name="x" attr.type="{kind}"/>'
    data = ["" if text is None else f'<data key="k">{text}</data>' for text in texts]
    edges = "".join(f'<edge source="b" target="a">{cell}</edge>' for cell in data)
    table = read(graphml(edges, key))
    assert (pairs(table), values(table["x"])) == (["b-a"] * 3, expected)


@pytest.mark.parametrize("scope", ['for="all"', 'for="edge"', ""])
def test_a_graphml_key_gives_its_values_and_default(read, scope):
    key = f'<key id="k" {scope} attr.name="calls" attr.type="int"><default>7</default></key>'
    edges = '<edge source="a" target="b"><data key="k">2</data></edge><edge source="b" target="c"/>'
    assert read(graphml(edges, key))["calls"].tolist() == [2, 7]


def test_a_long_beside_a_double_of_the_same_name_keeps_its_digits(tmp_path):
    graph = nx.Graph([("a", "b", {"x": 2**53 + 1}), ("b", "c", {"x": 0.5})])
    nx.write_graphml(graph, tmp_path / "a")
    assert stc.read_edges(tmp_path / "a")["x"].tolist() == [2**53 + 1, 0.5]


def test_the_ties_of_nested_graphs_count_and_their_groups_are_no_people(tmp_path):
    inner = '<node id="b"/><node id="c"/><edge source="b" target="c"/>'
    nodes = f'<node id="a"/><node id="g"><graph edgedefault="undirected">{inner}</graph></node>'
    (tmp_path / "a").write_text(graphml('<edge source="a" target="b"/>', nodes=nodes))
    table = load_table(tmp_path / "a")
    assert (pairs(table.frame), table.graph.vs["name"]) == (["b-c", "a-b"], ["a", "b", "c"])


def test_every_gexf_attributes_block_counts(read):
    blocks = (
        '<attributes class="edge" mode="static">'
        '<attribute id="0" title="calls" type="integer"/></attributes>'
        '<attributes class="edge" mode="dynamic">'
        '<attribute id="1" title="mood" type="string"/></attributes>'
    )
    given = '<attvalue for="0" value="5"/><attvalue for="1" value="glad"/>'
    spells = '<spells><spell start="1" end="2"/><spell start="4"/></spells>'
    edge = f'<edge source="a" target="b"><attvalues>{given}</attvalues>{spells}</edge>'
    assert read(gexf(edge, blocks)).iloc[0, 2:].to_dict() == {
        "calls": 5,
        "mood": "glad",
        "spells": ["1/2", "4/"],
    }


MIXED = [
    graphml(
        '<edge source="a" target="b" directed="false"/><edge source="b" target="c"/>',
        default="directed",
    ),
    graphml('<edge source="a" target="b"/><edge source="b" target="c" directed="true"/>'),
    *(
        gexf(
            f'<edge source="a" target="b" type="{kind}"/><edge source="b" target="c"/>',
            "",
            "directed",
        )
        for kind in ("undirected", "mutual")
    ),
    f"{PAJEK_PEOPLE}*Arcs\n2 3\n*Edges\n1 2\n",
    f"{PAJEK_PEOPLE}*Edgeslist\n1 2\n*Arcslist\n2 3\n",
    f"{PAJEK_PEOPLE}*Arcs\n1 2\n2 1\n2 3\n*Edges\n",
    'graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] node [ id 3 label "c" ] '
    "edge [ source 1 target 2 ] edge [ source 2 target 3 directed 1 ] ]",
]


def mutual_ties(edges):
    return set(pairs(stc.solve(edges, mutual=True).edges.dropna(subset="strong"))) - {"b-a"}


@pytest.mark.parametrize("content", MIXED)
def test_mutual_follows_each_ties_own_direction(tmp_path, read, content):
    assert mutual_ties(read(content)) == mutual_ties(tmp_path / "file") == {"a-b"}


def test_the_direction_of_each_tie_survives_sorting_and_saving(tmp_path, read):
    frame = read(MIXED[0])
    assert mutual_ties(frame[::-1]) == {"a-b"}
    result = stc.solve(frame, mutual=True)
    for extension in "csv", "graphml", "parquet":
        result.write(output := tmp_path / f"labeled.{extension}")
        assert stc.solve(output, mutual=True, prefix="again_").groups["ties"].item() == 1


def test_pajek_keeps_relations_marks_times_and_partitions(tmp_path):
    (tmp_path / "a").write_text(
        '*Vertices 3\n1 "a a" 0.1 0.2 box ic Red\n2 b\n\n3 c\n*Arcs :1 "likes"\n'
        '1 2 2.5 c Blue l "old friend" [1-3]\n*Matrix :2\n0 0 0\n0 0 4\n0 0 0\n*Arcs\n1: 3 1\n'
        "*Partition class\n*Vertices 3\n7\n7\n8\n"
    )
    table = load_table(tmp_path / "a")
    assert pairs(table.frame) == ["a a-b", "b-c", "c-a a"]
    assert {name: values(column) for name, column in table.frame.iloc[:, 2:].items()} == {
        "relation": ["likes", "2", "likes"],
        "weight": [2.5, 4, 1],
        "color": ["Blue", None, None],
        "label": ["old friend", None, None],
        "time": ["1-3", None, None],
    }
    assert table.graph.vs[0].attributes() == {
        **{"name": "a a", "x": 0.1, "y": 0.2, "shape": "box", "color": "Red", "class": 7}
    }


def test_gml_keeps_long_numbers_lists_and_nested_values(read):
    tie = f'id {2**60 + 1} note "a &amp; #b" graphics [ width 2 ] day 1 day 2 # a comment\n'
    table = read(f"graph [ node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 {tie} ] ]")
    assert table.iloc[0].tolist() == [2, 1, 2**60 + 1, "a & #b", 2, [1, 2]]


def test_a_dl_pair_of_value_zero_is_no_tie(read):
    assert pairs(read("dl n=3 format=edgelist1\ndata:\n1 2 1\n2 3 1\n1 3 0\n")) == ["1-2", "2-3"]


@pytest.mark.parametrize(
    ("size", "expected"),
    [(3, ["Ann-Bob", "Bob-Cy", "Cy-Ann"]), (6, ["Ann-Bob", "BOB-Cy", "cy-ann"])],
)
def test_dl_labels_ignore_letter_case_unless_n_counts_them_apart(read, size, expected):
    head = f"dl n={size} format=edgelist1\nlabels embedded\ndata:\n"
    assert pairs(read(head + "Ann Bob\nBOB Cy\ncy ann\n")) == expected


@pytest.mark.parametrize(("kind", "left"), [("sym", []), ("asym", ["1-3"])])
def test_a_dynamic_konect_network_is_read_as_it_ends(read, kind, left):
    rows = "1 2 +1 9\n1 2 -1 5\n1 2 +1 1\n1 3 +1 2\n3 1 -1 3\n2 3 +1 4\n"
    assert pairs(read(f"% {kind} dynamic\n{rows}")) == ["1-2", *left, "2-3"]


@pytest.mark.parametrize(
    ("nodes", "link", "expected"),
    [
        ([{"name": "a"}, {"name": "b"}], (1, 0), "b-a"),
        ([{"name": "a"}, {"name": "b"}], ("b", "a"), "b-a"),
        ([{"id": "a"}, {"id": "b"}], (1, 0), "b-a"),
        (["a", "b"], (1, 0), "b-a"),
        ([{"id": 0, "name": "a"}, {"id": 1, "name": "b"}], (1, 0), "b-a"),
        ([{"id": "a"}, {"id": "b"}], ({"id": "b", "x": 0.5}, {"id": "a"}), "b-a"),
        ([{"id": 1}, {"id": 0}], (1, 0), "1-0"),
        ([{"id": "x", "name": "a"}, {"id": "y", "name": "b"}], ("y", "z"), "y-z"),
        ([{"name": "a"}, {"name": "a"}], (1, 0), "1-0"),
        ([{"id": "a"}, {"id": "a"}, {"id": "b"}], ("b", "a"), "b-a"),
        ([{"id": 1, "name": "a"}, {"id": 1, "name": "b"}, {"id": 0, "name": "c"}], (1, 0), "1-0"),
    ],
)
def test_json_links_find_their_nodes(read, nodes, link, expected):
    document = {"nodes": nodes, "links": [{"source": link[0], "target": link[1]}]}
    assert pairs(read(json.dumps(document))) == [expected]


def test_the_people_of_vis_js_are_named_by_their_labels(read):
    nodes = [{"id": 1, "label": "Ann"}, {"id": 2, "label": "Bo"}, {"id": 5, "label": "Cy"}]
    table = read(
        json.dumps({"nodes": nodes, "edges": [{"from": 2, "to": 1}, {"from": 1, "to": 5}]})
    )
    assert table.to_numpy().tolist() == [["Bo", "Ann"], ["Ann", "Cy"]]


def test_json_links_that_are_no_positions_keep_their_numbers(read):
    with pytest.warns(UserWarning, match="names 2"):
        table = read('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [[1, 2]]}')
    assert pairs(table) == ["1-2"]


@pytest.mark.parametrize(
    "write",
    [
        nx.write_graphml,
        nx.write_gexf,
        nx.write_gml,
        nx.write_pajek,
        lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
        lambda graph, path: path.write_text(json.dumps(nx.cytoscape_data(graph))),
        None,
    ],
)
def test_people_keep_their_attributes_also_without_ties(tmp_path, write):
    graph = nx.Graph([("a", "b")])
    graph.add_nodes_from([("a", {"role": "head"}), ("alone", {"role": "guest"})])
    if write:
        write(graph, tmp_path / "a")
    people = stc.solve(tmp_path / "a" if write else graph).to_igraph().vs
    assert (people["name"], people["role"]) == (["a", "b", "alone"], ["head", None, "guest"])


@pytest.mark.parametrize("kind", ["graphml", "gml", "pajek", "lgl"])
def test_what_igraph_writes_comes_back(tmp_path, kind):
    graph = igraph.Graph.Famous("Zachary")
    graph.vs["name"] = graph.vs["id" if kind == "pajek" else "label"] = [f"p{k}" for k in range(34)]
    graph.es["weight"] = [k / 4 for k in range(78)]
    graph.write(str(tmp_path / "a"), format=kind)
    table = stc.read_edges(tmp_path / "a")[["source", "target", "weight"]]
    assert {(frozenset(row[:2]), row[2]) for row in table.to_numpy()} == {
        (frozenset(graph.vs[edge.tuple]["name"]), edge["weight"]) for edge in graph.es
    }


def test_a_sif_line_may_name_many_people(tmp_path):
    (tmp_path / "a.sif").write_text("Ann Lee\tlikes\tBo\tCy\nDi\n")
    table = load_table(tmp_path / "a.sif")
    assert (pairs(table.frame), table.graph.vcount()) == (["Ann Lee-Bo", "Ann Lee-Cy"], 4)


@pytest.mark.parametrize(
    "content",
    ["# spring\n1 2\n2 3\n# fall\n3 1\n", "1 2\n2 3\n#\n1 3\n", "#EDGES\n1,2\n2,3\n3,1\n"],
)
def test_edge_lists_with_comments_are_not_taken_for_other_formats(read, content):
    assert len(read(content)) == 3


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (graphml('<hyperedge><endpoint node="a"/></hyperedge>'), "hyperedges"),
        (
            graphml('<edge source="a" target="b"/></graph><graph><edge source="a" target="c"/>'),
            "several",
        ),
        (graphml('<edge source="a"/>'), "no target"),
        (graphml("")[:-12], "cut off"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "edge 1"),
        ("graph [ node [ id 1 ] node [ id 1 ] ]", "two nodes"),
        ("graph [ node [ id 1 ] edge [ source 1 target", "line 1"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "3 values"),
        ("*Vertices 2\n*Edges\n1 2\n*Vertices 2\n*Edges\n1 2\n", "several networks"),
        ("dl n=2 format=edgelist1\nlabels embedded\ndata:\nAnn Bo\nAnne Bo\n", "names 3"),
        (b"<stata_dta><header><release>118\0", "Stata"),
        (b"$FL2@(#) SPSS DATA FILE\0", "SPSS.*export"),
        (b"RDX2\nX\n\0\0\0\2", "R file.*export"),
        ("/* drawn */ strict digraph {\n a -> b\n}", "Graphviz"),
    ],
)
def test_refusals_name_their_cause_in_any_thread(read, content, words):
    with ThreadPoolExecutor(1) as pool, pytest.raises(stc.InputError, match=words):
        pool.submit(read, content).result()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_damaged_graph_file_gives_a_table_or_our_error(read):
    rng = random.Random(0)
    seeds = [(SHAPES / case["file"]).read_bytes() for case in SAMPLES]
    pieces = [b"", *b'0 -1 9 1.5 " [ ] { } * # : null <a> x'.split(), b"\n", b" "]
    refused = 0
    for _ in range(200):
        content = rng.choice(seeds)
        at = rng.randrange(len(content))
        try:
            read(content[:at] + rng.choice(pieces) + content[at + rng.choice([0, 1, 5, 999]) :])
        except stc.InputError:
            refused += 1
    assert 30 < refused < 180
