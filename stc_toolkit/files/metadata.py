"""What a Parquet file of the toolkit says about its rows, as JSON in its footer."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.files.migrations import marker_of_ties
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.arrow import to_frame
from stc_toolkit.tables.edge_table import CARRIED, HINTS, EdgeTable, from_frame
from stc_toolkit.tables.ids import is_somebody, number_people
from stc_toolkit.tables.read_options import Request

Metadata = dict[str, Any]

KEY = b"stc_toolkit"
FORMAT_VERSION = 3
COMPLETE = "_SUCCESS"
"""The file that marks a labeled folder complete. It holds the metadata of the whole."""
MOST_CHARACTERS = 70_000_000  # Readers refuse 100 MB in one entry, and base64 adds a third.

_NUMBER = int | float | None
_SHAPE = {
    "kind": str | None,
    "version": str | None,
    "tie_rows": str | None,
    "options": {"where": str | _NUMBER, "missing": [str | _NUMBER], "prefix": str | None},
    "figures": {"cost": _NUMBER, "lower_bound": _NUMBER, "seconds": _NUMBER},
    "start": {"given": int, "changed": int},
    "warnings": [str],
    "people": [dict],
}
"""The fields that are used as they come. `Options` checks the options, and a digest the proof."""


def read_metadata(path: str | os.PathLike[str]) -> Metadata | None:
    """Return what this toolkit stored in a Parquet file or folder, or None if there is nothing."""
    import pyarrow.parquet as pq

    file = Path(path).expanduser()
    try:
        if file.is_dir():
            return _folder_metadata(file)
        return _in_schema(pq.read_schema(file)) if file.is_file() else None
    except InputError:
        raise
    except (OSError, ValueError, pa.ArrowException):
        return None


def _folder_metadata(folder: Path) -> Metadata | None:
    parts = parquet_parts(folder)
    if not parts or (metadata := read_metadata(parts[0])) is None:
        return None
    metadata.pop("figures", None)  # They are those of one part.
    with suppress(OSError, InputError):
        whole = _parsed((folder / COMPLETE).read_bytes())
        metadata |= {name: whole[name] for name in ("figures", "proof") if name in whole}
    if metadata["options"].get("missing") is not None:  # A part lists those in its own rows.
        lists = (own["options"].get("missing") or () for own in map(read_metadata, parts) if own)
        metadata["options"]["missing"] = list({code: 0 for codes in lists for code in codes})
    return metadata


def parquet_parts(folder: Path) -> list[Path]:
    """List a folder's data files, leaving out hidden files and markers such as _SUCCESS."""
    files = filter(Path.is_file, folder.rglob("*"))
    return sorted(f for f in files if all(n[0] not in "._" for n in f.relative_to(folder).parts))


def stored_table(table: pa.Table, request: Request, folder: Path | None = None) -> EdgeTable:
    """A file that the toolkit wrote says what its own rows mean, and is not doubted."""
    metadata = _folder_metadata(folder) if folder else _in_schema(table.schema)
    frame = to_frame(table)
    if metadata is not None:
        hints = {name: metadata["options"].get(name) for name in ("source", "target", *CARRIED)}
        hints |= {"composes": metadata.get("unicode") == "NFC", "trusted": True}
        frame.attrs[HINTS] = hints | {"tie_rows": marker_of_ties(metadata, frame.columns)}
    return from_frame(frame, request.source, request.target, request.reading)


def _in_schema(schema: pa.Schema) -> Metadata | None:
    return _parsed(schema.metadata[KEY]) if KEY in (schema.metadata or {}) else None


def _parsed(text: bytes) -> Metadata:
    try:
        metadata = {name: value for name, value in json.loads(text).items() if value is not None}
        is_newer = metadata["format_version"] > FORMAT_VERSION
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise damaged("format_version") from None
    if is_newer:
        raise InputError(
            f"The file has format version {metadata['format_version']}, from a newer stc_toolkit. "
            f"This one reads up to version {FORMAT_VERSION}: upgrade stc_toolkit."
        )
    for name, shape in _SHAPE.items():
        if not _fits(metadata.get(name), shape):
            raise damaged(name)
    return {"version": "unknown", "options": {}, **metadata}


def _fits(value: Any, shape: Any) -> bool:
    """A shape is a type, a dict of shapes, or a list of one. The last two may be absent."""
    if isinstance(shape, list) and isinstance(value, list):
        return all(_fits(item, shape[0]) for item in value)
    if isinstance(shape, dict) and isinstance(value, dict):
        return all(_fits(value.get(name), own) for name, own in shape.items())
    return value is None if isinstance(shape, list | dict) else isinstance(value, shape)


def damaged(field: str) -> InputError:
    return InputError(
        f"The file's stc_toolkit metadata is damaged, in the field {field!r}. Write the file "
        f"again, or read it with pandas.read_parquet and pass the table."
    )


def metadata_text(metadata: Mapping[str, Any], rows: pd.DataFrame | None = None) -> str:
    """Return the footer of a file with these rows. Every footer is made here.

    It names nobody whom the rows do not show. So it has no warnings, which quote the input, and
    of the `missing` ids only those that occur.
    """
    stored = {"unicode": "NFC", **metadata, "format_version": FORMAT_VERSION}
    stored.pop("warnings", None)
    if codes := (options := stored.get("options", {})).get("missing"):
        ends = [] if rows is None else [rows[options["source"]], rows[options["target"]]]
        ids = number_people(ends[0], ends[1])[0] if ends else pa.array([], pa.large_string())
        shown = [code for code in codes if not is_somebody(ids, [code])[:-1].all()]
        stored["options"] = options | {"missing": shown}
    text = json.dumps(stored, default=lambda v: v.item() if isinstance(v, np.generic) else str(v))
    text = json.dumps(json.loads(text, parse_constant=lambda _: None))  # JSON has no infinity.
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"The file's metadata would take {len(text):,} bytes, more than Parquet's readers "
            f"accept. Write the people to a file of their own, or fewer groups at a time, or .csv."
        )
    return text
