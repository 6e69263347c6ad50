"""Formats that list a person and then their neighbors: LGL and SIF."""

from stc_toolkit.files.listing import Listing, not_valid, number_or_text, numbered_lines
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
            first = listing.person(name)
        elif line.startswith("#") or first is None or list(map(type, weights)) not in _WEIGHTS:
            raise not_valid(request.reading, f"line {number:,} is no person, and no neighbor")
        else:
            values = {"weight": weights[0]} if weights else {}
            listing.add_tie(first, listing.person(name), values, directed=False)
    listing.weigh_the_rest()
    return _named_by_id(listing, request)


def read_sif(content: bytes, request: Request) -> EdgeTable:
    """A line has a person, a kind of tie and any number of others, or a person with no tie."""
    listing, sep = Listing(), "\t" if b"\t" in content else None
    for number, line in numbered_lines(content):
        name, *rest = filter(None, map(str.strip, line.split(sep)))
        if len(rest) == 1:
            raise not_valid(request.reading, f"line {number:,} has two fields, not one or three")
        first = listing.person(name)
        for other in rest[1:]:
            listing.add_tie(first, listing.person(other), {"interaction": rest[0]}, directed=True)
    return _named_by_id(listing, request)


def _named_by_id(listing: Listing, request: Request) -> EdgeTable:
    listing.people = [{"name": name} for name in listing.positions]
    return listing.table(("name",), request)
