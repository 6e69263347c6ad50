"""GEXF, Gephi's own format."""

from pathlib import Path
from xml.etree.ElementTree import Element

from stc_toolkit.files.listing import Listing, Record
from stc_toolkit.files.xml_graphs import Attribute, declared, parse_xml, required
from stc_toolkit.files.xml_writing import Cells, Network
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import Request

_NUMBERS = ("int", "long", "double")
_WEIGHT = Attribute("weight", "double")


def read_gexf(content: bytes, request: Request) -> EdgeTable:
    graph, listing = parse_xml(content, "GEXF").findall("graph")[0], Listing()
    attributes: dict[str, dict[str, Attribute]] = {"node": {}, "edge": {}}
    for block in graph.iter("attributes"):
        known = attributes.setdefault(block.get("class", "node"), {})
        known |= {item.get("id", ""): declared(item, "title", "type") for item in block}
    for node in graph.iter("node"):
        if (person := required(node, "id")) in listing.positions:
            raise InputError("Two of its nodes have the same id. Give each its own.")
        listing.person(person, _record(node, attributes["node"]))
    for edge in graph.iter("edge"):
        ids = required(edge, "source"), required(edge, "target")
        first, second = (listing.person(i, {"id": i, "label": i}) for i in ids)
        del edge.attrib["source"], edge.attrib["target"]
        kind = edge.get("type") or graph.get("defaultedgetype", "undirected")
        listing.add_tie(
            first, second, _record(edge, attributes["edge"]), kind.lower() == "directed"
        )
    listing.weigh_the_rest()
    return listing.table(("label", "id"), request)


def _record(element: Element, attributes: dict[str, Attribute]) -> Record:
    """An attribute with several values over time keeps them all, as a list."""
    record: Record = dict(element.attrib)
    if "weight" in record:
        record["weight"] = _WEIGHT.value(record["weight"])
    given: dict[str, list[str | None]] = {}
    for block in element.findall("attvalues"):
        for value in block:
            given.setdefault(value.get("for") or value.get("id", ""), []).append(value.get("value"))
    for key in {**attributes, **given}:
        attribute = attributes.get(key) or Attribute(key)
        values = [attribute.value(text) for text in given.get(key, [attribute.default])]
        name = attribute.name
        if name in record and name != "weight":
            name = f"attribute_{name}"
        if values != [None]:
            record[name] = values[0] if len(values) == 1 else values
    if spells := [_period(spell) for block in element.findall("spells") for spell in block]:
        record.setdefault("spells", spells)
    return record


def _period(spell: Element) -> str:
    start, end = (spell.get(side) or spell.get(f"{side}open", "") for side in ("start", "end"))
    return spell.get("timestamp") or f"{start}/{end}"


def write_gexf(network: Network, path: Path) -> None:
    """Write version 1.2, which every Gephi reads. A numeric `weight` is GEXF's own weight."""
    numbers = [(k, n) for k, n, kind in network.edges.declarations() if kind in _NUMBERS]
    weight = next((k for k, name in numbers if name == "weight"), None)

    def values(scope: str, cells: Cells) -> str:
        listed = "".join(f'<attvalue for="{scope}{k}" value="{text}"/>' for k, text in cells)
        return f"<attvalues>{listed}</attvalues>" if listed else ""

    with path.open("w", encoding="utf-8") as out:
        out.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        out.write('<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n')
        out.write('<graph defaultedgetype="undirected" mode="static">\n')
        for scope, own in ("node", network.nodes), ("edge", network.edges):
            out.write(f'<attributes class="{scope}" mode="static">\n')
            for k, title, kind in own.declarations():
                if (scope, k) != ("edge", weight):
                    about = f'title="{title}" type="{"integer" if kind == "int" else kind}"'
                    out.write(f'<attribute id="{scope[0]}{k}" {about}/>\n')
            out.write("</attributes>\n")
        out.write("<nodes>\n")
        for name, cells in network.each_node():
            out.write(f'<node id="{name}" label="{name}">{values("n", cells)}</node>\n')
        out.write("</nodes>\n<edges>\n")
        for number, (ends, cells) in enumerate(network.each_edge()):
            weighs = "".join(f' weight="{text}"' for k, text in cells if k == weight)
            others = values("e", [cell for cell in cells if cell[0] != weight])
            out.write(f'<edge id="{number}" {ends}{weighs}>{others}</edge>\n')
        out.write("</edges>\n</graph>\n</gexf>\n")
