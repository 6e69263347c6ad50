"""Pajek networks, and projects that hold one network."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from stc_toolkit.files.listing import (
    Listing,
    Record,
    not_valid,
    number_or_text,
    numbered_lines,
)
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.limits import check_declared
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.reading import Reading, show

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|\S+')
_TIES = ("arcs", "edges", "links", "arcslist", "edgeslist", "matrix")
_EXTRAS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
# Pajek's marks for how to draw things, and the attributes that igraph makes of them.
_PERSON_MARKS = {
    **{"ic": "color", "bc": "framecolor", "lc": "labelcolor", "bw": "framewidth"},
    **{"x_fact": "xfact", "y_fact": "yfact", "fos": "fontsize", "phi": "rotation"},
    **{"r": "radius", "q": "diamondratio", "la": "labelangle", "lr": "labeldist"},
    "lphi": "labelangle2",
}
_TIE_MARKS = {
    **{"c": "color", "l": "label", "w": "edgewidth", "p": "linepattern", "s": "arrowsize"},
    **{"a": "arrowtype", "ap": "arrowpos", "lc": "labelcolor", "lp": "labelpos"},
    **{"la": "labelangle", "lr": "labeldist", "lphi": "labelangle2", "fos": "fontsize"},
    **{"h1": "hook1", "h2": "hook2", "a1": "angle1", "a2": "angle2"},
    **{"k1": "velocity1", "k2": "velocity2"},
}


class Section(NamedTuple):
    """A line such as `*Arcs :2 "helps"`, and the numbered lines below it."""

    kind: str
    rest: str
    lines: list[tuple[int, list[str]]]


def read_pajek(content: bytes, request: Request) -> EdgeTable:
    reading, listing = request.reading, Listing()
    first_mode = None  # In a two-mode network, the people before the other things.
    relations: dict[str, str] = {}
    extra = None
    for section in _sections(content, reading):
        if section.kind in _EXTRAS:
            extra = section
        elif section.kind == "vertices" and extra is not None:
            _add_extra(extra, section, listing)
            extra = None
        elif section.kind == "vertices":
            if first_mode is not None:
                raise InputError("It holds several networks. Save one as a .net file.")
            first_mode = _add_people(section, listing, len(content), reading)
        elif section.kind in _TIES and first_mode is not None:
            _add_ties(section, listing, first_mode, relations, reading)
        elif section.kind != "network":
            raise not_valid(reading, f"the section {show('*' + section.kind)} is out of place")
    if first_mode is None:
        raise not_valid(reading, "it has no *Vertices")
    listing.weigh_the_rest()
    return listing.table(("name",), request, first_number=1)


def _sections(content: bytes, reading: Reading) -> list[Section]:
    sections: list[Section] = []
    for number, line in numbered_lines(content):
        if line.startswith("*"):
            kind, rest = re.findall(r"\*([A-Za-z]*)\s*(.*)", line)[0]
            sections.append(Section(kind.lower(), rest, []))
        elif line.startswith(("%", "#")):
            reading.skipped["comment"] += 1
        elif not sections:
            raise _bad_line(number, "is above *Vertices", reading)
        else:
            sections[-1].lines.append((number, _TOKEN.findall(line)))
    return sections


def _add_people(section: Section, listing: Listing, file_bytes: int, reading: Reading) -> int:
    """Return the size of the first mode, or 0 if there is only one."""
    sizes = re.match(r"([0-9]{1,30})(?:\s+([0-9]{1,30}))?", section.rest)
    if not sizes or int(sizes[2] or 0) > int(sizes[1]):
        raise not_valid(reading, "*Vertices is not followed by their number")
    size, first_mode = int(sizes[1]), int(sizes[2] or 0)
    check_declared(size, file_bytes)
    listing.people = [{} for _ in range(size)]
    for number, (token, *rest) in section.lines:
        record = listing.people[_position(token, size, number, reading)]
        if rest:
            record["name"] = _unquoted(rest.pop(0))
        for axis in "xyz":
            if rest and not isinstance(value := number_or_text(rest[0]), str):
                record[axis] = value
                del rest[0]
        if rest and rest[0].lower() in _SHAPES:
            record["shape"] = rest.pop(0)
        record |= _marked(rest, _PERSON_MARKS) | record
    if not 0 < first_mode < size:
        return 0
    for position, record in enumerate(listing.people):
        record["type"] = position >= first_mode
    reading.doubt(
        "It is a two-mode network, and both modes are taken for people. To tie people by what "
        "they share, project it to one mode first."
    )
    return first_mode


def _add_extra(extra: Section, values: Section, listing: Listing) -> None:
    """A partition or a vector has a value for each person."""
    if extra.kind in ("partition", "vector") and len(values.lines) == len(listing.people):
        for record, (_, tokens) in zip(listing.people, values.lines, strict=True):
            record.setdefault(_unquoted(extra.rest) or extra.kind, number_or_text(tokens[0]))


def _add_ties(
    section: Section, listing: Listing, first_mode: int, relations: dict[str, str], reading: Reading
) -> None:
    size, directed = len(listing.people), not section.kind.startswith("edges")
    shared: Record = {}
    if named := re.match(r":\s*(\d+)\s*(.*)", section.rest):
        relations[named[1]] = _unquoted(named[2]) or relations.get(named[1], named[1])
        shared["relation"] = relations[named[1]]
    if section.kind == "matrix":
        for first, second, value in _cells(section, size, first_mode, reading):
            listing.add_tie(first, second, {"weight": value, **shared}, not first_mode)
        return
    for number, tokens in section.lines:
        record = dict(shared)
        if len(tokens) > 1 and tokens[0].endswith(":"):  # This line has a relation of its own.
            relation = tokens.pop(0)[:-1]
            record["relation"] = relations.get(relation, relation)
        first, rest = _position(tokens[0], size, number, reading), tokens[2:]
        if section.kind.endswith("list"):
            for token in tokens[1:]:
                second = _position(token.removeprefix("-"), size, number, reading)
                listing.add_tie(first, second, dict(record), directed)
            continue
        if len(tokens) < 2:
            raise _bad_line(number, "has only one person", reading)
        if rest and not isinstance(weight := number_or_text(rest[0]), str):
            record["weight"], rest = weight, rest[1:]
        record |= _marked(rest, _TIE_MARKS) | record
        listing.add_tie(first, _position(tokens[1], size, number, reading), record, directed)


def _cells(
    section: Section, size: int, first_mode: int, reading: Reading
) -> Iterator[tuple[int, int, float]]:
    rows, columns = first_mode or size, size - first_mode
    if (found := sum(len(tokens) for _, tokens in section.lines)) != rows * columns:
        raise not_valid(reading, f"its matrix of {rows:,} by {columns:,} has {found:,} values")
    cells = ((number, token) for number, tokens in section.lines for token in tokens)
    for place, (number, token) in enumerate(cells):
        value = 0 if token == "0" else number_or_text(token)
        if isinstance(value, str):
            raise _bad_line(number, f"has {show(token)}, which is no number", reading)
        if value:
            yield place // columns, first_mode + place % columns, value


def _marked(tokens: list[str], marks: dict[str, str]) -> Record:
    """Read marks with their values, as in `c Blue`, and the times in brackets."""
    record: Record = {}
    waiting = iter(tokens)
    for token in waiting:
        if token.startswith("["):
            record["time"] = token.strip("[]")
        elif token.startswith(("%", "#")):
            break
        elif (value := next(waiting, None)) is None:
            record["remark"] = _unquoted(token)
        else:
            name = marks.get(token.lower(), _unquoted(token))
            record[name] = _unquoted(value) if value[0] == '"' else number_or_text(value)
    return record


def _position(token: str, size: int, line: int, reading: Reading) -> int:
    if not (token.isdecimal() and len(token) < 19 and 1 <= int(token) <= size):
        raise _bad_line(line, f"has {show(token)}, which is no person from 1 to {size:,}", reading)
    return int(token) - 1


def _unquoted(token: str) -> str:
    text = token[1:-1] if len(token) > 1 and token[0] == token[-1] == '"' else token
    return re.sub(r"&#\d{1,7};", lambda entity: html.unescape(entity[0]), text)


def _bad_line(number: int, fault: str, reading: Reading) -> InputError:
    return not_valid(reading, f"line {number:,} {fault}")
