"""GML: keys with values, where a value in brackets holds more of them."""

import re
from typing import Any

from stc_toolkit.files.listing import SEVERAL_GRAPHS, Listing, Record
from stc_toolkit.files.tokens import as_text, invalid, number_or_text, unescaped
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import show

Pairs = list[tuple[str, Any]]

MOST_LEVELS = 100

_GAP = r"(?:\s++|#.*+)*+"
_STEP = re.compile(
    rf'{_GAP}(?:(?P<key>[^\W\d][\w.\-]*+){_GAP}(?:(?P<open>\[)|"(?P<text>[^"]*+)"|'
    rf'(?P<word>[^\s\[\]"]++))|(?P<close>\])|(?P<end>\Z)|(?P<stray>.))'
)
_LIST_MARK = "_networkx_list_start"


def read_gml(content: bytes, request: Request) -> EdgeTable:
    graphs = _blocks(_parse(as_text(content)), "graph")
    if not graphs:
        raise invalid("GML", "it holds no graph")
    graph, *others = [graph for graph in graphs if _blocks(graph, "edge")] or graphs[:1]
    if others:
        raise InputError(SEVERAL_GRAPHS)
    listing = Listing(about=_record([pair for pair in graph if pair[0] not in ("node", "edge")]))
    default = listing.about.pop("directed", 0)
    for person in map(_record, _blocks(graph, "node")):
        if "id" in person:
            if str(person["id"]) in listing.positions:
                raise invalid("GML", f"two nodes have the id {show(person['id'])}")
            listing.positions[str(person["id"])] = len(listing.people)
        listing.people.append(person)
    for number, tie in enumerate(map(_record, _blocks(graph, "edge")), 1):
        first, second = (listing.positions.get(str(tie.pop(k, ""))) for k in ("source", "target"))
        if first is None or second is None:
            raise invalid("GML", f"edge {number:,} does not join two of its nodes")
        directed = str(tie.get("directed", default)).lower() in ("1", "true")
        listing.add_tie(first, second, tie, directed)
    return listing.table(("name", "label", "id"), request)


def _parse(text: str) -> Pairs:
    levels: list[Pairs] = [[]]
    for step in _STEP.finditer(text):
        kind = step.lastgroup
        if kind == "word":
            levels[-1].append((step["key"], number_or_text(step["word"])))
        elif kind == "text":
            levels[-1].append((step["key"], unescaped(step["text"])))
        elif kind == "open" and len(levels) < MOST_LEVELS:
            levels.append([])
            levels[-2].append((step["key"], levels[-1]))
        elif kind == "close" and len(levels) > 1:
            levels.pop()
        elif kind != "end":
            line = text.count("\n", 0, step.end()) + 1
            raise invalid("GML", f"line {line:,} has no key and value where they are due")
    if len(levels) > 1:
        raise invalid("GML", "a bracket is never closed")
    return levels[0]


def _blocks(pairs: Pairs, name: str) -> list[Pairs]:
    return [value for key, value in pairs if key == name and isinstance(value, list)]


def _record(pairs: Pairs) -> Record:
    """`graphics [ x 1 ]` gives `graphics_x`, and a key that is repeated gives a list."""
    found: dict[str, list[Any]] = {}
    for key, value in pairs:
        if isinstance(value, list):
            for name, inner in _record(value).items():
                found.setdefault(f"{key}_{name}", []).append(inner)
        else:
            found.setdefault(key, []).append(value)
    return {
        key: values[0] if len(values) == 1 else [v for v in values if v != _LIST_MARK]
        for key, values in found.items()
    }
