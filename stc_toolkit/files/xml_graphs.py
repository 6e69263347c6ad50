"""What GraphML and GEXF share: a stream of elements, and attributes with types and defaults."""

import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from stc_toolkit.files.tokens import invalid, number_or_text
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.reading import Reading, show

CHUNK_BYTES = 1 << 16  # Larger chunks save calls, and keep more elements in memory at once.

_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_NUMBERS = ("int", "integer", "long", "short", "byte", "biginteger", "float", "double")


class Attribute(NamedTuple):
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
        return text if isinstance(number := number_or_text(text.strip()), str) else number


def declared(element: Element, name: str, kind: str) -> Attribute:
    """Read a declaration, whose XML attributes `name` and `kind` hold its name and type."""
    title = element.get(name) or element.get("id", "")
    return Attribute(title, element.get(kind, "string").lower(), element.findtext("default"))


def required(element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise InputError(
            f"One of its {element.tag}s has no {name}: {show(element.attrib)}. Give it one."
        )
    return value


def elements(
    content: bytes, wanted: Collection[str], reading: Reading
) -> Iterator[tuple[Element, Element]]:
    """Yield each element whose "parent/tag" is wanted, once it is complete, with its parent.

    Tags lose their prefix. What is yielded leaves the tree, so that memory stays small. Nothing
    outside the file is loaded.
    """
    builder = TreeBuilder()
    path = [builder.start("", {})]
    complete: list[tuple[Element, Element]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(builder.start(tag.rpartition(":")[2], attributes))

    def end(_: str) -> None:
        element = builder.end(path.pop().tag)
        parent = path[-1]
        if f"{parent.tag}/{element.tag}" in wanted:
            del parent[-1]
            complete.append((element, parent))

    parser = expat.ParserCreate("utf-8")  # It is that by now, whatever its declaration says.
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = _refuse_entity
    content = re.sub(rb"\A\s*<\?xml[^>]*\?>", b"", content)
    for at in range(0, len(content) + 1, CHUNK_BYTES):
        try:
            parser.Parse(content[at : at + CHUNK_BYTES], at + CHUNK_BYTES > len(content))
        except expat.ExpatError as error:
            raise invalid(reading.format, str(error)) from None
        yield from complete
        complete.clear()


def _refuse_entity(*_: object) -> None:
    raise InputError(
        "It has XML entities of its own, which are never loaded or expanded, for safety. Remove "
        "its DOCTYPE, or export it again."
    )
