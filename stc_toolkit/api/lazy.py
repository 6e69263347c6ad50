"""Label the groups of a Dask DataFrame. Dask brings each group's rows together."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.api.door import (
    open_table,
    run,
    solve_table,
    starts_from_column,
)
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.labels import attach_labels
from stc_toolkit.tables.options import Options


def label_lazily(edges: Any, options: Options) -> Any:
    options = settled(edges._meta, options)
    empty = attach_labels(edges._meta, np.zeros(0, np.int8), options.types, options.prefix)
    return regrouped(edges, options).map_partitions(_label_partition, options, meta=empty)


def settled(empty: pd.DataFrame, options: Options) -> Options:
    """Check the columns now, not when a task runs. Dask has a thread on each core already."""
    if not options.by:
        raise InputError(
            "Dask labels many networks, so it needs by (--by): the column that tells them apart. "
            "Label a single network in memory."
        )
    options = replace(options, workers=options.workers or 1, progress=False)
    if options.shape or options.split:
        raise InputError(
            "shape and split change the rows, so they need a table in memory. Call the Dask "
            "DataFrame's compute() first, or leave --scheduler out."
        )
    if options.people is not None:
        raise InputError(
            "With Dask, only the edges are labeled, so people has no use. Leave it out."
        )
    table = open_table(empty, options)
    if not starts_from_column(table, options):
        raise InputError("With Dask, start must name a column. Join the earlier labels first.")
    return run(table, options, lambda rows, networks, clock: rows.options)


def regrouped(edges: Any, options: Options) -> Any:
    """Dask's usual shuffle on a cluster fails on Arrow's lists and structs."""
    method = "tasks" if any(map(is_nested, edges.dtypes)) else None
    return edges.shuffle(on=list(options.by), shuffle_method=method)


def is_nested(dtype: object) -> bool:
    return isinstance(dtype, pd.ArrowDtype) and pa.types.is_nested(dtype.pyarrow_dtype)


def _label_partition(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    return solve_table(frame, options).edges
