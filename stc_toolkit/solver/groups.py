"""Label many networks, on all cores or a cluster. Each gets the labels that it would get alone."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.cluster import worker_memory
from stc_toolkit.runtime.processes import Processes
from stc_toolkit.runtime.workers import Executor, map_tasks
from stc_toolkit.solver import tuning
from stc_toolkit.solver.budget import is_large, layer_bytes, plan_memory, task_ticks
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.solver.stages import label_network

PROCESS_BYTES = 400e6  # What a worker process takes before it solves anything.
PROCESS_SECONDS = 10  # With less time left, starting processes would take too much of it.
BATCHES_PER_WORKER = 4  # At least. More even out the workers' loads, and need more messages.
FEW_WORKERS = 4  # With fewer, a long network makes good use of them all by itself.


def label_networks(instances: Sequence[Instance], plan: Plan, clock: Clock) -> list[Solution]:
    """Networks that would hold up the rest or fill the memory go first, one at a time."""
    if len(instances) == 1:
        return [label_network(instances[0], plan, clock)]
    groups = _Groups(instances, clock)
    clock.enter("solving groups", lambda: groups.finished / groups.total)
    order = sorted(range(len(instances)), key=lambda k: -groups.ticks[k])
    groups.solve([[k] for k in order if _goes_alone(instances[k], groups.total, plan)], plan, 1)
    others = [k for k in order if k not in groups.solutions]
    if plan.executor is None:
        _solve_here(groups, others, plan)
    else:
        slots = plan.slots or plan.workers
        each = replace(plan, executor=None, slots=None, workers=1)
        groups.solve(groups.batches(others, slots), each, slots, plan.executor)
    return [groups.solutions[number] for number in range(len(instances))]


class _Groups:
    """Shares the time out by the work that each network is due, and keeps what is done."""

    def __init__(self, instances: Sequence[Instance], clock: Clock) -> None:
        self.instances, self.clock = instances, clock
        self.ticks = [_ticks(instance) for instance in instances]
        self.total, self.finished = sum(self.ticks), 0.0
        self.solutions: dict[int, Solution] = {}

    def batches(self, numbers: list[int], at_once: int) -> list[list[int]]:
        """Split networks into lists that one worker labels in turn."""
        size = min(tuning.BATCH_TICKS, self._work(numbers) / (BATCHES_PER_WORKER * at_once))
        batches: list[list[int]] = []
        filled = inf
        for number in numbers:
            if filled >= size:
                batches.append([])
                filled = 0
            batches[-1].append(number)
            filled += self.ticks[number]
        return batches

    def solve(
        self, batches: list[list[int]], plan: Plan, at_once: int, executor: Executor | None = None
    ) -> None:
        sizes = [self._work(batch) for batch in batches]
        for_later = max(0.0, self.total - self.finished - sum(sizes))
        clocks = self.clock.shares([*sizes, for_later], at_once)
        tasks = (([self.instances[k] for k in batch], next(clocks)) for batch in batches)
        if executor is not None and self.clock.limit == inf:  # Else a waiting batch loses time.
            at_once *= 2
        solved = map_tasks(partial(_label_batch, plan), tasks, at_once, self.clock.left, executor)
        for batch, solutions in zip(batches, solved, strict=True):
            self.solutions.update(zip(batch, solutions, strict=True))
            self.finished += self._work(batch)

    def _work(self, numbers: list[int]) -> float:
        return sum(self.ticks[number] for number in numbers)


def _ticks(instance: Instance) -> float:
    return task_ticks(instance.network.ties) + tuning.PYTHON_TICKS


def _goes_alone(instance: Instance, all_ticks: float, plan: Plan) -> bool:
    """On a cluster, only a network that is solved by blocks does, and those go to the workers."""
    network = instance.network
    if is_large(network.ties) or plan.executor is not None:
        return is_large(network.ties)
    needed = plan_memory(network.ties, network.people, plan.memory).bytes + layer_bytes(network)
    is_long = plan.workers < FEW_WORKERS and _ticks(instance) * plan.workers * 2 > all_ticks
    return is_long or needed * plan.workers * 2 > plan.memory


def _solve_here(groups: _Groups, numbers: list[int], plan: Plan) -> None:
    """Use threads, or for very many networks processes."""
    at_once = max(1, min(plan.workers, len(numbers)))
    each = replace(plan, workers=plan.workers // at_once, memory=plan.memory // at_once)
    batches = groups.batches(numbers, at_once)
    can_start = each.memory >= 2 * PROCESS_BYTES and groups.clock.left() > PROCESS_SECONDS
    if at_once > 1 and len(numbers) >= tuning.PROCESSES_FROM and can_start:
        groups.solve(batches[:1], each, 1)  # Compiles, so that the others need not.
        with Processes(at_once) as processes:
            groups.solve(batches[1:], each, at_once, processes)
    else:
        groups.solve(batches, each, at_once)


def _label_batch(plan: Plan, batch: tuple[list[Instance], Clock]) -> list[Solution]:
    instances, clock = batch
    plan = replace(plan, memory=int(min(plan.memory, worker_memory())))
    shares = clock.shares([_ticks(instance) for instance in instances])
    # Each is copied, so that the bit sets of one network are freed before the next is begun.
    copies = (replace(instance, network=replace(instance.network)) for instance in instances)
    return [
        label_network(copy, plan, share.beside(None))
        for copy, share in zip(copies, shares, strict=True)
    ]
