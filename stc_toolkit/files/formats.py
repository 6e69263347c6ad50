"""Read a file of any format. Its content tells which, since names and extensions often lie."""

import os
import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, AnyStr

from stc_toolkit.files import data_frames, edge_lists, gml, json_edges, pajek, ucinet, xml_graphs
from stc_toolkit.files.listing import Malformed, as_text
from stc_toolkit.files.parquet import is_parquet, read_parquet
from stc_toolkit.files.source import path_of_stdin, read_bytes, refusing, to_utf8, unpack
from stc_toolkit.files.text.delimited import read_delimited
from stc_toolkit.files.workbook import read_workbook
from stc_toolkit.runtime.bundled import bundled_file
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import Reading

HEAD_BYTES = 1 << 18  # They tell the format.

_TEXT, _DELIMITED = ("encoding",), ("encoding", "sep", "header")
# For each format: its name in the summary, its reader, and the options that it takes.
_FORMATS: dict[str, tuple[str, Callable[[Any, Request], EdgeTable], tuple[str, ...]]] = {
    "csv": ("delimited text", read_delimited, _DELIMITED),
    "konect": ("a KONECT edge list", edge_lists.read_konect, _DELIMITED),
    "mtx": ("Matrix Market", edge_lists.read_matrix_market, _TEXT),
    "edgelist": ("a networkx edge list", edge_lists.read_networkx, _DELIMITED),
    "lgl": ("LGL", edge_lists.read_lgl, _TEXT),
    "sif": ("SIF", edge_lists.read_sif, _TEXT),
    "jsonl": ("JSON", json_edges.read_json, _TEXT),
    "gml": ("GML", gml.read_gml, _TEXT),
    "pajek": ("Pajek", pajek.read_pajek, _TEXT),
    "dl": ("UCINET DL", ucinet.read_dl, _TEXT),
    "graphml": ("GraphML", xml_graphs.read_graphml, _TEXT),
    "gexf": ("GEXF", xml_graphs.read_gexf, _TEXT),
    "xlsx": ("xlsx", read_workbook, ("header", "sheet")),
    "parquet": ("Parquet", read_parquet, ()),
    "feather": ("Feather", data_frames.read_feather, ()),
    "stata": ("a Stata data set", data_frames.read_stata, ()),
}
_BINARY_STARTS = {
    "parquet": rb"PAR1",
    "xlsx": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "feather": rb"ARROW1|FEA1|\xff\xff\xff\xff",
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00",
}
_OTHER_BINARY = {
    "an R file": rb"RD[XA][23]\n|X\n\0\0\0",
    "an SPSS file": rb"\$FL[23]@",
    "a SAS file": rb"\0{12}\xc2\xea|HEADER RECORD\*",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "a NumPy file or a pickle": rb"\x93NUMPY|\x80[\x04\x05]\x95",
    "an SQLite, HDF5 or Avro file": rb"SQLite format|\x89HDF|Obj\x01",
    "a tar, 7z or RAR archive": rb"(?s).{257}ustar[ \0]|7z\xbc\xaf|Rar!\x1a",
    "a PDF or RTF document": rb"%PDF-|\{\\rtf",
}
_PROLOG = r"(?is)(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[.*?\])?>)*+"
_TEXT_STARTS = {
    "graphml": rf"{_PROLOG}<(\w+:)?graphml\b",
    "gexf": rf"{_PROLOG}<(\w+:)?gexf\b",
    "mtx": r"(?i)\s*%+\s*MatrixMarket",
    "konect": r"\s*%\s*(sym|asym|bip)\b",
    "pajek": r"(?i)(?:\s++|[%#].*+|\*network.*+)*+\*vertices\s",
    "dl": r"(?i)\s*dl[\s,]+(n[rcm]?\s*=?\s*\d|format\s*=)",
    "gml": r'(?:\s++|#.*+|(?!graph\b)[A-Za-z]\w*+\s++(?:"[^"]*+"|[\w.]++))*+graph\s*\[',
    "jsonl": r'\s*(\{\s*["}]|\[\s*([\[{\]]|("[^"\n]*"|-?\d+)\s*,[^\n]*\]\s*(\n|$)))',
    "edgelist": r"(?:\s++|#.*+)*+[^\n{]+[ ,;\t]\{(\}|'.*\})[ \t]*(\n|$)",
}
# How texts start that would pass for a table.
_FAILED_DOWNLOADS = {
    "empty": r"\s*\Z",
    "a web page (HTML)": rf"{_PROLOG}<(html|head|body|title|meta|h1|div|table|script)\b",
    "XML, but neither GraphML nor GEXF": r"(?s)\s*<(\?xml|(\w+)\b.*</\2>)",
    "a Git LFS or git-annex pointer": r"version https://git-lfs|/annex/objects/",
    "an error message": r"(?i)\s*(error( code)?:\s|(http\S* |error\W+)?([45]\d\d\W+)?(\w+ )?"
    r"(not found|forbidden|unauthorized|access denied|bad gateway|too many requests|"
    r"server error|unavailable)\b)(.*\n){0,2}.*\Z",
}
_OTHER_GRAPHS = {
    "Graphviz DOT": r"(?is)(?:\s++|//[^\n]*+|#[^\n]*+|/\*.*?\*/)*+(strict\s+)?(di)?graph"
    r'(\s+("[^"]*"|[\w.]+))?\s*\{',
    "GDF": r"(?i)\s*nodedef>",
    "multinet (mpx)": r"(?ims)(?=.*^# ?(layers|actors|vertices|type)\s*$).*^#EDGES\s*$",
    "NetDraw VNA": r"(?i)\s*\*(node|tie) data\s",
    "TGF": r"(?:(\d+)(?: \1| [^\d\n].*)?\n)+#\n\d+ \d+",
    "Tulip or LEDA": r"\s*\(tlp\s|(#.*\n)*LEDA\.GRAPH",
}
_WAY_OUT = "which cannot be read. Open it, and export the edges as CSV or GraphML."
_LGL_LINE = re.compile(r"#[ \t]*\S+|[^#\s,;]+([ \t]+[-+.\deE]+)?")


def read_file(name: str, source: Hashable, target: Hashable, options: Options) -> EdgeTable:
    """Read a file, a folder of Parquet files, or standard input for "-"."""
    path = None if name == "-" else _existing(name)
    request = Request(source, target, options, Reading("Parquet"))
    try:
        if path is not None and is_parquet(path) and options.format in (None, "parquet"):
            table = _read_as("parquet", path, request)
        else:
            table = _read(read_bytes(path), path, request)
        return replace(table, path=path or path_of_stdin())
    except InputError as error:
        raise InputError(f"{name if path else 'Standard input'}: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None


def _read(content: bytes, path: Path | None, request: Request) -> EdgeTable:
    options, request = request.options, request._replace(packed=len(content))
    content, kind = unpack(content), options.format
    if kind is None and (what := _first_match(_OTHER_BINARY, content)):
        raise InputError(f"This is {what}, {_WAY_OUT}")
    if kind is None and b"\0" in content[:HEAD_BYTES]:
        kind = _first_match(_BINARY_STARTS, content)
    if kind is None or "encoding" in _FORMATS[kind][2]:
        content = to_utf8(content, options.encoding, request.reading)
        kind = kind or _format_of_text(as_text(content[:HEAD_BYTES]), path, request)
    return _read_as(kind, content, request)


def _read_as(kind: str, content: bytes | Path, request: Request) -> EdgeTable:
    name, reader, takes = _FORMATS[kind]
    request.reading.format = name
    if idle := [option for option in request.options.given if option not in ("format", *takes)]:
        raise InputError(f"It is read as {name}, which has no use for {idle[0]}. Leave that out.")
    own = refusing(f"It is not valid {name}", "name its format with format", Malformed)
    with own if "encoding" in takes else refusing(f"It cannot be read as {name}"):
        return reader(content, request)


def _format_of_text(text: str, path: Path | None, request: Request) -> str:
    if kind := _first_match(_TEXT_STARTS, text):
        return kind
    if what := _first_match(_FAILED_DOWNLOADS, text):
        raise InputError(f"This is {what}, and no edge table. Export or download the data again.")
    options = request.options
    if request.source or request.target or options.sep or options.header is not None:
        return "csv"  # Someone who says how to split the lines, or names fields, wants a table.
    suffixes = [suffix.lower() for suffix in path.suffixes[-2:]] if path else []
    if what := "TGF" if ".tgf" in suffixes else _first_match(_OTHER_GRAPHS, text):
        raise InputError(f"This is {what}, {_WAY_OUT} If it is a plain table, pass format='csv'.")
    lines = [line for line in map(str.strip, text.split("\n")) if line]
    if _is_lgl(lines, ".lgl" in suffixes):
        return "lgl"
    widths = {len(line.split()) for line in lines[:-1] or lines}
    return "sif" if ".sif" in suffixes and max(widths) > 2 and 2 not in widths else "csv"


def _first_match(starts: dict[str, AnyStr], text: AnyStr) -> str | None:
    return next((name for name, start in starts.items() if re.match(start, text)), None)


def _is_lgl(lines: list[str], named_so: bool) -> bool:
    """An edge list with comments of one word differs: those words are not its people."""
    if not lines[0].startswith("#") or not all(map(_LGL_LINE.fullmatch, lines[:-1])):
        return False
    heads = {line[1:].strip() for line in lines if line.startswith("#")}
    rows = [line.split() for line in lines if not line.startswith("#")]
    named = {head for head in heads if not head.isdigit() or all(len(row) == 1 for row in rows)}
    return named_so or (len(heads) > 1 and not named.isdisjoint(row[0] for row in rows))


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
