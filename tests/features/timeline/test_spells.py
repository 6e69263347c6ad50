"""Ties that last from one time until another."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import stc_toolkit as stc


def spells(onset, terminus, **columns):
    people = {"source": "ann", "target": [f"p{k}" for k in range(len(onset))]}
    return pd.DataFrame({**people, "onset": onset, "terminus": terminus, **columns})


def run(log, window, **options):
    return stc.timeline(log, time="onset", window=window, **{"until": "terminus", **options})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("window", "step", "open_share"), [(10, 10, 0.2), (7, 3, 0), (2, 9, 0), (2.5, 1.5, 0.2)]
)
def test_a_spell_weighs_in_each_window_that_it_overlaps(window, step, open_share):
    random = np.random.default_rng(0)
    log = pd.DataFrame({"source": random.integers(3, size=20), "target": random.integers(3, 6, 20)})
    log["onset"], log["hours"] = random.integers(-9, 30, 20), random.integers(1, 9, 20)
    log["terminus"] = (log["onset"] + random.integers(12, size=20)).mask(
        random.random(20) < open_share
    )
    # In quarters, finer than any edge of a window.
    last = max(log["onset"].max(), log["terminus"].max() - 0.25)
    expected = Counter()
    for row in log.itertuples():
        end = last + 0.25 if np.isnan(row.terminus) else row.terminus
        moments = [row.onset, *np.arange(row.onset, end, 0.25)]
        for start in step * np.arange(-10, 30):
            if any(start <= moment < start + window for moment in moments):
                expected[start, row.source, row.target] += row.hours
    found = run(log, window, step=step, weight="hours", effort=0.01)
    assert found.ties.set_index(["start", "source", "target"])["weight"].to_dict() == expected


@pytest.mark.parametrize(
    ("onset", "terminus"),
    [
        (["2024-01-02", "2024-02-03"], [None, "2024-04-01"]),
        (["2024-01-02", "2024-02-03"], ["9999-12-31", "2024-03-31"]),
        (["02/01/2024", "03/02/2024"], ["", "31/03/2024"]),  # The ends settle the order.
        (pd.to_datetime(["2024-01-02", "2024-02-03"]), pd.to_datetime([None, "2024-03-31"])),
        (pd.to_datetime(["2024-01-02", "2024-02-03"]), ["9999-12-31", "2024-03-31"]),
        ([1704153600, 1706918400], [np.inf, 1711843200]),
    ],
)
def test_a_spell_with_no_end_lasts_as_long_as_the_log(onset, terminus):
    found = run(spells(onset, terminus), "1mo")
    assert found.windows["start"].dt.month.tolist() == [1, 2, 3]
    assert found.windows["ties"].tolist() == [1, 2, 2]
    assert len(found.at("2024-03-15").edges) == 2


def test_open_spells_end_with_their_own_group():
    log = spells([0, 15, 100], [None] * 3, school=["x", "x", "y"])
    assert run(log, 10, by="school").windows["start"].tolist() == [0, 10, 100]


@pytest.mark.parametrize("name", ["terminus", "End Date", "valid_to", "stop_time"])
def test_a_column_of_ends_asks_for_until(name):
    log = spells([0, 10], [25, 25]).rename(columns={"terminus": name})
    with pytest.raises(stc.InputError, match=f"until='{name}'.*until=False"):
        run(log, 10, until=None)
    assert run(log, 10, until=False).windows["ties"].tolist() == [1, 1]
    assert run(log, 10, until=name).windows["ties"].tolist() == [1, 2, 2]


def test_other_columns_do_not_ask_for_until():
    log = spells([0, 10], [None, None], weekend=[0, 1], stop=["Main Street", "Harbor"])
    assert len(run(log, 10, until=None).windows) == 2


@pytest.mark.parametrize(
    ("terminus", "options", "message"),
    [
        ([5, 5], {}, "until column 'terminus' has 5 at row 2, which is before"),
        (["20", "ongoing"], {}, "until column 'terminus' has 'ongoing' at row 2"),
        ([20, 10**12], {}, "1,000,000,000,000 windows"),
        ([10**5, 10**5], {"memory_limit": "1MB"}, "199,990 spells together"),
    ],
)
def test_bad_spells_are_refused(terminus, options, message):
    with pytest.raises(stc.InputError, match=message):
        run(spells([0, 10], terminus), 1, **options)


def test_spells_are_described_and_stored(tmp_path):
    found = run(spells([0, 10], [25, None]), 10)
    found.to_parquet(tmp_path / "spells.parquet")
    loaded = stc.load(tmp_path / "spells.parquet")
    assert_frame_equal(loaded.ties, found.ties)
    assert "is a spell" in loaded.methods() and "spells from 'onset' to 'terminus'" in str(found)
