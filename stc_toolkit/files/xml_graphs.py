"""What GraphML and GEXF share: a tree of elements, and attributes with types and defaults."""

import re
from sys import intern
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

from stc_toolkit.files.tokens import invalid, number_or_text
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import show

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


def declared_encoding(content: bytes) -> str | None:
    """Return the code page in an XML declaration. Unicode shows in the bytes themselves."""
    found = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!(?i:utf))[\w-]{1,20})""", content)
    return found[1].decode() if found else None


def parse_xml(content: bytes, format: str) -> Element:
    """Return the root of a file that has a graph. Tags lose their namespace."""
    if b"<!ENTITY" in content:
        raise InputError(
            "It has XML entities of its own, which are never loaded or expanded, for safety. "
            "Remove its DOCTYPE, or export it again."
        )
    try:
        root = fromstring(content.decode().lstrip())
    except ParseError as error:
        raise invalid(format, str(error)) from None
    for element in root.iter():
        element.tag = intern(element.tag.rpartition("}")[2])
    if root.find("graph") is None:
        raise invalid(format, "it holds no <graph>")
    return root
