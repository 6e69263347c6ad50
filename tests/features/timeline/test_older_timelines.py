"""Every timeline that a release stored opens whole. A sample is never written again."""

from pathlib import Path

import pandas as pd
import pytest

import stc_toolkit as stc

HERE = Path(__file__).parents[2] / "stored"
pytestmark = pytest.mark.filterwarnings("error::stc_toolkit.InputWarning")

# The cost and the windows' starts, as the file's release gave them.
TIMELINES = {
    "format_2/timeline": (35, None),
    "format_2/weeks_from_thursday": (2, ["2023-12-28", "2024-01-04", "2024-01-11"]),
    "format_2/milliseconds_as_seconds": (1, None),
    "format_3/timeline": (2, ["2024-01-01", "2024-01-08"]),
}


def sample(name):
    return HERE / f"{name}.parquet"


@pytest.mark.parametrize("name", TIMELINES)
def test_a_timeline_keeps_its_windows(name, tmp_path):
    cost, starts = TIMELINES[name]
    (first := stc.load(sample(name))).to_parquet(again := tmp_path / "again.parquet")
    for path, loaded in (sample(name), first), (again, stc.load(again)):
        assert (loaded.cost, loaded.optimal, stc.verify(path).cost) == (cost, True, cost)
        assert loaded.ties["start"].tolist() == pd.read_parquet(sample(name))["start"].tolist()
        assert starts is None or loaded.windows["start"].astype(str).tolist() == starts


def test_stored_attributes_come_back():
    week = stc.load(sample("format_2/weeks_from_thursday")).at("2024-01-01").people()
    assert week["club"][:3].tolist() == ["x", "y", "x"]
