"""Solve for each number of types, to see how many a network needs."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pandas as pd

from stc_toolkit.analysis.nulls.rewiring import rewire
from stc_toolkit.labeling.labeling import Labeling, label
from stc_toolkit.labeling.totals import gap
from stc_toolkit.result.entry import options_in, public, run
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError, import_extra
from stc_toolkit.solver.instance import every_type
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables import option_checks as check
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import show
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.weights import Scale


@public
def sweep(
    edges: Any,
    max_types: int = 6,
    *,
    baseline: int = 3,
    plot: Any = False,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    weight: Hashable = None,
    allowed: Hashable = None,
    layer: Hashable = None,
    by: Hashable | Sequence[Hashable] = None,
    problem: str = "stc",
    mutual: bool = False,
    rules: str | Iterable[str] = "all",
    exact: bool = False,
    time_limit: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    memory_limit: int | str | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
    prefix: str = "",
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> pd.DataFrame:
    """Return `types`, `cost`, `lower_bound`, `gap` and `strong_share` for 1 to `max_types` types.

    The cost never rises, since a labeling stays valid when a type is added. So the strong share
    rises on any network. `null_strong_share` is its mean over `baseline` networks that are rewired
    at random, with the same degrees and weights. It is empty with `baseline=0`, and with `layer` or
    `allowed`, which belong to particular ties.

    With `plot=True` the curves are drawn too, or pass the matplotlib Axes to draw them on.
    `time_limit` is for the whole sweep, and the baseline gets half of it.

    References
    ----------
    Sintos and Tsaparas (2014). Using strong triadic closure to characterize ties in social
    networks. KDD 2014.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> stc.sweep(stc.datasets.load("karate"), max_types=3)["cost"].tolist()
    [53, 39, 30]
    """
    options = Options(check.types("max_types", max_types), **options_in(locals()))
    if options.types.names:
        raise InputError("max_types must be a number, since a sweep has no use for names.")
    if isinstance(baseline, bool) or not isinstance(baseline, Integral) or baseline < 0:
        raise InputError(f"baseline must be a number of networks, from 0, not {show(baseline)}.")
    if is_drawn := plot is not False and plot is not None:
        import_extra("matplotlib", "plot", "Drawing")
    with options.connection():
        found = run(edges, options, partial(_sweep_with_baseline, baseline))
    if is_drawn:
        from stc_toolkit.features.sweep.sweep_plot import draw_sweep

        draw_sweep(found, None if plot is True else plot)
    return found


def _sweep_with_baseline(
    baseline: int, rows: Rows, networks: list[Ties], clock: Clock
) -> pd.DataFrame:
    if rows.layers is not None or rows.allowed is not None:
        baseline = 0
    clock, null_shares = clock.within(rows.options.time_limit), []
    table = _sweep(rows, networks, clock.within(clock.left() / (2 if baseline else 1)))
    for number in range(baseline):
        if clock.left() > 0:
            own = clock.within(clock.left() / (baseline - number))
            rewired = [_rewired(ties, [rows.options.seed, number], own) for ties in networks]
            null_shares.append(_sweep(rows, rewired, own)["strong_share"])
    return table.assign(null_strong_share=np.mean(null_shares, axis=0) if null_shares else np.nan)


def _rewired(ties: Ties, seed: list[int], clock: Clock) -> Ties:
    network, random = ties.instance.network, np.random.default_rng(seed)
    if network.ties == 0:
        return ties
    network, dealt = rewire(network, np.zeros(network.people, np.int64), random, clock)
    instance = replace(ties.instance, network=network, weight=ties.instance.weight[dealt])
    return replace(ties, instance=instance, scale=Scale(instance.weight, is_decimal=False))


def _sweep(rows: Rows, networks: list[Ties], clock: Clock) -> pd.DataFrame:
    most, figures = rows.options.types.count, list[dict[str, Any]]()
    solutions: list[Solution] = []
    for types in range(1, most + 1):
        if not solutions or figures[-1]["cost"] > 0:
            fewer = [_with_types(ties, types) for ties in networks]
            fresh = label(rows, fewer, clock.within(clock.left() / (most - types + 1))).solutions
            solutions = list(map(_better, networks, fresh, solutions)) if solutions else fresh
        figures.append({**Labeling(rows, networks, solutions).figures, "types": types})
    table = pd.DataFrame(figures)
    table["lower_bound"] = table["lower_bound"][::-1].cummax()  # Fewer types never cost less.
    table["gap"] = [gap(*pair) for pair in zip(table["cost"], table["lower_bound"], strict=True)]
    table["strong_share"] = (table["ties"] - table["n_weak"]) / np.maximum(table["ties"], 1)
    return table[["types", "cost", "lower_bound", "gap", "strong_share"]]


def _with_types(ties: Ties, types: int) -> Ties:
    allowed = ties.instance.allowed & every_type(types)
    return replace(ties, instance=replace(ties.instance, types=types, allowed=allowed))


def _better(ties: Ties, fresh: Solution, earlier: Solution) -> Solution:
    if ties.scale.cost(fresh.labels) <= ties.scale.cost(earlier.labels):
        return fresh
    return replace(earlier, lower_bound=fresh.lower_bound)
