"""Search for groups: pivot on strong ties, anneal, and keep the best groups of each round.

igraph's Leiden has the objective of cluster editing too. But its generator is the user's, which
cannot be seeded and then put back, and it hears neither a time limit nor Ctrl-C outside the main
thread.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import count

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.runtime.compiled import STEPS_PER_CALL, jit
from stc_toolkit.solver.arrays import Flags, Ids, Offsets, Weights, pair_keys, pairs_in
from stc_toolkit.solver.budget import slowdown
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.costs import is_proved
from stc_toolkit.solver.editing.moves import NOISE, Movers, move, tally
from stc_toolkit.solver.editing.problem import (
    LEVELS,
    RELUCTANCE,
    SETTLING_SWEEPS,
    Edit,
    Problem,
    check_room,
    components,
    matrix,
)
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.reduce.flows import SINK, SOURCE, max_flow

HOTTEST = 1.0  # In weights of a tie. Hotter melts larger groups, which take longer to form again.
CLIQUE_WARMTH = 1.4  # Cliques freeze sooner than looser groups, so all their temperatures rise.
STEP_TICKS, SLOWDOWN = 3.5, 0.2  # As measured. The second is a power of the size.
FLOW_SUM = 2**30  # SciPy's flows have 32 bits.
LEAST_BOND = np.finfo(np.float64).tiny  # Even a tie of weight 0 must pull.
ENDLESS = 2**62  # Steps or turns, where the other of the two sets the limit.
PIVOT_EVERY = 3  # Rounds. More often finds other large cliques, and refines the small ones less.


class Grouping:
    """Anneals groups. It never gets worse than the pivot on the `strong` ties of one type."""

    def __init__(self, problem: Problem, strong: Flags, seed: int) -> None:
        self._problem, self._start, self._seed = problem, strong, seed
        self._network, self._price = problem.instance.network, problem.price * RELUCTANCE
        self._bond = np.maximum(problem.instance.weight + self._price, LEAST_BOND)
        self._group, self._random = pivot(self._network, strong), random_state(seed, 3)

    @property
    def strong(self) -> Flags:
        return kept_by(self._network, self._group)

    def improve(self, ticks: float, clock: Clock, bound: float = 0.0) -> None:
        """Anneal in rounds. Stop early if the groups cost only `bound`."""
        problem, network = self._problem, self._network
        starts = self._starts()
        if not problem.may_add:  # However late it is, as single moves gain much on a rough pivot.
            self._group = _settled(self._people(self._group), clock.unlimited())
        for pace in problem.rounds(ticks, clock):
            if is_proved(problem.unit, _cost(problem, self._group), bound):
                break
            movers = self._annealed(*next(starts), HOTTEST, pace)
            mixed = blend(problem, self._group, self._merged(_settled(movers, clock), clock))
            self._group = components(network.people, network.ends[kept_by(network, mixed)])

    def cool(self, moving: Offsets, hottest: float, pace: Pace) -> None:
        """Anneal these people once, and keep the outcome even if it is worse."""
        movers = self._annealed(self._group, moving, hottest, pace)
        move(movers, moving, movers.people, 0.0, ENDLESS, movers.at.turn + 2 * len(moving))
        self._group = movers.group

    def edit(self, memory: int) -> Edit:
        """Keep the ties inside the groups, and add those that they lack."""
        from scipy.sparse import csr_array, triu

        network, group = self._network, self._group
        missing = _lacking(network, group)
        if not missing.any():
            return Edit(self.strong)
        if not self._problem.may_add:
            raise AssertionError("A clique lacks a tie. This is a bug in stc_toolkit.")
        check_room(int(missing.sum()), memory)
        members = np.flatnonzero(missing[group])
        belongs = csr_array((np.ones(len(members), np.bool_), (members, group[members])))
        pairs = np.column_stack(triu(belongs @ belongs.T, 1).nonzero()).astype(np.int32)
        return Edit(self.strong, pairs[network.find_ties(*pairs.T) < 0])

    def _starts(self) -> Iterator[tuple[Ids, Offsets]]:
        """Yield for each round the groups that it starts from, and the people who move.

        Cliques are searched for where they differ from the strong ties, which a longer search has
        chosen, and in every other round a step farther. Large ones hardly melt, so some rounds
        start from a pivot in another order.
        """
        network, random = self._network, np.random.default_rng(self._seed)
        for number in count(1):
            group, moving = self._group, np.zeros(network.people, np.bool_)
            if not self._problem.may_add:
                if number % PIVOT_EVERY == 0:
                    group = pivot(network, self._start, random.uniform(0.5, 1, network.people))
                moving[network.ends[kept_by(network, group) != self._start]] = True
                if number % 2:
                    moving[network.ends[moving[network.ends].any(axis=1)]] = True
            yield group, np.flatnonzero(moving if moving.any() else ~moving)  # Else everybody.

    def _annealed(self, group: Ids, moving: Offsets, hottest: float, pace: Pace) -> Movers:
        movers, step_ticks = self._people(group), STEP_TICKS * slowdown(len(self._bond), SLOWDOWN)
        for done, work in pace.slices(LEVELS):
            temperature, steps = self._problem.temperature(hottest, done), int(work / step_ticks)
            move(movers, moving, self._temperature_scale, temperature, steps, ENDLESS)
        return movers

    @cached_property
    def _temperature_scale(self) -> Weights:
        """With no price to go by, people go by the root mean square of their own ties' weights."""
        network, instance = self._network, self._problem.instance
        if self._problem.may_add:
            return np.ones(network.people)
        squares = network.sum_by_person(np.repeat((instance.weight / instance.mean_weight) ** 2, 2))
        return CLIQUE_WARMTH * np.sqrt(squares / network.degree.clip(1))

    def _merged(self, group: Ids, clock: Clock) -> Ids:
        """Let whole groups join each other, level by level, as the Louvain method does."""
        while self._problem.may_add and clock.left() > 0:
            size, between = np.bincount(group).astype(np.float64), ~kept_by(self._network, group)
            half = matrix(len(size), group[self._network.ends[between]], self._bond[between])
            links, alone = half + half.T, np.arange(len(size), dtype=np.int32)
            movers = self._movers(links.indptr, links.indices, links.data, size, alone)
            joined = _settled(movers, clock)
            if joined.max() + 1 == len(size):
                break
            group = joined[group]
        return group

    def _people(self, group: Ids) -> Movers:
        start, neighbor, tie = self._network.adjacency
        return self._movers(start, neighbor, self._bond[tie], np.ones(len(group)), group)

    def _movers(
        self, start: np.ndarray, neighbor: np.ndarray, bond: Weights, people: Weights, group: Ids
    ) -> Movers:
        network, numbers, evicts = self._network, 2 * len(group), not self._problem.may_add
        held = np.zeros(0)
        if evicts:
            held = network.sum_by_person(np.repeat(self._bond * kept_by(network, group), 2))
        return Movers(
            np.asarray(start, np.int64),
            np.asarray(neighbor, np.int32),
            bond,
            people,
            group=group.astype(np.int32),
            numbers=numbers,
            size=np.bincount(group, people, numbers).astype(np.float64),
            pull=np.zeros(numbers),
            price=self._price,
            evicts=evicts,
            held=held,
            members=np.bincount(group, np.arange(len(group)), numbers).astype(np.int64),
            known=np.zeros(numbers, np.int32),
            known_members=np.zeros(numbers, np.int64),
            noise=NOISE,
            random=self._random,
            at=tally(),
        )


def _settled(movers: Movers, clock: Clock) -> Ids:
    everybody = np.arange(len(movers.group))
    last = movers.at.turn + SETTLING_SWEEPS * len(everybody)
    while movers.at.turn < last and clock.left() > 0:
        move(movers, everybody, movers.people, 0.0, STEPS_PER_CALL, last)
    return np.unique(movers.group, return_inverse=True)[1].astype(np.int32)


def kept_by(network: Network, group: Ids) -> Flags:
    """Flag the ties that lie inside a group."""
    return group[network.ends[:, 0]] == group[network.ends[:, 1]]


def pivot(network: Network, strong: Flags, luck: Weights | float = 1.0) -> Ids:
    """Let each person without a clique found one, with their strong neighbors who have none.

    At one type, a person's strong neighbors all know each other. Those with the most, times their
    `luck`, go first.
    """
    strong_ties = np.bincount(network.ends[strong].ravel(), minlength=network.people)
    clique = np.full(network.people, -1, np.int32)
    _pivot(*network.adjacency, strong, np.argsort(-strong_ties * luck, kind="stable"), clique)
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


def blend(problem: Problem, first: Ids, second: Ids) -> Ids:
    """Choose the best groups of two splits that share no person. It is no worse than either.

    Groups of one split never overlap, so this is an independent set in a bipartite graph, which a
    minimum cut finds. So a round's gains are kept, though it lost more in other places.
    """
    ones, others = _worth(problem, first), _worth(problem, second)
    worth = np.concatenate([ones, others]).clip(0)
    room = np.rint(worth / (worth.sum() or 1.0) * (FLOW_SUM / 2)).astype(np.int32)
    node, is_first = SINK + 1 + np.arange(len(room)), np.arange(len(room)) < len(ones)
    tails, heads = pairs_in(np.unique(pair_keys(node[first], node[len(ones) + second]))).T
    arcs = np.where(is_first, SOURCE, node), np.where(is_first, node, SINK), room
    reached = max_flow([arcs, (tails, heads, FLOW_SUM)])[1]
    mixed = np.where(reached[node[len(ones) + second]], first, len(ones) + second)
    return min(mixed, second, first, key=lambda group: _cost(problem, group))


def _cost(problem: Problem, group: Ids) -> float:
    kept, size = kept_by(problem.instance.network, group), np.bincount(group)
    added = (size * (size - 1) // 2).sum() - np.count_nonzero(kept)
    return problem.instance.weight[~kept].sum() + problem.price * RELUCTANCE * added


def _worth(problem: Problem, group: Ids) -> Weights:
    """The weight of the ties inside each group, less the price of those that it lacks."""
    network = problem.instance.network
    inside = problem.instance.weight * kept_by(network, group)
    weights = np.bincount(group[network.ends[:, 0]], inside, group.max() + 1)
    return weights - problem.price * RELUCTANCE * _lacking(network, group)


def _lacking(network: Network, group: Ids) -> Offsets:
    """Count for each group the pairs of its members who have no tie."""
    size, home = np.bincount(group), group[network.ends[kept_by(network, group), 0]]
    return size * (size - 1) // 2 - np.bincount(home, minlength=len(size))
