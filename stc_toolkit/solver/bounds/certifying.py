"""Find priced stars on the original network, for a bound that anyone can check."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver.blocks.bounding import Bounding
from stc_toolkit.solver.blocks.choosing import goes_by_blocks
from stc_toolkit.solver.blocks.tuning import BOUND_SHARE
from stc_toolkit.solver.blocks.whole import Whole
from stc_toolkit.solver.bounds.ascent import Ascent
from stc_toolkit.solver.bounds.stars import Stars, joined
from stc_toolkit.solver.budget import epoch_shares, plan_network, task_ticks
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan

CERTIFICATE_STREAM = 2000
NEAR = 2e-3  # A bound within this share of its goal gets more epochs to reach it.
MORE_EPOCHS = 2  # More rarely reach it, and each takes as long as solving.


def certify(instance: Instance, goal: float, plan: Plan, clock: Clock) -> Stars:
    """Return all that `certify_in_parts` yields."""
    return joined(list(certify_in_parts(instance, goal, plan, clock)))


def certify_in_parts(instance: Instance, goal: float, plan: Plan, clock: Clock) -> Iterator[Stars]:
    """Yield stars that raise the bound toward `goal`: of each block in turn, or all at once.

    Lists are left out, so the stars hold for any lists.
    """
    network, types = instance.network, instance.types
    plain = replace(Instance.plain(network, types, instance.problem), weight=instance.weight)
    if goal <= 0 or not plain.contested.any():
        return
    if goes_by_blocks(network, plan):
        whole = Whole(plain, plan, clock)
        bounding = Bounding(whole, plain)
        clock.enter("finding stars", lambda: bounding.done)
        bounding.run(whole.ticks_per_tie * BOUND_SHARE, clock)
        yield from (_gainful(stars, types) for stars in bounding.stars())
    else:
        yield _certify_undivided(plain, goal, plan, clock)


def _certify_undivided(plain: Instance, goal: float, plan: Plan, clock: Clock) -> Stars:
    """Prices on a kernel do not lift, so the ascent runs anew on the whole network."""
    network = plain.network
    room = plan_network(network, plan.memory).members_per_tie
    component = plain.contested.astype(np.int32) - 1
    ascent = Ascent(plain, component, random_state(plan.seed, CERTIFICATE_STREAM), room)
    ticks, unit = plan.effort * task_ticks(network.ties), plain.weight_unit
    enough = np.array([goal - min(0.01 * unit, 1e-4 * goal) if unit else goal * (1 - 1e-6)])
    shares = epoch_shares(ticks, network.ties)
    for epoch, share in enumerate(shares + [1.0] * MORE_EPOCHS):
        short = goal - float(ascent.bounds[0])
        if epoch >= len(shares) and not 0.5 * unit < short <= min(NEAR * goal, 8 * unit):
            break
        pace = Pace(clock, ticks * share)
        clock.enter("finding stars", partial(_progress, sum(shares[:epoch]), share, pace))
        if ascent.rise(pace, enough):
            break
    return _gainful(ascent.stars(), plain.types)


def _gainful(stars: Stars, types: int) -> Stars:
    """A star with no more ties than types takes more from the bound than it adds."""
    return stars.take(np.flatnonzero(np.diff(stars.first) > types).astype(np.int32))


def _progress(before: float, share: float, pace: Pace) -> float:
    return before + share * pace.done
