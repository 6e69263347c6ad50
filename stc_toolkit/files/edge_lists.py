"""Edge lists with a dialect of their own: KONECT, Matrix Market, networkx, LGL and SIF."""

import ast
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.files import listing
from stc_toolkit.files.listing import TWO_MODE, Malformed, People, Tie
from stc_toolkit.files.text.delimited import read_delimited
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.graphs import by_attribute, edge_frame
from stc_toolkit.tables.ids import number_people
from stc_toolkit.tables.limits import check_columns
from stc_toolkit.tables.option_checks import SPACES
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import count

MOST_CHARACTERS = 1 << 20  # A longer dict stays text, as parsing takes many times its memory.

_DICT = re.compile(rb"\{[^\r\n]*\}")
_SIZES = re.compile(rb"(?:\s++|%.*+)*+(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*(?:\n|\Z)")


def read_konect(content: bytes, request: Request) -> EdgeTable:
    kind = re.match(rb"\s*%\s*(\w+)[ \t]*(\w*)", content)
    if kind and kind[1] == b"bip":
        raise InputError(TWO_MODE)
    request.reading.undirected = bool(kind and kind[1] == b"sym")
    table = read_delimited(content, _headerless(request))
    is_dynamic = kind and kind[2] == b"dynamic" and "column_3" in table.frame
    return _standing_ties(table) if is_dynamic else table


def _standing_ties(table: EdgeTable) -> EdgeTable:
    """In a dynamic network -1 removes a tie. Keep the rows after each tie's last removal."""
    frame = table.frame
    removes = (pd.to_numeric(frame["column_3"], errors="coerce") < 0).to_numpy(bool, na_value=False)
    if not removes.any():
        return table
    _, *ends = number_people(table.column(table.source), table.column(table.target))
    first, second = np.sort(ends, axis=0) if table.reading.undirected else ends
    events = pd.DataFrame({"first": first, "second": second, "removes": removes})
    if "column_4" in frame:
        events = events.iloc[frame["column_4"].array.argsort(kind="stable")]
    gone = events[::-1].groupby(["first", "second"])["removes"].cummax().sort_index().to_numpy()
    table.reading.skipped["of ties that were removed"] += int(gone.sum())
    table.reading.note(
        f"This dynamic network is read as it stands at its end, after "
        f"{count(int(removes.sum()), 'removal')}. For every row, pass format='csv'."
    )
    return replace(table, frame=frame[~gone].reset_index(drop=True))


def read_matrix_market(content: bytes, request: Request) -> EdgeTable:
    content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    banner = content.lstrip()[:200].partition(b"\n")[0].lower().split()
    if b"array" in banner:
        raise InputError(
            "This is a dense Matrix Market array. Load it with scipy.io.mmread, and pass it as a "
            "sparse matrix."
        )
    if not (sizes := _SIZES.match(content)):
        raise InputError("It lacks Matrix Market's line of rows, columns and entries. Add that.")
    rows, columns, entries = map(int, sizes.groups())
    if rows != columns:
        raise InputError(f"Its matrix is {rows:,} by {columns:,}, not square. {TWO_MODE}")
    request.reading.undirected = any(word.endswith((b"symmetric", b"hermitian")) for word in banner)
    ends = _headerless(request._replace(source="column_1", target="column_2"))
    body = b"%\n" * content.count(b"\n", 0, sizes.end()) + content[sizes.end() :]
    table = read_delimited(body, ends)
    if len(table.frame) != entries:
        raise InputError(
            f"It declares {entries:,} entries but holds {len(table.frame):,}. If it is cut off, "
            f"download it again; if not, correct its size line."
        )
    return replace(table, frame=table.frame.rename(columns={"column_3": "weight"}))


def read_networkx(content: bytes, request: Request) -> EdgeTable:
    """Each line has two ids and a Python dict, which is parsed and never run."""
    if b"{" not in content or request.options.header:
        return read_delimited(content, request)
    numbers: dict[bytes, int] = {}  # Each dict gives way to its number, which fits in a field.
    content = _DICT.sub(lambda found: b"%d" % numbers.setdefault(found[0], len(numbers)), content)
    options = replace(request.options, header=False, quote=False, shape=None)
    table = read_delimited(content, request._replace(options=options))
    if list(table.frame) != ["source", "target", "column_3"]:
        raise InputError(
            "Its lines are not two ids and a dict of attributes. If ids hold spaces, write the "
            "file with another delimiter, and name that with sep."
        )
    dicts = {number: _attributes(text.decode()) for text, number in numbers.items()}
    records = [dicts.get(number, {}) for number in table.frame["column_3"]]
    columns = by_attribute(records)
    check_columns(len(columns))
    frame = edge_frame(table.frame["source"], table.frame["target"], columns, request.reading)
    return EdgeTable(frame, "source", "target", request.reading)


def _attributes(text: str) -> dict[Any, Any]:
    """A dict with values that are no literals is kept as text, under "attributes"."""
    plain = re.sub(r"(?<=: )np\.\w+\(([^()]*)\)", r"\1", text)
    plain = re.sub(r"(?<=: )nan(?=[,}])", "None", plain)
    try:
        with warnings.catch_warnings(action="ignore"):
            value = ast.literal_eval(plain[:MOST_CHARACTERS])
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        value = None
    return value if isinstance(value, dict) else {"attributes": text}


def _headerless(request: Request) -> Request:
    options = request.options
    options = replace(options, sep=options.sep or SPACES, header=bool(options.header))
    return request._replace(options=options)


def read_lgl(content: bytes, request: Request) -> EdgeTable:
    """`# ann` names a person. Each line below has a neighbor, and perhaps a weight."""
    people, ties, first = People(), list[Tie](), None
    for number, line in listing.numbered_lines(content):
        name, *rest = line.removeprefix("#").split() or [""]
        people[name], weights = {"name": name}, list(map(listing.number_or_text, rest))
        if line.startswith("#") and name and not rest:
            first = name
        elif line.startswith("#") or first is None or len(rest) > 1 or str in map(type, weights):
            raise Malformed(f"line {number:,} is no person, and no neighbor")
        else:
            ties.append((first, name, {"weight": weights[0]} if weights else {}, False))
    return listing.listed_table(people, listing.weighed(ties), ["name"], {}, request)


def read_sif(content: bytes, request: Request) -> EdgeTable:
    """A line has a person, a kind of tie and any number of others, or a person with no tie."""
    people, ties, sep = People(), list[Tie](), "\t" if b"\t" in content else None
    for number, line in listing.numbered_lines(content):
        first, *rest = filter(None, map(str.strip, line.split(sep)))
        if len(rest) == 1:
            raise Malformed(f"line {number:,} has two fields, not one or three")
        people |= {name: {"name": name} for name in (first, *rest[1:])}
        ties += [(first, second, {"interaction": rest[0]}, True) for second in rest[1:]]
    return listing.listed_table(people, ties, ["name"], {}, request)
