"""A summary of named facts and notes, as text or as HTML."""

from html import escape
from typing import NamedTuple


class Text(str):
    """Text that a notebook shows as it is, with no quotes around it."""

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]


class Sheet(NamedTuple):
    facts: dict[str, str]
    notes: list[str]


def as_text(sheet: Sheet) -> Text:
    lines = [f"{name + ':':<9} {fact}" for name, fact in sheet.facts.items()]
    return Text("\n".join([*lines, *sheet.notes]))


def as_html(sheet: Sheet) -> str:
    cell = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {cell}>{name}</th><td {cell}>{escape(fact)}</td></tr>"
        for name, fact in sheet.facts.items()
    )
    notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in sheet.notes)
    return f"<div><table>{rows}</table>{notes}</div>"
