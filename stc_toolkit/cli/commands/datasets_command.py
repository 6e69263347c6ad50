"""`stc datasets`: list the bundled networks."""

import textwrap
from argparse import Namespace

from stc_toolkit import datasets as bundled
from stc_toolkit.cli.outputs import Outcome
from stc_toolkit.tables.record import count


def run(arguments: Namespace) -> Outcome:
    entries = bundled.catalog().to_dict("records")
    lines = []
    for entry in entries:
        lines.append(f"{entry['name']}: {entry['people']:,} people, {count(entry['ties'], 'tie')}")
        about = "{description}. Cite {citation}. From {source}. License: {license}.".format(**entry)
        lines += textwrap.wrap(about, 96, initial_indent="    ", subsequent_indent="    ")
    return Outcome(entries, "\n".join(lines))
