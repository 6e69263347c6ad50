"""Parquet and Feather keep their values, and keep to the expansion limit."""

import gzip
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather

import stc_toolkit as stc
from stc_toolkit.tables import limits

PATH = {"source": ["a", "b", "c"], "target": ["b", "c", "d"]}
ROWS = 500
POOLS = []  # A pool must outlive every buffer that came from it.


def parquet(table, path, **settings):
    pq.write_table(table, path, compression="zstd", store_schema=False, **settings)


def folder(table, path, **settings):
    path.mkdir()
    parquet(table, path / "part.parquet", **settings)


def by_prefix(table, path):
    parquet(table, path, use_dictionary=False, column_encoding={"note": "DELTA_BYTE_ARRAY"})


def zipped(table, path):
    parquet(table, path)
    path.write_bytes(gzip.compress(path.read_bytes()))


def stream(table, path):
    options = pa.ipc.IpcWriteOptions(compression="zstd")
    with pa.ipc.new_stream(path, table.schema, options=options) as writer:
        writer.write_table(table)


WRITERS = {
    "dictionary": parquet,
    "plain": lambda table, path: parquet(table, path, use_dictionary=False),
    "prefixes": by_prefix,
    "folder": folder,
    "gzip": zipped,
    "feather": lambda table, path: feather.write_feather(table, path, compression="zstd"),
    "stream": stream,
}


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 2**20)


def with_notes(notes):
    people = np.arange(len(notes))
    return pa.table({"source": people, "target": people + 1, "note": notes})


def assert_refused_unread(path):
    """Arrow's memory pool shows whether the file was unpacked before it was refused."""
    usual = pa.default_memory_pool()
    POOLS.append(pool := pa.proxy_memory_pool(usual))
    pa.set_memory_pool(pool)
    try:
        with pytest.raises(stc.InputError, match="expands"):
            stc.read_edges(path)
    finally:
        pa.set_memory_pool(usual)
    assert pool.max_memory() < 4 * 2**20


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_that_expands_too_far_is_refused_unread(tmp_path, small_limit, monkeypatch, kind):
    monkeypatch.setattr(limits, "FREE_VALUES", 1000)
    WRITERS[kind](with_notes([None] + ["x" * 20_000] * ROWS), tmp_path / "a")
    assert_refused_unread(tmp_path / "a")


@pytest.mark.parametrize("nest", [lambda text: [text], lambda text: {"text": text}])
def test_nested_text_counts(tmp_path, small_limit, nest):
    parquet(with_notes([None] + [nest("x" * 20_000)] * ROWS), tmp_path / "a")
    assert_refused_unread(tmp_path / "a")


def test_views_of_one_text_count_each_time(tmp_path, small_limit):
    one = pa.array(["x" * 20_000], pa.string_view())
    views = pa.py_buffer(one.buffers()[1].to_pybytes()[:16] * ROWS)
    notes = pa.Array.from_buffers(one.type, ROWS, [None, views, one.buffers()[2]])
    stream(with_notes(notes), tmp_path / "a")
    assert_refused_unread(tmp_path / "a")


@pytest.mark.parametrize("kind", ["dictionary", "feather"])
def test_rows_count_beyond_the_free_values(tmp_path, small_limit, monkeypatch, kind):
    same = np.zeros(10**6, np.int64)
    WRITERS[kind](pa.table({"source": same, "target": same}), tmp_path / "a")
    assert len(stc.read_edges(tmp_path / "a", source="source", target="target")) == 10**6
    monkeypatch.setattr(limits, "FREE_VALUES", 1000)
    assert_refused_unread(tmp_path / "a")


@pytest.mark.parametrize("kind", WRITERS)
def test_one_long_text_among_short_ones_is_read(tmp_path, small_limit, kind):
    notes = ["x" * 20_000] + ["hello"] * ROWS
    WRITERS[kind](with_notes(notes), tmp_path / "a")
    assert stc.read_edges(tmp_path / "a")["note"].tolist() == notes


def test_a_category_is_stored_once_however_long(tmp_path, small_limit):
    pq.write_table(with_notes(pa.array(["x" * 20_000] * ROWS).dictionary_encode()), tmp_path / "a")
    assert len(stc.read_edges(tmp_path / "a")) == ROWS


@pytest.mark.parametrize(
    "values",
    [
        [[2**53 + 1, None], [1], []],
        [{"id": 2**53 + 1}, {"id": None}, {"id": 1}],
        [{"id": 2**53 + 1}, None, {"id": 1}],
        [[{"ids": [2**53 + 1, None]}], None, []],
    ],
)
def test_nested_integers_pass_from_parquet_to_parquet(tmp_path, values):
    pq.write_table(pa.table({**PATH, "extra": values}), tmp_path / "a")
    stc.solve(tmp_path / "a").to_parquet(tmp_path / "b")
    assert pq.read_table(tmp_path / "b")["extra"].to_pylist() == values


@pytest.mark.parametrize("write", [parquet, folder])
def test_int96_times_pass_from_parquet_to_parquet(tmp_path, write):
    far = [datetime(2020, 1, 1), datetime(9999, 12, 31), datetime(1600, 1, 1)]
    fine = [pd.Timestamp(nanoseconds) for nanoseconds in (1, -1, 10**18 + 1)]
    times = {"far": pa.array(far, pa.timestamp("us")), "fine": pa.array(fine, pa.timestamp("ns"))}
    write(pa.table({**PATH, **times}), tmp_path / "a", use_deprecated_int96_timestamps=True)
    stc.solve(tmp_path / "a").to_parquet(tmp_path / "b")
    assert pq.read_table(tmp_path / "b").select(list(times)).equals(pa.table(times))


@pytest.mark.parametrize(
    "extra",
    [
        pa.array([[("a", 1)], None, [("a", 2), ("b", None)]], pa.map_(pa.string(), pa.int16())),
        pa.array([[("a", "x")], [], [("b", "y")]], pa.map_(pa.string(), pa.string())),
        pa.array([[1, None], None, []], pa.list_(pa.int8())),
        pa.array([{"n": 1}, {"n": None}, None], pa.struct({"n": pa.uint32()})),
        pa.array([{"n": 1}, {"n": 2}, {"n": 3}], pa.struct({"n": pa.int16()})),
    ],
    ids=lambda extra: str(extra.type),
)
def test_nested_columns_keep_their_values_and_types(tmp_path, extra):
    pq.write_table(pa.table({**PATH, "extra": extra}), tmp_path / "a")
    result = stc.solve(tmp_path / "a")
    result.to_parquet(tmp_path / "b")
    assert pq.read_table(tmp_path / "b")["extra"].equals(pq.read_table(tmp_path / "a")["extra"])
    assert len(pd.read_parquet(tmp_path / "b")) == 3
    result.write(tmp_path / "b.csv")
    assert pd.read_csv(tmp_path / "b.csv")["extra"].count() == 3 - extra.null_count


def test_a_compressed_stored_file_still_says_which_rows_are_ties(tmp_path):
    edges = pd.DataFrame({"a": [1, 2, 3, 4], "b": [2, 3, 99, 1], "real": [1, 1, 1, 0]})
    stc.solve(edges, where="real", missing=[99]).to_parquet(tmp_path / "a")
    (tmp_path / "b").write_bytes(gzip.compress((tmp_path / "a").read_bytes()))
    assert len(stc.solve(tmp_path / "b", prefix="new_").ties()) == 2


@pytest.mark.parametrize(
    ("names", "keys"),
    [(["01", "1"], ["01", "1"]), (["1", "2"], [1, 2]), (["a%20b", "c"], ["a b", "c"])],
)
def test_the_keys_in_the_names_of_folders_stay_exact(tmp_path, names, keys):
    for name in *names, "__HIVE_DEFAULT_PARTITION__":
        folder(pa.table(PATH), tmp_path / f"school={name}")
    found = stc.solve(tmp_path, by="school").groups["school"]
    assert found[:2].tolist() == keys and found.isna().tolist() == [False, False, True]
