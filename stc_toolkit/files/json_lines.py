"""JSON Lines, a JSON list of ties, and the ties of a JSON graph."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from stc_toolkit.files.node_link import as_node_link, with_people
from stc_toolkit.files.text.header import POSITION, positional_names
from stc_toolkit.files.tokens import invalid
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.columns import known_pairs, list_names
from stc_toolkit.tables.edge_table import EdgeTable, from_frame
from stc_toolkit.tables.graphs import as_column, by_attribute
from stc_toolkit.tables.limits import check_columns
from stc_toolkit.tables.read_options import Request

_NOT_BLANK = re.compile(r"\S")


def read_json(content: bytes, request: Request) -> EdgeTable:
    records, graph = _records(content, request), None
    if isinstance(records, dict):
        graph, records = records, records["edges"]
        request.reading.format = "node-link JSON"
        request.reading.undirected = graph.get("directed") is False
    frame = _frame(records, request)
    ends = (request.source, request.target)
    if not all(name in frame.columns for name in ends) and POSITION.fullmatch(str(ends[0])):
        ends = ("source", "target")  # Lists have no names, so theirs were given by position.
    table = from_frame(frame, *ends, request.reading)
    return table if graph is None else with_people(table, graph)


def _records(content: bytes, request: Request) -> list[Any] | dict[str, Any]:
    """Return the ties, or a graph that has them under "edges"."""
    text = content.decode()
    values = list(_values(text))
    if len(values) != 1:
        request.reading.skipped["blank"] += len(re.findall(r"(?m)^[ \t\r]*\n", text))
        return values
    document = values[0]
    if isinstance(document, list) and all(isinstance(item, list | dict) for item in document):
        return document
    if not isinstance(document, dict):
        return values
    if graph := as_node_link(document):
        return graph
    if known_pairs(document) or request.source in document:
        return values
    raise InputError(
        f"This is one JSON object, with {list_names(list(document), 8) or 'no keys'}, and not a "
        f"table of ties. If it is a server's error message, download the file again."
    )


def _values(text: str) -> Iterator[Any]:
    """Yield the JSON values that follow each other in a text: one, or one on each line."""
    decoder, end = json.JSONDecoder(), 0
    while start := _NOT_BLANK.search(text, end):
        try:
            value, end = decoder.raw_decode(text, start.start())
        except (ValueError, RecursionError) as error:
            reason = getattr(error, "msg", "it is nested too deeply or too long")
            raise invalid("JSON", f"Line {getattr(error, 'lineno', 1):,}: {reason}") from None
        yield value


def _frame(records: list[Any], request: Request) -> pd.DataFrame:
    if not records:
        return pd.DataFrame({"source": [], "target": []}, dtype=object)
    if all(isinstance(record, list) for record in records):
        widths = {len(record) for record in records}
        if len(widths) > 1:
            raise InputError("Its lists have different numbers of fields. Give each tie a pair.")
        check_columns(max(widths))
        columns = map(as_column, zip(*records, strict=True))
        return pd.DataFrame(dict(zip(positional_names(max(widths), request), columns, strict=True)))
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(
                f'Record {number:,} is no JSON object. Write each tie like {{"source": 1, '
                f'"target": 2}}.'
            )
    check_columns(len(set().union(*records)))
    return pd.DataFrame({key: as_column(values) for key, values in by_attribute(records).items()})
