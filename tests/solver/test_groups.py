import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.solver import tuning


@pytest.fixture
def schools():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.integers(14, size=(400, 2)), columns=["source", "target"])
    table["school"] = random.choice(np.array(["north", "south", "east", None]), len(table))
    return table.assign(
        year=random.integers(2020, 2022, len(table)), calls=random.integers(5, size=400)
    )


def test_each_group_gets_the_labels_it_would_get_alone(schools):
    result = stc.solve(schools, 2, by=["school", "year"], weight="calls")
    assert len(result.groups) == 8
    assert result.groups["school"].isna().sum() == 2
    for _, rows in schools.groupby(["school", "year"], dropna=False):
        assert stc.label_ties(rows, 2, weight="calls").equals(result.edges.loc[rows.index])
    for name in "cost", "lower_bound", "n_weak":
        assert result.groups[name].sum() == getattr(result, name)


@pytest.mark.slow
def test_threads_and_processes_give_the_same_labels(schools, monkeypatch):
    expected = stc.label_ties(schools, 2, by=["school", "year"], workers=1)
    assert stc.label_ties(schools, 2, by=["school", "year"], workers=3).equals(expected)
    monkeypatch.setattr(tuning, "PROCESSES_FROM", 2)
    assert stc.label_ties(schools, 2, by=["school", "year"], workers=2).equals(expected)


def test_methods_work_by_group_or_ask_for_one(schools, tmp_path):
    result = stc.solve(schools, 2, by=["school", "year"])
    assert list(result.people().columns[:3]) == ["school", "year", "person"]
    assert len(result.ties()) == result.groups["ties"].sum()
    assert result.stability().notna().equals(result.edges["strong"].notna())
    with pytest.raises(stc.InputError, match=r"group=\('east', 2020\)"):
        result.to_igraph()
    assert result.to_igraph(group=(None, 2021)).ecount() == result.groups["ties"].iloc[-1]
    with pytest.raises(stc.InputError, match="No group"):
        result.plot(group=("west", 2020))
    result.to_parquet(tmp_path / "out.parquet")
    verdict = stc.verify(tmp_path / "out.parquet", certificate=result.certificate())
    assert verdict.valid
    assert 0.9 * result.lower_bound < verdict.lower_bound <= verdict.cost == result.cost


@pytest.mark.slow
def test_extreme_shapes_are_proved_optimal():
    first, second = np.triu_indices(1100, 1)
    people = np.arange(1100)
    shapes = [
        ((np.zeros(20_000, int), np.arange(1, 20_001)), 19_997),
        ((np.append(first, people), np.append(second, people + 1100)), 0),
        ((np.repeat(np.arange(100), 100), np.tile(np.arange(100, 200), 100)), 9_700),
    ]
    for ends, cost in shapes:
        result = stc.solve(pd.DataFrame(np.column_stack(ends)), 3, source=0, target=1)
        assert (result.cost, result.optimal) == (cost, True)


def test_workers_that_keep_dying_end_the_command_with_one_message(
    schools, tmp_path, monkeypatch, capsys
):
    schools.to_parquet(tmp_path / "ties.parquet")
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(9)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(tuning, "PROCESSES_FROM", 2)
    flags = ["--by", "year,school", "--workers", "2"]
    assert main(["label", str(tmp_path / "ties.parquet"), *flags]) == 2
    assert "stc: A worker process ended with status 9" in capsys.readouterr().err
