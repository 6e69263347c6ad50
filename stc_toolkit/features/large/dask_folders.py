"""Label the groups in a folder of Parquet files on a Dask cluster, into a folder."""

import math
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from stc_toolkit.features.large.dask_tables import regrouped, settled, solve_partition
from stc_toolkit.files.atomic import real_path
from stc_toolkit.files.metadata import COMPLETE, metadata_text, parquet_parts, read_metadata
from stc_toolkit.files.parquet import check_parts, folder_keys, write_parquet
from stc_toolkit.labeling.overruled import KnownCounts, count_known, overruled_notices
from stc_toolkit.labeling.proofs import join_records
from stc_toolkit.labeling.storing import stored_record
from stc_toolkit.labeling.totals import add_up
from stc_toolkit.runtime.cluster import RETRIES, Cluster, code_name
from stc_toolkit.runtime.errors import InputError, import_extra
from stc_toolkit.tables.arrow import NULLABLE
from stc_toolkit.tables.labels import check_label_names
from stc_toolkit.tables.options import Options


def label_folder(source: str, output: str, cluster: Cluster, options: Options) -> dict[str, Any]:
    """Label Parquet files on a cluster that shares their file system, and return the figures.

    Their "notes" are the workers' warnings.
    The parts go to a hidden folder, which takes the output's name once it is complete.
    """
    import_extra("distributed", "dask", "--scheduler")
    import dask
    import dask.dataframe as dd

    folder, final, began = real_path(source), real_path(output), perf_counter()
    files = parquet_parts(folder) if folder.is_dir() else [folder]
    like = _input_schema(folder, files)
    check_parts(files, math.inf)  # No one machine holds them all.
    _check_output_folder(final, folder)
    with dask.config.set({"dataframe.convert-string": False}):  # It would make text of lists.
        exactly = _exact_reading(folder, files)
        edges = dd.read_parquet(str(folder), parquet_file_extension=None, **exactly)
        options = settled(edges._meta, replace(options, scheduler=None))
        check_label_names(edges._meta, options.prefix)
        with cluster, dask.config.set(scheduler=cluster.client.get), _staged(final) as staging:
            write, settings = dask.delayed(_write_part), (staging, options, like, code_name())
            try:
                partitions = regrouped(edges, options).to_delayed()
                tasks = [write(part, number, *settings) for number, part in enumerate(partitions)]
                futures = cluster.client.compute(tasks, retries=RETRIES)
                parts, known = zip(*cluster.gather(futures, options.time_limit), strict=True)
            except (FileNotFoundError, PermissionError) as error:
                raise InputError(
                    f"The Dask workers cannot reach {folder} or {final.parent} ({error}). Put "
                    f"both on a disk that every machine has at the same path."
                ) from None
            whole = _joined_record(parts)
            whole["figures"] |= {"types": options.types.count, "seconds": perf_counter() - began}
            for leftover in staging.glob(".*"):  # From a worker that died while writing.
                leftover.unlink()
            (staging / COMPLETE).write_text(metadata_text(whole), "utf-8")
    return whole["figures"] | {"notes": whole["warnings"] + overruled_notices(*known)}


def _write_part(
    frame: pd.DataFrame, number: int, folder: Path, options: Options, like: pa.Schema, code: str
) -> tuple[dict[str, Any], KnownCounts | None]:
    """Label and write one partition. Return its metadata, and what became of its known labels."""
    folder.stat()  # Fails at once if this worker cannot see it.
    unnamed = all(name in (None, "__null_dask_index__") for name in frame.index.names)
    result = solve_partition(frame.reset_index(drop=True) if unnamed else frame, options, code)
    metadata = stored_record(result._labeling)
    if len(frame) or number == 0:
        write_parquet(result.edges, folder / f"part-{number:05}.parquet", metadata, like)
    return metadata, count_known(result._labeling)


def _joined_record(parts: tuple[dict[str, Any], ...]) -> dict[str, Any]:
    """Return the metadata of the whole folder, given that of its parts."""
    return {name: value for name, value in parts[0].items() if name != "start"} | {
        "figures": add_up([part["figures"] for part in parts]),
        "warnings": list(dict.fromkeys(warning for part in parts for warning in part["warnings"])),
        "options": parts[0]["options"] | {"missing": None},  # Each part lists its own codes.
        "proof": join_records([part["proof"] for part in parts]),
    }


def _input_schema(source: Path, files: list[Path]) -> pa.Schema:
    """The types of the input's columns. pandas would forget some, in a part with no values."""
    if not source.exists() or not files:
        raise InputError(f"{source} does not exist, or holds no Parquet files. Check the path.")
    try:
        schemas = [pq.ParquetFile(f, coerce_int96_timestamp_unit="us").schema_arrow for f in files]
        schema = pa.unify_schemas(schemas, promote_options="permissive")
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"--scheduler reads Parquet, and {source} is not that ({error})."
        ) from None
    return pa.schema([field for field in schema if not pa.types.is_dictionary(field.type)])


def _exact_reading(folder: Path, files: list[Path]) -> dict[str, Any]:
    """The settings with which Dask keeps integers beside nulls, INT96 times, and keys like 01."""
    keys = folder_keys(folder, files)
    dataset: dict[str, Any] = {"partitioning": {"flavor": "hive", "schema": keys or None}}
    dtypes: dict[pa.DataType, Any] = {}
    for file in files:
        metadata = pq.read_metadata(file)
        kinds = {field.name: field.type for field in metadata.schema.to_arrow_schema()}
        nested = filter(pa.types.is_nested, kinds.values())
        dtypes |= {kind: pd.ArrowDtype(kind) for kind in nested if "int" in str(kind)}
        for group in map(metadata.row_group, range(metadata.num_row_groups)):
            for chunk in map(group.column, range(group.num_columns)):
                kind, known = kinds.get(chunk.path_in_schema), chunk.statistics
                if kind in NULLABLE and (known is None or known.null_count != 0):
                    dtypes[kind] = NULLABLE[kind]
                if chunk.physical_type == "INT96":
                    dataset["format"] = ds.ParquetFileFormat(coerce_int96_timestamp_unit="us")
    return {"arrow_to_pandas": {"types_mapper": dtypes.get}, "dataset": dataset}


def _check_output_folder(final: Path, source: Path) -> None:
    fault = None
    if final == source or source in final.parents or final in source.parents:
        fault = "it is the input, or one holds the other"
    elif not final.parent.is_dir() or not os.access(final.parent, os.W_OK):
        fault = f"{final.parent} is no folder that can be written to"
    elif final.exists() and not (final.is_dir() and _is_replaceable(final)):
        fault = "it holds something other than an earlier output, which would be lost"
    if fault:
        raise InputError(f"Cannot write the folder {final}: {fault}. Choose another name.")


def _is_replaceable(folder: Path) -> bool:
    files = list(folder.iterdir())
    is_ours = all(file.name == COMPLETE or file.match("part-*.parquet") for file in files)
    return not files or (is_ours and read_metadata(folder) is not None)


@contextmanager
def _staged(final: Path) -> Iterator[Path]:
    staging, old = (final.with_name(f".{final.name}.{secrets.token_hex(6)}") for _ in range(2))
    staging.mkdir()
    try:
        yield staging
        if final.exists():
            final.rename(old)
        staging.rename(final)
    finally:
        if old.exists() and not final.exists():
            old.rename(final)
        shutil.rmtree(staging, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)
