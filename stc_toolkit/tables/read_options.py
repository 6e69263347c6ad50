"""What a file's reader is asked for: the formats, separators and encodings that it knows."""

import codecs
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.reading import Reading

if TYPE_CHECKING:
    from stc_toolkit.tables.options import Options

FORMATS = (
    *("csv", "parquet", "feather", "jsonl", "xlsx"),
    *("gml", "graphml", "gexf", "pajek", "dl", "mtx", "konect", "edgelist"),
    *("stata", "lgl", "sif"),
)
MEANING = ("where", "missing", "shape", "split", "ids")
"""The options that say what a table means."""
SPACES = " "
"""As a separator: any run of spaces and tabs."""

_FORMAT_ALIASES = {
    **dict.fromkeys(["tsv", "txt", "text", "snap", "delimited", "whitespace"], "csv"),
    **dict.fromkeys(["arrow", "ipc"], "feather"),
    **dict.fromkeys(["json", "ndjson", "cyjs"], "jsonl"),
    **dict.fromkeys(["excel", "nodexl", "xlsm"], "xlsx"),
    **dict.fromkeys(["matrixmarket", "matrix_market"], "mtx"),
    **{"pq": "parquet", "net": "pajek", "ucinet": "dl", "networkx": "edgelist"},
    "dta": "stata",
}
SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", SPACES: "space"}
_SEPARATOR_ALIASES = {
    **{name: sep for sep, name in SEPARATOR_NAMES.items()},
    **dict.fromkeys(["spaces", "whitespace", r"\s+", r"\s"], SPACES),
    **{r"\t": "\t", "pipe": "|"},
}


def ReadOptions(**options: Any) -> "Options":
    from stc_toolkit.tables.options import Options

    return Options(**options)


class Request(NamedTuple):
    """What a file's reader is asked for, and the record that it adds to."""

    source: Hashable
    target: Hashable
    options: "Options"
    reading: Reading
    packed: int = 0
    """The size of the file that held the content, which may have been compressed."""


def check_format(option: str, value: Any) -> str:
    name = str(value).lower().lstrip(".")
    name = _FORMAT_ALIASES.get(name, name)
    if name not in FORMATS:
        raise InputError(f"{option} {value!r} is not known. Choose one of: {', '.join(FORMATS)}.")
    return name


def check_separator(option: str, value: Any) -> str:
    sep = _SEPARATOR_ALIASES.get(value.lower(), value) if isinstance(value, str) else ""
    if len(sep) != 1 or not sep.isascii() or sep.isalnum() or sep in '"\r\n\0':
        raise InputError(
            f"{option} must be one punctuation mark, or one of "
            f"{', '.join(SEPARATOR_NAMES.values())}, not {value!r}."
        )
    return sep


def check_encoding(option: str, value: Any) -> str:
    try:
        " ".encode(value)  # Unlike a look-up, this refuses codecs that are not for text.
        return codecs.lookup(value).name
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{option} {value!r} is not known. Try 'utf-8', 'utf-16' or 'cp1252'."
        ) from None
