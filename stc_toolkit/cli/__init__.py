"""The `stc` command: its exit status, and its one message when something is wrong."""

import json
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from stc_toolkit.cli.arguments import parse_arguments
from stc_toolkit.runtime.errors import InputError, InputWarning, WorkerError

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0 if done, 1 if `verify` found a fault, 2 if it cannot go on."""
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError):  # An id that the terminal cannot show is no reason to fail.
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        return _run(vars(parse_arguments(argv)))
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


def _run(flags: dict[str, Any]) -> int:
    """Print the command's outcome, and on standard error each warning that it does not show."""
    from stc_toolkit.cli import commands

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        figures, text, status = getattr(commands, flags["command"].replace("-", "_"))(flags)
    shown = "" if "json" in flags else " ".join(text.split())
    for notice in dict.fromkeys(str(warning.message) for warning in caught):
        if " ".join(notice.split()) not in shown:
            print(f"stc: {notice}", file=sys.stderr)
    wrote = f"\nWrote {flags['output']}." if "output" in flags else ""
    print(json.dumps(figures) if "json" in flags else text + wrote, flush=True)
    return status


def _is_interrupt(error: BaseException | None) -> bool:
    """Libraries that are interrupted while they load report that as an error of their own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None
