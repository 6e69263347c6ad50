"""The option `start`: how earlier labels find their ties, and what stays of them."""

import json

import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.files.metadata import read_metadata

NAMES = ["work", "home", "club"]


def star(**columns):
    """Three rivals. With three types every way to hand them out is optimal, so a start decides."""
    return pd.DataFrame({"source": [0, 0, 0], "target": [1, 2, 3], **columns})


def types_of(result):
    return result.edges["tie_type"].tolist()


@pytest.mark.parametrize("weight", [None, "weight"])
def test_unchanged_input_never_costs_more_than_its_start(lesmis, weight):
    earlier = stc.solve(lesmis, 3, weight=weight, effort=0.1)
    for seed in range(1, 4):
        again = stc.solve(lesmis, 3, weight=weight, start=earlier, seed=seed, effort=0.001)
        assert again.cost <= earlier.cost


@pytest.mark.slow
@pytest.mark.parametrize("name", ["football", "netscience"])
def test_dropping_three_ties_changes_few_labels(name):
    edges = stc.datasets.load(name)
    earlier = stc.solve(edges, 3, effort=0.1)
    fewer = edges.drop(edges.sample(3, random_state=1).index)

    def changed(**options):
        labels = stc.label_ties(fewer, 3, seed=1, effort=0.02, **options)["tie_type"]
        return (labels != earlier.edges["tie_type"][fewer.index]).mean()

    assert changed(start=earlier) <= min(0.1, changed() / 3)


@pytest.mark.parametrize("labels", [[3, 1, 2], [2, 3, 1]])
def test_ties_match_by_id_in_either_direction_and_keep_their_numbers(labels):
    earlier = stc.solve(star(old=labels), 3, start="old")
    turned = pd.DataFrame({"from": ["3", "0", "1"], "to": ["0", "2", "0"]})
    assert types_of(earlier) == labels
    assert types_of(stc.solve(turned, 3, start=earlier)) == labels[::-1]
    assert types_of(stc.solve(turned, 3, start=earlier.edges)) == labels[::-1]


def test_named_types_match_by_name_and_lost_ones_are_dropped():
    earlier = stc.solve(star(old=["club", "work", "home"]), NAMES, start="old")
    assert types_of(stc.solve(star(), NAMES[::-1], start=earlier)) == ["club", "work", "home"]
    renamed = stc.solve(star(), ["home", "gym", "club"], start=earlier)
    assert types_of(renamed) == ["club", "gym", "home"]
    assert types_of(stc.solve(star(), 3, start=earlier)) == [3, 1, 2]


def test_labels_that_clash_or_name_no_type_are_dropped():
    result = stc.solve(star(old=[2, 2, 7]), 2, start="old")
    assert stc.verify(result.edges, 2) and result.cost == 1 and 2 in types_of(result)[:2]


def test_groups_match_by_key():
    waves = pd.concat([star(wave="a", old=[3, 1, 2]), star(wave="b", old=[2, 3, 1])])
    earlier = stc.solve(waves, 3, by="wave", start="old")
    later = pd.concat([star(wave="b"), star(wave="c")])
    result = stc.solve(later, 3, by="wave", start=earlier)
    assert types_of(result)[:3] == [2, 3, 1]
    assert "3 ties had a label, and 0 changed" in result.summary()
    with pytest.raises(stc.InputError, match="start has no column 'wave'"):
        stc.solve(later, 3, by="wave", start=stc.solve(star(), 3))


def test_known_wins_over_start():
    result = stc.solve(star(old=[3, 1, 2], sure=[1, None, None]), 3, start="old", known="sure")
    assert types_of(result) == [1, 3, 2]
    assert "earlier labels of 3 ties, of which 2 changed" in result.methods()


@pytest.mark.parametrize("start", ["empty", "lost", star(tie_type=1).add([10, 10, 0])])
def test_a_start_that_matches_no_tie_is_refused(start):
    with pytest.raises(stc.InputError, match="start has a label for none of the ties"):
        stc.solve(star(empty=None, lost="gym"), 3, start=start)


def test_the_ids_of_a_start_follow_the_option_ids():
    edges = pd.DataFrame({"source": "ann", "target": ["bo", "cy", "di"]})
    earlier = edges.assign(source="Ann", tie_type=[3, 1, 2])
    assert types_of(stc.solve(edges, 3, start=earlier, ids="loose")) == [3, 1, 2]
    with pytest.raises(stc.InputError, match=r"start has the id 'Ann'.*loose.*exact"):
        stc.solve(edges, 3, start=earlier)
    with pytest.raises(stc.InputError, match="none of the ties"):
        stc.solve(edges, 3, start=earlier, ids="exact")


@pytest.mark.parametrize("start", ["absent", np.zeros(3), pd.Series([1, 2, 3]), star()])
def test_a_start_without_labels_is_refused(start):
    with pytest.raises(stc.InputError, match="start"):
        stc.solve(star(), 3, start=start)


@pytest.mark.parametrize(("name", "prefix"), [("old.parquet", "stc_"), ("old.csv", "")])
def test_the_flag_takes_a_labeled_file_and_the_output_says_so(name, prefix, tmp_path, capsys):
    old, edges, new = (str(tmp_path / file) for file in (name, "edges.csv", "new.parquet"))
    stc.solve(star(old=[3, 1, 2]), 3, start="old", prefix=prefix).write(old)
    star().to_csv(edges, index=False)
    assert main(["label", edges, "--types", "3", "--start", old, "-o", new, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 0
    assert pd.read_parquet(new)["tie_type"].tolist() == [3, 1, 2]
    stored = read_metadata(new)
    assert stored["options"]["start"] is True
    assert stc.verify(new)
