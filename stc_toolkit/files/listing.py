"""A graph as its file lists it, and the edge table that it becomes."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from math import isnan
from typing import Any

from stc_toolkit.files.tokens import invalid
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.graphs import (
    BOTH_WAYS,
    Attributes,
    as_igraph,
    by_attribute,
    graph_table,
    naming_fault,
)
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import Reading, show

Record = dict[str, Any]

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
SEVERAL_GRAPHS = "It holds several networks. Export each to its own file."
TWO_MODE = (
    "This is a bipartite (two-mode) network: its two sides are different things with the same "
    "numbers, so reading both as people would invent triangles. Project it to one side first."
)


@dataclass
class Listing:
    """Tie i runs from the person at position `ends[i][0]` to the one at `ends[i][1]`."""

    people: list[Record] = field(default_factory=list)
    ends: list[tuple[int, int]] = field(default_factory=list)
    ties: list[Record] = field(default_factory=list)
    directed: list[bool] = field(default_factory=list)
    about: Record = field(default_factory=dict)
    """The attributes of the graph itself."""
    positions: dict[Hashable, int] = field(default_factory=dict)
    """Where each id is in `people`, for the formats that refer to people by id."""

    def person(self, person_id: Hashable, values: Record) -> int:
        """Return the position of the person with this id, who is added with `values` if new."""
        position = self.positions.setdefault(person_id, len(self.people))
        if position == len(self.people):
            self.people.append(values)
        return position

    def position(self, token: str, format: str, line: int = 0) -> int:
        """Return the position of the person with this id or, if none has one, number from 1."""
        if self.positions:
            return self.positions[token]
        if token.isdecimal() and len(token) < 19 and 1 <= int(token) <= len(self.people):
            return int(token) - 1
        fault = f"has {show(token)}, which is no person from 1 to {len(self.people):,}"
        raise invalid(format, f"line {line:,} {fault}" if line else f"its data {fault}")

    def add_tie(self, first: int, second: int, values: Record, directed: bool) -> None:
        self.ends.append((first, second))
        self.ties.append(values)
        self.directed.append(directed)

    def weigh_the_rest(self) -> None:
        """Apply the default weight of 1, which writers leave out, if any tie has a weight."""
        if any("weight" in tie for tie in self.ties):
            for tie in self.ties:
                tie.setdefault("weight", 1)

    def table(self, naming: Sequence[str], request: Request, first_number: int = 0) -> EdgeTable:
        """Name people by the first attribute in `naming` that tells them apart, or by number."""
        people, ties = (
            {name: _tidied(values) for name, values in by_attribute(records).items()}
            for records in (self.people, self.ties)
        )
        numbers = range(first_number, first_number + len(self.people))
        names = chosen_names(people, naming, request.reading) or numbers
        if len(set(self.directed)) > 1:
            ties[BOTH_WAYS] = [not directed for directed in self.directed]
            request.reading.note(
                f"Only some of its ties have a direction. The column {BOTH_WAYS!r} marks the rest."
            )
        graph = as_igraph(names, people, self.ends, ties, self.about, any(self.directed))
        return graph_table(graph, self.ends, ties, request.source, request.target, request.reading)


def chosen_names(people: Attributes, naming: Sequence[str], reading: Reading) -> list[Any] | None:
    """Return the values of the first attribute in `naming` that tells all people apart."""
    for attribute in naming:
        if attribute in people:
            if (fault := naming_fault(people[attribute])) is None:
                names = people[attribute]
                are_digits = all(isinstance(n, str) and _INTEGER.fullmatch(n) for n in names)
                return list(map(int, names)) if are_digits else names
            reading.note(f"People are not named by their {attribute!r}, since {fault}.")
    return None


def _tidied(values: list[Any]) -> list[Any]:
    """Many writers know only doubles, and put NaN or empty text for a missing value."""
    values = [None if v == "" or (isinstance(v, float) and isnan(v)) else v for v in values]
    if all(v.is_integer() and abs(v) < 2**53 for v in values if isinstance(v, float)):
        return [int(v) if isinstance(v, float) else v for v in values]
    return values
