"""The errors that come with a message for the user, and the import of optional libraries."""

from importlib import import_module
from types import ModuleType

from stc_toolkit.runtime.memory import show_bytes


class InputError(ValueError):
    """The data or an option is wrong. The message says what, where, and what to do."""


class InputWarning(UserWarning):
    """Something about the input may surprise the user. Every warning of the toolkit is one."""


class MissingExtraError(InputError, ImportError):
    """A feature needs a library that is not installed."""


class WorkerError(RuntimeError):
    """A worker process died, and its task could not be redone. `fate` says how it ended."""

    def __init__(self, fate: str) -> None:
        super().__init__(fate)
        self.fate = fate

    def __str__(self) -> str:
        return (
            f"A worker process {self.fate}. The usual cause is a lack of memory. Free some, or "
            "give workers=1 (--workers 1), which starts no worker."
        )


def too_little_memory(ties: int, needed: float, limit: float) -> InputError:
    return InputError(
        f"Solving {ties:,} ties needs an estimated {show_bytes(needed)} of memory, but the limit "
        f"is {show_bytes(limit)}. Free some memory, raise memory_limit (--memory-limit), or split "
        f"the table into networks with by (--by)."
    )


def too_many_ties(ties: int, most: int) -> InputError:
    return InputError(
        f"A network of {ties:,} ties is too large: positions are kept in 32 bits, which allows "
        f"{most:,} here. Split the table into networks with by (--by)."
    )


def too_many_wedges(degree: int, needed: float, room: float) -> InputError:
    return InputError(
        f"With layers, memory grows with the square of each person's ties, and someone has "
        f"{degree:,}. That needs {show_bytes(needed)}, and there is room for {show_bytes(room)}. "
        f"Raise memory_limit (--memory-limit), drop the best-connected people, or solve each "
        f"layer apart with by (--by)."
    )


def too_many_layers(ties: int, layers: int, needed: float, room: float) -> InputError:
    return InputError(
        f"{ties:,} ties in {layers:,} layers need {show_bytes(needed)} of memory, and there is "
        f"room for {show_bytes(room)}. Check that layer names the kinds of relation, merge some "
        f"layers, or raise memory_limit (--memory-limit)."
    )


def check_made(value: object, kind: type, name: str, makers: str) -> None:
    """Tell someone who calls a class of answers with a table which function to call."""
    if not isinstance(value, kind):
        raise TypeError(f"A {name} is not made by calling the class. Call {makers}.")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or say how to install the extra that brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs {library}, which the extra '{extra}' brings. In the stc_toolkit "
            f'folder, run: pip install ".[{extra}]"'
        ) from error
