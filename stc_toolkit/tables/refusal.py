"""What a rule of reading says about a table that can be read in two ways."""

import shlex
from typing import Any, NamedTuple

from stc_toolkit.tables.options import Options

_OFF_FLAGS = {"where": "--all-rows", "by": "--one-network"}


class Refusal(NamedTuple):
    """What may be amiss, the options that read the table if so, and what to do if not."""

    problem: str
    call: dict[str, Any] | None
    otherwise: str = "If each row is one tie after all, name its columns with source and target."

    def message(self, given: Options) -> str:
        advice = "" if self.call is None else f" Read it with {call(given, self.call)}."
        return f"{self.problem}{advice} {self.otherwise}"


def call(given: Options, more: dict[str, Any]) -> str:
    """Write the options of reading that were given, and some more, as a call and as flags."""
    names = ["source", "target", *given.given] + ["quote"] * (given.quote != '"')
    options = {name: getattr(given, name) for name in names} | given.meaning()
    options = {name: value for name, value in options.items() if value is not None} | more
    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return f"stc.solve(edges, {arguments}) ({' '.join(map(_flag, options, options.values()))})"


def _flag(name: str, value: Any) -> str:
    if isinstance(value, bool) or value == []:
        return _OFF_FLAGS.get(name, f"--{name}" if value else f"--no-{name}")
    text = shlex.quote(",".join(map(str, value)) if isinstance(value, list) else str(value))
    return f"--{name}{'=' if text.startswith('-') else ' '}{text}"
