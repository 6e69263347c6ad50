"""A job with its solutions, and the figures that sum them up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from typing import Any

import numpy as np
import pyarrow.compute as pc

from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.ids import number_people
from stc_toolkit.tables.job import Job, Part
from stc_toolkit.tables.rows import counts_rows
from stc_toolkit.version import __version__

COUNTS = ("rows", "people", "ties", "n_weak")
FIGURES = (*COUNTS, "cost", "lower_bound", "gap", "optimal")


@dataclass(frozen=True, eq=False)
class Run:
    job: Job
    parts: list[Part]
    seconds: float

    @classmethod
    def of(cls, job: Job, solutions: Sequence[Solution], seconds: float) -> "Run":
        parts = zip(job.networks, job.known, solutions, strict=True)
        return cls(job, [Part(*part) for part in parts], seconds)

    @cached_property
    def whole_weights(self) -> bool:
        return all(part.ties.scale.is_whole for part in self.parts)

    def figures_of(self, *parts: Part) -> dict[str, Any]:
        """The figures of some networks together. Costs are ints if the weights are whole."""
        cost, bound = (sum(part.proof[side] for part in parts) for side in range(2))
        amount = int if self.whole_weights else float
        return {
            "rows": sum(len(part.ties.row_tie) for part in parts),
            "people": sum(part.ties.instance.network.people for part in parts),
            "ties": sum(part.ties.instance.network.ties for part in parts),
            "n_weak": sum(int(np.count_nonzero(part.solution.labels == 0)) for part in parts),
            "cost": amount(cost),
            "lower_bound": amount(bound),
            "gap": gap(cost, bound),
            "optimal": cost == bound,
        }

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The totals over all groups. A person counts once in each of their groups."""
        totals = {**self.figures_of(*self.parts), "groups": len(self.parts)}
        return {**totals, "types": self.job.options.types.count, "seconds": self.seconds}

    def metadata(self) -> dict[str, Any]:
        options = self.job.options.stored()
        options["mutual"] &= not self.job.table.reading.undirected
        return {
            "format_version": 2 if self._needs_version_2 else 1,
            "kind": "labels",
            "version": __version__,
            "options": options,
            "figures": self.figures,
            "unicode": "NFC" if self.job.table.composes else None,
            "warnings": self.job.table.reading.doubts,
        }

    @cached_property
    def _needs_version_2(self) -> bool:
        """Whether a reader of version 1 would find other people, ties or weights in the rows."""
        table, ids = self.job.table, self.job.rows.ids
        if counts_rows(table, self.job.options.weight):
            return True
        if not isinstance(table.options.where, bool | None):
            return True
        if not table.options.missing and pc.all(pc.string_is_ascii(ids), min_count=0).as_py():
            return False
        ends = table.column(table.source), table.column(table.target)
        return len(number_people(*ends, composes=False)[0]) != len(ids)


def gap(cost: Any, lower_bound: Any) -> float:
    return float((cost - lower_bound) / cost) if cost else 0.0


def add_up(figures: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Return the figures of several networks together."""
    totals: dict[str, Any] = {name: sum(one[name] for one in figures) for name in COUNTS}
    for name in "cost", "lower_bound":
        amounts = [one[name] for one in figures]
        totals[name] = sum(amounts) if all(isinstance(a, int) for a in amounts) else fsum(amounts)
    totals["gap"] = float(gap(totals["cost"], totals["lower_bound"]))
    totals["optimal"] = all(one["optimal"] for one in figures)
    totals["groups"] = sum(one.get("groups", 1) for one in figures)
    return totals
