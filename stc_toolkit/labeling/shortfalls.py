"""Say why a run did less than it was asked to."""

from stc_toolkit.runtime.memory import show_bytes
from stc_toolkit.solver.plan import Shortfall

_OPEN = "Exact solving left {ties:,} ties open: "
_SENTENCES = {
    "time": "The time limit cut the run short, so another run may give other labels.",
    "stars": "Memory was short, so the bound had less room for stars and may be lower.",
    "known": "Up to {ties:,} more of the known labels might be kept together.",
    "model": _OPEN + "its model was not built, since it needs at least {} of memory and {} are "
    "left under memory_limit.",
    "memory": _OPEN + "the solver reached the memory limit.",
    "ortools": _OPEN + "it needs ortools, which is not installed for this Python.",
    "worker": _OPEN + "the solver's process {}.",
    "failure": _OPEN + "the solver failed ({}).",
}


def describe_shortfall(shortfall: Shortfall) -> str:
    cause, ties, details = shortfall
    shown = map(show_bytes, details) if cause == "model" else details
    return _SENTENCES[cause].format(*shown, ties=ties)
