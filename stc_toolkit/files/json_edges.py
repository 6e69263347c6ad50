"""JSON Lines, a JSON list of ties, and the graphs of d3, networkx, vis.js and Cytoscape."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from stc_toolkit.files.listing import Malformed, Record, chosen_names
from stc_toolkit.files.text.guesses import POSITION, positional_names
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.columns import known_pairs, list_names, usual_endpoints
from stc_toolkit.tables.edge_table import EdgeTable, from_frame
from stc_toolkit.tables.graphs import Attributes, as_column, as_igraph, by_attribute, naming_fault
from stc_toolkit.tables.limits import check_columns
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import show

_NOT_BLANK = re.compile(r"\S")
_IDS = ("id", "key")
_NAMES = ("name", "label")


def read_json(content: bytes, request: Request) -> EdgeTable:
    values = list(_values(content.decode()))
    request.reading.format = "JSON Lines"
    if len(values) != 1:
        request.reading.skipped["blank"] += len(re.findall(rb"(?m)^[ \t\r]*\n", content))
    elif isinstance(document := values[0], list):
        values = document if all(isinstance(item, list | dict) for item in document) else values
    elif isinstance(document, dict) and (graph := _nodes_and_links(document)):
        request.reading.format = "node-link JSON"
        request.reading.undirected = document.get("directed") is False
        return _with_people(_table(graph[1], request), graph[0], document)
    elif isinstance(document, dict) and not (known_pairs(document) or request.source in document):
        raise InputError(
            f"This is one JSON object, with {list_names(list(document), 8) or 'no keys'}, and not "
            f"a table of ties. If it is a server's error message, download the file again."
        )
    return _table(values, request)


def _values(text: str) -> Iterator[Any]:
    """Yield the JSON values that follow each other in a text: one, or one on each line."""
    decoder, end = json.JSONDecoder(), 0
    while start := _NOT_BLANK.search(text, end):
        try:
            value, end = decoder.raw_decode(text, start.start())
        except (ValueError, RecursionError) as error:
            reason = getattr(error, "msg", "it is nested too deeply or too long")
            raise Malformed(f"Line {getattr(error, 'lineno', 1):,}: {reason}") from None
        yield value


def _table(records: list[Any], request: Request) -> EdgeTable:
    """Each record is a tie: all are lists of one length, or all are objects."""
    ends, kinds = (request.source, request.target), list(map(type, records))
    if set(kinds) == {list}:
        if len(set(map(len, records))) > 1:
            raise InputError("Its lists have different numbers of fields. Give each tie a pair.")
        check_columns(len(records[0]))
        names = positional_names(len(records[0]), request)
        columns: dict[Any, Any] = dict(zip(names, zip(*records, strict=True), strict=True))
        ends = ("source", "target") if POSITION.fullmatch(str(request.source)) else ends
    elif number := next((k for k, kind in enumerate(kinds, 1) if kind is not dict), None):
        example = '{"source": 1, "target": 2}'
        raise InputError(f"Record {number:,} is no JSON object. Write each tie like {example}.")
    else:
        check_columns(len(set().union(*records)))
        columns = by_attribute(records) if records else {"source": (), "target": ()}
    frame = pd.DataFrame({name: as_column(values) for name, values in columns.items()})
    return from_frame(frame, *ends, request.reading)


def _nodes_and_links(document: Record) -> tuple[Any, list[Any]] | None:
    """Return None if the object is no graph."""
    for key in "edges", "links":
        if isinstance(document.get(key), list):
            return document.get("nodes"), document[key]
    elements = document.get("elements")
    if isinstance(elements, dict):
        nodes, links = _data(elements.get("nodes")), _data(elements.get("edges"))
    else:
        nodes = [item for item in _data(elements) if "source" not in item]
        links = [item for item in _data(elements) if "source" in item]
    return (nodes, links) if nodes or links else None


def _data(items: Any) -> list[Record]:
    items = items if isinstance(items, list) else []
    if not all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in items):
        raise InputError('One of its elements has no "data". Export it from Cytoscape again.')
    return [item["data"] for item in items]


def _with_people(table: EdgeTable, nodes: Any, document: Record) -> EdgeTable:
    """Put the names of the document's nodes in the place of the references to them."""
    pair, links = table.ends, usual_endpoints(list(table.frame.columns)) or ()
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
