"""A labeling whose ties were cut or added to, and what `Cliques` and `Completion` say of it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.labeling import summary
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.report import Report
from stc_toolkit.labeling.tables import Columns, groups_table, stack
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.editing.problem import Problem
from stc_toolkit.solver.editing.solving import Answer, edit_networks
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.record import count, show
from stc_toolkit.tables.rows import Rows, counts_rows
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.weights import Scale, add_weights

STARS = "The lower bound is from a packing of induced stars."
NO_PREDICTION = "The added ties only make the labels consistent. They are no prediction of links."


@dataclass(frozen=True, eq=False, kw_only=True)
class Edited(Labeling):
    """Its costs and bounds count the added ties, each as one more weak tie that weighs `price`."""

    price: float | None
    """None if no tie may be added."""
    answers: dict[Ties, Answer]
    scales: dict[Ties, Scale]
    """For each network: the weights of its ties and then any price, in one unit."""

    @cached_property
    def whole_weights(self) -> bool:
        return all(scale.is_whole for scale in self.scales.values())

    @cached_property
    def proofs(self) -> list[tuple[Fraction, Fraction]]:
        proofs = []
        for scale, answer in zip(self.scales.values(), self.answers.values(), strict=True):
            labels = np.append(answer.labels, np.zeros(len(answer.added), np.int8))
            entry = np.minimum(np.arange(len(labels)), len(answer.labels))
            integers = None if scale.integers is None else scale.integers[entry]
            whole = replace(scale, units=scale.units[entry], integers=integers)
            proofs.append(whole.proof(labels, answer.lower_bound))
        return proofs

    def figures_of(self, groups: slice) -> dict[str, Any]:
        added = sum(len(self.answers[ties].added) for ties in self.networks[groups])
        return super().figures_of(groups) | ({"n_added": added} if self.price else {})

    def metadata(self) -> dict[str, Any]:
        return super().metadata() | ({"price": self.price} if self.price else {})

    def strong_rows(self, added: int = 0) -> pd.arrays.BooleanArray:
        """Whether each row's tie is strong, or NA if it has none, and then some `added` rows."""
        labels = self.by_row([found.labels for found in self.solutions], np.int8(-1))
        labels = np.pad(labels, (0, added))
        return pd.arrays.BooleanArray(labels > 0, labels < 0)

    def added_ends(self) -> tuple[pd.DataFrame, np.ndarray]:
        """Return the `source` and `target` of the added ties, in order, and each one's group."""

        def columns(ties: Ties, _: object) -> Columns:
            source, target = np.sort(ties.person[self.answers[ties].added], axis=1).T
            order = np.lexsort((target, source))
            return {"source": source[order], "target": target[order]}

        return stack(self, columns, ["source", "target"], people=["source", "target"])

    def groups(self) -> pd.DataFrame:
        table, added = groups_table(self), [len(own.added) for own in self.answers.values()]
        return table.assign(n_added=added) if self.price else table

    def stars(self) -> pd.DataFrame:
        """Return a row for each share of each star. Stars are numbered through all groups."""

        def columns(ties: Ties, _: object) -> Columns:
            star, center, leaf, share = self.answers[ties].stars
            people = {"center": ties.person[center], "leaf": ties.person[leaf]}
            return {"star": star, **people, "price": self.scales[ties].weights(share)}

        names = ["star", "center", "leaf", "price"]
        table, groups = stack(self, columns, names, people=["center", "leaf"])
        table["star"] = table.groupby([groups, "star"]).ngroup()
        return with_keys(table, self.rows.keys, groups)

    def size_text(self) -> str:
        figures = self.figures
        size = f"{figures['people']:,} people with {count(figures['ties'], 'tie')}"
        groups = f" (in {count(figures['groups'], 'separate network')}, counted once in each)"
        return size + groups if self.rows.options.by else size

    def goal_text(self, paid: str) -> str:
        """Say what the cost counts. `paid` names the ties that are paid for."""
        weight = self.rows.options.weight
        measure = "number" if weight is None else f"total weight (column {show(weight)})"
        if counts_rows(self.rows.table, weight):
            measure = "number of rows"
        added = f", plus {summary.amount(self.price)} for each added tie" if self.price else ""
        return f"{measure} of the {paid}{added}"

    def report(self, found: dict[str, str], paid: str, answer: str) -> Report:
        """Put the facts of what was `found` between those of the input and of the proof."""
        facts = {
            "Input": summary.how_read(self.rows.table),
            "Network": f"{self.size_text()}.",
            **found,
            "Cost": f"{summary.amount(self.figures['cost'])}, the {self.goal_text(paid)}.",
            "Proof": summary.proof(self.figures, answer),
        }
        notes = [note for note, _ in summary.shortfalls(self).most_common(summary.MOST_NOTES)]
        if self.figures.get("n_added"):
            notes.append(NO_PREDICTION)
        return Report(facts=facts, notes=notes)


def edit(
    rows: Rows, networks: list[Ties], clock: Clock, price: float | None, in_groups: bool
) -> Edited:
    """Solve STC+ for each network, or if `in_groups` cluster editing, or with no price deletion."""
    began, limited = clock.elapsed(), clock.within(rows.options.time_limit)
    instances = [ties.instance for ties in networks]
    scales = {ties: _with_price(ties, price) if price else ties.scale for ties in networks}

    def problem(ties: Ties) -> Problem:
        if price is None:
            return Problem(ties.instance)
        weight, own = scales[ties].units[:-1], scales[ties].units[-1]
        bounded = float(min(own, weight.sum()))  # At either price, no tie is worth adding.
        return Problem(replace(ties.instance, weight=weight), True, bounded, in_groups)

    problems, plan = list(map(problem, networks)), rows.options.plan()
    found = edit_networks(instances, problems, plan, limited) if networks else []
    answers, seconds = dict(zip(networks, found, strict=True)), clock.elapsed() - began
    return Edited(rows, networks, list(found), seconds, price=price, answers=answers, scales=scales)


def _with_price(ties: Ties, price: float) -> Scale:
    count, is_tie = ties.instance.network.ties, ties.row_tie >= 0
    tie, weight = np.arange(count, dtype=np.int32), ties.instance.weight
    if ties.rows.weight is not None:
        tie, weight = ties.row_tie[is_tie], ties.rows.weight[ties.used][is_tie]
    return add_weights(np.append(weight, price), np.append(tie, count), count + 1)
