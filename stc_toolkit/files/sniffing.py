"""Tell a file's format from its content, since names and extensions often lie."""

import re

from stc_toolkit.files.text.decoding import unix_lines
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.reading import show

HEAD_BYTES = 1 << 18
Magic = bytes | tuple[bytes, ...]
"""The bytes with which a format starts."""

_BINARY: dict[str, Magic] = {
    "parquet": b"PAR1",
    "xlsx": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "feather": (b"ARROW1", b"FEA1", b"\xff\xff\xff\xff"),
}
_EXPORT = "Export the edges as CSV or Parquet."
_FROM_R = "and export the edges with write.csv, or a graph with igraph::write_graph as GraphML."
_PICKLE, _SPSS = (b"\x80\x04\x95", b"\x80\x05\x95"), (b"$FL2@(#)", b"$FL3@(#)")
_SAS = (bytes(12) + b"\xc2\xea\x81\x60", b"HEADER RECORD*******LIB")
_FOREIGN: dict[Magic, str] = {
    b"%PDF-": f"a PDF document, not an edge table. {_EXPORT}",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF89a"): "a picture, not an edge table.",
    b"SQLite format 3": f"an SQLite database. {_EXPORT}",
    _PICKLE: "a Python pickle, which is not safe to open. Load it, and pass the table.",
    (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"): f"an R workspace. Open it with load, {_FROM_R}",
    b"X\n\0\0\0": f"an R object. Open it with readRDS, {_FROM_R}",
    _SPSS: "an SPSS data file. In SPSS, export it as CSV, or pass the table from pandas.read_spss.",
    _SAS: "a SAS data set. Export it as CSV, or pass the table from pandas.read_sas.",
    b"MATLAB 5.0 MAT": "a MATLAB file. Load it with scipy.io.loadmat, and pass the sparse matrix.",
    b"\x93NUMPY": "a NumPy array. Load it with numpy.load, and pass it as a DataFrame.",
    b"Obj\x01": f"an Avro file. {_EXPORT}",
    "\u26fe gt".encode(): "a graph-tool file. Export it with graph.save('ties.graphml').",
    b"\x89HDF": f"an HDF5 file. {_EXPORT}",
    b"7z\xbc\xaf": "a 7z archive. Unpack it first.",
    b"Rar!\x1a": "a RAR archive. Unpack it first.",
    b"{\\rtf": "rich text. Save it as plain text.",
    b"version https://git-lfs": "a Git LFS pointer, not the data itself. Run `git lfs pull`.",
    b"/annex/objects/": "a git-annex pointer, not the data itself. Run `git annex get`.",
}
# Graph formats in plain text that are not read: what marks each, and how to get its ties out.
_OTHER_GRAPHS = {
    r"(?is)\A(?:\s++|//[^\n]*+|#[^\n]*+|/\*.*?\*/)*+(strict\s+)?(di)?graph"
    r'(\s+("[^"]*"|[\w.]+))?\s*\{': (
        "a Graphviz DOT file. Export it as GML, with `gv2gml -o ties.gml FILE`."
    ),
    r"(?im)^nodedef>": "a GDF file (GUESS format). Open it in Gephi, and export it as GEXF.",
    r"(?im)^# ?(layers|actors|vertices|(actor|edge|node) attributes|type|version)[ \t]*\n+"
    r"[^#\n](?=(?s:.*)^#EDGES[ \t]*$)": (
        "a multinet (mpx) file of a multilayer network. Export its ties in R, with "
        "write.csv(edges_ml(read_ml(FILE)), 'ties.csv'), or copy its #EDGES section to a file."
    ),
    r"(?im)^\*(node|tie) data[ \t]*$": (
        "a NetDraw VNA file. Open it in Gephi, and export it as GEXF."
    ),
    r"\A\s*\(tlp\s": "a Tulip file. Open it in Tulip, and export it as GML.",
    r"(?m)^LEDA\.GRAPH$": "a LEDA graph. Load it with networkx.read_leda, and pass the graph.",
}
_IF_TABLE = "If it is a plain table, pass format='csv'."
_TGF = "a TGF file (Trivial Graph Format). Open it in yEd, and export it as GraphML."
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_LGL_LINE = re.compile(r"#[ \t]*\S+|[^#\s,;]+([ \t]+[-+.\deE]+)?")
_DOWNLOAD = "The download may have gone wrong: fetch the raw file again."
_SERVER_ERROR = re.compile(
    r"(error\W+|http\S*\s+)?(code\W+)?([45]\d\d\W+)?(error\W+)?((page |file |entry |repository )?"
    r"not found|forbidden|unauthorized|access denied|bad (request|gateway)|too many requests|"
    r"internal server error|service (temporarily )?unavailable|gateway time-?out|rate limit|"
    r"moved permanently|invalid username|no such (key|file)|upstream connect error)\b"
    r"|error( code)?:\s",
    re.IGNORECASE,
)
_XML_ROOT = re.compile(r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*+>)*+<([\w:!]+)", re.DOTALL)
_HTML = re.compile(r"\s*(<!doctype html|<(html|head|body|title|meta|h1|div|table|script)\b)", re.I)
_STARTS = {
    "mtx": r"(?i)\s*%+\s*MatrixMarket",
    "konect": r"\s*%\s*(sym|asym|bip)\b",
    "pajek": r"(?i)(?:\s++|[%#].*+|\*network.*+)*+\*vertices\s",
    "dl": r"(?i)\s*dl[\s,]+(n[rcm]?\s*=?\s*\d|format\s*=)",
    "gml": r'(?:\s++|#.*+|(?!graph\b)[A-Za-z]\w*+\s++(?:"[^"]*+"|[\w.]++))*+graph\s*\[',
    "jsonl": r'\s*(\{\s*["}]|\[\s*([\[{\]]|("[^"\n]*"|-?\d+)\s*,[^\n]*\]\s*(\n|$)))',
    "edgelist": r"(?:\s++|#.*+)*+[^\n{]+[ ,;\t]\{(\}|'.*\})[ \t]*(\n|$)",
}


def sniff_bytes(content: bytes) -> str | None:
    """Return a binary format, or None for text. Refuse what is known to be neither."""
    for name, magic in _BINARY.items():
        if content.startswith(magic) and b"\0" in content[:HEAD_BYTES]:
            return name
    for magic, what in _FOREIGN.items():
        if content.startswith(magic):
            raise InputError(f"This is {what}")
    if content[257:262] == b"ustar" and b"\0" in content[:257]:
        raise InputError("This is a tar archive. Unpack it, and name the file with the edges.")
    return "stata" if _STATA.match(content) else None


def head_of(content: bytes) -> str:
    """Return the start of a text. Refuse it if it is what a failed download leaves."""
    head = unix_lines(content[:HEAD_BYTES]).decode(errors="ignore")
    if not (text := head.strip()):
        raise InputError("It is empty, with not even a header. Export or download it again.")
    if _HTML.match(text) or ((root := _XML_ROOT.match(text)) and root[1].lower() == "html"):
        raise InputError(f"This is a web page (HTML), not an edge table. {_DOWNLOAD}")
    if len(text) < 1000 and text.count("\n") < 3 and _SERVER_ERROR.match(text):
        raise InputError(f"This is an error message ({show(text)}), not an edge table. {_DOWNLOAD}")
    return head


def sniff_text(text: str, suffixes: list[str], as_table: bool) -> str:
    """Unless it is wanted `as_table`, also look for the graph formats that resemble one."""
    if (root := _XML_ROOT.match(text)) and (xml := _xml_format(root[1], text)):
        return xml
    kind = next((name for name, start in _STARTS.items() if re.match(start, text)), "csv")
    if kind != "csv" or as_table:
        return kind
    for pattern, what in _OTHER_GRAPHS.items():
        if re.search(pattern, text):
            raise InputError(f"This is {what} {_IF_TABLE}")
    lines = [line for line in map(str.strip, text.split("\n")) if line]
    if "#" in lines and (".tgf" in suffixes or _is_tgf(lines)):
        raise InputError(f"This is {_TGF} {_IF_TABLE}")
    if _is_lgl(lines, ".lgl" in suffixes):
        return "lgl"
    widths = {len(line.split()) for line in lines[:-1] or lines}
    return "sif" if ".sif" in suffixes and max(widths) > 2 and 2 not in widths else "csv"


def _is_tgf(lines: list[str]) -> bool:
    """Above a lone # stand ids with their labels, and below it ties between those ids alone."""
    mark = lines.index("#")
    people, ties = ([line.split() for line in part] for part in (lines[:mark], lines[mark + 1 :]))
    ids = {fields[0] for fields in people}
    return (
        bool(ties)
        and len(ids) == len(people)
        and not any(ids.intersection(fields[1:2]) - {fields[0]} for fields in people)
        and all(len(fields) > 1 and ids.issuperset(fields[:2]) for fields in ties[:-1] or ties)
    )


def _is_lgl(lines: list[str], named_so: bool) -> bool:
    """An edge list with comments of one word differs: those words are not its people."""
    if not lines[0].startswith("#") or not all(map(_LGL_LINE.fullmatch, lines[:-1])):
        return False
    heads = {line[1:].strip() for line in lines if line.startswith("#")}
    rows = [line.split() for line in lines if not line.startswith("#")]
    named = {head for head in heads if not head.isdigit() or all(len(row) == 1 for row in rows)}
    return named_so or (len(heads) > 1 and not named.isdisjoint(row[0] for row in rows))


def _xml_format(root: str, text: str) -> str | None:
    name = root.rpartition(":")[2].lower()
    if name == "!doctype":  # With declarations of its own, which the reader refuses by name.
        return "gexf" if "<gexf" in text else "graphml"
    if name in ("graphml", "gexf"):
        return name
    if name == "graph" and "xgmml" in text.lower():
        raise InputError("This is an XGMML file. Open it in Cytoscape, and export it as GraphML.")
    if text.lstrip().startswith("<?xml") or f"</{root}>" in text:
        raise InputError(f"This is XML (<{root[:40]}>), but neither GraphML nor GEXF. {_DOWNLOAD}")
    return None
