"""GraphML, with the labels that yEd draws.

igraph's reader and writer change numbers and ids, so they are not used.
"""

from pathlib import Path
from xml.etree.ElementTree import Element

from stc_toolkit.files.listing import SEVERAL_GRAPHS, Listing, Record
from stc_toolkit.files.tokens import invalid
from stc_toolkit.files.xml_graphs import Attribute, declared, elements, required
from stc_toolkit.files.xml_writing import Cells, Network
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import Request

Keys = dict[str, Attribute]

_WANTED = {"graphml/key", "graphml/graph", "graph/node", "graph/edge", "graph/hyperedge"}
_NAMING = ("name", "label", "Label", "drawn_label", "id", "node_id")


def read_graphml(content: bytes, request: Request) -> EdgeTable:
    """Nested graphs, such as yEd's groups, are part of the one network."""
    listing = Listing()
    keys: dict[str, Keys] = {"node": {}, "edge": {}, "graph": {}}
    ends: list[tuple[str, str]] = []
    groups: dict[str, Record] = {}
    graphs = ties_of_earlier_graphs = 0
    for element, parent in elements(content, _WANTED, request.reading):
        if element.tag == "edge":
            ends.append((required(element, "source"), required(element, "target")))
            listing.ties.append(_record(element, keys["edge"]))
            listing.directed.append(_is_directed(element, parent))
        elif element.tag == "node":
            person, record = required(element, "id"), _record(element, keys["node"])
            if element.find("graph") is None:
                listing.people[listing.person(person)].update(record)
            else:
                groups[person] = record
        elif element.tag == "key":
            _declare(element, keys)
        elif element.tag == "hyperedge":
            raise InputError(
                "It has hyperedges, which join more than two people. Export plain edges, or a "
                "table of people and their groups."
            )
        elif 0 < ties_of_earlier_graphs < len(ends):
            raise InputError(SEVERAL_GRAPHS)
        else:
            graphs, ties_of_earlier_graphs = graphs + 1, len(ends)
            listing.about = _values(element, keys["graph"]) | listing.about
    if not graphs:
        raise invalid("GraphML", "it holds no <graph>")
    listing.join(ends, lambda name: groups.get(name, {"id": name}))  # Only tied groups are people.
    return listing.table(_NAMING, request)


def _declare(key: Element, keys: dict[str, Keys]) -> None:
    if "yfiles.type" in key.attrib and "attr.name" not in key.attrib:
        return  # How yEd draws things.
    for scope, known in keys.items():
        if key.get("for", "all") in (scope, "all"):
            known[required(key, "id")] = declared(key, "attr.name", "attr.type")


def _is_directed(edge: Element, graph: Element) -> bool:
    own = edge.get("directed")
    if own is None:
        return graph.get("edgedefault") != "undirected"
    return own.strip().lower() in ("true", "1")


def _record(element: Element, keys: Keys) -> Record:
    record = _values(element, keys)
    if "id" in element.attrib:
        record[f"{element.tag}_id" if "id" in record else "id"] = element.get("id")
    return record


def _values(element: Element, keys: Keys) -> Record:
    """Several keys may share a name, as networkx has one for each type of value."""
    record: Record = {}
    for key in keys.values():
        if record.get(key.name) is None:
            record[key.name] = key.value(key.default)
    for data in element.findall("data"):
        if len(data):
            if label := _drawn_label(data):
                record["drawn_label"] = label
        elif (name := data.get("key", "")) in keys:
            record[keys[name].name] = keys[name].value(data.text)
        elif (data.text or "").strip():  # It was never declared.
            record.setdefault(name, data.text)
    return record


def _drawn_label(data: Element) -> str | None:
    for part in data.iter():
        if part.tag in ("NodeLabel", "EdgeLabel", "Label", "Label.Text"):
            text = part.text if (part.text or "").strip() else part.get("Text")
            if text:
                return " ".join(text.split())  # A drawing breaks long names into lines.
    return None


def write_graphml(network: Network, directed: bool, path: Path) -> None:
    """Edges are `directed` if the labels depend on the rows' direction, as with mutual."""

    def data(scope: str, cells: Cells) -> str:
        return "".join(f'<data key="{scope}{k}">{text}</data>' for k, text in cells)

    with path.open("w", encoding="utf-8") as out:
        out.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        out.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        out.write('<key id="label" for="node" attr.name="label" attr.type="string"/>\n')
        out.write('<key id="name" for="node" attr.name="name" attr.type="string"/>\n')
        for scope, own in ("node", network.nodes), ("edge", network.edges):
            for k, title, kind in own.declarations():
                about = f'for="{scope}" attr.name="{title}" attr.type="{kind}"'
                out.write(f'<key id="{scope[0]}{k}" {about}/>\n')
        out.write(f'<graph edgedefault="{"directed" if directed else "undirected"}">\n')
        for name, cells in network.each_node():
            labels = f'<data key="label">{name}</data><data key="name">{name}</data>'
            out.write(f'<node id="{name}">{labels}{data("n", cells)}</node>\n')
        for ends, cells in network.each_edge():
            out.write(f"<edge {ends}>{data('e', cells)}</edge>\n")
        out.write("</graph>\n</graphml>\n")
