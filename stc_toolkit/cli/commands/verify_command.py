"""`stc verify`: check a labeled table, and a certificate."""

from argparse import Namespace

from stc_toolkit.cli.outputs import Outcome
from stc_toolkit.features.verify import STALE, verify
from stc_toolkit.result.entry import options_in


def run(arguments: Namespace) -> Outcome:
    given = vars(arguments)
    verdict = verify(arguments.input, certificate=given.get("certificate"), **options_in(given))
    figures = {name: getattr(verdict, name) for name in ("valid", "cost", "lower_bound", "notes")}
    figures["violations"] = len(verdict.violations)
    is_stale = any(note.startswith(STALE) for note in verdict.notes)
    return Outcome(figures, repr(verdict), 0 if verdict.valid and not is_stale else 1)
