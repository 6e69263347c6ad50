"""The options and figures that a labeled Parquet file carries."""

import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.arrow import to_frame
from stc_toolkit.tables.edge_table import HINTS, EdgeTable, from_frame
from stc_toolkit.tables.read_options import Request

KEY = b"stc_toolkit"
FORMAT_VERSION = 2
"""The highest that is read. A file gets it only if a reader of version 1 would mistake it."""
COMPLETE = "_SUCCESS"
"""The file that marks a labeled folder complete. It holds the metadata of the whole."""
_OF_THE_WHOLE = ("figures", "proof", "warnings")


def read_metadata(path: str | os.PathLike[str]) -> dict[str, Any] | None:
    """Return what this toolkit stored in a Parquet file or folder, or None if there is nothing."""
    import pyarrow.parquet as pq

    file = Path(path).expanduser()
    try:
        if file.is_dir():
            return _folder_metadata(file)
        if not file.is_file():
            return None
        with file.open("rb") as stream:
            schema = pq.read_schema(stream)
    except InputError:
        raise
    except (OSError, ValueError, pa.ArrowException):
        return None
    return stored_metadata(schema)


def stored_table(table: pa.Table, request: Request) -> EdgeTable:
    """A file that the toolkit wrote says what its own rows mean, and is not doubted."""
    metadata, frame = stored_metadata(table.schema), to_frame(table)
    if metadata is not None:
        options = metadata["options"] if isinstance(metadata.get("options"), dict) else {}
        hints = {name: options.get(name) for name in ("source", "target", "where", "missing")}
        frame.attrs[HINTS] = hints | {"trusted": True, "composes": metadata.get("unicode") == "NFC"}
    return from_frame(frame, request.source, request.target, request.reading)


def _folder_metadata(folder: Path) -> dict[str, Any] | None:
    parts = parquet_parts(folder)
    metadata = read_metadata(parts[0]) if parts else None
    if metadata is not None:
        metadata.pop("figures", None)  # They are those of one part.
        with suppress(OSError, ValueError, KeyError, TypeError):
            whole = json.loads((folder / COMPLETE).read_text("utf-8"))
            metadata |= {name: whole[name] for name in _OF_THE_WHOLE if name in whole}
    return metadata


def parquet_parts(folder: Path) -> list[Path]:
    """List a folder's data files, leaving out hidden files and markers such as _SUCCESS."""
    return sorted(
        file
        for file in folder.rglob("*")
        if file.is_file() and not any(part[0] in "._" for part in file.relative_to(folder).parts)
    )


def stored_metadata(schema: pa.Schema) -> dict[str, Any] | None:
    """Return the metadata in a schema, if this version can read its layout."""
    text = (schema.metadata or {}).get(KEY)
    if text is None:
        return None
    try:
        metadata = json.loads(text)
        newer = metadata["format_version"] > FORMAT_VERSION
    except (ValueError, TypeError, KeyError):
        raise InputError(
            "The file's stc_toolkit metadata is damaged. Write the file again, or load it with "
            "pandas.read_parquet and pass the table."
        ) from None
    if newer:
        raise InputError(
            f"The file has format version {metadata['format_version']}, from a newer stc_toolkit. "
            f"This one reads up to version {FORMAT_VERSION}: upgrade stc_toolkit."
        )
    return metadata


def metadata_text(metadata: Mapping[str, Any] | None) -> str:
    return json.dumps(as_json({"format_version": 1, **(metadata or {})}))


def as_json(value: Any) -> Any:
    """Return a value that any JSON reader takes: no numpy numbers, and no infinity."""
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)
