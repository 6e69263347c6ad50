"""The graph of rivals, against the definition written out with sets."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc


def random_table(seed, people=12, rows=30):
    random = np.random.default_rng(seed)
    source, target = random.integers(people, size=(2, rows))
    kind, school, calls = random.integers(1, 3, size=(3, rows))
    columns = {"source": source, "target": target, "kind": kind, "school": school, "calls": calls}
    return pd.DataFrame(columns).query("source != target")


def open_wedges(table, closes=True):
    ties = set(map(frozenset, zip(table["source"], table["target"], strict=True)))
    wedges = (pair for pair in combinations(ties, 2) if pair[0] & pair[1])
    return {
        frozenset((one, other)) for one, other in wedges if not closes or one ^ other not in ties
    }


def pairs_in(graph):
    ties = list(map(frozenset, zip(graph.vs["source"], graph.vs["target"], strict=True)))
    assert graph.is_simple()
    return {frozenset((ties[one], ties[other])) for one, other in graph.get_edgelist()}


@pytest.mark.parametrize("seed", range(3))
def test_the_edges_are_the_open_wedges(seed):
    table = random_table(seed)
    in_layers = set().union(*(open_wedges(rows) for _, rows in table.groupby("kind")))
    assert pairs_in(stc.rivals(table, by=False)) == open_wedges(table)
    assert pairs_in(stc.rivals(table, by=False, problem="ecs")) == open_wedges(table, closes=False)
    assert pairs_in(stc.rivals(table, by=False, layer="kind")) == in_layers


def test_groups_share_no_edge():
    table = random_table(0)
    graph = stc.rivals(table, by="school")
    parts = [graph.vs.select(school=school).subgraph() for school in (1, 2)]
    assert list(map(pairs_in, parts)) == [open_wedges(rows) for _, rows in table.groupby("school")]
    assert sum(part.ecount() for part in parts) == graph.ecount()


def test_the_heaviest_independent_set_is_the_best_labeling():
    table = random_table(1, people=8, rows=18).drop(columns="school")
    graph, result = stc.rivals(table, weight="calls"), stc.solve(table, weight="calls", exact=True)
    heaviest = max(
        sum(graph.vs[ties]["weight"]) for ties in graph.maximal_independent_vertex_sets()
    )
    assert result.cost == table["calls"].sum() - heaviest
    assert graph.vs["source"] == result.ties()["source"].tolist()


@pytest.mark.slow
def test_a_hub_has_all_its_rivals_or_is_refused():
    star = pd.DataFrame({"source": [0] * 1100 + [1], "target": [*range(1, 1101), 2]})
    assert stc.rivals(star).ecount() == 1100 * 1099 // 2 - 1
    with pytest.raises(stc.InputError, match="604,449 pairs of rivals"):
        stc.rivals(star, memory_limit="10MB")
