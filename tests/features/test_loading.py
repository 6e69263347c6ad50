"""A stored result opens whole, and keeps its proof only for the problem that it was proved for."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from features.damage import assert_damage_is_refused_or_harmless

import stc_toolkit as stc

pytestmark = pytest.mark.filterwarnings("ignore:.*(overruled|nobody in the edges)")

STORED = Path(__file__).parents[1] / "stored" / "format_1"
TYPES = ["kin", "work"]
FULL = {"weight": "weight", "allowed": "lists", "known": "known", "by": "wave", "prefix": "p_"}


@pytest.fixture(scope="module")
def edges():
    ties, chance = stc.datasets.load("karate"), np.random.default_rng(0)
    ties["real"], ties["tenths"] = chance.random(78), ties["weight"] / 10
    ties["lists"] = chance.choice(np.array(["kin", "work", "kin;work", None]), 78)
    ties["known"] = chance.choice(np.array([*TYPES, "kin;work", "weak", "strong", None]), 78)
    return pd.concat([ties.assign(wave=1), ties[:40].assign(wave=2)], ignore_index=True)


@pytest.fixture(scope="module")
def in_full(edges):
    return stc.solve(edges, TYPES, effort=0.01, **FULL)


@pytest.fixture
def path(in_full, tmp_path):
    in_full.to_parquet(tmp_path / "a.parquet")
    return tmp_path / "a.parquet"


def edit(path, rows=lambda frame: frame, metadata=lambda stored: None):
    stored = json.loads(pq.read_schema(path).metadata[b"stc_toolkit"])
    metadata(stored)
    table = pa.Table.from_pandas(rows(pd.read_parquet(path)))
    about = {**table.schema.metadata, b"stc_toolkit": json.dumps(stored)}
    pq.write_table(table.replace_schema_metadata(about), path)


@pytest.mark.parametrize(
    "options",
    [FULL, {"weight": "real"}, {"weight": "tenths"}, {"weight": "count"}, {"problem": "ecs"}],
)
def test_a_loaded_result_answers_as_the_solved_one(edges, options, tmp_path):
    ids = np.union1d(edges["source"], edges["target"])
    people = pd.DataFrame({"id": [*ids, 99], "club": pd.Categorical(["a", None] * 17 + ["b"])})
    types = TYPES if "known" in options else 2
    solved = stc.solve(edges, types, people=people, effort=0.01, **options)
    solved.to_parquet(tmp_path / "a.parquet")
    stc.load(tmp_path / "a.parquet", people=people).to_parquet(tmp_path / "b.parquet", people=True)
    loaded = stc.load(tmp_path / "b.parquet")
    assert (repr(loaded), loaded.methods()) == (repr(solved), solved.methods())
    for name in "edges", "groups", "overruled", "reductions":
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(solved, name))
    for name in "people", "ties", "circles", "strength", "certificate":
        assert getattr(loaded, name)().equals(getattr(solved, name)()), name
    assert loaded.draws(2).ties.equals(solved.draws(2).ties)


def test_a_start_and_a_shape_are_remembered(tmp_path):
    table = pd.DataFrame({"source": ["a", "b", "c"], "target": ["b;c", "c", "d"]})
    solved = stc.solve(table, split=";", start=stc.solve(table, split=";"))
    solved.to_parquet(tmp_path / "a.parquet")
    assert stc.load(tmp_path / "a.parquet").methods() == solved.methods()


def test_the_order_and_direction_of_the_rows_do_not_matter(path):
    before, turned = stc.load(path), {"source": "target", "target": "source"}
    edit(path, lambda frame: frame.sample(frac=1, random_state=0).rename(columns=turned))
    assert before.lower_bound > 0 and stc.load(path).groups.equals(before.groups)


def raise_a_bound(stored):
    stored["proof"]["bounds"][min(stored["proof"]["bounds"])] += 1
    stored["figures"]["lower_bound"] += 1


@pytest.mark.parametrize(
    "change",
    [
        {"rows": lambda f: f.assign(weight=f["weight"] + f["p_strong"])},
        {"rows": lambda f: f.assign(lists=None)},
        {"rows": lambda f: f.assign(known=f["known"].where(f["known"] != "weak"))},
        {"rows": lambda f: f[f["wave"] == 1]},
        {"rows": lambda f: f.replace({"source": {1: 100}, "target": {1: 100}})},
        {"metadata": lambda stored: stored["options"]["types"].append("club")},
        {"metadata": lambda stored: stored["figures"].update(lower_bound=1)},
        {"metadata": lambda stored: stored.update(proof=[])},
        {"metadata": raise_a_bound},
    ],
)
def test_an_edited_file_has_no_proof(path, change):
    edit(path, **change)
    with pytest.warns(UserWarning, match="bound was dropped"):
        loaded = stc.load(path)
    assert (loaded.lower_bound, loaded.optimal) == (0, False)


def test_other_labels_are_checked_and_measured_against_the_bound(tmp_path):
    path = tmp_path / "a.parquet"
    stc.solve(stc.datasets.load("karate")).to_parquet(path)
    edit(path, lambda frame: frame.assign(strong=False, tie_type=0))
    with pytest.warns(UserWarning, match="no longer have the cost"):
        loaded = stc.load(path)
    assert (loaded.cost, loaded.lower_bound, loaded.optimal) == (78, 53, False)
    edit(path, lambda frame: frame.assign(strong=True, tie_type=1))
    with pytest.raises(stc.InputError, match=r"not valid.*rivals share a type"):
        stc.load(path)


@pytest.mark.parametrize(
    ("name", "cost", "bound", "overruled"),
    [("labels", 89, 89, 0), ("known_in_groups", 283, 283, 39), ("gap_in_groups", 218, 198, 0)],
)
def test_a_file_with_no_digest_is_taken_on_trust(name, cost, bound, overruled, tmp_path):
    stc.load(STORED / f"{name}.parquet").to_parquet(tmp_path / "a.parquet")
    loaded = stc.load(tmp_path / "a.parquet")
    assert (loaded.cost, loaded.lower_bound, len(loaded.overruled)) == (cost, bound, overruled)
    assert loaded.groups["lower_bound"].sum() <= bound and "on trust" in loaded.summary()
    edit(tmp_path / "a.parquet", lambda frame: pd.concat([frame, frame[:1]]))
    with pytest.warns(UserWarning, match="bound was dropped"):
        assert stc.load(tmp_path / "a.parquet").lower_bound == 0


@pytest.mark.parametrize(
    ("weights", "exact"),
    [([1e7, 118.5, 1e7], True), ([1e9 + 0.84, 1e9 + 0.75, 1e9], False), ([1e15, 0.5, 1e15], False)],
)
def test_an_early_proof_with_wide_weights_is_not_trusted(weights, exact, tmp_path):
    table = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 4], "weight": weights})
    stc.solve(table, weight="weight", exact=exact).to_parquet(tmp_path / "a.parquet")
    edit(tmp_path / "a.parquet", metadata=lambda stored: stored.pop("proof"))
    with pytest.warns(UserWarning, match="as wide as these"):
        assert not stc.load(tmp_path / "a.parquet").optimal


def test_other_files_get_advice(tmp_path):
    stc.datasets.load("karate").to_parquet(tmp_path / "plain.parquet")
    for file, advice in [
        (STORED / "kernel.parquet", "read_edges"),
        (STORED / "certificate.parquet", "as certificate"),
        (tmp_path / "plain.parquet", "no Parquet file that this toolkit wrote"),
        (tmp_path / "absent.parquet", "does not exist"),
    ]:
        with pytest.raises(stc.InputError, match=advice):
            stc.load(file)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
def test_damaged_metadata_is_refused_or_proves_nothing_false(tmp_path):
    assert_damage_is_refused_or_harmless(stc.solve, tmp_path, [stc.verify, stc.read_edges])


def test_given_people_join_the_stored_ones(tmp_path):
    table = pd.DataFrame({"source": list("ab"), "target": list("bc")})
    people = pd.DataFrame({"id": list("abc"), "age": 7, "club": "x"})
    stc.solve(table, people=people).to_parquet(path := tmp_path / "a.parquet", people=True)
    people[["id"]].assign(age=8).to_csv(later := tmp_path / "later.csv", index=False)
    loaded = stc.load(path, people=later)
    assert loaded.people().iloc[0, -2:].to_dict() == {"age": 8, "club": "x"}
    with pytest.raises(stc.InputError, match="same file"):
        loaded.write(later)
