"""Load only some columns of a large Parquet file, and pass the others from file to file."""

import json
import os
import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from stc_toolkit.files.atomic import atomic_path
from stc_toolkit.files.metadata import KEY, metadata_text, stored_table
from stc_toolkit.files.parquet import check_parts, to_arrow
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables.arrow import NULLABLE, to_frame
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.limits import Room
from stc_toolkit.tables.read_options import ReadOptions, Request
from stc_toolkit.tables.reading import Reading

STREAMS_FROM = 1_000_000  # Rows. A smaller file fits anyway, and is read once rather than twice.
HEAD_ROWS = 20_000  # They tell what the columns hold. More tell it better, and take more memory.
BATCH_BYTES = 32 * 2**20  # Larger batches make larger row groups, and take more memory.
BUFFER_BYTES = 1 << 20  # With a buffer, reading a batch does not load its whole row group.

_PLAIN = re.compile(r"u?int\d+|float|double|bool|(large_)?(string|binary)|(date32|timestamp).*")


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A part of a Parquet file: its `head` alone, or all rows without the `passed` columns."""

    path: Path
    head: pa.Table
    footer: Any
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
            return cls(path, next(_batches(path, None, HEAD_ROWS)), footer, _stamp(path))
        except (OSError, ValueError, pa.ArrowException):
            return None  # The ordinary reader says what is wrong.

    def keeping(self, names: Collection[Hashable]) -> "Excerpt":
        """Pass every other column whose dtype the head and the footer settle."""
        index = (self.head.schema.pandas_metadata or {}).get("index_columns", ())
        passed = [
            field.name
            for field, column in zip(self.head.schema, self.head.columns, strict=True)
            if field.name not in names and field.name not in index
            if _PLAIN.fullmatch(str(field.type)) and column.null_count < len(column)
            if self._has_gaps(field.name) is not None
        ]
        return replace(self, passed=tuple(passed), is_head=False)

    def read(self, source: Hashable, target: Hashable, options: ReadOptions) -> EdgeTable:
        import pyarrow.parquet as pq

        table = self.head
        if not self.is_head:
            kept = [name for name in table.column_names if name not in self.passed]
            Room(self.stamp[0], free_memory()).check(len(kept) * self.footer.num_rows, 0)
            with _reading(self.path), pq.ParquetFile(self.path) as file:
                table = file.read(kept)
        request = Request(source, target, options, Reading("Parquet"))
        return replace(stored_table(table, request), path=self.path)

    def write(
        self, frame: pd.DataFrame, path: str | os.PathLike[str], metadata: Mapping[str, Any]
    ) -> list[str]:
        """Do as `write_parquet` would, if the frame also had the passed columns in their places."""
        notices: list[str] = []
        own = to_arrow(frame, notices)
        schema = self._joined_schema(own.schema, list(frame.columns))
        size = max(1, BATCH_BYTES * len(self.head) // self.head.nbytes)

        def batches() -> Iterator[pa.Table]:
            done = 0
            for batch in _batches(self.path, list(self.passed), size):
                parts = own.slice(done, len(batch)), _as_written(batch)
                columns = {name: part[name] for part in parts for name in part.column_names}
                yield pa.table([columns[f.name].cast(f.type) for f in schema], schema=schema)
                done += len(batch)
            if _stamp(self.path) != self.stamp:
                raise InputError(f"{self.path} changed while it was labeled. Run again.")

        write_batches(batches(), path, metadata)
        return notices

    def _joined_schema(self, own: pa.Schema, columns: list[str]) -> pa.Schema:
        """Two rows stand for the passed columns: a value, and a gap if the column has any."""
        specimen = self.head.select(self.passed).slice(0, 2)
        for position, name in enumerate(self.passed):
            rows = pa.array([0, None if self._has_gaps(name) else 0], pa.int64())
            values = self.head[name].drop_null().take(rows)
            field = specimen.field(position).with_nullable(True)
            specimen = specimen.set_column(position, field, values)
        schemas = own, _as_written(specimen).schema
        names = [name for name in self.head.column_names if name in (*columns, *self.passed)]
        names += [name for name in own.names if name not in names]  # The labels, and the index.
        fields = {field.name: field for schema in schemas for field in schema}
        about = {
            c["field_name"]: c for schema in schemas for c in schema.pandas_metadata["columns"]
        }
        pandas = own.pandas_metadata | {"columns": [about[name] for name in names]}
        metadata = {**own.metadata, b"pandas": json.dumps(pandas)}
        return pa.schema([fields[name] for name in names], metadata)

    def _has_gaps(self, name: str) -> bool | None:
        """Whether a column has a null, or None if the footer does not say."""
        footer = self.footer
        position = [footer.schema.column(k).path for k in range(footer.num_columns)].index(name)
        known = [
            footer.row_group(g).column(position).statistics for g in range(footer.num_row_groups)
        ]
        if any(own is None or not own.has_null_count for own in known):
            return (
                None if self.head[name].type in NULLABLE else True
            )  # No other dtype depends on it.
        return any(own.null_count for own in known)


def write_batches(
    batches: Iterable[pa.Table], path: str | os.PathLike[str], metadata: Mapping[str, Any]
) -> None:
    """Write one or more tables of one schema as a Parquet file, holding one at a time."""
    import pyarrow.parquet as pq

    waiting = iter(batches)
    first = next(waiting)
    schema = first.schema.with_metadata({**first.schema.metadata, KEY: metadata_text(metadata)})
    with (
        atomic_path(path) as temporary,
        temporary.open("wb") as stream,
        pq.ParquetWriter(stream, schema) as writer,
    ):
        writer.write_table(first)
        del first
        for batch in waiting:
            writer.write_table(batch)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"{path}: It cannot be read as Parquet ({str(error).strip()[:200]}). If it is damaged "
            f"or cut off, download or write it again."
        ) from None


def _batches(path: Path, columns: list[str] | None, rows: int) -> Iterator[pa.Table]:
    import pyarrow.parquet as pq

    with _reading(path), pq.ParquetFile(path, buffer_size=BUFFER_BYTES, pre_buffer=False) as file:
        for batch in file.iter_batches(rows, columns=columns):
            yield pa.Table.from_batches([batch])


def _as_written(table: pa.Table) -> pa.Table:
    """Take the way through pandas that a table in memory takes, without the index."""
    return to_arrow(to_frame(table).reset_index(drop=True), [])


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
