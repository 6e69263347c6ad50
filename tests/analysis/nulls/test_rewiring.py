"""Rewiring keeps what it should, and gives every network that does so the same chance."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import chisquare

from stc_toolkit.analysis.nulls.rewiring import rewire
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.network import Network


def ties_into_groups(ties, group):
    return Counter((a, group[b]) for tie in ties for a, b in (tie, tie[::-1]))


@pytest.mark.parametrize("seed", range(12))
def test_everyone_keeps_their_ties_into_each_group(seed):
    random = np.random.default_rng(seed)
    pairs = np.array(list(combinations(range(40), 2)))
    ends = pairs[random.random(len(pairs)) < random.uniform(0.1, 0.8)]
    group = random.integers(1 + seed % 4, size=40)

    network, dealt = rewire(Network(40, ends), group, random, Clock())

    ties, before = list(map(tuple, network.ends.tolist())), list(map(tuple, ends.tolist()))
    assert ties == sorted(set(ties)) != before and all(a < b for a, b in ties)
    assert ties_into_groups(ties, group) == ties_into_groups(before, group)
    assert sorted(dealt) == list(range(len(ends)))
    assert (np.sort(group[ends[dealt]]) == np.sort(group[network.ends])).all()


@pytest.mark.parametrize("group", [[0, 0, 0, 0, 0, 0], [0, 1, 0, 1, 0, 1], [0, 0, 1, 0, 0, 1]])
def test_all_networks_with_those_numbers_are_equally_likely(group):
    ties = [(0, 1), (0, 2), (0, 3), (1, 2), (3, 4), (4, 5)]
    wanted = ties_into_groups(ties, group)
    every = combinations(combinations(range(6), 2), len(ties))
    possible = {other for other in every if ties_into_groups(other, group) == wanted}
    random, start = np.random.default_rng(0), Network(6, np.array(ties))

    drawn = (rewire(start, np.array(group), random, Clock())[0] for _ in range(60 * len(possible)))
    seen = Counter(tuple(map(tuple, network.ends.tolist())) for network in drawn)

    assert set(seen) == possible and len(possible) > 3
    assert chisquare(list(seen.values())).pvalue > 0.001


def test_weights_are_dealt_out_even_where_no_tie_can_move():
    clique, random = Network(4, np.array(list(combinations(range(4), 2)))), np.random.default_rng(0)
    firsts = {rewire(clique, np.zeros(4, int), random, Clock())[1][0] for _ in range(60)}
    assert firsts == set(range(6))
