import json
import zipfile
from pathlib import Path

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pytest

import stc_toolkit as stc

TIES = {("007", "Zoë"): 1.5, ("Zoë", "a&b"): 2.0, ("007", "a&b"): 1.0, ("7", "a&b"): 4.0}
TABLE = pd.DataFrame(
    [(*pair, w) for pair, w in TIES.items()], columns=["source", "target", "weight"]
)
GRAPH = nx.from_pandas_edgelist(TABLE, edge_attr=True)


def ties(table):
    return {tuple(sorted((u, v))): w for u, v, w in table[["source", "target", "weight"]].values}


def parquet_folder(path):
    TABLE.assign(part=[1, 1, 2, 2]).to_parquet(path, partition_cols=["part"])


@pytest.mark.parametrize(
    "write",
    [
        TABLE.to_parquet,
        parquet_folder,
        TABLE.to_feather,
        lambda path: TABLE.to_json(path, orient="records", lines=True),
        lambda path: TABLE.to_json(path, orient="records", indent=2),
        lambda path: path.write_text(json.dumps(nx.node_link_data(GRAPH))),
        lambda path: TABLE.to_excel(path, engine="openpyxl", startrow=2, startcol=1),
        *(
            lambda path, f=f: f(GRAPH, path)
            for f in (
                nx.write_gml,
                nx.write_graphml,
                nx.write_gexf,
                nx.write_pajek,
                nx.write_edgelist,
            )
        ),
        lambda path: nx.write_edgelist(GRAPH, path, delimiter=","),
        lambda path: igraph.Graph.DataFrame(TABLE, use_vids=False).write_graphml(str(path)),
    ],
)
def test_people_keep_their_names_and_ties_their_attributes(tmp_path, read, write):
    write(path := tmp_path / "edges.xlsx")  # The content decides, whatever the name.
    assert ties(stc.read_edges(path)) == TIES
    if path.is_file() and b"\0" not in path.read_bytes():
        text = path.read_text("utf-8").replace("\n", "\r\n")
        assert ties(read(text.encode("utf-16"))) == ties(read(text.encode("utf-8-sig"))) == TIES


@pytest.mark.parametrize(
    "content",
    [
        'DL N=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\n"a a"\nb\nc\n'
        'COLUMN LABELS:\n"a a"\nb\nc\nDATA:\n0 2 0\n0 0 1.5\n0 0 0\n',
        'dl n = 3, format = edgelist1\nlabels embedded:\ndata:\n"a a" b 2\nb c 1.5\n',
        'dl n=3 format=upperhalf diagonal=absent\nlabels:\n"a a",b,c\ndata:\n2 0\n1.5\n',
        'dl n=3\nlabels embedded\ndata:\n"a a" b c\n"a a" 0 2 0\nb 0 0 1.5\nc 0 0 0\n',
        '*Network x\n*Vertices 3\n1 "a a"\n2 "b"\n3 "c"\n*Arcs\n1 2 2\n2 3 1.5\n'
        "*Partition p\n*Vertices 3\n1\n1\n2\n",
    ],
)
def test_layouts_of_ucinet_and_pajek(read, content):
    assert ties(read(content)) == {("a a", "b"): 2, ("b", "c"): 1.5}


def test_people_with_the_same_label_stay_apart(read):
    nodes = "".join(f'node [ id {k} label "{name}" ]' for k, name in enumerate("aab"))
    table = read(f"graph [ {nodes} edge [ source 0 target 2 ] edge [ source 1 target 2 ] ]")
    assert table.to_numpy().tolist() == [[0, 2], [1, 2]]


def test_mutual_keeps_the_ties_of_an_undirected_file(tmp_path):
    nx.write_gexf(GRAPH, tmp_path / "a")
    nx.write_gexf(nx.DiGraph([(1, 2), (2, 1), (2, 3)]), tmp_path / "b")
    found = [stc.solve(tmp_path / name, mutual=True).groups["ties"].item() for name in "ab"]
    assert found == [4, 1]


@pytest.mark.parametrize("root", ["graphml", "gexf"])
def test_xml_loads_no_entity(tmp_path, read, root):
    (tmp_path / "secret").write_text("secret")
    doctype = f'<!DOCTYPE {root} [<!ENTITY x SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    for encoding in "utf-8", "utf-16":
        with pytest.raises(stc.InputError, match="entities"):
            read(f'<?xml version="1.0"?>{doctype}<{root}>&x;</{root}>'.encode(encoding))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "cut off"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 2\n", "bipartite"),
        ("dl nr=2 nc=3\ndata:\n1 0 1\n0 1 1\n", "bipartite"),
        ("*Vertices 2000000000\n*Edges\n1 2\n", "limit"),
        ("graph [ node [ id 1 ] edge [ source", "not valid GML"),
        ('{"source": 1, "target": 2}\n{"source": 1, "tar', "Line 2"),
        (b"PAR1\0\0\0\0", "cut off"),
    ],
)
def test_damaged_or_unsuitable_files(read, content, words):
    with pytest.raises(stc.InputError, match=words):
        read(content)


@pytest.mark.parametrize("ids", [["2020-01-01", "b"], [2**63 + 1, 2**63 + 2], [1, "1x"], [5, 6]])
def test_json_keeps_ids_exact(read, ids):
    content = "".join(json.dumps({"a": person, "b": ids[0]}) + "\n" for person in ids)
    assert read(content, source="a", target="b")["a"].tolist() == ids


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    sheets = {
        "2023": [1, 2],
        "2024": [3, 4],
        "long": [1234567890123456789, 1],
        "sums": ["=1+1", 1],
        "bad": ["#NAME?", 1],
    }
    for title, row in sheets.items():
        book.create_sheet(title).append(["from", "to"])
        book[title].append(row)
    book.save(path)
    assert stc.read_edges(path, sheet="2024").to_numpy().tolist() == [[3, 4]]
    assert stc.read_edges(path, sheet=2).to_numpy().tolist() == [[1, 2]]
    for sheet, words in (
        (None, "Choose one with sheet"),
        ("long", "rounded"),
        ("sums", "formulas"),
        ("bad", "spreadsheet's error"),
        ("x", "no sheet"),
    ):
        with pytest.raises(stc.InputError, match=words):
            stc.read_edges(path, sheet=sheet)


def test_a_merged_cell_holds_in_each_of_its_rows(tmp_path):
    TABLE.groupby(["source", "target"]).sum().to_excel(tmp_path / "a.xlsx", startrow=1, startcol=2)
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active.merged_cells.ranges
    assert ties(stc.read_edges(tmp_path / "a.xlsx")) == TIES


def test_people_come_from_the_sheet_of_nodes(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"]}).to_excel(book, sheet_name="Edges")
        pd.DataFrame({"id": [*"abc"], "age": [7, 8, 9]}).to_excel(book, sheet_name="Nodes")
    assert stc.solve(path, people=path).people()["age"].tolist() == [7, 8, 9]


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["from", "to"])
    book.active["XFD1048576"] = "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(stc.InputError, match="limit"):
        stc.read_edges(tmp_path / "a.xlsx")


def test_a_workbook_of_excel_97():
    table = stc.read_edges(Path(__file__).with_name("calls.xls"))
    assert table.to_numpy().tolist() == [
        ["Zoë", "007", 1.5, pd.Timestamp("2024-03-04")],
        ["007", "12", 2, pd.Timestamp("2024-03-05")],
    ]


def test_an_error_cell_of_excel_97_drops_no_tie():
    with pytest.raises(stc.InputError, match=r"#NAME\?.*spreadsheet's error"):
        stc.read_edges(Path(__file__).with_name("error_cell.xls"))


def test_a_workbook_of_libreoffice(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    row = f"<table:table-row>{cell}{cell}</table:table-row>"
    rows = row.format("from", "to") + row.format("ann", "bo")
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="Ties">{rows}</table:table>')
    assert stc.read_edges(tmp_path / "a.ods").to_numpy().tolist() == [["ann", "bo"]]
