"""The types of a problem, as the user gave them: a number, or names."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TypeSet:
    """Types 1 to `count`. If they are named, type i is `names[i - 1]`."""

    count: int
    names: tuple[str, ...] | None = None

    def name(self, label: int) -> str | int:
        """Return a label as the labeled table shows it."""
        return int(label) if self.names is None else ("weak", *self.names)[label]

    @property
    def option(self) -> int | list[str]:
        """The value of the option `types` that gives this set."""
        return self.count if self.names is None else list(self.names)
