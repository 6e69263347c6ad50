"""What every answer says about itself: a summary as text or HTML, and a paragraph for a paper."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

import pandas as pd


class Text(str):
    """Text that a notebook shows as it is, with no quotes around it."""

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]


@dataclass(frozen=True, eq=False)
class Report:
    """A summary. Its parts are shown in this order, and any may be left out."""

    title: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    notes: Sequence[str] = ()

    def as_text(self) -> Text:
        lines = [self.title] if self.title else []
        lines += [f"{name + ':':<9} {fact}" for name, fact in self.facts.items()]
        if self.table is not None:
            lines.append(self.table.rename_axis(None).to_string(float_format=figure))
        return Text("\n".join([*lines, *self.notes]))

    def as_html(self) -> str:
        parts = [f"<p>{escape(self.title)}</p>"] if self.title else []
        if self.facts:
            left = 'style="text-align: left"'
            rows = "".join(
                f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(fact)}</td></tr>"
                for name, fact in self.facts.items()
            )
            parts.append(f"<table>{rows}</table>")
        if self.table is not None:
            parts.append(self.table.rename_axis(None).to_html(float_format=figure, border=0))
        parts += [f"<p><small>{escape(note)}</small></p>" for note in self.notes]
        return f"<div>{''.join(parts)}</div>"


class Reported(ABC):
    """An answer that prints its report, shows it in a notebook, and writes its methods."""

    @abstractmethod
    def _report(self) -> Report: ...

    @abstractmethod
    def _methods(self) -> Text: ...

    def _headline(self) -> str | None:
        """One line for the repr. Without one, the repr is the summary."""
        return None

    def summary(self) -> str:
        """Say in a few lines what was found, and what it rests on."""
        return self._report().as_text()

    def methods(self) -> str:
        """Return a paragraph for a paper, with the options, figures, version and citations."""
        return self._methods()

    def __repr__(self) -> str:
        headline = self._headline()
        return f"<{type(self).__name__}: {headline}>" if headline else self.summary()

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self._report().as_html()


def paragraph(sentences: Iterable[str], references: Iterable[str] = ()) -> Text:
    """Join sentences, and list the references below them."""
    return Text("\n\n".join([" ".join(sentences), "\n".join(references)]).rstrip())


def figure(value: float) -> str:
    """Three decimals, or two digits of a number that is tiny or huge."""
    return f"{value:.3f}" if value == 0 or 0.01 <= abs(value) < 1e6 else f"{value:.2g}"
