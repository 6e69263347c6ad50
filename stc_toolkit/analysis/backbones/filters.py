"""The strong ties beside the backbones of other methods, each cut to the same number of ties."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stc_toolkit.analysis.backbones.simmelian import simmelian_scores
from stc_toolkit.labeling.joined import Joined
from stc_toolkit.labeling.structure import overlap_scores
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Flags, Ids, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.building import rivals_of


def find_backbones(
    joined: Joined, strong: Flags, weight: Weights | None, seed: int, clock: Clock
) -> tuple[dict[str, Flags], pd.DataFrame]:
    """Return the ties that each method keeps, and a row of figures for each method."""
    kept, by_lot = {"stc": strong}, {"stc": 0}
    methods = 3 if weight is None else 5
    clock.enter("scoring ties", lambda: len(kept) / methods)
    for method, score in tie_scores(joined.network, weight, clock):
        kept[method], by_lot[method] = keep_best(joined, score, strong, seed)
    rows: dict[str, dict[str, float]] = {}
    clock.enter("measuring backbones", lambda: len(rows) / methods)
    for method, flags in kept.items():
        clock.left()
        rows[method] = {
            **shape_of(joined.network.subnetwork(flags)[0]),
            "overlap_with_stc": _share((flags & strong).sum(), strong.sum()),
            "by_lot": by_lot[method],
        }
        if weight is not None:
            rows[method]["weight_share"] = _share(weight[flags].sum(), weight.sum())
    return kept, pd.DataFrame(rows.values(), pd.Index(list(rows), name="method"))


def tie_scores(
    network: Network, weight: Weights | None, clock: Clock
) -> Iterator[tuple[str, Weights]]:
    """Yield each method's score for each tie. It keeps the highest."""
    common = _common_neighbors(network)
    yield "simmelian", simmelian_scores(network, common, clock)
    yield "overlap", overlap_scores(network, common)
    if weight is not None:
        yield "disparity", disparity_scores(network, weight)
        yield "heaviest", weight


def disparity_scores(network: Network, weight: Weights) -> Weights:
    """Return -log α, where α is (1 - w / s)^(k - 1) at the end of the tie where that is lower.

    That is the chance that a tie would get its share of the person's weight s or more, were s cut
    into k ties at random (Serrano et al. 2009). At a hub it can be too small for a float.
    """
    total = np.bincount(network.ends.ravel(), np.repeat(weight, 2), network.people)[network.ends]
    others = network.degree[network.ends] - 1
    share = np.divide(
        weight[:, None], total, out=np.zeros(total.shape), where=(total > 0) & (others > 0)
    )
    with np.errstate(divide="ignore"):
        return (-others * np.log1p(-share)).max(axis=1, initial=0)


def keep_best(joined: Joined, score: Weights, strong: Flags, seed: int) -> tuple[Flags, int]:
    """Keep as many ties of each network as are strong in it. Also count those chosen by lot.

    Lots go by the ties' numbers, in which the order of the rows leaves no trace.
    """
    home, first = joined.home_of_ties(), joined.first_tie
    place = np.arange(len(score)) - first[home]
    lot = np.random.default_rng(seed).random(place.max(initial=0) + 1)[place]
    order = np.lexsort((lot, -score, home))
    places = np.bincount(home[strong], minlength=len(joined.instances))
    kept = np.empty(len(score), np.bool_)
    kept[order] = place < places[home]
    best_dropped = np.full(len(places), -np.inf)
    has_dropped = places < np.diff(first)
    best_dropped[has_dropped] = score[order[(first[:-1] + places)[has_dropped]]]
    return kept, int((kept & (score == best_dropped[home])).sum())


def shape_of(network: Network) -> dict[str, float]:
    """The figures of a network in which everyone has a tie."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(network.ties), tuple(network.ends.T)), (network.people,) * 2)
    wedges = int((network.degree * (network.degree - 1) // 2).sum())
    closed = int(_common_neighbors(network).sum(dtype=np.int64))
    return {
        "ties": network.ties,
        "people": network.people,
        "components": connected_components(links, directed=False)[0] if network.ties else 0,
        "transitivity": _share(closed, wedges),
        "open_wedges": wedges - closed,
    }


def _common_neighbors(network: Network) -> Ids:
    if network.ties == 0:
        return np.zeros(0, np.int32)
    return rivals_of(Instance.plain(network, 1)).triangles


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
