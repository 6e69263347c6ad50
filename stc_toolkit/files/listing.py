"""What the readers of graph files share: untyped values, and the table that a listing becomes."""

import html
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

from stc_toolkit.tables import graphs
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import Reading, show

Record = dict[str, Any]
People = dict[Hashable, Record]
"""Each person's attributes, by the id that ties use."""
Tie = tuple[Hashable, Hashable, Record, bool]
"""The ids of two people, the tie's attributes, and whether it is directed."""

SEVERAL_GRAPHS = "It holds several networks. Export each to its own file."
TWO_MODE = (
    "This is a bipartite (two-mode) network: its two sides are different things with the same "
    "numbers, so reading both as people would invent triangles. Project it to one side first."
)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_ENTITY = re.compile(r"&(#\d{1,7}|#x[0-9a-fA-F]{1,6}|[a-zA-Z]{2,8});")


class Malformed(Exception):
    """The reason why a file breaks its format. `read_file` adds the format and what to do."""


def listed_table(
    people: People, ties: list[Tie], naming: Sequence[str], about: Record, request: Request
) -> EdgeTable:
    """Name people by the first attribute in `naming` that tells them apart, or else by number.

    `about` has the attributes of the graph itself. `ties` is emptied, to make room for the table.
    """
    position = {person: k for k, person in enumerate(people)}
    of_people, of_ties = _columns(people.values()), _columns(values for _, _, values, _ in ties)
    both_ways = [not directed for _, _, _, directed in ties]
    taken = (ties.pop() for _ in range(len(ties)))
    ends = [(position[first], position[second]) for first, second, _, _ in taken][::-1]
    numbers = people if all(isinstance(person, int) for person in people) else position.values()
    names = chosen_names(of_people, naming, request.reading) or list(numbers)
    if len(set(both_ways)) > 1:
        of_ties[flag := graphs.BOTH_WAYS] = both_ways
        notice = f"Only some of its ties have a direction. The column {flag!r} marks the rest."
        request.reading.note(notice)
    graph = graphs.as_igraph(names, of_people, ends, of_ties, about, not all(both_ways))
    return graphs.graph_table(graph, ends, of_ties, request.source, request.target, request.reading)


def weighed(ties: list[Tie]) -> list[Tie]:
    """Apply the default weight of 1, which writers leave out, if any tie has a weight."""
    if any("weight" in values for _, _, values, _ in ties):
        for _, _, values, _ in ties:
            values.setdefault("weight", 1)
    return ties


def chosen_names(people: graphs.Attributes, naming: Sequence[str], reading: Reading) -> list[Any]:
    """Return the values of the first attribute in `naming` that tells all people apart, if any."""
    for attribute in filter(people.__contains__, naming):
        if (fault := graphs.naming_fault(names := people[attribute])) is None:
            are_digits = all(isinstance(name, str) and _INTEGER.fullmatch(name) for name in names)
            return list(map(int, names)) if are_digits else names
        reading.note(f"People are not named by their {attribute!r}, since {fault}.")
    return []


def _columns(records: Iterable[Record]) -> dict[str, list[Any]]:
    """Many writers know only doubles, and put NaN or empty text for a missing value."""
    columns = graphs.by_attribute(list(records))
    for values in columns.values():
        values[:] = [None if v == "" or v != v else v for v in values]
        if all(v.is_integer() and abs(v) < 2**53 for v in values if isinstance(v, float)):
            values[:] = [int(v) if isinstance(v, float) else v for v in values]
    return columns


def as_text(content: bytes) -> str:
    return b"\n".join(content.splitlines()).decode(errors="ignore")  # It may be cut anywhere.


def numbered_lines(content: bytes) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, trimmed, with their numbers from 1."""
    lines = (line.decode().strip() for line in content.splitlines())
    return ((number, line) for number, line in enumerate(lines, 1) if line)


def number_or_text(text: str) -> int | float | str:
    """Read a value that has no declared type. An integer keeps all its digits."""
    if re.fullmatch(r"[+-]?[0-9]{1,400}", text):
        return int(text)
    try:
        return text if "_" in text else float(text)
    except ValueError:
        return text


def tie_value(token: str) -> float:
    value = 0 if token == "0" else number_or_text(token)
    if isinstance(value, str) or value != value:
        raise Malformed(f"{show(token)} is no number; a label with spaces needs quotes")
    return value


def person_number(token: str, people: int, line: int | None = None) -> int:
    if token.isdecimal() and len(token) < 19 and 1 <= int(token) <= people:
        return int(token)
    place = f"line {line:,}" if line else "its data"
    raise Malformed(f"{place} has {show(token)}, which is no person from 1 to {people:,}")


def unescaped(text: str) -> str:
    """Read entities such as `&#233;`. Unlike in HTML, an `&` without its `;` is text."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
