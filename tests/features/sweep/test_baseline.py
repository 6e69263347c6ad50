"""A sweep beside that of rewired networks."""

import json
from itertools import combinations

import pandas as pd
import pytest
from matplotlib import pyplot

import stc_toolkit as stc
from stc_toolkit.cli import main

CLIQUES = pd.DataFrame(
    [pair for first in range(0, 60, 5) for pair in combinations(range(first, first + 5), 2)],
    columns=["source", "target"],
)


def test_cliques_stand_far_above_their_baseline():
    table = stc.sweep(CLIQUES, 2, effort=0.1, plot=True)
    assert table["strong_share"].tolist() == [1, 1]
    assert table["null_strong_share"].to_numpy() == pytest.approx([0.27, 0.52], abs=0.06)
    rewired = pyplot.gcf().axes[1].lines[1]
    assert rewired.get_ydata().tolist() == table["null_strong_share"].tolist()
    pyplot.close()


def test_a_network_that_rewiring_cannot_change_is_its_own_baseline():
    star = pd.DataFrame({"source": "hub", "target": list("abcd"), "hours": [0.5, 1, 2, 3]})
    table = stc.sweep(star, 3, weight="hours")
    assert (
        table["null_strong_share"].tolist() == table["strong_share"].tolist() == [0.25, 0.5, 0.75]
    )


def test_the_baseline_changes_no_other_column_and_ignores_the_order_of_rows(karate):
    table = stc.sweep(karate, 2, effort=0.1)
    assert table.equals(stc.sweep(karate[::-1], 2, effort=0.1))
    assert table.iloc[:, :-1].equals(stc.sweep(karate, 2, effort=0.1, baseline=0).iloc[:, :-1])


@pytest.mark.parametrize("options", [{"baseline": 0}, {"layer": "kind"}, {"allowed": "kind"}])
def test_the_column_is_empty_without_a_sound_baseline(options):
    assert stc.sweep(CLIQUES.assign(kind=1), 2, **options)["null_strong_share"].isna().all()


@pytest.mark.parametrize("baseline", [-1, 1.5, True, "3"])
def test_a_baseline_is_a_count(baseline):
    with pytest.raises(stc.InputError, match="baseline"):
        stc.sweep(CLIQUES, baseline=baseline)


def test_the_command_prints_an_empty_baseline_as_null(capsys):
    assert main(["sweep", "karate", "--max-types", "1", "--baseline", "0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["null_strong_share"] is None


def test_a_sweep_never_rises_even_with_little_effort():
    table = stc.sweep(stc.datasets.load("football"), 8, effort=0.002, baseline=0, plot=True)
    assert list(table.columns[:5]) == ["types", "cost", "lower_bound", "gap", "strong_share"]
    assert table["cost"].is_monotonic_decreasing
    assert (table["lower_bound"] <= table["cost"]).all()
    assert pyplot.gca().lines[0].get_ydata().tolist() == table["cost"].tolist()
    pyplot.close()
