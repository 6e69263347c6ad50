"""The `stc` command: its exit status, and its one message when something is wrong."""

import json
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from stc_toolkit.cli.arguments import parse_arguments
from stc_toolkit.runtime.errors import InputError, InputWarning, WorkerError

if TYPE_CHECKING:
    from stc_toolkit.cli.outputs import Outcome

__all__ = ["main"]

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0 if done, 1 if `verify` found a fault, 2 if it cannot go on."""
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError):  # An id that the terminal cannot show is no reason to fail.
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        arguments = parse_arguments(argv)
        name = arguments.command.replace("-", "_")
        command = import_module(f"stc_toolkit.cli.commands.{name}_command")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            outcome = command.run(arguments)
        _report(arguments, outcome, [str(warning.message) for warning in caught])
        sys.stdout.flush()
        return outcome.status
    except (InputError, WorkerError) as error:
        print(f"stc: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("stc: The memory ran out. Free some, or split the table with --by.", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except BaseException as error:
        if not _is_interrupt(error):
            raise
        print("stc: Interrupted.", file=sys.stderr, flush=True)
        if argv is None:
            os._exit(INTERRUPTED)  # A thread may be in the compiler, which cannot be stopped.
        return INTERRUPTED


def _report(arguments: Namespace, outcome: "Outcome", notices: list[str]) -> None:
    """Print the outcome, and on standard error each warning that it does not show."""
    shown = "" if "json" in arguments else " ".join(outcome.text.split())
    for notice in dict.fromkeys(notices):
        if " ".join(notice.split()) not in shown:
            print(f"stc: {notice}", file=sys.stderr)
    if "json" in arguments:
        print(json.dumps(outcome.figures))
    else:
        print(outcome.text + (f"\nWrote {arguments.output}." if "output" in arguments else ""))


def _is_interrupt(error: BaseException | None) -> bool:
    """Libraries that are interrupted while they load report that as an error of their own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None
