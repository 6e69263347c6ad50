"""Check an option's value, and read one from the text of a flag.

A check takes the option's name and value. It returns the value as the toolkit uses it, and takes
that form too. This module loads no heavy library, so that `stc --help` is quick.
"""

import codecs
import os
import re
from collections.abc import Callable, Hashable, Iterable
from difflib import get_close_matches
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any

from stc_toolkit.runtime.cluster import Cluster
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.columns import check_column_name
from stc_toolkit.tables.record import show
from stc_toolkit.tables.typeset import TypeSet

FORMATS = (
    *("csv", "parquet", "feather", "jsonl", "xlsx"),
    *("gml", "graphml", "gexf", "pajek", "dl", "mtx", "konect", "edgelist"),
    *("stata", "lgl", "sif"),
)
MEANING = ("where", "missing", "shape", "split", "ids")
"""The options that say what a table means."""
SPACES = " "
"""As a separator: any run of spaces and tabs."""

Check = Callable[[str, Any], Any]

_FORMAT_ALIASES = {
    **dict.fromkeys(["tsv", "txt", "text", "snap", "delimited", "whitespace"], "csv"),
    **dict.fromkeys(["arrow", "ipc"], "feather"),
    **dict.fromkeys(["json", "ndjson", "cyjs"], "jsonl"),
    **dict.fromkeys(["excel", "nodexl", "xlsm"], "xlsx"),
    **dict.fromkeys(["matrixmarket", "matrix_market"], "mtx"),
    **{"pq": "parquet", "net": "pajek", "ucinet": "dl", "networkx": "edgelist", "dta": "stata"},
}
SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", SPACES: "space"}
_SEPARATOR_ALIASES = {
    **{name: sep for sep, name in SEPARATOR_NAMES.items()},
    **dict.fromkeys(["spaces", "whitespace", r"\s+", r"\s"], SPACES),
    **{r"\t": "\t", "pipe": "|"},
}
_SIZE = re.compile(r"\s*(\d+\.?\d*(?:e\d+)?|\.\d+)\s*([kmgt]?)(i?)b?\s*", re.IGNORECASE)


def _require(holds: object, name: str, what: str, value: Any, advice: str = "") -> None:
    if not holds:
        raise InputError(f"{name} must be {what}, not {show(value)}.{advice}")


def _plain(value: Any) -> Any:
    """Turn the arrays and scalars of numpy and pandas into Python's own."""
    return value.tolist() if hasattr(value, "tolist") else value


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _as_list(value: Any) -> list[Any]:
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return [_plain(item) for item in (value if is_list else [value])]


def _must_be(what: str, holds: Callable[[Any], bool], advice: str = "") -> Check:
    """Return the check of an option whose value is used as it is."""

    def check(name: str, value: Any) -> Any:
        _require(holds(_plain(value)), name, what, value, advice)
        return _plain(value)

    return check


def one_of(*choices: str | bool) -> Check:
    what = " or ".join(map(repr, choices))
    return _must_be(what, lambda value: isinstance(value, str | bool) and value in choices)


switch = _must_be("True or False", lambda value: isinstance(value, bool))
prefix = _must_be("text, such as 'stc_'", lambda value: isinstance(value, str))
sheet = _must_be("a sheet's name, or its position from 1", lambda value: type(value) in (str, int))
seed = _must_be("a whole number of 0 or more", lambda value: _is_whole(value) and value >= 0)
workers = _must_be(
    "a whole number of 1 or more",
    lambda value: _is_whole(value) and value >= 1,
    " Leave it out to use every core.",
)
split = _must_be(
    "the mark between people, as ';', or False",
    lambda value: value is False or (isinstance(value, str) and value != ""),
)


def types(name: str, value: Any) -> TypeSet:
    from stc_toolkit.solver.instance import MAX_TYPES

    if isinstance(value, TypeSet):
        return value
    if _is_whole(value) and 1 <= value <= MAX_TYPES:
        return TypeSet(int(value))
    names, what = _plain(value), f"a whole number from 1 to {MAX_TYPES}, or a list of that many"
    fits = isinstance(names, list | tuple) and 1 <= len(names) <= MAX_TYPES
    _require(fits, name, f"{what} names", value)
    for position, text in enumerate(names):
        if not isinstance(text, str) or not text.strip():
            fault = "a type's name is text, and not empty"
        elif text.strip().lower() in ("weak", "strong"):
            fault = "'weak' and 'strong' are labels of their own"
        elif ";" in text:
            fault = "';' separates the types in a list of allowed ones"
        elif text.strip() in [other.strip() for other in names[:position]]:
            fault = "it is there twice"
        else:
            continue
        raise InputError(f"{name} holds {show(text)}, but {fault}. Choose another name.")
    return TypeSet(len(names), tuple(map(str, names)))


class OneNetwork(tuple[Hashable, ...]):
    """What `by=False` becomes: no columns, because the user says that there are none."""


def by(name: str, value: Any) -> tuple[Hashable, ...]:
    values = value if isinstance(value, list | tuple) else [value]
    if isinstance(value, OneNetwork) or any(item is False for item in values):  # 0 is a name.
        _require(len(values) <= 1, name, "either False or columns", value)
        return OneNetwork()
    return tuple(dict.fromkeys(check_column_name(name, item) for item in values))


def target(name: str, value: Any) -> Any:
    """A shape may have a list of target columns. A Series holds people, not names of columns."""
    if isinstance(_plain(value), list) and not hasattr(value, "iloc"):
        return [check_column_name(name, item) for item in _plain(value)]
    return check_column_name(name, value)


def where(name: str, value: Any) -> Hashable:
    _require(value is not False, name, "the name of a column, or True if all rows are ties", value)
    return check_column_name(name, value)


def missing(name: str, value: Any) -> tuple[str | int | float, ...]:
    from stc_toolkit.tables.cells import is_missing

    codes = tuple(code for code in _as_list(value) if not is_missing(code))
    for code in codes:
        is_id = type(code) in (str, int) or (type(code) is float and abs(code) < 2**53)
        _require(is_id, name, "a list of ids for no answer, such as ['NA', 99999]", code)
    return codes


def file_format(option: str, value: Any) -> str:
    name = str(value).lower().lstrip(".")
    name = _FORMAT_ALIASES.get(name, name)
    if name not in FORMATS:
        raise InputError(f"{option} {value!r} is not known. Choose one of: {', '.join(FORMATS)}.")
    return name


def separator(option: str, value: Any) -> str:
    sep = _SEPARATOR_ALIASES.get(value.lower(), value) if isinstance(value, str) else ""
    is_mark = len(sep) == 1 and sep.isascii() and not sep.isalnum() and sep not in '"\r\n\0'
    names = ", ".join(SEPARATOR_NAMES.values())
    _require(is_mark, option, f"one punctuation mark, or one of {names}", value)
    return sep


def encoding(option: str, value: Any) -> str:
    try:
        " ".encode(value)  # Unlike a look-up, this refuses codecs that are not for text.
        return codecs.lookup(value).name
    except (LookupError, TypeError, ValueError):
        advice = "Try 'utf-8', 'utf-16' or 'cp1252'."
        raise InputError(f"{option} {value!r} is not known. {advice}") from None


def start(name: str, value: Any) -> Any:
    """Whether text names a column or a file shows only once the table is open."""
    return value if hasattr(value, "columns") else check_column_name(name, value)


def people(name: str, value: Any) -> Any:
    is_table = hasattr(value, "iloc") or hasattr(value, "__arrow_c_stream__")
    is_table &= not hasattr(type(value), "compute")
    advice = " Wrap a dict by person in pandas.Series." * isinstance(value, dict)
    what = "a table in memory, or the path of a file"
    _require(is_table or isinstance(value, str | os.PathLike), name, what, value, advice)
    return value


def scheduler(name: str, value: Any) -> Cluster:
    if isinstance(value, Cluster):
        return value
    value = getattr(value, "scheduler_address", value)  # As of a LocalCluster.
    holds = value.strip() if isinstance(value, str) else hasattr(value, "nthreads")
    _require(holds, name, "an address such as tcp://HOST:8786, or a Dask client", value)
    return Cluster(value)


def rules(name: str, value: Any) -> tuple[str, ...]:
    from stc_toolkit.solver.reduce.rules import BLANKETS, KEYS, RULE_NAMES, THEOREMS

    names, known = tuple(_as_list(value)), (*BLANKETS, *THEOREMS, *KEYS)
    for rule in names:
        if rule not in known:
            raise InputError(
                f"rules holds {rule!r}, which names no rule.{hint(str(rule).lower(), known, 0.7)} "
                f'Give "all", "paper", "none", or a list of texts, such as ["4.1", "spare_type"], '
                f"from: {', '.join([*THEOREMS, *RULE_NAMES])}."
            )
    return names


def hint(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    close = get_close_matches(word, known, n=1, cutoff=cutoff)
    return f" Did you mean {close[0]!r}?" if close else ""


def number(name: str, value: Any, what: str = "a number above 0", zero: bool = False) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
    _require(is_number and (value > 0 or (zero and value == 0)), name, what, value)
    return float(value)


def problem(name: str, value: Any) -> str:
    _require(str(value).lower() in ("stc", "ecs"), name, "'stc' or 'ecs'", value)
    return str(value).lower()


def seconds(name: str, value: Any) -> float | None:
    is_endless = isinstance(value, float) and value == inf
    return None if is_endless else number(name, value, "a number of seconds above 0")


def size(name: str, value: Any) -> int:
    if isinstance(value, str) and (parts := _SIZE.fullmatch(value)):
        power = " kmgt".index(parts[2].lower() or " ")
        value = float(parts[1]) * (1024 if parts[3] else 1000) ** power
    return max(1, int(number(name, value, "a number of bytes, or a size such as '4GB'")))


# These read a flag's text. argparse shows their names when they fail.


def comma_list(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def number_or_names(text: str) -> int | list[str]:
    return int(text) if re.fullmatch(r"\s*[+-]?[\d.]+\s*", text) else comma_list(text)


def yes_or_no(text: str) -> bool:
    return ["yes", "true", "1", "no", "false", "0"].index(text.lower()) < 3
