"""Label an edge table."""

import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal

from stc_toolkit.result.entry import options_in, public, solve_table
from stc_toolkit.result.result import Result
from stc_toolkit.tables.options import Options


@public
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
    ids: str | None = None,
    weight: Hashable = None,
    allowed: Hashable = None,
    layer: Hashable = None,
    known: Hashable = None,
    start: Any = None,
    people: Any = None,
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
    scheduler: Any = None,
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
    never share a type, so a person's strong ties of one type all lead into one clique. That is
    strong triadic closure (STC). The `Result` holds the labels, and a lower bound that says how
    close to the fewest weak ties they are. Wrong edges or options raise InputError.

    References
    ----------
    Sintos and Tsaparas (2014). Using strong triadic closure to characterize ties in social
    networks. KDD 2014.

    Grüttemeier, Komusiewicz and Morawietz (2020). Maximum edge-colorable subgraph and strong
    triadic closure parameterized by distance to low-degree graphs. arXiv:2002.08659.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> karate = stc.datasets.load("karate")
    >>> result = stc.solve(karate, types=2)
    >>> result.cost, result.lower_bound, result.optimal
    (39, 39, True)
    >>> stc.solve(karate, types=2, start=result, seed=1).edges.equals(result.edges)
    True
    """
    options = Options(**options_in(locals()))
    if _is_lazy(edges):
        from stc_toolkit.features.large.dask_tables import solve_gathered

        return solve_gathered(edges, options)
    return solve_table(edges, options)


@public
def label_ties(
    edges: Any,
    types: int | Sequence[str] = 1,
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
    known: Hashable = None,
    start: Any = None,
    people: Any = None,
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
    scheduler: Any = None,
    progress: bool | None = None,
    prefix: str = "",
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> Any:
    """Return the same rows with two more columns, `strong` and `tie_type`.

    This is `solve(...).edges`: a person's strong ties of one type all lead into one clique, and
    few ties are weak. A Dask DataFrame gives one with the same labels, which with `by` is lazy.

    References
    ----------
    Sintos and Tsaparas (2014). Using strong triadic closure to characterize ties in social
    networks. KDD 2014.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> labeled = stc.datasets.load("karate").pipe(stc.label_ties, types=3)
    >>> int(labeled["strong"].sum())
    48
    """
    options = Options(**options_in(locals()))
    if _is_lazy(edges):
        from stc_toolkit.features.large.dask_tables import label_lazily

        return label_lazily(edges, options)
    return solve_table(edges, options).edges


def _is_lazy(edges: object) -> bool:
    return isinstance(edges, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ()))
