"""The parameters by which the paper bounds its kernels."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from stc_toolkit.result.entry import options_in, public, run
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.exact.distances import Range, component_distance, deletion_distance
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.reduce.chain import reduce_instance
from stc_toolkit.solver.reduce.rules import THEOREMS, choose_rules
from stc_toolkit.solver.reduce.shape import degree_limits
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties

_NUMBERS = ("t", "value", "lower", "upper")
_SIZES = ("promised_people", "promised_ties", "kernel_people", "kernel_ties")


@public
def parameters(
    edges: Any,
    types: int | Sequence[str],
    *,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    weight: Hashable = None,
    allowed: Hashable = None,
    by: Literal[False] | None = None,
    problem: str = "stc",
    mutual: bool = False,
    time_limit: float | None = 10.0,
    progress: bool | None = None,
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> pd.DataFrame:
    """Return the paper's parameters, and the kernel sizes that they promise beside those reached.

    There is a row for each `parameter` and `theorem`:

    - "xi": ξ_t, the fewest ties to delete so that nobody has more than t.
    - "excess": the sum over people of their ties beyond t.
    - "lambda": λ_c, the fewest people to delete so that no component has more than c.
    - "h": h_c, the number of people with exactly c ties.

    `lower` and `upper` bound the parameter. If they meet within `time_limit` seconds, `exact` is
    true and `value` holds it; if not, `value` is NA and the promise rests on `upper`. Each theorem
    is measured on its own `problem` with unit weights, and `applies` says whether it is safe for
    yours.

    References
    ----------
    Grüttemeier, Komusiewicz and Morawietz (2020). Maximum edge-colorable subgraph and strong
    triadic closure parameterized by distance to low-degree graphs. arXiv:2002.08659.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> found = stc.parameters(stc.datasets.load("karate"), 3).set_index("parameter")
    >>> int(found.loc["h", "value"])
    6
    """
    options = Options(**options_in(locals()))
    if options.by:
        raise InputError("parameters measures one network, so by can only be False. Pass its rows.")
    return run(edges, options, _table)


def _table(rows: Rows, networks: list[Ties], clock: Clock) -> pd.DataFrame:
    clock.enter("measuring")
    found = _measure(networks[0].instance, Clock(rows.options.time_limit, clock.status))
    columns = ["parameter", "theorem", "problem", "applies", *_NUMBERS, "exact", *_SIZES]
    dtypes = dict.fromkeys([*_NUMBERS, *_SIZES], "Int64") | {"applies": "boolean"}
    return pd.DataFrame(found, columns=columns).astype(dtypes)


def _measure(instance: Instance, clock: Clock) -> list[dict[str, Any]]:
    network, c, limits = instance.network, instance.types, degree_limits(instance.types)
    distances: dict[int, Range] = {}
    for done, t in enumerate(distinct := sorted(set(limits.values()))):
        share = clock.within(clock.left() / (len(distinct) + 1 - done))
        distances[t] = deletion_distance(network, t, share)
    order = component_distance(network, c, clock)

    reached = {theorem: _reached(instance, theorem) for theorem in THEOREMS}
    rows = []
    for theorem, t in limits.items():
        xi = distances[t]
        people, ties = (10, 11) if theorem == "theorem4" else (2 * (t + 1), t * t + t + 1)
        promise = {"t": t, "promised_people": people * xi.upper, "promised_ties": ties * xi.upper}
        rows.append(_row("xi", xi) | promise | reached[theorem])
    promise = {"promised_people": (c * c + 1) * (c + 1) * order.upper}
    rows.insert(1, _row("lambda", order) | promise | reached["theorem2"])
    for theorem, t in limits.items():
        excess = int(np.maximum(network.degree - t, 0).sum())
        rows.append(_row("excess", Range(excess, excess)) | {"theorem": theorem, "t": t})
    h = int((network.degree == c).sum())
    corollary = reached["theorem1"] | {"theorem": "corollary"}
    if network.degree.max(initial=0) <= c:
        corollary |= {"promised_people": (c + 1) * h, "promised_ties": c * c * h // 2}
    else:
        corollary["applies"] = False
    return [*rows, _row("h", Range(h, h)) | corollary]


def _row(parameter: str, found: Range) -> dict[str, Any]:
    exact = found.lower == found.upper
    value = found.lower if exact else None
    return {"parameter": parameter, "value": value, "exact": exact, **found._asdict()}


def _reached(instance: Instance, theorem: str) -> dict[str, Any]:
    if theorem == "theorem4":
        own = replace(instance, weight=np.ones(instance.network.ties))
    else:
        own = Instance.plain(instance.network, instance.types, "stc" if "3" in theorem else "ecs")
    kernel = reduce_instance(own, choose_rules([theorem], own)).kernel.network
    try:
        applies = bool(choose_rules([theorem], instance))
    except InputError:
        applies = False
    sizes = {"kernel_people": kernel.people, "kernel_ties": kernel.ties}
    return {"theorem": theorem, "problem": own.problem, "applies": applies, **sizes}
