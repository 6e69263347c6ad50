"""Label the ties of a social network weak, or strong with a type, with a proven bound."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stc_toolkit.runtime.errors import InputError, InputWarning
from stc_toolkit.version import __version__

if TYPE_CHECKING:
    from stc_toolkit import datasets
    from stc_toolkit.api.backbones import Backbones
    from stc_toolkit.api.clustering import Cliques, cliques
    from stc_toolkit.api.decisions import Decision, decide, edge_coloring
    from stc_toolkit.api.kernels import Kernel, kernelize
    from stc_toolkit.api.loading import load
    from stc_toolkit.api.measures import parameters
    from stc_toolkit.api.null_test import NullTest
    from stc_toolkit.api.predicting import Prediction, predict_types
    from stc_toolkit.api.reading import read_edges
    from stc_toolkit.api.result import Result
    from stc_toolkit.api.solving import label_ties, solve
    from stc_toolkit.api.sweeping import sweep
    from stc_toolkit.api.timelines import Timeline, timeline
    from stc_toolkit.api.verifying import Verdict, verify

__all__ = [
    "Backbones",
    "Cliques",
    "Decision",
    "InputError",
    "InputWarning",
    "Kernel",
    "NullTest",
    "Prediction",
    "Result",
    "Timeline",
    "Verdict",
    "__version__",
    "cliques",
    "datasets",
    "decide",
    "edge_coloring",
    "kernelize",
    "label_ties",
    "load",
    "parameters",
    "predict_types",
    "read_edges",
    "solve",
    "sweep",
    "timeline",
    "verify",
]

# Loaded on first use, so that importing the package loads neither pandas nor numba.
_HOMES = {
    "Backbones": "api.backbones",
    "Cliques": "api.clustering",
    "Decision": "api.decisions",
    "Kernel": "api.kernels",
    "NullTest": "api.null_test",
    "Prediction": "api.predicting",
    "Result": "api.result",
    "Timeline": "api.timelines",
    "Verdict": "api.verifying",
    "cliques": "api.clustering",
    "decide": "api.decisions",
    "edge_coloring": "api.decisions",
    "kernelize": "api.kernels",
    "label_ties": "api.solving",
    "load": "api.loading",
    "parameters": "api.measures",
    "predict_types": "api.predicting",
    "read_edges": "api.reading",
    "solve": "api.solving",
    "sweep": "api.sweeping",
    "timeline": "api.timelines",
    "verify": "api.verifying",
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module(f"{__name__}.datasets")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
