"""Change a labeling block by block.

A block holds the ties among its people. A strong tie that leaves it stays as it is, and strikes
its type from the lists of its rivals inside. So blocks cannot clash, whatever is done in them.
Each round divides afresh, so that border ties come to lie inside.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.blocks.bounding import FULL, Guide
from stc_toolkit.solver.blocks.extracting import instance_of, slots_of, with_known
from stc_toolkit.solver.blocks.whole import Whole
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
    ticks_per_tie: float


Step = Callable[[Job, Clock], Labels]
"""Returns valid labels of a block. It must be picklable."""


class Rounds:
    """Applies steps to all blocks of `labels`, which change in place."""

    def __init__(self, whole: Whole, guide: Guide, instance: Instance, labels: Labels) -> None:
        self.whole, self.guide, self.instance, self.labels = whole, guide, instance, labels
        self.done = 0.0
        """The rounds that are over, in part too."""
        self._waited = np.zeros(len(labels), np.uint8)  # By tie: rounds since it lay inside.
        self._number = 0

    def apply(self, step: Step, ticks_per_tie: float, clock: Clock) -> None:
        whole, instance, labels = self.whole, self.instance, self.labels
        division, on_border = whole.divide(self._pull), np.empty_like(labels)
        self._number += 1

        def hold_border(ties: slice) -> None:
            is_cut = division.cuts(whole.network.ends[ties])
            on_border[ties] = np.where(is_cut, labels[ties], 0)
            self._waited[ties] = np.where(is_cut, self._waited[ties] + 1, 0)

        whole.threading.map(hold_border, len(labels))
        border = StrongTies(instance, on_border, whole.threading)

        def extract(number: int) -> tuple[Ids, Job]:
            ties = whole.wedges.tie.take(slots_of(whole.wedges, division, number)[0])
            block = with_known(instance_of(instance, division, number, ties), instance.known, ties)
            block = replace(block, allowed=border.strike(ties, block.allowed)[0])
            random = random_state(whole.plan.seed, SEARCHING_STREAM, self._number, number)
            hopeful = self.guide.hopeful.take(ties)
            return ties, Job(block, labels.take(ties), hopeful, random, ticks_per_tie)

        for ties, changed in whole.map(step, extract, division, clock):
            labels[ties] = changed
            self.done += 1 / division.blocks

    def _pull(self, ties: slice) -> np.ndarray:
        is_strong = self.labels[ties] != 0
        pull = self.guide.strength[ties] * np.float32(tuning.PULL_OF_LIKELY / FULL)
        pull += is_strong * np.float32(tuning.PULL_OF_STRONG)
        pull += self.guide.hopeful[ties] * np.float32(tuning.PULL_OF_ANY)
        pull *= 1 + np.float32(tuning.PULL_OF_WAITING) * self._waited[ties]
        return 2 * pull * self.whole.support(ties)


def cool(first: float, last: float, job: Job, clock: Clock) -> Labels:
    """Go through one part of the way from hot to cold. The last keeps the best labels it sees."""
    if (search := _search(job, clock)) is None:
        return job.labels
    pace = _pace(job, clock)
    if last == 1:
        search.cool(between(tuning.TEMPERATURE, COLD, first), pace, 0.0)
        return completed(job.block, search.best, np.flatnonzero(job.block.contested)).label
    for share, ticks in pace.slices(tuning.SLICES):
        search.step(between(tuning.TEMPERATURE, COLD, first + share * (last - first)), ticks)
    return search.current


def improve_near(job: Job, clock: Clock) -> Labels:
    """Search afresh, but change the labels only where that clearly lowers the cost."""
    fresh = cool(0, 1, job, clock.within(clock.left() / 2))
    if np.array_equal(fresh, job.labels):
        return fresh
    effort = _pace(job, clock).budget / task_ticks(job.block.network.ties)
    plan = Plan(effort=effort, seed=int(job.random[0]))
    return stay_near_start(job.block, job.labels, fresh, plan, clock)


def choose_among_equals(job: Job, clock: Clock) -> Labels:
    """Weightless ties stay weak, or they could take a type that a border tie needs."""
    block = replace(job.block, allowed=np.where(job.block.contested, job.block.allowed, NONE))
    return prefer(block, job.labels, clock)


def conclude(step: Step, job: Job, clock: Clock) -> Labels:
    labels = step(job, clock.within(clock.left() * tuning.CONCLUDING_SHARE))
    return choose_among_equals(job._replace(labels=labels), clock)


def _search(job: Job, clock: Clock) -> Search | None:
    active = job.block.contested
    if job.labels[active].all() or clock.left() <= 0:
        return None
    search = Search(job.block, active, job.labels, job.random.copy())
    search.propose_only(np.flatnonzero(active & (job.hopeful | (job.labels != 0))))
    return search


def _pace(job: Job, clock: Clock) -> Pace:
    return Pace(clock, job.ticks_per_tie * np.count_nonzero(job.block.contested), clock.left())
