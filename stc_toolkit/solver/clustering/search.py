"""From strong ties to cliques: pivot, anneal, and keep the best cliques of each round."""

from math import fsum

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.runtime.compiled import jit
from stc_toolkit.solver.arrays import Flags, Ids, Offsets
from stc_toolkit.solver.budget import between, slowdown
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.clustering.clique_moves import kept_by, new_split, regroup, settle
from stc_toolkit.solver.costs import is_proved
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network

TEMPERATURES = (0.3, 0.15)  # In weights of a tie. Hotter escapes more, and settles more slowly.
WEIGHTED_TEMPERATURES = (1.5, 0.12)  # A move along a light tie must be able to break heavier ones.
TEMPERATURE_LEVELS = 16  # Of a round. More cool more smoothly, and run more Python.
ROUND_SHARES = (0.03, 0.07, 0.15, 0.25, 0.5)  # Of the work. Easy networks are proved early.
BLEND_TICKS = 1e6  # What ending a round takes. Shorter rounds are left out.
STEP_TICKS, SLOWDOWN = 2.0, 0.15  # As measured. The second is a power of the size.
MOST_PASSES = 20  # Of single moves. Only a long chain of rising weights would gain by more.
FLOW_SUM = 2**30  # SciPy's flows have 32 bits.


def cut_weight(instance: Instance, clique: Ids) -> float:
    """The weight of the ties between cliques."""
    return fsum(instance.weight[~kept_by(instance.network, clique)].tolist())


def pivot(network: Network, strong: Flags) -> Ids:
    """Let each person without a clique found one, with their strong neighbors who have none.

    At one type, a person's strong neighbors all know each other. Those with the most go first.
    """
    strong_ties = np.bincount(network.ends[strong].ravel(), minlength=network.people)
    clique = np.full(network.people, -1, np.int32)
    _pivot(*network.adjacency, strong, np.argsort(-strong_ties, kind="stable"), clique)
    return clique


@jit
def _pivot(
    start: Offsets, neighbor: Ids, tie: Ids, strong: Flags, order: Offsets, clique: Ids
) -> None:
    for founder in order:
        if clique[founder] < 0:
            clique[founder] = founder
            for slot in range(start[founder], start[founder + 1]):
                if strong[tie[slot]] and clique[neighbor[slot]] < 0:
                    clique[neighbor[slot]] = founder


def improve(
    instance: Instance, strong: Flags, bound: float, ticks: float, seed: int, clock: Clock
) -> Ids:
    """Return cliques near a valid set of strong ties. Stop early if they cost only `bound`."""
    network = instance.network
    best = pivot(network, strong)
    near = _near(network, strong & ~kept_by(network, best))
    everyone = np.flatnonzero(network.degree).astype(np.int32)
    are_best = is_proved(instance.weight_unit, instance.weight[~strong].sum(), bound)
    step_ticks = STEP_TICKS * slowdown(network.ties, SLOWDOWN)
    temperatures = WEIGHTED_TEMPERATURES if np.ptp(instance.weight) else TEMPERATURES
    shares = [share for share in ROUND_SHARES if share * ticks >= BLEND_TICKS] or [1.0]
    best = _settled(instance, best)
    for number, share in enumerate(shares):
        if is_proved(instance.weight_unit, cut_weight(instance, best), bound) or clock.left() <= 0:
            break
        # Far from where pivoting lost, the cliques are the strong ties, which a longer search has
        # chosen. Only the last round looks there, and only if those ties may not be the best.
        is_wide = len(near) == 0 or (number == len(shares) - 1 and not are_best)
        split = new_split(network, instance.weight, best, random_state(seed, number))
        pace = Pace(clock, ticks * share, clock.left() * share / sum(shares[number:]))
        for done, work in pace.slices(TEMPERATURE_LEVELS):
            temperature, steps = between(*temperatures, done), int(work / step_ticks)
            regroup(split, everyone if is_wide else near, temperature, steps)
        best = _settled(instance, blend(instance, best, split.clique))
    return best


def _near(network: Network, ties: Flags) -> Ids:
    """The people of these ties, and their neighbors."""
    near = np.zeros(network.people, np.bool_)
    near[network.ends[ties]] = True
    near[network.ends[near[network.ends].any(axis=1)]] = True
    return np.flatnonzero(near).astype(np.int32)


def _settled(instance: Instance, clique: Ids) -> Ids:
    """Move single people until none gains by it."""
    split = new_split(instance.network, instance.weight, clique, random_state(0))
    everyone = np.arange(instance.network.people, dtype=np.int32)
    for _ in range(MOST_PASSES):
        if settle(split, everyone) <= 0:
            break
    return renumbered(split.clique)


def blend(instance: Instance, first: Ids, second: Ids, price: float = 0.0) -> Ids:
    """Choose the heaviest cliques of two splits that share no person. It is no worse than either.

    Cliques of one split never overlap, so this is an independent set in a bipartite graph, which a
    minimum cut finds. So a round's gains are kept, though it lost more in other places. A clique
    that lacks some ties weighs `price` less for each.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    first, second = renumbered(first), renumbered(second)
    ones, others = int(first.max()) + 1, int(second.max()) + 1
    source, sink = ones + others, ones + others + 1
    worth = np.concatenate([_worth(instance, split, price) for split in (first, second)]).clip(0)
    worth = np.rint(worth / (worth.sum() or 1.0) * (FLOW_SUM / 2))
    pairs = np.unique(first.astype(np.int64) * others + second)
    tails = np.concatenate([np.full(ones, source), np.arange(ones, source), pairs // others])
    heads = np.concatenate([np.arange(ones), np.full(others, sink), ones + pairs % others])
    room = np.concatenate([worth, np.full(len(pairs), FLOW_SUM)]).astype(np.int32)
    arcs = csr_array((room, (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1,) * 2)
    spare = arcs - maximum_flow(arcs, source, sink).flow
    reached = np.zeros(sink + 1, np.bool_)
    reached[breadth_first_order(spare > 0, source, return_predecessors=False)] = True
    mixed = renumbered(np.where(reached[ones + second], first, ones + second))

    def cost(clique: Ids) -> float:
        return cut_weight(instance, clique) + price * lacking(instance.network, clique).sum()

    return min(mixed, second, first, key=cost)


def lacking(network: Network, clique: Ids) -> Offsets:
    """Count for each clique the pairs of its members who have no tie."""
    size, home = np.bincount(clique), clique[network.ends[kept_by(network, clique), 0]]
    return size * (size - 1) // 2 - np.bincount(home, minlength=len(size))


def _worth(instance: Instance, clique: Ids, price: float) -> np.ndarray:
    network = instance.network
    inside = instance.weight * kept_by(network, clique)
    weights = np.bincount(clique[network.ends[:, 0]], inside, clique.max() + 1)
    return weights - price * lacking(network, clique)


def renumbered(clique: np.ndarray) -> Ids:
    return np.unique(clique, return_inverse=True)[1].astype(np.int32)
