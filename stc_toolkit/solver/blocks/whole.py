"""What a run keeps of the whole network, and the one way in which tasks run on its blocks."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import takewhile
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.runtime.compiled import AHEAD, jit, pointers, prefetch
from stc_toolkit.runtime.memory import give_back_memory
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.arrays import Bits, Offsets
from stc_toolkit.solver.blocks import tuning
from stc_toolkit.solver.blocks.choosing import block_volume
from stc_toolkit.solver.blocks.dividing import Division, Grades, divide
from stc_toolkit.solver.budget import plan_blocks, refuse_layers, task_ticks
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan
from stc_toolkit.solver.rivals.building import row_bytes
from stc_toolkit.solver.rivals.circles import NONE, bit, word_of
from stc_toolkit.solver.rivals.lookup import Threading, Wedges, prefetch_neighbors, wedges_of

Job = TypeVar("Job")
Value = TypeVar("Value")

DIVIDING_STREAM = 5000
MOST_GRADE = 255
PEOPLE_PER_CALL = 1 << 14  # At least, as each call clears a bit for everyone.


class Round(NamedTuple):
    """One visit to all blocks."""

    number: int
    span: tuple[float, float]  # The part of the bound or of the search that it is.
    ticks_per_tie: float

    def pace(self, block: Instance, clock: Clock) -> Pace:
        return Pace(clock, self.ticks_per_tie * np.count_nonzero(block.contested))


class Whole:
    """A network that is solved by blocks. It serves every instance on that network."""

    def __init__(self, instance: Instance, plan: Plan, clock: Clock) -> None:
        self.network, self.plan = instance.network, plan
        ties, people = self.network.ties, self.network.people
        self.volume = block_volume(self.network)
        room = plan.memory - _layer_bytes(self.network, self.volume, plan)
        self.at_once = plan_blocks(ties, people, self.volume, room, plan.workers).blocks_at_once
        self.threading = Threading(plan.workers, clock.unlimited().left)
        clock.enter("dividing")
        self.wedges = wedges_of(instance)
        due = max(tuning.TASK_SHARE * task_ticks(ties) / ties, tuning.LEAST_TICKS_PER_TIE)
        self.ticks_per_tie = plan.effort * due
        self.done = 0.0  # The share of the latest rounds that is over.
        self._divisions = 0

    @cached_property
    def triangles(self) -> Grades:
        """By tie: those that keep rivals apart, in any layers, counted up to MOST_GRADE."""
        found, people = np.zeros(self.network.ties, np.uint8), self.network.people

        def count(at: slice) -> None:
            near = np.zeros(people // 64 + 1, np.uint64)
            _count_triangles(self.wedges, at.start, at.stop, near, found)

        if self.wedges.may_close:
            self.threading.map(count, people, max(PEOPLE_PER_CALL, people // 256))
        return found

    def by_tie(self, function: Callable[[slice], np.ndarray], dtype: type) -> np.ndarray:
        """Return a value for each tie. Threads call the function for some ties at a time."""
        values: np.ndarray = np.empty(self.network.ties, dtype)
        self.threading.map(lambda at: np.copyto(values[at], function(at), "unsafe"), len(values))
        return values

    def divide(self, pull_of: Callable[[slice], Any]) -> Division:
        """Return a new division each time. A tie's pull grows with the root of its triangles."""
        triangles = self.triangles

        def graded(ties: slice) -> np.ndarray:
            return (pull_of(ties) * np.sqrt(triangles[ties] + np.float32(1))).clip(0, MOST_GRADE)

        self._divisions += 1
        random = np.random.default_rng([self.plan.seed, DIVIDING_STREAM, self._divisions])
        pull = self.by_tie(graded, np.uint8)
        division = divide(self.network, self.volume, pull, random, self.threading)
        give_back_memory()
        return division

    def rounds(self, wanted: int, ticks_per_tie: float, clock: Clock) -> list[Round]:
        """Share work among as many rounds as the time can extract, with as long again for each."""
        speed = min(self.plan.workers, tuning.MOST_SPEEDUP)
        seconds = 2 * tuning.ROUND_SECONDS * self.network.ties / speed
        count, self.done = int(min(wanted, max(0.0, clock.left()) / seconds)), 0.0
        clock.status.squeezed |= count < wanted
        return [Round(k, (k / count, (k + 1) / count), ticks_per_tie / count) for k in range(count)]

    def map(
        self,
        task: Callable[[Job, Clock], Value],
        extract: Callable[[int], Job],
        division: Division,
        turn: Round,
        clock: Clock,
    ) -> Iterator[tuple[int, Value]]:
        """Yield each block's number, and what the task makes of its job, while time lasts.

        Threads extract the jobs. A task is a function of its job alone, so it may run anywhere,
        and twice. Under a time limit, the blocks share what is left by their sizes.
        """
        executor, left = self.plan.executor, clock.left
        at_once = self.at_once if executor is None else self.plan.slots or self.plan.workers
        batches, sizes = self._batches(division, at_once)
        due, clocks = takewhile(lambda _: left() > 0, batches), clock.shares(sizes, at_once)
        parcels: Iterator[tuple[Any, Clock]]
        if executor is None:
            run = partial(_run_batch, lambda block, own: task(extract(block), own))
            parcels, in_flight = zip(due, clocks, strict=False), at_once
        else:
            run = partial(_run_batch, task)
            jobs = map_tasks(lambda own: [*map(extract, own)], due, self.at_once, left, ahead=1)
            parcels = zip(jobs, clocks, strict=False)
            in_flight = at_once * (2 if clock.limit == inf else 1)  # A waiting job loses time.
        done = map_tasks(run, parcels, in_flight, left, executor, ahead=4 * at_once)
        for (values, squeezed), batch in zip(done, batches, strict=False):
            if squeezed:
                clock.status.squeezed = True
            self.done += (turn.span[1] - turn.span[0]) / len(batches)
            yield from zip(batch, values, strict=True)

    def _batches(self, division: Division, at_once: int) -> tuple[list[Offsets], list[int]]:
        """Return each task's blocks, and its size. Small ones come last, so all end together."""
        most = division.blocks // (tuning.LEAST_TASKS * at_once)
        each = min(tuning.TASK_VOLUME // self.volume, most) if self.plan.executor else 1
        firsts = np.arange(0, division.blocks, max(1, each))
        sizes = np.add.reduceat(self.network.degree[division.member], division.first[:-1]) + 1
        order = np.argsort(-sizes, kind="stable")
        return np.split(order, firsts[1:]), np.add.reduceat(sizes[order], firsts).tolist()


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


def _run_batch(
    task: Callable[[Any, Clock], Value], parcel: tuple[Any, Clock]
) -> tuple[list[Value], bool]:
    """Also tell whether time was short, as a worker's clock is only a copy."""
    jobs, clock = parcel
    values = [task(job, clock.within(clock.left() / (len(jobs) - k))) for k, job in enumerate(jobs)]
    return values, clock.status.squeezed


@jit
def _count_triangles(arrays: Wedges, first: int, stop: int, near: Bits, found: Grades) -> None:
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
                    if count == MOST_GRADE:
                        break
                found[net.tie[slot]] = count
        for slot in range(low, high):
            near[word_of(net.neighbor[slot])] = NONE
