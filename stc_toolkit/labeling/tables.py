"""Tidy tables of a labeling's groups, people, ties and reductions."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from stc_toolkit.labeling import structure
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.totals import FIGURES
from stc_toolkit.solver.arrays import Ids
from stc_toolkit.solver.plan import Solution
from stc_toolkit.solver.reduce.rules import RULE_NAMES
from stc_toolkit.solver.reduce.step import Step
from stc_toolkit.solver.rivals.building import rival_counts
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.labels import attach_labels
from stc_toolkit.tables.roster import take
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.weights import are_integers

Columns = dict[str, np.ndarray]
ENDS = ["source", "target"]


def groups_table(labeling: Labeling) -> pd.DataFrame:
    groups = range(len(labeling.networks))
    figures = [labeling.figures_of(slice(group, group + 1)) for group in groups]
    return with_keys(pd.DataFrame(figures, columns=list(FIGURES)), labeling.rows.keys, groups)


def reductions_table(reduced: Iterable[tuple[Ties, Solution | Step]]) -> pd.DataFrame:
    """Return a row for each rule that fired, with the sum of its counts, in order of first use."""
    whole, real = ["applications", "people", "ties"], ["offset", "seconds"]
    counts = [
        {**vars(count), "name": RULE_NAMES[count.rule], "offset": ties.scale.weights(count.offset)}
        for ties, outcome in reduced
        for count in outcome.counts
    ]
    dtypes = {"rule": str, "name": str} | dict.fromkeys(whole, int) | dict.fromkeys(real, float)
    table = pd.DataFrame(counts, columns=list(dtypes))
    return table.groupby(["rule", "name"], sort=False, as_index=False).sum().astype(dtypes)


def ties_table(labeling: Labeling, prefix: str = "", measured: bool = True) -> pd.DataFrame:
    """Return a row for each tie. The measures take most of the time, and may be left out."""
    rows = labeling.rows

    def columns(ties: Ties, solution: Solution) -> Columns:
        instance, order = ties.instance, first_rows(ties)[0]
        own: Columns = dict(zip(ENDS, named_ends(ties, order), strict=True))
        own["label"] = solution.labels[order]
        own["weight"] = ties.scale.weights(instance.weight[order])
        if ties.layers is not None:
            own["layer"] = ties.layers.texts(order)
        if measured:
            common = structure.common_neighbors(instance)
            own["common_neighbors"] = common[order].astype(np.int64)
            own["rivals"] = rival_counts(instance)[order]
            own["rows"] = np.bincount(ties.row_tie + 1, minlength=1)[1:][order]
            own["overlap"] = structure.overlap_scores(instance.network, common)[order]
            own["strength"] = structure.tie_strength(instance)[order]
        return own

    first = [*ENDS, "weight"] + ["common_neighbors", "rivals"] * measured
    last = ["rows", "overlap", "strength"] * measured + ["layer"] * (rows.layers is not None)
    table, groups = stack(labeling, columns, [*first, "label", *last], people=ENDS)
    is_counted = are_integers(rows.table.frame, rows.options.weight)
    if is_counted and labeling.whole_weights and table["weight"].sum() < 2.0**63:
        table["weight"] = table["weight"].astype(np.int64)
    labeled = attach_labels(table[first], table["label"].to_numpy(), rows.options.types, prefix)
    return with_keys(labeled.join(table[last]), rows.keys, groups)


def circles_table(labeling: Labeling) -> pd.DataFrame:
    """Return each strong tie from both of its ends, in the order of the roster."""
    roster = labeling.roster
    tied = np.flatnonzero(roster.member >= 0)
    entry = tied[np.lexsort((roster.member[tied], roster.group[tied]))]

    def columns(ties: Ties, solution: Solution) -> Columns:
        strong = solution.labels != 0
        ends, labels = ties.instance.network.ends[strong], solution.labels[strong]
        return {"own": ends.ravel(), "other": ends[:, ::-1].ravel(), "label": labels.repeat(2)}

    found, groups = stack(labeling, columns, ["own", "other", "label"], people=[])
    first = np.searchsorted(roster.group[entry], groups)
    person, member = (entry[first + found[name].to_numpy()] for name in ("own", "other"))
    labels = found["label"].to_numpy()
    order = np.lexsort((member, labels, person))
    ids = {"person": take(roster.ids, person[order]), "member": take(roster.ids, member[order])}
    table = attach_labels(pd.DataFrame(ids), labels[order], labeling.rows.options.types)
    return with_keys(table[["person", "tie_type", "member"]], labeling.rows.keys, groups[order])


def people_table(labeling: Labeling) -> pd.DataFrame:
    """Return a row for each entry of the roster."""
    types, roster = labeling.rows.options.types, labeling.roster
    by_type = [f"type_{types.name(label)}" for label in range(1, types.count + 1)]

    def columns(ties: Ties, solution: Solution) -> Columns:
        network, labels = ties.instance.network, solution.labels
        common = structure.common_neighbors(ties.instance)

        def at_each(ties: np.ndarray) -> np.ndarray:
            return np.bincount(network.ends[ties].ravel(), minlength=network.people)

        return {
            "degree": network.degree,
            "strong_ties": at_each(labels != 0),
            "weak_ties": at_each(labels == 0),
            **{name: at_each(labels == label) for label, name in enumerate(by_type, 1)},
            "local_bridges": at_each(common == 0),
            "weak_share": at_each(labels == 0) / network.degree,
            "constraint": structure.constraint(network),
            "effective_size": structure.effective_size(network, common),
        }

    names = ["degree", "strong_ties", "weak_ties", *by_type, "local_bridges"]
    measures = ["weak_share", "constraint", "effective_size"]  # Someone with no tie has none.
    counts, groups = stack(labeling, columns, names + measures, people=[])
    row = np.where(roster.member < 0, -1, np.searchsorted(groups, roster.group) + roster.member)
    parts = counts[names].reindex(row, fill_value=0), counts[measures].reindex(row)
    table = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    table.insert(0, "person", roster.ids)
    table = with_keys(table, roster.keys, np.arange(len(table)))
    return pd.concat([table, roster.attributes(taken=table.columns)], axis=1)


def stack(
    labeling: Labeling,
    columns_of: Callable[[Ties, Solution], Columns],
    names: list[str],
    people: list[str],
) -> tuple[pd.DataFrame, np.ndarray]:
    """Join the networks' columns, with people as the user's ids. Also return each row's group."""
    pieces = [columns_of(ties, solution) for ties, solution in labeling]
    filled = pieces or [dict.fromkeys(names, np.zeros(0, np.int64))]
    table = pd.DataFrame({name: np.concatenate([own[name] for own in filled]) for name in names})
    for name in people:
        table[name] = labeling.rows.user_ids(table[name].to_numpy())
    return table, np.repeat(np.arange(len(pieces)), [len(piece[names[0]]) for piece in pieces])


def first_rows(ties: Ties) -> tuple[Ids, np.ndarray]:
    """Return the ties in the order of their first rows, and where those are in the table."""
    first = np.full(ties.instance.network.ties + 1, len(ties.row_tie), np.int64)
    np.minimum.at(first, ties.row_tie, np.arange(len(ties.row_tie)))
    rows = np.sort(first[:-1])
    return ties.row_tie[rows], ties.positions[rows]


def named_ends(ties: Ties, chosen: Ids) -> tuple[Ids, Ids]:
    """Return the source and target of some ties, as positions among the table's ids.

    A tie keeps the direction of its rows. If both occur, the lower id comes first, so that the
    order of the rows leaves no trace.
    """
    rows, used = ties.rows, ties.used
    if len(chosen) == 0:
        return chosen, chosen
    is_upward = rows.first[used] < rows.second[used]
    upward, downward = np.zeros((2, ties.instance.network.ties + 1), np.bool_)
    upward[ties.row_tie[is_upward]] = downward[ties.row_tie[~is_upward]] = True
    low, high = np.sort(ties.person[ties.instance.network.ends[chosen]], axis=1).T
    is_turned, both = ~upward[chosen], (upward & downward)[chosen]
    if both.any() and (ids := rows.user_ids(low[both])).dtype.kind in "iuf":
        is_turned[both] = ids > rows.user_ids(high[both])  # So that 10 does not come before 2.
    return np.where(is_turned, high, low), np.where(is_turned, low, high)
