"""Awkward files, each with its right result."""

import json
from pathlib import Path

import pytest

import stc_toolkit as stc

INPUTS = Path(__file__).parents[1] / "inputs"
SETTLED = {
    "names_spaces_commas.csv": {"ids": "exact"},
    "soc-sign-bitcoinalpha.csv": {"where": True},
}


def cases_in(folder):
    return json.loads((folder / "expected.json").read_text("utf-8"))


def check(folder, case):
    path = folder / case["file"]
    if "error" in case:
        with pytest.raises(stc.InputError) as refusal:
            stc.solve(path, **case["args"])
        assert any(word in str(refusal.value).removeprefix(str(path)) for word in case["error"])
        return
    settled = SETTLED.get(case["file"], {})
    if settled:
        with pytest.raises(stc.InputError, match="|".join(case["or_error"])):
            stc.solve(path, **case["args"])
    result = stc.solve(path, effort=0.001, **case["args"], **settled)
    for name in {"rows", "people", "ties"} & case.keys():
        assert result.groups[name].item() == case[name], case["file"]
    assert set(case.get("ids", ())) <= set(result.people()["person"].astype(str))
    ends = {name: case["args"][name] for name in ("source", "target") if name in case["args"]}
    assert (
        stc.solve(stc.read_edges(path, **ends, **settled), effort=0.001).groups["ties"].item()
        == case["ties"]
    )


@pytest.mark.parametrize("case", cases_in(INPUTS), ids=lambda case: case["file"])
def test_small_awkward_files(case):
    check(INPUTS, case)


@pytest.mark.slow
def test_files_as_their_publishers_ship_them(real_data):
    for case in cases_in(real_data / "formats"):
        check(real_data / "formats", case)


SHAPES = INPUTS / "shapes"
DELIMITED = [case for case in cases_in(SHAPES) if case["file"].endswith((".csv", ".dat", ".txt"))]


@pytest.mark.parametrize("case", DELIMITED, ids=lambda case: case["file"])
def test_delimited_files_of_other_shapes(case, advised):
    path, options = SHAPES / case["file"], case["args"]
    if "error" in case:
        return check(SHAPES, case)
    try:
        result = stc.solve(path, **options)
    except stc.InputError as refusal:
        assert any(
            word in str(refusal).removeprefix(str(path)).lower() for word in case["or_error"]
        )
        result = stc.solve(path, **advised(path, **options))
    assert result.groups[["people", "ties"]].sum().tolist() == [case["people"], case["ties"]]
    cells = {
        f"{cell:g}" if isinstance(cell, float) else str(cell)
        for cell in result.edges.to_numpy().flat
    }
    assert set(case.get("ids", ())) <= cells
