"""Find prices on the original network, for a bound that anyone can check."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stc_toolkit.runtime.clock import Clock, Pace
from stc_toolkit.solver.arrays import Ids, Weights
from stc_toolkit.solver.blocks.bounding import Bounding
from stc_toolkit.solver.blocks.choosing import goes_by_blocks
from stc_toolkit.solver.blocks.tuning import BOUND_SHARE
from stc_toolkit.solver.blocks.whole import Whole
from stc_toolkit.solver.bounds.ascent import Ascent
from stc_toolkit.solver.bounds.checking import clique_bound, priced_neighborhoods
from stc_toolkit.solver.bounds.pricing import Pricing, prices_of_stars
from stc_toolkit.solver.bounds.stars import Stars, joined
from stc_toolkit.solver.budget import epoch_shares, plan_network, task_ticks
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.plan import Plan, Solution
from stc_toolkit.solver.search.moves import typical_weight

CERTIFICATE_STREAM = 2000
NEAR = 2e-3  # A bound within this share of its goal gets more epochs to reach it.
MORE_EPOCHS = 2  # More rarely reach it, and each takes as long as solving.
STARS_SHARE = 0.4  # Of the effort and the time for cliques, to find the prices that they start at.


def certify(instance: Instance, goal: float, plan: Plan, clock: Clock) -> Stars:
    """Return all that `certify_in_parts` yields."""
    return joined(list(certify_in_parts(instance, goal, plan, clock)))


def certify_in_parts(instance: Instance, goal: float, plan: Plan, clock: Clock) -> Iterator[Stars]:
    """Yield stars that raise the bound toward `goal`: of each block in turn, or all at once.

    Lists are left out, so the stars hold for any lists.
    """
    network, types, plain = instance.network, instance.types, _without_lists(instance)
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


def certify_by_cliques(
    instance: Instance, solution: Solution, plan: Plan, clock: Clock
) -> tuple[Ids, Weights]:
    """Return ends of ties with prices for the clique bound: the stars', or better ones."""
    plain, goal = _without_lists(instance), solution.lower_bound
    if goal <= 0 or not plain.contested.any():
        return np.zeros(0, np.int32), np.zeros(0)
    memory = plan.memory - plan_network(plain.network, plan.memory).bytes
    around = priced_neighborhoods(plain, plain.contested, memory)
    quick = replace(plan, effort=plan.effort * STARS_SHARE)
    stars = _certify_undivided(plain, goal, quick, clock.within(clock.left() * STARS_SHARE))
    bound, prices = clique_bound(plain, around, prices_of_stars(plain, around, stars), clock)
    if bound < goal * (1 - 1e-4):
        typical = typical_weight(plain, plain.contested & (solution.labels == 0))
        pricing = Pricing(
            plain, around, prices, typical, random_state(plan.seed, CERTIFICATE_STREAM)
        )
        pace = Pace(clock, plan.effort * task_ticks(plain.network.ties), clock.left() / 2)
        clock.enter("pricing cliques", lambda: pace.done)
        pricing.rise(pace)
        better, rounded = clique_bound(plain, around, pricing.prices, clock)
        prices = rounded if better > bound else prices
    return around.end[prices > 0], prices[prices > 0]


def _without_lists(instance: Instance) -> Instance:
    plain = Instance.plain(instance.network, instance.types, instance.problem)
    return replace(plain, weight=instance.weight)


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
