"""Questions with a yes or a no: `decide` and `edge_coloring`."""

import random

import networkx as nx
import pandas as pd
import pytest
from oracle import Problem, columns_of, random_table, repeats

import stc_toolkit as stc
from stc_toolkit.solver import tuning


@pytest.mark.parametrize("weights", [None, "whole", "decimal", "real"])
@pytest.mark.parametrize("start", ["searched", "poor"])
def test_decide_is_right_on_both_sides_of_the_optimum(weights, start, monkeypatch):
    if start == "poor":  # Leave all the work to the outside solvers.
        monkeypatch.setattr("stc_toolkit.solver.epochs.Epochs._epoch", lambda *arguments: None)
        monkeypatch.setattr(tuning, "MOST_BRANCHED", 0)
    rng = random.Random(f"decide {weights} {start}")
    for _ in repeats(3):
        types = rng.randint(1, 2)
        table = random_table(rng, types, weights=weights, lists=rng.random() < 0.3)
        shifted = table.assign(source=table["source"] + 100, target=table["target"] + 100)
        table, best = pd.concat([table, shifted]), 2 * Problem(table, types).optimum()
        yes = stc.decide(table, types, max_weak=best, **columns_of(table))
        assert yes
        assert Problem(table, types).cost_of(yes.result.edges) == pytest.approx(best)
        for limit in (0.999 * best, 0.5 * best, 0) if best else ():
            no = stc.decide(table, types, max_weak=limit, **columns_of(table))
            assert no.answer is False
            assert limit < no.result.lower_bound <= best * (1 + 1e-9)


def test_an_undecided_question_has_no_truth_value():
    decision = stc.decide(stc.datasets.load("football"), 3, max_weak=100, exact=False, effort=0.01)
    assert decision.answer is None
    with pytest.raises(ValueError, match="undecided"):
        bool(decision)


@pytest.mark.parametrize(
    ("graph", "colors", "answer"),
    [
        (nx.petersen_graph(), 3, False),
        (nx.petersen_graph(), 4, True),
        (nx.complete_graph(5), 4, False),
        (nx.complete_graph(6), 5, True),
        (nx.star_graph(4), 3, False),
        (nx.cycle_graph(1001), 2, False),
        (nx.random_regular_graph(5, 500, seed=1), 6, True),
    ],
)
def test_edge_coloring(graph, colors, answer):
    decision = stc.edge_coloring(graph, colors)
    assert decision.answer is answer
    edges = decision.result.edges
    ends = pd.concat(
        [
            edges[[side, "tie_type"]].set_axis(["person", "color"], axis=1)
            for side in ("source", "target")
        ]
    )
    assert (edges["strong"].all() and not ends.duplicated().any()) == answer
