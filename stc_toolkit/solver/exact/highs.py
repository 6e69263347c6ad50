"""Solve a program at one type with HiGHS: at most one strong tie in each star."""

from math import inf
from time import perf_counter

import numpy as np

from stc_toolkit.solver.exact.program import Outcome, Program
from stc_toolkit.solver.plan import Shortfall

HEAVIEST = 10**4  # Well below the weight at which its tolerance of 1e-6 could hide a whole unit.

_OPTIMAL, _STOPPED = range(2)


def solve_program(program: Program, seconds: float) -> Outcome:
    """HiGHS cannot be interrupted, so this belongs in a process of its own."""
    deadline = perf_counter() + seconds
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    weight = program.weight
    stars = csr_array(
        (np.ones(len(program.member)), program.member, program.first.astype(np.int32)),
        shape=(len(program.first) - 1, len(weight)),
    )
    options: dict[str, float] = {"mip_rel_gap": 0.0}
    if seconds < inf:
        options["time_limit"] = max(0.01, deadline - perf_counter())
    found = milp(
        -weight,
        constraints=LinearConstraint(stars, ub=1),
        integrality=1,
        bounds=Bounds(program.required.astype(np.float64), 1),
        options=options,
    )
    # scipy gives an error in the model the status of "infeasible", so the words must tell.
    if found.status not in (_OPTIMAL, _STOPPED) and "problem is infeasible" not in found.message:
        return Outcome(None, False, Shortfall("failure", details=(found.message,)))
    labels = None if found.x is None else np.rint(found.x).astype(np.int8)
    return Outcome(labels, found.status != _STOPPED)
