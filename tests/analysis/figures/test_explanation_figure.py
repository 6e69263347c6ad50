"""The picture of an explanation shows the ties of its table."""

import igraph
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import stc_toolkit as stc
from stc_toolkit.analysis.figures.canvas import blank_axes


def read(explanation):
    """Return the pairs of captions that the lines of each entry of the legend join."""
    ax = explanation.plot(blank_axes())
    caption = {tuple(np.round(text.xy, 6)): text.get_text() for text in ax.texts}
    joined = {
        to_hex(own.get_edgecolor()[0]): {
            frozenset(caption[tuple(end.round(6))] for end in ends) for ends in own.get_segments()
        }
        for own in ax.collections[:-1]
    }
    entries = zip(ax.get_legend().get_texts(), ax.get_legend().get_lines(), strict=True)
    return {
        text.get_text(): joined.get(to_hex(line.get_color()), set())
        for text, line in list(entries)[1:]
    }


def pairs(table, *columns):
    return {frozenset(map(str, pair)) for pair in table[list(columns)].to_numpy()}


@pytest.mark.slow
def test_a_weak_tie_shows_each_rival_and_the_tie_that_is_missing(lesmis):
    result = stc.solve(lesmis, 2)
    for tie in result.ties().query("not strong")[::45].itertuples():
        explanation = result.explain(tie.source, tie.target)
        drawn, table = read(explanation), explanation.table
        for label, rivals in table.groupby("tie_type"):
            assert drawn[f"type {label} ({len(rivals)})"] == pairs(rivals, "person", "other")
        missing = drawn[f"missing tie ({len(table)})"]
        assert missing == pairs(table, "missing_source", "missing_target")


def test_a_strong_tie_shows_every_tie_among_its_circles(lesmis):
    result = stc.solve(lesmis, 2)
    for tie in result.ties().query("strong")[::70].itertuples():
        explanation = result.explain(tie.source, tie.target)
        people = set(explanation.table["other"])
        among = lesmis[lesmis["source"].isin(people) & lesmis["target"].isin(people)]
        drawn = set().union(*read(explanation).values(), [frozenset(tie[1:3])])
        assert drawn == pairs(among, "source", "target")


def test_named_types_lists_and_known_labels_are_spelled_out():
    edges = pd.DataFrame({"source": list("aabx"), "target": list("bcdy")})
    edges = edges.assign(seen=[None, "work", "kin", "weak"], may=["work;kin", None, None, None])
    result = stc.solve(edges, ["work", "kin", "club"], known="seen", allowed="may")
    drawn = read(result.explain("a", "b"))
    assert drawn["work (1)"] == {frozenset(["a", "c (known)"])}
    assert drawn["kin (1)"] == {frozenset(["b", "d (known)"])}
    assert drawn["club: not allowed"] == set()
    assert result.explain("x", "y").plot(blank_axes()).get_title() == "x – y is known to be weak."


def test_a_wedge_names_the_layer_in_which_it_is_open():
    edges = pd.DataFrame({"source": list("aab"), "target": list("bcc"), "calls": [1, 5, 1]})
    result = stc.solve(edges.assign(kind=["work", "work", "gym"]), layer="kind", weight="calls")
    drawn = read(result.explain("a", "b"))
    assert drawn["strong, weight 5 (1)"] == {frozenset(["a", "c (work)"])}
    assert drawn["missing in the\nlayer named (1)"] == {frozenset(["b", "c (work)"])}


@pytest.mark.parametrize(
    ("people", "entry"), [(2, "strong (0)"), (50, "strong (96, 80 drawn)")], ids=["alone", "many"]
)
def test_the_legend_says_how_much_of_a_clique_is_drawn(people, entry):
    assert entry in read(stc.solve(igraph.Graph.Full(people)).explain(0, 1))


def test_no_tie_is_missing_in_an_edge_coloring():
    result = stc.solve(igraph.Graph.Full(3), problem="ecs")
    drawn = read(result.explain(*result.ties().query("not strong").iloc[0, :2]))
    assert list(drawn) == ["its rivals", "strong (1)"]
