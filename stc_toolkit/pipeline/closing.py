"""Hand the components that the bound leaves open to the exact solvers."""

from collections import Counter

from stc_toolkit.exact.branching import MOST_TIES, branch_and_bound
from stc_toolkit.exact.piece import Finding, Piece, cut_pieces
from stc_toolkit.model.costs import better_than
from stc_toolkit.model.pace import TICKS_PER_SECOND, Clock
from stc_toolkit.model.stars import Stars
from stc_toolkit.pipeline.plan import Plan
from stc_toolkit.pipeline.standing import Standing
from stc_toolkit.pipeline.threads import map_in_threads

MOST_TICKS = 50e6  # For one small component.
SETUP_TICKS = 100e3


def close_small(standing: Standing, stars: Stars, ticks: float, clock: Clock) -> float:
    """Branch on the small open components while `ticks` last. Return the ticks spent."""
    wanted, spent = standing.open & (standing.sizes <= MOST_TIES), 0.0
    waiting = int(wanted.sum())
    if waiting == 0:
        return 0.0
    for piece in cut_pieces(standing.instance, standing.component, wanted, stars):
        if spent >= ticks or clock.left() <= 0:
            break
        share = min((ticks - spent) / min(waiting, 4), MOST_TICKS, clock.left() * TICKS_PER_SECOND)
        cost = float(standing.costs[piece.number])
        found, used = branch_and_bound(piece, cost, share)
        standing.record(piece, found)
        spent, waiting = spent + used + SETUP_TICKS, waiting - 1
    return spent


def close_all(standing: Standing, stars: Stars, plan: Plan, memory: int, clock: Clock) -> list[str]:
    """Solve every open component exactly. Return a sentence for each reason that some are not."""
    from stc_toolkit.exact.proving import prove

    instance, count = standing.instance, int(standing.open.sum())
    costs, bounds = standing.costs, standing.bounds
    spare = None if plan.max_weak is None else plan.max_weak - standing.bound
    large = int((standing.open & (standing.sizes > MOST_TIES)).sum())
    workers = min(plan.workers, count)

    def solve(piece: Piece) -> tuple[Piece, Finding]:
        cutoff = better_than(instance.weight_unit, float(costs[piece.number]))
        if spare is not None:
            cutoff = min(cutoff, float(bounds[piece.number]) + spare)
        if clock.left() <= 0:
            return piece, Finding(None)
        found = prove(
            piece,
            cutoff,
            clock,
            memory=memory // max(1, min(workers, large)),
            seed=plan.seed,
            any_will_do=spare is not None and count == 1,
        )
        return piece, found

    reasons: Counter[str] = Counter()
    pieces = cut_pieces(instance, standing.component, standing.open, stars)
    for piece, found in map_in_threads(solve, pieces, workers):
        standing.record(piece, found)
        if found.note:
            reasons[found.note] += len(piece.ties)
    standing.raise_bounds(standing.bounds)
    return [f"Exact solving left {ties:,} ties open: {why}." for why, ties in reasons.items()]
