"""A file holds what its reader can see in it, and the people's attributes only on request."""

import base64
import json
import zipfile

import igraph
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.files import metadata, streaming

pytestmark = pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")

# Whatever must stay on this machine has the word "secret" in it.
EDGES = pd.DataFrame({"source": list("abc"), "target": list("bcd"), "day": 1, "note": "seen"})
PEOPLE = pd.DataFrame({"id": [*"abcd", "secret_loner"], "diagnosis": "secret_asthma"})
FORMATS = ["parquet", "csv", "xlsx", "graphml", "gexf"]


def contents(path):
    """Return all that a file holds as text, with whatever is packed inside it."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return str([archive.read(name) for name in archive.namelist()])
    return parquet_contents(path) if path.suffix == ".parquet" else path.read_text()


def parquet_contents(source):
    file = pq.ParquetFile(source)
    footer, columns = file.metadata.metadata, file.read().columns
    values = [getattr(part, "dictionary", part).to_pylist() for c in columns for part in c.chunks]
    for table in json.loads(footer.get(b"stc_toolkit", "{}")).get("people", ()):
        values.append(parquet_contents(pa.BufferReader(base64.b64decode(table["parquet"]))))
    return str([footer, base64.b64decode(footer[b"ARROW:schema"]), values])


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("is_timeline", [False, True])
def test_people_are_written_only_into_graphs_or_on_request(tmp_path, extension, is_timeline):
    options = {"people": PEOPLE, "missing": ["secret_withdrew"]}
    windows = {"time": "day", "window": 1}
    found = (
        stc.timeline(EDGES, **windows, **options) if is_timeline else stc.solve(EDGES, **options)
    )
    found.write(path := tmp_path / f"ties.{extension}")
    assert ("secret" in contents(path)) == extension.startswith("g")
    found.write(path, people=False)
    assert "secret" not in contents(path)
    if extension in ("csv", "xlsx"):
        with pytest.raises(stc.InputError, match="no place for the people"):
            found.write(path, people=True)
    else:
        found.write(path, people=True)
        assert "secret_asthma" in contents(path) and "secret_loner" in contents(path)


def test_a_graphs_vertices_are_as_private(tmp_path):
    vertices = {"name": list(PEOPLE["id"]), "diagnosis": list(PEOPLE["diagnosis"])}
    graph = igraph.Graph(5, [(0, 1), (1, 2)], vertex_attrs=vertices, graph_attrs={"by": "secret"})
    stc.solve(graph).to_parquet(path := tmp_path / "ties.parquet")
    assert "secret" not in contents(path)


@pytest.mark.parametrize(
    "dtype", ["category", pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))]
)
@pytest.mark.parametrize("index", [None, ["note"], ["day", "note"]])
def test_removed_rows_and_attrs_leave_no_trace(tmp_path, dtype, index):
    gone = pd.DataFrame({"source": ["secret"], "target": "secret_too", "day": 1, "note": "secret"})
    edges = pd.concat([EDGES, gone]).astype(dict.fromkeys(["source", "target", "note"], dtype))
    edges = (edges.set_index(index) if index else edges)[:3]
    edges.attrs["codebook"] = "secret"
    result = stc.solve(edges)
    result.to_parquet(path := tmp_path / "ties.parquet")
    assert "secret" not in contents(path) and stc.load(path).cost == result.cost


def test_the_missing_ids_that_the_rows_show_are_kept(tmp_path):
    stc.solve(EDGES, missing=["d", "secret"]).to_parquet(path := tmp_path / "ties.parquet")
    assert "secret" not in contents(path) and len(stc.load(path).ties()) == 2


@pytest.mark.parametrize(
    "line",
    [
        "label --people secret.csv --ties-out t.parquet --certificate c.parquet",
        "cliques --people secret.csv",
        "timeline --people secret.csv --time day --window 1",
        "kernelize",
        "sweep --max-types 1",
    ],
)
@pytest.mark.parametrize("is_large", [False, True])
def test_no_command_gives_anything_away(tmp_path, monkeypatch, line, is_large):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(streaming, "STREAMS_FROM", 1 if is_large else 100)
    edges = EDGES.astype({"source": pd.CategoricalDtype([*"abc", "secret"])})
    edges.attrs["codebook"] = "secret"
    edges.to_parquet("secret.pq")
    PEOPLE.to_csv("secret.csv", index=False)
    command, *flags = line.split()
    call = [command, "secret.pq", "-o", "out.parquet", "--missing", "secret_withdrew", *flags]
    assert main(call) == 0
    assert not any("secret" in contents(path) for path in tmp_path.glob("*.parquet"))
    if command in ("label", "timeline"):
        assert main([*call, "--store-people"]) == 0
        assert "secret_asthma" in contents(tmp_path / "out.parquet")


def test_handles_read_back_from_the_file_of_people(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    handles = pd.DataFrame({"source": ["@ann", "@bo"], "target": ["@bo", "@cy"]})
    handles.to_csv("in.csv", index=False)
    for command in "label", "cliques":
        assert main([command, "in.csv", "--people-out", "people.csv"]) == 0
        people = stc.solve(handles, people="people.csv").people()
        assert people["person"].tolist() == ["@ann", "@bo", "@cy"]


def test_a_footer_that_no_reader_takes_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(metadata, "MOST_CHARACTERS", 2500)
    result = stc.solve(EDGES, people=PEOPLE)
    result.to_parquet(path := tmp_path / "ties.parquet")
    with pytest.raises(stc.InputError, match="metadata would take"):
        result.to_parquet(path, people=True)
    assert stc.load(path).cost == result.cost
