"""A sweep keeps the promises of `solve`."""

import random

import pytest
from features.layered import Layered, random_case
from labeling import leaks
from oracle import columns_of, repeats

import stc_toolkit as stc


@pytest.mark.parametrize("problem", ["stc", "ecs"])
def test_layers_count(problem):
    rng = random.Random(problem)
    for _ in repeats(4):
        table, most = random_case(rng)
        given = {"layer": "layer", "problem": problem, **columns_of(table)}
        best = [Layered(table, types, problem).optimum() for types in range(1, most + 1)]
        assert stc.sweep(table, most, exact=True, **given)["cost"].tolist() == best


@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
@pytest.mark.usefixtures("in_a_folder", "small_or_streamed")
def test_the_command_gives_nothing_away():
    leaks.assert_command_keeps_secrets("sweep --max-types 1")
