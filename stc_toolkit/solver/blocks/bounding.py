"""Bound the cost by one ascent on the whole network, whose stars are priced block by block.

A block holds all ties of its people, and as settled ties those that close their triangles
outside, so its rivals are the true ones. It keeps its stars from pass to pass. A border tie lies
in two blocks, which both start from its level and each make half of the change that they would
alone; its anchor moves only between passes (the alternating direction method of multipliers).
None of this needs to be exact: the bound is what all stars together prove, with the true weights.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver import costs
from stc_toolkit.solver.arrays import Bits, Flags, Ids
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.blocks.dividing import Division
from stc_toolkit.solver.blocks.extracting import closing_ties, ends_of, instance_of
from stc_toolkit.solver.blocks.whole import Whole
from stc_toolkit.solver.bounds.ascent import Ascent
from stc_toolkit.solver.bounds.stars import Stars, joined
from stc_toolkit.solver.budget import between
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.tuning import FIRST_ANCHOR, HOPELESS, MEMBERS_PER_TIE

BOUNDING_STREAM = 5001
FULL = 128  # The strength of a tie that the relaxation has wholly strong.

Floats = NDArray[np.float32]


class Guide(NamedTuple):
    """What the relaxation suggests to the search, by tie."""

    strength: NDArray[np.uint8]  # From 0 to FULL.
    hopeful: Flags  # Whether the stars leave it a chance to be strong.

    @classmethod
    def blank(cls, ties: int) -> "Guide":
        return cls(np.full(ties, FULL // 2, np.uint8), np.ones(ties, np.bool_))


class _Pool(NamedTuple):
    """What outlives a pass in a block. Its stars number the ties by their position in `ties`."""

    ties: Ids  # The inner ones, those on the border, and those that only close triangles.
    inner: int
    own: int  # Inner and border ties.
    stars: Stars


class _Job(NamedTuple):
    block: Instance
    inner: int
    level: Floats  # By own tie.
    stars: Stars
    span: tuple[float, float]  # The part of the whole ascent that this pass is.
    random: Bits
    ticks_per_tie: float


class _Priced(NamedTuple):
    stars: Stars
    level: Floats  # By own tie.
    covered: Floats  # By own tie: the rise of its cover, against its weight.
    ticks: float


class Bounding:
    """The passes over one division."""

    def __init__(self, whole: Whole, instance: Instance) -> None:
        self.whole, self.instance = whole, instance
        self.work, self.done = 0.0, 0.0
        self._level = np.full(instance.network.ties, FIRST_ANCHOR, np.float32)
        self._cover = np.zeros(instance.network.ties, np.float32)  # Against the weight.
        self._pools: dict[int, _Pool] = {}

    def run(self, ticks_per_tie: float, clock: Clock) -> None:
        whole = self.whole
        count = whole.rounds_within(clock, tuning.PASSES)
        if count == 0:
            return
        division = whole.divide(lambda ties: 8 * whole.support(ties))
        for number in range(count):
            span = number / count, (number + 1) / count
            whole.threading.map(partial(self._move_anchor, division, span), len(self._level))
            offered = self._level.copy()
            extract = partial(self._extract, division, offered, number, span, ticks_per_tie / count)
            own = clock.within(clock.left() / (count - number))
            for block, priced in whole.map(_price, extract, division, own):
                self._note(block, priced, offered)
                self.done += 1 / (count * division.blocks)

    def guide(self) -> Guide:
        strength = (FULL * self._level.clip(0, 1) + 0.5).astype(np.uint8)
        return Guide(strength, self._cover < 1 + HOPELESS)

    def stars(self) -> Iterator[Stars]:
        """Hand over each block's stars, in the whole network's tie numbers."""
        for block in sorted(self._pools):
            pool = self._pools.pop(block)
            yield pool.stars._replace(member=pool.ties[pool.stars.member])

    def prove(self) -> float:
        """Return what the stars prove. Ties with an empty list are in none, and add their weight.

        A block's share of a tie is what its stars cover, as far as the blocks before left any.
        """
        instance, left = self.instance, self.instance.weak_cost.copy()
        bounds = [0.0]
        for _, (ties, _, own, stars) in sorted(self._pools.items()):
            bound, cover = stars.bound(offered := left[ties[:own]])
            left[ties[:own]] = np.nextafter(np.maximum(offered - cover, 0), 0)
            bounds.append(bound)
        forced = instance.weight[(instance.allowed == 0) & (instance.weight > 0)]
        return costs.sum_down([max(0.0, costs.sum_down(bounds)), costs.sum_down(forced)])

    def _move_anchor(self, division: Division, span: tuple[float, float], ties: slice) -> None:
        """Inner ties are left at their anchor, as their block moves it many times."""
        is_cut = division.cuts(self.whole.network.ends[ties])
        pull = np.float32(_border_step(span)) * (1 - self._cover[ties])
        self._level[ties] = self._level[ties].clip(0, 1) + is_cut * pull

    def _extract(
        self,
        division: Division,
        offered: Floats,
        number: int,
        span: tuple[float, float],
        ticks_per_tie: float,
        block: int,
    ) -> tuple[int, _Job]:
        if block not in self._pools:
            inner, border = ends_of(self.whole.wedges, division, block)
            closes = (self.whole.triangles[border >> 1] > 0) & self.instance.contested[border >> 1]
            ties = np.concatenate(
                [inner, border >> 1, closing_ties(self.whole.wedges, border[closes])]
            )
            self._pools[block] = _Pool(ties, len(inner), len(inner) + len(border), joined([]))
        ties, inner_count, own, stars = self._pools[block]
        part = instance_of(self.instance, division, block, ties)
        part = replace(part, allowed=part.allowed * (np.arange(len(ties)) < own))
        random = random_state(self.whole.plan.seed, BOUNDING_STREAM, number, block)
        return block, _Job(
            part, inner_count, offered[ties[:own]], stars, span, random, ticks_per_tie
        )

    def _note(self, block: int, priced: _Priced, offered: Floats) -> None:
        self._pools[block] = pool = self._pools[block]._replace(stars=priced.stars)
        inner, border = pool.ties[: pool.inner], pool.ties[pool.inner : pool.own]
        self._level[inner] = priced.level[: pool.inner]
        self._level[border] += (priced.level[pool.inner :] - offered[border]) / 2
        self._cover[pool.ties[: pool.own]] += priced.covered
        self.work += priced.ticks


def _border_step(span: tuple[float, float]) -> float:
    return between(*tuning.BORDER_STEPS, span[1])


def _price(job: _Job, clock: Clock) -> _Priced:
    block, own = job.block, len(job.level)
    if not block.contested.any() or clock.left() <= 0:
        return _Priced(job.stars, job.level, np.zeros(own, np.float32), 0.0)
    ascent = Ascent(block, block.contested.astype(np.int32) - 1, job.random, MEMBERS_PER_TIE)
    ascent.resume(job.stars, job.level, job.inner, 2 * _border_step(job.span))
    before = ascent.surplus[:own]
    pace = Pace(clock, job.ticks_per_tie * block.contested.sum(), clock.left())
    ascent.rise(pace, np.array([np.inf]), span=job.span)
    level, covered = (
        values.clip(-1e9, 1e9).astype(np.float32)
        for values in (ascent.level[:own], ascent.surplus[:own] - before)
    )
    return _Priced(joined([ascent.stars()]), level, covered, pace.spent)
