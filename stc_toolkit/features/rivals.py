"""The graph of rivals, for those who want to try a solver of their own."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import first_rows, ties_table
from stc_toolkit.result.entry import options_in, public, run
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import jit, pointers
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import show_bytes
from stc_toolkit.solver.arrays import Ids
from stc_toolkit.solver.plan import Solution
from stc_toolkit.solver.rivals.building import rival_counts, rivals_of
from stc_toolkit.solver.rivals.circles import ONE, Rivals, lowest_end, mates, tie_of, width
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties

if TYPE_CHECKING:
    import igraph

BYTES_PER_PAIR = 100  # At the peak, while igraph copies and indexes the edges.


@public
def rivals(
    edges: Any,
    *,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    weight: Hashable = None,
    layer: Hashable = None,
    by: Hashable | Sequence[Hashable] = None,
    problem: str = "stc",
    mutual: bool = False,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> "igraph.Graph":
    """Return the graph that has a vertex for each tie, and an edge for each two rivals.

    The strong ties of one type are an independent set of it. So the best labeling at one type is
    its heaviest independent set, and at c types its heaviest part that c colors can color.

    The vertices are in the order of `Result.ties()`, and have its `source`, `target`, `weight` and
    any `by` columns. A graph that would not fit `memory_limit` is refused.

    References
    ----------
    Sintos and Tsaparas (2014). Using strong triadic closure to characterize ties in social
    networks. KDD 2014.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> graph = stc.rivals(stc.datasets.load("karate"))
    >>> graph.vcount(), graph.ecount()
    (78, 393)
    """
    import igraph

    table, pairs = run(edges, Options(**options_in(locals())), _ties_and_pairs)
    graph = igraph.Graph(n=len(table), edges=pairs)
    for name, column in table.items():
        graph.vs[str(name)] = column.tolist()
    return graph


def _ties_and_pairs(rows: Rows, networks: list[Ties], clock: Clock) -> tuple[Any, Ids]:
    all_weak = [Solution(np.zeros(ties.instance.network.ties, np.int8), 0) for ties in networks]
    table = ties_table(Labeling(rows, networks, all_weak), measured=False)
    counts = [int(rival_counts(ties.instance).sum()) // 2 for ties in networks]
    needed, limit = sum(counts) * BYTES_PER_PAIR, rows.options.plan().memory
    if needed > limit:
        raise InputError(
            f"There are {sum(counts):,} pairs of rivals, which need {show_bytes(needed)} of "
            f"memory, and the limit is {show_bytes(limit)}. Raise memory_limit, drop the "
            f"best-connected people, or pass the smaller edges of stc.kernelize."
        )
    pairs, first_vertex = [np.zeros((0, 2), np.int64)], 0
    for ties, count in zip(networks, counts, strict=True):
        clock.left()  # Hears Ctrl-C.
        vertex = first_vertex + np.argsort(first_rows(ties)[0])
        if count:
            own = np.empty((count, 2), np.int32)
            _list_pairs(rivals_of(ties.instance), own)
            pairs.append(vertex[own])
        first_vertex += len(vertex)
    return table.iloc[:, : rows.keys.shape[1] + 3], np.concatenate(pairs)


@jit
def _list_pairs(arrays: Rivals, pairs: Ids) -> None:
    """A tie's rivals at a person are all the ties there that are not its mates."""
    net, listed = pointers(arrays), 0
    for end in range(len(arrays.person)):
        person = net.person[end]
        for word in range(width(net, person)):
            others = net.word_mask[net.first_word[person] + word] & ~mates(net, end, word)
            while others:
                other = lowest_end(net, person, word, others)
                if other > end:
                    pairs[listed, 0], pairs[listed, 1] = tie_of(end), tie_of(other)
                    listed += 1
                others &= others - ONE
