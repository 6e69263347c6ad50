"""From a user's edges to the networks in them, and on to their solutions."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
import pandas as pd

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.groups import label_networks
from stc_toolkit.solver.instance import Instance, Known
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.groups import split_rows
from stc_toolkit.tables.known import known_of
from stc_toolkit.tables.lists import doubt_emptied_lists
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.rows import Rows, counts_rows, parse_rows
from stc_toolkit.tables.ties import Ties, build_ties


@dataclass(frozen=True, eq=False)
class Job:
    """A table and its networks: one for each row of `keys`. The options name real columns."""

    options: Options
    rows: Rows
    keys: pd.DataFrame
    networks: list[Ties]

    @property
    def table(self) -> EdgeTable:
        return self.rows.table

    @cached_property
    def known(self) -> list[Known | None]:
        return [known_of(ties) for ties in self.networks]

    def by_row(self, values: Sequence[np.ndarray], missing: np.generic) -> np.ndarray:
        """Spread each network's values from its ties to their rows."""
        spread = np.full(len(self.table.frame), missing)
        for ties, own in zip(self.networks, values, strict=True):
            used = slice(None) if ties.subset is None else ties.subset
            spread[used] = np.append(own, missing)[ties.row_tie]
        return spread


@dataclass(frozen=True, eq=False)
class Part:
    """One network of a job, solved."""

    ties: Ties
    known: Known | None
    solution: Solution

    @cached_property
    def instance(self) -> Instance:
        """The problem that the labels and the bound refer to, known labels included."""
        return replace(self.ties.instance, known=self.known).holding(self.solution.held)

    @cached_property
    def proof(self) -> tuple[Fraction, Fraction]:
        """The cost and its lower bound, exactly, in the user's weights."""
        return self.ties.scale.proof(self.solution.labels, self.solution.lower_bound)


def prepare(table: EdgeTable, options: Options, clock: Clock) -> Job:
    """Check the columns that the options name, and build each group's instance."""
    clock.enter("reading")
    rows = parse_rows(
        table,
        types=options.types,
        weight=options.weight,
        allowed=options.allowed,
        known=options.known,
    )
    keys, subsets = split_rows(table, options.by)
    networks = []
    for subset in subsets:
        clock.left()
        networks.append(
            build_ties(
                rows,
                types=options.types.count,
                problem=options.problem,
                mutual=options.mutual,
                subset=subset,
            )
        )
    doubt_emptied_lists(networks)

    def found(option: str) -> Hashable:
        name = getattr(options, option)
        return None if name is None else table.column(name, option).name

    options = replace(
        options,
        source=table.source,
        target=table.target,
        weight=options.weight if counts_rows(table, options.weight) else found("weight"),
        allowed=found("allowed"),
        known=found("known"),
        by=tuple(keys.columns),
        reading=table.options,
    )
    return Job(options, rows, keys, networks)


def solve_job(job: Job, clock: Clock, max_weak: float | None = None) -> list[Solution]:
    problems = [replace(t.instance, known=k) for t, k in zip(job.networks, job.known, strict=True)]
    limit = job.options.time_limit
    clock = clock if limit is None else clock.within(limit)
    return label_networks(problems, job.options.plan(max_weak), clock) if problems else []
