"""Work out which mark separates the fields."""

import re
from collections import Counter
from contextlib import suppress
from itertools import combinations, islice
from typing import NamedTuple

from stc_toolkit.files.text.header import names_endpoints
from stc_toolkit.files.text.preamble import MOST_TITLE_ROWS
from stc_toolkit.files.text.records import SAMPLE_ROWS, Record, split_records, usual_width
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.read_options import SEPARATOR_NAMES, SPACES, Request

SAMPLE_BYTES = 1 << 20
STEADY = 0.9
_BY_PRIORITY = (SPACES, ",", "|", ";", "\t")


class _Evidence(NamedTuple):
    """What speaks for a separator, the weightiest first."""

    named: bool  # A row has well-known names, or those that the user gave.
    shared: int  # 2 if the first two columns share people, and 1 if two others do.
    steady_mark: bool
    is_mark: bool


def choose_separator(content: bytes, request: Request) -> str:
    head = content[:SAMPLE_BYTES].decode(errors="ignore").encode()
    samples = {sep: _sample(head, sep) for sep in _BY_PRIORITY}
    evidence = {sep: _weigh(sample, sep, request) for sep, sample in samples.items()}
    found = {sep: clues for sep, clues in evidence.items() if clues is not None}
    if not found:
        return next((sep for sep in reversed(_BY_PRIORITY) if sep.encode() in head), ",")
    best = [sep for sep in reversed(found) if found[sep] == max(found.values())]
    if len(best) > 1 and best[0] != "\t" and not found[best[0]].named:
        prose_commas = not re.search(rb"(?<!\d),(?! )|,(?![\d ])", head)  # "1,5" or "Doe, Jo".
        if found[best[0]].steady_mark and not (best[1:] == [","] and prose_commas):
            names = " or by ".join(SEPARATOR_NAMES[sep] for sep in best)
            raise InputError(f"Its fields could be separated by {names}. Choose with sep (--sep).")
    return best[0]


def _sample(head: bytes, sep: str) -> list[Record]:
    records: list[Record] = []
    with suppress(InputError):  # A wrong separator, or the end of the sample, can break a quote.
        for record in islice(split_records(head, sep, Counter()), SAMPLE_ROWS):
            records.append(record)
    return [record for record in records if not record.marked] or records


def _weigh(sample: list[Record], sep: str, request: Request) -> _Evidence | None:
    rows = [[field.strip() for field in record.fields] for record in sample]
    for position, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if names_endpoints(row, request, surely=position > 0):
            width = usual_width(rows[position + 1 :])
            fits = not width or 0 <= width - len(row) <= 1
            if fits or (sep != SPACES and width > 1):
                return _Evidence(True, 2 * fits, sep != SPACES, sep != SPACES)
    titles = next((k for k, row in enumerate(rows[:MOST_TITLE_ROWS]) if len(row) > 1), 0)
    rows = rows[titles:] if 2 * titles <= len(rows) + titles else rows
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths or 2 * widths.total() < len(rows):
        return None
    width, times = widths.most_common(1)[0]
    steady = times >= STEADY * len(rows) or (times >= 2 and times >= len(rows) - 1)
    people = [{row[k] for row in rows if len(row) == width} - {""} for k in range(min(width, 4))]
    shared = 2 if people[0] & people[1] else any(a & b for a, b in combinations(people, 2))
    return _Evidence(False, shared * steady, steady and sep != SPACES, sep != SPACES)
