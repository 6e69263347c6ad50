"""Shrink a network to a kernel, and lift the kernel's labels back."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from stc_toolkit.api.door import open_table
from stc_toolkit.api.options import NETWORK, SOLVING, check_options, only
from stc_toolkit.api.result import Result
from stc_toolkit.files.loading import read_table
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.arrays import Labels, are_whole
from stc_toolkit.solver.costs import sum_down
from stc_toolkit.solver.plan import Solution
from stc_toolkit.solver.reduce.chain import reduce_instance, reductions_table
from stc_toolkit.solver.reduce.rules import choose_rules
from stc_toolkit.solver.reduce.step import Step
from stc_toolkit.solver.reduce.trimming import trim
from stc_toolkit.solver.solving import lift_and_fill, solve
from stc_toolkit.solver.stages import finish
from stc_toolkit.tables.audit import audit, describe, read_row_labels, violations_table
from stc_toolkit.tables.ids import number_people
from stc_toolkit.tables.job import Job, prepare
from stc_toolkit.tables.labels import attach_labels, check_label_names, label_names
from stc_toolkit.tables.read_options import MEANING
from stc_toolkit.tables.reading import count
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.weights import Scale
from stc_toolkit.version import __version__
from stc_toolkit.views.text import amount

if TYPE_CHECKING:
    import igraph


class Kernel:
    """A smaller problem with opt(input) = opt(kernel) + `offset`. `kernelize` makes one.

    Attributes
    ----------
    offset
        The cost that the rules have settled. It can be negative.
    reductions
        For each rule that fired: how often, what it removed or settled, its offset and seconds.
    """

    def __init__(self, job: Job, step: Step) -> None:
        self._job, self._step = job, step
        self._weights = job.networks[0].scale.weights
        offset = self._weights(step.offset)
        self.offset = int(offset) if offset.is_integer() else offset
        self.reductions = reductions_table(step.counts)
        self.reductions["offset"] = self._weights(self.reductions["offset"])

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The ties, as `source`, `target`, `weight` and `allowed`.

        A tie that is kept only because it closes triangles has weight 0 and an empty list.
        """
        kernel, types = self._step.kernel, self._job.options.types
        bits, code = np.unique(kernel.allowed, return_inverse=True)
        lists = np.empty(len(bits), object)
        for position, allowed in enumerate(bits.tolist()):
            lists[position] = [types.name(k + 1) for k in range(types.count) if allowed >> k & 1]
        weight = self._weights(kernel.weight)
        return pd.DataFrame(
            {
                "source": self._ids.array.take(kernel.network.ends[:, 0]),
                "target": self._ids.array.take(kernel.network.ends[:, 1]),
                "weight": weight.astype(np.int64 if are_whole(weight) else np.float64),
                "allowed": lists[code],
            }
        )

    @cached_property
    def graph(self) -> "igraph.Graph":
        """The kernel in igraph, with `name` on the vertices and `weight` and `allowed` on edges."""
        graph = self._step.kernel.network.graph.copy()
        graph.vs["name"] = self._ids.tolist()
        for name in "weight", "allowed":
            graph.es[name] = self.edges[name].tolist()
        return graph

    def solve(self, **options: Any) -> Result:
        """Solve the kernel and lift its labels. The result is about the original rows.

        The options are `exact`, `time_limit`, `effort`, `seed`, `workers`, `memory_limit`,
        `progress` and `prefix`.
        """
        checked = check_options(1, only("Kernel.solve", options, SOLVING))
        changed = {name: getattr(checked, name) for name in options}
        job = replace(self._job, options=replace(self._job.options, **changed))
        check_label_names(job.table.frame, job.options.prefix)

        def work(clock: Clock) -> Result:
            plan, clock = job.options.plan(), clock.within(job.options.time_limit or inf)
            found = solve(self._step.kernel, replace(plan, rules=("none",)), clock)
            lifted = self._lifted(found.labels)
            bound = sum_down([found.lower_bound, self._step.offset])
            solution = replace(
                lifted, lower_bound=max(0.0, bound), shortfalls=found.shortfalls, work=found.work
            )
            return Result(job, [solution], clock.elapsed())

        return watched(work, job.options.progress)

    def lift(self, labeled: Any) -> pd.DataFrame:
        """Return the original rows with labels, given `edges` with a column `tie_type`.

        The labels may come from any solver, in any row order. If they are valid, the lifted ones
        are too, and cost at most `offset` more. If not, this raises InputError.
        """
        options, kernel = self._job.options, self._step.kernel
        table = read_table(labeled.edges if isinstance(labeled, Result) else labeled, None, None)
        table = replace(table, composes=self._job.table.composes)
        prefix = options.prefix if label_names(options.prefix)[1] in table.frame.columns else ""
        row_labels = read_row_labels(table, options.types, prefix)
        rows = Rows(table, *table.people)
        ids, own, _ = number_people(self._ids, self._ids.iloc[:0], table.composes)
        found = pc.index_in(rows.ids, value_set=ids).fill_null(-1).to_numpy()
        person = np.append(np.append(np.argsort(own), -1)[found], -1)
        first, second = person[rows.first], person[rows.second]
        row_tie, is_known = np.full(len(first), -1, np.int32), (first >= 0) & (second >= 0)
        row_tie[is_known] = kernel.network.find_ties(first[is_known], second[is_known])
        if (row_tie < 0).any():
            raise InputError(
                f"Row {int(row_tie.argmin()) + 1:,} of the labeled table is no tie of the kernel. "
                f"Pass Kernel.edges with labels, not the original table."
            )
        if lacking := kernel.network.ties - len(np.unique(row_tie)):
            raise InputError(
                f"The labeled table lacks {count(lacking, 'tie')} of the kernel. Label every row "
                f"of Kernel.edges, those with weight 0 too."
            )
        checked = audit(
            Ties(rows, None, kernel, Scale(kernel.weight), row_tie, own, 0, 0, 0, 0), row_labels
        )
        if len(checked.fault):
            first_fault = describe(violations_table(rows, [checked]).iloc[0])
            raise InputError(
                f"The kernel's labeling is not valid, with {count(len(checked.fault), 'fault')}. "
                f"The first is at {first_fault}. Solve with weight='weight' and allowed='allowed'."
            )
        labels = self._job.by_row([self._lifted(checked.labels).labels], np.int8(-1))
        return attach_labels(self._job.table.frame, labels, options.types, options.prefix)

    def _lifted(self, kernel_labels: Labels) -> Solution:
        instance = self._job.networks[0].instance
        labels = lift_and_fill(instance, self._step, kernel_labels)
        solution = Solution(labels, 0.0, self._step.counts)
        return finish(instance, solution)

    @cached_property
    def _ids(self) -> pd.Series:
        """Each person's id. Those whom a rule added get ids that nobody in the table has."""
        rows, origin = self._job.rows, self._step.person_origin
        ids = rows.user_ids(self._job.networks[0].person[np.maximum(origin, 0)])
        added = int(np.count_nonzero(origin < 0))
        if added == 0:
            return ids
        everyone = rows.user_ids(np.arange(len(rows.ids)))
        if ids.dtype.kind in "iu" and int(everyone.max()) < 2**62:
            ids = ids.astype(np.int64)
            ids[origin < 0] = int(everyone.max()) + 1 + np.arange(added)
            return ids
        stem = "added_"
        while pc.any(pc.starts_with(rows.ids, stem)).as_py():
            stem = f"_{stem}"
        texts = rows.ids.take(self._job.networks[0].person[np.maximum(origin, 0)]).to_pylist()
        for number, position in enumerate(np.flatnonzero(origin < 0), 1):
            texts[position] = f"{stem}{number}"
        return pd.Series(texts)

    def _metadata(self) -> dict[str, Any]:
        kernel, before = self._step.kernel, self._job.networks[0].instance.network
        figures = {
            "people": before.people,
            "ties": before.ties,
            "types": kernel.types,
            "kernel_people": kernel.network.people,
            "kernel_ties": kernel.network.ties,
            "unsettled_ties": int(np.count_nonzero(kernel.contested)),
            "offset": self.offset,
        }
        columns = {name: name for name in ("source", "target", "weight", "allowed")}
        options = {**self._job.options.stored(), **columns, "mutual": False}
        options |= dict.fromkeys(MEANING)  # Each row of a kernel is a tie.
        return {"kind": "kernel", "version": __version__, "options": options, "figures": figures}

    def __repr__(self) -> str:
        kernel, before = self._step.kernel, self._job.networks[0].instance.network.ties
        return (
            f"<Kernel: {np.count_nonzero(kernel.contested):,} of {count(before, 'tie')} unsettled, "
            f"{kernel.network.ties:,} kept, offset {amount(self.offset)}>"
        )


def kernelize(
    edges: Any, types: int | Sequence[str], *, rules: str | Iterable[str] = "all", **options: Any
) -> Kernel:
    """Shrink a network by rules that keep its optimum, up to a known offset.

    `rules` is "all", "paper", "none", or a list of theorems ("theorem1" to "theorem4"), the
    paper's rules ("3.1" to "5.9"), "twins", "spare_type" and "dominated_tie". "all" and "paper" use
    each rule only where it is safe. Naming an unsafe one is an error. The other options are those
    of `solve`, without `known` and `by`; those about solving become the defaults of `Kernel.solve`.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> kernel = stc.kernelize(stc.datasets.load("netscience"), 3)
    >>> kernel.solve().cost
    173
    """
    given = {**only("kernelize", options, [*NETWORK, *SOLVING]), "rules": rules}
    checked = check_options(types, given)
    table = open_table(edges, checked)

    def work(clock: Clock) -> Kernel:
        job = prepare(table, checked, clock)
        instance = job.networks[0].instance
        clock.enter("reducing")
        step = reduce_instance(instance, choose_rules(checked.rules, instance), clock)
        return Kernel(job, trim(step))

    kernel = watched(work, checked.progress)
    table.reading.warn()
    return kernel
