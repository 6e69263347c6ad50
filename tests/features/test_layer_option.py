"""`layer` through the public functions."""

import json
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from features.layered import Layered, open_triangle, random_case, table_of
from oracle import columns_of, repeats

import stc_toolkit as stc
from stc_toolkit import InputError
from stc_toolkit.cli import main

QUICK = {"layer": "layer", "effort": 0.02}


@pytest.fixture
def triangle():
    return open_triangle()


@pytest.fixture(scope="module")
def aucs():
    return stc.datasets.load("aucs")


@pytest.fixture(scope="module")
def result(aucs):
    return stc.solve(aucs, 2, **QUICK)


@pytest.mark.parametrize("problem", ["stc", "ecs"])
def test_every_answer_is_that_of_brute_force(problem):
    rng = random.Random(problem)
    for _ in repeats(7):
        table, types = random_case(rng)
        oracle = Layered(table, types, problem)
        given = {"layer": "layer", "problem": problem, **columns_of(table)}
        best, found = oracle.optimum(), stc.solve(table, types, exact=True, **given)
        assert oracle.cost_of(found.edges) == found.cost == found.lower_bound == best
        stars = found.certificate()
        verdict = stc.verify(found.edges, types, certificate=stars, **given)
        assert verdict.valid and verdict.cost == best
        assert max(0, oracle.certified(stars, types)) - 1e-6 <= verdict.lower_bound <= best + 1e-6


def test_one_layer_is_plain_stc(lesmis):
    plain = stc.solve(lesmis, 3, effort=0.02)
    single = stc.solve(lesmis.assign(layer="all"), 3, **QUICK)
    assert single.edges.drop(columns="layer").equals(plain.edges)
    assert single.lower_bound == plain.lower_bound


def test_the_order_and_form_of_the_rows_leave_no_trace(aucs, result):
    shuffled = aucs.sample(frac=1, random_state=0).rename(columns={"source": "b", "target": "a"})
    again = stc.solve(shuffled, 2, source="a", target="b", **QUICK).edges.sort_index()
    assert again["tie_type"].equals(result.edges["tie_type"])
    lists = aucs.groupby(["source", "target"], as_index=False, sort=False)["layer"].agg(list)
    for cells in lists["layer"], lists["layer"].str.join("; "), lists["layer"].map(str):
        found = stc.solve(lists.assign(layer=cells), 2, **QUICK)
        assert found.ties().drop(columns="rows").equals(result.ties().drop(columns="rows"))


def test_more_layers_than_a_word_has_bits():
    everywhere = ";".join(f"k{k:03}" for k in range(150))
    table = table_of(f"v u {everywhere}", f"v w {everywhere}", f"u w {everywhere[:-5]}")
    found = stc.solve(table, layer="layer")
    weak = found.ties().query("not strong").iloc[0]
    assert found.cost == 150 and "layer k149" in found.explain(weak.source, weak.target).text


@pytest.mark.parametrize(
    ("hub", "layers", "words"),
    [(True, 2, "someone has 8,000"), (False, 8000, "8,000 layers"), (False, 3000, "3,000 layers")],
)
def test_layers_that_would_pass_the_memory_limit_are_refused(hub, layers, words):
    ties = np.arange(8000)
    table = pd.DataFrame({"source": 0 if hub else ties, "target": ties + 1, "layer": ties % layers})
    assert stc.solve(table, memory_limit="6MB", effort=1e-3).cost > 0
    with pytest.raises(InputError, match=words):
        stc.solve(table, layer="layer", memory_limit="6MB")


def test_structure_is_that_of_all_layers_together(aucs, result):
    flat, ties, oracle = stc.solve(aucs, effort=0.02), result.ties(), Layered(aucs, 2)
    same = ["common_neighbors", "overlap", "strength"]
    assert ties[same].equals(flat.ties()[same])
    assert result.people()["local_bridges"].equals(flat.people()["local_bridges"])
    pairs = list(map(frozenset, zip(ties["source"], ties["target"], strict=True)))
    assert ties["rivals"].tolist() == [len(oracle.rivals[pair]) for pair in pairs]
    assert ties["layer"].tolist() == [";".join(sorted(oracle.layers[pair])) for pair in pairs]
    assert "heaviest" in result.backbones().table.index


def test_explanations_name_the_open_layers(aucs, result):
    oracle = Layered(aucs, 2)
    for u, v in result.ties().query("not strong")[["source", "target"]].to_numpy()[::8]:
        told = result.explain(u, v)
        for row in told.table.itertuples():
            wanted = oracle.open_in(frozenset((u, v)), frozenset((row.person, row.other)))
            assert row.layer == ";".join(sorted(wanted))
        assert f" {told.table['layer'][0].replace(';', ', ')}. Taking" in told.text
    u, v = result.ties().query("strong")[["source", "target"]].iloc[0]
    assert "know each other" not in result.explain(u, v).text


def test_known_labels_stability_and_a_start(triangle, aucs, result):
    found = stc.solve(triangle.assign(known=1), layer="layer", known="known")
    assert found.overruled["layer"].tolist() == ["friends"]
    firmness = stc.solve(triangle, layer="layer").stability()
    assert firmness[2] == 1 and firmness[0] + firmness[1] == pytest.approx(1)
    repaired = stc.solve(aucs, 2, start=stc.solve(aucs, 2, effort=0.02), **QUICK)
    assert Layered(aucs, 2).cost_of(repaired.edges) == repaired.cost


def test_labels_and_stars_are_checked_against_the_layers(triangle):
    flat = stc.solve(triangle).edges
    assert stc.verify(flat, 1) and not stc.verify(flat, 1, layer="layer")
    path = stc.solve(table_of("v u friends", "v w work"), layer="layer").edges
    star = pd.DataFrame({"star": 0, "center": "v", "leaf": ["u", "w"], "price": 1.0})
    assert "rivals in no layer" in repr(stc.verify(path, 1, certificate=star, layer="layer"))


def test_mutual_holds_within_a_layer():
    table = table_of("a b work;lunch", "b a work", "a c work", "c a lunch", "b a gym")
    found = stc.solve(table, layer="layer", mutual=True)
    assert found.edges["strong"].notna().tolist() == [True, True, False, False, False]
    assert found.ties()[["weight", "layer"]].to_numpy().tolist() == [[1, "work"]]


def test_a_tie_needs_a_layer_and_other_rows_do_not(triangle):
    table = triangle.assign(layer=["friends", None, " "], asked=[1, 0, 0])
    with pytest.raises(InputError, match=r"2 missing values \(the first is at row 2\)"):
        stc.solve(table, layer="layer")
    assert stc.solve(table, layer="layer", where="asked").cost == 0
    with pytest.raises(InputError, match="also taken for people"):
        stc.solve(triangle, source="source", target="target", layer="source")


@pytest.mark.parametrize(("name", "doubt"), [("NA", "missing value"), ("friends,gym", "several")])
def test_an_unclear_name_is_refused_unless_the_table_is_labeled(triangle, name, doubt):
    table = triangle.assign(layer=["friends", "friends", name])
    with pytest.raises(InputError, match=doubt):
        stc.solve(table, layer="layer")
    assert stc.verify(table.assign(strong=False, tie_type=0), 1, layer="layer").valid


@pytest.mark.parametrize(("header", "layer"), [("kind,a,b\n", "kind"), ("", "column_1")])
def test_a_file_with_its_layers_first_and_spelled_like_numbers(tmp_path, header, layer):
    (file := tmp_path / "ties.csv").write_text(f"{header}1.1,1,2\n1.1,1,3\n1.10,2,3\n")
    found = stc.solve(file, layer=layer)
    assert found.cost == 1 and found.ties()["layer"].tolist() == ["1.1", "1.1", "1.10"]


def test_shapes_keep_their_layers():
    survey = pd.DataFrame({"kind": ["gym", "work"], "who": ["v", "u"], "x": ["u", "w"]})
    survey["y"] = ["w", None]
    assert stc.solve(survey, shape="nominations", target=["x", "y"], layer="kind").cost == 1
    clubs = pd.DataFrame({"person": list("vuvwuw"), "club": list("AABBCC"), "kind": list("ggggww")})
    assert stc.solve(clubs, shape="memberships", layer="kind").cost == 1
    with pytest.raises(InputError, match="a membership has one"):
        stc.solve(clubs.replace({"kind": {"g": "g;w"}}), shape="memberships", layer="kind")


def test_groups_give_each_network_its_own_labels(aucs, triangle, result):
    table = pd.concat([aucs.assign(site=1), triangle.assign(site=2)], ignore_index=True)
    labeled = stc.label_ties(table, 2, by="site", **QUICK)
    assert labeled["tie_type"][: len(aucs)].equals(result.edges["tie_type"])


def test_a_stored_bound_holds_only_for_its_layers(triangle, tmp_path):
    stc.solve(triangle, layer="layer").to_parquet(path := tmp_path / "labels.parquet")
    stored = pq.read_table(path)
    assert json.loads(stored.schema.metadata[b"stc_toolkit"])["format_version"] == 3
    assert stc.load(path).lower_bound == stc.verify(path).cost == 1
    merged = pa.array(["friends"] * 3, stored.schema.field(2).type)
    pq.write_table(stored.set_column(2, stored.schema.field(2), merged), path)
    with pytest.warns(UserWarning, match="bound was dropped"):
        assert stc.load(path).lower_bound == 0


def test_exports_carry_the_layers(result, tmp_path):
    exports = [result.to_igraph(), result.to_networkx()]
    for extension in "csv", "graphml", "gexf":
        result.write(path := tmp_path / f"labels.{extension}")
        exports.append(path)
    for export in exports:
        verdict = stc.verify(export, 2, layer="layer")
        assert verdict.valid and verdict.cost == result.cost
    assert sum(exports[0].es["weight"]) == len(result.edges)


def test_the_command_takes_layers(triangle, tmp_path, capsys):
    triangle.to_csv(file := tmp_path / "ties.csv", index=False)
    assert main(["label", str(file), "--layer", "layer", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 1


def test_the_texts_state_the_layers(result):
    assert "5 layers in 'layer'" in result.summary()
    assert "if some layer holds both and no tie between" in result.methods()
    assert "weighs its number of layers" in result.methods()
    with pytest.warns(UserWarning, match="given as layer"):
        result.compare("layer")


def test_only_a_shuffle_keeps_the_layers(result):
    halves = {person: k % 2 for k, person in enumerate(result.people()["person"])}
    for null in "mixing", "degrees":
        with pytest.raises(InputError, match="the ties' layers"):
            result.test(halves, null=null)
    assert len(result.test(halves, null="shuffle", draws=3).draws) == 3
