"""The record of how a table was read, for the summary."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from stc_toolkit.runtime.errors import InputWarning


@dataclass
class Reading:
    """The format, what was worked out about it, and every line that did not become a row."""

    format: str
    details: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    """The number of skipped lines of each kind, such as "comment" or "blank"."""
    notices: list[str] = field(default_factory=list)
    """Guesses and changes that the user should know of."""
    warned_of: list[str] = field(default_factory=list)
    """The notices that deserve a warning."""
    undirected: bool = False
    """Whether the source itself says that every tie runs both ways."""
    _warned: int = 0

    def note(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)

    def warn_of(self, notice: str) -> None:
        self.note(notice)
        if notice not in self.warned_of:
            self.warned_of.append(notice)

    def warn(self) -> None:
        """Give each warning once: on reading, and after the work for those that it added."""
        fresh, self._warned = self.warned_of[self._warned :], len(self.warned_of)
        warn(fresh)

    def describe(self) -> list[str]:
        """Return sentences for the summary: the format, the skipped lines, then the notices."""
        details = f" ({', '.join(self.details)})" if self.details else ""
        lines = [f"Read as {self.format}{details}."]
        if self.skipped.total():
            kinds = ", ".join(f"{number:,} {kind}" for kind, number in (+self.skipped).items())
            lines.append(f"Skipped {count(self.skipped.total(), 'line')}: {kinds}.")
        return lines + self.notices


def warn(notices: Iterable[str]) -> None:
    """Warn at the line of the user's program that called the toolkit."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("stc_toolkit."):
        frame, level = frame.f_back, level + 1
    for notice in dict.fromkeys(notices):
        warnings.warn(notice, InputWarning, stacklevel=level)


def count(number: int, noun: str) -> str:
    """Return "1 line" or "2,000 lines"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def show(value: object, width: int = 60) -> str:
    """Quote a user's value in a message, cut short and with no control characters."""
    text = repr(value.item() if hasattr(value, "item") and not hasattr(value, "__len__") else value)
    return text if len(text) <= width else f"{text[: width - 3]}..."
