"""What a run keeps of the whole network, and the one way in which tasks run on its blocks."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import AHEAD, jit, pointers, prefetch
from stc_toolkit.runtime.memory import give_back_memory
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.arrays import Bits, Offsets
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.blocks.choosing import block_volume
from stc_toolkit.solver.blocks.dividing import Division, divide
from stc_toolkit.solver.budget import plan_blocks, refuse_layers, task_ticks
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan
from stc_toolkit.solver.rivals.building import row_bytes
from stc_toolkit.solver.rivals.circles import NONE, bit, word_of
from stc_toolkit.solver.rivals.lookup import (
    PER_CALL,
    Threading,
    Wedges,
    prefetch_neighbors,
    wedges_of,
)

Key = TypeVar("Key")
Job = TypeVar("Job")
Value = TypeVar("Value")

DIVIDING_STREAM = 5000
MOST_TRIANGLES = 255


class _Batch(NamedTuple):
    """The blocks of one task, and its share of the time that is left when it starts."""

    blocks: Offsets
    share: float


class Whole:
    """A network that is solved by blocks. It serves every instance on that network."""

    def __init__(self, instance: Instance, plan: Plan, clock: Clock) -> None:
        self.network, self.plan = instance.network, plan
        ties, people = self.network.ties, self.network.people
        self.volume = block_volume(self.network)
        room = plan.memory - _layer_bytes(self.network, self.volume, plan)
        footprint = plan_blocks(ties, people, self.volume, room, plan.workers)
        self.at_once = footprint.blocks_at_once
        self.threading = Threading(plan.workers, clock.unlimited().left)
        clock.enter("dividing")
        self.wedges = wedges_of(instance)
        due = max(tuning.TASK_SHARE * task_ticks(ties) / ties, tuning.LEAST_TICKS_PER_TIE)
        self.ticks_per_tie = plan.effort * due
        self._divisions = 0

    @cached_property
    def triangles(self) -> NDArray[np.uint8]:
        """By tie: those that keep rivals apart, in any layers, counted up to MOST_TRIANGLES."""
        found, people = np.zeros(self.network.ties, np.uint8), self.network.people

        def count(at: slice) -> None:
            near = np.zeros(people // 64 + 1, np.uint64)
            _count_triangles(self.wedges, at.start, at.stop, near, found)

        if self.wedges.may_close:
            self.threading.map(count, people, max(PER_CALL // 4, people // 256))
        return found

    def support(self, ties: slice) -> NDArray[np.float32]:
        return np.sqrt(self.triangles[ties] + np.float32(1))

    def divide(self, pull_of: Callable[[slice], np.ndarray]) -> Division:
        """Return a new division each time."""
        self._divisions += 1
        self.triangles  # noqa: B018 (counted before the threads ask for them)
        random = np.random.default_rng([self.plan.seed, DIVIDING_STREAM, self._divisions])
        division = divide(self.network, self.volume, pull_of, random, self.threading)
        give_back_memory()
        return division

    def rounds_within(self, clock: Clock, wanted: int) -> int:
        """How many of the wanted divisions the time allows, with as long again to use each."""
        speed = min(self.plan.workers, tuning.MOST_SPEEDUP)
        seconds = 2 * tuning.ROUND_SECONDS * self.network.ties / speed
        rounds = int(min(wanted, max(0.0, clock.left()) / seconds))
        clock.status.squeezed |= rounds < wanted
        return rounds

    def map(
        self,
        task: Callable[[Job, Clock], Value],
        extract: Callable[[int], tuple[Key, Job]],
        division: Division,
        clock: Clock,
    ) -> Iterator[tuple[Key, Value]]:
        """Yield for each block its key, and what the task makes of its job, while time lasts.

        Threads extract the jobs. A task is a function of its job alone, so it may run anywhere,
        and twice. Under a time limit, the blocks share what is left by their sizes.
        """
        executor, check = self.plan.executor, self.threading.check
        at_once = self.at_once if executor is None else self.plan.slots or self.plan.workers
        due = (batch for batch in self._batches(division, at_once) if clock.left() > 0)

        def run_here(batch: _Batch) -> tuple[Key, Value]:
            own = clock.within(clock.left() * batch.share)
            key, job = extract(batch.blocks[0])
            return key, task(job, own)

        if executor is None:
            yield from map_tasks(run_here, due, at_once, check, ahead=4 * at_once)
            return
        sent: list[list[Key]] = []

        def extract_all(batch: _Batch) -> tuple[list[tuple[Key, Job]], float]:
            return [extract(block) for block in batch.blocks], batch.share

        def parcels() -> Iterator[tuple[list[Job], Clock]]:
            for pairs, share in map_tasks(extract_all, due, self.at_once, check, ahead=1):
                sent.append([key for key, _ in pairs])
                yield [job for _, job in pairs], clock.within(clock.left() * share)

        in_flight = at_once * (2 if clock.limit == inf else 1)  # A waiting job's time would pass.
        run_apart, ahead = partial(_run_apart, task), 2 * in_flight
        for values, squeezed in map_tasks(
            run_apart, parcels(), in_flight, check, executor, ahead, clock.left
        ):
            clock.status.squeezed |= squeezed
            yield from zip(sent.pop(0), values, strict=True)

    def _batches(self, division: Division, at_once: int) -> Iterator[_Batch]:
        """Small blocks come last, so that all end together. An executor gets several at a time."""
        most = division.blocks // (tuning.LEAST_TASKS * at_once)
        each = min(tuning.TASK_VOLUME // self.volume, most)
        firsts = np.arange(0, division.blocks, max(1, each) if self.plan.executor else 1)
        sizes = np.add.reduceat(self.network.degree[division.member], division.first[:-1]) + 1
        order = np.argsort(-sizes, kind="stable")
        work = np.add.reduceat(sizes[order], firsts)
        shares = np.minimum(1, at_once * work / np.cumsum(work[::-1])[::-1])
        return map(_Batch, np.split(order, firsts[1:]), shares)


def _layer_bytes(network: Network, volume: int, plan: Plan) -> int:
    """What layers add: their own words, and the mates of the heaviest blocks that run at once."""
    if network.layers is None:
        return 0
    degree = np.sort(network.degree)[::-1]
    in_hand = degree[: 1 + np.searchsorted(np.cumsum(degree), volume * plan.workers)]
    extra = network.layers.nbytes + int(row_bytes(in_hand).sum())
    least = plan_blocks(network.ties, network.people, volume, plan.memory, 1).bytes
    if least + extra > plan.memory:
        refuse_layers(network, least + extra, plan.memory)
    return extra


def _run_apart(
    task: Callable[[Any, Clock], Value], parcel: tuple[list[Any], Clock]
) -> tuple[list[Value], bool]:
    jobs, clock = parcel
    values = [task(job, clock.within(clock.left() / (len(jobs) - k))) for k, job in enumerate(jobs)]
    return values, clock.status.squeezed


@jit
def _count_triangles(
    arrays: Wedges, first: int, stop: int, near: Bits, found: NDArray[np.uint8]
) -> None:
    """Look at each tie from its end with more ties, so that a hub is read only once."""
    net, last = pointers(arrays), len(arrays.neighbor) - 1
    for person in range(first, stop):
        low, high = net.start[person], net.start[person + 1]
        for slot in range(low, high):
            near[word_of(net.neighbor[slot])] |= bit(net.neighbor[slot])
        for slot in range(low, high):
            prefetch(net.start, net.neighbor[min(slot + 2 * AHEAD, last)])
            prefetch_neighbors(net, min(net.neighbor[min(slot + AHEAD, last)], person))
            other, count = net.neighbor[slot], 0
            if (net.start[other + 1] - net.start[other], np.int64(other)) < (high - low, person):
                for far in range(net.start[other], net.start[other + 1]):
                    third = net.neighbor[far]
                    if near[np.uint32(word_of(third))] & bit(third) != NONE:
                        count += 1
                    if count == MOST_TRIANGLES:
                        break
                found[net.tie[slot]] = count
        for slot in range(low, high):
            near[word_of(net.neighbor[slot])] = NONE
