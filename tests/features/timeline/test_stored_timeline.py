"""A stored timeline comes back whole, and keeps its bounds only for the ties that had them."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from features.damage import assert_damage_is_refused_or_harmless
from labeling import leaks
from pandas.testing import assert_frame_equal

import stc_toolkit as stc

RANDOM, ROWS = np.random.default_rng(0), 90
LOG = pd.DataFrame(
    {
        "source": RANDOM.integers(12, size=ROWS),
        "target": RANDOM.integers(12, size=ROWS),
        "second": RANDOM.integers(20, size=ROWS),
        "tenths": RANDOM.integers(1, 30, size=ROWS) / 10,
        "real": RANDOM.random(ROWS),
        "shift": RANDOM.choice(np.array(["x", "y", None]), ROWS),
        "lists": RANDOM.choice(np.array(["kin", "kin;work", None]), ROWS),
        "labels": RANDOM.choice(np.array(["kin", "weak", "strong", None, None, None]), ROWS),
    }
)
LOG["day"] = pd.Timestamp("2024-03-20", tz="Europe/Berlin") + pd.to_timedelta(LOG["second"], "D")
PEOPLE = pd.DataFrame({"person": range(12), "role": list("abc") * 4})


@pytest.mark.filterwarnings("ignore:.*overruled")
@pytest.mark.parametrize(
    "options",
    [
        {"steady": 1, "weight": "tenths", "step": 5, "prefix": "new_"},
        {"types": 2, "by": "shift", "people": PEOPLE, "time": "day", "window": "2w", "step": "1w"},
        {"types": ["kin", "work"], "allowed": "lists", "known": "labels", "steady": 1},
        {"mutual": True, "problem": "ecs", "time": "real", "window": 0.3},
        {"time": "day", "window": "100h", "weight": "real", "steady": 2},
    ],
)
def test_a_timeline_comes_back(options, tmp_path):
    found = stc.timeline(LOG, **{"time": "second", "window": 10, "effort": 0.1, **options})
    found.to_parquet(tmp_path / "first.parquet", people=True)
    stc.load(tmp_path / "first.parquet").to_parquet(path := tmp_path / "again.parquet", people=True)
    loaded, verdict = stc.load(path), stc.verify(path)
    assert verdict.valid and not verdict.notes and verdict.cost == pytest.approx(found.cost)
    assert json.loads(pq.read_schema(path).metadata[b"stc_toolkit"])["format_version"] == 3
    assert_frame_equal(loaded.ties, found.ties)
    assert_frame_equal(loaded.windows, found.windows)
    assert_frame_equal(loaded.spells(), found.spells())
    assert loaded.methods() == found.methods()
    one, other = (own.at(found.windows["start"][1]) for own in (found, loaded))
    assert_frame_equal(one.people(), other.people())
    assert (one.cost, one.lower_bound) == pytest.approx((other.cost, other.lower_bound))


def test_a_timeline_with_no_ties_comes_back(tmp_path):
    stc.timeline(LOG.assign(target=LOG["source"]), time="day", window="1d").to_parquet(
        tmp_path / "x.pq"
    )
    assert stc.load(tmp_path / "x.pq").ties.empty


def edited(tmp_path, **changes):
    path = tmp_path / "timeline.parquet"
    stc.timeline(LOG, time="second", window=10).to_parquet(path)
    table = pq.read_table(path)
    pq.write_table(pa.Table.from_pandas(table.to_pandas().assign(**changes), table.schema), path)
    return path


def test_other_weights_drop_the_bounds(tmp_path):
    with pytest.warns(UserWarning, match="has changed"):
        loaded = stc.load(edited(tmp_path, weight=lambda t: t["weight"].mask(t["strong"], 1)))
    assert loaded.lower_bound == 0 and "has changed" in str(loaded)


@pytest.mark.filterwarnings("ignore:The file has changed")
def test_labels_that_clash_and_moved_windows_are_refused(tmp_path):
    path = edited(tmp_path, strong=True, tie_type=1)
    assert not stc.verify(path)
    with pytest.raises(stc.InputError, match="not valid"):
        stc.load(path)
    with pytest.raises(stc.InputError, match="not those that its metadata describes"):
        stc.load(edited(tmp_path, start=lambda table: table["start"] + 1))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
def test_damaged_metadata_is_refused_or_proves_nothing_false(tmp_path):
    assert_damage_is_refused_or_harmless(partial(stc.timeline, time="day", window=1), tmp_path)


@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
@pytest.mark.parametrize("extension", leaks.FORMATS)
def test_people_are_written_only_into_graphs_or_on_request(tmp_path, extension):
    found = stc.timeline(leaks.EDGES, time="day", window=1, **leaks.PRIVATE)
    leaks.assert_people_only_in_graphs_or_on_request(found, tmp_path / f"ties.{extension}")


@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
@pytest.mark.usefixtures("in_a_folder", "small_or_streamed")
def test_the_command_gives_nothing_away():
    leaks.assert_command_keeps_secrets(
        "timeline --people secret.csv --time day --window 1", can_store_people=True
    )
