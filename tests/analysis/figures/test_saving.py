"""A saved figure keeps its text as text, and matplotlib's settings stay the user's."""

import pickle
from io import BytesIO
from xml.etree import ElementTree

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import stc_toolkit as stc
from stc_toolkit.cli import main

NAMES = ["$\\x$", "</svg><b>", "_a & b"]


@pytest.fixture(scope="module")
def result():
    yield stc.solve(pd.DataFrame({"source": NAMES, "target": [*NAMES[1:], "bell\a"]}))
    pyplot.close("all")


def saved(figure, kind):
    figure.savefig(file := BytesIO(), format=kind)
    return file.getvalue()


def texts(svg):
    return {text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")}


@pytest.mark.parametrize(
    "draw",
    [
        lambda result: result.plot(),
        lambda result: result.plot(Figure().subfigures(1, 2)[0].add_subplot()),
        lambda result: result.plot(person=NAMES[1]),
        lambda result: result.explain(*NAMES[1:]).plot(),
    ],
    ids=["network", "given axes", "person", "explanation"],
)
def test_an_svg_holds_the_names_as_they_are(result, draw):
    assert texts(saved(draw(result).figure.canvas.figure, "svg")) >= {NAMES[0], NAMES[2]}


def test_other_figures_keep_the_users_settings(result):
    settings = matplotlib.rcParams.copy()
    assert b"/CIDFontType2" in saved(result.plot().figure, "pdf")
    (other := Figure()).suptitle("mine")
    assert texts(saved(other, "svg")) == set() and matplotlib.rcParams == settings


def test_a_page_among_others_fits_the_fonts_of_its_file(result):
    def pages(save):
        with PdfPages(file := BytesIO(), metadata={"CreationDate": None}) as pdf:
            save(result.plot(Figure().add_subplot()).figure, pdf)
        return file.getvalue()

    ours = pages(lambda figure, pdf: pdf.savefig(figure))
    assert ours == pages(lambda figure, pdf: Figure.savefig(figure, pdf, format="pdf"))


def test_a_figure_can_be_pickled(result):
    assert NAMES[0] in texts(saved(pickle.loads(pickle.dumps(result.plot().figure)), "svg"))


@pytest.mark.parametrize(("command", "text"), [("label", "strong (25)"), ("sweep", "lower bound")])
def test_the_command_keeps_text_too(command, text, tmp_path):
    assert main([command, "karate", "--plot", str(tmp_path / "a.svg")]) == 0
    assert text in texts((tmp_path / "a.svg").read_bytes())
