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

FORCE_PEOPLE = 1000  # Larger components are laid out by communities.
FORCE_PAIRS = 1.5e8  # Pairs of people, over all rounds of one force layout.
WEAK_PULL = 0.35  # Of a strong tie's. Less parts the groups further, and makes long ties of more.
ELBOW_ROOM = 0.5  # 1 would pack a component's people evenly, and 0 let them hide each other.
WIDTH = 1.2  # Of a force layout, for a height of 1.
GROUP_GAP = 1.8  # On a ring, as a multiple of the step within a group.
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def place_people(network: Network, strong: Flags, seed: int) -> np.ndarray:
    """Return x and y for each person. Components sit side by side, the largest in the middle."""
    graph = network.graph.copy()
    graph.es["pull"] = _pulls(network, strong).tolist()
    places = np.zeros((network.people, 2))
    with seeded(seed):
        components = sorted(graph.connected_components(), key=len, reverse=True)
        radii = np.array([len(people) for people in components]) ** 0.6
        for people, radius, center in zip(components, radii, _rings(radii), strict=True):
            places[people] = center + radius * _in_disk(graph, people, FORCE_PAIRS)
    return places


def on_ring(groups: np.ndarray, start: float = 90, sweep: float = 360) -> np.ndarray:
    """Spread people clockwise over so many degrees of the unit circle, with gaps between groups."""
    opens_group = np.diff(groups, prepend=-1) != 0
    steps = np.cumsum(np.where(opens_group, GROUP_GAP, 1)) - GROUP_GAP / 2
    angle = np.radians(start - sweep * steps / (steps.max(initial=0) + GROUP_GAP / 2))
    return np.column_stack([np.cos(angle), np.sin(angle)])


def in_unit_square(places: np.ndarray) -> np.ndarray:
    return (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1.0)


def _pulls(network: Network, strong: Flags) -> np.ndarray:
    """Neither a mass of weak ties nor a hub may pull everyone into one ball."""
    weak_each = np.count_nonzero(~strong) / network.people
    degrees = network.degree[network.ends]
    return np.where(strong, 1.0, WEAK_PULL / max(weak_each, 1)) / np.sqrt(degrees.prod(axis=1))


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
    yield np.zeros(2)
    edge, ring, angle = 1.1 * radii[0], 0.0, np.inf
    for radius in 1.1 * radii[1:]:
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
    if len(people) <= FORCE_PEOPLE:
        room = np.full(len(people), ELBOW_ROOM / np.sqrt(len(people)))
        return _fitted(_apart(_by_force(graph, pairs), room, shrink=1.0, rounds=30))
    communities = graph.community_leiden("modularity", n_iterations=2)
    if not 1 < len(communities) <= 4 * FORCE_PEOPLE or depth > 2:
        return _sunflower(len(people))[::-1]  # People are in order of degree: hubs in the middle.
    radii = np.sqrt(np.array(communities.sizes()) / len(people))
    coarse = communities.cluster_graph(combine_vertices=None, combine_edges={"pull": "sum"})
    centers = _apart(_by_force(coarse, pairs), radii, shrink=0.99, rounds=150)
    places = np.zeros((len(people), 2))
    for members, center, radius in zip(communities, centers, radii, strict=True):
        places[members] = center + radius * _in_disk(graph, members, pairs * radius**2, depth + 1)
    return _fitted(places)


def _by_force(graph: "igraph.Graph", pairs: float) -> np.ndarray:
    rounds = int(np.clip(2 * pairs / graph.vcount() ** 2, 40, 500))
    pulls = np.array(graph.es["pull"] if graph.ecount() else [])
    weights = (pulls * graph.vcount() / (pulls.sum() or 1)).tolist()
    first_step = np.sqrt(graph.vcount())  # With shorter ones, groups get caught in each other.
    places = graph.layout_fruchterman_reingold(
        weights=weights, niter=rounds, start_temp=first_step, grid=False
    ).coords
    # Turn the long side to lie flat, and stretch the short one, so that the picture fills a page.
    places = _fitted(np.linalg.svd(_fitted(np.array(places)), full_matrices=False).U)
    # Even out the distances from the middle, or a few long tails would squeeze everyone else.
    distance = np.hypot(*places.T) + 1e-12
    even = np.sqrt((np.argsort(np.argsort(distance)) + 0.5) / len(distance))
    outward = np.maximum(0.4 + 0.6 * even / distance, 1)
    return _fitted(places * outward[:, None] * [WIDTH, 1])


def _fitted(places: np.ndarray) -> np.ndarray:
    places = places - places.mean(axis=0)
    return places / (np.hypot(*places.T).max() or 1.0)


def _apart(centers: np.ndarray, radii: np.ndarray, shrink: float, rounds: int) -> np.ndarray:
    """Push disks away from each other until they hardly overlap, and pull all inward."""
    reach = 1.1 * (radii[:, None] + radii)
    yielding = radii**2 / (radii[:, None] ** 2 + radii**2)
    points = (centers + 1e-6 * _sunflower(len(radii))) @ [1, 1j]
    for _ in range(int(np.clip(2e7 / len(radii) ** 2, 2, min(rounds, 10 * len(radii))))):
        away = points[:, None] - points
        distance = np.abs(away) + 1e-12
        push = np.maximum(reach - distance, 0) * yielding / distance
        points = shrink * points + 0.6 * (away * push).sum(axis=1)
    return np.column_stack([points.real, points.imag])
