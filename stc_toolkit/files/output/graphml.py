"""Write GraphML, with a row's columns as its edge's attributes.

igraph's writer stores every number as a double and renames the people, so it is not used.
"""

import re
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.files.output.cells import plain_column
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.ids import number_people
from stc_toolkit.tables.reading import count, show

BATCH_ROWS = 50_000

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}


def write_graphml(
    flat: pd.DataFrame, source: int, target: int, directed: bool, path: Path, notices: list[str]
) -> None:
    """Edges are `directed` if the labels depend on the rows' direction, as with mutual."""
    ids, first, second = number_people(flat.iloc[:, source], flat.iloc[:, target])
    people = [_text(name, "An id") for name in ids.to_pylist()]
    rows = np.flatnonzero((first >= 0) & (second >= 0))
    if len(rows) < len(flat):
        notices.append(
            f"GraphML has no place for the {count(len(flat) - len(rows), 'row')} with an empty "
            f"endpoint."
        )
    names = [name for k, name in enumerate(flat.columns) if k not in (source, target)]
    columns = [plain_column(flat[name]) for name in names]
    with path.open("w", encoding="utf-8") as out:
        out.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        out.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        out.write('<key id="label" for="node" attr.name="label" attr.type="string"/>\n')
        out.write('<key id="name" for="node" attr.name="name" attr.type="string"/>\n')
        for k, (name, column) in enumerate(zip(names, columns, strict=True)):
            title, kind = _text(name, "A column's name"), _kind(column.type)
            out.write(f'<key id="e{k}" for="edge" attr.name="{title}" attr.type="{kind}"/>\n')
        out.write(f'<graph edgedefault="{"directed" if directed else "undirected"}">\n')
        for name in people:
            labels = f'<data key="label">{name}</data><data key="name">{name}</data>'
            out.write(f'<node id="{name}">{labels}</node>\n')
        for start in range(0, len(rows), BATCH_ROWS):
            batch = rows[start : start + BATCH_ROWS]
            cells = [
                [_data(k, value, name) for value in column.take(batch).to_pylist()]
                for k, (name, column) in enumerate(zip(names, columns, strict=True))
            ]
            for u, v, *data in zip(
                first[batch].tolist(), second[batch].tolist(), *cells, strict=True
            ):
                out.write(
                    f'<edge source="{people[u]}" target="{people[v]}">{"".join(data)}</edge>\n'
                )
        out.write("</graph>\n</graphml>\n")


def _kind(kind: pa.DataType) -> str:
    if pa.types.is_integer(kind):
        return "int" if kind.bit_width < 32 else "long"
    return "double" if pa.types.is_floating(kind) else "boolean" if kind == pa.bool_() else "string"


def _data(key: int, value: Any, column: str) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f'<data key="e{key}">{_text(value, f"A value of {show(column)}")}</data>'
    return f'<data key="e{key}">{str(value).lower().replace("inf", "Infinity")}</data>'


def _text(text: str, what: str) -> str:
    if _UNWRITABLE.search(text):
        raise InputError(
            f"{what}, {show(text)}, holds a control character, which GraphML cannot store. Remove "
            f"it, or write .parquet or .csv."
        )
    return escape(text, _ENTITIES)
