"""Predicted types, on networks whose types were planted."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.features.prediction import type_clues, type_model
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.triangles import triangles_of

pytestmark = pytest.mark.filterwarnings("ignore:On the known ties")


def circles(types=3, people=120, count=36, seed=0, known=0.25):
    """People meet in overlapping circles of 8, each of one type. A few ties show theirs."""
    random, kind = np.random.default_rng(seed), {}
    for circle in range(count):
        for pair in combinations(sorted(random.choice(people, 8, replace=False)), 2):
            kind[pair] = f"t{circle % types}"
    table = pd.DataFrame([(*pair, t) for pair, t in kind.items()], columns=["a", "b", "truth"])
    table = table.rename(columns={"a": "source", "b": "target"})
    return table.assign(known=table["truth"].where(random.random(len(table)) < known))


@pytest.fixture(scope="module")
def guess():
    return stc.predict_types(circles(), "known", workers=1)


def share_right(edges, column="predicted_type"):
    hidden = edges[edges["known"].isna()]
    return (hidden[column].astype(str) == hidden["truth"]).mean()


def test_planted_types_are_found_and_the_estimate_is_honest(guess):
    accuracy, right = guess.accuracy["accuracy"], share_right(guess.edges)
    assert list(accuracy.index) == ["model", "vote", "majority"]
    assert right > 0.85 and abs(accuracy["model"] - right) < 0.07
    assert accuracy["model"] > accuracy["vote"] + 0.1 > accuracy["majority"] + 0.2
    assert "loses" not in guess.summary() + guess.methods()
    assert f"{accuracy['model']:.1%}" in guess.methods() and "<table>" in guess._repr_html_()


@pytest.mark.slow
def test_types_that_mean_nothing_get_an_accuracy_of_chance():
    table = circles()
    noises = np.random.default_rng(0).choice(list("abcd"), (3, len(table)))
    found = [stc.predict_types(table.assign(known=noise), "known").accuracy for noise in noises]
    assert np.mean(found, axis=0) == pytest.approx(0.25, abs=0.02)


@pytest.mark.slow
def test_few_known_ties_give_no_false_confidence():
    """Whatever is predicted of three random types is right for a third of the ties."""
    table, tops = circles(), []
    for seed in range(4):
        random = np.random.default_rng(seed)
        known = pd.Series(random.choice(list("abc"), 30), random.permutation(len(table))[:30])
        edges = stc.predict_types(table.assign(known=known), "known").edges
        tops.append(edges["probability"][edges["known"].isna()].mean())
    assert np.mean(tops) < 1 / 3 + 0.06


def test_types_that_are_known_once_hint_at_more():
    table = circles(count=2).assign(known=pd.Series(list("aaaabbbbcd")))
    assert "about 20% of the ties have yet another" in str(stc.predict_types(table, "known"))


def test_a_defeat_is_said_everywhere():
    table = circles(count=6, people=30)
    noise = np.random.default_rng(0).choice(["a", "b", None], len(table), p=[0.2, 0.1, 0.7])
    table["known"] = noise
    with pytest.warns(UserWarning, match="the model loses to.*majority"):
        guess = stc.predict_types(table, "known")
    assert guess.accuracy.loc["model", "accuracy"] < guess.accuracy.loc["majority", "accuracy"]
    assert all("loses to" in text for text in (str(guess), guess.methods(), guess._repr_html_()))


def test_the_baselines_are_what_they_say():
    """With ten known ties, each fold hides one."""
    table = pd.DataFrame({"source": [0] * 7 + [1] * 3, "target": range(2, 12)})
    guess = stc.predict_types(table.assign(known=list("aaaaaaabbb")), "known")
    assert guess.accuracy["accuracy"][["vote", "majority"]].tolist() == [1.0, 0.7]


def test_the_columns_agree_with_the_probabilities():
    table = circles(known=0.05)
    guess = stc.predict_types(pd.concat([table, table.head(50)]), "known")
    chances, edges = guess.probabilities, guess.edges
    assert chances.index.equals(edges.index) and np.allclose(chances.sum(axis=1), 1)
    assert edges["predicted_type"].tolist() == chances.idxmax(axis=1).tolist()
    assert np.allclose(edges["probability"], chances.max(axis=1))
    likely = [";".join(row.index[row >= 0.7 * row.max()]) for _, row in chances.iterrows()]
    assert edges["likely_types"].tolist() == likely and any(";" in text for text in likely)


def test_likely_types_guide_solve(guess):
    labeled = stc.solve(guess.edges, guess.types, allowed="likely_types", effort=0.02).edges
    assert share_right(labeled[labeled["strong"]], "tie_type") > 0.9


def test_order_direction_batches_and_workers_leave_no_trace(guess, monkeypatch):
    turned = circles().sample(frac=1, random_state=1)
    turned.iloc[::2, :2] = turned.iloc[::2, 1::-1].to_numpy(copy=True)
    monkeypatch.setattr(type_model, "CELLS_AT_ONCE", 500)
    again = stc.predict_types(turned, "known", workers=3)
    assert again.accuracy.equals(guess.accuracy)
    assert again.probabilities.sort_index().equals(guess.probabilities)
    assert again.edges.iloc[:, 2:].sort_index().equals(guess.edges.iloc[:, 2:])


@pytest.mark.slow
def test_more_types_than_the_solver_has():
    guess = stc.predict_types(circles(types=100, people=500, count=100), "known")
    assert len(guess.types) > 90 and share_right(guess.edges) > 0.85
    apart = pd.DataFrame({"source": range(101), "target": range(200, 301)})
    guess = stc.predict_types(apart.assign(known=[*range(100), None]), "known")
    assert guess.edges["likely_types"].iloc[-1].count(";") == 63


def test_a_cell_may_list_several_types():
    lists = ["b;a", ["a", "b"], {"a", "b"}, np.array(["a", "b"]), "['a', 'b']", "['a' 'b']", "a, b"]
    known = pd.Series([*lists, "a", "b", "close, but odd", "NA", []], dtype=object)
    table = pd.DataFrame({"source": range(12), "target": range(1, 13), "known": known})
    guess = stc.predict_types(table, "known")
    assert guess.types == ["a", "b", "close, but odd"] and "10 of 12 ties" in guess.summary()
    assert guess.probabilities.to_numpy()[:7].tolist() == [[0.5, 0.5, 0]] * 7


def test_rows_of_one_tie_add_their_types_and_other_rows_get_none():
    table = pd.DataFrame({"source": [1, 2, 2, 3, 3], "target": [2, 1, 1, 3, 1]})
    guess = stc.predict_types(table.assign(known=[10, 2, 2, 7, None]), "known")
    assert guess.types == ["2", "10"] and list(guess.probabilities) == [2, 10]
    assert guess.edges["likely_types"][:3].tolist() == ["2;10"] * 3
    assert guess.edges["probability"][0] == 0.5 and guess.edges["predicted_type"][0] == 2
    assert guess.edges.iloc[3, 3:].isna().all() and guess.probabilities.iloc[3].isna().all()


def test_groups_are_separate_networks_with_one_model():
    first = circles(people=80, count=18)
    second = first.replace({"t0": "t1", "t1": "t2", "t2": "t0"})
    table = pd.concat([first.assign(wave=1), second.assign(wave=2)])
    assert share_right(stc.predict_types(table, "known", by="wave").edges) > 0.85
    assert share_right(stc.predict_types(table, "known").edges) < 0.6


def test_a_weight_is_a_clue():
    table = circles()
    table["hours"] = np.random.default_rng(0).exponential(size=len(table))
    table["truth"] = np.where(table["hours"] > 0.7, "close", "far")
    table["known"] = table["truth"].where(table["known"].notna())
    assert share_right(stc.predict_types(table, "known", weight="hours").edges) > 0.8


def test_bad_input_says_what_to_do():
    table = circles(count=3)
    for known, message in [
        (None, "names no type for any tie"),
        ([[["nested"]]] * len(table), "at row 1, which is not a type"),
    ]:
        with pytest.raises(stc.InputError, match=message):
            stc.predict_types(table.assign(known=known), "known")
    with pytest.raises(stc.InputError, match="layer"):
        stc.predict_types(table, "layer")
    with pytest.raises(stc.InputError, match="already has a column 'probability'"):
        stc.predict_types(table.assign(probability=1), "known")
    with pytest.warns(UserWarning, match="'weak'. A tie's strength is no type"):
        assert "weak" not in stc.predict_types(table.fillna("weak"), "known").types


@pytest.mark.parametrize("most", [10**6, 1500])
def test_triangles_are_counted_in_full_and_listed_within_their_room(most):
    ends = circles(people=40, count=12)[["source", "target"]].to_numpy()
    count, first, sides = triangles_of(Network(40, ends), most, Clock())
    ties = [frozenset(pair) for pair in ends.tolist()]
    tied = set(ties)
    for number, (u, v) in enumerate(ends.tolist()):
        third = {w for w in range(40) if {u, w} in tied and {v, w} in tied}
        rows = sides[first[number] : first[number + 1]]
        listed = [min(ties[a] & ties[b]) for a, b in rows if ties[a] ^ ties[b] == {u, v}]
        assert count[number] == len(third) and third.issuperset(listed)
        assert len(set(listed)) == len(rows) > 0
    assert len(sides) == count.sum() if most > 1500 else 1500 - len(ties) < len(sides) <= 1500


def test_a_sample_of_the_triangles_predicts_nearly_as_well(monkeypatch):
    monkeypatch.setattr(type_clues, "MOST_TRIANGLES", 4000)
    assert share_right(stc.predict_types(circles(), "known").edges) > 0.8


def test_a_perfect_accuracy_from_one_type_is_explained():
    edges = stc.datasets.load("aucs")
    guess = stc.predict_types(
        edges.assign(seen=edges["layer"].where(edges["layer"] == "work")), "seen"
    )
    assert "just one type" in guess.summary() and "just one type" in guess.methods()
