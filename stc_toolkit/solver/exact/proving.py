"""Solve one component exactly: fix ties by reduced cost, build a program, and pick its solver."""

from fractions import Fraction
from math import ceil, floor, fsum, inf, log2, nextafter

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver import tuning
from stc_toolkit.solver.costs import better_than, beyond, sum_down
from stc_toolkit.solver.exact import cpsat, highs, matching
from stc_toolkit.solver.exact.apart import solve_apart
from stc_toolkit.solver.exact.covering import with_stars
from stc_toolkit.solver.exact.piece import Finding, Piece
from stc_toolkit.solver.exact.program import Digit, Outcome, Program
from stc_toolkit.solver.plan import Shortfall


def prove(
    piece: Piece, cutoff: float, clock: Clock, memory: int, seed: int, any_will_do: bool
) -> Finding:
    """Find the best labeling of a piece, if one costs at most `cutoff`."""
    instance, network, unit = piece.instance, piece.instance.network, piece.instance.weight_unit
    slack, cover = cutoff - piece.floor(cutoff), piece.bound[1]
    free = cover - piece.weight <= slack  # The others are weak in every such labeling.
    if slack < 0 or (paid := sum_down(piece.weight[~free])) > cutoff:
        return Finding(None, beyond(unit, cutoff))
    labels = np.zeros(len(free), np.int8)
    if not free.any():
        return Finding(labels, paid)
    required = ((piece.weight - cover > slack) | (piece.weight > cutoff))[free]
    weight, ends = np.where(required, 0.0, piece.weight[free]), network.ends[piece.ties[free]]
    program = Program(instance.types, piece.allowed[free], required, ends, weight, seed)
    is_matching = instance.problem == "ecs" and instance.types == 1 and network.layers is None
    program = program._replace(any_will_do=any_will_do, is_matching=is_matching)
    if not is_matching:
        program, needed = with_stars(program, piece, free, clock, memory)
        if needed > memory:
            return Finding(None, shortfall=Shortfall("model", details=(needed, memory)))
    found = _digit_by_digit(program, unit, paid, cutoff, clock, memory)
    if found.labels is None:
        return found
    labels[free] = found.labels
    return found._replace(labels=labels)


def _digit_by_digit(
    program: Program, unit: float, paid: float, cutoff: float, clock: Clock, memory: int
) -> Finding:
    """Minimize `paid` plus the weak ties' weight, with a solver that takes only small integers.

    The weights are rounded down to as many leading digits as are safe. The least cost in those is
    a bound. While that is within the cutoff, the next digits decide among the few labelings that
    come close to it. Steps are powers of two, so no digit is lost.
    """
    weight, safe_sum = program.weight, matching.SAFE_SUM if program.is_matching else cpsat.SAFE_SUM
    finest = unit if unit and weight.max() < 2.0**53 else 0.0
    scale = Fraction(finest or 1)
    rest, bound, best = weight / float(scale), Fraction(paid), None

    def step_for(total: float) -> Fraction:
        return Fraction(max(2.0 ** ceil(log2(2 * max(total, 1e-290) / safe_sum)), min(finest, 1)))

    step = step_for(rest.sum())
    while True:
        digits, rest = np.divmod(rest, float(step))
        room = floor((Fraction(cutoff) - bound) / scale / step)
        asked = program._replace(weight=digits, cutoff=min(room, safe_sum))
        if rest.any():  # Only the best labeling proves a bound for the next digits.
            asked = asked._replace(any_will_do=False)
        labels, finished, shortfall = _run(asked, clock, memory)
        if labels is not None and (cost := fsum([paid, *weight[labels == 0]])) <= cutoff:
            best, cutoff = labels, better_than(unit, cost)
        if not finished:
            break
        least = room + 1 if labels is None else asked.cost(labels)
        bound += least * step * scale
        if bound > cutoff:
            return Finding(best, beyond(unit, cutoff))
        excess = (Fraction(cutoff) - bound) / scale // step
        undecided = float(excess * step) + rest.sum()
        if program.is_matching or not rest.any() or 4 * undecided > step * safe_sum:
            break  # No finer digits are left, or none would fit.
        finer = step_for(undecided)
        digit = Digit(digits, least, least + excess, int(step / finer))
        program, step = program._replace(leading=(*program.leading, digit)), finer
    return Finding(best, nextafter(float(bound), -inf), shortfall)


def _run(program: Program, clock: Clock, memory: int) -> Outcome:
    """Pick a solver. Those that are slow to stop get a process of their own."""
    ties, stars = len(program.weight), len(program.first) - 1
    if clock.left() <= 0:
        return Outcome(None, False)
    if program.is_matching and ties <= tuning.SMALL_MATCHING:
        return matching.solve_program(program, clock.left())
    if program.is_matching:
        return solve_apart("matching", program, clock.left, memory)
    is_tame = program.types == 1 and program.weight.max() <= highs.HEAVIEST and not program.leading
    if is_tame and ties >= tuning.HIGHS_FROM and stars < tuning.HIGHS_DENSITY * ties:
        return solve_apart("highs", program, clock.left, memory)
    if (len(program.member) + ties) * program.types > tuning.SMALL_PROGRAM:
        return solve_apart("cpsat", program, clock.left, memory)
    return cpsat.solve_program(program, clock.left(), clock.status.cancel.is_set)
