"""The decision form: can a cost be reached, and can all ties be colored?"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Rational
from typing import Any, Literal

from stc_toolkit.labeling.labeling import Labeling, label
from stc_toolkit.result.entry import options_in, public, solve_table
from stc_toolkit.result.result import Result
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables import option_checks as check
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties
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


@public
def decide(
    edges: Any,
    types: int | Sequence[str],
    *,
    max_weak: float,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    weight: Hashable = None,
    allowed: Hashable = None,
    layer: Hashable = None,
    known: Hashable = None,
    start: Any = None,
    people: Any = None,
    by: Hashable | Sequence[Hashable] = None,
    problem: str = "stc",
    mutual: bool = False,
    rules: str | Iterable[str] = "all",
    exact: bool = True,
    time_limit: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    memory_limit: int | str | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
    prefix: str = "",
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> Decision:
    """Is there a valid labeling with at most `max_weak` weak ties, or that much weak weight?

    The run ends as soon as the answer is proved. `exact` is on by default, so give large networks
    a `time_limit`. This is the problem Multi-STC as the paper states it, with `max_weak` for k.

    References
    ----------
    Grüttemeier, Komusiewicz and Morawietz (2020). Maximum edge-colorable subgraph and strong
    triadic closure parameterized by distance to low-degree graphs. arXiv:2002.08659.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> karate = stc.datasets.load("karate")
    >>> stc.decide(karate, 1, max_weak=53).answer, stc.decide(karate, 1, max_weak=52).answer
    (True, False)
    """
    options = Options(**options_in(locals()))
    check.number("max_weak", max_weak, "a number of 0 or more", zero=True)

    def work(rows: Rows, networks: list[Ties], clock: Clock) -> Labeling:
        # Groups share the limit, so none can stop early, unless there is nothing to share.
        if len(networks) != 1:
            return label(rows, networks, clock, None if max_weak else 0.0)
        scale = networks[0].scale
        units = _limit(max_weak, [scale]) / scale.unit
        enough = int(units) if scale.is_decimal else units * (1 + 5 * ROUNDING)
        return label(rows, networks, clock, float(enough))

    return _decision(solve_table(edges, options, work), max_weak)


@public
def edge_coloring(
    edges: Any,
    colors: int | Sequence[str],
    *,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    allowed: Hashable = None,
    by: Hashable | Sequence[Hashable] = None,
    mutual: bool = False,
    rules: str | Iterable[str] = "all",
    exact: bool = True,
    time_limit: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
    prefix: str = "",
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> Decision:
    """Can every tie get one of the colors, so that ties which share a person differ?

    `colors` is their number or their names. On a yes, `result.edges["tie_type"]` holds them.

    By the paper's corollary, the answer is no if someone has more ties than there are colors.
    Otherwise Rule 3.1 keeps only the people with exactly that many, and their neighbors, and the
    rest is colored by Vizing's fans.

    References
    ----------
    Grüttemeier, Komusiewicz and Morawietz (2020). Maximum edge-colorable subgraph and strong
    triadic closure parameterized by distance to low-degree graphs. arXiv:2002.08659.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> import pandas as pd
    >>> triangle = pd.DataFrame({"source": ["a", "b", "c"], "target": ["b", "c", "a"]})
    >>> stc.edge_coloring(triangle, 2).answer, stc.edge_coloring(triangle, 3).answer
    (False, True)
    """
    options = Options(check.types("colors", colors), problem="ecs", **options_in(locals()))

    def work(rows: Rows, networks: list[Ties], clock: Clock) -> Labeling:
        degrees = [int(ties.instance.network.degree.max(initial=0)) for ties in networks]
        if max(degrees, default=0) <= options.types.count:
            return label(rows, networks, clock, 0.0)
        quick = label(rows, networks, clock, float("inf"))  # Any labeling will do beside a no.
        solutions = [
            replace(found, lower_bound=max(found.lower_bound, degree - options.types.count))
            for found, degree in zip(quick.solutions, degrees, strict=True)
        ]
        return replace(quick, solutions=solutions)

    return _decision(solve_table(edges, options, work), 0.0)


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
    labeling = result._labeling
    limit = _limit(max_weak, [ties.scale for ties in labeling.networks])
    if sum(cost for cost, _ in labeling.proofs) <= limit:
        return Decision(True, result)
    bound = sum(ties.scale.bound(solution.lower_bound) for ties, solution in labeling)
    is_blurred = isinstance(max_weak, float) and float(bound) <= max_weak  # Too long for a float.
    return Decision(False if bound > limit and not is_blurred else None, result)
