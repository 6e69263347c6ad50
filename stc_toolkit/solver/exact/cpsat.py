"""Solve a program with CP-SAT: an at-most-one for each star and type."""

from collections.abc import Callable
from math import inf
from threading import Thread
from time import perf_counter
from typing import Any

import numpy as np

from stc_toolkit.solver.arrays import Labels
from stc_toolkit.solver.exact.program import Outcome, Program
from stc_toolkit.solver.plan import Shortfall

SAFE_SUM = (
    2**30
)  # Its presolve overflows if the weights of one sum pass 2^31 (OR-Tools issue 5293).


def solve_program(
    program: Program, seconds: float, cancelled: Callable[[], bool] = bool
) -> Outcome:
    """Search on one thread, so that the outcome depends on the program alone."""
    deadline = perf_counter() + seconds
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        return Outcome(None, False, Shortfall("ortools"))

    model, holds = _build(program, cp_model)
    solver = cp_model.CpSolver()
    solver.parameters.stop_after_first_solution = program.any_will_do

    def labels() -> Labels:
        chosen = [sum(i * solver.value(x) for i, x in row.items()) for row in holds]
        return np.array(chosen, np.int8)

    return run_model(model, solver, program.seed, deadline, cancelled, labels)


def run_model(
    model: Any,
    solver: Any,
    seed: int,
    deadline: float,
    cancelled: Callable[[], bool],
    read: Callable[[], np.ndarray],
) -> Outcome:
    """Solve a model until a `deadline` of `perf_counter`, and `read` its solution if it has one."""
    from ortools.sat.python import cp_model

    settings = solver.parameters
    settings.num_workers, settings.random_seed = 1, seed % 2**31
    settings.linearization_level = 2
    settings.catch_sigint_signal = False
    settings.absolute_gap_limit = 0.0
    if deadline < inf:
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


def _build(program: Program, cp_model: Any) -> tuple[Any, list[dict[int, Any]]]:
    model, types = cp_model.CpModel(), range(1, program.types + 1)
    holds = [
        {i: model.new_bool_var("") for i in types if allowed >> (i - 1) & 1}
        for allowed in program.allowed.tolist()
    ]
    weak = []
    for row, required in zip(holds, program.required.tolist(), strict=True):
        weak.append(model.new_constant(0) if required else model.new_bool_var(""))
        model.add_exactly_one([weak[-1], *row.values()])
    for star in program.stars():
        rows = [holds[tie] for tie in star.tolist()]
        for i in types:
            model.add_at_most_one([row[i] for row in rows if i in row])

    def weak_weight(weight: np.ndarray) -> Any:
        return cp_model.LinearExpr.weighted_sum(weak, weight.astype(np.int64).tolist())

    carried = 0
    for digit in program.leading:
        excess = model.new_int_var(0, digit.most - digit.least, "")
        model.add(carried + weak_weight(digit.weight) == digit.least + excess)
        carried = digit.base * excess
    cost = carried + weak_weight(program.weight)
    model.add(cost <= program.cutoff)
    model.minimize(cost)
    return model, holds
