import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection
from oracle import Problem

import stc_toolkit as stc
from stc_toolkit.analysis.scores import metrics


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_every_explanation_names_exactly_the_right_ties(karate):
    result, oracle = stc.solve(karate, 2), Problem(karate, 2)
    labels = oracle.labels_of(result.edges)
    for tie, label in labels.items():
        explanation = result.explain(*tie)
        table = explanation.table
        named = {frozenset(pair) for pair in zip(table["person"], table["other"], strict=True)}
        if label:
            assert named == {other for other in labels if other & tie and labels[other] == label}
        else:
            assert named == {rival for rival in oracle.rivals[tie] if labels[rival]}
            for row in table.itertuples():
                assert {row.missing_source, row.missing_target} == tie ^ {row.person, row.other}
        assert ("is strong" if label else "would evict") in str(explanation)


@pytest.mark.parametrize(("pair", "words"), [((0, 99), "99 has no tie"), ((0, 33), "have no tie")])
def test_explaining_what_is_no_tie_is_an_error(karate, pair, words):
    with pytest.raises(stc.InputError, match=words):
        stc.solve(karate).explain(*pair)


def test_stability_tells_firm_labels_from_arbitrary_ones():
    star, paw = [(0, k) for k in range(1, 5)], [(10, 11), (11, 12), (12, 10), (12, 13)]
    table = pd.DataFrame([*star, *paw, (5, 5)], index=list("abcdefghi"))
    stability = stc.solve(table).stability()
    assert stability.index.equals(table.index)
    assert stability["a":"d"].between(0.1, 0.4).all()
    assert stability["e":"h"].tolist() == [1, 1, 1, 0]
    assert np.isnan(stability["i"])


def test_stability_holds_known_labels_fixed(karate):
    table = karate.assign(known=["strong", "weak", 2] + [None] * 75)
    assert stc.solve(table, 2, known="known").stability()[:3].tolist() == [1, 0, 1]


def test_strength_ignores_weights_and_ranks_real_strength(lesmis):
    plain, weighted = stc.solve(lesmis), stc.solve(lesmis, 3, weight="weight")
    assert plain.strength().equals(weighted.strength())
    assert plain.strength().between(0, 1).all()
    assert plain.compare("weight").loc["strength", "auc"] > 0.8


def test_strength_reaches_its_mean_auc_on_real_networks(real_data):
    files = sorted((real_data / "strength").glob("*.csv"))
    scores = [
        stc.solve(f, where=True, effort=0.01).compare("weight").loc["strength", "auc"]
        for f in files
    ]
    assert np.mean(scores) >= 0.67


def test_comparing_with_a_strength_counts_pairs_as_by_hand(lesmis):
    result = stc.solve(lesmis)
    scores, weight, strong = (
        result.compare(lesmis["weight"]),
        lesmis["weight"],
        result.edges["strong"],
    )
    top, shared = weight > weight.quantile(0.7), result.ties()["common_neighbors"].to_numpy()
    ahead = np.sign(shared[top][:, None] - shared[~top])
    assert scores.loc["common_neighbors", "auc"] == pytest.approx((ahead.mean() + 1) / 2)
    expected = [
        top[strong].mean(),
        strong[top].mean(),
        weight[strong].mean(),
        weight[~strong].mean(),
    ]
    assert scores.loc["label"].tolist()[1:] == pytest.approx(expected)
    assert scores.loc["chance"].tolist()[:2] == pytest.approx([0.5, top.mean()])


def test_comparing_with_types_ignores_their_numbering(karate):
    result = stc.solve(karate, 3)
    scores = result.compare(result.edges["tie_type"].map({0: "x", 1: "c", 2: "a", 3: "b"}))
    assert scores.loc["label"].tolist()[:3] == pytest.approx([1, 1, 1])
    assert abs(scores.loc["chance", "adjusted_rand"]) < 0.05
    assert scores.confusion.loc["x", 0] == 30
    assert scores.confusion.to_numpy().sum() == 78
    assert "observed" in repr(scores)


def test_two_partitions_are_scored_as_by_hand():
    """Of the 15 pairs, 6 are together in the first, 3 in the second, and 2 in both."""
    one, other = np.array([7, 7, 7, 9, 9, 9]), np.array([1, 1, 2, 2, 60, 60])
    by_chance = 6 * 3 / 15
    rand, information = (2 - by_chance) / (4.5 - by_chance), 4 / 3 * np.log(2) / np.log(6)
    assert metrics.agreement(one, other) == pytest.approx((4 / 6, rand, information))
    assert metrics.agreement(one, one * 0) == pytest.approx((0.5, 0, 0))
    assert metrics.agreement(one[:1], other[:1]) == (1, 1, 1)


def test_a_tie_of_weight_zero_is_explained_by_that():
    result = stc.solve(pd.DataFrame({"source": ["a"], "target": ["b"], "w": 0}), weight="w")
    assert str(result.explain("a", "b")) == "a – b weighs 0, so it is weak."


def test_people_and_ties():
    table = pd.DataFrame({"source": list("abccb"), "target": list("bcada"), "calls": 2})
    result = stc.solve(table, ["kin"], weight="calls")
    assert result.people().iloc[:, :6].to_numpy().tolist() == [
        ["a", 2, 2, 0, 2, 0],
        ["b", 2, 2, 0, 2, 0],
        ["c", 3, 2, 1, 2, 1],
        ["d", 1, 0, 1, 0, 1],
    ]
    assert result.ties().iloc[:, :7].to_numpy().tolist() == [
        ["a", "b", 4, 1, 0, True, "kin"],
        ["b", "c", 2, 1, 1, True, "kin"],
        ["c", "a", 2, 1, 1, True, "kin"],
        ["c", "d", 2, 0, 2, False, "weak"],
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "types"), [("karate", 3), ("hep-th", 2), ("lesmis", 30)])
def test_a_picture_has_every_tie_and_a_legend(name, types):
    result = stc.solve(stc.datasets.load(name), types, effort=0.02)
    ax = result.plot()
    ax.figure.canvas.draw()
    weak, strong = (len(c.get_segments()) for c in ax.collections if isinstance(c, LineCollection))
    assert (weak, strong) == (result.n_weak, len(result.edges) - result.n_weak)
    assert ax.get_legend().get_texts()[-1].get_text().startswith("weak")


def test_users_text_is_shown_and_never_run():
    table = pd.DataFrame({"<i>": ["$\\x$", "<b>"], "to": ["<b>", "c"]})
    result = stc.solve(table.assign(seen=["<script>", None]), ["<script>", "$\\y$"], known="seen")
    for html in result._repr_html_(), result.explain("<b>", "c")._repr_html_():
        assert not any(tag in html for tag in ("<script>", "<b>", "<i>"))
    ax = result.plot(person="<b>")
    ax.figure.canvas.draw()
    assert ax.get_title() == "The circles of <b>"


def test_methods_has_the_figures_version_and_citations(karate):
    text = stc.solve(karate, 2, seed=4).methods()
    assert all(
        part in text for part in ("39 weak ties", "seed 4", stc.__version__, "Sintos", "optimal")
    )
