"""A true null is rejected as seldom as its level says. benchmarks/calibration.py draws more."""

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
    calibration = import_module("calibration")
    monkeypatch.setattr("stc_toolkit.analysis.nulls.null_models.LABELINGS", 3)  # To be quick.
    return calibration


@pytest.mark.slow
@pytest.mark.parametrize("design", [*LINKED, "groups whose ids start again", "layers"])
def test_a_shuffle_keeps_its_level(calibration, design):
    counts = calibration.outcomes(calibration.DESIGNS[design], "shuffle", 24)
    assert counts.pop("refused") == 0
    assert max(counts.values()) <= calibration.most_rejections(24)


@pytest.mark.slow
@pytest.mark.parametrize("null", ["degrees", "mixing"])
def test_rewiring_keeps_its_level_or_refuses(calibration, null, monkeypatch):
    monkeypatch.setattr(calibration, "DRAWS", 19)  # Each costs a solve.
    monkeypatch.setattr(calibration, "LEVEL", 0.1)  # The least p that so few can give.
    studies = {"missing values": 12, LINKED[0]: 3, LINKED[1]: 1, "layers": 1}
    counts = pd.DataFrame(
        calibration.outcomes(calibration.DESIGNS[name], null, studies[name]) for name in studies
    )
    assert counts.pop("refused").tolist() == [0, 0, 1, 1]
    assert counts.sum().max() <= calibration.most_rejections(15)
