"""A labeling with added ties, as `add_ties` and `cliques(add=True)` find it, and its tables."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import Columns, groups_table, stack
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Ids
from stc_toolkit.solver.editing.adding import Answer, edit_networks
from stc_toolkit.solver.editing.problem import Problem
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.weights import Scale, add_weights


@dataclass(frozen=True, eq=False, kw_only=True)
class Edited(Labeling):
    """Its costs and bounds count the added ties, each as one more weak tie that weighs `price`."""

    price: float
    answers: list[Answer]
    scales: list[Scale]
    """For each network: the weights of its ties and then the price, in one unit."""

    @cached_property
    def whole_weights(self) -> bool:
        return all(scale.is_whole for scale in self.scales)

    @cached_property
    def proofs(self) -> list[tuple[Fraction, Fraction]]:
        proofs = []
        for scale, (solution, added, _) in zip(self.scales, self.answers, strict=True):
            labels = np.append(solution.labels, np.zeros(len(added), np.int8))
            entry = np.minimum(np.arange(len(labels)), len(solution.labels))
            integers = None if scale.integers is None else scale.integers[entry]
            whole = replace(scale, units=scale.units[entry], integers=integers)
            proofs.append(whole.proof(labels, solution.lower_bound))
        return proofs

    def figures_of(self, groups: slice) -> dict[str, Any]:
        added = sum(len(answer.added) for answer in self.answers[groups])
        return super().figures_of(groups) | {"n_added": added}

    def metadata(self) -> dict[str, Any]:
        return super().metadata() | {"price": self.price}


def edit(rows: Rows, networks: list[Ties], clock: Clock, price: float, in_groups: bool) -> Edited:
    """Solve STC+ for each network, or cluster editing if `in_groups`."""
    began, limited = clock.elapsed(), clock.within(rows.options.time_limit)
    instances, scales = [ties.instance for ties in networks], [_scale(t, price) for t in networks]
    problems = []
    for instance, scale in zip(instances, scales, strict=True):
        weight = scale.units[:-1]
        bounded = min(scale.units[-1], weight.sum())  # At either price, no tie is worth adding.
        problems.append(Problem(replace(instance, weight=weight), float(bounded), in_groups))
    answers = edit_networks(instances, problems, rows.options.plan(), limited) if networks else []
    solutions, seconds = [answer.solution for answer in answers], clock.elapsed() - began
    return Edited(rows, networks, solutions, seconds, price=price, answers=answers, scales=scales)


def _scale(ties: Ties, price: float) -> Scale:
    count, is_tie = ties.instance.network.ties, ties.row_tie >= 0
    tie, weight = np.arange(count, dtype=np.int32), ties.instance.weight
    if ties.rows.weight is not None:
        tie, weight = ties.row_tie[is_tie], ties.rows.weight[ties.used][is_tie]
    return add_weights(np.append(weight, price), np.append(tie, count), count + 1)


def added_pairs(labeling: Labeling) -> list[Ids]:
    """For each network, the pairs of its people who got a tie."""
    if isinstance(labeling, Edited):
        return [answer.added for answer in labeling.answers]
    return [np.zeros((0, 2), np.int32)] * len(labeling.networks)


def added_ends(labeling: Labeling) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the `source` and `target` of the added ties, in order, and each one's group."""
    added = dict(zip(labeling.networks, added_pairs(labeling), strict=True))

    def columns(ties: Ties, solution: Solution) -> Columns:
        source, target = np.sort(ties.person[added[ties]], axis=1).T
        order = np.lexsort((target, source))
        return {"source": source[order], "target": target[order]}

    return stack(labeling, columns, ["source", "target"], people=["source", "target"])


def added_table(labeling: Labeling) -> pd.DataFrame:
    table, groups = added_ends(labeling)
    return with_keys(table, labeling.rows.keys, groups)


def edited_groups(labeling: Labeling) -> pd.DataFrame:
    return groups_table(labeling).assign(n_added=[len(added) for added in added_pairs(labeling)])


def stars_table(edited: Edited) -> pd.DataFrame:
    """Return a row for each share of each star. Stars are numbered through all groups."""
    group_of = {ties: group for group, ties in enumerate(edited.networks)}
    first = np.cumsum([0, *(found.stars.star.max(initial=-1) + 1 for found in edited.answers)])

    def columns(ties: Ties, solution: Solution) -> Columns:
        group = group_of[ties]
        stars = edited.answers[group].stars
        return {
            "star": first[group] + stars.star,
            "center": ties.person[stars.center],
            "leaf": ties.person[stars.leaf],
            "price": edited.scales[group].weights(stars.share),
        }

    table, groups = stack(edited, columns, ["star", "center", "leaf", "price"], ["center", "leaf"])
    return with_keys(table, edited.rows.keys, groups)
