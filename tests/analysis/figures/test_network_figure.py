"""A network's figure shows what its legend says, and stays readable as the ties grow many."""

import random
from itertools import combinations

import igraph
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import stc_toolkit as stc
from stc_toolkit.analysis.figures.canvas import blank_axes


def lines(ax):
    """Return a row for each line: its two ends, and whether it is gray, its opacity and width."""
    rows = []
    for own in ax.collections:
        if isinstance(own, LineCollection) and (segments := own.get_segments()):
            colors = np.resize(own.get_edgecolor(), (len(segments), 4))
            widths = np.resize(own.get_linewidth(), len(segments))
            for ends, color, width in zip(segments, colors, widths, strict=True):
                rows.append((frozenset(map(tuple, ends)), np.ptp(color[:3]) == 0, color[3], width))
    return pd.DataFrame(rows, columns=["ends", "gray", "opacity", "width"])


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def ends_of(ties, places):
    pairs = ties[["source", "target"]].to_numpy()
    return {frozenset(map(tuple, places.loc[pair].to_numpy())) for pair in pairs}


@pytest.fixture(scope="module")
def club():
    return stc.solve(stc.datasets.load("karate"))


@pytest.fixture(scope="module")
def school():
    """Six classes of 30, with about 3,000 ties, of which two in five run between classes."""
    rng, pairs = np.random.default_rng(0), np.array(list(combinations(range(180), 2)))
    chance = np.where(pairs[:, 0] // 30 == pairs[:, 1] // 30, 0.7, 0.09)
    edges = pd.DataFrame(pairs[rng.random(len(pairs)) < chance], columns=["source", "target"])
    return stc.solve(edges, effort=0.02)


def test_weak_false_draws_the_strong_ties_and_no_other(club):
    ax = club.plot(blank_axes(), weak=False)
    assert set(lines(ax)["ends"]) == ends_of(club.ties().query("strong"), club.layout())
    assert legend(ax) == ["strong (25)"]


@pytest.mark.slow
def test_weak_ties_recede_as_they_grow_many_unless_they_are_asked_for(club, school):
    def opacity(result, **options):
        weak = lines(result.plot(blank_axes(), **options)).query("gray")
        assert len(weak) == result.n_weak
        return weak["opacity"].mean()

    assert opacity(school) < opacity(club) / 2
    assert opacity(school, weak=True) >= opacity(club)


def test_the_layout_parts_groups_that_many_weak_ties_join(school):
    places = school.layout().to_numpy()
    distance = np.linalg.norm(places[:, None] - places, axis=2) + np.diag(np.full(180, np.inf))
    assert np.mean(distance.argmin(axis=1) // 30 == np.arange(180) // 30) > 0.95
    assert distance.min() > 0.01 * np.ptp(places)


def test_a_layout_is_repeatable_and_leaves_the_users_chance_alone(club):
    state = random.getstate()
    assert club.layout().equals(club.layout()) and random.getstate() == state


@pytest.mark.parametrize(
    "graph",
    [igraph.Graph.Full(2), igraph.Graph.Star(1200), igraph.Graph.Ring(5) + igraph.Graph.Full(4)],
    ids=["pair", "star", "two parts"],
)
def test_everyone_gets_a_place_of_their_own(graph):
    places = stc.solve(graph).layout()
    assert np.isfinite(places.to_numpy()).all() and not places.duplicated().any()


def test_firm_ties_stand_out(club):
    draws = club.draws(20)
    is_firm = (draws.ties["strong_share"] >= 0.9) & club.ties()["strong"]
    ax = club.plot(blank_axes(), draws=draws)
    strong = lines(ax).query("not gray")
    drawn_firm = strong["ends"].isin(ends_of(club.ties()[is_firm], club.layout()))
    firm, loose = (strong.loc[own, ["opacity", "width"]] for own in (drawn_firm, ~drawn_firm))
    assert (firm.min() > 1.5 * loose.max()).all()
    assert legend(ax)[-2:] == [f"≥ 90% of draws ({is_firm.sum()})", f"fewer ({len(loose)})"]


def test_each_group_takes_its_own_shares():
    edges = pd.DataFrame({"source": list("aabab"), "target": list("bccbc"), "wave": list("xxxyy")})
    result = stc.solve(edges, by="wave")
    draws = result.draws(40)
    for wave, firm in ("x", 3), ("y", 0):
        assert f"≥ 90% of draws ({firm})" in legend(
            result.plot(blank_axes(), draws=draws, group=wave)
        )


def test_bad_arguments_are_refused(club):
    for draws in stc.solve(stc.datasets.load("karate"), 2).draws(2), 100, club:
        with pytest.raises(stc.InputError, match="this result's own"):
            club.plot(blank_axes(), draws=draws)
    with pytest.raises(stc.InputError, match="weak must be"):
        club.plot(blank_axes(), weak="no")


def test_a_person_without_weak_ties_keeps_only_their_circles(club):
    circles = club.circles()
    for person in 0, club.people().query("strong_ties == 0")["person"].iloc[0]:
        ax = club.plot(blank_axes(), person=person, weak=False)
        members = circles.loc[circles["person"] == person, "member"]
        assert {text.get_text() for text in ax.texts} == set(map(str, members))


@pytest.mark.slow
@pytest.mark.parametrize(("inches", "fewest"), [(9, 70), (5, 20)])
def test_no_name_covers_another(lesmis, inches, fewest):
    figure = Figure((inches, 0.75 * inches), layout="compressed")
    ax = stc.solve(lesmis).plot(figure.add_subplot())
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) >= fewest and "Valjean" in [text.get_text() for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
