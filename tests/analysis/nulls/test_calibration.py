"""A true null is rejected in about 5% of studies. benchmarks/calibration.py draws more of them."""

from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore:.*nobody in the edges")

LINKED = ["groups that share a person", "waves with gaps and changes"]


@pytest.fixture
def calibration(monkeypatch):
    pytest.importorskip("resource")  # The benchmarks need it, and Windows has none.
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    return import_module("calibration")


@pytest.mark.slow
@pytest.mark.parametrize("design", [*LINKED, "groups whose ids start again", "layers"])
def test_a_shuffle_keeps_its_level(calibration, design, monkeypatch):
    monkeypatch.setattr("stc_toolkit.analysis.nulls.null_models.LABELINGS", 3)  # To be quick.
    counts = calibration.outcomes(calibration.DESIGNS[design], "shuffle", 40)
    assert counts.pop("refused") == 0
    assert max(counts.values()) <= calibration.most_rejections(40)


@pytest.mark.slow
@pytest.mark.parametrize("null", ["degrees", "mixing"])
def test_rewiring_keeps_its_level_or_refuses(calibration, null):
    studies = {"missing values": 16, LINKED[0]: 6, LINKED[1]: 2, "layers": 2}
    counts = pd.DataFrame(
        calibration.outcomes(calibration.DESIGNS[name], null, studies[name]) for name in studies
    )
    assert counts.pop("refused").tolist() == [0, 0, 2, 2]
    assert counts.sum().max() <= calibration.most_rejections(22)
