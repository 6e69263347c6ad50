"""Solve one instance: reduce, search and bound, prove, lift, and check."""

from functools import partial
from math import inf

import numpy as np

from stc_toolkit.bounds.ascent import MEMBERS_PER_TIE, Ascent
from stc_toolkit.model.arrays import Ids, Labels
from stc_toolkit.model.costs import TOLERANCE
from stc_toolkit.model.instance import Instance
from stc_toolkit.model.pace import TICKS_PER_SECOND, Clock, random_state
from stc_toolkit.model.validity import is_valid
from stc_toolkit.model.wedges import wedges_of
from stc_toolkit.pipeline.budget import epoch_shares, lane_ticks, plan_memory
from stc_toolkit.pipeline.closing import close_all, close_small
from stc_toolkit.pipeline.lanes import Lanes
from stc_toolkit.pipeline.plan import Plan, Solution
from stc_toolkit.pipeline.standing import Standing
from stc_toolkit.reduce.chain import reduce_instance
from stc_toolkit.reduce.rules import choose_rules
from stc_toolkit.reduce.step import Step
from stc_toolkit.search.greedy import complete, greedy_order

BRANCHING_SHARE = 0.3  # Of a lane's work.
ASCENT_STREAM = 1000
QUICK_RULES = {"spare_type", "dominated_tie"}

# Under a time limit.
REDUCING_SHARE = 0.25
# The paper's rules are skipped with fewer seconds for each tie than the first of these, and with
# fewer than the second if the search has to be squeezed too.
PAPER_SECONDS_PER_TIE = (4e-6, 20e-6)
EPOCH_SECONDS_PER_TIE = 0.5e-6  # To set the lanes up and blend them.
FINISH_SECONDS_PER_TIE = 0.3e-6

OUT_OF_TIME = "The time limit cut the run short, so another run may give other labels."
LITTLE_MEMORY = "Memory was short, so the bound had less room for stars and may be lower."


def solve_instance(
    instance: Instance, plan: Plan, clock: Clock, start: Labels | None = None
) -> Solution:
    """`start` must label the required ties, if there are any."""
    network = instance.network
    rules = choose_rules(plan.rules, instance)
    if network.ties == 0:
        return Solution(np.zeros(0, np.int8), 0.0, 0.0)
    plan_memory(network.ties, network.people, plan.memory)
    clock.enter("reducing")
    searching = plan.effort * lane_ticks(network.ties) / TICKS_PER_SECOND / network.ties
    is_hurried = clock.left() / network.ties < np.clip(searching, *PAPER_SECONDS_PER_TIE)
    if is_hurried and rules - QUICK_RULES:
        rules &= QUICK_RULES
        clock.status.squeezed = True
    step = reduce_instance(instance, rules, clock.within(clock.left() * REDUCING_SHARE))

    kernel, order = step.kernel, greedy_order(step.kernel)
    labels = np.zeros(kernel.network.ties, np.int8)
    if start is not None and kernel.required is not None:
        labels = start[step.tie_origin] * kernel.required
    labels = complete(kernel, labels, order)
    is_late = clock.left() <= FINISH_SECONDS_PER_TIE * network.ties
    if is_late and not step.counts and len(order) == network.ties:  # Nothing to lift or fill.
        return Solution(labels, instance.cost(labels), 0.0, notes=(OUT_OF_TIME,))
    standing = Standing(kernel, labels, step.offset)
    work, notes = 0.0, list[str]()
    if not standing.is_over(plan.max_weak):
        if clock.limit < inf:
            wedges_of(instance)  # The last check needs these, and their time is hard to foresee.
        work, notes = _improve(standing, order, instance, plan, clock)
    if clock.status.squeezed and standing.open.any():
        notes.append(OUT_OF_TIME)

    clock.enter("checking", lambda: 1.0)
    labels = lift_and_fill(instance, step, standing.labels)
    cost = instance.cost(labels)
    bound = max(0.0, standing.bound)
    if bound > cost * (1 + TOLERANCE):
        raise RuntimeError("The lower bound is above the cost. This is a bug in stc_toolkit.")
    return Solution(labels, cost, min(bound, cost), step.counts, tuple(notes), work)


def lift_and_fill(instance: Instance, step: Step, kernel_labels: Labels) -> Labels:
    """Return checked labels of the input, in which no weak tie has a free type."""
    lifted = step.lift(kernel_labels)
    weak = np.flatnonzero((lifted == 0) & (instance.allowed != 0)).astype(np.int32)
    if instance.has_weights:
        weak = np.concatenate([weak[instance.weight[weak] > 0], weak[instance.weight[weak] == 0]])
    labels = complete(instance, lifted, weak)
    if (labels != lifted)[lifted != 0].any():
        raise RuntimeError("A lifted labeling is not valid. This is a bug in stc_toolkit.")
    return labels


def check_labels(instance: Instance, labels: Labels) -> None:
    if not is_valid(instance, labels):
        raise RuntimeError("The labeling is not valid. This is a bug in stc_toolkit.")


def _improve(
    standing: Standing, order: Ids, original: Instance, plan: Plan, clock: Clock
) -> tuple[float, list[str]]:
    """Run the epochs, then the exact solvers if asked. Return the ticks spent, and notes."""
    ties = original.network.ties
    footprint = plan_memory(ties, original.network.people, plan.memory)
    run = clock.within(clock.left() - FINISH_SECONDS_PER_TIE * ties)
    overhead = EPOCH_SECONDS_PER_TIE * ties
    if run.left() <= overhead:
        clock.status.squeezed = True
        return 0.0, []
    random = random_state(plan.seed, ASCENT_STREAM)
    ascent = Ascent(standing.instance, standing.component, random, footprint.members_per_tie)
    lanes = Lanes(standing, ascent, order, plan.seed, plan.workers > 1 and footprint.side_by_side)
    shares = epoch_shares(min(plan.effort * lane_ticks(ties), run.left() * 1e9) / ties)
    for epoch, share in enumerate(shares):
        seconds = (run.left() - overhead) * share / sum(shares[epoch:])
        if standing.is_over(plan.max_weak) or seconds <= 0:
            break
        size = min(ties, 2 * int(standing.sizes[standing.open].sum()))
        ticks = plan.effort * lane_ticks(size) * share
        clock.enter("searching", partial(lanes.progress, sum(shares[:epoch]), share))
        lanes.run(epoch, ticks, run.within(seconds))
        lanes.work += close_small(standing, ascent.stars(), ticks * BRANCHING_SHARE, run)
    notes = [LITTLE_MEMORY] if footprint.members_per_tie < MEMBERS_PER_TIE else []
    if plan.exact and not standing.is_over(plan.max_weak) and run.left() > 0:
        clock.enter("proving")
        room = int(plan.memory - footprint.bytes)
        notes += close_all(standing, ascent.stars(), plan, room, run)
        run.left()  # Notes whether the time ran out.
    return lanes.work, notes if standing.open.any() else []
