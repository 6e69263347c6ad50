"""Solve for each number of types, to see how many a network needs."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.run import Run, gap
from stc_toolkit.api.door import open_table
from stc_toolkit.api.options import NETWORK, SOLVING, check_options, check_types, only
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError, import_extra
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.instance import every_type
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.job import Job, prepare, solve_job
from stc_toolkit.tables.ties import Ties


def sweep(edges: Any, max_types: int = 6, *, plot: Any = False, **options: Any) -> pd.DataFrame:
    """Return `types`, `cost`, `lower_bound`, `gap` and `strong_share` for 1 to `max_types` types.

    The cost never rises, since a labeling stays valid when a type is added. With `plot=True` the
    curve is drawn too, or pass the matplotlib Axes to draw it on. The other options are those of
    `solve`, without `known`. `time_limit` is for the whole sweep.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> stc.sweep(stc.datasets.load("karate"), max_types=3)["cost"].tolist()
    [53, 39, 30]
    """
    if check_types(max_types, "max_types").names:
        raise InputError("max_types must be a number, since a sweep has no use for names.")
    checked = check_options(max_types, only("sweep", options, [*NETWORK, *SOLVING, "rules", "by"]))
    if plot is not False and plot is not None:
        import_extra("matplotlib", "plot", "Drawing")
    table = open_table(edges, checked)
    found = watched(lambda clock: _sweep(prepare(table, checked, clock), clock), checked.progress)
    table.reading.warn()
    if plot is not False and plot is not None:
        from stc_toolkit.views.pictures import draw_sweep

        draw_sweep(found, None if plot is True else plot)
    return found


def _sweep(job: Job, clock: Clock) -> pd.DataFrame:
    most, rows = job.options.types.count, list[dict[str, Any]]()
    clock = clock.within(job.options.time_limit or inf)
    solutions: list[Solution] = []
    for types in range(1, most + 1):
        if not solutions or rows[-1]["cost"] > 0:
            fresh = solve_job(
                _with_types(job, types), clock.within(clock.left() / (most - types + 1))
            )
            solutions = list(map(_better, job.networks, fresh, solutions)) if solutions else fresh
        rows.append({**Run.of(job, solutions, 0.0).figures, "types": types})
    table = pd.DataFrame(rows)
    table["lower_bound"] = table["lower_bound"][::-1].cummax()  # Fewer types never cost less.
    table["gap"] = [gap(*pair) for pair in zip(table["cost"], table["lower_bound"], strict=True)]
    table["strong_share"] = (table["ties"] - table["n_weak"]) / np.maximum(table["ties"], 1)
    return table[["types", "cost", "lower_bound", "gap", "strong_share"]]


def _with_types(job: Job, types: int) -> Job:
    networks = []
    for ties in job.networks:
        instance = ties.instance
        fewer = replace(instance, types=types, allowed=instance.allowed & every_type(types))
        networks.append(replace(ties, instance=fewer))
    return replace(job, networks=networks, options=replace(job.options, time_limit=None))


def _better(ties: Ties, fresh: Solution, earlier: Solution) -> Solution:
    if ties.scale.cost(fresh.labels) <= ties.scale.cost(earlier.labels):
        return fresh
    return replace(earlier, lower_bound=fresh.lower_bound)
