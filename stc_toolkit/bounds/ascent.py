"""Raise a lower bound for each component, by proximal coordinate ascent on star prices."""

import numpy as np

from stc_toolkit.bounds.pool import BUCKETS, STARS, WORK, Pool, advance
from stc_toolkit.model.arrays import Bits, Flags, Ids, Weights
from stc_toolkit.model.instance import Instance
from stc_toolkit.model.pace import Pace, between, slowdown
from stc_toolkit.model.stars import Stars, new_tally
from stc_toolkit.model.wedges import wedges_of

TICKS_PER_STEP = 3.3
SLOWDOWN = 0.17
STEP_SIZES = (0.2, 8.0)  # Small steps find the shape of x, and large ones make the prices exact.
FIRST_ANCHOR = 0.3

MEMBERS_PER_TIE = 16  # The room in the pool. An eighth as many stars fit.
SPARE_MEMBERS = 4096


class Ascent:
    """A pool of stars on the ties whose `component` is 0 or more."""

    def __init__(
        self, instance: Instance, component: Ids, random: Bits, room: int = MEMBERS_PER_TIE
    ) -> None:
        self._net = wedges_of(instance)
        ties, people = instance.network.ties, instance.network.people
        components, degree = int(component.max()) + 1, int(instance.network.degree.max())
        weight = instance.stakes
        members = room * ties + degree + SPARE_MEMBERS
        self._pool = Pool(
            first=np.zeros(members // 8 + 1, np.int64),
            member=np.empty(members, np.int32),
            price=np.empty(members // 8),
            capacity=np.empty(members // 8, np.int32),
            weight=weight,
            softness=1 / np.clip(weight, 1e-290, 1e9 * instance.mean_weight),
            level=np.full(ties, FIRST_ANCHOR),
            gain=np.zeros(ties),
            cover=np.zeros(ties),
            allowed=instance.allowed * (component >= 0),
            component=component,
            bound=np.zeros(components),
            enough=np.zeros(components),
            tally=new_tally(components),
            levels=np.empty(degree + 1),
            gains=np.empty(degree + 1),
            bucket=np.empty(degree, np.int32),
            order=np.empty(degree, np.int32),
            counts=np.empty(BUCKETS + 2, np.int32),
            blocked=np.empty(degree // 64 + 1, np.uint64),
            stamp=np.zeros(people, np.int64),
            used=np.zeros(people, np.int64),
            random=random,
            cursor=np.zeros(7, np.int64),
            mean_weight=instance.mean_weight,
        )

    @property
    def bounds(self) -> Weights:
        """The best bound so far on each component, not rounded."""
        return self._pool.bound

    @property
    def level(self) -> Weights:
        """For each tie, about 1 or more if the relaxation has it strong, and 0 or less if weak."""
        return self._pool.level

    @property
    def surplus(self) -> Weights:
        """For each tie, how far its cover is above its weight, as a share of the weight."""
        return self._pool.cover / np.maximum(self._pool.weight, 1e-300) - 1

    def stars(self) -> Stars:
        """The stars as they are now. They share memory with the pool, until it next rises."""
        pool, count = self._pool, self._pool.cursor[STARS]
        first = pool.first[: count + 1]
        return Stars(first, pool.member[: first[-1]], pool.price[:count], pool.capacity[:count])

    def keep_only(self, active: Flags) -> None:
        """Spend no more work on the other ties, which must be whole components."""
        self._pool.allowed[~active] = 0

    def rise(self, pace: Pace, enough: Weights) -> bool:
        """Work until the pace ends, or until each component's bound is `enough`. Say which."""
        pool, owed = self._pool, 0
        step_ticks = TICKS_PER_STEP * slowdown(len(pool.level), SLOWDOWN)
        pool.enough[:] = enough
        for share, ticks in pace.slices():
            owed += int(ticks / step_ticks) + 1
            if owed > 0:
                before = pool.cursor[WORK]
                if advance(self._net, pool, between(*STEP_SIZES, share), owed):
                    return True
                owed -= int(pool.cursor[WORK] - before)
        return advance(self._net, pool, 0.0, 0)
