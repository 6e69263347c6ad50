"""All that the page knows, as plain lists and text. Whoever gets the file can read all of it."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.given_layout import places_of
from stc_toolkit.analysis.figures.palette import AMONG_COLOR, label_name, type_style
from stc_toolkit.analysis.figures.placing import in_unit_square
from stc_toolkit.analysis.figures.scene import Legend, looks_of, number_text, shares_of
from stc_toolkit.files.plain_values import cell_text
from stc_toolkit.labeling import summary
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import people_table
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.columns import find_column
from stc_toolkit.tables.layers import MARK
from stc_toolkit.tables.ties import Ties

Record = dict[str, Any]

GRID = 100_000  # Places are whole numbers up to this. A finer grid makes a larger file.
MARKERS = {"o": "circle", "s": "square", "^": "triangle", "D": "diamond", "X": "plus"}


def content(
    labeling: Labeling, color: Hashable, size: Hashable, layout: Any, show: list[Any], draws: Any
) -> Record:
    from bokeh.palettes import Viridis256

    options, roster, keys = labeling.rows.options, labeling.roster, labeling.rows.keys
    shares = shares_of(labeling, draws, "explore")
    has_tie = roster.member >= 0  # A table of people may hold many others.
    marks, legends = looks_of(labeling, has_tie, color, size)
    table = people_table(labeling)[has_tie]
    named = [find_column(table.columns, name, "show") for name in show]
    named = list(dict.fromkeys([*named, *(legend.name for legend in legends.values())]))
    shades = marks.pop("shade").dropna()
    marks.loc[shades.index, "color"] = [Viridis256[int(255 * shade)] for shade in shades]
    people = marks.round(3).assign(
        marker=marks["marker"].map(MARKERS),
        name=[cell_text(person) for person in roster.ids[has_tie]],
        values=[list(map(_text, row)) for row in table[named].to_numpy(object)],
    )
    networks = [
        {
            "key": ", ".join(map(_text, keys.iloc[[number]].to_numpy(object)[0])),
            **_network(labeling, number, own, layout, shares[number]),
        }
        for number, own in people.groupby(roster.group[has_tie])
    ]
    styles = enumerate(map(type_style, range(options.types.count + 1)))
    return {
        "problem": options.problem,
        "labels": [
            {"name": label_name(options.types, label), "color": hue, "dash": dash}
            for label, (hue, dash) in styles
        ],
        "closingColor": AMONG_COLOR,
        "attributes": list(map(str, named)),
        **{role: _legend(legend, Viridis256[::51]) for role, legend in legends.items()},
        "by": ", ".join(map(str, keys.columns)),
        "networks": networks,
    }


def _text(value: Any) -> str:
    is_fraction = isinstance(value, float) and np.isfinite(value) and not value.is_integer()
    return f"{value:.10g}" if is_fraction else cell_text(value) or "missing"


def _network(
    labeling: Labeling, number: int, people: pd.DataFrame, layout: Any, shares: np.ndarray | None
) -> Record:
    ties, solution = labeling.networks[number], labeling.solutions[number]
    roster, figures = labeling.roster.of(number), labeling.figures_of(slice(number, number + 1))
    places = places_of(ties, solution, roster, layout)[roster.member >= 0]
    x, y = np.rint(GRID * in_unit_square(places)).astype(int).T
    source, target = np.argsort(roster.member[roster.member >= 0])[ties.instance.network.ends].T
    columns = {"source": source, "target": target, **_tie_columns(ties, solution)}
    if shares is not None:
        columns["share"] = shares.round(4)
    keeps = " that keeps the known labels" * bool(solution.held is not None and solution.held.any())
    return {
        "cost": summary.cost_and_gap(figures),
        "proof": summary.proof(figures, f"valid labeling{keeps}"),
        "typesAreAlike": ties.instance.types_are_alike,
        "people": people.assign(x=x, y=y).to_dict("list"),
        "ties": {name: column.tolist() for name, column in columns.items()},
    }


def _tie_columns(ties: Ties, solution: Solution) -> Record:
    """What a tie's label rests on. Columns that would say nothing are left out."""
    instance, columns = ties.instance, {"label": solution.labels}
    if ties.rows.options.is_weighted:
        columns["weight"] = ties.scale.weights(instance.weight)
    if ties.layers is not None:
        columns["layers"] = pd.Series(ties.layers.texts(), dtype=object).str.split(MARK)
    if instance.has_lists:
        labels = range(1, instance.types + 1)
        columns["allowed"] = pd.Series(
            [[k for k in labels if allowed >> (k - 1) & 1] for allowed in instance.allowed.tolist()]
        )
    if instance.known is not None:
        held = False if solution.held is None else solution.held
        columns["known"] = np.where(solution.labels == 0, instance.known.weak, held).astype(int)
    return columns


def _legend(legend: Legend, shades: Any) -> Record:
    keys = [
        {"text": text, "color": color, "marker": MARKERS[marker], "area": area}
        for text, people, color, marker, area in legend.samples
        if people is None or people.any()
    ]
    ramp = legend.span and {"ends": list(map(number_text, legend.span)), "colors": shades}
    return {"name": str(legend.name), "keys": keys, "ramp": ramp}
