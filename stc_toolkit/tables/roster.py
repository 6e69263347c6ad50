"""Everyone in each network, with or without a tie, beside what is known about them."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.tables.graphs import as_column
from stc_toolkit.tables.group_keys import key_codes
from stc_toolkit.tables.ids import exact_integers, positions_in
from stc_toolkit.tables.rows import Rows, take
from stc_toolkit.tables.ties import Ties


@dataclass(frozen=True, eq=False)
class Roster:
    """An entry for each person of each group, in order of group and id."""

    group: np.ndarray
    """-1 for someone who has no tie, and of whom nothing says which group they are in."""
    member: np.ndarray
    """The person's number in their group's network, or -1 if they have no tie."""
    ids: pd.Series
    keys: pd.DataFrame
    columns: list[pd.Series]
    """The attributes, under the user's names, which may repeat."""

    def attributes(self, taken: Collection[Hashable] = ()) -> pd.DataFrame:
        """Return the attributes. A name that is `taken`, or repeats, gets "person_" before it."""
        own, named = {column.name for column in self.columns}, dict[Hashable, pd.Series]()
        for column in self.columns:
            name = column.name
            while name in taken or name in named or (name != column.name and name in own):
                name = f"person_{name}"
            named[name] = column
        return pd.DataFrame(named, self.ids.index)

    def of(self, group: int) -> "Roster":
        """Return the entries of one group."""
        kept = slice(*np.searchsorted(self._grouped, [group, group + 1]))
        ids, keys, *columns = (
            part.iloc[kept].reset_index(drop=True) for part in (self.ids, self.keys, *self.columns)
        )
        return Roster(self.group[kept], self.member[kept], ids, keys, columns)

    @cached_property
    def _grouped(self) -> np.ndarray:
        return self.group[self.group >= 0]

    @property
    def places(self) -> np.ndarray:
        """In the roster of one group: the entry of each person of its network."""
        return np.argsort(self.member)[np.count_nonzero(self.member < 0) :]


def build_roster(rows: Rows, networks: Sequence[Ties]) -> Roster:
    sizes, none = [len(ties.person) for ties in networks], np.zeros(0, np.int64)
    group = np.repeat(np.arange(len(sizes)), sizes)
    person = np.concatenate([none, *(ties.person for ties in networks)])
    member = np.concatenate([none, *map(np.arange, sizes)])
    texts = pa.concat_arrays([rows.ids, *(known.texts for known in rows.attributes)]).unique()
    found = []  # For each table of attributes: the row of each entry, as far as there were any.
    for known in rows.attributes:
        own_key, group_key = key_codes(known.keys, rows.keys[known.keys.columns])
        own_person = positions_in(known.texts, texts)[:-1]
        entries = np.append(group_key, 0)[group] * len(texts) + person
        row = pd.Index(own_key * len(texts) + own_person).get_indexer(entries)
        alone = np.setdiff1d(np.arange(len(own_person)), row)
        found.append(np.append(row, alone))
        group = np.append(group, _only_group(own_key[alone], group_key))
        person = np.append(person, own_person[alone])
    ids = _spelled(rows, texts, person)
    is_numbered = ids.dtype.kind in "iuf"  # So that 10 does not come before 2.
    rank = ids.rank().to_numpy(float) if is_numbered else pc.rank(texts).to_numpy()[person]
    order = np.lexsort((rank, np.where(group < 0, len(sizes), group)))

    def in_order(values: np.ndarray) -> np.ndarray:
        return np.append(values, np.full(len(order) - len(values), -1))[order]

    group, columns = group[order], []
    keys = {name: take(key, group) for name, key in rows.keys.items()}
    for known, row in zip(rows.attributes, map(in_order, found), strict=True):
        columns += [take(column, row) for _, column in known.values.items()]
        for name, key in known.keys.items() if (group < 0).any() else ():
            both = _joined(rows.keys[name], key)
            own = np.where(row < 0, -1, len(rows.keys) + row)
            keys[name] = take(both, np.where(group < 0, own, group))
    ids = ids.iloc[order].reset_index(drop=True)
    return Roster(group, in_order(member), ids, pd.DataFrame(keys, ids.index), columns)


def _only_group(wanted: np.ndarray, group_key: np.ndarray) -> np.ndarray:
    """Return the group that has each key, or -1 if none or several do."""
    keys, first, groups = np.unique(group_key, return_index=True, return_counts=True)
    return np.append(np.where(groups == 1, first, -1), -1)[pd.Index(keys).get_indexer(wanted)]


def _spelled(rows: Rows, texts: pa.Array, person: np.ndarray) -> pd.Series:
    """Return ids as the edges spell them, and those that are in no edge in the same manner."""
    ids, others = rows.user_ids(np.arange(len(rows.ids))), texts[len(rows.ids) :]
    if len(others):
        own = _joined(*(known.ids for known in rows.attributes))
        among = pa.concat_arrays([known.texts for known in rows.attributes])
        more = take(own, positions_in(others, among)[:-1])
        if ids.dtype.kind in "iu" and (numbers := exact_integers(others)) is not None:
            more = numbers.to_pandas()
        elif len(ids) and pd.api.types.infer_dtype(ids) == "string":
            more = others.to_pandas().astype(ids.dtype)
        ids = _joined(ids, more)
    return take(ids, person).rename("person")


def _joined(*columns: pd.Series) -> pd.Series:
    """Put columns end to end. Unlike pandas, never round integers to do so."""
    filled = [column for column in columns if len(column)] or columns[:1]
    if len({column.dtype.kind for column in filled}) > 1:
        return as_column([value for column in filled for value in column.tolist()])
    return pd.concat(filled, ignore_index=True)
