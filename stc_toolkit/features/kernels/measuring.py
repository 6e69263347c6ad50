"""Measure the paper's parameters, and the kernels that they bound."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.exact.distances import Range, component_distance, deletion_distance
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.reduce.chain import reduce_instance
from stc_toolkit.solver.reduce.cover import find_cover
from stc_toolkit.solver.reduce.periphery_parts import degree_limit
from stc_toolkit.solver.reduce.rules import THEOREMS, choose_rules
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties

_NUMBERS = ("t", "value", "lower", "upper")
_SIZES = ("promised_people", "promised_ties", "kernel_people", "kernel_ties")


def parameters_table(rows: Rows, networks: list[Ties], clock: Clock) -> pd.DataFrame:
    clock.enter("measuring")
    found = _measure(networks[0].instance, Clock(rows.options.time_limit, clock.status))
    columns = ["parameter", "theorem", "problem", "applies", *_NUMBERS, "exact", *_SIZES]
    dtypes = dict.fromkeys([*_NUMBERS, *_SIZES], "Int64") | {"applies": "boolean"}
    return pd.DataFrame(found, columns=columns).astype(dtypes)


def _measure(instance: Instance, clock: Clock) -> list[dict[str, Any]]:
    network, c = instance.network, instance.types
    limits = {"theorem1": c - 1, "theorem3": degree_limit(c), "theorem4": 2}
    distances: dict[int, Range] = {}
    for done, t in enumerate(distinct := sorted(set(limits.values()))):
        share = clock.within(clock.left() / (len(distinct) + 1 - done))
        distances[t] = deletion_distance(network, t, share)
    cover = find_cover(network, c)
    order = component_distance(network, c, Range(cover.packed, int((cover.piece < 0).sum())), clock)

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
