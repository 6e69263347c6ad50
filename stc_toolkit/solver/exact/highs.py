"""Pack sets with HiGHS. At one type, a labeling has at most one strong tie in each star."""

from time import perf_counter
from typing import Any

import numpy as np

from stc_toolkit.solver.arrays import Ids, Offsets, Weights
from stc_toolkit.solver.exact.program import Outcome, Program
from stc_toolkit.solver.plan import Shortfall

HEAVIEST = 10**4  # Well below the weight at which its tolerance of 1e-6 could hide a whole unit.

_OPTIMAL, _STOPPED = range(2)


def solve_program(program: Program, seconds: float) -> Outcome:
    """HiGHS cannot be interrupted, so this belongs in a process of its own."""
    found = pack(program.weight, program.first, program.member, 1, seconds, program.required)
    # scipy gives an error in the model the status of "infeasible", so the words must tell.
    if found.status not in (_OPTIMAL, _STOPPED) and "problem is infeasible" not in found.message:
        return Outcome(None, False, Shortfall("failure", details=(found.message,)))
    labels = None if found.x is None else np.rint(found.x).astype(np.int8)
    return Outcome(labels, found.status != _STOPPED)


def pack(
    weight: Weights, first: Offsets, member: Ids, room: Any, seconds: float, required: Any = 0
) -> Any:
    """Choose the heaviest things, at most `room` of each set `member[first[s]:first[s + 1]]`."""
    deadline = perf_counter() + seconds
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    rows = np.ones(len(member)), member, first.astype(np.int32)
    sets = LinearConstraint(csr_array(rows, shape=(len(first) - 1, len(weight))), ub=room)
    options = {"mip_rel_gap": 0.0, "time_limit": min(max(0.01, deadline - perf_counter()), 1e9)}
    bounds = Bounds(np.asarray(required, np.float64), 1)
    return milp(-weight, constraints=sets, integrality=1, bounds=bounds, options=options)
