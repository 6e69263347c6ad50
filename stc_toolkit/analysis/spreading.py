"""Spread a table's groups over a cluster: a large one by its blocks, the others in batches."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil, inf

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.budget import is_large
from stc_toolkit.solver.groups import label_networks
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Solution

BATCH_TIES = 20_000  # Larger batches need fewer messages, and lose more work with a worker.
BATCHES_PER_SLOT = 4  # At least. More even out the workers' loads.


def label_spread(instances: Sequence[Instance], plan: Plan, clock: Clock) -> list[Solution]:
    """Do as `label_networks` does, on the plan's executor. A time limit is shared by ties."""
    ties, slots = [instance.network.ties for instance in instances], plan.slots or plan.workers
    order = sorted(range(len(ties)), key=lambda k: -ties[k])
    large = [k for k in order if is_large(ties[k])]
    small, found = order[len(large) :], dict[int, Solution]()
    if large:
        own = clock.within(clock.left() * sum(ties[k] for k in large) / sum(ties))
        found.update(
            zip(large, label_networks([instances[k] for k in large], plan, own), strict=True)
        )
    waiting = sum(ties[k] + 1 for k in small)
    count = min(len(small), max(BATCHES_PER_SLOT * slots, ceil(waiting / BATCH_TIES)))
    batches = [small[first::count] for first in range(count)]

    def allot(batch: list[int]) -> tuple[list[Instance], float]:
        nonlocal waiting
        size = sum(ties[k] + 1 for k in batch)
        share, waiting = min(1, slots * size / waiting), waiting - size
        return [instances[k] for k in batch], clock.left() * share

    clock.enter("solving groups", lambda: len(found) / len(instances))
    task = partial(_label_batch, replace(plan, executor=None, slots=None, workers=1))
    in_flight = slots * (2 if clock.limit == inf else 1)  # A waiting batch's time would pass.
    solved = map_tasks(task, map(allot, batches), in_flight, clock.left, plan.executor)
    for batch, solutions in zip(batches, solved, strict=True):
        found.update(zip(batch, solutions, strict=True))
    return [found[k] for k in range(len(instances))]


def _label_batch(plan: Plan, batch: tuple[list[Instance], float]) -> list[Solution]:
    return label_networks(batch[0], plan, Clock(batch[1]))
