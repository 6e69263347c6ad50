"""Pick the one network that a question is about, among those of `by`."""

from typing import Any

from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.group_keys import find_group
from stc_toolkit.tables.record import show
from stc_toolkit.tables.roster import Roster
from stc_toolkit.tables.ties import Ties


class Unset(str):
    """The default of an argument for which None has a meaning. Its text says what applies."""

    def __repr__(self) -> str:
        return f"<{self}>"


ONLY_GROUP: Any = Unset("the only group")


def group_number(labeling: Labeling, group: Any, method: str) -> int:
    """Return the number of the network whose key is `group`. `method` is named in a refusal."""
    keys = labeling.rows.keys
    if group is not ONLY_GROUP:
        if keys.shape[1] == 0:
            raise InputError("group needs a result that was solved with by. Leave it out.")
        return find_group(keys, group)
    if len(keys) != 1:
        first = keys.head(1).to_numpy(object).ravel().tolist() or [None]
        example = show(first[0] if len(first) == 1 else tuple(first))
        raise InputError(
            f"{method} works on one network, and this result has {len(keys):,} groups. Pass "
            f"a key from Result.groups, as in group={example}."
        )
    return 0


def with_everyone(labeling: Labeling, group: Any, method: str) -> tuple[Ties, Solution, Roster]:
    """Return a network with everyone in it, also those who have no tie."""
    number = group_number(labeling, group, method)
    return labeling.networks[number], labeling.solutions[number], labeling.roster.of(number)
