"""UCINET DL.

igraph's own parser refuses valued matrices, quoted labels and most headers that UCINET writes.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

from stc_toolkit.files.listing import TWO_MODE, Listing, Record
from stc_toolkit.files.text.decoding import unix_lines
from stc_toolkit.files.text.header import is_number
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.limits import check_declared
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.reading import Reading, show

Finder = Callable[[str], int]
"""Gives the position of the person with a label or number."""
Tie = tuple[int, int, float | None, int]
"""Two people, a value if there is one, and the number of the matrix."""

_SECTION = re.compile(r"(?i)\b(?:(row|col|column|level|matrix)[ \t]+)?(labels|data)[ \t]*:")
_TOKEN = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_LISTS = {"el1": "edgelist1", "nl1": "nodelist1"}
_LAYOUTS = {"fm": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf", **_LISTS}


def read_dl(content: bytes, request: Request) -> EdgeTable:
    head, *pieces = _SECTION.split(unix_lines(content).decode())
    sections = {
        f"{(kind or '').lower()[:3]} {name.lower()}".strip(): text
        for kind, name, text in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)
    }
    head = head.lower()
    if re.search(r"\bn[rc]\s*=?\s*\d|(edge|node)list2", head):
        raise InputError(TWO_MODE)
    declared = re.search(rb"\bn\s*=?\s*(\d+)", head.encode())
    if not declared or "data" not in sections:
        raise InputError("A DL file needs n= and data:. If it is cut off, download it again.")
    size = int(declared[1][:30])
    check_declared(size, len(content))
    embedded = re.search(r"(?i)labels\s+embedded", "\n".join([head, *sections.values()][:-1]))
    listed = sections.get("labels") or sections.get("row labels") or ""
    names = _tokens(re.sub(r"(?i)(\w+\s+)??labels\s+embedded:?", "", listed))
    person = _finder(names, size, bool(embedded))
    layout = (re.findall(r"format\s*=?\s*(\w+)", head) or ["fullmatrix"])[0]
    layout = _LAYOUTS.get(layout, layout)
    lines = [tokens for line in sections["data"].split("\n") if (tokens := _tokens(line))]
    if layout in _LISTS.values():
        ties = list(_listed_ties(lines, layout == "edgelist1", person))
    elif layout in _LAYOUTS.values():
        diagonal = not re.search(r"diagonal\s*=?\s*absent", head)
        ties = list(_matrix_ties(lines, size, layout, diagonal, person if embedded else None))
    else:
        raise InputError(f"The DL format {show(layout)} is not known. Export it as edgelist1.")
    if names and not embedded and len(names) != size:
        raise InputError(f"It has {len(names):,} labels for n={size}. Quote those with spaces.")

    listing = Listing()
    place = _add_people(listing, names, size, request.reading)
    layers = _tokens(sections.get("lev labels") or sections.get("mat labels") or "")
    last_layer = ties[-1][3] if ties else 0
    for first, second, value, layer in ties:
        if value == 0:  # The same as a pair that is left out.
            request.reading.skipped["of value 0"] += 1
            continue
        record: Record = {} if value is None else {"weight": value}
        if last_layer:
            record["layer"] = layers[layer] if last_layer < len(layers) else layer + 1
        listing.add_tie(place[first], place[second], record, not layout.endswith("half"))
    listing.weigh_the_rest()
    return listing.table(("name",), request, first_number=1)


def _add_people(listing: Listing, names: list[str], size: int, reading: Reading) -> Sequence[int]:
    """Return each label's person. Letter case counts only where that gives the n declared."""
    if not names or len(names) == size:
        listing.people = [{"name": name} for name in names] or [{} for _ in range(size)]
        return range(size)
    place = [listing.person(name.upper()) for name in names]
    for name, position in zip(names, place, strict=True):
        listing.people[position].setdefault("name", name)
    if len(listing.people) < len(names):
        reading.note("Labels that differ only in letter case are one person, as in UCINET.")
    if len(listing.people) > size:
        reading.doubt(
            f"It declares {size:,} people but names {len(listing.people):,}. Check the spelling "
            f"of its labels, and quote those with spaces."
        )
    return place


def _tokens(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _TOKEN.findall(text)]


def _finder(names: list[str], size: int, embedded: bool) -> Finder:
    """Embedded labels are added to `names` as they come up."""
    number = {name: position for position, name in enumerate(names)}

    def person(token: str) -> int:
        if embedded:
            if number.setdefault(token, len(names)) == len(names):
                names.append(token)
            return number[token]
        if not re.fullmatch(r"[0-9]{1,18}", token) or not 1 <= int(token) <= size:
            raise InputError(
                f"{show(token)} in its data is no person from 1 to {size:,}. Correct n=, or add "
                f"'labels embedded' to its header."
            )
        return int(token) - 1

    return person


def _value(token: str) -> float:
    if not is_number(token) or "," in token:
        raise InputError(f"{show(token)} in its data is no number. Quote labels that hold spaces.")
    return float(token)


def _listed_ties(lines: list[list[str]], pairs: bool, person: Finder) -> Iterator[Tie]:
    layer = 0
    for tokens in lines:
        if tokens == ["!"]:
            layer += 1
        elif not pairs:
            first = person(tokens[0])
            yield from ((first, person(token), None, layer) for token in tokens[1:])
        elif len(tokens) in (2, 3):
            value = _value(tokens[2]) if tokens[2:] else None
            yield person(tokens[0]), person(tokens[1]), value, layer
        else:
            raise InputError(f"The line {show(' '.join(tokens))} is not two people and a value.")


def _matrix_ties(
    lines: list[list[str]], size: int, layout: str, diagonal: bool, person: Finder | None
) -> Iterator[Tie]:
    """A cell of 0 is no tie. With `person`, labels stand above the columns and before the rows."""
    tokens, layer = [token for token in chain.from_iterable(lines) if token != "!"], 0
    waiting, taken = iter(tokens), 0

    def take(count: int) -> list[str]:
        nonlocal taken
        if (taken := taken + count) > len(tokens):
            raise InputError(f"Its matrix has too few values for n={size}. It may be cut off.")
        return list(islice(waiting, count))

    while taken < len(tokens) or not layer:
        before = taken
        columns = [person(label) for label in take(size)] if person else range(size)
        for row in range(size):
            first = person(take(1)[0]) if person else row
            start = row if layout == "upperhalf" else 0
            span = range(start, row + 1 if layout == "lowerhalf" else size)
            cells = take(len(span) - (not diagonal))
            others = (column for column in span if diagonal or column != row)
            for column, value in zip(others, map(_value, cells), strict=True):
                if value:
                    yield first, columns[column], value, layer
        if taken == before:
            return
        layer += 1
