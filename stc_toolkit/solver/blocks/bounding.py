"""Bound the cost block by block.

Each border tie's weight is split between its two blocks. Every labeling then costs what it costs
in the blocks together, so their bounds add up. A block holds all ties of its people, and as
settled ties those that close their triangles outside, so its rivals are the true ones.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver import costs
from stc_toolkit.solver.arrays import Bits, Ids, Weights
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.blocks.dividing import Division
from stc_toolkit.solver.blocks.extracting import closing_ties, ends_of, instance_of
from stc_toolkit.solver.blocks.whole import Whole
from stc_toolkit.solver.bounds.ascent import Ascent
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.tuning import HOPELESS, MEMBERS_PER_TIE

BOUNDING_STREAM = 5001
FULL = 128  # A tie's whole weight, or a wholly strong tie, in the bytes that outlive a block.

Bytes = NDArray[np.uint8]


class _Job(NamedTuple):
    block: Instance
    share: Bytes  # By tie: how much of its weight this block has.
    random: Bits
    ticks_per_tie: float
    wants_stars: bool


class _Priced(NamedTuple):
    bound: float
    cover: Bytes  # By tie, against its whole weight.
    strength: Bytes  # By tie: how strong the relaxation has it.
    stars: Stars | None
    ticks: float


class Bounding:
    """The passes over one division, and what they suggest to the search."""

    def __init__(self, whole: Whole, instance: Instance) -> None:
        self.whole, self.instance = whole, instance
        ties = instance.network.ties
        self.bound, self.work, self.done = 0.0, 0.0, 0.0
        self.strength = np.full(ties, FULL // 2, np.uint8)
        """By tie: how strong the relaxation has it, in the block that has it weaker."""
        self._cover = np.zeros((ties, 2), np.uint8)  # By end. An inner tie uses its first.
        self._share = np.empty(ties, np.uint8)  # By tie: what its first end gets.

    def is_hopeful(self, ties: Ids | slice) -> NDArray[np.bool_]:
        """Whether the stars leave these ties a chance to be strong."""
        cover = self._cover[ties]
        return cover[:, 0].astype(np.int16) + cover[:, 1] < FULL * (1 + HOPELESS)

    def run(self, ticks_per_tie: float, clock: Clock, wants_stars: bool = False) -> Iterator[Stars]:
        """Raise `bound`. If asked, yield each block's stars of the last pass."""
        count = self.whole.rounds_within(clock, len(tuning.PASSES))
        if count == 0:
            return
        division = self.whole.divide(lambda ties: 8 * self.whole.support(ties))
        self._split_by_rivals()
        passes = np.array(tuning.PASSES[-count:]) / sum(tuning.PASSES[-count:])
        for number, part in enumerate(passes):
            if number:
                self.whole.threading.map(self._split_by_cover, len(self._share))
            asked = number, ticks_per_tie * part, wants_stars and number == count - 1
            extract = partial(self._extract, division, *asked)
            own, bounds = clock.within(clock.left() * part / passes[number:].sum()), []
            self.strength[:], self._cover[:] = FULL, 0
            for ends, priced in self.whole.map(_price, extract, division, own):
                bounds.append(priced.bound)
                self._note(ends, priced)
                self.done += part / division.count
                if priced.stars is not None:
                    yield priced.stars._replace(member=ends[priced.stars.member] >> 1)
            self.bound = max(self.bound, costs.sum_down(bounds))

    def _note(self, ends: Ids, priced: _Priced) -> None:
        self._cover.ravel()[ends] = priced.cover[: len(ends)]
        ties = ends >> 1
        self.strength[ties] = np.minimum(self.strength[ties], priced.strength[: len(ends)])
        self.work += priced.ticks

    def _split_by_rivals(self) -> None:
        """Give most of a tie to the end with more ties for each triangle: its stars are larger."""
        network, triangles = self.whole.network, self.whole.triangles
        (start, _, tie), degree = network.adjacency, network.degree
        claim = np.empty(network.people, np.float32)

        def weigh(people: slice) -> None:
            first = start[people.start : people.stop + 1]
            sums = np.append(0, np.cumsum(triangles[tie[first[0] : first[-1]]], dtype=np.int64))
            mates = np.diff(sums[first - first[0]])
            claim[people] = degree[people] ** 2 / np.maximum(degree[people] + mates, 1)

        def split(ties: slice) -> None:
            one, other = claim[network.ends[ties]].T
            odds = np.clip(other / one, 0.01, 100) ** tuning.CLAIM_POWER
            self._set_share(ties, FULL / (1 + odds))

        self.whole.threading.map(weigh, network.people)
        self.whole.threading.map(split, network.ties)

    def _split_by_cover(self, ties: slice) -> None:
        """Give each end what its stars covered, and half of what is left or lacking."""
        one, other = self._cover[ties].astype(np.float32).T
        one, other = np.minimum(one, FULL), np.minimum(other, FULL)
        self._set_share(ties, (FULL + one - other) / 2)

    def _set_share(self, ties: slice, share: np.ndarray) -> None:
        least = tuning.LEAST_SHARE * FULL
        self._share[ties] = np.where(share > FULL - least, FULL, np.rint(share) * (share >= least))

    def _extract(
        self, division: Division, number: int, ticks_per_tie: float, wants_stars: bool, block: int
    ) -> tuple[Ids, _Job]:
        net, triangles = self.whole.wedges, self.whole.triangles
        inner, border = ends_of(net, division, block)
        share = np.where(border & 1, FULL - self._share[border >> 1], self._share[border >> 1])
        closes = triangles[border >> 1] > 0
        closing = closing_ties(net, border[closes & (share > 0)])
        is_needed = closes | (share > 0)
        ends = np.append(2 * inner, border[is_needed])
        shares = np.zeros(len(ends) + len(closing), np.uint8)
        shares[: len(inner)], shares[len(inner) : len(ends)] = FULL, share[is_needed]
        part = instance_of(self.instance, division, block, np.append(ends >> 1, closing))
        random = random_state(self.whole.plan.seed, BOUNDING_STREAM, number, block)
        return ends, _Job(part, shares, random, ticks_per_tie, wants_stars)


def share_of(weight: Weights, share: Bytes) -> Weights:
    """Return that many of FULL parts of each weight. Both ends' never add up to more.

    The larger part is rounded, and taking it from the weight is then exact.
    """
    larger = weight * (np.maximum(share, FULL - share) / FULL)
    return np.where(share > FULL // 2, larger, np.minimum(weight - larger, larger))


def _price(job: _Job, clock: Clock) -> _Priced:
    is_here = job.share > 0
    block = replace(
        job.block,
        weight=share_of(job.block.weight, job.share),
        allowed=job.block.allowed * is_here,
        required=None if job.block.required is None else job.block.required & is_here,
    )
    forced = block.weight[(block.allowed == 0) & (block.weight > 0)].tolist()
    cover, strength = np.zeros(len(is_here), np.uint8), np.full(len(is_here), FULL, np.uint8)
    live = block.contested
    if not live.any() or clock.left() <= 0:
        return _Priced(costs.sum_down(forced), cover, strength, None, 0.0)
    ascent = Ascent(block, live.astype(np.int32) - 1, job.random, MEMBERS_PER_TIE)
    pace = Pace(clock, job.ticks_per_tie * np.count_nonzero(live), clock.left())
    ascent.rise(pace, np.array([np.inf]))
    cover[live] = np.rint(np.clip((1 + ascent.surplus[live]) * job.share[live], 0, 255))
    strength[live] = np.rint(FULL * np.clip(ascent.level[live], 0, 1))
    stars = None
    if job.wants_stars:
        stars = ascent.stars()
        stars = stars.take(np.flatnonzero(np.diff(stars.first) > block.types).astype(np.int32))
    bound = costs.sum_down([*forced, float(ascent.bounds[0])])
    return _Priced(bound, cover, strength, stars, pace.spent)
