"""Bound the cost by one ascent on the whole network, whose stars are priced block by block.

A block holds all ties of its people, and as settled ties those that close their triangles
outside, so its rivals are the true ones. It keeps its stars from pass to pass. A border tie lies
in two blocks, which both start from its level and each make half of the change that they would
alone; its anchor moves only between passes (the alternating direction method of multipliers).
None of this needs to be exact: the bound is what all stars together prove, with the true weights.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import AHEAD, jit, prefetch
from stc_toolkit.solver import costs
from stc_toolkit.solver.arrays import Bits, Flags, Floats, Ids, Weights
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.blocks.dividing import Division, Grades
from stc_toolkit.solver.blocks.extracting import closing_ties, instance_of, slots_of
from stc_toolkit.solver.blocks.whole import Round, Whole
from stc_toolkit.solver.bounds.ascent import Ascent
from stc_toolkit.solver.bounds.coarse import greedy_stars, proved_by
from stc_toolkit.solver.bounds.stars import Stars, joined
from stc_toolkit.solver.budget import between
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.circles import NONE
from stc_toolkit.solver.tuning import FIRST_ANCHOR, HOPELESS, MEMBERS_PER_TIE

BOUNDING_STREAM = 5001
FULL = 128  # The strength of a tie that the relaxation has wholly strong.


class Guide(NamedTuple):
    """What the relaxation suggests to the search, by tie."""

    strength: Grades  # From 0 to FULL.
    hopeful: Flags  # Whether the stars leave it a chance to be strong.


class _Packed(NamedTuple):
    """Stars in the narrowest numbers, as those of all blocks are most of a run's memory."""

    sizes: np.ndarray
    member: np.ndarray
    price: Weights
    capacity: np.ndarray

    @classmethod
    def of(cls, stars: Stars) -> "_Packed":
        sizes, member = (
            values.astype(np.min_scalar_type(values.max(initial=0)))
            for values in (np.diff(stars.first), stars.member)
        )
        return cls(sizes, member, stars.price.copy(), stars.capacity.astype(np.int8))

    def unpacked(self) -> Stars:
        first = np.append(0, np.cumsum(self.sizes, dtype=np.int64))
        member, capacity = self.member.astype(np.int32), self.capacity.astype(np.int32)
        return Stars(first, member, self.price, capacity)


class _Pool(NamedTuple):
    """What outlives a pass in a block. Its stars number the ties by their position in `ties`."""

    ties: Ids  # The inner ones, those on the border, and those that only close triangles.
    inner: int
    own: int  # Inner and border ties.
    stars: _Packed


class _Job(NamedTuple):
    block: Instance
    inner: int
    level: Floats  # By own tie.
    stars: _Packed
    random: Bits
    turn: Round


class _Priced(NamedTuple):
    stars: _Packed
    level: Floats  # By own tie: the rise of its level. On the border, this block's half of it.
    covered: Floats  # By own tie: the rise of its cover, against its weight.
    ticks: float


class Bounding:
    """The passes over one division."""

    def __init__(self, whole: Whole, instance: Instance) -> None:
        self.whole, self.instance, self.work = whole, instance, 0.0
        self._level = np.full(instance.network.ties, FIRST_ANCHOR, np.float32)
        self._cover = np.zeros(instance.network.ties, np.float32)  # Against the weight.
        self._pools: dict[int, _Pool] = {}
        self._coarse: list[Stars] = []

    @property
    def done(self) -> float:
        return self.whole.done

    def run(self, ticks_per_tie: float, clock: Clock) -> None:
        """Under a time limit a coarse bound comes first, as the passes may not get as far."""
        if clock.limit < inf:
            self._coarse = list(greedy_stars(self.instance, self.whole.threading.check))
        if turns := self.whole.rounds(tuning.PASSES, ticks_per_tie, clock):
            division = self.whole.divide(lambda ties: tuning.PULL_IN_BOUND)
            for turn, own in zip(turns, clock.shares([1] * len(turns)), strict=True):
                self._price_blocks(division, turn, own)

    def guide(self) -> Guide:
        strength = self.whole.by_tie(lambda at: FULL * self._level[at].clip(0, 1) + 0.5, np.uint8)
        return Guide(strength, self._cover < 1 + HOPELESS)

    def stars(self) -> Iterator[Stars]:
        """Hand over each block's stars, in the whole network's tie numbers."""
        if self._coarse and proved_by(self._coarse, self.instance) > self._prove_by_blocks():
            yield from self._coarse
            return
        for block in sorted(self._pools):
            pool = self._pools.pop(block)
            yield pool.stars.unpacked()._replace(member=pool.ties[pool.stars.member])

    def prove(self) -> float:
        """Return what the stars prove. Ties with an empty list, in none, add their weight."""
        del self._level, self._cover  # The passes are over, and this is a run's peak of memory.
        instance = self.instance
        proved = max(proved_by(self._coarse, instance), self._prove_by_blocks())
        forced = instance.weight[(instance.allowed == 0) & (instance.weight > 0)]
        return costs.sum_down([proved, costs.sum_down(forced)])

    def _prove_by_blocks(self) -> float:
        """A block's share of a tie is what its stars cover, as far as those before left any."""
        left = self.instance.weak_cost.copy()
        bounds = [0.0]
        for _, (ties, _, own, stars) in sorted(self._pools.items()):
            bound, cover = stars.unpacked().bound(offered := left.take(ties[:own]))
            left[ties[:own]] = np.nextafter(np.maximum(offered - cover, 0), 0)
            bounds.append(bound)
        return costs.sum_down(bounds)

    def _price_blocks(self, division: Division, turn: Round, clock: Clock) -> None:
        whole, pools = self.whole, self._pools

        def moved_anchor(ties: slice) -> np.ndarray:
            """Inner ties are left at their anchor, as their block moves it many times."""
            pull = np.float32(_border_step(turn)) * (1 - self._cover[ties])
            is_cut = division.cuts(whole.network.ends[ties])
            return self._level[ties].clip(0, 1) + np.where(is_cut, pull, 0)

        def extract(block: int) -> _Job:
            if block not in pools:
                pools[block] = self._empty_pool(division, block)
            ties, inner, own, stars = pools[block]
            part = instance_of(self.instance, division, block, ties)
            part = replace(part, allowed=np.where(np.arange(len(ties)) < own, part.allowed, NONE))
            random = random_state(whole.plan.seed, BOUNDING_STREAM, turn.number, block)
            return _Job(part, inner, offered.take(ties[:own]), stars, random, turn)

        self._level[:] = offered = whole.by_tie(moved_anchor, np.float32)
        for block, priced in whole.map(_price, extract, division, turn, clock):
            pools[block] = pools[block]._replace(stars=priced.stars)
            _add_at(pools[block].ties, self._level, priced.level, self._cover, priced.covered)
            self.work += priced.ticks

    def _empty_pool(self, division: Division, block: int) -> _Pool:
        net = self.whole.wedges
        slots = slots_of(net, division, block)
        inner, border = map(net.tie.take, slots)
        closes = (self.whole.triangles.take(border) > 0) & self.instance.contested.take(border)
        ties = np.concatenate([inner, border, closing_ties(net, slots[1][closes])])
        return _Pool(ties, len(inner), len(inner) + len(border), _Packed.of(joined([])))


def _border_step(turn: Round) -> float:
    return between(*tuning.BORDER_STEPS, turn.span[1])


def _price(job: _Job, clock: Clock) -> _Priced:
    block, own = job.block, len(job.level)
    if not block.contested.any() or clock.left() <= 0:
        return _Priced(job.stars, np.zeros_like(job.level), np.zeros_like(job.level), 0.0)
    ascent = Ascent(block, block.contested.astype(np.int32) - 1, job.random, MEMBERS_PER_TIE)
    ascent.resume(job.stars.unpacked(), job.level, job.inner, 2 * _border_step(job.turn))
    before, pace = ascent.surplus[:own], job.turn.pace(block, clock)
    ascent.rise(pace, np.array([np.inf]), span=job.turn.span)
    level, covered = (
        values.clip(-1e9, 1e9).astype(np.float32)
        for values in (ascent.level[:own] - job.level, ascent.surplus[:own] - before)
    )
    level[job.inner :] /= 2
    return _Priced(_Packed.of(ascent.stars()), level, covered, pace.spent)


@jit
def _add_at(ties: Ids, level: Floats, rise: Floats, cover: Floats, covered: Floats) -> None:
    for k in range(len(rise)):
        soon = ties[min(k + AHEAD, len(rise) - 1)]
        prefetch(level, soon)
        prefetch(cover, soon)
        level[ties[k]] += rise[k]
        cover[ties[k]] += covered[k]
