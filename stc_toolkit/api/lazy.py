"""Label the groups of a Dask DataFrame. Dask brings each group's rows together."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.api.door import open_table
from stc_toolkit.api.result import Result
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.job import prepare, solve_job
from stc_toolkit.tables.labels import attach_labels
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.reading import warn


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
    found = prepare(open_table(empty, options), options, Clock()).options
    return replace(found, workers=options.workers or 1, progress=False)


def regrouped(edges: Any, options: Options) -> Any:
    """Dask's usual shuffle on a cluster fails on Arrow's lists and structs."""
    method = "tasks" if any(map(is_nested, edges.dtypes)) else None
    return edges.shuffle(on=list(options.by), shuffle_method=method)


def is_nested(dtype: object) -> bool:
    return isinstance(dtype, pd.ArrowDtype) and pa.types.is_nested(dtype.pyarrow_dtype)


def solve_partition(frame: pd.DataFrame, options: Options) -> Result:
    clock = Clock()
    job = prepare(open_table(frame, options), options, clock)
    return Result(job, solve_job(job, clock), clock.elapsed())


def _label_partition(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    result = solve_partition(frame, options)
    warn(result._run.job.table.reading.doubts)
    return result.edges
