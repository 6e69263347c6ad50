"""The people of a JSON graph: d3's and networkx's nodes, and Cytoscape's elements."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from stc_toolkit.files.listing import Record, chosen_names
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.columns import usual_endpoints
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.graphs import Attributes, as_column, as_igraph, by_attribute, naming_fault
from stc_toolkit.tables.reading import Reading, show

_IDS = ("id", "key", "name", "label")
_NAMES = ("name", "label")


def as_node_link(document: Record) -> Record | None:
    """Return a JSON graph with its ties under "edges", or None if the object is no graph."""
    for key in "edges", "links":
        if isinstance(document.get(key), list):
            return {**document, "edges": document[key]}
    elements = document.get("elements")
    if isinstance(elements, dict):
        nodes, edges = _data(elements.get("nodes")), _data(elements.get("edges"))
    elif isinstance(elements, list):
        nodes = [item for item in _data(elements) if "source" not in item]
        edges = [item for item in _data(elements) if "source" in item]
    else:
        return None
    return {**document, "nodes": nodes, "edges": edges} if nodes or edges else None


def _data(items: Any) -> list[Record]:
    items = items if isinstance(items, list) else []
    if not all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in items):
        raise InputError('One of its elements has no "data". Export it from Cytoscape again.')
    return [item["data"] for item in items]


def with_people(table: EdgeTable, document: Record) -> EdgeTable:
    """Put the names of the document's nodes in the place of the references to them."""
    nodes = document.get("nodes")
    pair, links = (table.source, table.target), usual_endpoints(list(table.frame.columns)) or ()
    if not isinstance(nodes, list) or not nodes or set(links) != set(pair):
        return table
    records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    sides = [[_reference(end) for end in _cells(table, name)] for name in pair]
    used = dict.fromkeys(end for side in sides for end in side if end is not None)
    listed = by_attribute(records)
    key = _key(listed, list(used), len(records))
    if key is None and not _are_positions(listed, list(used), len(records), table.reading):
        return table
    position = {str(record[key] if key else k): k for k, record in enumerate(records)}
    for end in used:
        if str(end) not in position:
            position[str(end)] = len(records)
            records.append({key or "id": end})
    people = by_attribute(records)
    names = _names(people, key, document, table.reading) or list(range(len(records)))
    if naming_fault(names) is not None:
        return table
    frame = table.frame.copy(deep=False)
    nested = any(isinstance(cell, dict) for name in pair for cell in _cells(table, name))
    if key is None or names is not people[key] or nested:
        for column, side in zip(pair, sides, strict=True):
            named = [None if end is None else names[position[str(end)]] for end in side]
            frame[column] = as_column(named)
    if any(None in side for side in sides):  # A graph has no edge for such a row.
        return replace(table, frame=frame)
    ends = [(position[str(u)], position[str(v)]) for u, v in zip(*sides, strict=True)]
    ties = {name: _cells(table, name) for name in frame.columns if name not in pair}
    about = document["graph"] if isinstance(document.get("graph"), dict) else {}
    graph = as_igraph(names, people, ends, ties, about, not table.reading.undirected)
    return replace(table, frame=frame, graph=graph)


def _cells(table: EdgeTable, name: Hashable) -> list[Any]:
    column = table.frame[name]
    return column.astype(object).where(column.notna(), None).tolist()


def _reference(end: Any) -> Any:
    """Once d3 has drawn a graph, its links hold whole nodes."""
    if isinstance(end, dict):
        end = next((end[key] for key in (*_IDS, "index") if key in end), end)
    if isinstance(end, float) and end.is_integer():
        return int(end)
    return str(end) if isinstance(end, list | dict) else end


def _key(people: Attributes, used: list[Any], size: int) -> str | None:
    """Return the attribute by which links refer to nodes, if there is one."""
    keys = [key for key in _IDS if key in people and naming_fault(people[key]) is None]
    texts = set(map(str, used))
    numbers = all(type(end) is int for end in used)
    in_range = numbers and all(0 <= end < size for end in used)
    for key in keys:
        may_be_position = in_range and key not in _IDS[:2] and type(people[key][0]) is not int
        if texts <= set(map(str, people[key])) and not may_be_position:
            return key
    if in_range:
        return None
    # Links may name people who are not listed.
    return next((key for key in keys if not numbers or type(people[key][0]) is int), None)


def _are_positions(people: Attributes, used: list[Any], size: int, reading: Reading) -> bool:
    """Text, and ids that several nodes share, name people by themselves."""
    ids = set(map(str, people.get("id", ())))
    if not all(type(end) is int for end in used) or (ids and ids >= set(map(str, used))):
        return False
    strays = [end for end in used if not 0 <= end < size]
    if strays:
        reading.doubt(
            f"A link names {show(strays[0])}, which is no position among its {size:,} nodes, so "
            f"people keep the links' numbers. Give each node an id, and use those in the links."
        )
    return not strays


def _names(
    people: Attributes, key: str | None, document: Record, reading: Reading
) -> list[Any] | None:
    """Ids name people, unless they only count the nodes or are Cytoscape's internal numbers."""
    from_networkx = "multigraph" in document
    if key is None:
        return chosen_names(people, _IDS if from_networkx else (*_NAMES, *_IDS[:2]), reading)
    counting = people[key] == list(range(len(people[key])))
    if not from_networkx and (counting or "elements" in document):
        return chosen_names(people, _NAMES, reading) or people[key]
    return people[key]
