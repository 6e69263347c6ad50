"""The parameters by which the paper bounds its kernels."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal

import pandas as pd

from stc_toolkit.features.kernels.measuring import parameters_table
from stc_toolkit.result.entry import options_in, public, run
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.options import Options


@public
def parameters(
    edges: Any,
    types: int | Sequence[str],
    *,
    source: Hashable = None,
    target: Hashable | list[Hashable] = None,
    where: Hashable = None,
    missing: Iterable[Any] | None = None,
    shape: str | None = None,
    split: str | Literal[False] | None = None,
    ids: str | None = None,
    weight: Hashable = None,
    allowed: Hashable = None,
    by: Literal[False] | None = None,
    problem: str = "stc",
    mutual: bool = False,
    time_limit: float | None = 10.0,
    progress: bool | None = None,
    format: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    quote: str | bool = '"',
) -> pd.DataFrame:
    """Return the paper's parameters, and the kernel sizes that they promise beside those reached.

    There is a row for each `parameter` and `theorem`:

    - "xi": ξ_t, the fewest ties to delete so that nobody has more than t.
    - "excess": the sum over people of their ties beyond t.
    - "lambda": λ_c, the fewest people to delete so that no component has more than c.
    - "h": h_c, the number of people with exactly c ties.

    `lower` and `upper` bound the parameter. If they meet within `time_limit` seconds, `exact` is
    true and `value` holds it; if not, `value` is NA and the promise rests on `upper`. Each theorem
    is measured on its own `problem` with unit weights, and `applies` says whether it is safe for
    yours.

    References
    ----------
    Grüttemeier, Komusiewicz and Morawietz (2020). Maximum edge-colorable subgraph and strong
    triadic closure parameterized by distance to low-degree graphs. arXiv:2002.08659.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> found = stc.parameters(stc.datasets.load("karate"), 3).set_index("parameter")
    >>> int(found.loc["h", "value"])
    6
    """
    options = Options(**options_in(locals()))
    if options.by:
        raise InputError("parameters measures one network, so by can only be False. Pass its rows.")
    return run(edges, options, parameters_table)
