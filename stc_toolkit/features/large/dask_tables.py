"""Label a Dask DataFrame: its groups where they are, or its one network from this process."""

import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.result.entry import open_table, run, solve_table, starts_from_column
from stc_toolkit.result.result import Result
from stc_toolkit.runtime.cluster import code_name, require_code, worker_memory
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.labels import attach_labels
from stc_toolkit.tables.options import Options


def solve_gathered(edges: Any, options: Options) -> Result:
    """Bring the rows here. The blocks run on `scheduler`, or else on Dask's current client."""
    if options.scheduler is None and "distributed" in sys.modules:
        with suppress(ValueError):  # There is none.
            options = replace(options, scheduler=sys.modules["distributed"].default_client())
    with options.connection() as cluster:
        frame = edges.compute(**({"scheduler": cluster.client.get} if cluster else {}))
        return solve_table(frame, options)


def label_lazily(edges: Any, options: Options) -> Any:
    if not options.by:
        import dask
        import dask.dataframe as dd

        labeled = solve_gathered(edges, options).edges
        with dask.config.set({"dataframe.convert-string": False}):  # It would change the dtypes.
            return dd.from_pandas(labeled, npartitions=edges.npartitions, sort=False)
    if options.scheduler is not None:
        raise InputError(
            "With by, the labeled Dask DataFrame is lazy, and runs wherever you compute it. Leave "
            "scheduler out, and give your client to its compute()."
        )
    options = settled(edges._meta, options)
    empty = attach_labels(edges._meta, np.zeros(0, np.int8), options.types, options.prefix)
    groups = regrouped(edges, options)
    return groups.map_partitions(_label_partition, options, code_name(), meta=empty)


def settled(empty: pd.DataFrame, options: Options) -> Options:
    """Check the columns now, not when a task runs. Dask has a thread on each core already."""
    options = replace(options, workers=options.workers or 1, progress=False)
    if options.shape or options.split:
        raise InputError(
            "shape and split change the rows, so they need a table in memory. Call the Dask "
            "DataFrame's compute() first, or leave --scheduler out."
        )
    if options.people is not None:
        raise InputError(
            "With Dask and by, only the edges are labeled, so people has no use. Leave it out."
        )
    table = open_table(empty, options)
    if not starts_from_column(table, options):
        raise InputError("With Dask and by, start must name a column. Join the labels first.")
    return run(table, options, lambda rows, networks, clock: rows.options)


def regrouped(edges: Any, options: Options) -> Any:
    """Dask's usual shuffle on a cluster fails on Arrow's lists and structs."""
    method = "tasks" if any(map(is_nested, edges.dtypes)) else None
    return edges.shuffle(on=list(options.by), shuffle_method=method)


def is_nested(dtype: object) -> bool:
    return isinstance(dtype, pd.ArrowDtype) and pa.types.is_nested(dtype.pyarrow_dtype)


def solve_partition(frame: pd.DataFrame, options: Options, code: str) -> Result:
    """Label some groups on a worker, which must have this `code`, within that worker's memory."""
    require_code(code)
    if options.start is not None and frame[options.start].isna().all():
        options = replace(options, start=None)  # Other partitions may have the earlier labels.
    memory = int(min(options.plan().memory, worker_memory()))
    return solve_table(frame, replace(options, memory_limit=memory))


def _label_partition(frame: pd.DataFrame, options: Options, code: str) -> pd.DataFrame:
    return solve_partition(frame, options, code).edges
