"""`cliques` keeps the promises of `solve` about chance and about what a file holds."""

import pytest
from features.layered import open_triangle
from features.symmetric import assert_even_on_stars
from labeling import leaks

import stc_toolkit as stc
from stc_toolkit.cli import main


def test_symmetric_ties_are_treated_alike():
    assert_even_on_stars(lambda edges, **options: stc.cliques(edges, **options).edges["kept"])


@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
@pytest.mark.usefixtures("in_a_folder", "small_or_streamed")
def test_the_command_gives_nothing_away():
    leaks.assert_command_keeps_secrets("cliques --people secret.csv")


def test_handles_read_back_from_the_file_of_people(in_a_folder):
    leaks.assert_handles_read_back("cliques")


def test_the_command_refuses_layers(in_a_folder):
    open_triangle().to_csv("ties.csv", index=False)
    assert main(["cliques", "ties.csv", "--layer", "layer"]) == 2
