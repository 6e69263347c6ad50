"""UCINET DL.

igraph's own parser refuses valued matrices, quoted labels and most headers that UCINET writes.
"""

import re
from collections.abc import Iterator
from itertools import islice

from stc_toolkit.files import listing
from stc_toolkit.files.listing import Malformed, People, Record, Tie, tie_value
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.limits import check_declared
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import show

Row = tuple[int, str, list[tuple[str, float | None]]]
"""The number of a layer, a person's label or number, and their alters, each with any value."""

_SECTION = re.compile(r"(?i)\b(?:(row|col|column|level|matrix)[ \t]+)?(labels|data)[ \t]*:")
_TOKEN = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_LISTS = {"el1": "edgelist1", "nl1": "nodelist1"}
_LAYOUTS = {"fm": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf", **_LISTS}


def read_dl(content: bytes, request: Request) -> EdgeTable:
    head, *pieces = _SECTION.split(listing.as_text(content))
    sections = {
        f"{(kind or '').lower()[:3]} {name.lower()}".strip(): text
        for kind, name, text in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)
    }
    head = head.lower()
    if re.search(r"\bn[rc]\s*=?\s*\d|(edge|node)list2", head):
        raise InputError(listing.TWO_MODE)
    declared = re.search(r"\bn\s*=?\s*([0-9]{1,30})", head)
    if not declared or "data" not in sections:
        raise Malformed("it needs n= and data:")
    size = int(declared[1])
    check_declared(size, len(content))
    embedded = bool(re.search(r"(?i)labels\s+embedded", "\n".join([head, *sections.values()][:-1])))
    listed = sections.get("labels") or sections.get("row labels") or ""
    labels = _tokens(re.sub(r"(?i)(\w+\s+)??labels\s+embedded:?", "", listed))
    layout = (re.findall(r"format\s*=?\s*(\w+)", head) or ["fullmatrix"])[0]
    layout = _LAYOUTS.get(layout, layout)
    if layout in _LISTS.values():
        rows = list(_listed_rows(sections["data"], layout))
    elif layout in _LAYOUTS.values():
        diagonal = not re.search(r"diagonal\s*=?\s*absent", head)
        rows = list(_matrix_rows(sections["data"], size, layout, diagonal, embedded))
    else:
        raise InputError(f"The DL format {show(layout)} is not known. Export it as edgelist1.")

    people, numbers = _embedded(labels, rows, size) if embedded else (_numbered(labels, size), {})
    layers = _tokens(sections.get("lev labels") or sections.get("mat labels") or "")
    last_layer, ties = rows[-1][0] if rows else 0, list[Tie]()
    for layer, person, alters in rows:
        first = numbers.get(person) or listing.person_number(person, size)
        for alter, value in alters:
            if value == 0:  # The same as a pair that is left out.
                request.reading.skipped["of value 0"] += 1
                continue
            record: Record = {} if value is None else {"weight": value}
            if last_layer:
                record["layer"] = layers[layer] if last_layer < len(layers) else layer + 1
            second = numbers.get(alter) or listing.person_number(alter, size)
            ties.append((first, second, record, "half" not in layout))
    return listing.listed_table(people, listing.weighed(ties), ["name"], {}, request)


def _numbered(labels: list[str], size: int) -> People:
    if labels and len(labels) != size:
        raise InputError(f"It has {len(labels):,} labels for n={size}. Quote those with spaces.")
    return {k + 1: {"name": labels[k]} if labels else {} for k in range(size)}


def _embedded(labels: list[str], rows: list[Row], size: int) -> tuple[People, dict[str, int]]:
    """Number the labels. As in UCINET, letter case does not count, unless that gives n people."""
    in_rows = (name for _, person, alters in rows for name in (person, *dict(alters)))
    numbers, people, by_key = dict.fromkeys([*labels, *in_rows], 0), People(), dict[str, int]()
    for name in numbers:
        key = name if len(numbers) == size else name.upper()
        numbers[name] = by_key.setdefault(key, len(by_key) + 1)
        people.setdefault(numbers[name], {"name": name})
    if len(people) > size:
        raise InputError(
            f"It declares {size:,} people but names {len(people):,}, so one may be spelled in two "
            f"ways. Check its labels and quote those with spaces, or correct n=."
        )
    return people, numbers


def _tokens(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _TOKEN.findall(text)]


def _listed_rows(text: str, layout: str) -> Iterator[Row]:
    layer = 0
    for person, *rest in filter(None, map(_tokens, text.split("\n"))):
        if person == "!" and not rest:
            layer += 1
        elif layout == "nodelist1":
            yield layer, person, [(alter, None) for alter in rest]
        elif len(rest) in (1, 2):
            yield layer, person, [(rest[0], tie_value(rest[1]) if rest[1:] else None)]
        else:
            line = show(" ".join([person, *rest]))
            raise Malformed(f"the line {line} is not two people and a value")


def _matrix_rows(text: str, size: int, layout: str, diagonal: bool, named: bool) -> Iterator[Row]:
    """A cell of 0 is no tie. If `named`, labels stand above the columns and before the rows."""
    tokens = [token for token in _tokens(text) if token != "!"]
    pairs = size * (size - 1) // (1 if layout == "fullmatrix" else 2)
    length = pairs + (size if diagonal else 0) + (2 * size if named else 0)
    layers, left_over = divmod(len(tokens), max(length, 1))
    if left_over or (length and not layers):
        raise Malformed(f"its matrix has too few or too many values for n={size}")
    waiting = iter(tokens)
    for layer in range(layers if length else 0):
        columns = list(islice(waiting, size)) if named else [str(k + 1) for k in range(size)]
        yield from ((layer, name, []) for name in columns)  # People keep the order of the columns.
        for row in range(size):
            person, own = next(waiting) if named else columns[row], [columns[row]] * diagonal
            before = [] if layout == "upperhalf" else columns[:row]
            after = [] if layout == "lowerhalf" else columns[row + 1 :]
            cells = [(name, tie_value(next(waiting))) for name in before + own + after]
            yield layer, person, [cell for cell in cells if cell[1]]
