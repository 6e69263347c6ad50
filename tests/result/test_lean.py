"""The lean way in and out gives what the ordinary one does."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.files import streaming
from stc_toolkit.result.lean import open_lean
from stc_toolkit.tables.ids import number_people
from stc_toolkit.tables.options import Options

ROWS = 400
OTHERS = {"text", "late_gap", "flag", "small", "real", "day", "moment", "late_text"}
INDEXES = ["none", *(pytest.param(i, marks=pytest.mark.slow) for i in ("range", "repeated", "two"))]


@pytest.fixture
def stream(monkeypatch):
    """Call it to make every file count as large."""

    def turn_on():
        monkeypatch.setattr(streaming, "STREAMS_FROM", 1)
        monkeypatch.setattr(streaming, "HEAD_ROWS", 100)
        monkeypatch.setattr(streaming, "BATCH_BYTES", 5000)

    return turn_on


def wide_table():
    random, rows = np.random.default_rng(0), range(ROWS)
    columns = {
        "text": [None if 200 < k < 350 else f"message {k}" for k in rows],
        "source": random.integers(90, size=ROWS),
        "late_gap": [None if k == 390 else 2**60 + k for k in rows],
        "target": random.integers(90, size=ROWS),
        "w": random.integers(1, 5, ROWS),
        "flag": [None if k == 300 else k % 2 == 0 for k in rows],
        "small": np.arange(ROWS, dtype=np.int16),
        "real": np.where(random.random(ROWS) < 0.1, np.nan, 0.5),
        "day": [date(2020, 1, 1 + k % 28) for k in rows],
        "moment": pd.date_range("2020", periods=ROWS, tz="Europe/Berlin"),
        "late_text": [None if k < 300 else "x" for k in rows],
        "lists": [[k, None] for k in rows],
        "kind": pa.array([f"k{k // 50}" for k in rows]).dictionary_encode(),
    }
    return pa.table(columns)


def stored(path):
    metadata = json.loads(pq.read_schema(path).metadata[b"stc_toolkit"])
    metadata["figures"].pop("seconds")
    metadata["proof"].pop("reductions")  # They hold seconds too.
    return metadata


@pytest.mark.parametrize("index", INDEXES)
def test_streamed_columns_come_out_as_loaded_ones_do(tmp_path, stream, index):
    source, whole, lean = (str(tmp_path / f"{name}.parquet") for name in ("in", "whole", "lean"))
    if index == "none":
        pq.write_table(wide_table(), source, row_group_size=150)
    else:
        frame = wide_table().drop_columns("lists").to_pandas()
        frame = frame.astype({"small": "Int16", "flag": "boolean"})
        frame.index = pd.RangeIndex(5, 5 + ROWS) if index == "range" else np.arange(ROWS) // 2
        frame.attrs["study"] = "mine"
        frame = frame.set_index("kind", append=True) if index == "two" else frame
        frame.to_parquet(source)
    flags = ["--weight", "w", "--types", "2", "--effort", "0.001"]
    assert main(["label", source, "-o", whole, *flags]) == 0
    stream()
    table, excerpt = open_lean(source, Options(weight="w"))
    assert set(excerpt.passed) - {"lists"} == OTHERS and "text" not in table.frame
    assert main(["label", source, "-o", lean, *flags]) == 0
    assert pq.read_metadata(lean).num_row_groups > 3
    plain = sorted(OTHERS - {"real"})  # NaN equals nothing.
    assert pq.read_table(lean, columns=plain).equals(pq.read_table(source, columns=plain))
    assert stored(lean) == stored(whole) and b"mine" not in Path(lean).read_bytes()
    pd.testing.assert_frame_equal(stc.load(lean).edges, stc.load(whole).edges)
    assert stc.verify(lean).cost == stc.load(whole).cost


def test_a_doubt_that_needs_other_columns_is_still_raised(tmp_path, stream, capsys):
    first, second = np.triu_indices(30, 1)
    pairs = pd.DataFrame({"source": first, "target": second, "knows": (first + second) % 3 == 0})
    pairs.sample(frac=1, random_state=0).to_parquet(tmp_path / "in.parquet")
    stream()
    assert main(["label", str(tmp_path / "in.parquet"), "-o", str(tmp_path / "out.parquet")]) == 2
    assert "every pair" in capsys.readouterr().err


@pytest.mark.parametrize("column", [{"runs_both_ways": True}, {"Type": "Undirected"}])
def test_mutual_sees_which_rows_run_both_ways(tmp_path, stream, column):
    edges = wide_table().select(["source", "target", "day"]).to_pandas().assign(**column)
    edges.to_parquet(tmp_path / "in.parquet")
    stream()
    table, excerpt = open_lean(tmp_path / "in.parquet", Options(mutual=True))
    assert excerpt.passed == ("day",) and table.frame.equals(edges.drop(columns="day"))


def test_a_file_that_changes_meanwhile_is_not_joined_to_the_labels(tmp_path, stream):
    pq.write_table(wide_table(), tmp_path / "in.parquet")
    stream()
    table, excerpt = open_lean(tmp_path / "in.parquet", Options())
    pq.write_table(wide_table().sort_by("w"), tmp_path / "in.parquet")
    with pytest.raises(stc.InputError, match="changed while"):
        excerpt.write(table.frame, tmp_path / "out.parquet", {})
    assert [file.name for file in tmp_path.iterdir()] == ["in.parquet"]


def test_a_certificate_is_checked_column_by_column(tmp_path, stream):
    result, path = stc.solve(stc.datasets.load("karate"), 2), tmp_path / "stars.parquet"
    stars = result.certificate()
    bound = stc.verify(result.edges, 2, certificate=stars).lower_bound
    stream()
    for same in stars, stars.sample(frac=1, random_state=0):
        same.to_parquet(path)
        assert stc.verify(result.edges, 2, certificate=path).lower_bound == pytest.approx(bound)
    stars.loc[len(stars) - 1, "price"] = -1.0
    stars.to_parquet(path)
    fault = stc.verify(result.edges, 2, certificate=path).violations["fault"][0]
    assert fault == f"star {stars['star'].max()} needs a price of 0 or more"


@pytest.mark.parametrize("dtype", [np.int64, np.int16, np.uint64])
def test_integers_are_numbered_as_their_text_is(dtype):
    sides = [
        pd.Series(s, dtype=dtype) for s in np.random.default_rng(0).integers(1200, size=(2, 999))
    ]
    ids, *numbers = number_people(*sides)
    texts, *expected = number_people(*(side.astype(str) for side in sides))
    assert ids.equals(texts) and np.array_equal(numbers, expected)
