"""GraphML, with the labels that yEd draws.

igraph's reader and writer change numbers and ids, so they are not used.
"""

from pathlib import Path
from xml.etree.ElementTree import Element

from stc_toolkit.files.listing import SEVERAL_GRAPHS, Listing, Record
from stc_toolkit.files.xml_graphs import Attribute, declared, parse_xml, required
from stc_toolkit.files.xml_writing import Cells, Network
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import Request

Keys = dict[str, Attribute]

_NAMING = ("name", "label", "Label", "drawn_label", "id", "node_id")


def read_graphml(content: bytes, request: Request) -> EdgeTable:
    """Nested graphs, such as yEd's groups, are part of the one network."""
    root = parse_xml(content, "GraphML")
    if root.find(".//hyperedge") is not None:
        raise InputError(
            "It has hyperedges, which join more than two people. Export plain edges, or a table "
            "of people and their groups."
        )
    if sum(graph.find(".//edge") is not None for graph in root.findall("graph")) > 1:
        raise InputError(SEVERAL_GRAPHS)
    of_nodes, of_edges, of_graph = (_keys(root, scope) for scope in ("node", "edge", "graph"))
    listing, groups = Listing(about=_values(root.findall("graph")[0], of_graph)), {}
    for node in root.iter("node"):
        if node.find("graph") is None:
            listing.person(required(node, "id"), _record(node, of_nodes))
        else:
            groups[required(node, "id")] = _record(node, of_nodes)
    owners = {edge: graph for graph in root.iter("graph") for edge in graph.findall("edge")}
    for edge in filter(owners.__contains__, root.iter("edge")):
        ids = required(edge, "source"), required(edge, "target")  # Only tied groups are people.
        first, second = (listing.person(i, groups.get(i, {"id": i})) for i in ids)
        listing.add_tie(first, second, _record(edge, of_edges), _is_directed(edge, owners[edge]))
    return listing.table(_NAMING, request)


def _keys(root: Element, scope: str) -> Keys:
    """Return the keys of nodes, edges or the graph, but for those that say how yEd draws them."""
    return {
        required(key, "id"): declared(key, "attr.name", "attr.type")
        for key in root.findall("key")
        if key.get("for", "all") in (scope, "all")
        and ("attr.name" in key.attrib or "yfiles.type" not in key.attrib)
    }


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
