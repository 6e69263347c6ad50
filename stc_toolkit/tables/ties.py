"""Merge rows into ties, numbered so that the order and direction of the rows leave no trace."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Flags, Ids, pairs_in
from stc_toolkit.solver.instance import Instance, every_type
from stc_toolkit.solver.network import Network
from stc_toolkit.tables.graphs import runs_both_ways
from stc_toolkit.tables.ids import pair_keys
from stc_toolkit.tables.known import known_of
from stc_toolkit.tables.layers import Layers, layers_of
from stc_toolkit.tables.lots import draw_lots
from stc_toolkit.tables.record import count, show
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.weights import Scale, add_weights


@dataclass(frozen=True, eq=False)
class Ties:
    """An instance, and the way back from it to the rows."""

    rows: Rows
    used: Any
    """The network's rows: their positions, or a slice of all."""
    instance: Instance
    scale: Scale
    row_tie: Ids
    """The tie of each row used, or -1."""
    person: Ids
    """Where each person of the network is in `rows.ids`."""
    layers: Layers | None = None

    @property
    def positions(self) -> np.ndarray:
        """Where the rows used are in the table."""
        return np.arange(len(self.row_tie)) if isinstance(self.used, slice) else self.used

    @property
    def repeats(self) -> int:
        """The rows of a tie after its first, in either direction."""
        return int(np.count_nonzero(self.row_tie >= 0)) - self.instance.network.ties


def build_networks(rows: Rows, clock: Clock) -> list[Ties]:
    """Return the network of each group, and note what may surprise the user."""
    networks = []
    for used in rows.groups:
        clock.left()  # Hears Ctrl-C.
        networks.append(build_ties(rows, used))
    warn_of_emptied_lists(rows, networks)
    return networks


def build_ties(rows: Rows, used: Any) -> Ties:
    """Build the instance of all rows, or of a subset in time that follows its size alone.

    People are numbered by rising degree, then by lot, and ties by their (lower, higher) people.
    The solver sees only these numbers, so whichever of two equals it favors, the seed decides.
    """
    first, second, options = rows.first[used], rows.second[used], rows.options
    is_tie = (first >= 0) & (second >= 0) & (first != second)
    row, layer = (is_tie, None) if rows.layers is None else rows.layers.of(used, is_tie)
    if options.mutual and not rows.table.reading.undirected:
        kept = _returned(first[row], second[row], runs_both_ways(rows.table, used)[row], layer)
        row, layer = np.arange(len(first))[row][kept], None if layer is None else layer[kept]
        is_tie = np.bincount(row, minlength=len(first)) > 0
    first, second = first[is_tie], second[is_tie]

    if isinstance(used, slice):
        members = np.arange(len(rows.ids), dtype=np.int32)
    else:
        members, local = np.unique(np.concatenate([first, second]), return_inverse=True)
        first, second = local.astype(np.int32).reshape(2, -1)
    order, number = _number_by_degree(first, second, draw_lots(rows.ids, members, options.seed))
    person, first, second = members[order], number[first], number[second]
    ends = _distinct_pairs(first, second)
    tie = Network(len(person), ends).find_ties(np.minimum(first, second), np.maximum(first, second))
    del first, second

    row_tie = np.full(len(is_tie), -1, np.int32)
    row_tie[is_tie] = tie
    size, types, known, start = len(ends), options.types.count, None, None
    scale = add_weights(None if rows.weight is None else rows.weight[used][is_tie], tie, size)
    layers = None
    if rows.layers is not None and layer is not None:
        layers = layers_of(rows.layers.names, row_tie[row], layer, size, options.memory_limit)
        scale = Scale(layers.sizes) if rows.weight is None else scale
    allowed = np.full(size, every_type(types), np.uint64)
    if rows.allowed is not None:
        np.bitwise_and.at(allowed, tie, rows.allowed[used][is_tie])
    if rows.known is not None:
        known = known_of(rows.known._replace(code=rows.known.code[used]), row_tie, size, types)
    if rows.start is not None and (labels := rows.start[used][is_tie]).max(initial=-1) >= 0:
        start = np.full(size, -1, np.int8)
        np.maximum.at(start, tie, labels)
    network = Network(len(person), ends, None if layers is None else layers.words)
    instance = Instance(network, types, scale.units, allowed, options.problem, None, known, start)
    return Ties(rows, used, instance, scale, row_tie, person, layers)


def _distinct_pairs(first: Ids, second: Ids) -> Ids:
    """Return each pair once, with the lower person first, in order."""
    keys = pair_keys(first, second)
    keys.sort()
    is_new = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    keys = keys[is_new]
    return pairs_in(keys)


def _returned(first: Ids, second: Ids, both_ways: Flags, layer: Ids | None) -> Flags:
    """Tell for each row whether it or another of its layer runs the opposite way."""
    pairs, tie = np.unique(pair_keys(first, second), return_inverse=True)
    if layer is not None:
        pairs, tie = np.unique(tie * (layer.max(initial=0) + 1) + layer, return_inverse=True)
    upward, downward = np.zeros((2, len(pairs)), np.bool_)
    upward[tie[both_ways | (first < second)]] = True
    downward[tie[both_ways | (first > second)]] = True
    return (upward & downward)[tie]


def _number_by_degree(first: Ids, second: Ids, lots: np.ndarray) -> tuple[Ids, Ids]:
    """Return the people with a tie by rising degree and lot, and everyone's place in that order."""
    people = len(lots)
    degree = Network(people, _distinct_pairs(first, second)).degree
    by_lot = np.argsort(lots).astype(np.int32)
    order = by_lot[np.argsort(degree[by_lot], kind="stable")][people - np.count_nonzero(degree) :]
    number = np.empty(people, np.int32)
    number[order] = np.arange(len(order), dtype=np.int32)
    return order, number


def warn_of_emptied_lists(rows: Rows, networks: list[Ties]) -> None:
    """A row for each layer reads as "or" to its author, but a tie must satisfy all of its rows."""
    if rows.allowed is None:
        return
    emptied = []  # The first row of each tie that has no type left, though each row allows some.
    for ties in networks:
        is_emptied = np.append(ties.instance.allowed == 0, False)
        is_emptied[ties.row_tie[rows.allowed[ties.used] == 0]] = False
        found = np.flatnonzero(is_emptied[ties.row_tie])
        firsts = np.sort(found[np.unique(ties.row_tie[found], return_index=True)[1]])
        emptied += ties.positions[firsts].tolist()
    if emptied:
        pair = rows.user_ids([rows.first[emptied[0]], rows.second[emptied[0]]])
        rows.table.reading.warn_of(
            f"allowed leaves no type for {count(len(emptied), 'tie')}, such as that of "
            f"{' and '.join(map(show, pair))}: a tie takes only a type that all of its rows allow, "
            'and is weak otherwise. To allow any of them, list them all in each row, as in "1;2".'
        )
