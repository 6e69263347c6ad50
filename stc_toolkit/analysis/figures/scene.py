"""What a picture of a result shows: one network, how its people look, and how firm its ties are."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.analysis.figures.looks import Looks, looks_of
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import group_number, with_everyone
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.roster import Roster
from stc_toolkit.tables.ties import Ties


class Scene(NamedTuple):
    ties: Ties
    solution: Solution
    roster: Roster
    looks: Looks
    shares: np.ndarray | None
    """For each tie, the share of the draws in which it is strong."""


def scene_of(
    labeling: Labeling, method: str, group: Any, color: Hashable, size: Hashable, draws: Any
) -> Scene:
    """Check the arguments of a picture. `method` is named in a refusal."""
    number = group_number(labeling, group, method)
    shares = shares_of(labeling, draws, method)
    looks = looks_of(labeling, color, size).take(np.flatnonzero(labeling.roster.group == number))
    network = with_everyone(labeling, group, method)
    return Scene(*network, looks, None if shares is None else shares[number])


def shares_of(labeling: Labeling, draws: Any, method: str) -> list[np.ndarray] | None:
    """Return each network's strong share by tie, if there are draws."""
    if draws is None:
        return None
    if getattr(draws, "_labeling", None) is not labeling or not hasattr(draws, "_shares"):
        raise InputError(
            f"draws must be this result's own, as in result.{method}(draws=result.draws())."
        )
    return draws._shares
