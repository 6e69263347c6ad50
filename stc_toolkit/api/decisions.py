"""The decision form: can a cost be reached, and can all ties be colored?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Rational
from typing import Any

from stc_toolkit.api.door import open_table
from stc_toolkit.api.options import NETWORK, SOLVING, check_number, check_options, check_types, only
from stc_toolkit.api.result import Result
from stc_toolkit.api.solving import OPTION_NAMES, solve_table
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.job import Job, solve_job
from stc_toolkit.tables.weights import MOST_DECIMALS, Scale

ROUNDING = Fraction(1, 10**13)  # The share by which a limit that was summed in floats may be off.
LAST_BITS = Fraction(1, 2**51)  # The same beside decimal weights, so that 0.7 + 0.1 grants 0.8.


@dataclass(frozen=True, eq=False)
class Decision:
    """`answer` is True, False, or None if a limit ended the run first.

    `result` holds the best labeling found. It is the witness of a yes, and its `lower_bound` is
    the proof of a no.
    """

    answer: bool | None
    result: Result

    def __bool__(self) -> bool:
        if self.answer is None:
            raise InputError(
                f"The question is undecided: the best cost lies between {self.result.lower_bound} "
                f"and {self.result.cost}. Allow more time or memory, or look at `answer`."
            )
        return self.answer


def decide(edges: Any, types: int | Sequence[str], *, max_weak: float, **options: Any) -> Decision:
    """Is there a valid labeling with at most `max_weak` weak ties, or that much weak weight?

    The run ends as soon as the answer is proved. The options are those of `solve`, but `exact`
    is on by default, so give large networks a `time_limit`.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> karate = stc.datasets.load("karate")
    >>> stc.decide(karate, 1, max_weak=53).answer, stc.decide(karate, 1, max_weak=52).answer
    (True, False)
    """
    check_number("max_weak", max_weak, "a number of 0 or more", zero=True)
    checked = check_options(types, {"exact": True, **only("decide", options, OPTION_NAMES)})

    def solver(job: Job, clock: Clock) -> list[Solution]:
        # Groups share the limit, so none can stop early, unless there is nothing to share.
        if len(job.networks) != 1:
            return solve_job(job, clock, None if max_weak else 0.0)
        scale = job.networks[0].scale
        units = _limit(max_weak, [scale]) / scale.unit
        return solve_job(
            job, clock, float(int(units) if scale.is_decimal else units * (1 + 5 * ROUNDING))
        )

    return _decision(solve_table(open_table(edges, checked), checked, solver), max_weak)


def edge_coloring(edges: Any, colors: int | Sequence[str], **options: Any) -> Decision:
    """Can every tie get one of the colors, so that ties which share a person differ?

    On a yes, `result.edges["tie_type"]` holds the colors. By the paper's corollary, the answer is
    no if someone has more ties than there are colors. Otherwise Rule 3.1 keeps only the people
    with exactly that many, and their neighbors, and the rest is colored by Vizing's fans.
    """
    names = [
        name for name in (*NETWORK, *SOLVING, "rules", "by") if name not in ("problem", "weight")
    ]
    check_types(colors, "colors")
    given = {"exact": True, **only("edge_coloring", options, names), "problem": "ecs"}
    checked = check_options(colors, given)

    def solver(job: Job, clock: Clock) -> list[Solution]:
        degrees = [int(ties.instance.network.degree.max(initial=0)) for ties in job.networks]
        if max(degrees, default=0) <= checked.types.count:
            return solve_job(job, clock, 0.0)
        quick = solve_job(job, clock, float("inf"))  # Any labeling will do beside a no.
        return [
            replace(found, lower_bound=max(found.lower_bound, degree - checked.types.count))
            for found, degree in zip(quick, degrees, strict=True)
        ]

    return _decision(solve_table(open_table(edges, checked), checked, solver), 0.0)


def _limit(max_weak: float, scales: list[Scale]) -> Fraction:
    """Return the highest cost that `max_weak` grants, exactly.

    A float stands for the decimal that it prints as. One with many decimals came from a sum, and
    stands for the cost that it misses only by rounding.
    """
    if isinstance(max_weak, Rational):
        limit = Fraction(int(max_weak.numerator), int(max_weak.denominator))
    else:
        limit = Fraction(int(max_weak) if max_weak % 1 == 0 else repr(float(max_weak)))
    if not all(scale.is_decimal for scale in scales):
        return limit * (1 + ROUNDING)
    finest = Fraction(1, max((scale.unit.denominator for scale in scales), default=1))
    if finest == 1 or (limit * 10**MOST_DECIMALS).denominator == 1:
        return limit
    return limit + min(limit * LAST_BITS, finest / 1000)


def _decision(result: Result, max_weak: float) -> Decision:
    parts = result._run.parts
    limit = _limit(max_weak, [part.ties.scale for part in parts])
    if sum(part.proof[0] for part in parts) <= limit:
        return Decision(True, result)
    bound = sum(part.ties.scale.bound(part.solution.lower_bound) for part in parts)
    is_blurred = isinstance(max_weak, float) and float(bound) <= max_weak  # Too long for a float.
    return Decision(False if bound > limit and not is_blurred else None, result)
