"""What a rule of reading says about a table that can be read in two ways."""

import shlex
from typing import Any, NamedTuple

from stc_toolkit.runtime.errors import InputError

_OFF_FLAGS = {"where": "--all-rows", "by": "--one-network"}


class Refusal(NamedTuple):
    """The doubt, the options that read the table if it is right, and what to do if it is not."""

    problem: str
    call: dict[str, Any] | None
    otherwise: str = "If each row is one tie after all, name its columns with source and target."

    def error(self, given: dict[str, Any]) -> InputError:
        """The call that is printed repeats the options that were `given`."""
        if self.call is None:
            return InputError(f"{self.problem} {self.otherwise}")
        return InputError(
            f"{self.problem} Read it with {call(given | self.call)}. {self.otherwise}"
        )


def call(options: dict[str, Any]) -> str:
    """Write options as a call, and as flags."""
    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return f"stc.solve(edges, {arguments}) ({' '.join(map(_flag, options, options.values()))})"


def _flag(name: str, value: Any) -> str:
    if isinstance(value, bool) or value == []:
        return _OFF_FLAGS.get(name, f"--{name}" if value else f"--no-{name}")
    text = shlex.quote(",".join(map(str, value)) if isinstance(value, list) else str(value))
    return f"--{name}{'=' if text.startswith('-') else ' '}{text}"
