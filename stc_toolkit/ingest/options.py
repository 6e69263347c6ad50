"""The options that override each guess about a file."""

import codecs
from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import NamedTuple

from stc_toolkit.ingest.reading import Reading
from stc_toolkit.model.errors import InputError

FORMATS = (
    *("csv", "parquet", "feather", "jsonl", "xlsx"),
    *("gml", "graphml", "gexf", "pajek", "dl", "mtx", "konect", "edgelist"),
    *("stata", "lgl", "sif"),
)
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


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Whatever is None is worked out from the file."""

    format: str | None = None
    sep: str | None = None
    header: bool | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            if self.sep is None and str(self.format).lower() == "tsv":
                object.__setattr__(self, "sep", "\t")
            object.__setattr__(self, "format", _format(self.format))
        if self.sep is not None:
            object.__setattr__(self, "sep", _separator(self.sep))
        if self.header is not None and not isinstance(self.header, bool):
            raise InputError(
                f"header must be True (the first row names the columns) or False (it is a tie), "
                f"not {self.header!r}."
            )
        if self.encoding is not None:
            object.__setattr__(self, "encoding", _encoding(self.encoding))
        if isinstance(self.sheet, bool) or not isinstance(self.sheet, str | int | None):
            raise InputError(
                f"sheet must be a sheet's name, or its position from 1, not {self.sheet!r}."
            )

    @property
    def given(self) -> list[str]:
        """The names of the options that are set."""
        return [field.name for field in fields(self) if getattr(self, field.name) is not None]


class Request(NamedTuple):
    """What a file's reader is asked for, and the record that it adds to."""

    source: Hashable
    target: Hashable
    options: ReadOptions
    reading: Reading


def _format(value: object) -> str:
    name = str(value).lower().lstrip(".")
    name = _FORMAT_ALIASES.get(name, name)
    if name not in FORMATS:
        raise InputError(f"format {value!r} is not known. Choose one of: {', '.join(FORMATS)}.")
    return name


def _separator(value: object) -> str:
    sep = _SEPARATOR_ALIASES.get(value.lower(), value) if isinstance(value, str) else ""
    if len(sep) != 1 or not sep.isascii() or sep.isalnum() or sep in '"\r\n\0':
        raise InputError(
            f"sep must be one punctuation mark, or one of {', '.join(SEPARATOR_NAMES.values())}, "
            f"not {value!r}."
        )
    return sep


def _encoding(value: str) -> str:
    try:
        " ".encode(value)  # Unlike a look-up, this refuses codecs that are not for text.
        return codecs.lookup(value).name
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding {value!r} is not known. Try 'utf-8', 'utf-16' or 'cp1252'."
        ) from None
