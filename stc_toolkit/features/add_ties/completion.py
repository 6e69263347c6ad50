"""Label the ties at one type, and add weak ones where that costs less (STC+)."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, Literal

import pandas as pd

from stc_toolkit.features.add_ties.completed import completed_labeling, completed_table
from stc_toolkit.labeling import summary as text
from stc_toolkit.labeling.edited import NO_PREDICTION, STARS, Edited, edit
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.labeling.totals import Proved
from stc_toolkit.result.entry import open_table, options_in, public, run
from stc_toolkit.result.result import Result, check_made
from stc_toolkit.runtime.progress import watched
from stc_toolkit.tables import option_checks as check
from stc_toolkit.tables.new_columns import check_new_names
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import count
from stc_toolkit.version import __version__


class Completion(Proved):
    """Labels at one type, the ties that they need added, and a proof. `add_ties` makes one.

    Attributes
    ----------
    edges
        The input's rows and then the added ties, with `strong` and `added`. A new row has its
        people and any `by` and `where` columns, and is empty elsewhere.
    cost
        The number of the input's weak ties, or their total weight, plus `price` for each added tie.
    lower_bound
        No choice of strong and added ties costs less.
    gap
        (cost − lower_bound) / cost.
    optimal
        Whether it is proved that no such choice costs less.
    seconds
        The time that the search took, without reading and compiling.
    """

    def __init__(self, edited: Edited) -> None:
        check_made(edited, Edited, "Completion", "stc.add_ties(edges)")
        super().__init__(edited.figures, edited.seconds)
        self._labeling, self.edges = edited, completed_table(edited)

    @cached_property
    def result(self) -> Result:
        """These labels as an ordinary `Result` of the completed network.

        Its column `known` holds the added ties weak. In a column of weights they have the price.
        """
        edited = self._labeling
        return Result(watched(partial(completed_labeling, edited), edited.rows.options.progress))

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The key and the figures of each network. Without `by` there is one row."""
        return self._labeling.groups()

    def certificate(self) -> pd.DataFrame:
        """Return stars that prove a bound: any `by` columns, `star`, `center`, `leaf` and `price`.

        No two leaves of a star have a tie. A row's `price` is a share of its tie's weight, and two
        leaves are charged the smaller of their shares. No tie gives more than its weight, and no
        pair is charged more than an added tie costs. A star proves its shares, less the largest.
        The sum can be below `lower_bound`, which also counts exact solving.
        """
        return self._labeling.stars()

    def _metadata(self) -> dict[str, Any]:
        return self._labeling.metadata() | {"kind": "completion"}

    def _headline(self) -> str:
        figures = self._labeling.figures
        ties = f"{count(figures['ties'], 'tie')}, {figures['n_added']:,} added"
        return f"{ties}, {text.cost_and_gap(figures)}"

    def _report(self) -> Report:
        figures = self._labeling.figures
        strong, weak = figures["ties"] - figures["n_weak"], figures["n_weak"]
        found = {"Ties": f"{strong:,} strong and {weak:,} weak, and {figures['n_added']:,} added."}
        return self._labeling.report(found, "weak ties", "choice of strong and added ties")

    def _methods(self) -> Text:
        edited, figures = self._labeling, self._labeling.figures
        options = edited.rows.options
        sentences = [
            f"We labeled the network of {edited.size_text()} by strong triadic closure with "
            f"added ties (STC+; Sintos and Tsaparas 2014): two people with a strong tie to a third "
            f"must have a tie, which is added as a weak one if it is missing.",
            f"We minimized the {edited.goal_text('weak ties')}.",
            text.direction(options),
            f"We used stc_toolkit {__version__} ({text.search_settings(options)}), with simulated "
            f"annealing{' and exact solving' if options.exact else ''}.",
            STARS,
            f"The labeling has {count(figures['n_weak'], 'weak tie')}, adds "
            f"{figures['n_added']:,} and {text.costs_and_proof(figures, 'labeling')}",
            "Other labelings of the same cost may exist.",
            NO_PREDICTION,
        ]
        return paragraph(sentences, [text.SINTOS])


@public
def add_ties(
    edges: Any,
    price: float = 1,
    *,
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
) -> Completion:
    """Mark each tie weak or strong, and add weak ties that the data may have missed.

    Two people with a strong tie to a third must have a tie. If they have none, `solve` makes one of
    the two ties weak. Here the missing tie may be added instead, at `price`, in the unit of the
    weights. This is STC+, at one type. Its labels change less when ties go missing, but the added
    ties are no prediction of links.

    References
    ----------
    Sintos and Tsaparas (2014). Using strong triadic closure to characterize ties in social
    networks. KDD 2014.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> completion = stc.add_ties(stc.datasets.load("lesmis"))
    >>> completion.cost, completion.optimal
    (103, True)
    >>> stc.verify(completion.result.edges, 1).valid
    True
    """
    options = Options(**options_in(locals()))
    work = partial(edit, price=check.number("price", price), in_groups=False)
    table = open_table(edges, options)
    check_new_names(table.frame, ["strong", "tie_type", "added"], options.prefix)
    return Completion(run(table, options, work))
