"""Pajek networks, and projects that hold one network."""

import re
from collections.abc import Iterator, Sequence
from itertools import product, takewhile
from typing import NamedTuple

from stc_toolkit.files import listing
from stc_toolkit.files.listing import Malformed, People, Record, Tie, number_or_text, person_number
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
    sections = _sections(content, request.reading)
    network = [section for section in sections if section.kind not in ("network", *_EXTRAS)]
    if not network or network[0].kind != "vertices":
        raise Malformed("it does not start with *Vertices")
    if any(section.kind == "vertices" for section in network[1:]):
        raise InputError(listing.SEVERAL_GRAPHS)
    people, first_mode = _people(network[0], len(content))
    for kind, title, lines in sections:
        if kind in ("partition", "vector") and len(lines) == len(people):
            for record, (_, tokens) in zip(people.values(), lines, strict=True):
                record.setdefault(_unquoted(title) or kind, number_or_text(tokens[0]))
    if first_mode:
        for position, record in enumerate(people.values()):
            record["type"] = position >= first_mode
        request.reading.warn_of(
            "It is a two-mode network, and both modes are taken for people. To tie people by what "
            "they share, project it to one mode first."
        )
    relations: dict[str, str] = {}
    ties = [tie for part in network[1:] for tie in _ties(part, len(people), first_mode, relations)]
    return listing.listed_table(people, listing.weighed(ties), ["name"], {}, request)


def _sections(content: bytes, reading: Reading) -> list[Section]:
    sections: list[Section] = []
    for number, line in listing.numbered_lines(content):
        if heading := re.match(r"\*([A-Za-z]*)\s*(.*)", line):
            is_extra = sections and sections[-1].kind in _EXTRAS and not sections[-1].lines
            if not (is_extra and heading[1].lower() == "vertices"):  # That only counts its values.
                sections.append(Section(heading[1].lower(), heading[2], []))
        elif line.startswith(("%", "#")):
            reading.skipped["comment"] += 1
        elif sections:
            sections[-1].lines.append((number, _TOKEN.findall(line)))
        else:
            raise Malformed(f"line {number:,} is above *Vertices")
    return sections


def _people(section: Section, file_bytes: int) -> tuple[People, int]:
    """Also return the size of the first mode, or 0 if there is only one."""
    sizes = re.match(r"([0-9]{1,30})(?:\s+([0-9]{1,30}))?", section.rest)
    if not sizes or int(sizes[2] or 0) > int(sizes[1]):
        raise Malformed("*Vertices is not followed by their number")
    size, first_mode = int(sizes[1]), int(sizes[2] or 0)
    check_declared(size, file_bytes)
    people: People = {person: {} for person in range(1, size + 1)}
    for number, (token, *rest) in section.lines:
        own = {"name": _unquoted(rest.pop(0))} if rest else {}
        people[person_number(token, size, number)] |= _values(rest, "xyz") | own
    return people, first_mode if first_mode < size else 0


def _ties(section: Section, size: int, first_mode: int, relations: dict[str, str]) -> Iterator[Tie]:
    """`relations` has the names of those that earlier sections have numbered."""
    if section.kind not in _TIES:
        raise Malformed(f"the section {show('*' + section.kind)} is out of place")
    shared: Record = {}
    if named := re.match(r":\s*(\d+)\s*(.*)", section.rest):
        relations[named[1]] = _unquoted(named[2]) or relations.get(named[1], named[1])
        shared["relation"] = relations[named[1]]
    if section.kind == "matrix":
        rows, columns = range(1, (first_mode or size) + 1), range(first_mode + 1, size + 1)
        cells = [listing.tie_value(token) for _, tokens in section.lines for token in tokens]
        if len(cells) != len(rows) * len(columns):
            shape = f"{len(rows):,} by {len(columns):,}"
            raise Malformed(f"its matrix of {shape} has {len(cells):,} values")
        pairs = zip(product(rows, columns), cells, strict=True)
        yield from ((*ends, {"weight": w, **shared}, not first_mode) for ends, w in pairs if w)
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
            raise Malformed(f"line {number:,} has only one person")
        first, *others = (person_number(token, size, number) for token in people)
        for second in others:
            yield first, second, dict(record), not section.kind.startswith("edges")


def _values(tokens: list[str], leading: Sequence[str]) -> Record:
    """Read the numbers named in `leading`, then a shape, marks as in `c Blue`, and `[times]`."""
    numbers = takewhile(lambda value: not isinstance(value, str), map(number_or_text, tokens))
    record: Record = dict(zip(leading, numbers, strict=False))
    waiting = iter(tokens[len(record) :])
    for token in takewhile(lambda token: token[0] not in "%#", waiting):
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
    is_quoted = len(token) > 1 and token[0] == token[-1] == '"'
    return listing.unescaped(token[1:-1] if is_quoted else token)
