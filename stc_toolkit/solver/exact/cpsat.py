"""Solve a program with CP-SAT: an at-most-one for each star and type."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from threading import Thread
from time import perf_counter
from typing import Any

import numpy as np

from stc_toolkit.solver.exact.program import Outcome, Program
from stc_toolkit.solver.plan import Shortfall

SAFE_SUM = 2**30  # Its presolve overflows if the weights of one sum pass 2^31.

Reader = Callable[[], np.ndarray]


def solve_model(
    build: Callable[..., Reader], program: Any, seconds: float, cancelled: Callable[[], bool] = bool
) -> Outcome:
    """Search on one thread, so that the outcome depends on the program alone.

    `build(program, model, solver)` fills the model, and returns what reads a solution.
    """
    deadline = perf_counter() + seconds
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        return Outcome(None, False, Shortfall("ortools"))

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    read, settings = build(program, model, solver), solver.parameters
    settings.num_workers, settings.random_seed = 1, program.seed % 2**31
    settings.linearization_level = 2
    settings.catch_sigint_signal = False
    settings.absolute_gap_limit = 0.0
    settings.max_time_in_seconds = max(0.0, deadline - perf_counter())
    status: list[Any] = []
    thread = Thread(target=lambda: status.append(solver.solve(model)), daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.02)
        if cancelled():
            solver.stop_search()
    if not status or status[0] == cp_model.MODEL_INVALID:
        return Outcome(None, False, Shortfall("failure", details=(model.validate(),)))
    labels = read() if status[0] in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    return Outcome(labels, status[0] in (cp_model.OPTIMAL, cp_model.INFEASIBLE))


def _build(program: Program, model: Any, solver: Any) -> Reader:
    from ortools.sat.python.cp_model import LinearExpr

    types = range(1, program.types + 1)
    holds = [
        {i: model.new_bool_var("") for i in types if allowed >> (i - 1) & 1}
        for allowed in program.allowed.tolist()
    ]
    weak = []
    for row, required in zip(holds, program.required.tolist(), strict=True):
        weak.append(model.new_constant(0) if required else model.new_bool_var(""))
        model.add_exactly_one([weak[-1], *row.values()])
    for start, stop in pairwise(program.first):
        rows = [holds[tie] for tie in program.member[start:stop].tolist()]
        for i in types:
            model.add_at_most_one([row[i] for row in rows if i in row])

    def weak_weight(weight: np.ndarray) -> Any:
        return LinearExpr.weighted_sum(weak, weight.astype(np.int64).tolist())

    carried = 0
    for digit in program.leading:
        excess = model.new_int_var(0, digit.most - digit.least, "")
        model.add(carried + weak_weight(digit.weight) == digit.least + excess)
        carried = digit.base * excess
    cost = carried + weak_weight(program.weight)
    model.add(cost <= program.cutoff)
    model.minimize(cost)
    solver.parameters.stop_after_first_solution = program.any_will_do
    return lambda: np.array(
        [sum(i * solver.value(x) for i, x in row.items()) for row in holds], np.int8
    )


solve_program = partial(solve_model, _build)
