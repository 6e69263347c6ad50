"""JSON graphs: the nodes and links of d3, networkx and vis.js, and Cytoscape's elements."""

from dataclasses import replace
from typing import Any

from stc_toolkit.files.listing import Record, chosen_names
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.columns import usual_endpoints
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.graphs import Attributes, as_column, as_igraph, by_attribute, naming_fault
from stc_toolkit.tables.record import show

_IDS = ("id", "key")
_NAMES = ("name", "label")


def as_node_link(document: Record) -> Record | None:
    """Return a JSON graph with its ties under "edges", or None if the object is no graph."""
    for key in "edges", "links":
        if isinstance(document.get(key), list):
            return {**document, "edges": document[key]}
    elements = document.get("elements")
    if isinstance(elements, dict):
        nodes, edges = _data(elements.get("nodes")), _data(elements.get("edges"))
    else:
        nodes = [item for item in _data(elements) if "source" not in item]
        edges = [item for item in _data(elements) if "source" in item]
    return {**document, "nodes": nodes, "edges": edges} if nodes or edges else None


def _data(items: Any) -> list[Record]:
    items = items if isinstance(items, list) else []
    if not all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in items):
        raise InputError('One of its elements has no "data". Export it from Cytoscape again.')
    return [item["data"] for item in items]


def with_people(table: EdgeTable, document: Record) -> EdgeTable:
    """Put the names of the document's nodes in the place of the references to them."""
    nodes, pair = document.get("nodes"), (table.source, table.target)
    links = usual_endpoints(list(table.frame.columns)) or ()
    if not isinstance(nodes, list) or not nodes or set(links) != set(pair):
        return table
    records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    ties = table.frame.astype(object).where(table.frame.notna(), None).to_dict("list")
    sides = [[_reference(end) for end in ties.pop(name)] for name in pair]
    used = {str(end): end for side in sides for end in side if end is not None}
    listed = by_attribute(records)
    key = _key(listed, list(used.values()), len(records))
    references = listed[key] if key else list(range(len(records)))
    known = set(map(str, references))
    unlisted = [end for text, end in used.items() if text not in known]
    if not key and unlisted and type(unlisted[0]) is int:
        table.reading.warn_of(
            f"A link names {show(unlisted[0])}, which is no position among its nodes, so people "
            f"keep the links' numbers. Give each node an id, and use those in the links."
        )
    if (not key and unlisted) or naming_fault(references := [*references, *unlisted]):
        return table
    people = by_attribute([*records, *({key: end} for end in unlisted)])
    naming = _naming(document, key, references, "from" in pair)
    names = chosen_names(people, naming, table.reading) or references
    position = {str(end): k for k, end in enumerate(references)}
    frame = table.frame.copy(deep=False)
    for column, side in zip(pair, sides, strict=True):
        frame[column] = as_column([None if e is None else names[position[str(e)]] for e in side])
    if any(None in side for side in sides):  # A graph has no edge for such a row.
        return replace(table, frame=frame)
    ends = [(position[str(u)], position[str(v)]) for u, v in zip(*sides, strict=True)]
    about = document["graph"] if isinstance(document.get("graph"), dict) else {}
    graph = as_igraph(names, people, ends, ties, about, not table.reading.undirected)
    return replace(table, frame=frame, graph=graph)


def _reference(end: Any) -> Any:
    """Once d3 has drawn a graph, its links hold whole nodes."""
    if isinstance(end, dict):
        end = next((end[key] for key in (*_IDS, *_NAMES, "index") if key in end), end)
    if isinstance(end, float) and end.is_integer():
        return int(end)
    return str(end) if isinstance(end, list | dict) else end


def _key(people: Attributes, used: list[Any], size: int) -> str | None:
    """Return the attribute by which links refer to nodes, or None if they give positions."""
    keys, texts = [key for key in (*_IDS, *_NAMES) if key in people], set(map(str, used))
    are_numbers = all(type(end) is int for end in used)
    alike = [key for key in keys if not are_numbers or type(people[key][0]) is int]
    may_be_positions = are_numbers and all(0 <= end < size for end in used)
    for key in keys:
        is_meant = key in _IDS or key in alike or not may_be_positions
        if is_meant and texts <= set(map(str, people[key])):
            return key
    return alike[0] if alike and not may_be_positions else None  # Links may name unlisted people.


def _naming(document: Record, key: str | None, ids: list[Any], is_vis: bool) -> tuple[str, ...]:
    """Ids name people, unless they only count the nodes or are internal to Cytoscape or vis.js."""
    if "multigraph" in document:  # networkx wrote it.
        return () if key else (*_IDS, *_NAMES)
    if key is None:
        return (*_NAMES, *_IDS)
    return _NAMES if is_vis or "elements" in document or ids == list(range(len(ids))) else ()
