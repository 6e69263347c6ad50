"""Change a labeling block by block.

A block holds the ties among its people. A strong tie that leaves it stays as it is, and strikes
its type from the lists of its rivals inside. So blocks cannot clash, whatever is done in them.
Each round divides afresh, so that border ties come to lie inside.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.blocks.bounding import FULL, Guide
from stc_toolkit.solver.blocks.extracting import instance_of, known_in, slots_of
from stc_toolkit.solver.blocks.whole import Round, Whole
from stc_toolkit.solver.budget import between, task_ticks
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan
from stc_toolkit.solver.rivals.circles import NONE
from stc_toolkit.solver.rivals.filling import completed
from stc_toolkit.solver.rivals.lookup import StrongTies
from stc_toolkit.solver.search.cooling import Search
from stc_toolkit.solver.search.preferences import prefer
from stc_toolkit.solver.search.starting import stay_near_start
from stc_toolkit.solver.tuning import COLD

SEARCHING_STREAM = 5002


class Job(NamedTuple):
    """A block, with its labels so far."""

    block: Instance
    labels: Labels
    hopeful: Flags  # By tie: whether a move should start from it.
    random: Bits
    turn: Round


class Rounds:
    """The search of one instance. Its `labels` change in place."""

    def __init__(self, whole: Whole, guide: Guide, instance: Instance, labels: Labels) -> None:
        self.whole, self.guide, self.instance, self.labels = whole, guide, instance, labels
        self._waited = np.zeros(len(labels), np.uint8)  # By tie: rounds since it lay inside.

    def run(self, is_over: Callable[[Labels], bool], clock: Clock) -> Labels:
        """Cool across the rounds. The last one also chooses among labelings of equal cost."""
        ticks = self.whole.ticks_per_tie * (1 - tuning.BOUND_SHARE)
        turns = self.whole.rounds(tuning.ROUNDS, ticks, clock)
        for turn, own in zip(turns, clock.shares([1] * len(turns)), strict=True):
            if clock.left() <= 0:
                break
            if is_over(self.labels):
                self._apply(_choose_among_equals, turn, clock)
                break
            self._apply(_conclude if turn is turns[-1] else _improve, turn, own)
        return self.labels

    def _apply(self, step: Callable[[Job, Clock], Labels], turn: Round, clock: Clock) -> None:
        whole, instance, labels = self.whole, self.instance, self.labels
        division = whole.divide(self._pull)
        is_cut = whole.by_tie(lambda ties: division.cuts(whole.network.ends[ties]), np.bool_)
        self._waited = (self._waited + 1) * is_cut
        border = StrongTies(instance, labels * is_cut, whole.threading)
        inner: dict[int, Ids] = {}

        def extract(number: int) -> Job:
            slots, _ = slots_of(whole.wedges, division, number)
            inner[number] = ties = whole.wedges.tie.take(slots)
            block = instance_of(instance, division, number, ties)
            known = instance.known and known_in(instance.known, ties, instance.types)
            block = replace(block, allowed=border.strike(ties, block.allowed)[0], known=known)
            random = random_state(whole.plan.seed, SEARCHING_STREAM, turn.number + 1, number)
            return Job(block, labels.take(ties), self.guide.hopeful.take(ties), random, turn)

        for number, changed in whole.map(step, extract, division, turn, clock):
            labels[inner.pop(number)] = changed

    def _pull(self, ties: slice) -> np.ndarray:
        pull = self.guide.strength[ties] * np.float32(tuning.PULL_OF_LIKELY / FULL)
        pull += (self.labels[ties] != 0) * np.float32(tuning.PULL_OF_STRONG)
        pull += self.guide.hopeful[ties] * np.float32(tuning.PULL_OF_ANY)
        return pull * (1 + np.float32(tuning.PULL_OF_WAITING) * self._waited[ties])


def _improve(job: Job, clock: Clock) -> Labels:
    """With a start, search afresh, but change the labels only where that clearly costs less."""
    if job.block.start is None:
        return _cool(job, *job.turn.span, clock)
    fresh = _cool(job, 0, 1, clock.within(clock.left() / 2))
    if np.array_equal(fresh, job.labels):
        return fresh
    effort = job.turn.pace(job.block, clock).budget / task_ticks(job.block.network.ties)
    plan = Plan(effort=effort, seed=int(job.random[0]))
    return stay_near_start(job.block, job.labels, fresh, plan, clock)


def _cool(job: Job, first: float, last: float, clock: Clock) -> Labels:
    """Go through one part of the way from hot to cold. The last keeps the best labels it sees."""
    active = job.block.contested
    if job.labels[active].all() or clock.left() <= 0:
        return job.labels
    search = Search(job.block, active, job.labels, job.random.copy())
    search.propose_only(np.flatnonzero(active & (job.hopeful | (job.labels != 0))))
    pace = job.turn.pace(job.block, clock)
    if last == 1:
        search.cool(between(tuning.TEMPERATURE, COLD, first), pace, 0.0)
        return completed(job.block, search.best, np.flatnonzero(active)).label
    for share, ticks in pace.slices(tuning.SLICES):
        search.step(between(tuning.TEMPERATURE, COLD, first + share * (last - first)), ticks)
    return search.current


def _choose_among_equals(job: Job, clock: Clock) -> Labels:
    """Weightless ties stay weak, or they could take a type that a border tie needs."""
    block = replace(job.block, allowed=np.where(job.block.contested, job.block.allowed, NONE))
    return prefer(block, job.labels, clock)


def _conclude(job: Job, clock: Clock) -> Labels:
    labels = _improve(job, clock.within(clock.left() * tuning.CONCLUDING_SHARE))
    return _choose_among_equals(job._replace(labels=labels), clock)
