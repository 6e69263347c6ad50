"""Hand the components that the bound leaves open to the exact solvers."""

from collections import Counter

from stc_toolkit.runtime.clock import TICKS_PER_SECOND, Clock
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver import tuning
from stc_toolkit.solver.best import Best
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.costs import better_than
from stc_toolkit.solver.exact.branching import branch_and_bound
from stc_toolkit.solver.exact.piece import Finding, Piece, cut_pieces
from stc_toolkit.solver.plan import Plan, Shortfall

SETUP_TICKS = 100e3  # What cutting a piece out takes.


def close_small(best: Best, stars: Stars, ticks: float, clock: Clock) -> float:
    """Branch on the small open components while `ticks` last. Return the ticks spent."""
    wanted, spent = best.open & (best.sizes <= tuning.MOST_BRANCHED), 0.0
    waiting = int(wanted.sum())
    for piece in cut_pieces(best.instance, best.component, wanted, stars) if waiting else ():
        if spent >= ticks or clock.left() <= 0:
            break
        most = min(tuning.MOST_BRANCHING, clock.left() * TICKS_PER_SECOND)
        share = min((ticks - spent) / min(waiting, 4), most)
        found, used = branch_and_bound(piece, float(best.costs[piece.number]), share)
        best.record(piece.number, piece.ties, found.labels, found.bound)
        spent, waiting = spent + used + SETUP_TICKS, waiting - 1
    return spent


def close_all(best: Best, stars: Stars, plan: Plan, memory: int, clock: Clock) -> list[Shortfall]:
    """Solve every open component exactly. Return each reason why some are not."""
    from stc_toolkit.solver.exact.proving import prove

    count, large = int(best.open.sum()), int((best.sizes[best.open] > tuning.MOST_BRANCHED).sum())
    spare = None if plan.max_weak is None else plan.max_weak - best.bound
    workers = min(plan.workers, count)
    memory //= max(1, min(workers, large))

    def solve(piece: Piece) -> tuple[Piece, Finding]:
        cutoff = better_than(best.unit, float(best.costs[piece.number]))
        if spare is not None:
            cutoff = min(cutoff, float(best.bounds[piece.number]) + spare)
        if clock.left() <= 0:
            return piece, Finding(None)
        return piece, prove(
            piece, cutoff, clock, memory, plan.seed, spare is not None and count == 1
        )

    left_open: Counter[Shortfall] = Counter()
    pieces = cut_pieces(best.instance, best.component, best.open, stars)
    for piece, found in map_tasks(solve, pieces, workers):
        best.record(piece.number, piece.ties, found.labels, found.bound)
        if found.shortfall:
            left_open[found.shortfall] += len(piece.ties)
    return [shortfall._replace(ties=ties) for shortfall, ties in left_open.items()]
