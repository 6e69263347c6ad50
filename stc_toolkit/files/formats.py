"""Read an edge file of any format."""

import os
import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from stc_toolkit.files import (
    edge_lists,
    feather,
    gexf,
    gml,
    graphml,
    json_lines,
    neighbor_lists,
    pajek,
    parquet,
    stata,
    ucinet,
    workbook,
)
from stc_toolkit.files.sniffing import sniff_bytes, sniff_text
from stc_toolkit.files.source import file_behind_standard_input, read_bytes, unpack
from stc_toolkit.files.text.decoding import to_utf8
from stc_toolkit.files.text.delimited import read_delimited
from stc_toolkit.files.xml_graphs import declared_encoding
from stc_toolkit.runtime.bundled import bundled_file
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import Reading

Reader = Callable[[Any, Request], EdgeTable]

_TEXT = ("encoding",)
# For each format: its name in the summary, its reader, and the options that it takes.
_FORMATS: dict[str, tuple[str, Reader, tuple[str, ...]]] = {
    "csv": ("delimited text", read_delimited, ("sep", "header", *_TEXT)),
    "konect": ("a KONECT edge list", edge_lists.read_konect, ("sep", "header", *_TEXT)),
    "mtx": ("Matrix Market", edge_lists.read_matrix_market, _TEXT),
    "edgelist": ("a networkx edge list", edge_lists.read_networkx, ("sep", "header", *_TEXT)),
    "jsonl": ("JSON Lines", json_lines.read_json, _TEXT),
    "gml": ("GML", gml.read_gml, _TEXT),
    "pajek": ("Pajek", pajek.read_pajek, _TEXT),
    "dl": ("UCINET DL", ucinet.read_dl, _TEXT),
    "graphml": ("GraphML", graphml.read_graphml, _TEXT),
    "gexf": ("GEXF", gexf.read_gexf, _TEXT),
    "lgl": ("LGL", neighbor_lists.read_lgl, _TEXT),
    "sif": ("SIF", neighbor_lists.read_sif, _TEXT),
    "stata": ("a Stata data set", stata.read_stata, ()),
    "xlsx": ("xlsx", workbook.read_workbook, ("header", "sheet")),
    "parquet": ("Parquet", parquet.read_parquet, ()),
    "feather": ("Feather", feather.read_feather, ()),
}


def read_file(name: str, source: Hashable, target: Hashable, options: Options) -> EdgeTable:
    """Read a file, a folder of Parquet files, or standard input for "-"."""
    path = None if name == "-" else _existing(name)
    request = Request(source, target, options, Reading("Parquet"))
    try:
        if path is not None and _is_parquet(path) and options.format in (None, "parquet"):
            table = _read_as("parquet", path, request)
        else:
            table = _read(read_bytes(path), path, request)
        return replace(table, path=path or file_behind_standard_input())
    except InputError as error:
        raise InputError(f"{name if path else 'Standard input'}: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None


def _is_parquet(path: Path) -> bool:
    """Parquet is read from the disk, in parts. A pipe cannot be looked at twice."""
    if not path.is_file():
        return path.is_dir()
    with path.open("rb") as file:
        return file.read(5) == b"PAR1\x15"


def _read(content: bytes, path: Path | None, request: Request) -> EdgeTable:
    options, request = request.options, request._replace(packed=len(content))
    content = unpack(content)
    kind = options.format or sniff_bytes(content)
    if kind is None or "encoding" in _FORMATS[kind][2]:
        content = to_utf8(content, options.encoding or declared_encoding(content), request.reading)
        # Someone who says how to split the lines, or names their fields, wants a table.
        as_table = any([request.source, request.target, options.sep, options.header is not None])
        suffixes = [suffix.lower() for suffix in path.suffixes[-2:]] if path else []
        kind = kind or sniff_text(content, suffixes, as_table)
    return _read_as(kind, content, request)


def _read_as(kind: str, content: bytes | Path, request: Request) -> EdgeTable:
    name, reader, takes = _FORMATS[kind]
    request.reading.format = name
    for option in request.options.given:
        if option != "format" and option not in takes:
            raise InputError(
                f"It is read as {name}, which has no use for {option}. Leave that out."
            )
    if "encoding" in takes:
        return reader(content, request)
    try:
        return reader(content, request)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # On a damaged file, the libraries raise errors of every kind.
        reason = "it needs too much memory" if isinstance(error, MemoryError) else str(error)
        raise InputError(
            f"It cannot be read as {name} ({reason.strip()[:200]}). If it is damaged or cut off, "
            f"download or write it again; if not, export it as CSV."
        ) from None


def _existing(name: str) -> Path:
    if re.match(r"[a-z][a-z0-9+]+://", name, re.IGNORECASE):
        raise InputError(f"{name} is an address, not a file. Download it first.")
    path = Path(os.path.expanduser(name))
    if name and os.path.exists(path):
        return path
    is_listed = os.path.isdir(path.parent) and os.access(path.parent, os.R_OK)
    near = os.listdir(path.parent) if is_listed else []
    close = get_close_matches(path.name[:255], near[:5000], n=1, cutoff=0.8)
    hint = f"Did you mean {path.parent / close[0]}?" if close else "Check the path."
    if bundled_file(name):
        hint = f"For the bundled network, pass stc.datasets.load({name!r})."
    raise InputError(f"The file {name[:300]!r} does not exist. {hint}")
