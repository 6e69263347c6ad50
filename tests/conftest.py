import gc
import os
import re
from pathlib import Path

import pytest

import stc_toolkit as stc

os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin, and slow other tests.
gc.set_threshold(100_000)  # The libraries hold so many objects that each collection is slow.


@pytest.fixture(scope="session")
def real_data():
    """Other people's networks, which are not part of the project."""
    folder = Path(os.environ.get("STC_DATA", ""))
    if not (folder / "reference.csv").exists():
        pytest.skip("the benchmark networks are absent; set STC_DATA to their folder")
    return folder


@pytest.fixture
def karate():
    return stc.datasets.load("karate")[["source", "target"]]


@pytest.fixture
def lesmis():
    return stc.datasets.load("lesmis")


@pytest.fixture
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["small", "streamed"])
def small_or_streamed(request, monkeypatch):
    """Run a test again, with every Parquet file counted as large."""
    if request.param == "streamed":
        monkeypatch.setattr("stc_toolkit.files.streaming.STREAMS_FROM", 1)


@pytest.fixture
def read(tmp_path):
    """Read content from a file whose name says nothing."""

    def read(content, **options):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return stc.read_edges(path, **options)

    return read


@pytest.fixture
def advised():
    """Return the options of the call that a refusal prints."""

    def advised(edges, **options):
        with pytest.raises(stc.InputError) as refusal:
            stc.solve(edges, **options)
        call = re.search(r"stc\.solve\(edges, (.*?)\) \(--", str(refusal.value))
        assert call, refusal.value
        return eval(f"dict({call[1]})")

    return advised


def pytest_make_parametrize_id(argname):
    """A file's content makes a poor name for a test, and an archive's changes with the time."""
    return "file" if argname == "content" else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Every test on the benchmark networks, or on a cluster of processes, is slow."""
    for item in items:
        if {"real_data", "client"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
