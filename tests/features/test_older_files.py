"""Every file that a release stored opens whole, and no newer rule of reading doubts it.

Each sample was written by the release of its format version, and is never written again.
"""

from pathlib import Path

import pandas as pd
import pytest

import stc_toolkit as stc

HERE = Path(__file__).parents[1] / "stored"
pytestmark = pytest.mark.filterwarnings("error::stc_toolkit.InputWarning")

# The people who have a tie, the ties, the cost and the bound, as the file's release gave them.
RESULTS = {
    "format_1/labels": (34, 78, 89, 89),
    "format_1/look_alikes_and_zeros": (11, 10, 1, 1),
    "format_2/look_alikes_and_zeros": (10, 10, 1, 1),
    "format_2/negative_where": (6, 5, 1, 1),
    "format_2/symmetric_matrix": (4, 3, 4, 4),
    "format_3/labels": (6, 6, 2, 2),
}


def sample(name):
    return HERE / f"{name}.parquet"


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_in_every_way(name, tmp_path):
    rows = pd.read_parquet(sample(name))
    stc.load(sample(name)).to_parquet(again := tmp_path / "again.parquet")
    for path in sample(name), again:
        loaded = stc.load(path)
        figures = loaded.groups.loc[0, ["people", "ties", "cost", "lower_bound"]]
        assert tuple(figures) == RESULTS[name]
        assert loaded.edges.astype(str).equals(rows.astype(str))
        verdict = stc.verify(path)
        assert (verdict.valid, verdict.cost, verdict.notes) == (True, loaded.cost, ())
        for edges in path, stc.read_edges(path):
            assert len(stc.solve(edges, prefix="new_").ties()) == len(loaded.ties())


@pytest.mark.parametrize(
    "name", ["format_1/labels_with_digest", "format_2/labels", "format_3/labels"]
)
def test_a_stored_digest_holds(name):
    loaded = stc.load(sample(name))
    assert loaded.optimal and "trust" not in loaded.summary()
    assert stc.verify(sample(name)).cost == loaded.cost


def test_stored_attributes_come_back():
    assert stc.load(sample("format_1/labels_with_digest")).people()["club"].notna().all()
    people = stc.load(sample("format_2/negative_where")).people().set_index("person")
    assert people["age"].to_dict() == dict(zip("abcdefz", [7, 8, 9, 7, 8, 9, 6], strict=True))
    assert stc.load(sample("format_3/labels")).people()["age"].tolist() == [8, 7, 9, 7, 8, 9, 6]


def test_the_labels_of_an_older_file_are_a_start():
    signed = pd.DataFrame({"source": list("bc"), "target": list("cd")})
    started = stc.solve(signed, start=sample("format_2/negative_where"))
    assert started.edges["strong"].tolist() == [True, False]  # The row b, c had -1 in `where`.
    for version in "12":
        path = sample(f"format_{version}/look_alikes_and_zeros")
        edges = pd.read_parquet(path).iloc[:3, :2]
        started = stc.solve(edges, ["family", "work"], start=path, ids="exact")
        assert started.edges["tie_type"][:2].equals(pd.read_parquet(path)["tie_type"][:2])


def test_a_kernel_and_a_certificate_open():
    stars = sample("format_1/certificate")
    verdict = stc.verify(sample("format_1/labels"), certificate=stars)
    assert verdict.valid and 0 < verdict.lower_bound <= verdict.cost
    assert stc.solve(sample("format_1/kernel"), 2, weight="weight", allowed="allowed").optimal


def test_mutual_keeps_the_ties_and_layers_that_it_found(tmp_path):
    stc.load(sample("format_2/mutual_beside_type")).to_parquet(again := tmp_path / "again.parquet")
    for loaded in map(stc.load, [sample("format_2/mutual_beside_type"), again]):
        assert loaded.ties()["layer"].tolist() == ["x", "x"] and loaded.lower_bound == 1
