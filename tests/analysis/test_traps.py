"""An analyst is warned of a trap, and no picture, table or sentence misleads."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import stc_toolkit as stc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def table(pairs, **columns):
    """Make an edge table of text such as "ab bc"."""
    return pd.DataFrame(map(list, pairs.split()), columns=["source", "target"]).assign(**columns)


def test_comparing_with_the_weight_warns_under_any_name_or_scale():
    edges = table("ab bc cd de", calls=[9, 1, 8, 2], visits=[1, 2, 3, 4])
    result = stc.solve(edges, weight="calls")
    for observed in "calls", [9, 1, 8, None], np.log(edges["calls"]), edges["calls"] > 5:
        with pytest.warns(stc.InputWarning, match="given as weight") as caught:
            result.compare(observed)
        assert caught[0].filename == __file__
    result.compare("visits")
    stc.solve(edges).compare("calls")


@pytest.mark.parametrize("option", ["known", "allowed"])
def test_comparing_with_given_types_warns_unless_they_are_held_out(option):
    edges = table("ab bc cd de", truth=[1, 2, 1, 2], given=[1, 2, None, None])
    result = stc.solve(edges, 2, **{option: "given"})
    with pytest.warns(UserWarning, match=f"given as {option}"):
        result.compare("truth", kind="types")
    result.compare(edges["truth"].where(edges["given"].isna()), kind="types")


@pytest.mark.parametrize("form", ["flags", "strengths"])
def test_known_labels_are_not_scored_in_another_form(lesmis, form):
    is_close, is_known = lesmis["weight"] > 3, lesmis.index % 25 == 0
    known = is_close.map({True: "strong", False: "weak"}).where(is_known)
    result = stc.solve(lesmis.assign(known=known), 3, known="known")
    observed = is_close if form == "flags" else lesmis["weight"]
    with pytest.warns(stc.InputWarning, match="only the 243 ties with no known label"):
        scores = result.compare(observed)
    assert scores.equals(result.compare(observed.astype(float).mask(is_known)))
    with pytest.warns(stc.InputWarning, match="given as known.*flatter"):
        result.compare(observed[is_known])
    result.compare(lesmis.index % 2 == 0)


@pytest.mark.parametrize(("by", "ties"), [(None, "1 tie"), ("wave", "2 ties")])
def test_rows_whose_lists_share_no_type_warn_once(by, ties):
    edges = table("cd ab ba ab ab", layer=["1", "1", "2", "1", "2"], wave=[1, 1, 1, 2, 2])
    with pytest.warns(
        UserWarning, match=f"no type for {ties}, such as that of 'a' and 'b'"
    ) as said:
        stc.solve(edges, 2, allowed="layer", by=by)
    assert len(said) == 1


def test_lists_that_overlap_or_are_empty_on_purpose_do_not_warn():
    edges = table("ab ab cd cd", layer=[[1, 2], [2], [], [1]])
    assert stc.solve(edges, 2, allowed="layer").cost == 1


def test_a_persons_plot_has_as_many_ties_of_each_color_as_its_legend_says():
    edges = table("pa pb pc ab bc", known=["work", "work", "weak", "weak", "lunch"])
    result = stc.solve(edges, ["work", "lunch"], known="known")
    ax = result.plot(Figure().add_subplot(), person="p")
    drawn = Counter(
        to_hex(color)
        for lines in ax.collections
        if isinstance(lines, LineCollection)
        for color in np.resize(lines.get_colors(), (len(lines.get_segments()), 4))
    )
    legend = zip(ax.get_legend().get_lines(), ax.get_legend().get_texts(), strict=True)
    said = Counter({to_hex(line.get_color()): int(text.get_text()[-2]) for line, text in legend})
    assert drawn == said and drawn.total() == 5


def test_people_in_several_groups_are_counted_both_ways():
    waves = stc.solve(table("ab bc ab bc", wave=[1, 1, 2, 2]), by="wave")
    for text in waves.methods(), waves.summary():
        assert "3 people (by id; 6 if counted once in each" in text
    assert "4 people in 2" in stc.solve(table("ab cd", wave=[1, 2]), by="wave").methods()


@pytest.mark.parametrize(("low", "high"), [("a", "b"), (2, 10)])
@pytest.mark.parametrize("step", [1, -1])
def test_a_tie_keeps_the_direction_of_its_rows_unless_both_occur(low, high, step):
    rows = [(high, low, 1), (low, high, 1), (high, low, 2), (high, low, 2), (low, high, 3)]
    edges = pd.DataFrame(rows[::step], columns=["source", "target", "wave"])
    with pytest.warns(stc.InputWarning, match="overruled"):
        result = stc.solve(edges.assign(known=1, list=""), by="wave", known="known", allowed="list")
    for named in result.ties(), result.overruled:
        assert named[["source", "target"]].values.tolist() == [
            [low, high],
            [high, low],
            [low, high],
        ]
