"""Split the people into cliques."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from stc_toolkit.features.cliques import clique_text
from stc_toolkit.features.cliques.members import find_cliques, members_of
from stc_toolkit.labeling.certificate import certificate_table
from stc_toolkit.labeling.edited import Edited, added_table, edit, edited_groups, stars_table
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.report import Report, Text
from stc_toolkit.labeling.tables import groups_table
from stc_toolkit.labeling.totals import Proved
from stc_toolkit.result.entry import open_table, options_in, public, run
from stc_toolkit.result.result import check_made
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables import option_checks as check
from stc_toolkit.tables.new_columns import check_new_names, with_columns
from stc_toolkit.tables.options import Options

if TYPE_CHECKING:
    import igraph


class Cliques(Proved):
    """A split of the people into cliques, with a proof of how close to the best it is.

    `cliques` makes one.

    Attributes
    ----------
    edges
        The input's rows, with `kept`: whether the tie lies inside a clique. Rows that are no tie
        get NA.
    cost
        The number of ties that are cut, or their total weight, plus `price` for each added tie.
    lower_bound
        No split into cliques costs less.
    gap
        (cost − lower_bound) / cost.
    optimal
        Whether it is proved that no split into cliques costs less.
    seconds
        The time that the search took, without reading and compiling.
    """

    def __init__(self, labeling: Labeling) -> None:
        check_made(labeling, Labeling, "Cliques", "stc.cliques(edges)")
        self._labeling, rows = labeling, labeling.rows
        labels = labeling.by_row([found.labels for found in labeling.solutions], np.int8(-1))
        kept = pd.arrays.BooleanArray(labels > 0, labels < 0)
        self.edges = with_columns(rows.table.frame, {"kept": kept}, rows.options.prefix)
        super().__init__(labeling.figures, labeling.seconds)

    @property
    def people(self) -> pd.DataFrame:
        """A row for each person: any `by` columns, `person`, `clique` and their attributes.

        Cliques are numbered from 0, the largest first. No two groups share a number, and someone
        with no tie is a clique of one.
        """
        return self._members[0]

    @property
    def clustering(self) -> "igraph.VertexClustering":
        """The same for igraph, with a vertex for each row of `people` and an edge for each tie.

        A graph that was passed in keeps its vertices, in their order.
        """
        return self._members[1]

    @cached_property
    def added(self) -> pd.DataFrame:
        """The ties that the cliques lack: any `by` columns, `source` and `target`.

        It has rows only with `add=True`. They are no prediction of links.
        """
        return added_table(self._labeling)

    def certificate(self) -> pd.DataFrame:
        """Return stars that prove a lower bound.

        With `add=True` they are as in `Completion.certificate`, else as in `Result.certificate`.
        """
        labeling = self._labeling
        return (
            stars_table(labeling) if isinstance(labeling, Edited) else certificate_table(labeling)
        )

    @cached_property
    def _members(self) -> tuple[pd.DataFrame, "igraph.VertexClustering"]:
        return members_of(self._labeling)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The key and the figures of each network. Without `by` there is one row."""
        make = edited_groups if isinstance(self._labeling, Edited) else groups_table
        return make(self._labeling).rename(columns={"n_weak": "n_cut"})

    def _metadata(self) -> dict[str, Any]:
        figures = dict(self._labeling.figures)
        figures["n_cut"] = figures.pop("n_weak")
        del figures["types"]
        return self._labeling.metadata() | {"kind": "cliques", "figures": figures}

    def _headline(self) -> str:
        return clique_text.headline(self._labeling)

    def _report(self) -> Report:
        return clique_text.report(self._labeling)

    def _methods(self) -> Text:
        return clique_text.methods(self._labeling)


@public
def cliques(
    edges: Any,
    *,
    add: bool = False,
    price: float = 1,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    weight: Hashable = None,
    people: Any = None,
    by: Hashable | Sequence[Hashable] = None,
    mutual: bool = False,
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
) -> Cliques:
    """Split the people into cliques, and cut as few ties as can be found.

    In a clique everyone has a tie to everyone else, and each person is in exactly one. This is
    cluster deletion. The ties that are kept are a valid set of strong ties at one type, so the
    lower bound of `solve` holds here too, and says how close to the best the cliques are. Below,
    a weak tie is one that is cut, and `prefix` goes before the one new column, `kept`.

    With `add=True` a clique may lack some ties, which are added at `price` each, in the unit of
    the weights. This is cluster editing, and its bound is that of `add_ties`.

    References
    ----------
    Veldt (2022). Correlation clustering via strong triadic closure labeling: fast approximation
    algorithms and practical lower bounds. ICML 2022.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> found = stc.cliques(stc.datasets.load("lesmis"))
    >>> found.cost, found.optimal
    (118, True)
    >>> found.clustering.sizes()[0]
    10
    >>> looser = stc.cliques(stc.datasets.load("lesmis"), add=True)
    >>> looser.cost, looser.optimal
    (103, True)
    """
    options = Options(**options_in(locals()))
    add, price = check.switch("add", add), check.number("price", price)
    if price != 1 and not add:
        raise InputError("price is the cost of an added tie, so it needs add=True (--add).")
    table = open_table(edges, options)
    check_new_names(table.frame, ["kept"], options.prefix)
    work = partial(edit, price=price, in_groups=True) if add else find_cliques
    return Cliques(run(table, options, work))
