"""Load only some columns of a large Parquet file, and pass the others from file to file."""

import json
import os
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from stc_toolkit.files.metadata import metadata_text, stored_table
from stc_toolkit.files.parquet import check_parts, to_arrow, write_batches
from stc_toolkit.files.source import refusing
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.arrow import without_nested_dtypes
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.limits import Room
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.read_options import Request
from stc_toolkit.tables.record import Reading

STREAMS_FROM = 1_000_000  # Rows. A smaller file fits anyway, and is read once rather than twice.
HEAD_ROWS = 20_000  # They tell what the columns hold. More tell it better, and take more memory.
BATCH_BYTES = 32 * 2**20  # Larger batches make larger row groups, and take more memory.
BUFFER_BYTES = 1 << 20  # With a buffer, reading a batch does not load its whole row group.
_UNREADABLE = "It cannot be read as Parquet"


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A part of a Parquet file: its `head` alone, or all rows without the `passed` columns."""

    path: Path
    head: pa.Table
    rows: int
    stamp: tuple[int, int]
    passed: tuple[str, ...] = ()
    is_head: bool = True

    @classmethod
    def of(cls, name: object) -> "Excerpt | None":
        """Return the head of a large Parquet file, or None for anything else."""
        import pyarrow.parquet as pq

        if not isinstance(name, str | os.PathLike) or name == "-":
            return None
        path = Path(name).expanduser()
        try:
            if not path.is_file() or (footer := pq.read_metadata(path)).num_rows < STREAMS_FROM:
                return None
            check_parts([path], inf)
            kinds = {footer.schema.column(k).physical_type for k in range(footer.num_columns)}
            if "INT96" in kinds:  # Their unit depends on all rows.
                return None
            return cls(path, next(_batches(path, None, HEAD_ROWS)), footer.num_rows, _stamp(path))
        except (OSError, ValueError, pa.ArrowException):
            return None  # The ordinary reader says what is wrong.

    def keeping(self, names: Collection[Hashable]) -> "Excerpt":
        """Pass every other column, but for the index, and categories, which may be unused."""
        index = (self.head.schema.pandas_metadata or {}).get("index_columns", ())
        others = [field for field in self.head.schema if field.name not in (*names, *index)]
        passed = [field.name for field in others if "dictionary<" not in str(field.type)]
        return replace(self, passed=tuple(passed), is_head=False)

    def read(self, source: Hashable, target: Hashable, options: Options) -> EdgeTable:
        import pyarrow.parquet as pq

        table = self.head
        if not self.is_head:
            kept = [name for name in table.column_names if name not in self.passed]
            Room(self.stamp[0], free_memory()).check(len(kept) * self.rows, 0)
            with refusing(f"{self.path}: {_UNREADABLE}"), pq.ParquetFile(self.path) as file:
                table = file.read(kept)
        request = Request(source, target, options, Reading("Parquet"))
        return replace(stored_table(table, request), path=self.path)

    def write(
        self, frame: pd.DataFrame, path: str | os.PathLike[str], metadata: Mapping[str, Any]
    ) -> None:
        """Write the frame as Parquet, with the passed columns in their places."""
        own, size = to_arrow(frame), max(1, BATCH_BYTES * len(self.head) // self.head.nbytes)
        names = [name for name in self.head.column_names if name in (*frame.columns, *self.passed)]
        names += [name for name in own.column_names if name not in names]  # Labels, and the index.
        pandas, earlier = own.schema.pandas_metadata, self.head.schema.pandas_metadata or {}
        pandas["columns"] += [c for c in earlier.get("columns", ()) if c["name"] in self.passed]
        dtypes = {"pandas": json.dumps(pandas)}

        def batches() -> Iterator[pa.Table]:
            done = 0
            for batch in _batches(self.path, list(self.passed), size):
                labeled = own.slice(done, len(batch))
                columns = [(batch if name in self.passed else labeled)[name] for name in names]
                yield without_nested_dtypes(pa.table(columns, names, metadata=dtypes))
                done += len(batch)
            if _stamp(self.path) != self.stamp:
                raise InputError(f"{self.path} changed while it was labeled. Run again.")

        write_batches(batches(), path, metadata_text(metadata, frame))


def _batches(path: Path, columns: list[str] | None, rows: int) -> Iterator[pa.Table]:
    import pyarrow.parquet as pq

    settings = {"buffer_size": BUFFER_BYTES, "pre_buffer": False}
    with refusing(f"{path}: {_UNREADABLE}"), pq.ParquetFile(path, **settings) as file:
        for batch in file.iter_batches(rows, columns=columns):
            yield pa.Table.from_batches([batch])


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
