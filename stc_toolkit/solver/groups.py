"""Label many networks on all cores. Each gets the labels that it would get alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import inf
from time import time
from typing import NamedTuple

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.workers import Processes, map_tasks
from stc_toolkit.solver import tuning
from stc_toolkit.solver.budget import is_large, lane_ticks, plan_memory
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.solver.stages import label_network

PROCESS_BYTES = 400e6  # What a worker process takes before it solves anything.


def _ticks(instance: Instance) -> float:
    return lane_ticks(instance.network.ties) + tuning.PYTHON_TICKS


class _Batch(NamedTuple):
    """Networks that one worker labels in turn, and the time that they may take together."""

    numbers: list[int]
    instances: list[Instance]
    seconds: float


class _Ledger:
    """Shares the time out by the work that each network is due, and counts what is done."""

    def __init__(self, instances: Sequence[Instance], clock: Clock) -> None:
        self.instances, self.clock = instances, clock
        self.total = self.waiting = sum(_ticks(instance) for instance in instances)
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
            self.finished += sum(_ticks(self.instances[number]) for number in solutions)

    def _allot(self, numbers: list[int], at_once: int) -> _Batch:
        instances = [self.instances[number] for number in numbers]
        ticks = sum(_ticks(instance) for instance in instances)
        share = min(1.0, at_once * ticks / max(self.waiting, ticks))
        self.waiting -= ticks
        return _Batch(numbers, instances, self.clock.left() * share)


def label_networks(instances: Sequence[Instance], plan: Plan, clock: Clock) -> list[Solution]:
    """Networks that would hold up the rest or fill the memory go first, one at a time."""
    if len(instances) == 1:
        return [label_network(instances[0], plan, clock)]
    ledger = _Ledger(instances, clock)
    clock.enter("solving groups", lambda: ledger.finished / ledger.total)
    large: list[int] = []
    small: list[int] = []
    for number in sorted(range(len(instances)), key=lambda k: -_ticks(instances[k])):
        network = instances[number].network
        needed = plan_memory(network.ties, network.people, plan.memory).bytes
        is_long = plan.workers < 4 and _ticks(instances[number]) * plan.workers * 2 > ledger.total
        is_bulky = needed * plan.workers * 2 > plan.memory
        (large if is_long or is_bulky or is_large(network.ties) else small).append(number)
    ledger.solve([[number] for number in large], plan, 1)
    at_once = max(1, min(plan.workers, len(small)))
    each = replace(
        plan, workers=plan.workers // at_once, memory=plan.memory // at_once, executor=None
    )
    batches = list(_batches(instances, small, at_once))
    has_room = each.memory >= PROCESS_BYTES * 2
    if at_once > 1 and len(small) >= tuning.PROCESSES_FROM and has_room and clock.left() > 10:
        ledger.solve(batches[:1], each, 1)  # Compiles, so that the others need not.
        with Processes(at_once) as processes:
            ledger.solve(batches[1:], each, at_once, processes)
    else:
        ledger.solve(batches, each, at_once)
    return [ledger.solutions[number] for number in range(len(instances))]


def _batches(
    instances: Sequence[Instance], numbers: list[int], at_once: int
) -> Iterator[list[int]]:
    size = min(
        tuning.BATCH_TICKS, sum(_ticks(instances[number]) for number in numbers) / (4 * at_once)
    )
    batch, ticks = [], 0.0
    for number in numbers:
        batch.append(number)
        ticks += _ticks(instances[number])
        if ticks >= size or number == numbers[-1]:
            yield batch
            batch, ticks = [], 0.0


def _solve_batch(plan: Plan, run: Clock, batch: _Batch) -> dict[int, Solution]:
    clock, solutions = run.beside(min(batch.seconds, run.left())), {}
    waiting = sum(_ticks(instance) for instance in batch.instances)
    for number, instance in zip(batch.numbers, batch.instances, strict=True):
        ticks = _ticks(instance)
        own = clock.beside(clock.left() * ticks / max(waiting, ticks))
        # A copy, so that the bit sets of one network are freed before the next is begun.
        copy = replace(instance, network=replace(instance.network))
        solutions[number] = label_network(copy, plan, own)
        waiting -= ticks
    return solutions


def _solve_batch_apart(plan: Plan, deadline: float, batch: _Batch) -> dict[int, Solution]:
    """The deadline is the whole run's, which a batch that is redone must keep too."""
    return _solve_batch(plan, Clock(deadline - time()), batch)
