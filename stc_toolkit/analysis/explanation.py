"""Why one tie has its label."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.explanation_plot import draw_explanation
from stc_toolkit.analysis.figures.scene import find_person
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.plan import Solution
from stc_toolkit.solver.rivals.filling import circles_of
from stc_toolkit.solver.rivals.validity import blocking_rivals
from stc_toolkit.tables.layers import MARK
from stc_toolkit.tables.record import count, show
from stc_toolkit.tables.ties import Ties

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMED = 8  # The text names this many ties or people. The table has them all.


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Print it, plot it, or take its `table`, with a row for each tie that bears on the label.

    `role` is "rival" for a tie of `person` and `other` that blocks `tie_type`, and would have to
    become weak; the missing tie would close their wedge. It is "clique" for a tie in the same
    circle, and "not allowed", "known weak" or "weight 0" where the input settles the matter. With
    layers, `layer` names those in which a rival's wedge is open.
    """

    text: str
    table: pd.DataFrame
    _draw: Callable[["Axes | None"], "Axes"]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a weak tie's open wedges with its rivals, or the cliques that hold a strong tie.

        >>> import stc_toolkit as stc
        >>> stc.solve(stc.datasets.load("karate")).explain(0, 31).plot().get_title()
        '0 – 31 is weak.'
        """
        return self._draw(ax)

    def to_frame(self) -> pd.DataFrame:
        return self.table.copy()

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(self.text)}</pre>'


class Link(NamedTuple):
    """A row of an explanation's table, with numbers for people and types, and -1 for none."""

    role: str
    tie_type: int = 0
    person: int = -1
    other: int = -1
    missing_source: int = -1
    missing_target: int = -1
    weight: float = np.nan
    layer: str | None = None
    tie: int = -1
    is_known: bool = False


def explain(ties: Ties, solution: Solution, u: Any, v: Any) -> Explanation:
    pair = [find_person(ties, u), find_person(ties, v)]
    tie = int(ties.instance.network.find_ties(*np.array(pair)[:, None])[0])
    if tie < 0:
        raise InputError(f"{show(u)} and {show(v)} have no tie. Result.ties() lists the ties.")
    teller, label = _Teller(ties, solution, tie, pair), int(solution.labels[tie])
    lines, rows = teller.strong(label) if label else teller.weak()
    links = pd.DataFrame(rows).astype({"weight": np.float64})
    table = links.drop(columns=["tie", "is_known", *["layer"] * (ties.layers is None)])
    table["tie_type"] = [ties.rows.options.types.name(own) for own in table["tie_type"]]
    for name in "person", "other", "missing_source", "missing_target":
        table[name] = ties.rows.user_ids(np.append(ties.person, -1)[table[name]])
    draw = partial(draw_explanation, ties, pair, label, lines[0], links)
    return Explanation("\n".join(lines), table, draw)


class _Teller:
    """Gives the lines of an explanation's text, and the rows of its table."""

    def __init__(self, ties: Ties, solution: Solution, tie: int, pair: list[int]) -> None:
        self.ties, self.solution, self.tie, self.pair = ties, solution, tie, pair
        self.instance, self.options = ties.instance.holding(solution.held), ties.rows.options

    def strong(self, label: int) -> tuple[list[str], list[Link]]:
        network = self.instance.network
        start, _, ties = network.adjacency
        given = " That label is known." * self.link("clique", self.tie).is_known
        kind = self.options.types.name(label)
        lines, rows = [f"{self.names(*self.pair)} is strong, with type {kind}.{given}"], []
        for person in self.pair:
            own = ties[start[person] : start[person + 1]]
            own = own[self.solution.labels[own] == label]
            circle = [self.link("clique", tie, person) for tie in own]
            names = _some((self.names(link.other) for link in circle), len(circle))
            also = ", who all know each other" if len(circle) > 1 else ""
            if also and network.layers is not None:
                also = ", any two of whom are tied in each layer that ties both to that person"
            lines.append(f"- The circle of {self.names(person)} with that type is {names}{also}.")
            rows += circle
        return lines, rows

    def weak(self) -> tuple[list[str], list[Link]]:
        instance, tie = self.instance, self.names(*self.pair)
        if instance.known is not None and instance.known.weak[self.tie]:
            return [f"{tie} is known to be weak."], [Link("known weak")]
        if (weight := self.ties.scale.weights(instance.weight[self.tie])) == 0:
            return [f"{tie} weighs 0, so it is weak."], [Link("weight 0", weight=0)]
        lines, rows = [f"{tie} is weak." + f" It weighs {weight:g}." * self.options.is_weighted], []
        circles = circles_of(instance, self.solution.labels)
        for label in range(1, instance.types + 1):
            links, why = [Link("not allowed", label)], "is not in its list of allowed types."
            if int(instance.allowed[self.tie]) >> (label - 1) & 1:
                links = self.wedges(blocking_rivals(instance, circles, self.tie, label))
                why = self.blocked(links)
            lines.append(f"- Type {self.options.types.name(label)} {why}")
            rows += links
        return lines, rows

    def wedges(self, rivals: np.ndarray) -> list[Link]:
        links = [self.link("rival", rival, *self.pair) for rival in rivals]
        if (layers := self.ties.layers) is None:
            return links
        cells = layers.open_in(self.instance, np.full(len(rivals), self.tie), rivals)
        return [link._replace(layer=cell) for link, cell in zip(links, cells.tolist(), strict=True)]

    def blocked(self, rivals: list[Link]) -> str:
        first = rivals[0]
        why = f"they share {self.names(first.person)}"
        if first.missing_source >= 0:
            why = f"the tie {self.names(first.missing_source, first.other)} is missing"
        if first.layer is not None:
            layers = first.layer.split(MARK)
            why += f" in the layer{'s' * (len(layers) > 1)} {_some(layers, len(layers))}"
        evicted = _some((self.names(link.person, link.other) for link in rivals), len(rivals))
        weighs = f" of weight {sum(link.weight for link in rivals):g}" * self.options.is_weighted
        known = sum(link.is_known for link in rivals)
        return (
            f"is blocked by {self.names(first.person, first.other)}, since {why}. Taking it would "
            f"evict {count(len(rivals), 'tie')}{weighs}{f' ({known} known)' * bool(known)}: "
            f"{evicted}."
        )

    def link(self, role: str, tie: int, *centers: int) -> Link:
        """Describe a tie as seen from that of its two people who is among the `centers`."""
        ends, held = self.instance.network.ends[tie].tolist(), self.solution.held
        person, other = ends if ends[0] in centers else ends[::-1]
        weight = self.ties.scale.weights(self.instance.weight[tie])
        is_wedge = role == "rival" and self.instance.problem == "stc"  # In ECS no tie would help.
        one, two = (sum(self.pair) - person, other) if is_wedge else (-1, -1)
        label, is_known = int(self.solution.labels[tie]), held is not None and bool(held[tie])
        return Link(role, label, person, other, one, two, weight, None, tie, is_known)

    def names(self, *people: int) -> str:
        """Name a person, or the two of a tie."""
        return " – ".join(self.ties.rows.ids[int(self.ties.person[one])].as_py() for one in people)


def _some(names: Iterable[str], total: int) -> str:
    more = f" and {total - MOST_NAMED:,} more" * (total > MOST_NAMED)
    return ", ".join(islice(names, MOST_NAMED)) + more
