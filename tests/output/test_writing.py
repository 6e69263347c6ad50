import errno
import json
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.files import writing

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


@pytest.fixture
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
    monkeypatch.setattr(writing, "XLSX_ROWS", 11)
    with pytest.raises(stc.InputError, match="12 rows"):
        result.write(tmp_path / "a.xlsx")


def test_another_library_reads_the_labels_in_graphml(result, tmp_path):
    result.write(tmp_path / "a.graphml")
    graph = nx.read_graphml(tmp_path / "a.graphml")
    for u, v, _, strong, label in result.edges.itertuples(index=False):
        assert (graph[u][v]["strong"], graph[u][v]["tie_type"]) == (strong, label)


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
    karate.to_parquet(tmp_path / "in.parquet")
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


def test_a_stored_file_of_format_version_1_opens(tmp_path):
    stored = Path(__file__).parent / "format_1"
    verdict = stc.verify(stored / "labels.parquet", certificate=stored / "certificate.parquet")
    assert (verdict.valid, verdict.notes) == (True, ())
    assert 0 < verdict.lower_bound <= verdict.cost
    table = stc.read_edges(stored / "labels.parquet")
    assert (table.shape, table["tie_type"].cat.categories.tolist()) == (
        (78, 5),
        ["weak", "kin", "work"],
    )
    assert stc.solve(stored / "kernel.parquet", 2, weight="weight", allowed="allowed").optimal

    stc.solve(table.iloc[:, :3]).to_parquet(tmp_path / "new.parquet")
    old, new = (
        json.loads(pq.read_schema(f).metadata[b"stc_toolkit"])
        for f in (stored / "labels.parquet", tmp_path / "new.parquet")
    )
    assert all(old[part].keys() <= new[part].keys() for part in ("options", "figures"))


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    table = pq.read_table(Path(__file__).parent / "format_1" / "labels.parquet")
    pq.write_table(
        table.replace_schema_metadata({"stc_toolkit": '{"format_version": 3}'}),
        tmp_path / "a.parquet",
    )
    for function in stc.read_edges, stc.verify:
        with pytest.raises(stc.InputError, match="upgrade"):
            function(tmp_path / "a.parquet")
