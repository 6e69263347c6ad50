"""Read GraphML, with the labels that yEd draws, and GEXF. igraph would change numbers and ids."""

from sys import intern
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

from stc_toolkit.files import listing
from stc_toolkit.files.listing import Malformed, People, Record, Tie
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import show

_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_NUMBERS = ("int", "integer", "long", "short", "byte", "biginteger", "float", "double")
_GRAPHML_NAMING = ("name", "label", "Label", "drawn_label", "id", "node_id")


class Key(NamedTuple):
    """A declared attribute of people or ties."""

    name: str
    kind: str = "string"
    default: str | None = None

    def value(self, text: str | None) -> Any:
        """Text that does not fit the type stays text, as does that of a type we do not know."""
        if text is None or self.kind not in ("boolean", *_NUMBERS):
            return text
        if not text.strip():
            return None
        if self.kind == "boolean":
            return _FLAGS.get(text.strip().lower(), text)
        return text if isinstance(number := listing.number_or_text(text.strip()), str) else number


def read_graphml(content: bytes, request: Request) -> EdgeTable:
    """Nested graphs, such as yEd's groups, are part of the one network."""
    root = _parse(content)
    if root.find(".//hyperedge") is not None:
        raise InputError(
            "It has hyperedges, which join more than two people. Export plain edges, or a table "
            "of people and their groups."
        )
    if sum(graph.find(".//edge") is not None for graph in root.findall("graph")) > 1:
        raise InputError(listing.SEVERAL_GRAPHS)
    of_nodes, of_edges, of_graph = (_graphml_keys(root, tag) for tag in ("node", "edge", "graph"))
    people, groups, ties = People(), People(), list[Tie]()
    for node in root.iter("node"):
        own = people if node.find("graph") is None else groups
        own.setdefault(_required(node, "id"), _graphml_record(node, of_nodes))
    owners = {edge: graph for graph in root.iter("graph") for edge in graph.findall("edge")}
    for edge in filter(owners.__contains__, root.iter("edge")):
        ends = _required(edge, "source"), _required(edge, "target")  # Only tied groups are people.
        people |= {end: groups.get(end, {"id": end}) for end in ends if end not in people}
        flag = edge.get("directed", str(owners[edge].get("edgedefault") != "undirected"))
        ties.append((*ends, _graphml_record(edge, of_edges), flag.strip().lower() in ("true", "1")))
    about = _graphml_record(root.findall("graph")[0], of_graph)
    return listing.listed_table(people, ties, _GRAPHML_NAMING, about, request)


def _graphml_keys(root: Element, tag: str) -> dict[str, Key]:
    """Return the keys of nodes, edges or the graph, but for those that say how yEd draws them."""
    return {
        _required(key, "id"): _declared(key, "attr.name", "attr.type")
        for key in root.findall("key")
        if key.get("for", "all") in (tag, "all")
        and ("attr.name" in key.attrib or "yfiles.type" not in key.attrib)
    }


def _graphml_record(element: Element, keys: dict[str, Key]) -> Record:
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
    if "id" in element.attrib and element.tag != "graph":
        record[f"{element.tag}_id" if "id" in record else "id"] = element.get("id")
    return record


def _drawn_label(data: Element) -> str:
    parts = (p for p in data.iter() if p.tag in ("NodeLabel", "EdgeLabel", "Label", "Label.Text"))
    texts = ((part.text or "").strip() or part.get("Text") for part in parts)
    return " ".join(next(filter(None, texts), "").split())  # A drawing breaks names into lines.


def read_gexf(content: bytes, request: Request) -> EdgeTable:
    graph, people, ties = _parse(content).findall("graph")[0], People(), list[Tie]()
    keys: dict[str, dict[str, Key]] = {"node": {}, "edge": {}}
    for block in graph.iter("attributes"):
        known = keys.setdefault(block.get("class", "node"), {})
        known |= {item.get("id", ""): _declared(item, "title", "type") for item in block}
    for node in graph.iter("node"):
        if (person := _required(node, "id")) in people:
            raise InputError("Two of its nodes have the same id. Give each its own.")
        people[person] = _gexf_record(node, keys["node"])
    for edge in graph.iter("edge"):
        ends = _required(edge, "source"), _required(edge, "target")
        people |= {end: {"id": end, "label": end} for end in ends if end not in people}
        del edge.attrib["source"], edge.attrib["target"]
        kind = edge.get("type") or graph.get("defaultedgetype", "undirected")
        ties.append((*ends, _gexf_record(edge, keys["edge"]), kind.lower() == "directed"))
    return listing.listed_table(people, listing.weighed(ties), ("label", "id"), {}, request)


def _gexf_record(element: Element, keys: dict[str, Key]) -> Record:
    """An attribute with several values over time keeps them all, as a list."""
    record: Record = dict(element.attrib)
    if "weight" in record:
        record["weight"] = Key("weight", "double").value(record["weight"])
    given: dict[str, list[str | None]] = {}
    for value in (value for block in element.findall("attvalues") for value in block):
        given.setdefault(value.get("for") or value.get("id", ""), []).append(value.get("value"))
    for number in {**keys, **given}:
        key = keys.get(number) or Key(number)
        values = [key.value(text) for text in given.get(number, [key.default])]
        name = f"attribute_{key.name}" if key.name in record and key.name != "weight" else key.name
        if values != [None]:
            record[name] = values[0] if len(values) == 1 else values
    if spells := [_period(spell) for block in element.findall("spells") for spell in block]:
        record.setdefault("spells", spells)
    return record


def _period(spell: Element) -> str:
    start, end = (spell.get(side) or spell.get(f"{side}open", "") for side in ("start", "end"))
    return spell.get("timestamp") or f"{start}/{end}"


def _declared(element: Element, name: str, kind: str) -> Key:
    """Read a declaration, whose XML attributes `name` and `kind` hold its name and type."""
    title = element.get(name) or element.get("id", "")
    return Key(title, element.get(kind, "string").lower(), element.findtext("default"))


def _required(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        fault = f"One of its {element.tag}s has no {name}: {show(element.attrib)}."
        raise InputError(f"{fault} Give it one.")
    return value


def _parse(content: bytes) -> Element:
    """Return the root of a file that has a graph. Tags lose their namespace."""
    if b"<!ENTITY" in content:
        raise InputError(
            "It has XML entities of its own, which are never loaded or expanded, for safety. "
            "Remove its DOCTYPE, or export it again."
        )
    try:
        root = fromstring(content.decode().lstrip())
    except ParseError as error:
        raise Malformed(error) from None
    for element in root.iter():
        element.tag = intern(element.tag.rpartition("}")[2])
    if root.find("graph") is None:
        raise Malformed("it holds no <graph>")
    return root
