"""Split the people into cliques."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from stc_toolkit.features.cliques.members import cliques_by_size, members_of
from stc_toolkit.labeling import summary as text
from stc_toolkit.labeling.certificate import certificate_table
from stc_toolkit.labeling.edited import STARS, Edited, edit
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.labeling.totals import Proved
from stc_toolkit.result.entry import open_table, options_in, public, run
from stc_toolkit.result.result import check_made
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables import option_checks as check
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.new_columns import check_new_names, with_columns
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import count
from stc_toolkit.version import __version__

if TYPE_CHECKING:
    import igraph

VELDT = (
    "Veldt, N. (2022). Correlation clustering via strong triadic closure labeling: fast "
    "approximation algorithms and practical lower bounds. ICML 2022."
)
CUT = "ties between cliques"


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

    def __init__(self, edited: Edited) -> None:
        check_made(edited, Edited, "Cliques", "stc.cliques(edges)")
        super().__init__(edited.figures, edited.seconds)
        self._labeling, rows = edited, edited.rows
        kept = {"kept": edited.strong_rows()}
        self.edges = with_columns(rows.table.frame, kept, rows.options.prefix)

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
        ends, groups = self._labeling.added_ends()
        return with_keys(ends, self._labeling.rows.keys, groups)

    def certificate(self) -> pd.DataFrame:
        """Return stars that prove a lower bound.

        With `add=True` they are as in `Completion.certificate`, else as in `Result.certificate`.
        """
        return self._labeling.stars() if self._labeling.price else certificate_table(self._labeling)

    @cached_property
    def _members(self) -> tuple[pd.DataFrame, "igraph.VertexClustering"]:
        return members_of(self._labeling)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The key and the figures of each network. Without `by` there is one row."""
        return self._labeling.groups().rename(columns={"n_weak": "n_cut"})

    def _metadata(self) -> dict[str, Any]:
        figures = dict(self._labeling.figures)
        figures["n_cut"] = figures.pop("n_weak")
        del figures["types"]
        return self._labeling.metadata() | {"kind": "cliques", "figures": figures}

    def _headline(self) -> str:
        figures, cliques = self._labeling.figures, int(cliques_by_size(self._labeling)[2:].sum())
        found = f"{count(figures['ties'], 'tie')}, {count(cliques, 'clique')} of two or more"
        return f"{found}, {text.cost_and_gap(figures)}"

    def _sizes_text(self) -> str:
        by_size = cliques_by_size(self._labeling)
        cliques, alone = int(by_size[2:].sum()), int(by_size[1])
        largest = f" (the largest has {len(by_size) - 1:,})" if cliques else ""
        return (
            f"{count(cliques, 'clique')} of two or more people{largest}, and {alone:,} left alone"
        )

    def _report(self) -> Report:
        edited, figures = self._labeling, self._labeling.figures
        ties = f"{figures['ties'] - figures['n_weak']:,} kept and {figures['n_weak']:,} cut"
        added = f", and {figures['n_added']:,} added" if edited.price else ""
        found = {"Cliques": f"{self._sizes_text()}.", "Ties": f"{ties}{added}."}
        return edited.report(found, CUT, "split into cliques")

    def _methods(self) -> Text:
        edited, figures = self._labeling, self._labeling.figures
        problem, exact, changes = "deletion", "branch and bound", count(figures["n_weak"], "tie")
        bound = "A lower bound on the weak ties of that labeling also bounds the cost of any split."
        if edited.price:
            problem, exact, bound = "editing", "exact solving", STARS
            changes += f", adds {figures['n_added']:,}"
        options = edited.rows.options
        sentences = [
            f"We split {edited.size_text()} into disjoint cliques, minimizing the "
            f"{edited.goal_text(CUT)} (cluster {problem}).",
            text.direction(options),
            f"We used stc_toolkit {__version__} ({text.search_settings(options)}), which labels "
            f"the ties by strong triadic closure (Sintos and Tsaparas 2014), forms cliques from "
            f"the strong ties (after Veldt 2022), and improves them by simulated "
            f"annealing{f' and {exact}' if options.exact else ''}.",
            bound,
            f"We found {self._sizes_text()}.",
            f"The split cuts {changes} and {text.costs_and_proof(figures, 'split')}",
            "Other splits of the same cost may exist.",
        ]
        return paragraph(sentences, [text.SINTOS, VELDT])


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
    work = partial(edit, price=price if add else None, in_groups=True)
    return Cliques(run(table, options, work))
