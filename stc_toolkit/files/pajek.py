"""Pajek networks, and projects that hold one network."""

import re
from collections.abc import Sequence
from itertools import product, takewhile
from typing import NamedTuple

from stc_toolkit.files.listing import SEVERAL_GRAPHS, Listing, Record
from stc_toolkit.files.tokens import invalid, number_or_text, numbered_lines, tie_value, unescaped
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.limits import check_declared
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import Reading, show

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|\S+')
_TIES = ("arcs", "edges", "links", "arcslist", "edgeslist", "matrix")
_EXTRAS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_MARKS = {"ic": "color", "c": "color", "l": "label"}  # Others keep Pajek's own names.


class Section(NamedTuple):
    """A line such as `*Arcs :2 "helps"`, and the numbered lines below it."""

    kind: str
    rest: str
    lines: list[tuple[int, list[str]]]


def read_pajek(content: bytes, request: Request) -> EdgeTable:
    listing, relations = Listing(), dict[str, str]()
    first_mode = None  # In a two-mode network, the people before the other things.
    above = Section("", "", [])
    for section in _sections(content, request.reading):
        if section.kind == "vertices" and above.kind in _EXTRAS:
            _add_extra(above, section, listing)
        elif section.kind == "vertices" and first_mode is not None:
            raise InputError(SEVERAL_GRAPHS)
        elif section.kind == "vertices":
            first_mode = _add_people(section, listing, len(content))
        elif section.kind in _TIES and first_mode is not None:
            _add_ties(section, listing, first_mode, relations)
        elif section.kind not in ("network", *_EXTRAS):
            raise invalid("Pajek", f"the section {show('*' + section.kind)} is out of place")
        above = section
    if first_mode is None:
        raise invalid("Pajek", "it has no *Vertices")
    if first_mode:
        for position, record in enumerate(listing.people):
            record["type"] = position >= first_mode
        request.reading.warn_of(
            "It is a two-mode network, and both modes are taken for people. To tie people by what "
            "they share, project it to one mode first."
        )
    listing.weigh_the_rest()
    return listing.table(("name",), request, first_number=1)


def _sections(content: bytes, reading: Reading) -> list[Section]:
    sections: list[Section] = []
    for number, line in numbered_lines(content):
        if heading := re.match(r"\*([A-Za-z]*)\s*(.*)", line):
            sections.append(Section(heading[1].lower(), heading[2], []))
        elif line.startswith(("%", "#")):
            reading.skipped["comment"] += 1
        elif sections:
            sections[-1].lines.append((number, _TOKEN.findall(line)))
        else:
            raise invalid("Pajek", f"line {number:,} is above *Vertices")
    return sections


def _add_people(section: Section, listing: Listing, file_bytes: int) -> int:
    """Return the size of the first mode, or 0 if there is only one."""
    sizes = re.match(r"([0-9]{1,30})(?:\s+([0-9]{1,30}))?", section.rest)
    if not sizes or int(sizes[2] or 0) > int(sizes[1]):
        raise invalid("Pajek", "*Vertices is not followed by their number")
    size, first_mode = int(sizes[1]), int(sizes[2] or 0)
    check_declared(size, file_bytes)
    listing.people = [{} for _ in range(size)]
    for number, (token, *rest) in section.lines:
        own = {"name": _unquoted(rest.pop(0))} if rest else {}
        listing.people[listing.position(token, "Pajek", number)] |= _values(rest, "xyz") | own
    return first_mode if first_mode < size else 0


def _add_extra(extra: Section, values: Section, listing: Listing) -> None:
    """A partition or a vector has a value for each person."""
    if extra.kind in ("partition", "vector") and len(values.lines) == len(listing.people):
        for record, (_, tokens) in zip(listing.people, values.lines, strict=True):
            record.setdefault(_unquoted(extra.rest) or extra.kind, number_or_text(tokens[0]))


def _add_ties(section: Section, listing: Listing, mode: int, relations: dict[str, str]) -> None:
    shared: Record = {}
    if named := re.match(r":\s*(\d+)\s*(.*)", section.rest):
        relations[named[1]] = _unquoted(named[2]) or relations.get(named[1], named[1])
        shared["relation"] = relations[named[1]]
    if section.kind == "matrix":
        _add_matrix(section, listing, mode, shared)
        return
    for number, tokens in section.lines:
        record = dict(shared)
        if len(tokens) > 1 and tokens[0].endswith(":"):  # This line has a relation of its own.
            relation = tokens.pop(0)[:-1]
            record["relation"] = relations.get(relation, relation)
        if section.kind.endswith("list"):
            people = [token.removeprefix("-") for token in tokens]
        elif len(tokens) > 1:
            people, record = tokens[:2], record | _values(tokens[2:], ["weight"])
        else:
            raise invalid("Pajek", f"line {number:,} has only one person")
        first, *others = (listing.position(token, "Pajek", number) for token in people)
        for second in others:
            listing.add_tie(first, second, dict(record), not section.kind.startswith("edges"))


def _add_matrix(section: Section, listing: Listing, first_mode: int, shared: Record) -> None:
    rows, columns = range(first_mode or len(listing.people)), range(first_mode, len(listing.people))
    cells = [token for _, tokens in section.lines for token in tokens]
    if len(cells) != len(rows) * len(columns):
        shape = f"{len(rows):,} by {len(columns):,}"
        raise invalid("Pajek", f"its matrix of {shape} has {len(cells):,} values")
    for (first, second), cell in zip(product(rows, columns), cells, strict=True):
        if weight := tie_value(cell, "Pajek"):
            listing.add_tie(first, second, {"weight": weight, **shared}, not first_mode)


def _values(tokens: list[str], leading: Sequence[str]) -> Record:
    """Read the numbers named in `leading`, then a shape, marks as in `c Blue`, and `[times]`."""
    numbers = takewhile(lambda value: not isinstance(value, str), map(number_or_text, tokens))
    record: Record = dict(zip(leading, numbers, strict=False))
    waiting = iter(tokens[len(record) :])
    for token in waiting:
        if token.startswith(("%", "#")):
            break
        if token.startswith("["):
            record["time"] = token.strip("[]")
        elif token.lower() in _SHAPES:
            record["shape"] = token
        elif (text := next(waiting, None)) is None:
            record["remark"] = _unquoted(token)
        else:
            value = _unquoted(text) if text[0] == '"' else number_or_text(text)
            record.setdefault(_MARKS.get(token.lower(), _unquoted(token)), value)
    return record


def _unquoted(token: str) -> str:
    return unescaped(token[1:-1] if len(token) > 1 and token[0] == token[-1] == '"' else token)
