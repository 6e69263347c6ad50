"""One attribute of the people, lined up with the people of a result's networks."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.labeling.joined import Joined, end_to_end
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import people_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Offsets
from stc_toolkit.tables.columns import list_names
from stc_toolkit.tables.option_checks import hint
from stc_toolkit.tables.record import show

LACKING = -1
FEW_VALUES = 10  # Up to here, any values are groups, as the marks 1.0, 1.5, 2.0 are.


class Attribute(NamedTuple):
    """Person p of a `Joined` is `person[p]` among the table's ids, and has `values[group[p]]`."""

    name: str
    values: Any
    group: Offsets
    person: Offsets

    def check_groups(self, home: Offsets, must_divide: bool) -> None:
        """Refuse values like incomes or names, of which two are equal only by accident.

        That is so if there are many, and they have fractions or fewer than two people each. A
        categorical column declares its values to be groups. `home` is each person's network.
        """
        name, values = show(self.name), pd.Series(self.values).infer_objects()
        if must_divide and len(values) == 1:
            raise InputError(
                f"Everyone who has {name} has {show(values[0])}, so no tie can cross it. Test an "
                f"attribute that divides the people."
            )
        group = (home * len(values) + self.group)[self.group != LACKING]
        each = len(group) / len(np.unique(group))
        are_many = len(values) > FEW_VALUES and not isinstance(self.values, pd.Categorical)
        has_fractions = values.dtype.kind == "f" and np.modf(values.to_numpy(float))[0].any()
        if each == 1 or (are_many and (each < 2 or has_fractions)):
            raise InputError(
                f"{name} has {len(values):,} different values, like a measure. Taken as groups, "
                f"nearly every tie crosses them. Cut it into groups, as pandas.qcut does, or pass "
                f"your own statistic with null='shuffle' or 'degrees'. If the values do name "
                f"groups, convert them with astype('category')."
            )


def find_attribute(labeling: Labeling, joined: Joined, attribute: Any) -> Attribute:
    """Take a column of `people()` by its name, or a Series or dict by person."""
    person = end_to_end([ties.person for ties in labeling.networks], np.int64)
    if isinstance(attribute, Mapping):
        attribute = pd.Series(list(attribute.values()), pd.Index(list(attribute), object))
    if isinstance(attribute, pd.Series):
        column, position = attribute, _positions_by_id(labeling, person, attribute)
    elif isinstance(attribute, Hashable) and not isinstance(attribute, tuple):
        column, position = _column_of_people(labeling, joined, attribute)
    else:
        raise InputError(
            f"attribute must name a column of Result.people(), or be a Series or dict by person, "
            f"not a {type(attribute).__name__}."
        )
    name = "attribute" if column.name is None else str(column.name)
    try:
        codes, values = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise InputError(f"{show(name)} holds lists. Give each person one value.") from None
    # Number the values in the order of the people, so that the order of the rows leaves no trace.
    codes = np.append(codes, -1)[position]
    codes[codes >= 0], used = pd.factorize(codes[codes >= 0])
    return Attribute(name, values.take(used).array, codes.astype(np.int64), person)


def _column_of_people(
    labeling: Labeling, joined: Joined, name: Hashable
) -> tuple[pd.Series, Offsets]:
    people, roster = people_table(labeling), labeling.roster
    if name not in people.columns:
        advice = hint(str(name), map(str, people.columns)) or (
            " Give solve the people's attributes with people=, or pass a Series or dict by person."
        )
        raise InputError(
            f"Result.people() has no column {show(name)}, only "
            f"{list_names(list(people.columns))}.{advice}"
        )
    entries = np.flatnonzero(roster.member >= 0)
    number = joined.first_person[roster.group[entries]] + roster.member[entries]
    return people[name], entries[np.argsort(number)]


def _positions_by_id(labeling: Labeling, person: Offsets, column: pd.Series) -> Offsets:
    rows = labeling.rows
    owner = np.array([rows.find(user_id) for user_id in column.index], np.int64)
    if (repeated := pd.Index(owner).duplicated() & (owner >= 0)).any():
        raise InputError(
            f"attribute has {show(column.index[repeated][0])} more than once. Give each person "
            f"one value."
        )
    position = np.full(len(rows.ids) + 1, -1)
    position[owner] = np.arange(len(owner))
    position = position[person]
    example = show(rows.user_ids(person[:1])[0])
    remedy = f"Index it by the people's ids, such as {example}, with DataFrame.set_index."
    if (position < 0).all():
        raise InputError(f"The index of attribute matches nobody who has a tie. {remedy}")
    is_numbered = isinstance(column.index, pd.RangeIndex) and column.index.name is None
    if is_numbered and (position < 0).any():
        raise InputError(
            f"The index of attribute looks like row numbers, and misses some people. {remedy} If "
            f"those numbers are the ids, name the index, as rename_axis('id') does."
        )
    return position
