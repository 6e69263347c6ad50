"""Why one tie has its label."""

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.explanation_plot import Reasons, draw_explanation
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Solution
from stc_toolkit.solver.rivals.filling import circles_of
from stc_toolkit.solver.rivals.validity import blocking_rivals
from stc_toolkit.tables.layers import MARK
from stc_toolkit.tables.record import count, show
from stc_toolkit.tables.ties import Ties

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMED = 8  # The text names this many ties or people. The table has them all.
COLUMNS = ("role", "tie_type", "person", "other", "missing_source", "missing_target", "weight")

_Row = tuple[str, int, int, int, int, int, float]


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
    _reasons: Reasons

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a weak tie's open wedges with its rivals, or the cliques that hold a strong tie.

        >>> import stc_toolkit as stc
        >>> stc.solve(stc.datasets.load("karate")).explain(0, 31).plot().get_title()
        '0 – 31 is weak.'
        """
        return draw_explanation(self._reasons, ax)

    def to_frame(self) -> pd.DataFrame:
        return self.table.copy()

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(self.text)}</pre>'


def find_person(ties: Ties, user_id: Any) -> int:
    """Return a person's number in a network."""
    found = np.flatnonzero(ties.person == ties.rows.find(user_id))
    if len(found) == 0:
        where = "this group" if ties.rows.options.by else "the network"
        raise InputError(f"{show(user_id)} has no tie in {where}. Result.people() lists who has.")
    return int(found[0])


def explain(ties: Ties, solution: Solution, u: Any, v: Any) -> Explanation:
    first, second = find_person(ties, u), find_person(ties, v)
    tie = int(ties.instance.network.find_ties(np.array([first]), np.array([second]))[0])
    if tie < 0:
        raise InputError(f"{show(u)} and {show(v)} have no tie. Result.ties() lists the ties.")
    teller = _Teller(ties, solution, ties.instance.holding(solution.held), tie, first, second)
    lines, rows = teller.strong() if solution.labels[tie] else teller.weak()
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype({"weight": np.float64})
    links = table.copy()
    table["tie_type"] = [ties.rows.options.types.name(label) for label in table["tie_type"]]
    person = np.append(ties.person, -1)
    for name in COLUMNS[2:6]:
        table[name] = ties.rows.user_ids(person[table[name].to_numpy(np.intp)])
    if ties.layers is not None:
        center, other = np.array([row[2:4] for row in rows if row[0] == "rival"]).reshape(-1, 2).T
        rivals = ties.instance.network.find_ties(center, other)
        table["layer"] = pd.Series(teller.open_in(rivals), table.index[table["role"] == "rival"])
        links["layer"] = table["layer"]
    reasons = Reasons(ties, solution, (first, second), lines[0], links)
    return Explanation("\n".join(lines), table, reasons)


@dataclass
class _Teller:
    ties: Ties
    solution: Solution
    instance: Instance
    """The problem that the labels refer to, with the known ones held."""
    tie: int
    first: int
    second: int

    def name(self, person: int) -> str:
        return self.ties.rows.ids[int(self.ties.person[person])].as_py()

    def pair(self, one: int, other: int) -> str:
        return f"{self.name(one)} – {self.name(other)}"

    def type_name(self, label: int) -> str:
        return f"type {self.ties.rows.options.types.name(label)}"

    def open_in(self, rivals: np.ndarray) -> list[str]:
        """Name the layers that make each of these ties a rival. Without layers there are none."""
        layers, own = self.ties.layers, np.full(len(rivals), self.tie)
        return [] if layers is None else layers.open_in(self.instance, own, rivals).tolist()

    def strong(self) -> tuple[list[str], list[_Row]]:
        instance, labels = self.instance, self.solution.labels
        start, neighbor, ties = instance.network.adjacency
        label, held = int(labels[self.tie]), self.solution.held
        given = " That label is known." if held is not None and held[self.tie] else ""
        tie = self.pair(self.first, self.second)
        lines, rows = [f"{tie} is strong, with {self.type_name(label)}.{given}"], []
        for person in self.first, self.second:
            slots = np.arange(start[person], start[person + 1])
            slots = slots[labels[ties[slots]] == label]
            names = _some([self.name(other) for other in neighbor[slots[:MOST_NAMED]]], len(slots))
            also = ", who all know each other" if len(slots) > 1 else ""
            if also and instance.network.layers is not None:
                also = ", any two of whom are tied in each layer that ties both to that person"
            lines.append(f"- The circle of {self.name(person)} with that type is {names}{also}.")
            rows += [
                ("clique", label, person, neighbor[slot], -1, -1, self.weight(ties[slot]))
                for slot in slots
            ]
        return lines, rows

    def weak(self) -> tuple[list[str], list[_Row]]:
        instance, tie = self.instance, self.pair(self.first, self.second)
        if self.ties.instance.known is not None and self.ties.instance.known.weak[self.tie]:
            return [f"{tie} is known to be weak."], [("known weak", 0, -1, -1, -1, -1, np.nan)]
        if self.weight(self.tie) == 0:
            return [f"{tie} weighs 0, so it is weak."], [("weight 0", 0, -1, -1, -1, -1, 0.0)]
        weighs = f" It weighs {self.weight(self.tie):g}." * self.ties.rows.options.is_weighted
        lines, rows = [f"{tie} is weak.{weighs}"], []
        circles = circles_of(instance, self.solution.labels)
        for label in range(1, instance.types + 1):
            heading = f"- T{self.type_name(label)[1:]}"
            if int(instance.allowed[self.tie]) >> (label - 1) & 1:
                rivals = blocking_rivals(instance, circles, self.tie, label)
                blocks = [self.wedge(rival, label) for rival in rivals]
                lines.append(f"{heading} {self.blocked(rivals, blocks)}")
                rows += blocks
            else:
                lines.append(f"{heading} is not in its list of allowed types.")
                rows.append(("not allowed", label, -1, -1, -1, -1, np.nan))
        return lines, rows

    def weight(self, tie: int) -> float:
        return self.ties.scale.weights(self.instance.weight[tie])

    def wedge(self, rival: int, label: int) -> _Row:
        instance = self.instance
        a, b = instance.network.ends[rival].tolist()
        center, other = (a, b) if a in (self.first, self.second) else (b, a)
        missing = (self.first + self.second - center, other)
        if instance.problem == "ecs":
            missing = (-1, -1)  # No tie would help.
        return ("rival", label, center, other, *missing, self.weight(rival))

    def blocked(self, rivals: np.ndarray, blocks: list[_Row]) -> str:
        _, _, center, other, stranger, _, _ = blocks[0]
        why = f"they share {self.name(center)}"
        if stranger >= 0:
            why = f"the tie {self.pair(stranger, other)} is missing"
        for cell in self.open_in(rivals[:1]):
            names = cell.split(MARK)
            why += f" in the layer{'s' * (len(names) > 1)} {_some(names[:MOST_NAMED], len(names))}"
        evicted = _some([self.pair(*block[2:4]) for block in blocks[:MOST_NAMED]], len(blocks))
        weight = sum(block[6] for block in blocks)
        weighs = f" of weight {weight:g}" * self.ties.rows.options.is_weighted
        held = self.solution.held
        known = int(held[rivals].sum()) if held is not None else 0
        return (
            f"is blocked by {self.pair(center, other)}, since {why}. Taking it would evict "
            f"{count(len(blocks), 'tie')}{weighs}{f' ({known} known)' if known else ''}: {evicted}."
        )


def _some(names: list[str], total: int) -> str:
    return ", ".join(names) + (f" and {total - len(names):,} more" if total > len(names) else "")
