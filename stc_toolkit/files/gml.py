"""GML: keys with values, where a value in brackets holds more of them."""

import re
from typing import Any

from stc_toolkit.files import listing
from stc_toolkit.files.listing import Malformed, People, Record, Tie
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
    if not (graphs := _blocks(_parse(listing.as_text(content)), "graph")):
        raise Malformed("it holds no graph")
    graph, *others = [graph for graph in graphs if _blocks(graph, "edge")] or graphs[:1]
    if others:
        raise InputError(listing.SEVERAL_GRAPHS)
    about = _record([pair for pair in graph if pair[0] not in ("node", "edge")])
    people, ties, default = People(), list[Tie](), about.pop("directed", 0)
    for number, node in enumerate(map(_record, _blocks(graph, "node"))):
        if people.setdefault(str(node["id"]) if "id" in node else number, node) is not node:
            raise Malformed(f"two nodes have the id {show(node['id'])}")
    for number, edge in enumerate(map(_record, _blocks(graph, "edge")), 1):
        first, second = str(edge.pop("source", "")), str(edge.pop("target", ""))
        if first not in people or second not in people:
            raise Malformed(f"edge {number:,} does not join two of its nodes")
        directed = str(edge.get("directed", default)).lower() in ("1", "true")
        ties.append((first, second, edge, directed))
    return listing.listed_table(people, ties, ("name", "label", "id"), about, request)


def _parse(text: str) -> Pairs:
    levels: list[Pairs] = [[]]
    for step in _STEP.finditer(text):
        kind = step.lastgroup
        if kind == "word":
            levels[-1].append((step["key"], listing.number_or_text(step["word"])))
        elif kind == "text":
            levels[-1].append((step["key"], listing.unescaped(step["text"])))
        elif kind == "open" and len(levels) < MOST_LEVELS:
            levels.append([])
            levels[-2].append((step["key"], levels[-1]))
        elif kind == "close" and len(levels) > 1:
            levels.pop()
        elif kind != "end":
            line = text.count("\n", 0, step.end()) + 1
            raise Malformed(f"line {line:,} has no key and value where they are due")
    if len(levels) > 1:
        raise Malformed("a bracket is never closed")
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
