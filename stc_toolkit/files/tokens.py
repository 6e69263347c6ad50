"""The lines and values of graph files that declare no types."""

import html
import re
from collections.abc import Iterator

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import show

_ENTITY = re.compile(r"&(#\d{1,7}|#x[0-9a-fA-F]{1,6}|[a-zA-Z]{2,8});")


def invalid(format: str, reason: str) -> InputError:
    return InputError(
        f"It is not valid {format} ({reason[:200]}). If it is cut off, download it again; if it is "
        f"another format, name that with format."
    )


def as_text(content: bytes) -> str:
    return b"\n".join(content.splitlines()).decode(errors="ignore")  # It may be cut anywhere.


def numbered_lines(content: bytes) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, trimmed, with their numbers from 1."""
    lines = (line.decode().strip() for line in content.splitlines())
    return ((number, line) for number, line in enumerate(lines, 1) if line)


def number_or_text(text: str) -> int | float | str:
    """Read a value that has no declared type. An integer keeps all its digits."""
    if re.fullmatch(r"[+-]?[0-9]{1,400}", text):
        return int(text)
    try:
        return text if "_" in text else float(text)
    except ValueError:
        return text


def tie_value(token: str, format: str) -> float:
    value = 0 if token == "0" else number_or_text(token)
    if isinstance(value, str) or value != value:
        raise invalid(format, f"{show(token)} is no number; a label with spaces needs quotes")
    return value


def unescaped(text: str) -> str:
    """Read entities such as `&#233;`. Unlike in HTML, an `&` without its `;` is text."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
