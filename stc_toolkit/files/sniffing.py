"""Tell a file's format from its content, since names and extensions often lie."""

import re
from typing import AnyStr

from stc_toolkit.files.tokens import as_text
from stc_toolkit.runtime.errors import InputError

HEAD_BYTES = 1 << 18

_BINARY = {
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
_TEXT = {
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


def sniff_bytes(content: bytes) -> str | None:
    """Return a binary format, or None for anything else."""
    if what := _first_match(_OTHER_BINARY, content):
        raise InputError(f"This is {what}, {_WAY_OUT}")
    return _first_match(_BINARY, content) if b"\0" in content[:HEAD_BYTES] else None


def sniff_text(content: bytes, suffixes: list[str], as_table: bool) -> str:
    """Unless it is wanted `as_table`, also look for the graph formats that resemble one."""
    text = as_text(content[:HEAD_BYTES])
    if kind := _first_match(_TEXT, text):
        return kind
    if what := _first_match(_FAILED_DOWNLOADS, text):
        raise InputError(f"This is {what}, and no edge table. Export or download the data again.")
    if as_table:
        return "csv"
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
