"""Label many networks on all cores. Each gets the labels that it would get alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import inf
from time import time
from typing import NamedTuple

from stc_toolkit.ingest.known import Known
from stc_toolkit.model.instance import Instance
from stc_toolkit.model.network import Network
from stc_toolkit.model.pace import Clock
from stc_toolkit.model.workers import Processes, map_tasks
from stc_toolkit.pipeline.budget import lane_ticks, plan_memory
from stc_toolkit.pipeline.plan import Plan, Solution
from stc_toolkit.pipeline.stages import label_network

BATCH_TICKS = 100e6
PYTHON_TICKS = 1.5e6  # What a network takes beside its lanes.
PROCESSES_FROM = 1500  # Tiny networks mostly run Python, so threads would wait for each other.
PROCESS_BYTES = 400e6


class Problem(NamedTuple):
    instance: Instance
    known: Known | None

    @property
    def ticks(self) -> float:
        return lane_ticks(self.instance.network.ties) + PYTHON_TICKS


class _Batch(NamedTuple):
    """Networks that one worker labels in turn, and the time that they may take together."""

    numbers: list[int]
    problems: list[Problem]
    seconds: float


class _Ledger:
    """Shares the time out by the work that each network is due, and counts what is done."""

    def __init__(self, problems: Sequence[Problem], clock: Clock) -> None:
        self.problems, self.clock = problems, clock
        self.total = self.waiting = sum(problem.ticks for problem in problems)
        self.solutions: dict[int, Solution] = {}
        self.finished = 0.0

    def solve(
        self, batches: list[list[int]], plan: Plan, at_once: int, processes: Processes | None = None
    ) -> None:
        clock, handed_out = self.clock, at_once
        if processes is None:
            solve = partial(_solve_batch, plan, clock)
        else:
            solve = partial(_solve_batch_apart, plan, time() + clock.left())
            if clock.limit == inf:  # No share of the time depends on when a batch starts.
                handed_out *= 2
        allotted = (self._allot(numbers, at_once) for numbers in batches)
        for solutions in map_tasks(solve, allotted, handed_out, clock.left, processes):
            self.solutions.update(solutions)
            self.finished += sum(self.problems[number].ticks for number in solutions)

    def _allot(self, numbers: list[int], at_once: int) -> _Batch:
        problems = [self.problems[number] for number in numbers]
        ticks = sum(problem.ticks for problem in problems)
        share = min(1.0, at_once * ticks / max(self.waiting, ticks))
        self.waiting -= ticks
        return _Batch(numbers, problems, self.clock.left() * share)


def label_networks(problems: Sequence[Problem], plan: Plan, clock: Clock) -> list[Solution]:
    """Networks that would hold up the rest or fill the memory go first, one at a time."""
    if len(problems) == 1:
        return [label_network(*problems[0], plan, clock)]
    ledger = _Ledger(problems, clock)
    clock.enter("solving groups", lambda: ledger.finished / ledger.total)
    large: list[int] = []
    small: list[int] = []
    for number in sorted(range(len(problems)), key=lambda k: -problems[k].ticks):
        network = problems[number].instance.network
        needed = plan_memory(network.ties, network.people, plan.memory).bytes
        is_long = plan.workers < 4 and problems[number].ticks * plan.workers * 2 > ledger.total
        is_bulky = needed * plan.workers * 2 > plan.memory
        (large if is_long or is_bulky else small).append(number)
    ledger.solve([[number] for number in large], plan, 1)
    at_once = max(1, min(plan.workers, len(small)))
    each = replace(plan, workers=plan.workers // at_once, memory=plan.memory // at_once)
    batches = list(_batches(problems, small, at_once))
    has_room = each.memory >= PROCESS_BYTES * 2
    if at_once > 1 and len(small) >= PROCESSES_FROM and has_room and clock.left() > 10:
        ledger.solve(batches[:1], each, 1)  # Compiles, so that the others need not.
        with Processes(at_once) as processes:
            ledger.solve(batches[1:], each, at_once, processes)
    else:
        ledger.solve(batches, each, at_once)
    return [ledger.solutions[number] for number in range(len(problems))]


def _batches(problems: Sequence[Problem], numbers: list[int], at_once: int) -> Iterator[list[int]]:
    size = min(BATCH_TICKS, sum(problems[number].ticks for number in numbers) / (4 * at_once))
    batch, ticks = [], 0.0
    for number in numbers:
        batch.append(number)
        ticks += problems[number].ticks
        if ticks >= size or number == numbers[-1]:
            yield batch
            batch, ticks = [], 0.0


def _solve_batch(plan: Plan, run: Clock, batch: _Batch) -> dict[int, Solution]:
    clock, solutions = run.beside(min(batch.seconds, run.left())), {}
    waiting = sum(problem.ticks for problem in batch.problems)
    for number, problem in zip(batch.numbers, batch.problems, strict=True):
        instance, ticks = problem.instance, problem.ticks
        own = clock.beside(clock.left() * ticks / max(waiting, ticks))
        # A twin, so that the bit sets of one network are freed before the next is begun.
        twin = replace(instance, network=Network(instance.network.people, instance.network.ends))
        solutions[number] = label_network(twin, problem.known, plan, own)
        waiting -= ticks
    return solutions


def _solve_batch_apart(plan: Plan, deadline: float, batch: _Batch) -> dict[int, Solution]:
    """The deadline is the whole run's, which a batch that is redone must keep too."""
    return _solve_batch(plan, Clock(deadline - time()), batch)
