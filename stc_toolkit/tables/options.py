"""The options of a job, after they are checked."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from stc_toolkit.runtime.machine import available_cores
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.solver.instance import Problem
from stc_toolkit.solver.plan import Plan
from stc_toolkit.tables.read_options import ReadOptions
from stc_toolkit.tables.typeset import TypeSet

MEMORY_SHARE = 0.85  # Of what is free, if the user sets no limit.


@dataclass(frozen=True)
class Options:
    """The fields mean what the arguments of `solve` do."""

    types: TypeSet
    source: Hashable = None
    target: Any = None
    weight: Hashable = None
    allowed: Hashable = None
    known: Hashable = None
    by: tuple[Hashable, ...] = ()
    problem: Problem = "stc"
    mutual: bool = False
    rules: tuple[str, ...] = ("all",)
    exact: bool = False
    time_limit: float | None = None
    effort: float = 1.0
    seed: int = 0
    workers: int | None = None
    memory_limit: int | None = None
    progress: bool | None = None
    prefix: str = ""
    reading: ReadOptions = field(default_factory=ReadOptions)

    def plan(self, max_weak: float | None = None) -> Plan:
        memory = self.memory_limit or int(MEMORY_SHARE * free_memory())
        workers = self.workers or available_cores()
        return Plan(self.rules, self.exact, self.effort, self.seed, workers, memory, max_weak)

    def stored(self) -> dict[str, Any]:
        """Return the options that decide the labels, as a Parquet file's metadata has them."""
        names = ("source", "target", "weight", "allowed", "known", "problem", "mutual", "exact")
        return {
            "types": self.types.option,
            **{name: getattr(self, name) for name in (*names, "time_limit", "effort", "seed")},
            "by": list(self.by) or None,
            "rules": list(self.rules),
            "prefix": self.prefix,
            **self.reading.meaning(),
            "quote": self.reading.quote,
        }
