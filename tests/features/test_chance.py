"""Between equally good labelings the seed decides, and never the order of the ids."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from features.symmetric import SEEDS, SHAPES, assert_even, assert_even_on_stars, copies_of
from scipy.stats import chisquare

import stc_toolkit as stc
from stc_toolkit.solver.blocks import choosing, tuning
from stc_toolkit.tables.lots import draw_lots


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        pytest.param({"rules": "none"}, marks=pytest.mark.slow),
        pytest.param({"weight": "hours"}, marks=pytest.mark.slow),
        pytest.param({"weight": "hours", "rules": "none", "exact": True}, marks=pytest.mark.slow),
        pytest.param({"known": "said"}, marks=pytest.mark.slow),
        pytest.param({"layer": "kind"}, marks=pytest.mark.slow),
    ],
    ids=lambda options: "-".join(options) or "default",
)
def test_symmetric_ties_are_strong_equally_often(shape, options):
    edges = copies_of(shape)
    runs = [stc.solve(edges, seed=seed, effort=0.01, workers=1, **options) for seed in range(SEEDS)]
    assert_even(edges, [run.edges["strong"] for run in runs])


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_symmetric_ties_are_strong_equally_often_in_blocks(shape, monkeypatch):
    monkeypatch.setattr(tuning, "BLOCKS_FROM", 1)
    monkeypatch.setattr(tuning, "BLOCK_VOLUME", 100)
    monkeypatch.setattr(choosing, "_divides_well", lambda network: True)
    edges = copies_of(shape)
    runs = [stc.solve(edges, seed=seed, effort=0.01, workers=1) for seed in range(SEEDS)]
    assert_even(edges, [run.edges["strong"] for run in runs])


@pytest.mark.slow
@pytest.mark.parametrize("given", [{"types": 2}, {"by": "copy"}], ids=["two types", "groups"])
def test_symmetric_ties_are_treated_alike_with(given):
    assert_even_on_stars(lambda edges, **more: stc.label_ties(edges, **given, **more)["strong"])


def test_every_order_of_similar_ids_is_as_likely():
    ids, everyone = pa.array(["1", "10", "11", "2"], pa.large_string()), np.arange(4)
    orders = pd.Series(tuple(np.argsort(draw_lots(ids, everyone, seed))) for seed in range(2400))
    assert orders.nunique() == 24
    assert chisquare(orders.value_counts()).pvalue > 0.01


def test_a_lot_does_not_depend_on_who_else_is_in_the_table():
    ids = pa.array(["ann", "bo", "zoë"], pa.large_string())
    assert draw_lots(ids, np.array([2]), 7) == draw_lots(ids[2:], np.array([0]), 7)
