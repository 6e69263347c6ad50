"""Theorem 2: the kernel for ECS by component order connectivity."""

from functools import partial
from typing import NamedTuple

import numpy as np

from stc_toolkit.solver.arrays import Flags, Ids, Labels
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.reduce.coloring import color_by_fans, color_greedily, lowest_type
from stc_toolkit.solver.reduce.cover import find_cover
from stc_toolkit.solver.reduce.shape import count, flag, touching
from stc_toolkit.solver.reduce.step import RuleCount, Step, delete_ties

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


def delete_pieces(instance: Instance, rules: frozenset[str]) -> Step | None:
    """Rules 3.2 and 3.3: delete the pieces that a cover leaves, where their labels are clear."""
    network, types = instance.network, instance.types
    piece = find_cover(network, types).piece
    contacts = _find_contacts(network, piece)
    outside = (piece >= 0) & (network.degree > 0)
    attached = outside & flag(contacts.piece, network.people)[piece]
    in_small, small = _small_component(network, piece, outside & ~attached & ("3.2" in rules))
    matched = _match_centers(network, types, contacts if "3.3" in rules else contacts.take(_NONE))
    in_expansion, expansion = _expansion(network, piece, attached, contacts, matched)
    if not (gone := in_small | in_expansion).any():
        return None
    inside = gone & ~touching(network, piece < 0)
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
    color_by_fans(pieces, types, colors, np.arange(pieces.ties, dtype=np.int32), piece >= 0)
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
    first_covered, second_covered = (piece < 0)[network.ends].T
    ties = np.flatnonzero(first_covered != second_covered)
    at_center = 2 * ties + second_covered[ties]
    center, member = network.ends.ravel()[at_center], network.ends.ravel()[at_center ^ 1]
    pairs = center.astype(np.int64) * network.people + piece[member]
    distinct = np.unique(pairs, return_index=True)[1]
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
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    center = np.unique(contacts.center, return_inverse=True)[1]
    centers = center[-1] + 1
    piece = np.unique(contacts.piece, return_inverse=True)[1] + centers
    source, sink = piece.max() + 1, piece.max() + 2
    tails = np.concatenate([np.full(centers, source), center, np.arange(centers, source)])
    heads = np.concatenate([np.arange(centers), piece, np.full(source - centers, sink)])
    room = np.ones(len(tails), np.int32)
    room[:centers] = types
    room[centers : centers + len(center)] = 2  # Never full, so a center reaches all its pieces.
    arcs = (tails.astype(np.int32), heads.astype(np.int32))
    capacity = csr_array((room, arcs), shape=(sink + 1, sink + 1))
    flow = csr_array(maximum_flow(capacity, source, sink).flow)
    reached = flag(breadth_first_order((capacity - flow) > 0, source)[0], sink + 1)
    flow.sum_duplicates()  # Lets the look-up below bisect.
    return (np.ravel(flow[center, piece]) > 0) & ~reached[center]
