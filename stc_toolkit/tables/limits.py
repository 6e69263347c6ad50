"""Limits on what is read. They lie far above real use, and keep a damaged file from doing harm."""

from typing import NamedTuple

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import show_bytes

LINE_BYTES = 16 * 2**20
COLUMNS = 20_000
EXPANSION = 250
FREE_EXPANSION_BYTES = 64 * 2**20
"""A compressed file may expand to this, plus EXPANSION times its own size."""
FREE_VALUES = 25_000_000
"""Values of a Parquet or Feather file that do not count, as regular ones pack to almost nothing."""
UNLISTED_PEOPLE = 5_000_000
"""People whom a Pajek or DL file may declare, beyond one for each of its bytes."""


def check_columns(columns: int) -> None:
    if columns > COLUMNS:
        raise InputError(
            f"A row has more than {COLUMNS:,} columns, which is the limit. If the line breaks "
            f"were lost, export the table again."
        )


def check_declared(people: int, file_bytes: int) -> None:
    if people > UNLISTED_PEOPLE + file_bytes:
        raise InputError(
            f"It declares {people:,} people, far more than it can list, and over the limit. "
            f"Correct that number, or save the ties as CSV."
        )


class Room(NamedTuple):
    """What a file of columns may become: values of 8 bytes each, and more bytes for long ones."""

    packed: int
    memory: float

    @property
    def allowed(self) -> int:
        return FREE_EXPANSION_BYTES + EXPANSION * self.packed

    def check(self, values: int, size: int) -> None:
        check_expansion(8 * max(values - FREE_VALUES, 0) + size, self.packed)
        if 8 * values + size > self.memory:
            raise InputError(
                f"Its rows need at least {show_bytes(8 * values + size)} of memory, and "
                f"{show_bytes(self.memory)} are free. Load fewer columns or rows, and pass the "
                f"table."
            )


def check_expansion(expanded: int, packed: int) -> None:
    if expanded > FREE_EXPANSION_BYTES + EXPANSION * packed:
        raise InputError(
            f"It expands to more than {EXPANSION} times its compressed size, which is the limit. "
            f"If you trust the file, unpack it first, or load it with pandas and pass the table."
        )
