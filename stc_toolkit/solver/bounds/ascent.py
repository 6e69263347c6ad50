"""Raise a lower bound for each component, by proximal coordinate ascent on star prices.

A round moves the anchor, settles the stars, adds new ones, settles all again, drops those without
a price, and works out the bound. It can pause anywhere, so that the clock is heard.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Pace
from stc_toolkit.runtime.compiled import counters, jit, pointers
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Weights
from stc_toolkit.solver.bounds.crowds import add_crowds, tabulate
from stc_toolkit.solver.bounds.finding import Candidates, find_stars, new_candidates
from stc_toolkit.solver.bounds.pool import LEFT_OUT, REQUIRED, Relaxation, move_anchor, settle, tidy
from stc_toolkit.solver.bounds.stars import Stars, new_tally, prove_bounds
from stc_toolkit.solver.budget import between, slowdown
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import NONE, Rivals
from stc_toolkit.solver.rivals.growing import Growth, new_growth

ANCHOR, FIRST_SWEEP, FINDING, SECOND_SWEEP, TIDY = range(5)
SPARE_MEMBERS, MEMBERS_PER_STAR = 4096, 8

# The stars in use and the steps done; the phase, its next star or person, and the people seen;
# the ties whose anchor moves; the rounds done.
_COUNTERS = "stars", "work", "phase", "star", "person", "seen", "moving", "rounds"
_position = counters(**dict.fromkeys(_COUNTERS, np.int64))


class _Stretch(NamedTuple):
    """Where some rounds began: the share of the pace, the rounds done, and the last one's bound."""

    share: float
    rounds: int
    bound: float


class Ascent:
    """A pool of stars on the ties whose `component` is 0 or more, with `room` members for each."""

    def __init__(self, instance: Instance, component: Ids, random: Bits, room: int) -> None:
        network = instance.network
        ties, degree = network.ties, int(network.degree.max())
        members = room * ties + degree + SPARE_MEMBERS
        most = members // MEMBERS_PER_STAR
        self._stars = Stars(
            np.zeros(most + 1, np.int64),
            np.empty(members, np.int32),
            np.empty(most),
            np.empty(most, np.int32),
        )
        self._ties = Relaxation(
            weight=instance.weak_cost,
            allowed=np.where(component >= 0, instance.allowed, NONE),
            cover=np.zeros(ties),
            level=np.full(ties, tuning.FIRST_ANCHOR),
            gain=np.zeros(ties),
            star_level=np.empty(degree + 1),
            star_gain=np.empty(degree + 1),
            mean_weight=instance.mean_weight,
            at=_position(),
        )
        self._net, self._component, self._types = rivals_of(instance), component, instance.types
        self._ties.at.moving = ties
        self._tally = new_tally(int(component.max()) + 1)
        finding = new_candidates(network, self._stars, random), new_growth(network)
        self._state = self._net, self._stars, self._ties, *finding, component, self._tally

    @property
    def bounds(self) -> Weights:
        """The best bound so far on each component, not rounded."""
        return self._tally["best"]

    @property
    def level(self) -> Weights:
        """For each tie, about 1 or more if the relaxation has it strong, and 0 or less if weak."""
        return self._ties.level

    @property
    def surplus(self) -> Weights:
        """For each tie, how far its cover is above its weight, as a share of the weight."""
        return self._ties.cover / np.maximum(self._ties.weight, 1e-280) - 1

    def stars(self) -> Stars:
        """The stars as they are now. They share memory with the pool, until it next rises."""
        (first, member, price, capacity), count = self._stars, self._ties.at.stars
        return Stars(first[: count + 1], member[: first[count]], price[:count], capacity[:count])

    def resume(self, stars: Stars, level: np.ndarray, moving: int, step_size: float) -> None:
        """Go on from earlier stars, and the levels of the first ties.

        The ties from `moving` on keep their anchor, and this step size.
        """
        ties, held = self._ties, slice(moving, None)
        pool, count = self._stars, len(stars.price)
        pool.first[: count + 1], pool.member[: len(stars.member)] = stars.first, stars.member
        pool.price[:count], pool.capacity[:count] = stars.price, stars.capacity
        ties.level[: len(level)] = level
        ties.level[held][ties.weight[held] == np.inf] = REQUIRED
        ties.level[ties.allowed == 0] = LEFT_OUT
        ties.gain[held] = step_size / ties.weight[held].clip(1e-290, 1e9 * ties.mean_weight)
        ties.cover[:] = stars.bound(ties.weight)[1]
        ties.at.stars, ties.at.moving = count, moving

    def start_from(self, stars: Stars) -> None:
        """Begin with these stars, and count what they prove."""
        ties = self._ties
        self.resume(stars, ties.level[:0], len(ties.level), 0.0)
        prove_bounds(stars, len(stars.price), ties.weight, self._component, ties.cover, self._tally)

    def keep_only(self, active: Flags) -> None:
        """Spend no more work on the other ties, which must be whole components."""
        self._ties.allowed[~active] = 0

    def rise(
        self,
        pace: Pace,
        enough: Weights,
        with_crowds: bool = False,
        span: tuple[float, float] = (0, 1),
        may_stall: bool = False,
    ) -> bool:
        """Work until the pace ends, or until each component's bound is `enough`. Say which.

        The step size goes through the `span` of its range. If it `may_stall`, the work also ends
        once a stretch of rounds has hardly narrowed the gap.
        """
        at = self._ties.at
        due = at.work
        stretch = _Stretch(tuning.CROWDS_FROM if with_crowds else 0.0, at.rounds, -np.inf)
        step_ticks = tuning.ASCENT_TICKS * slowdown(len(self.level), tuning.ASCENT_SLOWDOWN)
        crowds, most = None, pace.ticks / tuning.TICKS_PER_SUBSET
        if with_crowds:
            crowds = tabulate(self._net, self._ties.allowed, self._component, self._types, most)
        for share, ticks in pace.slices():
            if crowds and share > tuning.CROWDS_FROM and at.work <= due + ticks / step_ticks:
                add_crowds(self._stars, self._ties, crowds)
            due += int(ticks / step_ticks) + 1
            step_size = between(*tuning.STEP_SIZES, span[0] + share * (span[1] - span[0]))
            if _advance(*self._state, enough, step_size, due):
                return True
            is_long = share - stretch.share >= tuning.STRETCH_SHARE
            if may_stall and is_long and at.rounds - stretch.rounds >= tuning.STRETCH_ROUNDS:
                before, stretch = stretch.bound, _Stretch(share, at.rounds, self._latest_bound())
                if self._has_stalled(min(before, stretch.bound), enough):
                    break
        if at.phase == ANCHOR:
            return False
        at.phase = TIDY  # Ends the round, so that the bound counts all of the work.
        return _advance(*self._state, enough, 0.0, 0)

    def _latest_bound(self) -> float:
        """What the last round proved, which is below the best while the steps are small."""
        return float((self._tally["earned"] - self._tally["paid"]).sum())

    def _has_stalled(self, lowest: float, enough: Weights) -> bool:
        """Within one tie of a proof, the search has little left to find, so the ascent goes on."""
        gap = np.maximum(enough - self.bounds, 0).sum()
        return gap > self._ties.mean_weight and self.bounds.sum() - lowest < tuning.LEAST_RISE * gap


@jit
def _advance(
    rivals: Rivals,
    pool: Stars,
    relaxation: Relaxation,
    candidates: Candidates,
    star_growth: Growth,
    component: Ids,
    tally: np.ndarray,
    enough: Weights,
    step_size: float,
    due: int,
) -> bool:
    """Go on with the rounds until `due` steps are done. Return whether all bounds are enough."""
    net, stars, ties, at = pointers(rivals), pointers(pool), pointers(relaxation), relaxation.at
    ends, growth, people = pointers(candidates), pointers(star_growth), len(rivals.start) - 1
    while at.work < due or at.phase == TIDY:
        if at.phase == ANCHOR:
            move_anchor(ties, at.moving, step_size)
            at.phase, at.star, at.seen = FIRST_SWEEP, 0, 0
        elif at.phase == FINDING:
            has_room = find_stars(net, stars, ties, ends, growth, at.person)
            at.person, at.seen = at.person + 1 if at.person + 1 < people else 0, at.seen + 1
            if at.seen == people or not has_room:
                at.phase, at.star = SECOND_SWEEP, 0
        elif at.phase == TIDY:
            tidy(stars, ties)
            prove_bounds(pool, at.stars, relaxation.weight, component, relaxation.cover, tally)
            at.phase, at.work, is_enough = ANCHOR, at.work + len(component) + len(tally), True
            at.rounds += 1
            for k in range(len(tally)):
                is_enough &= tally[k].best >= enough[k]
            if is_enough:
                return True
        elif at.star < at.stars:
            settle(stars, ties, at.star)
            at.star += 1
        else:
            at.phase += 1
    return False
