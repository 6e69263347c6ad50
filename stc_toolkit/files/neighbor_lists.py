"""Formats that list a person and then their neighbors: LGL and SIF."""

from stc_toolkit.files.listing import Listing
from stc_toolkit.files.tokens import invalid, number_or_text, numbered_lines
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import Request

_WEIGHTS: tuple[list[type], ...] = ([], [int], [float])


def read_lgl(content: bytes, request: Request) -> EdgeTable:
    """`# ann` names a person. Each line below has a neighbor, and perhaps a weight."""
    listing, first = Listing(), None
    for number, line in numbered_lines(content):
        name, *rest = line.removeprefix("#").split() or [""]
        weights = [number_or_text(text) for text in rest]
        if line.startswith("#") and name and not rest:
            first = listing.person(name, {"name": name})
        elif line.startswith("#") or first is None or list(map(type, weights)) not in _WEIGHTS:
            raise invalid("LGL", f"line {number:,} is no person, and no neighbor")
        else:
            values = {"weight": weights[0]} if weights else {}
            listing.add_tie(first, listing.person(name, {"name": name}), values, directed=False)
    listing.weigh_the_rest()
    return listing.table(("name",), request)


def read_sif(content: bytes, request: Request) -> EdgeTable:
    """A line has a person, a kind of tie and any number of others, or a person with no tie."""
    listing, sep = Listing(), "\t" if b"\t" in content else None
    for number, line in numbered_lines(content):
        name, *rest = filter(None, map(str.strip, line.split(sep)))
        if len(rest) == 1:
            raise invalid("SIF", f"line {number:,} has two fields, not one or three")
        first = listing.person(name, {"name": name})
        for other in rest[1:]:
            second = listing.person(other, {"name": other})
            listing.add_tie(first, second, {"interaction": rest[0]}, directed=True)
    return listing.table(("name",), request)
