"""Between equally good labelings the seed decides, and never the order of the ids."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.stats import chisquare

import stc_toolkit as stc
from stc_toolkit.solver.blocks import choosing, tuning
from stc_toolkit.tables.lots import draw_lots

# Each shape's ties: those that a symmetry exchanges, and the others.
SHAPES = {
    "star": ("ha hb hc hd", ""),
    "cycle": ("ab bc cd de ea", ""),
    "twins": ("ax bx ay by", "ab"),
    "bow tie": ("ha hb hc hd", "ab cd"),
}
SEEDS, COPIES = 10, 40


def copies_of(shape):
    """Return a network of many copies of a shape, whose ids are in the same order in each."""
    alike, others = (pairs.split() for pairs in SHAPES[shape])
    rows = [
        (f"{copy}{pair[0]}", f"{copy}{pair[1]}", copy, pair if pair in alike else None)
        for copy in range(COPIES)
        for pair in alike + others
    ]
    edges = pd.DataFrame(rows, columns=["source", "target", "copy", "place"])
    is_alike = edges["place"].notna()
    return edges.assign(
        hours=np.where(is_alike, 1.5, 4),
        said=np.where(is_alike, "strong", None),
        kind=np.where(is_alike, "work;lunch", "work"),
    )


def assert_even(edges, strong_in_each_run):
    """Each share comes from 400 draws, so its standard error is at most 0.025."""
    strong = pd.Series(np.mean(strong_in_each_run, axis=0, dtype=float))
    shares = strong.groupby(edges["place"]).mean()
    assert 0.1 < shares.mean() < 0.9
    assert (shares - shares.mean()).abs().max() < 0.1, shares.to_dict()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rules": "none"},
        {"weight": "hours"},
        {"weight": "hours", "rules": "none", "exact": True},
        {"known": "said"},
        {"layer": "kind"},
    ],
    ids=lambda options: "-".join(options) or "default",
)
def test_symmetric_ties_are_strong_equally_often(shape, options):
    edges = copies_of(shape)
    runs = [stc.solve(edges, seed=seed, effort=0.01, workers=1, **options) for seed in range(SEEDS)]
    assert_even(edges, [run.edges["strong"] for run in runs])


@pytest.mark.parametrize("shape", SHAPES)
def test_symmetric_ties_are_strong_equally_often_in_blocks(shape, monkeypatch):
    monkeypatch.setattr(tuning, "BLOCKS_FROM", 1)
    monkeypatch.setattr(tuning, "BLOCK_VOLUME", 100)
    monkeypatch.setattr(choosing, "_divides_well", lambda network: True)
    edges = copies_of(shape)
    runs = [stc.solve(edges, seed=seed, effort=0.01, workers=1) for seed in range(SEEDS)]
    assert_even(edges, [run.edges["strong"] for run in runs])


@pytest.mark.parametrize(
    "strong",
    [
        lambda edges, **options: stc.label_ties(edges, 2, **options)["strong"],
        lambda edges, **options: stc.label_ties(edges, by="copy", **options)["strong"],
        lambda edges, **options: stc.kernelize(edges, 1, **options).solve().edges["strong"],
        lambda edges, **options: stc.cliques(edges, **options).edges["kept"],
    ],
    ids=["two types", "groups", "kernel", "cliques"],
)
def test_every_way_to_label_treats_symmetric_ties_alike(strong):
    edges = copies_of("star")
    assert_even(edges, [strong(edges, seed=seed, effort=0.01, workers=1) for seed in range(SEEDS)])


def test_every_order_of_similar_ids_is_as_likely():
    ids, everyone = pa.array(["1", "10", "11", "2"], pa.large_string()), np.arange(4)
    orders = pd.Series(tuple(np.argsort(draw_lots(ids, everyone, seed))) for seed in range(2400))
    assert orders.nunique() == 24
    assert chisquare(orders.value_counts()).pvalue > 0.01


def test_a_lot_does_not_depend_on_who_else_is_in_the_table():
    ids = pa.array(["ann", "bo", "zoë"], pa.large_string())
    assert draw_lots(ids, np.array([2]), 7) == draw_lots(ids[2:], np.array([0]), 7)
