"""The twin rule for STC: people whom nothing tells apart can share their labels."""

from dataclasses import replace
from math import fsum

import numpy as np

from stc_toolkit.solver.arrays import Flags, Ids, Labels, Offsets, Weights
from stc_toolkit.solver.instance import Instance, lowest_type
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.reduce.shape import count, flag, touching
from stc_toolkit.solver.reduce.step import RuleCount, Step, delete_ties


def twins(instance: Instance, rules: frozenset[str]) -> Step | None:
    """Keep one person of each set of twins, and add the others' weights to that one's ties.

    Call a tie *inner* if its two people have the same closed neighborhood. It has no rivals, so it
    is strong unless its list is empty. Two such people u and v are *twins* if, for every other w,
    uw and vw are inner or have the same weight and list and are required alike.

    Proof. The ties uw and vw are no rivals, as uv closes their wedge. At w they have the same
    rivals, and ux is a rival of uw exactly if vx is one of vw. So a valid labeling stays valid when
    v copies u's labels, and costs no more if u's were the cheaper. That keeps earlier copies
    intact, so in some optimum all twins agree. Those labelings are the kernel's, at the same cost.
    """
    network = instance.network
    leader = _find_leaders(network, np.zeros(network.ties, np.int64))
    if not (inner := np.equal(*leader.take(network.ends).T)).any():
        return None
    outer = touching(network, flag(network.ends[inner], network.people)) & ~inner
    if instance.has_weights or instance.has_lists or instance.required is not None:
        leader = _find_leaders(network, _number_terms(instance, outer))
    ends, everyone = network.ends.compress(outer, axis=0), np.arange(network.people)
    inexact = ~_is_exact_product(instance.weight[outer], _count_copies(leader, ends))
    leader = np.where(flag(leader[ends[inexact]], network.people)[leader], everyone, leader)
    if not (merged := leader != everyone).any():
        return None

    gone = touching(network, merged)
    copies, alone = np.flatnonzero(gone & outer), np.flatnonzero(gone & inner)
    found = Network(network.people, ends).find_ties(*leader[network.ends[copies]].T)
    models = np.flatnonzero(outer)[found]
    own_labels = lowest_type(instance.allowed[alone])

    def lift(labels: Labels) -> None:
        labels[copies], labels[alone] = labels[models], own_labels

    weight = instance.weight.copy()
    weight[outer & ~gone] *= _count_copies(leader, network.ends[outer & ~gone])
    offset = fsum(weight[alone[own_labels == 0]])
    people = count(network.degree > 0) - count(flag(network.ends[~gone], network.people))
    unsettled = count(gone & ((instance.allowed != 0) | (instance.weight != 0)))
    counts = [RuleCount("twins", count(merged), people, unsettled, offset)]
    return delete_ties(replace(instance, weight=weight), ~gone, counts, lift)


def _find_leaders(network: Network, terms: Offsets) -> Ids:
    """Return for each person the first who has the same closed neighborhood, on the same terms.

    `terms` has a number for each tie, which is 0 for inner ties. Everyone gets a random key, and
    tied people whose neighborhoods have the same sum of keys are then compared tie by tie.
    """
    first, second = network.ends.T
    key = np.random.RandomState(0).randint(0, 2**64, network.people, np.uint64)
    signature, factor = key.copy(), (terms + 1).view(np.uint64)
    np.add.at(signature, first, key[second] * factor)
    np.add.at(signature, second, key[first] * factor)
    alike = network.ends.compress(signature[first] == signature[second], axis=0)
    everyone = np.arange(network.people, dtype=np.int32)
    if len(alike) == 0:
        return everyone
    leader = everyone.copy()
    np.minimum.at(leader, np.maximum(*alike.T), np.minimum(*alike.T))
    near = touching(network, flag(alike, network.people))
    around = Network(network.people, network.ends.compress(near, axis=0))
    return leader if _match_leaders(around, terms[near], leader) else everyone


def _match_leaders(network: Network, terms: Offsets, leader: Ids) -> bool:
    """Whether everyone has the ties that their leader has, so that no equal sum was an accident."""
    person, other = network.ends.ravel(), network.ends[:, ::-1].ravel()
    ends = np.flatnonzero((leader[person] != person) & (leader[person] != other))
    model = network.find_ties(leader[person[ends]], other[ends])
    same_terms = (model >= 0) & (terms[model] == terms[ends // 2])
    return bool(same_terms.all() and (network.degree[leader] == network.degree).all())


def _number_terms(instance: Instance, ties: Flags) -> Offsets:
    """Number the flagged ties from 1, alike if weight, list and being required are alike."""
    weights = np.unique(instance.weight[ties], return_inverse=True)[1]
    lists = np.unique(instance.allowed[ties], return_inverse=True)[1]
    terms = np.zeros(len(ties), np.int64)
    terms[ties] = 1 + 2 * (weights * len(lists) + lists) + np.isinf(instance.weak_cost[ties])
    return terms


def _count_copies(leader: Ids, ends: Ids) -> Offsets:
    """Return how many ties join the twins at one end of each tie to the twins at the other."""
    return np.multiply(*np.bincount(leader)[leader[ends]].T)


def _is_exact_product(weight: Weights, copies: Offsets) -> Flags:
    """Whether a float holds each product: the odd parts of its factors must fit in 53 bits."""
    digits = np.maximum(np.ldexp(np.frexp(weight)[0], 53).astype(np.int64), 1)
    return digits // (digits & -digits) <= (2**53 - 1) // (copies // (copies & -copies))
