"""What the solver is asked for, and what it returns."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from stc_toolkit.runtime.workers import Executor
from stc_toolkit.solver.arrays import Flags, Labels
from stc_toolkit.solver.reduce.step import RuleCount

CertificateKind = Literal["stars", "cliques"]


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
    executor: Executor | None = None
    """What runs the tasks of a network's blocks. By default, `workers` threads do."""
    slots: int | None = None
    """How many tasks the executor runs at once, by default `workers`. Twice as many are sent."""


class Shortfall(NamedTuple):
    """Why a run did less than it was asked to, for how many ties, and the figures behind that."""

    cause: Literal["time", "stars", "known", "model", "memory", "ortools", "worker", "failure"]
    ties: int = 0
    details: tuple[Any, ...] = ()


@dataclass(frozen=True, eq=False)
class Solution:
    """A valid labeling, and a true lower bound, in the weights of the instance."""

    labels: Labels
    lower_bound: float
    counts: tuple[RuleCount, ...] = ()
    shortfalls: tuple[Shortfall, ...] = ()
    work: float = 0.0
    """The ticks that the bound took, which do not depend on `workers`."""
    held: Flags | None = None
    """With known labels: the strong ones that were kept."""
    best_certificate: CertificateKind | None = None
    """The kind that proves more, if the run has compared them."""
