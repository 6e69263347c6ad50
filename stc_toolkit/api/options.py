"""Check the options of the public functions, once."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import fields
from difflib import get_close_matches
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.api.rule_names import check_rule_names
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.instance import MAX_TYPES
from stc_toolkit.tables.columns import check_column_name
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.read_options import ReadOptions
from stc_toolkit.tables.reading import show
from stc_toolkit.tables.typeset import TypeSet

READING = tuple(field.name for field in fields(ReadOptions))
NETWORK = ("source", "target", "weight", "allowed", "problem", "mutual", *READING)
"""The options that say which network and problem a table holds."""
SOLVING = ("exact", "time_limit", "effort", "seed", "workers", "memory_limit", "progress", "prefix")

_SIZE = re.compile(r"\s*(\d+\.?\d*(?:e\d+)?|\.\d+)\s*([kmgt]?)(i?)b?\s*", re.IGNORECASE)


def check_options(types: Any, given: dict[str, Any]) -> Options:
    """Return the options as the pipeline takes them, or say what is wrong with one."""
    given = dict(given)
    reading = ReadOptions(**{name: given.pop(name) for name in READING if name in given})
    checked = {name: _CHECKS[name](name, value) for name, value in given.items()}
    return Options(check_types(types), reading=reading, **checked)


def only(function: str, given: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Refuse a keyword that a function does not take, as Python itself would."""
    names = list(names)
    for name in given:
        if name not in names:
            close = get_close_matches(name, names, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}.{hint}")
    return given


def check_types(types: Any, option: str = "types") -> TypeSet:
    if _is_whole(types) and 1 <= types <= MAX_TYPES:
        return TypeSet(int(types))
    if not isinstance(types, list | tuple | np.ndarray | pd.Index | pd.Series) or not (
        1 <= len(types) <= MAX_TYPES
    ):
        raise InputError(
            f"{option} must be a whole number from 1 to {MAX_TYPES}, or a list of that many "
            f"names, not {show(types)}."
        )
    names = tuple(str(name) if isinstance(name, str) else name for name in types)
    for position, name in enumerate(names):
        if not isinstance(name, str) or not name.strip():
            fault = "a type's name is text, and not empty"
        elif name.strip().lower() in ("weak", "strong"):
            fault = "'weak' and 'strong' are labels of their own"
        elif ";" in name:
            fault = "';' separates the types in a list of allowed ones"
        elif name.strip() in [other.strip() for other in names[:position]]:
            fault = "it is there twice"
        else:
            continue
        raise InputError(f"{option} holds {show(name)}, but {fault}. Choose another name.")
    return TypeSet(len(names), names)


def check_number(
    name: str, value: Any, what: str = "a number above 0", zero: bool = False
) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool | np.bool_)
    if not (is_number and isfinite(value) and (value > 0 or (zero and value == 0))):
        raise InputError(f"{name} must be {what}, not {show(value)}.")
    return float(value)


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _columns(name: str, value: Any) -> tuple[Hashable, ...]:
    values = [] if value is None else value if isinstance(value, list | tuple) else [value]
    return tuple(dict.fromkeys(check_column_name(name, item) for item in values))


def check_target(name: str, value: Any) -> Any:
    """A shape may have a list of target columns."""
    if isinstance(value, list | pd.Index | np.ndarray):
        return [check_column_name(name, item) for item in list(value)]
    return check_column_name(name, value)


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {show(value)}.")
    return bool(value)


def _problem(name: str, value: Any) -> str:
    if not isinstance(value, str) or value.lower() not in ("stc", "ecs"):
        raise InputError(f"problem must be 'stc' or 'ecs', not {show(value)}.")
    return value.lower()


def _time_limit(name: str, value: Any) -> float | None:
    if value is None or (isinstance(value, float) and value == inf):
        return None
    return check_number(name, value, "a number of seconds above 0")


def _seed(name: str, value: Any) -> int:
    if not _is_whole(value) or value < 0:
        raise InputError(f"seed must be a whole number of 0 or more, not {show(value)}.")
    return int(value)


def _workers(name: str, value: Any) -> int | None:
    if value is not None and (not _is_whole(value) or value < 1):
        raise InputError(
            f"workers must be a whole number of 1 or more, not {show(value)}. Leave it out to use "
            f"every core."
        )
    return None if value is None else int(value)


def _memory_limit(name: str, value: Any) -> int | None:
    if value is None:
        return None
    if isinstance(value, str) and (size := _SIZE.fullmatch(value)):
        power = " kmgt".index(size[2].lower() or " ")
        value = float(size[1]) * (1024 if size[3] else 1000) ** power
    return max(1, int(check_number(name, value, "a number of bytes, or a size such as '4GB'")))


def _prefix(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"prefix must be text, such as 'stc_', not {show(value)}.")
    return value


_CHECKS: dict[str, Any] = {
    **dict.fromkeys(["source", "weight", "allowed", "known"], check_column_name),
    "target": check_target,
    **dict.fromkeys(["mutual", "exact"], _flag),
    "by": _columns,
    "problem": _problem,
    "rules": lambda name, value: check_rule_names(value),
    "time_limit": _time_limit,
    "effort": check_number,
    "seed": _seed,
    "workers": _workers,
    "memory_limit": _memory_limit,
    "progress": lambda name, value: None if value is None else _flag(name, value),
    "prefix": _prefix,
}
