"""A file holds what its reader can see in it, and the people's attributes only on request."""

import igraph
import pandas as pd
import pyarrow as pa
import pytest
from labeling import leaks
from labeling.leaks import EDGES, PEOPLE, contents

import stc_toolkit as stc
from stc_toolkit.files import metadata

pytestmark = pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")


@pytest.mark.parametrize("extension", leaks.FORMATS)
def test_people_are_written_only_into_graphs_or_on_request(tmp_path, extension):
    result = stc.solve(EDGES, **leaks.PRIVATE)
    leaks.assert_people_only_in_graphs_or_on_request(result, tmp_path / f"ties.{extension}")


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


@pytest.mark.usefixtures("in_a_folder", "small_or_streamed")
def test_the_command_gives_nothing_away():
    line = "label --people secret.csv --ties-out t.parquet --certificate c.parquet"
    leaks.assert_command_keeps_secrets(line, can_store_people=True)


def test_handles_read_back_from_the_file_of_people(in_a_folder):
    leaks.assert_handles_read_back("label")


def test_a_footer_that_no_reader_takes_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(metadata, "MOST_CHARACTERS", 2500)
    result = stc.solve(EDGES, people=PEOPLE)
    result.to_parquet(path := tmp_path / "ties.parquet")
    with pytest.raises(stc.InputError, match="metadata would take"):
        result.to_parquet(path, people=True)
    assert stc.load(path).cost == result.cost
