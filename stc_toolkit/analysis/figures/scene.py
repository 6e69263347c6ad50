"""What a picture of a result shows: one network, how its people look, and how firm its ties are."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.analysis.figures.marks import Looks
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import group_number, with_everyone
from stc_toolkit.labeling.tables import people_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.columns import find_column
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
    if draws is not None and getattr(draws, "_labeling", None) is not labeling:
        raise InputError(
            f"draws must be this result's own, as in result.{method}(draws=result.draws())."
        )
    shares = None if draws is None else draws._shares[number]
    looks = _looks(labeling, number, color, size)
    return Scene(*with_everyone(labeling, group, method), looks, shares)


def _looks(labeling: Labeling, number: int, color: Hashable, size: Hashable) -> Looks:
    if color is None and size is None:
        return Looks()
    roster = labeling.roster
    people = people_table(labeling)[roster.group == number]
    colors, sizes = (
        None if name is None else people[find_column(people.columns, name, option)]
        for name, option in [(color, "color"), (size, "size")]
    )
    counts = people.columns[roster.keys.shape[1] + 1 : people.shape[1] - len(roster.columns)]
    return Looks(colors, sizes, is_count=colors is not None and colors.name in list(counts))
