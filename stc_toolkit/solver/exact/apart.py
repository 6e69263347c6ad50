"""Run a solver in a process of its own, which can be ended at any moment."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from math import inf
from time import time

from stc_toolkit.runtime.errors import WorkerError
from stc_toolkit.runtime.processes import Processes
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.exact.program import Outcome, Program
from stc_toolkit.solver.plan import Shortfall

WIND_DOWN = 0.25  # Seconds, and then a share of the limit, that a solver gets to hand in its work.
WIND_DOWN_SHARE = 0.03


def solve_apart(
    solver: str, program: Program, seconds_left: Callable[[], float], memory: int
) -> Outcome:
    """Call `solve_program` of a module in this folder. `seconds_left` may raise to end it."""
    import psutil

    left = seconds_left()
    deadline = inf if left == inf else time() + left * (1 - WIND_DOWN_SHARE) - WIND_DOWN
    process = Processes(1)

    def check_limits() -> None:
        if seconds_left() <= 0:
            raise TimeoutError
        with suppress(psutil.Error):
            if any(psutil.Process(own).memory_info().rss > memory for own in process.process_ids()):
                raise MemoryError

    solve = partial(_solve, solver, deadline)
    try:
        with process:
            return next(map_tasks(solve, [program], 1, check_limits, process))
    except TimeoutError:
        return Outcome(None, False)
    except MemoryError:
        return Outcome(None, False, Shortfall("memory"))
    except WorkerError as error:
        return Outcome(None, False, Shortfall("worker", details=(error.fate,)))


def _solve(solver: str, deadline: float, program: Program) -> Outcome:
    try:
        module = import_module(f"stc_toolkit.solver.exact.{solver}")
        return module.solve_program(program, deadline - time())
    except MemoryError:
        raise
    except Exception as error:
        return Outcome(None, False, Shortfall("failure", details=(repr(error),)))
