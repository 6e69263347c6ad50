"""The measures of a person, against networkx."""

import networkx
import pandas as pd
import pytest

import stc_toolkit as stc


@pytest.mark.parametrize("seed", range(3))
def test_burts_measures_are_those_of_networkx(seed):
    graph = networkx.gnm_random_graph(25, 60, seed)
    people = stc.solve(graph, effort=0.01).people().set_index("person").query("degree > 0")
    for name in "constraint", "effective_size":
        expected = getattr(networkx, name)(graph, people.index.tolist())
        assert people[name].to_dict() == pytest.approx(expected)
    assert people["weak_share"].equals(people["weak_ties"] / people["degree"])


def test_someone_with_no_tie_has_counts_of_zero_and_no_measures():
    graph = networkx.empty_graph(4)
    graph.add_edge(0, 1)
    loners = stc.solve(graph).people().query("person > 1")
    assert loners["degree"].tolist() == [0, 0]
    assert loners[["weak_share", "constraint", "effective_size"]].isna().all(axis=None)


def test_the_leaves_of_a_large_hub_are_fully_constrained():
    people = stc.solve(pd.DataFrame({"source": 0, "target": range(1, 20_001)})).people()
    hub = people["person"] == 0
    assert people.loc[hub, "constraint"].item() == pytest.approx(1 / 20_000)
    assert (people.loc[~hub, "constraint"] == 1).all()
