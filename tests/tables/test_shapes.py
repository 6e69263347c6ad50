"""The options that say what a table means, and what is stored of them."""

import itertools
import json
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main

FLAGGED = pd.DataFrame({"from": list("abacd"), "to": list("bccd?"), "tie": [1, 2, 0, 1, 1]})
SURVEY = pd.DataFrame(
    {"id": [1, 2, 3, 4], "f1": [2, 3, 99, None], "f2": [3, None, 4, None], "age": 9}
)
CLUBS = pd.DataFrame({"name": list("abcd"), "chess": [1, 1, 0, 0], "choir": [1, 1, 1, 0]})
TWO_FORMS = pd.DataFrame({"from": ["Zo\u00eb", "Zoe\u0308"], "to": ["a", "b"]})


def rows(frame, *names):
    return frame[list(names)].to_numpy(object).tolist()


def test_rows_that_are_no_ties_stay_without_a_label():
    edges = FLAGGED.assign(w=[1, 1, -9, 1, None])
    result = stc.solve(edges, where="tie", missing=["?"], weight="w")
    assert result.edges["strong"].isna().tolist() == [False, False, True, False, True]
    assert result.edges["to"].tolist() == list("bccd?")
    assert sorted(result.people()["person"]) == list("abcd")
    assert edges.attrs == {}


def test_nominations_give_a_row_for_each_answer():
    labeled = stc.label_ties(SURVEY, shape="nominations", missing=[99])
    assert rows(labeled, "source", "target", "nomination", "age") == [
        [1, 2, "f1", 9], [1, 3, "f2", 9], [2, 3, "f1", 9], [3, 4, "f2", 9],
    ]  # fmt: skip


def test_an_adjacency_list_is_read_as_nominations(read):
    table = read("1 2 3\n2 4\n3 4 5 6\n7\n", shape="nominations")
    assert rows(table, "source", "target") == [[1, 2], [1, 3], [2, 4], [3, 4], [3, 5], [3, 6]]


def test_nominated_ids_keep_their_spelling(read):
    table = read("id,f1,f2\n007,1.10,7\n7,1.1,\n", shape="nominations", target=["f1", "f2"])
    assert rows(table, "source", "target") == [["007", "1.10"], ["007", "7"], ["7", "1.1"]]


@pytest.mark.parametrize(
    ("content", "ties"),
    [
        ("id;a;b\na;0;1,5\nb;2,5;0\n", [["a", "b", 1.5], ["b", "a", 2.5]]),
        ("7,8,\n0,1,\n0,0,\n", [[7, 8, 1]]),
        (",a,b,c\nc,0,2,0\na,0,0,1\nb,,,\n", [["c", "b", 2], ["a", "c", 1]]),
        ("who,a,b,c\na,-,x,\nb,,-,x\n", [["a", "b", 1], ["b", "c", 1]]),
        ('"","X7","X8"\n"7",0,1\n"8",0,0\n', [[7, 8, 1]]),
        ("a 0 1 0\nb 0 0 4\nc 0 0 0\n", [["a", "b", 1], ["b", "c", 4]]),
        ("0 2 1\n0 0 0\n0 0 0\n", [[1, 2, 2], [1, 3, 1]]),
    ],
)
def test_matrices_of_every_layout(read, content, ties):
    assert read(content, shape="matrix").to_numpy().tolist() == ties


def test_memberships_count_what_each_pair_shares():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.integers(0, [2, 9, 6], (60, 3)), columns=["year", "author", "paper"])
    shared = Counter(
        (year, *pair)
        for (year, _), authors in table.groupby(["year", "paper"])["author"]
        for pair in itertools.combinations(sorted(set(authors)), 2)
    )
    labeled = stc.label_ties(table, shape="memberships", by="year")
    assert {
        tuple(r[:3]): r[3] for r in rows(labeled, "year", "source", "target", "shared")
    } == shared


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (CLUBS, {}),
        (CLUBS.set_index("name"), {"mutual": True}),
        (CLUBS.assign(chess=[3, 2, 0, 0], age=[9, 9, 8, 8]), {}),
        (pd.DataFrame({"who": list("abc"), "club1": list("pqq"), "club2": ["q", "p", None]}), {}),
        (CLUBS.melt("name"), {"where": "value"}),
        (pd.DataFrame({"who": list("abc"), "in": ["x;y", "y; x", "y"]}), {"split": ";"}),
        (pd.DataFrame({"title": list("xy"), "by": ["a;b", "a;b;c"]}),
         {"split": ";", "source": "by", "target": "title"}),
    ],
)  # fmt: skip
def test_memberships_of_every_layout(table, options):
    labeled = stc.label_ties(table, shape="memberships", **options)
    assert rows(labeled, "source", "target", "shared") == [
        ["a", "b", 2],
        ["a", "c", 1],
        ["b", "c", 1],
    ]


def test_memberships_with_too_many_pairs_are_refused(monkeypatch):
    monkeypatch.setattr("stc_toolkit.tables.shapes.free_memory", lambda: 10**6)
    table = pd.DataFrame({"person": range(402), "club": ["few"] * 2 + ["all"] * 400})
    with pytest.raises(stc.InputError, match=r"79,801 pairs.*'all', has 400 "):
        stc.solve(table, shape="memberships")


def test_count_weighs_a_tie_by_its_rows_unless_it_is_a_column():
    table = pd.DataFrame({"a": list("xyxy"), "b": list("yxyz")})
    assert sorted(stc.solve(table, weight="count").ties()["weight"]) == [1, 3]
    assert sorted(stc.solve(table.assign(count=2), weight="count").ties()["weight"]) == [2, 6]


def test_unicode_forms_are_one_person():
    result = stc.solve(TWO_FORMS)
    assert (len(result.people()), result.cost) == (3, 1)
    assert str(result.explain("Zoe\u0308", "a")) == str(result.explain("Zo\u00eb", "a"))


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (FLAGGED, {}),
        (FLAGGED, {"where": True, "missing": ["unused"], "split": False}),
        (FLAGGED, {"where": "tie"}),
        (FLAGGED, {"missing": ["?"]}),
        (FLAGGED, {"weight": "count"}),
        (FLAGGED.assign(to=["b;c", "c", "d", "d", "e"]), {"split": ";"}),
        (SURVEY, {"shape": "nominations", "source": "id", "missing": [99]}),
        (CLUBS, {"shape": "memberships", "weight": "shared"}),
        (pd.DataFrame(np.eye(4, k=1)), {"shape": "matrix", "weight": "weight"}),
        (TWO_FORMS, {}),
    ],
)
def test_a_stored_result_means_the_same(tmp_path, table, options):
    result, path = stc.solve(table, **options), tmp_path / "labeled.parquet"
    result.write(path)
    assert main(["verify", str(path)]) == 0
    assert stc.verify(path, certificate=result.certificate()).cost == result.cost
    assert len(stc.solve(stc.read_edges(path), prefix="new_").ties()) == len(result.ties())
    result.write(tmp_path / "labeled.csv")
    assert stc.verify(tmp_path / "labeled.csv", 1, **options)
    kernel = stc.kernelize(table, 1, **options)
    assert kernel.solve().cost == stc.sweep(table, 1, **options)["cost"].item() == result.cost


def test_a_file_of_the_first_release_keeps_its_people(tmp_path):
    path = tmp_path / "labeled.parquet"
    edges = {"from": ["Zo\u00eb", "Zoe\u0308", "c"], "to": ["a", "b", "a;b"]}
    pd.DataFrame({**edges, "strong": True, "tie_type": 1}).to_parquet(path)
    about = {"format_version": 1, "options": {"source": "from", "target": "to", "types": 1}}
    pq.write_table(
        pq.read_table(path).replace_schema_metadata({"stc_toolkit": json.dumps(about)}), path
    )
    assert stc.verify(path) and stc.verify(stc.read_edges(path), 1)


def test_the_flags_that_a_refusal_prints_read_the_file(tmp_path, capsys):
    path = tmp_path / "survey.csv"
    path.write_text("id,f1,f2\n1,2,3\n2,3,NA\n3,4,1\n4,NA,NA\n")
    assert main(["label", str(path)]) == 2
    flags = capsys.readouterr().err.partition("(--")[2].partition(")")[0]
    assert main(["label", str(path), "--json", *f"--{flags}".split()]) == 0
    assert json.loads(capsys.readouterr().out)["ties"] == 4


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_written_ids_and_keys_read_back(tmp_path, extension):
    names = ["Ann\nLee", "#N/A", "1.45E+18", "1e+05", "NA", "b;c"]
    edges = pd.DataFrame({"from": names, "to": "c", "class": ["1.1"] + ["1.10"] * 5})
    result, path = stc.solve(edges, by="class", split=False), tmp_path / f"labeled.{extension}"
    result.write(path)
    result.certificate().to_csv(tmp_path / "stars.csv", index=False)
    assert stc.read_edges(path)["from"].tolist() == names
    verdict = stc.verify(path, 1, by="class", certificate=tmp_path / "stars.csv")
    assert verdict.valid and round(verdict.lower_bound) == result.cost == 4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": "to"}, "neither a number"),
        ({"where": FLAGGED["tie"] > 0}, "name of a column"),
        ({"missing": True}, "missing must"),
        ({"shape": "wide"}, "shape must"),
        ({"split": True}, "split must"),
        ({"quote": False}, "delimited text"),
        ({"target": ["to", "tie"]}, "nominations"),
        ({"shape": "matrix"}, "not the same people"),
        ({"shape": "memberships", "target": list(FLAGGED)}, "every column"),
    ],
)
def test_a_wrong_option_is_named(options, words):
    with pytest.raises(stc.InputError, match=words):
        stc.solve(FLAGGED, **options)
