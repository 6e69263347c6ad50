"""Shrink a network to a kernel, and lift the kernel's labels back."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from stc_toolkit.files.loading import read_table
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import Unset
from stc_toolkit.labeling.summary import amount
from stc_toolkit.labeling.tables import reductions_table
from stc_toolkit.result.entry import check_type_names, options_in, public, run
from stc_toolkit.result.result import Result
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError, check_made
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.arrays import Labels, are_whole
from stc_toolkit.solver.costs import sum_down
from stc_toolkit.solver.plan import Solution
from stc_toolkit.solver.reduce.chain import reduce_instance, trim
from stc_toolkit.solver.reduce.rules import choose_rules
from stc_toolkit.solver.reduce.step import Step
from stc_toolkit.solver.solving import lift_and_fill, solve
from stc_toolkit.solver.stages import finish
from stc_toolkit.tables.audit import audit, describe, read_row_labels, violations_table
from stc_toolkit.tables.ids import number_people, positions_in
from stc_toolkit.tables.labels import check_label_names, label_column
from stc_toolkit.tables.option_checks import MEANING
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import count
from stc_toolkit.tables.rows import Rows, parse_rows
from stc_toolkit.tables.ties import Ties, build_ties
from stc_toolkit.tables.weights import Scale
from stc_toolkit.version import __version__

if TYPE_CHECKING:
    import igraph

_INHERITED: Any = Unset("as in kernelize")


class Kernel:
    """A smaller problem with opt(input) = opt(kernel) + `offset`. `kernelize` makes one.

    Attributes
    ----------
    offset
        The cost that the rules have settled. It can be negative.
    reductions
        For each rule that fired: how often, what it removed or settled, its offset and seconds.
    """

    def __init__(self, shrunk: tuple[Ties, Step]) -> None:
        check_made(shrunk, tuple, "Kernel", "stc.kernelize(edges, types)")
        self._ties, self._step = ties, step = shrunk
        offset = ties.scale.weights(step.offset)
        self.offset = int(offset) if offset.is_integer() else offset
        self.reductions = reductions_table([(ties, step)])

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The ties, as `source`, `target`, `weight`, `allowed` and, with layers, `layer`.

        A tie that is kept only because it closes triangles has weight 0 and an empty list.
        """
        kernel, types = self._step.kernel, self._ties.rows.options.types
        bits, code = np.unique(kernel.allowed, return_inverse=True)
        lists = np.empty(len(bits), object)
        for position, allowed in enumerate(bits.tolist()):
            lists[position] = [types.name(k + 1) for k in range(types.count) if allowed >> k & 1]
        weight = self._ties.scale.weights(kernel.weight)
        edges = pd.DataFrame(
            {
                "source": self._ids.array.take(kernel.network.ends[:, 0]),
                "target": self._ids.array.take(kernel.network.ends[:, 1]),
                "weight": weight.astype(np.int64 if are_whole(weight) else np.float64),
                "allowed": lists[code],
            }
        )
        if self._ties.layers is not None:  # Rules add a tie only where all have the same layers.
            edges["layer"] = self._ties.layers.texts(np.maximum(self._step.tie_origin, 0))
        return edges

    @cached_property
    def graph(self) -> "igraph.Graph":
        """The kernel in igraph, with `name` on the vertices, and the other columns on the edges."""
        graph = self._step.kernel.network.graph.copy()
        graph.vs["name"] = self._ids.tolist()
        for name in self.edges.columns[2:]:
            graph.es[name] = self.edges[name].tolist()
        return graph

    @public
    def solve(
        self,
        *,
        exact: bool = _INHERITED,
        time_limit: float | None = _INHERITED,
        effort: float = _INHERITED,
        seed: int = _INHERITED,
        workers: int | None = _INHERITED,
        memory_limit: int | str | None = _INHERITED,
        progress: bool | None = _INHERITED,
        prefix: str = _INHERITED,
    ) -> Result:
        """Solve the kernel and lift its labels. The result is about the original rows.

        References
        ----------
        Grüttemeier, Komusiewicz and Morawietz (2020). Maximum edge-colorable subgraph and strong
        triadic closure parameterized by distance to low-degree graphs. arXiv:2002.08659.

        Examples
        --------
        >>> import stc_toolkit as stc
        >>> stc.kernelize(stc.datasets.load("karate"), 1).solve(exact=True).cost
        53
        """
        given = {n: value for n, value in options_in(locals()).items() if value is not _INHERITED}
        options = replace(self._ties.rows.options, **given)
        rows = replace(self._ties.rows, options=options)
        check_label_names(rows.table.frame, options.prefix)

        def work(clock: Clock) -> Result:
            plan, clock = options.plan(), clock.within(options.time_limit or inf)
            kernel = self
            if options.seed != self._ties.rows.options.seed:  # It also decides what the rules keep.
                kernel = _shrink(rows, [build_ties(rows, self._ties.used)], clock)
            found = solve(kernel._step.kernel, replace(plan, rules=("none",)), clock)
            lifted = kernel._lifted(found.labels)
            bound = sum_down([found.lower_bound, kernel._step.offset])
            solution = replace(
                lifted, lower_bound=max(0.0, bound), shortfalls=found.shortfalls, work=found.work
            )
            ties = replace(kernel._ties, rows=rows)
            return Result(Labeling(rows, [ties], [solution], clock.elapsed()))

        return watched(work, options.progress)

    def lift(self, labeled: Any) -> pd.DataFrame:
        """Return the original rows with labels, given `edges` with a column `tie_type`.

        The labels may come from any solver, in any row order. If they are valid, the lifted ones
        are too, and cost at most `offset` more. If not, this raises InputError.
        """
        options, kernel = self._ties.rows.options, self._step.kernel
        table = read_table(labeled.edges if isinstance(labeled, Result) else labeled, None, None)
        table = replace(table, composes=self._ties.rows.table.composes)
        prefix = label_column(table.frame, options.prefix).removesuffix("tie_type")
        row_labels = read_row_labels(table, options.types, prefix)
        rows = parse_rows(table, Options())
        ids, own, _ = number_people(self._ids, self._ids.iloc[:0], table.composes)
        person = np.append(np.argsort(own), -1)[positions_in(rows.ids, ids)]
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
        ties = Ties(rows, slice(None), kernel, Scale(kernel.weight), row_tie, own)
        checked = audit(ties, row_labels)
        if len(checked.fault):
            first_fault = describe(violations_table(rows, [checked]).iloc[0])
            named = ", ".join(f"{name}={name!r}" for name in self.edges.columns[2:])
            raise InputError(
                f"The kernel's labeling is not valid, with {count(len(checked.fault), 'fault')}. "
                f"The first is at {first_fault}. Solve with {named}."
            )
        return Result(Labeling(self._ties.rows, [self._ties], [self._lifted(checked.labels)])).edges

    def _lifted(self, kernel_labels: Labels) -> Solution:
        labels = lift_and_fill(self._ties.instance, self._step, kernel_labels)
        return finish(self._ties.instance, Solution(labels, 0.0, self._step.counts))

    @cached_property
    def _ids(self) -> pd.Series:
        """Each person's id. Those whom a rule added get ids that nobody in the table has."""
        rows, origin = self._ties.rows, self._step.person_origin
        ids = rows.user_ids(self._ties.person[np.maximum(origin, 0)])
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
        texts = rows.ids.take(self._ties.person[np.maximum(origin, 0)]).to_pylist()
        for number, position in enumerate(np.flatnonzero(origin < 0), 1):
            texts[position] = f"{stem}{number}"
        return pd.Series(texts)

    def _metadata(self) -> dict[str, Any]:
        kernel, before = self._step.kernel, self._ties.instance.network
        figures = {
            "people": before.people,
            "ties": before.ties,
            "types": kernel.types,
            "kernel_people": kernel.network.people,
            "kernel_ties": kernel.network.ties,
            "unsettled_ties": int(np.count_nonzero(kernel.contested)),
            "offset": self.offset,
        }
        columns = {name: name for name in self.edges.columns}
        options = {**self._ties.rows.options.stored(), **columns, "mutual": False}
        options |= dict.fromkeys(MEANING)  # Each row of a kernel is a tie.
        about = {"kind": "kernel", "version": __version__, "options": options, "figures": figures}
        return about | {"unicode": "NFC" if self._ties.rows.table.composes else None}

    def __repr__(self) -> str:
        kernel, before = self._step.kernel, self._ties.instance.network.ties
        return (
            f"<Kernel: {np.count_nonzero(kernel.contested):,} of {count(before, 'tie')} unsettled, "
            f"{kernel.network.ties:,} kept, offset {amount(self.offset)}>"
        )


@public
def kernelize(
    edges: Any,
    types: int | Sequence[str],
    *,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    weight: Hashable = None,
    allowed: Hashable = None,
    layer: Hashable = None,
    by: Literal[False] | None = None,
    problem: str = "stc",
    mutual: bool = False,
    rules: str | Iterable[str] = "all",
    exact: bool = False,
    time_limit: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
    prefix: str = "",
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> Kernel:
    """Shrink a network by rules that keep its optimum, up to a known offset.

    What is left is a *kernel*: any labeling of it lifts to one of the whole network, and an optimal
    one to an optimal one. The options about solving become the defaults of `Kernel.solve`.

    References
    ----------
    Grüttemeier, Komusiewicz and Morawietz (2020). Maximum edge-colorable subgraph and strong
    triadic closure parameterized by distance to low-degree graphs. arXiv:2002.08659.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> kernel = stc.kernelize(stc.datasets.load("netscience"), 3)
    >>> kernel.solve().cost
    173
    """
    options = Options(**options_in(locals()))
    if options.by:
        raise InputError("A kernel is of one network, so by can only be False. Pass one group.")
    return run(edges, options, _shrink)


def _shrink(rows: Rows, networks: list[Ties], clock: Clock) -> Kernel:
    check_type_names(rows)
    clock.enter("reducing")
    instance = networks[0].instance
    step = reduce_instance(instance, choose_rules(rows.options.rules, instance), clock)
    return Kernel((networks[0], trim(step)))
