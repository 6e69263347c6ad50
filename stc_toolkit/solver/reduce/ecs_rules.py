"""Theorems 1 and 2: the kernels for ECS, by the distance to degree c - 1 and to small components.

Without the people of a *cover*, no component has more than c people. Those are its *pieces*.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import inline, jit
from stc_toolkit.solver.arrays import Flags, Ids, Labels, Offsets, pair_keys
from stc_toolkit.solver.instance import Instance, lowest_type
from stc_toolkit.solver.network import Adjacency, Network
from stc_toolkit.solver.reduce.coloring import color_by_fans, color_greedily
from stc_toolkit.solver.reduce.flows import SINK, SOURCE, max_flow
from stc_toolkit.solver.reduce.shape import count, flag, grow_forest, touching
from stc_toolkit.solver.reduce.step import RuleCount, Step, delete_ties

IN_COVER = -1
_PRUNING_ROUNDS = 8  # Each takes a pass over the contacts, and leaves the matching less to do.
_NONE = np.empty(0, np.int32)


class _Contacts(NamedTuple):
    """Ties from a `center` in the cover to a `member` of a `piece`."""

    tie: Ids
    center: Ids
    member: Ids
    piece: Ids

    def take(self, which: np.ndarray) -> "_Contacts":
        return _Contacts(*(column[which] for column in self))


def far_people(instance: Instance, rules: frozenset[str], far: Flags) -> Step:
    """Rule 3.1: keep only the people with c ties or more, and those who know one of them.

    A deleted person and all their neighbors always have a type to spare. So Vizing's fans put
    each deleted tie back as a strong one, and change types but not which ties are weak.
    """
    gone = touching(instance.network, far)
    lift = partial(color_by_fans, instance.network, instance.types, gone, far)
    return delete_ties(instance, ~gone, [RuleCount("3.1", 1, count(far), count(gone))], lift)


def delete_pieces(instance: Instance, rules: frozenset[str]) -> Step | None:
    """Rules 3.2 and 3.3: delete the pieces that a cover leaves, where their labels are clear."""
    network, types = instance.network, instance.types
    piece = find_cover(network, types)[0]
    contacts = _find_contacts(network, piece)
    outside = (piece != IN_COVER) & (network.degree > 0)
    attached = outside & flag(contacts.piece, network.people)[piece]
    in_small, small = _small_component(network, piece, outside & ~attached & ("3.2" in rules))
    matched = _match_centers(network, types, contacts if "3.3" in rules else contacts.take(_NONE))
    in_expansion, expansion = _expansion(network, piece, attached, contacts, matched)
    if not (gone := in_small | in_expansion).any():
        return None
    inside = gone & ~touching(network, piece == IN_COVER)
    lift = partial(_lift_pieces, network, types, inside, piece, matched)
    return delete_ties(instance, ~gone, [small, expansion], lift)


def _small_component(network: Network, piece: Ids, loose: Flags) -> tuple[Flags, RuleCount]:
    """Rule 3.2: a piece with no tie to the cover has at most c people, so it needs no weak tie."""
    gone = touching(network, loose)
    return gone, RuleCount("3.2", len(np.unique(piece[loose])), count(loose), count(gone))


def _expansion(
    network: Network, piece: Ids, attached: Flags, contacts: _Contacts, matched: _Contacts
) -> tuple[Flags, RuleCount]:
    """Rule 3.3: delete the centers that have c pieces of their own, and all that touch only them.

    Such a center gets the c strong ties that are the most anyone can have. The largest set of
    centers is taken at once, whatever the size of the network, so a second pass would find nothing.
    """
    centers = flag(matched.center, network.people)
    held = flag(contacts.piece[~centers[contacts.center]], network.people)[piece]
    deleted = centers | (attached & ~held)
    gone, weak = touching(network, deleted), count(touching(network, centers)) - len(matched.tie)
    return gone, RuleCount("3.3", int(centers.any()), count(deleted), count(gone), float(weak))


def _lift_pieces(
    network: Network, types: int, inside: Flags, piece: Ids, matched: _Contacts, labels: Labels
) -> None:
    """Color each piece on its own, then rename two of its types to make room for its center."""
    pieces = Network(network.people, network.ends[inside])
    colors = np.zeros(pieces.ties, np.int8)
    color_by_fans(pieces, types, colors == 0, piece != IN_COVER, colors)
    free = color_greedily(pieces, types, colors, _NONE)[matched.member]
    wanted, spare = np.zeros((2, network.people), np.int8)
    wanted[matched.piece] = labels[matched.tie] = np.arange(len(matched.tie)) % types + 1
    spare[matched.piece] = lowest_type(free)
    home = piece[pieces.ends[:, 0]]
    # The member has no tie of the spare type, so after the swap none of the wanted one.
    swapped = (colors == wanted[home]) | (colors == spare[home])
    labels[inside] = np.where(swapped, colors ^ wanted[home] ^ spare[home], colors)


def _find_contacts(network: Network, piece: Ids) -> _Contacts:
    """Return one tie for each center and piece that touch, sorted by center."""
    first_covered, second_covered = (piece == IN_COVER)[network.ends].T
    ties = np.flatnonzero(first_covered != second_covered)
    at_center = 2 * ties + second_covered[ties]
    center, member = network.ends.ravel()[at_center], network.ends.ravel()[at_center ^ 1]
    distinct = np.unique(pair_keys(center, piece[member]), return_index=True)[1]
    return _Contacts(ties.astype(np.int32), center, member, piece[member]).take(distinct)


def _match_centers(network: Network, types: int, contacts: _Contacts) -> _Contacts:
    """Return c contacts in a row for each center of the expansion, all to different pieces.

    Two cases need no matching. A center with fewer than c pieces stays, and so do they. A center
    with c pieces that no undecided center touches takes those.
    """
    found = []
    for _ in range(_PRUNING_ROUNDS):
        undecided = len(contacts.tie)
        poor = np.bincount(contacts.center)[contacts.center] < types
        contacts = contacts.take(~flag(contacts.piece[poor], network.people)[contacts.piece])
        own = contacts.take(np.bincount(contacts.piece)[contacts.piece] == 1)
        rank = np.arange(len(own.tie)) - np.searchsorted(own.center, own.center)
        rich = flag(own.center[rank == types - 1], network.people)
        found.append(own.take(rich[own.center] & (rank < types)))
        contacts = contacts.take(~rich[contacts.center])
        if len(contacts.tie) in (0, undecided):
            break
    if len(contacts.tie):
        found.append(contacts.take(_expand(types, contacts)))
    return _Contacts(*map(np.concatenate, zip(*found, strict=True)))


def _expand(types: int, contacts: _Contacts) -> Flags:
    """Match by a flow, in which one arc of capacity c stands for the c copies of a center.

    Whoever the source still reaches lacks a piece, or would have to give one up.
    """
    center = 2 + np.unique(contacts.center, return_inverse=True)[1]
    piece = center[-1] + 1 + np.unique(contacts.piece, return_inverse=True)[1]
    # A contact's arc is never full, so a center reaches all its pieces.
    arcs = (center, piece, 2), (SOURCE, np.unique(center), types), (np.unique(piece), SINK, 1)
    flow, reached = max_flow(arcs)
    return (flow[: len(center)] > 0) & ~reached[center]


def find_cover(network: Network, largest: int) -> tuple[Ids, int]:
    """Return each person's piece, by one of its people or IN_COVER, and a bound on any cover.

    The bound counts disjoint connected sets of `largest` + 1 people. Every cover needs a person
    of each, and this one holds nobody else, so it is at most `largest` + 1 times the least.
    """
    rising = np.argsort(network.degree, kind="stable").astype(np.int32)
    piece = grow_forest(network, np.ones(network.people, np.bool_), rising, largest + 1).root
    size = np.bincount(piece, minlength=network.people)
    piece[size[piece] > largest] = IN_COVER
    packed = count(size > largest)
    _saturate(network.adjacency, rising, largest, piece, size, np.full_like(piece, -1))
    return piece, packed


@jit
def _saturate(
    adjacency: Adjacency, order: Ids, largest: int, piece: Ids, size: Offsets, seen_by: Ids
) -> None:
    """Let each person leave the cover if the pieces they would join stay small."""
    start, neighbor, _ = adjacency
    for person in order:
        if piece[person] != IN_COVER:
            continue
        joined = 1
        for slot in range(start[person], start[person + 1]):
            root = _root(piece, neighbor[slot])
            if root != IN_COVER and seen_by[root] != person:
                seen_by[root] = person
                joined += size[root]
                if joined > largest:
                    break
        if joined <= largest:
            piece[person], size[person] = person, joined
            for slot in range(start[person], start[person + 1]):
                root = _root(piece, neighbor[slot])
                if root != IN_COVER:
                    piece[root] = person
    for person in order:
        piece[person] = _root(piece, person)


@inline
def _root(piece: Ids, person: int) -> int:
    while person != IN_COVER and piece[person] != person:
        person = piece[person]
    return person
