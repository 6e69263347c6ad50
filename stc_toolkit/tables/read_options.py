"""What a file's reader is asked for."""

from collections.abc import Hashable
from typing import NamedTuple

from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import Reading


class Request(NamedTuple):
    """What a file's reader is asked for, and the record that it adds to."""

    source: Hashable
    target: Hashable
    options: Options
    reading: Reading
    packed: int = 0
    """The size of the file that held the content, which may have been compressed."""
