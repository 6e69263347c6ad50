"""Label an edge table."""

import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from inspect import signature
from typing import Any, Literal

from stc_toolkit.api.door import open_table
from stc_toolkit.api.options import check_options, only
from stc_toolkit.api.result import Result
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.job import Job, prepare, solve_job
from stc_toolkit.tables.labels import check_label_names
from stc_toolkit.tables.options import Options


def solve(
    edges: Any,
    types: int | Sequence[str] = 1,
    *,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    weight: Hashable = None,
    allowed: Hashable = None,
    known: Hashable = None,
    by: Hashable | Sequence[Hashable] = None,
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
) -> Result:
    """Mark each tie weak, or strong with a type, with as few weak ties as can be found.

    Two ties are *rivals* if they meet at a person and their other two people have no tie. Rivals
    never share a type, so a person's strong ties of one type all lead into one clique.

    Parameters
    ----------
    edges
        A DataFrame, an igraph or networkx graph, a sparse matrix, an Arrow table, or a path.
    types
        The number of types of strong tie, from 1 to 64, or their names.
    source, target
        The two columns of people. By default a well-known pair of names, else the first two.
    where, missing, shape, split
        What the table means, if not every row is one tie of two people. See `read_edges`.
    weight
        A column with the cost of calling a tie weak. The rows of one tie add up. "count" counts
        them, unless a column has that name.
    allowed
        A column of lists, or of text such as "1;3": the types that a tie may take. A missing
        value allows every type, and an empty list none.
    known
        A column of labels that you already have: a type, a list of possible types, "strong" or
        "weak". As many as possible are kept, and `Result.overruled` lists the others.
    by
        One or more columns. Each group of rows is a network of its own.
    problem
        "stc", or "ecs" to make all ties that share a person rivals.
    mutual
        Keep only the ties that the table has in both directions.
    rules
        How to shrink the network first: "all", "paper", "none", or a list. See `kernelize`.
    exact
        Go on until the labeling is proved optimal. That can take very long: set `time_limit`.
    time_limit
        The most seconds to take, not counting reading and compiling.
    effort
        Multiplies the work of the search and the bound.
    seed
        The same network, options and seed give the same labels, for any row order and `workers`.
    workers
        The number of cores to use. By default all.
    memory_limit
        Bytes, or a size such as "4GB". By default most of what is free.
    progress
        Whether to show a bar after two seconds. By default in terminals and notebooks.
    prefix
        Goes before the names of the two new columns, `strong` and `tie_type`.
    format, sep, header, encoding, sheet, quote
        How to read a file. See `read_edges`.

    Raises
    ------
    InputError
        If the edges or an option are wrong.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> result = stc.solve(stc.datasets.load("karate"), types=2)
    >>> result.cost, result.lower_bound, result.optimal
    (39, 39, True)
    """
    given = {name: value for name, value in locals().items() if name in OPTION_NAMES}
    options = check_options(types, given)
    if _is_lazy(edges):
        raise InputError(
            "solve needs the whole table in memory. Give a Dask DataFrame to label_ties, with by, "
            "or call its compute() first."
        )
    return solve_table(open_table(edges, options), options)


OPTION_NAMES = tuple(signature(solve).parameters)[2:]


def label_ties(edges: Any, types: int | Sequence[str] = 1, **options: Any) -> Any:
    """Return the same rows with two more columns, `strong` and `tie_type`.

    This is `solve(...).edges`, and takes the same options. A Dask DataFrame needs `by`, and gives
    a lazy one with the same labels.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> labeled = stc.datasets.load("karate").pipe(stc.label_ties, types=3)
    >>> int(labeled["strong"].sum())
    48
    """
    only("label_ties", options, OPTION_NAMES)
    if _is_lazy(edges):
        from stc_toolkit.api.lazy import label_lazily

        checked = check_options(types, options)
        if checked.reading.shape or checked.reading.split:
            raise InputError(
                "shape and split change the rows, so they need a table in memory. Call the Dask "
                "DataFrame's compute() first."
            )
        return label_lazily(edges, checked)
    return solve(edges, types, **options).edges


def solve_table(
    table: EdgeTable, options: Options, solver: Callable[[Job, Clock], list[Solution]] = solve_job
) -> Result:
    check_label_names(table.frame, options.prefix)

    def work(clock: Clock) -> Result:
        job = prepare(table, options, clock)
        began = clock.elapsed()
        solutions = solver(job, clock)
        return Result(job, solutions, clock.elapsed() - began)

    result = watched(work, options.progress)
    table.reading.warn()
    return result


def _is_lazy(edges: object) -> bool:
    return isinstance(edges, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ()))
