import errno
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.files import writing
from stc_toolkit.files.parquet import write_parquet

IDS = [
    "=1+1",
    "@home",
    "+100",
    "-5",
    "-x",
    "'=quoted",
    "# one",
    "007",
    "NA",
    'a,"b"',
    "<é>",
    "_x0041_",
]


@pytest.fixture(scope="module")
def result():
    table = pd.DataFrame({"source": IDS, "target": IDS[1:] + IDS[:1], "=calls": range(len(IDS))})
    return stc.solve(table, ["kin"])


@pytest.mark.filterwarnings("ignore:An apostrophe")
@pytest.mark.parametrize("extension", ["parquet", "csv", "tsv", "xlsx", "graphml"])
def test_what_is_written_reads_back_and_verifies(result, tmp_path, extension):
    result.write(path := tmp_path / f"out.{extension}")
    table = stc.read_edges(path)

    def rows(frame):
        columns = frame[list(result.edges.columns)].itertuples(index=False)
        return {(frozenset(row[:2]), *row[2:]) for row in columns}

    assert rows(table) == rows(result.edges)
    assert stc.verify(path, ["kin"]).cost == result.cost
    assert [file.name for file in tmp_path.iterdir()] == [path.name]


def test_csv_escapes_formulas_but_not_numbers(result, tmp_path):
    with pytest.warns(UserWarning, match="escape_formulas=False"):
        result.write(tmp_path / "safe.csv")
    result.write(tmp_path / "raw.csv", escape_formulas=False)
    safe, raw = (
        pd.read_csv(tmp_path / name, dtype=str, na_filter=False) for name in ("safe.csv", "raw.csv")
    )
    assert safe["source"].tolist()[:6] == ["'=1+1", "'@home", "+100", "-5", "'-x", "''=quoted"]
    assert raw["source"].tolist() == stc.read_edges(tmp_path / "raw.csv")["source"].tolist() == IDS


def test_xlsx_stores_formulas_and_long_ids_as_text(result, tmp_path):
    result.write(tmp_path / "a.xlsx")
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]} == {
        "s"
    }
    stc.solve(pd.DataFrame({"a": [2**60 + 1], "b": [2**60 + 2]})).write(tmp_path / "b.xlsx")
    assert stc.read_edges(tmp_path / "b.xlsx").iloc[0, :2].tolist() == [2**60 + 1, 2**60 + 2]


def test_a_table_too_long_for_xlsx_is_refused(result, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MOST_ROWS", 11)
    with pytest.raises(stc.InputError, match="12 rows"):
        result.write(tmp_path / "a.xlsx")


def test_another_library_reads_the_labels_in_graphml(result, tmp_path):
    result.write(tmp_path / "a.graphml")
    graph = nx.read_graphml(tmp_path / "a.graphml")
    for u, v, _, strong, label in result.edges.itertuples(index=False):
        assert (graph[u][v]["strong"], graph[u][v]["tie_type"]) == (strong, label)


@pytest.mark.filterwarnings("ignore:An apostrophe")
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
@pytest.mark.parametrize("extension", ["parquet", "csv", "xlsx", "graphml"])
def test_a_failed_write_leaves_the_old_file(result, tmp_path, monkeypatch, failure, extension):
    def fail(descriptor):
        raise failure

    (path := tmp_path / f"out.{extension}").write_text("old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises((stc.InputError, KeyboardInterrupt)):
        result.write(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_input_is_not_overwritten_by_any_name(karate, tmp_path):
    karate[:3].to_parquet(tmp_path / "in.parquet")
    (tmp_path / "link.parquet").symlink_to(tmp_path / "in.parquet")
    with pytest.raises(stc.InputError, match="same file"):
        stc.solve(tmp_path / "in.parquet").to_parquet(tmp_path / "link.parquet")


def test_the_file_on_standard_input_is_not_overwritten(tmp_path, monkeypatch, capsys):
    (path := tmp_path / "ties.csv").write_text(text := "source,target\na,b\nb,c\n")
    with path.open() as stream:
        monkeypatch.setattr("sys.stdin", stream)
        assert main(["label", "-", "-o", str(path)]) == 2
        assert "same file" in capsys.readouterr().err
        with pytest.raises(stc.InputError, match="same file"):
            stc.solve("-").write(path)
    assert path.read_text() == text


@pytest.mark.parametrize("mutual", [False, True])
def test_graphml_keeps_who_is_source_and_verifies(tmp_path, mutual):
    edges = pd.DataFrame({"source": list("babcc"), "target": list("abcbd")})
    stc.solve(edges, mutual=mutual).write(path := tmp_path / "a.graphml")
    assert stc.read_edges(path).iloc[:, :2].to_numpy().tolist() == edges.to_numpy().tolist()
    assert stc.verify(path, 1, mutual=mutual).valid
    assert nx.read_graphml(path).is_directed() == mutual


def test_parquet_keeps_the_index_and_stores_mixed_ids_as_text(tmp_path):
    table = pd.DataFrame({"a": [1, "x"], "b": [2, 1]}, index=pd.Index([5, 5], name="wave"))
    with pytest.warns(UserWarning, match="stored as text"):
        stc.solve(table).to_parquet(tmp_path / "a.parquet")
    back = pd.read_parquet(tmp_path / "a.parquet")
    assert back.index.equals(table.index) and back["a"].tolist() == ["1", "x"]
    assert set(pq.read_schema(tmp_path / "a.parquet").metadata) == {b"pandas", b"stc_toolkit"}


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    table = pq.read_table(Path(__file__).parents[1] / "stored" / "format_1" / "labels.parquet")
    pq.write_table(
        table.replace_schema_metadata({"stc_toolkit": '{"format_version": 4}'}),
        tmp_path / "a.parquet",
    )
    for function in stc.read_edges, stc.verify:
        with pytest.raises(stc.InputError, match="upgrade"):
            function(tmp_path / "a.parquet")


def test_dates_that_excel_lacks_are_written_as_text(tmp_path):
    old = pd.to_datetime(["1776-07-04", "1899-12-30", "1899-12-31"])
    edges = pd.DataFrame({"source": list("abc"), "target": list("bcd"), "old": old})
    stc.solve(edges.assign(new=pd.Timestamp("1901-01-01"))).write(path := tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(path).active
    assert [cell.value[:10] for cell in sheet["C"][1:]] == [str(day)[:10] for day in old]
    assert all(cell.is_date for cell in sheet["D"][1:])


@pytest.mark.parametrize("extension", ["gexf", "graphml"])
def test_no_edge_weighs_0_since_gephi_would_drop_it(tmp_path, extension):
    edges = pd.DataFrame({"source": list("abc"), "target": list("bcd"), "weight": [2, 0, 1]})
    with pytest.warns(stc.InputWarning, match="Gephi"):
        stc.solve(edges, weight="weight").write(path := tmp_path / f"a.{extension}")
    graph = getattr(nx, f"read_{extension}")(path)
    assert [weight for *_, weight in graph.edges(data="weight", default=1)] == [1, 1, 1]
    assert [weight for *_, weight in graph.edges(data="tie_weight")] == [2, 0, 1]
    assert stc.verify(path, 1, weight="tie_weight").valid


def test_a_graph_file_uses_no_name_that_another_program_reserves(tmp_path):
    names = ["Id", "source", "key", "tie_key", "Strong"]
    edges = pd.DataFrame({"ego": list("aab"), "alter": list("bbc"), **dict.fromkeys(names, "x")})
    people = pd.DataFrame({"person": list("abc"), "Label": 1, "Age": 2, "age": 3})
    result = stc.solve(edges, source="ego", target="alter", people=people)
    result.write(tmp_path / "a.graphml")
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert graph.number_of_edges() == 3
    renamed = {"tie_Id", "tie_source", "tie_tie_key", "tie_key", "tie_Strong"}
    assert set(graph.edges["b", "c", 0]) == renamed | {"strong", "tie_type"}
    values = {"label": "a", "name": "a", "person_Label": 1, "person_Age": 2, "age": 3}
    assert graph.nodes["a"] == values


@pytest.mark.parametrize("extension", ["gexf", "graphml"])
def test_a_graph_file_has_one_node_for_ids_that_were_merged(tmp_path, extension):
    edges = pd.DataFrame({"source": ["Ann", "ann", "bo"], "target": ["bo", "cy", "CY"]})
    people = pd.Series({"ANN": 7, "bo": 8, "cy": 9}, name="age")
    result = stc.solve(edges, ids="loose", people=people)
    result.write(path := tmp_path / f"a.{extension}")
    graph = getattr(nx, f"read_{extension}")(path)
    assert sorted(age for _, age in graph.nodes(data="age")) == [7, 8, 9]
    result.write(path := tmp_path / "a.parquet", people=True)
    assert stc.load(path).people().equals(result.people()) and stc.verify(path)


@pytest.mark.parametrize("name", ["Result", "Timeline", "Kernel"])
def test_calling_a_class_of_results_says_what_to_call(karate, name):
    with pytest.raises(TypeError, match=r"Call stc\.(solve|timeline|kernelize)"):
        getattr(stc, name)(karate)


def test_categories_of_intervals_are_stored_as_their_text(tmp_path):
    edges = pd.DataFrame(
        {"source": [1, 2], "target": [2, 3], "bins": pd.cut([1, 9], [-1, 5, 50, 99])}
    )
    stc.solve(edges).write(path := tmp_path / "a.parquet")
    assert stc.load(path).edges["bins"].cat.categories.tolist() == ["(-1, 5]", "(5, 50]"]


def test_the_parts_of_a_folder_agree_though_their_categories_differ(tmp_path):
    names = [f"k{k}" for k in range(300)]
    for rows in 2, 300:
        part = pd.DataFrame({"kind": pd.Categorical(names[:rows], names)})
        write_parquet(part, tmp_path / f"{rows}.parquet", {}, like=pa.schema([]))
    assert len(pd.read_parquet(tmp_path)) == 302
