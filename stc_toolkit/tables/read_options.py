"""The options that override each guess about a file, and that say what a table means."""

import codecs
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.reading import Reading, show

FORMATS = (
    *("csv", "parquet", "feather", "jsonl", "xlsx"),
    *("gml", "graphml", "gexf", "pajek", "dl", "mtx", "konect", "edgelist"),
    *("stata", "lgl", "sif"),
)
SHAPES = ("nominations", "matrix", "memberships")
MEANING = ("where", "missing", "shape", "split", "ids")
_FILE = ("format", "sep", "header", "encoding", "sheet")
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
    """How to read a file, and what a table means. Whatever is None is worked out from it."""

    format: str | None = None
    sep: str | None = None
    header: bool | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    quote: str | bool = '"'
    where: Hashable = None
    missing: Any = None
    shape: str | None = None
    split: Any = None
    ids: str | None = None

    def __post_init__(self) -> None:
        if self.sep is None and str(self.format).lower() == "tsv":
            object.__setattr__(self, "sep", "\t")
        tidy = {"format": _format, "sep": _separator, "encoding": _encoding, "missing": _missing}
        for name, tidied in tidy.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, tidied(getattr(self, name)))
        if self.header is not None and not isinstance(self.header, bool):
            raise InputError(
                f"header must be True (the first row names the columns) or False (it is a tie), "
                f"not {self.header!r}."
            )
        if isinstance(self.sheet, bool) or not isinstance(self.sheet, str | int | None):
            raise InputError(
                f"sheet must be a sheet's name, or its position from 1, not {self.sheet!r}."
            )
        self._check_meaning()

    def _check_meaning(self) -> None:
        if not isinstance(self.quote, bool) and self.quote not in ('"', "'"):
            raise InputError(
                f"quote must be a double or a single quotation mark, False to read quotation "
                f"marks as text, or True to trust every one of them, not {show(self.quote)}."
            )
        if self.where is False or not isinstance(self.where, Hashable):
            raise InputError(
                f"where must be the name of a column, or True if all rows are ties, not a "
                f"{type(self.where).__name__}. Add the values to the table, and name that column."
            )
        if self.shape is not None and not (isinstance(self.shape, str) and self.shape in SHAPES):
            raise InputError(f"shape must be one of {', '.join(SHAPES)}, not {show(self.shape)}.")
        if self.ids is not None and not (
            isinstance(self.ids, str) and self.ids in ("exact", "loose")
        ):
            raise InputError(
                f"ids must be 'exact' (ids that look alike are two people) or 'loose' (they are "
                f"one), not {show(self.ids)}."
            )
        is_mark = isinstance(self.split, str) and self.split != ""
        if not (is_mark or self.split is None or self.split is False):
            raise InputError(
                f"split must be the mark between the people in a cell, such as ';', or False, not "
                f"{show(self.split)}."
            )
        if is_mark and self.shape == "matrix":
            raise InputError("A matrix has no cells of people to split. Leave split out.")

    @property
    def given(self) -> list[str]:
        """The names of the options that are set, and that only some formats of file take."""
        return [name for name in _FILE if getattr(self, name) is not None]

    def meaning(self) -> dict[str, Any]:
        """Return the options that say what the table means, as a user would pass them."""
        meaning = {name: getattr(self, name) for name in MEANING}
        return {**meaning, "missing": None if self.missing is None else list(self.missing)}

    def as_call(self, source: Hashable, target: Any) -> dict[str, Any]:
        """Return all options that are set, for a message that prints a call."""
        options = {"source": source, "target": target, **self.meaning()}
        options |= {name: getattr(self, name) for name in self.given}
        options["quote"] = None if self.quote == '"' else self.quote
        return {name: value for name, value in options.items() if value is not None}


class Request(NamedTuple):
    """What a file's reader is asked for, and the record that it adds to."""

    source: Hashable
    target: Hashable
    options: ReadOptions
    reading: Reading
    packed: int = 0
    """The size of the file that held the content, which may have been compressed."""


def _missing(value: Any) -> tuple[str | int | float, ...]:
    codes = list(value) if pd.api.types.is_list_like(value) else [value]
    codes = [code.item() if isinstance(code, np.generic) else code for code in codes]
    for code in codes:
        is_number = isinstance(code, int) or (isinstance(code, float) and not abs(code) >= 2**53)
        if isinstance(code, bool) or not (is_number or isinstance(code, str | None)):
            raise InputError(
                f"missing must list the ids that stand for no answer, such as ['NA', 99999], but "
                f"holds {show(code)}."
            )
    return tuple(code for code in codes if not pd.isna(code))


def _format(value: Any) -> str:
    name = str(value).lower().lstrip(".")
    name = _FORMAT_ALIASES.get(name, name)
    if name not in FORMATS:
        raise InputError(f"format {value!r} is not known. Choose one of: {', '.join(FORMATS)}.")
    return name


def _separator(value: Any) -> str:
    sep = _SEPARATOR_ALIASES.get(value.lower(), value) if isinstance(value, str) else ""
    if len(sep) != 1 or not sep.isascii() or sep.isalnum() or sep in '"\r\n\0':
        raise InputError(
            f"sep must be one punctuation mark, or one of {', '.join(SEPARATOR_NAMES.values())}, "
            f"not {value!r}."
        )
    return sep


def _encoding(value: Any) -> str:
    try:
        " ".encode(value)  # Unlike a look-up, this refuses codecs that are not for text.
        return codecs.lookup(value).name
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding {value!r} is not known. Try 'utf-8', 'utf-16' or 'cp1252'."
        ) from None
