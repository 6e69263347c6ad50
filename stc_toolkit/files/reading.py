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
from stc_toolkit.files.sniffing import refuse_foreign, sniff, sniff_lines
from stc_toolkit.files.source import Source, file_behind_standard_input, open_source
from stc_toolkit.files.text.decoding import to_utf8
from stc_toolkit.files.text.delimited import read_delimited
from stc_toolkit.runtime.errors import InputError, MissingExtraError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import ReadOptions, Request
from stc_toolkit.tables.reading import Reading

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
_BY_LINES = ("csv", "konect", "mtx", "edgelist", "pajek", "dl", "lgl", "sif")


def read_file(name: str, source: Hashable, target: Hashable, options: ReadOptions) -> EdgeTable:
    """Read a file, a folder of Parquet files, or standard input for "-"."""
    path = None if name == "-" else _existing(name)
    request = Request(source, target, options, Reading("Parquet"))
    try:
        if path is not None and path.is_dir():
            _check_options("parquet", options)
            return replace(_read_binary(parquet.read_parquet, path, request), path=path)
        with open_source(path) as content:
            table = _read(content, path, request)
        return replace(table, path=path or file_behind_standard_input())
    except MissingExtraError:
        raise
    except InputError as error:
        raise InputError(f"{name if path else 'Standard input'}: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None


def _read(content: Source, path: Path | None, request: Request) -> EdgeTable:
    options, reading = request.options, request.reading
    # Someone who says how to split the lines, or names their fields, wants them read as a table.
    as_table = bool(request.source or request.target or options.sep) or options.header is not None
    suffixes = [suffix.lower() for suffix in path.suffixes[-2:]] if path else []
    kind = options.format or sniff(content.head, options.encoding)
    if kind == "csv" and not options.format and not as_table:
        kind = sniff_lines(content.head, options.encoding, suffixes)
    reading.format, reader, takes = _FORMATS[kind]
    reading.details += content.packing
    _check_options(kind, options)
    if kind == "parquet" and path is not None and path.is_file() and not content.packing:
        return _read_binary(reader, path, request)
    if "encoding" not in takes:
        whole = content.read()
        request = request._replace(packed=content.packed_bytes or len(whole))
        return _read_binary(reader, whole, request)
    refuse_foreign(content.head, options.encoding)
    text = to_utf8(content.read(by_lines=kind in _BY_LINES), options.encoding, reading)
    return reader(text, request)


def _read_binary(reader: Reader, content: bytes | Path, request: Request) -> EdgeTable:
    try:
        return reader(content, request)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # On a damaged file, the libraries raise errors of every kind.
        reason = "it needs too much memory" if isinstance(error, MemoryError) else str(error)
        raise InputError(
            f"It cannot be read as {request.reading.format} ({reason.strip()[:200]}). If it is "
            f"damaged or cut off, download or write it again; if not, export it as CSV."
        ) from None


def _check_options(kind: str, options: ReadOptions) -> None:
    name, _, takes = _FORMATS[kind]
    for option in options.given:
        if option != "format" and option not in takes:
            raise InputError(
                f"It is read as {name}, which has no use for {option}. Leave that out."
            )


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
    raise InputError(f"The file {name[:300]!r} does not exist. {hint}")
