"""What the solver is asked for, and what it returns."""

from dataclasses import dataclass
from typing import Any

from stc_toolkit.model.arrays import Flags, Labels
from stc_toolkit.reduce.step import RuleCount


@dataclass(frozen=True)
class Plan:
    """The options of a run, checked, with the machine's cores and memory filled in."""

    rules: tuple[str, ...] = ("all",)
    exact: bool = False
    effort: float = 1.0
    seed: int = 0
    workers: int = 1
    memory: int = 2**62
    max_weak: float | None = None
    """If set, the run ends as soon as it is clear whether this cost can be reached."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A valid labeling, and a true lower bound, in the weights of the instance."""

    labels: Labels
    cost: float
    lower_bound: float
    counts: tuple[RuleCount, ...] = ()
    notes: tuple[str, ...] = ()
    """Why the run did less than it was asked to."""
    work: float = 0.0
    """The ticks that the lane of the bound spent, which do not depend on `workers`."""
    held: Flags | None = None
    """With known labels: the strong ones that were kept."""


def gap(cost: Any, lower_bound: Any) -> float:
    return float((cost - lower_bound) / cost) if cost else 0.0
