"""One lower bound for STC+ and cluster editing, from stars whose leaves have no ties among them.

Each tie's weight is cut into shares, and each share lies in one star. A pair of leaves is charged
the smaller of their two shares, and no pair is charged more than the price in all. In any answer,
a star's weak ties pay their shares, and the ties that are added between its strong leaves pay for
all of those but the largest. So each star proves the sum of its shares, less the largest.

Without weights and at a price of 1, a tie is one share, and the bound is ties - stars.
"""

from math import frexp, ldexp
from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.runtime.compiled import counters, inline, jit, pointers, subroutine
from stc_toolkit.solver.arrays import Bits, Ids, Offsets, Weights
from stc_toolkit.solver.budget import between, slowdown
from stc_toolkit.solver.chance import draw, random_state
from stc_toolkit.solver.costs import round_up, sum_down
from stc_toolkit.solver.editing.problem import Problem, components

TEMPERATURES = (0.2, 0.08)  # In full shares. Hotter breaks up more stars, which takes longer.
TRIES = 4  # Stars that a share tries in a turn. More find a place sooner, and take longer.
MOST_LEAVES = 100  # Of a star. More raise the bound at a hub, and their pairs take longer.
SHARE_BITS = 36  # A full share is an integer of this size, so that charges add up exactly.
MOST_SHARES = 2**20  # Of one tie, or in the price, so that no charge overflows.
BYTES_PER_SHARE = 200  # Twice what one takes, which leaves room for the search.
SHARES_PER_TIE = (4, 100)  # At most, in large and in small networks. More serve heavy ties,
SMALL_SHARES = 300_000  # and take longer. A small network has no more than these in all.
STEP_TICKS, SLOWDOWN = 4.0, 0.2  # As measured. The second is a power of the size.
TRY_STEPS = 4  # What drawing a star takes, beside a step for each leaf.
TIED = 2**62  # The charge of two people who cannot be leaves of one star.


class Stars(NamedTuple):
    """A row for each share of the stars with two or more leaves, by star and falling share."""

    star: Ids = np.zeros(0, np.int32)
    center: Ids = np.zeros(0, np.int32)
    leaf: Ids = np.zeros(0, np.int32)
    share: Weights = np.zeros(0)

    def proved(self) -> Weights:
        """What each row adds to the bound: its share, unless that is its star's largest."""
        proved = self.share.copy()
        proved[np.diff(self.star, prepend=-1) > 0] = 0
        return proved


class _Rings(NamedTuple):
    """A star is a ring of shares. Charges are worked out for one person at a time, not stored."""

    start: Offsets  # As in Adjacency.
    neighbor: Ids
    first: Ids  # By slot: the shares of its tie run from `first` to `stop`.
    stop: Ids
    size: Offsets  # By share.
    leaf: Ids
    next: Ids
    charge: Offsets  # By person: that of their pair with the person in hand,
    charged_in: Offsets  # if this is the present turn.
    price: int
    random: Bits
    at: Any  # A `_tally`.


_tally = counters(person=np.int64, turn=np.int64, steps=np.int64)


class Packing:
    """Anneals the stars, so that there are few. `best` holds those with the highest `bound`."""

    def __init__(self, problem: Problem, seed: int, memory: int) -> None:
        self._network = network = problem.instance.network
        most = int(np.clip(SMALL_SHARES, *np.multiply(SHARES_PER_TIE, network.ties)))
        full, count = _cut(problem, max(network.ties, min(most, memory // BYTES_PER_SHARE)))
        self._power = SHARE_BITS - frexp(full)[1]
        self._full = int(ldexp(full, self._power))
        self._tie = tie = np.repeat(np.arange(network.ties, dtype=np.int32), count)
        first = np.append(0, np.cumsum(count)).astype(np.int32)
        weight = np.ldexp(np.minimum(problem.instance.weight, full * count), self._power)
        uncut = weight.astype(np.int64)[tie] - (np.arange(len(tie)) - first[tie]) * self._full
        start, neighbor, slot_tie = network.adjacency
        self._rings = _Rings(
            start,
            neighbor,
            first=first[slot_tie],
            stop=first[slot_tie + 1],
            size=np.minimum(uncut, self._full),
            leaf=network.ends[tie, 0],
            next=np.arange(len(tie), dtype=np.int32),
            charge=np.zeros(network.people, np.int64),
            charged_in=np.zeros(network.people, np.int64),
            price=int(ldexp(min(problem.price, full * MOST_SHARES), self._power)),
            random=random_state(seed, 1),
            at=_tally(),
        )
        self.best, self.bound = Stars(), 0.0

    def improve(self, ticks: float, clock: Clock) -> None:
        step_ticks = STEP_TICKS * slowdown(len(self._tie), SLOWDOWN)
        for done, work in Pace(clock, ticks).slices():
            temperature = between(*TEMPERATURES, done) * self._full
            _anneal(self._rings, temperature, int(work / step_ticks))
        stars = self._stars()
        if (bound := sum_down(stars.proved().tolist())) > self.bound:
            self.best, self.bound = stars, bound

    def _stars(self) -> Stars:
        rings, (lesser, greater) = self._rings, self._network.ends[self._tie].T  # By degree.
        leaf = np.where(rings.next == np.arange(len(lesser)), lesser, rings.leaf)
        center = np.where(leaf == lesser, greater, lesser)
        star = components(
            len(leaf), np.column_stack([np.arange(len(leaf), dtype=np.int32), rings.next])
        )
        # Leaves with one share and no other tie are in nobody's way, however many they are.
        is_free = (self._network.degree[leaf] == 1) & (np.bincount(leaf)[leaf] == 1)
        star = np.where(np.bincount(star, ~is_free)[star] == 0, len(star) + center, star)
        rows = np.lexsort((-rings.size, star))
        rows = rows[np.bincount(star)[star[rows]] > 1]
        number = np.cumsum(np.diff(star[rows], prepend=-1) > 0, dtype=np.int32) - 1
        return Stars(number, center[rows], leaf[rows], np.ldexp(rings.size[rows], -self._power))


def _cut(problem: Problem, most: int) -> tuple[float, Offsets]:
    """Choose the size of a full share, and each tie's number of shares: about `most` in all."""
    network, weight = problem.instance.network, problem.instance.weight
    typical = float(np.quantile(weight[weight > 0], 0.25, method="lower"))
    full = min(problem.price, max(typical, float(round_up(problem.unit, weight.sum() / most))))
    meetings = network.degree[network.ends].sum(axis=1) - 2  # Each has one price to charge.
    count = np.ceil(np.minimum(weight, meetings * problem.price) / full).clip(max=MOST_SHARES)
    while count.sum() > most:
        count = count.clip(max=max(1, count.max() * 3 // 4))
    return full, count.astype(np.int64)


@jit
def _anneal(arrays: _Rings, temperature: float, steps: int) -> None:
    """In turn, each person tries to be a leaf of other stars, with each share of each tie."""
    rings = pointers(arrays)
    at = rings.at
    at.steps = 0
    while at.steps < steps:
        person, at.person = at.person, (at.person + 1) % len(arrays.charge)
        at.turn += 1
        _add_charge(rings, person, TIED)
        for slot in range(rings.start[person], rings.start[person + 1]):
            _add_charge(rings, rings.neighbor[slot], TIED)
            for share in range(rings.first[slot], rings.stop[slot]):
                if rings.leaf[share] == person:
                    _charge_star(rings, share, 1)
        for slot in range(rings.start[person], rings.start[person + 1]):
            for share in range(rings.first[slot], rings.stop[slot]):
                _move(rings, share, person, rings.neighbor[slot], temperature)
        at.steps += TRY_STEPS


@inline
def _move(rings: _Rings, share: int, person: int, center: int, temperature: float) -> None:
    """Let a share join a star at `center` that has room for it, or else stand alone."""
    host, gain = _find_star(rings, share, center)
    allowed_loss = -temperature * np.log((draw(rings.random, 1 << 30) + 1) / (1 << 30))
    if host < 0 and allowed_loss < rings.size[share]:
        return
    before, largest = share, 0
    while rings.next[before] != share:
        before = rings.next[before]
        largest = max(largest, rings.size[before])
        rings.at.steps += 1
    if min(rings.size[share], largest) - gain > allowed_loss:
        return
    if rings.leaf[share] == person:
        _charge_star(rings, share, -1)
    rings.next[before], rings.next[share], rings.leaf[share] = rings.next[share], share, person
    if host >= 0:
        rings.next[share], rings.next[host] = rings.next[host], share
        _charge_star(rings, share, 1)


@inline
def _find_star(rings: _Rings, share: int, center: int) -> tuple[int, int]:
    """Return a share of a star that this one may join, or -1, and what the bound would gain."""
    low, high = rings.start[center], rings.start[center + 1]
    slot = low + draw(rings.random, high - low)
    for _ in range(min(TRIES, high - low)):
        slot = slot + 1 if slot + 1 < high else low
        rings.at.steps += TRY_STEPS
        shares = rings.stop[slot] - rings.first[slot]
        if shares == 0 or _charge(rings, rings.neighbor[slot]) >= rings.price:
            continue
        host = rings.first[slot] + draw(rings.random, shares)
        if rings.next[host] == host:  # A share that is alone may have either end as its center.
            rings.leaf[host] = rings.neighbor[slot]
        gain = _gain(rings, share, host) if rings.leaf[host] != center else 0
        if gain > 0:
            return host, gain
    return -1, 0


@inline
def _gain(rings: _Rings, share: int, host: int) -> int:
    """What the host's star would prove more with this share, or 0 if it has no room for it."""
    other, gain = host, 0
    for _ in range(MOST_LEAVES - 1):
        rings.at.steps += 1
        smaller = min(rings.size[share], rings.size[other])
        if _charge(rings, rings.leaf[other]) + smaller > rings.price:
            break
        other, gain = rings.next[other], max(gain, smaller)
        if other == host:
            return gain
    return 0


@subroutine
def _charge_star(rings: _Rings, share: int, sign: int) -> None:
    """Add or take back the charges between a share of the person in hand and the other leaves."""
    other = rings.next[share]
    while other != share:
        _add_charge(rings, rings.leaf[other], sign * min(rings.size[share], rings.size[other]))
        other = rings.next[other]


@inline
def _charge(rings: _Rings, other: int) -> int:
    return rings.charge[other] if rings.charged_in[other] == rings.at.turn else 0


@inline
def _add_charge(rings: _Rings, other: int, amount: int) -> None:
    rings.charge[other], rings.charged_in[other] = _charge(rings, other) + amount, rings.at.turn
    rings.at.steps += 1
