"""What the explorer's file holds, and where it may go. None of this needs a browser."""

import json
import re
import sys

import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.analysis.explorer import page
from stc_toolkit.cli import main

pytestmark = pytest.mark.usefixtures("in_a_folder")

TIES = pd.DataFrame({"source": list("abcc"), "target": list("bcad"), "remark": "secret remark"})


def data_of(html):
    return json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', html)[1])


def test_the_file_holds_only_the_attributes_that_were_named(tmp_path):
    house = pd.Categorical(["gules", "gules", "azure", None], ["gules", "azure", "secret house"])
    people = pd.DataFrame({"id": list("abcd"), "house": house, "age": [9, 8, 7, 6]})
    people = people.assign(motto="onward", secret_illness="secret gout")
    TIES.to_csv("secret ties.csv", index=False)
    result = stc.solve("secret ties.csv", people=people)

    plain = result.explore().html
    named = result.explore(color="house", size="age", show="motto").html

    for html in plain, named:
        assert "secret" not in html and str(tmp_path) not in html
    assert "gules" not in plain and "onward" not in plain
    data = data_of(named)
    assert data["attributes"] == ["motto", "house", "age"]
    assert data["networks"][0]["people"]["values"][3] == ["onward", "missing", "6"]
    assert [key["text"] for key in data["color"]["keys"]] == ["gules", "azure", "missing"]


@pytest.mark.parametrize("by", [False, "wave"])
def test_someone_who_has_no_tie_is_not_in_the_file(by):
    waves = pd.concat([TIES.assign(wave=1), TIES.assign(wave=2)])
    people = pd.DataFrame({"id": [*"abcd", "b secret"], "house": [*"xxyy", "secret house"]})
    with pytest.warns(stc.InputWarning):
        result = stc.solve(waves, by=by, people=people)

    html = result.explore(color="house").html

    assert "secret" not in html
    network = data_of(html)["networks"][0]
    names, ends = network["people"]["name"], (network["ties"][end] for end in ("source", "target"))
    pairs = {"".join(sorted(names[end] for end in pair)) for pair in zip(*ends, strict=True)}
    assert pairs == {"ab", "bc", "ac", "cd"}


def test_people_stand_where_the_layout_says():
    layout = {"a": (0, 0), "b": (4, 0), "c": (4, 2), "d": (1, 1)}

    people = data_of(stc.solve(TIES).explore(layout=layout).html)["networks"][0]["people"]

    unit = max(people["x"]) / 4
    places = zip(people["name"], people["x"], people["y"], strict=True)
    assert {name: (x / unit, y / unit) for name, x, y in places} == layout


def test_a_path_gets_the_page_and_a_loaded_result_has_the_same(tmp_path):
    result = stc.solve(TIES)
    result.to_parquet("ties.parquet")

    explorer = result.explore("page.html")

    assert (tmp_path / "page.html").read_text("utf-8") == explorer.html
    assert repr(explorer).startswith("<Explorer: 4 ties, 1 type, cost 1, optimal")
    loaded = stc.load("ties.parquet").explore()
    assert data_of(loaded.html)["networks"] == data_of(explorer.html)["networks"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"path": "page.csv"}, "end the name with .html"),
        ({"path": "nowhere/page.html"}, "does not exist"),
        ({"path": "ties.html"}, "same file as the input"),
        ({"show": ["degre"]}, "Did you mean 'degree'"),
        ({"size": "person"}, "does not hold numbers"),
        ({"draws": 100}, "this result's own"),
    ],
)
def test_a_bad_argument_is_refused_and_nothing_is_written(tmp_path, arguments, message):
    TIES.to_csv("ties.html", index=False)
    before = (tmp_path / "ties.html").read_bytes()
    result = stc.solve("ties.html", format="csv")

    with pytest.raises(stc.InputError, match=message):
        result.explore(**{"path": "page.html", **arguments})

    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize("limit", ["MOST_TIES", "MOST_PEOPLE"])
def test_a_network_that_is_too_large_is_refused_before_any_layout(monkeypatch, limit):
    monkeypatch.setattr(page, limit, 3)
    monkeypatch.delattr(page, "content")

    with pytest.raises(stc.InputError, match=r"shows up to .* use Result\.plot"):
        stc.solve(TIES).explore()


def test_without_bokeh_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)

    with pytest.raises(ImportError, match=r'pip install "\.\[explore\]"'):
        stc.solve(TIES).explore()


def test_the_command_writes_the_page_with_groups_and_draws(tmp_path):
    no_tie = TIES[:1].assign(target="a", wave=0)
    pd.concat([no_tie, TIES.assign(wave=1), TIES[1:].assign(wave=2)]).to_csv(
        "ties.csv", index=False
    )

    assert main(["label", "ties.csv", "--by", "wave", "--draws", "10", "--explore", "a.html"]) == 0

    networks = data_of((tmp_path / "a.html").read_text("utf-8"))["networks"]
    assert [(one["key"], len(one["ties"]["share"])) for one in networks] == [("1", 4), ("2", 3)]


def test_the_command_refuses_a_large_network_before_it_solves(monkeypatch, capsys):
    monkeypatch.setattr(page, "MOST_TIES", 77)
    monkeypatch.delattr("stc_toolkit.labeling.labeling.label_networks")

    assert main(["label", "karate", "--explore", "page.html"]) != 0
    assert "shows up to 77 ties" in capsys.readouterr().err


def test_the_command_refuses_a_path_before_it_reads(tmp_path, capsys):
    (tmp_path / "empty.csv").touch()

    assert main(["label", "empty.csv", "--explore", "page.png"]) != 0
    assert "end the name with .html" in capsys.readouterr().err
