"""Each window's labels against brute force, what carries over, and the tables."""

import inspect
import json
import random
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from features.layered import Layered, random_case
from matplotlib.figure import Figure
from oracle import Problem, repeats
from pandas.testing import assert_frame_equal

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.features.timeline import window_solving
from stc_toolkit.tables.options import OPTIONS


def random_log(seed, rows=70, people=6, span=50):
    random = np.random.default_rng(seed)
    log = pd.DataFrame(random.integers(people, size=(rows, 2)), columns=["source", "target"])
    time = random.integers(span, size=rows)
    return log.assign(time=time + 30 * (time >= 30), weight=random.integers(1, 30, rows) / 10)


def run(log, types=1, **options):
    return stc.timeline(log, types, **{"time": "time", "window": 10, "effort": 0.1, **options})


def states(found):
    rows = found.ties[["start", "source", "target", "tie_type"]].to_numpy().tolist()
    return {(start, frozenset(pair)): label for start, *pair, label in rows}


@pytest.mark.parametrize(
    ("types", "step", "steady"), [(1, 10, 0), (2, 5, 0), (1, 5, 1), (2, 10, 0.5)]
)
@pytest.mark.parametrize("seed", repeats(1))
def test_each_window_agrees_with_brute_force(seed, types, step, steady):
    log = random_log([seed, types, step], 50, span=35)
    found = run(log, types, step=step, steady=steady, weight="weight", exact=True)
    state = states(found)
    for window in found.windows.itertuples():
        own = log[log["time"].between(window.start, window.end, "left")]
        problem = Problem(own, types)
        labels = {pair: label for (start, pair), label in state.items() if start == window.start}
        assert labels.keys() == problem.weight.keys()
        assert not any(labels[a] == labels[b] != 0 for a in labels for b in problem.rivals[a])
        weak = [pair for pair in labels if labels[pair] == 0]
        assert window.cost == round(sum(problem.weight[pair] for pair in weak), 6)
        assert window.lower_bound == round(problem.optimum(), 6)
        assert window.optimal == (window.cost == window.lower_bound)
        result = found.at(window.start)
        assert_frame_equal(result.edges[log.columns], own)
        assert (result.cost, result.lower_bound) == (window.cost, window.lower_bound)
        assert problem.labels_of(result.edges) == labels
        for pair in labels:
            if (before := state.get((window.start - step, pair))) is not None:
                problem.weight[pair] *= (1 + steady) ** (1 if before else -1)
        assert sum(problem.weight[pair] for pair in weak) == pytest.approx(problem.optimum())


def test_it_takes_every_option_of_solve():
    assert OPTIONS.keys() - {"scheduler"} <= inspect.signature(stc.timeline).parameters.keys()


def test_neither_row_order_nor_workers_nor_batches_matter(monkeypatch):
    log = random_log(0, 300, 15, 25)
    first = run(log, 3, step=5, steady=1, workers=1)
    monkeypatch.setattr(window_solving, "BATCH_BYTES", 70_000)
    again = run(log.sample(frac=1, random_state=1), 3, step=5, steady=1, workers=2)
    assert_frame_equal(first.ties, again.ties)


def test_types_carry_over_in_each_part_of_the_network():
    stars = pd.DataFrame([(10 * k, 10 * k + j) for k in range(1, 9) for j in (1, 2, 3)])
    extra = pd.DataFrame([(10 * k + 1 + k % 3, 500 + k) for k in range(1, 9)])
    log = pd.concat([stars.assign(time=0), pd.concat([stars, extra]).assign(time=50)])
    found = run(log, 3, source=0, target=1)
    state = states(found)
    assert found.cost == 0 and all(
        state[50, p] == label for (t, p), label in state.items() if t == 0
    )


def test_types_carry_over_along_a_chain_too_long_to_exchange():
    path = pd.DataFrame({"source": range(901), "target": range(1, 902)})
    state = states(run(pd.concat([path.assign(time=0), path[1:-1].assign(time=10)]), 2))
    assert all(state[0, pair] == label for (_, pair), label in state.items())


def test_to_carry_types_over_costs_nothing_with_lists():
    log = random_log(0, 480, 12, 80).assign(
        x=lambda t: (t["source"] + t["target"] + t["time"] // 10) % 5
    )
    log["x"] = log["x"].map({0: "1", 1: "2", 2: "2;3"})
    assert run(log, 3, allowed="x", exact=True).optimal


@pytest.mark.parametrize("option", ["known", "allowed"])
def test_lists_and_known_types_are_not_renumbered(option):
    log = pd.DataFrame(
        {"source": 0, "target": [1, 2] * 2, "time": [0, 0, 10, 10], "x": [1, 2, 2, 1]}
    )
    assert run(log, 2, steady=1, **{option: "x"}).ties["tie_type"].tolist() == [1, 2, 2, 1]


def test_transitions_and_spells_follow_the_ties():
    found = run(random_log(4), 2)
    state, names = states(found), {None: "absent", 0: "weak", 1: "strong", 2: "strong"}
    moves = Counter(
        (names[state.get((start, pair))], names[state.get((start + 10, pair))])
        for start in range(0, 70, 10)
        for pair in {pair for _, pair in state}
    )
    assert Counter(found.transitions().stack().to_dict()) == moves
    covered = []
    for spell in found.spells().itertuples():
        pair = frozenset((spell.source, spell.target))
        assert not state.get((spell.start - 10, pair)) and not state.get((spell.end, pair))
        assert spell.end - spell.start == 10 * spell.windows
        covered += [(start, pair) for start in range(spell.start, spell.end, 10)]
    assert Counter(covered) == Counter(key for key, label in state.items() if label)
    assert found.spells()["weight"].sum() == found.ties["weight"].sum() - found.cost


def test_groups_get_the_labels_that_they_get_alone():
    logs = {"x": random_log(1, 40, span=25), "y": random_log(2, 40, span=25)}
    log = pd.concat([own.assign(ward=name) for name, own in logs.items()])
    people = pd.DataFrame({"person": range(6), "role": list("aabbcc")})
    found = run(log, 2, by="ward", steady=1, people=people)
    for name, own in logs.items():
        alone, ties = run(own, 2, steady=1), found.ties[found.ties["ward"] == name]
        assert_frame_equal(ties.drop(columns="ward").reset_index(drop=True), alone.ties)
        assert_frame_equal(found.transitions(group=name), alone.transitions())
    assert found.at(5).groups["ward"].tolist() == ["x", "y"] and "role" in found.at(5).people()
    with pytest.raises(stc.InputError, match="several groups"):
        found.plot(person=1)


def test_a_column_named_count_is_no_weight_unless_asked():
    log = random_log(0).assign(count=7)
    found = run(log)
    assert found.at(0).cost == found.windows["cost"][0] == run(log, weight="count").at(0).cost / 7
    for moment, message in (45, "No window"), ("2024-01-02", "must be a number"):
        with pytest.raises(stc.InputError, match=message):
            found.at(moment)


def test_a_tie_has_the_direction_that_its_result_gives_it():
    log = random_log(0, 150, 14, 10)
    found, ends = run(log), ["source", "target"]
    assert sorted(found.ties[ends].values.tolist()) == sorted(
        found.at(0).ties()[ends].values.tolist()
    )


def test_a_log_with_no_ties_has_empty_tables():
    found = run(pd.DataFrame({"source": [1], "target": [1], "time": [0]}))
    assert found.ties.empty and found.windows.empty and found.spells().empty and found.optimal
    assert found.transitions().sum().sum() == 0 and "None has a tie" in str(found)


def test_a_long_log_lowers_the_effort_of_large_windows_and_says_so(monkeypatch):
    log = pd.concat([random_log(0, 2000, 60, 20), random_log(1, 5).assign(time=99)])
    monkeypatch.setattr(window_solving, "SEQUENCE_TICKS", 1e8)
    found = run(log, effort=0.02)
    assert (found.windows["effort"] < 0.02).tolist() == [True, True, False]
    assert all("effort of 2 windows was lowered" in text for text in (str(found), found.methods()))


def test_limits_on_time_and_memory():
    log = random_log(0, 3000, 60)
    found = run(log, 2, steady=1, time_limit=1e-6)
    assert "time limit cut" in str(found) and stc.verify(found.ties, 2, by="start")
    with pytest.raises(stc.InputError, match="ties together"):
        run(log, step=1, memory_limit=1000)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*overruled", "ignore:allowed leaves no type")
@pytest.mark.parametrize(
    ("limit", "options"),
    [
        (1e-6, {"weight": "weight", "layer": "kind"}),
        (60, {"weight": "weight", "mutual": True, "allowed": "kind"}),
        (60, {"known": "kind", "start": "kind"}),
    ],
)
def test_windows_that_are_short_of_time_are_solved_as_one(options, limit, monkeypatch, tmp_path):
    log = random_log(0, 200, 5, 21).assign(kind=lambda t: t.index % 2 + 1)
    log.loc[::9, "source"] = None
    options = options | {"window": 2, "step": 1}
    apart = run(log, 2, exact=True, **options)
    monkeypatch.setattr(window_solving, "WINDOW_SECONDS", 60)
    found = run(log, 2, time_limit=limit, **options)
    assert "time limit cut" in str(found)
    for table, columns in (
        ("ties", ["start", "source", "target", "weight"]),
        ("windows", ["rows", "people"]),
    ):
        assert_frame_equal(getattr(found, table)[columns], getattr(apart, table)[columns])
    if "known" not in options:  # Other known labels may be kept.
        assert (found.windows["lower_bound"] <= apart.windows["cost"]).all()
        assert (apart.windows["cost"] <= found.windows["cost"]).all()
    window = found.windows.iloc[3]
    result = found.at(window["start"])
    assert (result.cost, result.lower_bound) == (window["cost"], window["lower_bound"])
    found.to_parquet(tmp_path / "ties.parquet")
    verdict = stc.verify(tmp_path / "ties.parquet")
    assert verdict.valid and verdict.cost == pytest.approx(found.cost)


def test_a_steadied_window_is_known_as_such():
    found = run(random_log(0), steady=1)
    assert [found.at(time)._labeling.is_steadied for time in (0, 10, 60)] == [False, True, False]
    assert not run(random_log(0)).at(10)._labeling.is_steadied


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_steadiness_does_not_overflow_huge_weights():
    log = pd.DataFrame({"source": 0, "target": [1, 2] * 2, "time": [0, 0, 10, 10]})
    found = run(log.assign(w=[2e300, 1e300, 1e300, 2e300]), weight="w", steady=1e6)
    assert found.ties["strong"].tolist() == [True, False, True, False]


def test_overruled_labels_are_counted():
    log = pd.DataFrame({"source": 0, "target": [1, 2] * 2, "time": [0, 0, 10, 10], "x": "strong"})
    with pytest.warns(stc.InputWarning, match="2 of 4 known labels"):
        assert "2 overruled" in repr(run(log, known="x"))


def test_pictures_show_the_tables():
    found = run(random_log(0), 2)
    shares = found.plot(Figure().add_subplot()).lines[1].get_ydata()
    assert np.isnan(shares[3]) and np.allclose(np.delete(shares, 3), found.windows["strong_share"])
    cells = found.plot(Figure().add_subplot(), person=1).collections
    own = found.ties.query("source == 1 or target == 1")
    assert [len(c.get_paths()) for c in cells] == own.groupby("tie_type").size().tolist()


@pytest.mark.slow
def test_the_command_writes_what_verify_checks(tmp_path, capsys):
    log, out = random_log(0, 40, span=20), str(tmp_path / "out.parquet")
    log["time"] = pd.to_datetime(log["time"], unit="D").dt.strftime("%d/%m/%Y")
    log.to_csv(tmp_path / "log.csv", index=False)
    flags = ["--time", "time", "--window", "1w", "--steady", "1", "--types", "2", "--json"]
    plot = ["--plot", str(tmp_path / "out.png")]
    assert main(["timeline", str(tmp_path / "log.csv"), "-o", out, *flags, *plot]) == 0
    found = run(log, 2, window="1w", steady=1, effort=1)
    assert json.loads(capsys.readouterr().out)["cost"] == found.cost == stc.verify(out).cost
    assert_frame_equal(pd.read_parquet(out), found.ties)
    assert main(["verify", out]) == 0


@pytest.mark.parametrize("name", ["hospital", "high_school_2013"])
def test_real_logs_by_the_hour(real_data, name):
    reference = pd.read_csv(real_data / "reference_windows.csv", index_col="log").loc[name]
    plain, steady = (
        run(real_data / "logs" / f"{name}.parquet", window="1h", steady=s, effort=1) for s in (0, 1)
    )
    assert (len(plain.windows), plain.cost) == (reference["windows"], reference["cost"])
    moves = [found.transitions().to_numpy() for found in (plain, steady)]
    assert moves[1][1, 2] + moves[1][2, 1] <= 0.75 * (moves[0][1, 2] + moves[0][2, 1])
    assert plain.optimal and steady.lower_bound == plain.cost and steady.cost <= 1.06 * plain.cost


@pytest.mark.parametrize("steady", [0, 1])
def test_each_window_is_layered(steady, tmp_path):
    rng = random.Random(steady)
    tables = [random_case(rng)[0][["source", "target", "layer"]] for _ in range(3)]
    log = pd.concat([t.assign(day=k) for k, t in enumerate(tables)]).rename(
        columns={"layer": "kind"}
    )
    found = stc.timeline(log, 2, time="day", window=1, layer="kind", steady=steady, exact=True)
    found.to_parquet(path := tmp_path / "days.parquet")
    loaded = stc.load(path)
    assert loaded.ties.equals(found.ties) and loaded.lower_bound == found.lower_bound
    assert stc.verify(path).valid and "some layer holds both" in loaded.methods()
    for day, table in enumerate(tables):
        oracle, window = Layered(table.assign(weight=1), 2), found.windows.iloc[day]
        assert oracle.cost_of(found.ties.query("start == @day")) == window["cost"]
        assert oracle.cost_of(loaded.at(day).edges) == found.at(day).cost == window["cost"]
        assert window["lower_bound"] == oracle.optimum()
