"""Where to draw each person."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from stc_toolkit.solver.arrays import Flags
from stc_toolkit.solver.network import Network

if TYPE_CHECKING:
    import igraph

SPRING_PEOPLE = 400  # Up to here, nobody is drawn on top of anyone else.
FORCE_PEOPLE = 1000  # Larger components are laid out by communities.
FORCE_PAIRS = 1.5e8  # Pairs of people, over all rounds of one force layout.
STRONG_PULL = 3.0
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def place_people(network: Network, strong: Flags, seed: int) -> np.ndarray:
    """Return x and y for each person. Components sit side by side, the largest in the middle."""
    graph = network.graph.copy()
    graph.es["pull"] = np.where(strong, STRONG_PULL, 1.0).tolist()
    places = np.zeros((network.people, 2))
    with seeded(seed):
        components = sorted(graph.connected_components(), key=len, reverse=True)
        radii = np.array([len(people) for people in components]) ** 0.6
        for people, radius, center in zip(components, radii, _rings(radii), strict=True):
            places[people] = center + radius * _in_disk(graph, people, FORCE_PAIRS)
    return places


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """igraph draws from the `random` module, whose state is the user's."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)


def _rings(radii: np.ndarray) -> Iterator[np.ndarray]:
    """Yield centers for disks of falling radius: the first in the middle, the rest in rings."""
    edge, ring, angle = 0.0, 0.0, np.inf
    for position, radius in enumerate(radii * 1.1):
        if position == 0:
            edge = radius
            yield np.zeros(2)
            continue
        if angle + 2 * np.arcsin(min(1.0, radius / max(ring, radius))) > 2 * np.pi:
            ring, edge, angle = edge + radius, edge + 2 * radius, 0.0
        half = np.arcsin(radius / ring)
        yield ring * np.array([np.cos(angle + half), np.sin(angle + half)])
        angle += 2 * half


def _sunflower(count: int) -> np.ndarray:
    turn = np.arange(count)
    angle = turn * GOLDEN_ANGLE
    return np.sqrt((turn + 0.5) / count)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _in_disk(whole: "igraph.Graph", people: list[int], pairs: float, depth: int = 0) -> np.ndarray:
    """Lay some people, in rising order, out in the unit disk."""
    if len(people) <= 3:
        return _sunflower(len(people)) * (len(people) > 1)
    graph = whole.induced_subgraph(people)
    if depth == 0 and len(people) <= SPRING_PEOPLE:
        lengths = [pull**-0.4 for pull in graph.es["pull"]]
        places = _fitted(np.array(graph.layout_kamada_kawai(weights=lengths).coords))
        return _fitted(_apart(places, np.full(len(people), 0.42 / np.sqrt(len(people))), 1.0))
    if len(people) <= FORCE_PEOPLE:
        return _by_force(graph, pairs)
    communities = graph.community_leiden("modularity", weights="pull", n_iterations=1)
    if not 1 < len(communities) <= 4 * FORCE_PEOPLE or depth > 2:
        return _sunflower(len(people))[::-1]  # People are in order of degree: hubs in the middle.
    radii = np.sqrt(np.array(communities.sizes()) / len(people))
    coarse = communities.cluster_graph(combine_vertices=None, combine_edges={"pull": "sum"})
    coarse.es["pull"] = (np.array(coarse.es["pull"]) / max(coarse.es["pull"], default=1)).tolist()
    centers, places = _apart(_by_force(coarse, pairs), radii), np.zeros((len(people), 2))
    for members, center, radius in zip(communities, centers, radii, strict=True):
        places[members] = center + radius * _in_disk(graph, members, pairs * radius**2, depth + 1)
    return _fitted(places)


def _by_force(graph: "igraph.Graph", pairs: float) -> np.ndarray:
    rounds = int(np.clip(2 * pairs / graph.vcount() ** 2, 40, 500))
    weights = "pull" if graph.ecount() else None
    places = graph.layout_fruchterman_reingold(weights=weights, niter=rounds, grid=False).coords
    places = _fitted(np.array(places))
    # Even out the distances from the middle, or a few long tails would squeeze everyone else.
    distance = np.hypot(*places.T) + 1e-12
    even = np.sqrt((np.argsort(np.argsort(distance)) + 0.5) / len(distance))
    blend = min(0.8, len(distance) / 400)
    return places * (1 - blend + blend * even / distance)[:, None]


def _fitted(places: np.ndarray) -> np.ndarray:
    places = places - places.mean(axis=0)
    return places / (np.hypot(*places.T).max() or 1.0)


def _apart(centers: np.ndarray, radii: np.ndarray, shrink: float = 0.99) -> np.ndarray:
    """Push disks away from each other until they hardly overlap, and pull all inward."""
    reach = 1.1 * (radii[:, None] + radii)
    yielding = radii**2 / (radii[:, None] ** 2 + radii**2)
    centers = centers + 1e-6 * _sunflower(len(radii))
    for _ in range(int(np.clip(2e7 / len(radii) ** 2, 2, min(150, 4 * len(radii))))):
        away = centers[:, None] - centers
        distance = np.hypot(away[..., 0], away[..., 1]) + 1e-12
        push = np.maximum(reach - distance, 0) * yielding / distance
        centers = shrink * centers + 0.6 * (away * push[..., None]).sum(axis=1)
    return centers
