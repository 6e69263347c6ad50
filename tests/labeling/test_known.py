import random

import pandas as pd
import pytest
from oracle import Problem, columns_of, random_table, repeats

import stc_toolkit as stc

pytestmark = pytest.mark.filterwarnings("ignore:.*had to be overruled")


def types_in(claim):
    return {int(item) for item in str(claim).split(";") if item.isdigit()}


@pytest.mark.slow
@pytest.mark.parametrize("weights", [None, "whole", "real"])
@pytest.mark.parametrize("solver", ["default", "outside"])
def test_the_most_known_labels_are_kept_and_then_the_cost_is_least(weights, solver, monkeypatch):
    if solver == "outside":
        monkeypatch.setattr("stc_toolkit.solver.epochs.Epochs._epoch", lambda *arguments: None)
        monkeypatch.setattr("stc_toolkit.solver.tuning.MOST_BRANCHED", 0)
    rng, overruled = random.Random(f"known {weights}"), 0
    for _ in repeats(9):
        types, problem = rng.randint(1, 3), rng.choice(["stc", "ecs"])
        table = random_table(rng, types, weights=weights, lists=rng.random() < 0.3)
        oracle, alone = Problem(table, types, problem), Problem(table, types, problem)
        choices = [None] * 4 + ["weak", "strong", "strong", *range(1, types + 1)]
        choices += ["1;2", f"2;{types}"] if types > 1 else []
        known = {tie: rng.choice(choices) for tie in oracle.lists}
        table["known"] = [known[frozenset(pair)] for pair in table[["source", "target"]].values]
        result = stc.solve(
            table, types, known="known", problem=problem, exact=True, **columns_of(table)
        )
        labels, kept = oracle.labels_of(result.edges), set()
        for tie, claim in known.items():
            alone.weight[tie] = claim not in (None, "weak")
            alone.lists[tie] &= alone.lists[tie] if claim == "strong" else types_in(claim)
            if labels[tie] in alone.lists[tie]:
                kept.add(tie)
            if tie in kept or claim == "weak":
                oracle.lists[tie] = alone.lists[tie]
        assert len(result.overruled) == sum(alone.weight.values()) - len(kept) == alone.optimum()
        assert result.optimal
        assert oracle.cost_of(result.edges) == pytest.approx(oracle.optimum(kept))
        for row in result.overruled.dropna().itertuples():
            own, rival = frozenset((row.center, row.stranger)), frozenset((row.center, row.rival))
            assert own == {row.source, row.target} and rival in oracle.rivals[own]
            assert row.known == "strong" or labels[rival] in types_in(row.known)
            overruled += 1
    assert overruled > 2


def test_rows_that_disagree_are_settled_by_majority_and_listed():
    table = pd.DataFrame({"source": "a", "target": "b", "known": ["kin", "work", "work", "weak"]})
    result = stc.solve(table, ["kin", "work"], known="known")
    assert set(result.edges["tie_type"]) == {"work"}
    assert sorted(result.overruled["known"]) == ["kin", "weak"]
    assert set(result.overruled["reason"]) == {"the tie's rows disagree"}


def test_the_first_look_tells_of_overruled_labels_and_what_optimal_rests_on():
    table = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "known": "strong"})
    with pytest.warns(stc.InputWarning, match="1 of 2 known labels had to be overruled"):
        result = stc.solve(table, known="known")
    assert repr(result).endswith("optimal given 1 known label, 1 overruled>")
    weak = stc.solve(table.assign(known="weak"), known="known")
    assert repr(weak).endswith("cost 2, optimal given 2 known labels>")
    assert "proved optimal given the known labels" in weak.methods()


def test_one_known_tie_names_its_whole_clique():
    cliques = [[f"{name}{k}" for k in range(4)] + ["me"] for name in "xy"]
    rows = [(u, v) for people in cliques for u in people for v in people if u < v]
    table = pd.DataFrame(rows, columns=["source", "target"]).assign(known=None)
    table.loc[[0, 10], "known"] = ["leisure", "work"]
    result = stc.solve(table, ["family", "work", "leisure"], known="known")
    assert result.edges["tie_type"].tolist() == ["leisure"] * 10 + ["work"] * 10
    assert "interchangeable" not in result.summary()
    assert "interchangeable" in stc.solve(table, 2).summary()


@pytest.mark.parametrize("cell", ["work;lunch", ["work", "lunch"], "['lunch', 'work']"])
def test_a_tie_gets_one_of_the_types_that_its_cell_lists(cell):
    table = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "known": [cell, "work"]})
    result = stc.solve(table, ["family", "work", "lunch"], known="known")
    assert result.edges["tie_type"].tolist() == ["lunch", "work"]
    assert "2 labels kept, 0 overruled" in result.summary()


def test_a_list_votes_for_each_of_its_types_and_is_overruled_as_one():
    known = [[1, 64], [2, 64], [3, 4], [], "weak"]
    table = pd.DataFrame({"source": "a", "target": "b", "known": known})
    result = stc.solve(table, 64, known="known")
    assert set(result.edges["tie_type"]) == {64}
    assert result.overruled[["known", "label"]].values.tolist() == [["weak", "64"], ["3;4", "64"]]


@pytest.mark.parametrize("cell", ["1;7", "1;weak", [0, 1], "friend"])
def test_a_list_holds_only_types(cell):
    table = pd.DataFrame({"source": ["a"], "target": ["b"], "known": [cell]})
    with pytest.raises(stc.InputError, match=r"known column .* row 1.*types are 1 to 2"):
        stc.solve(table, 2, known="known")
