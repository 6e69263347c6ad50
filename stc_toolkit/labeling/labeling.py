"""A table's networks with their solutions: what every analysis and view takes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from operator import call
from typing import Any, NamedTuple, TypeVar

import numpy as np

from stc_toolkit.labeling.totals import gap
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.progress import watched
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.groups import label_networks
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.tables.roster import Roster, build_roster
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties
from stc_toolkit.version import __version__

Value = TypeVar("Value")


class Origin(NamedTuple):
    """What a loaded labeling knows of the run that made it. Any other has an empty one."""

    metadata: dict[str, Any]
    note: str | None = None
    """What the user should know about the stored bound."""
    trusted_bound: Fraction | None = None
    """The bound of a file with no digest. It is for all groups, whose own may add up to less."""


@dataclass(frozen=True, eq=False)
class Labeling:
    """Iterate over it for each group's ties and solution. Without `by` there is one group.

    The solutions may come from anywhere: `Solution(labels, lower_bound)` is enough.
    """

    rows: Rows
    networks: list[Ties]
    solutions: list[Solution]
    seconds: float = 0.0
    origin: Origin = field(default_factory=lambda: Origin({}))
    steady: float = 0.0
    """Above 0 if the labels were drawn toward earlier ones, as in a timeline's window."""
    foreign: bool = False
    """Whether the labels were handed in, as another solver's, and not searched for here."""

    def __iter__(self) -> Iterator[tuple[Ties, Solution]]:
        return zip(self.networks, self.solutions, strict=True)

    def by_row(self, values: Sequence[np.ndarray], missing: np.generic) -> np.ndarray:
        """Spread each network's values from its ties to their rows."""
        spread = np.full(len(self.rows.first), missing)
        for ties, own in zip(self.networks, values, strict=True):
            spread[ties.used] = np.append(own, missing)[ties.row_tie]
        return spread

    def map(self, work: Callable[[Ties, Solution, Plan, Clock], Value]) -> list[Value]:
        """Do long work on each network, on all cores, with progress, and within the limits.

        The work has the whole `time_limit` anew, and the networks share it by their sizes.
        """
        plan = self.rows.options.plan()
        at_once = max(1, min(plan.workers, len(self.networks)))
        plan = replace(plan, workers=plan.workers // at_once)
        sizes = [ties.instance.network.ties + 1 for ties in self.networks]

        def work_on_all(clock: Clock) -> list[Value]:
            clocks = clock.within(self.rows.options.time_limit).shares(sizes, at_once)
            tasks = (partial(work, *pair, plan, next(clocks)) for pair in self)
            return list(map_tasks(call, tasks, at_once))

        return watched(work_on_all, self.rows.options.progress)

    @cached_property
    def roster(self) -> Roster:
        return build_roster(self.rows, self.networks)

    @cached_property
    def whole_weights(self) -> bool:
        return all(ties.scale.is_whole for ties in self.networks)

    @cached_property
    def proofs(self) -> list[tuple[Fraction, Fraction]]:
        """Each network's cost and lower bound, exactly, in the user's weights."""
        return [ties.scale.proof(found.labels, found.lower_bound) for ties, found in self]

    def figures_of(self, groups: slice) -> dict[str, Any]:
        """The figures of some networks together. Costs are ints if the weights are whole."""
        cost, bound = (sum(proof[side] for proof in self.proofs[groups]) for side in range(2))
        amount, networks = int if self.whole_weights else float, self.networks[groups]
        if self.origin.trusted_bound and len(networks) == len(self.networks):
            bound = self.origin.trusted_bound
        return {
            "rows": sum(len(ties.row_tie) for ties in networks),
            "people": sum(len(ties.person) for ties in networks),
            "ties": sum(ties.instance.network.ties for ties in networks),
            "n_weak": sum(int((found.labels == 0).sum()) for found in self.solutions[groups]),
            "cost": amount(cost),
            "lower_bound": amount(bound),
            "gap": gap(cost, bound),
            "optimal": cost == bound,
        }

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The totals over all groups. A person counts once in each of their groups."""
        totals = {**self.figures_of(slice(None)), "groups": len(self.networks)}
        return {**totals, "types": self.rows.options.types.count, "seconds": self.seconds}

    @property
    def is_steadied(self) -> bool:
        return bool(self.steady or self.origin.metadata.get("steady"))

    @property
    def is_foreign(self) -> bool:
        return bool(self.foreign or self.origin.metadata.get("foreign"))

    @property
    def version(self) -> str:
        """The version of the toolkit that found the labels."""
        return self.origin.metadata.get("version", __version__)

    @cached_property
    def start_counts(self) -> dict[str, int] | None:
        """With a start: how many ties had a label in it, and how many of them changed."""
        if self.rows.options.start is None:
            return self.origin.metadata.get("start")
        counts = {"given": 0, "changed": 0}
        for ties, found in self:
            if (start := ties.instance.start) is not None:
                counts["given"] += int(np.count_nonzero(start >= 0))
                counts["changed"] += int(np.count_nonzero((start >= 0) & (start != found.labels)))
        return counts

    def metadata(self) -> dict[str, Any]:
        table, options = self.rows.table, self.rows.options.stored()
        options["mutual"] &= not table.reading.undirected
        return {
            "kind": "labels",
            "version": self.version,
            "options": options,
            "figures": self.figures,
            "unicode": "NFC" if table.composes else None,
            "warnings": table.reading.warned_of,
            **({"steady": True} if self.is_steadied else {}),
            **({"foreign": True} if self.is_foreign else {}),
        }


def label(
    rows: Rows, networks: list[Ties], clock: Clock, max_weak: float | None = None
) -> Labeling:
    """Solve each network. With `max_weak`, stop once it is clear whether that can be reached."""
    began, instances = clock.elapsed(), [ties.instance for ties in networks]
    plan, limited = rows.options.plan(max_weak), clock.within(rows.options.time_limit)
    solutions = label_networks(instances, plan, limited) if instances else []
    return Labeling(rows, networks, solutions, clock.elapsed() - began)
