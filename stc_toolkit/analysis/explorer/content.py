"""All that the page knows, as plain lists and text. Whoever gets the file can read all of it."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures import looks
from stc_toolkit.analysis.figures.given_layout import places_of
from stc_toolkit.analysis.figures.palette import (
    AMONG_COLOR,
    PERSON_COLOR,
    WEAK_COLOR,
    label_name,
    type_style,
)
from stc_toolkit.files.plain_values import cell_text
from stc_toolkit.labeling import summary
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import people_table
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.columns import find_column
from stc_toolkit.tables.layers import MARK
from stc_toolkit.tables.ties import Ties
from stc_toolkit.tables.typeset import TypeSet

Record = dict[str, Any]
Columns = dict[str, Any]

GRID = 100_000  # Places are whole numbers up to this. A finer grid makes a larger file.
MARKERS = {"o": "circle", "s": "square", "^": "triangle", "D": "diamond", "X": "plus"}


def content(
    labeling: Labeling,
    color: Hashable,
    size: Hashable,
    layout: Any,
    show: Sequence[Hashable],
    shares: Sequence[np.ndarray] | None,
) -> Record:
    """`shares` has, for each network, the share of the draws in which each tie is strong."""
    options, roster = labeling.rows.options, labeling.roster
    tied = np.flatnonzero(roster.member >= 0)  # A table of people may hold many others.
    look = looks.looks_of(labeling, color, size).take(tied)
    table = people_table(labeling).iloc[tied]
    named = [column.name for column in (look.color, look.size) if column is not None]
    named = list(dict.fromkeys([*(find_column(table.columns, n, "show") for n in show), *named]))

    people = pd.DataFrame({"name": [cell_text(person) for person in roster.ids.iloc[tied]]})
    people["values"] = [list(map(_text, row)) for row in table[named].to_numpy(object)]
    people["color"], people["marker"], color_legend = _colors(look)
    people["area"], size_legend = _areas(look)
    people.loc[people["area"].isna(), ["marker", "area"]] = MARKERS[looks.UNSIZED_SHAPE], 1.0

    networks, members = [], people.groupby(roster.group[tied]).indices
    for number, (ties, solution) in enumerate(labeling):
        if number not in members:  # The group has rows, but no tie.
            continue
        own = roster.of(number)
        x, y = _on_grid(places_of(ties, solution, own, layout)[own.member >= 0]).T
        position = np.argsort(own.member[own.member >= 0])
        source, target = position[ties.instance.network.ends].T
        tie_columns = {"source": source, "target": target, **_tie_columns(ties, solution)}
        if shares is not None:
            tie_columns["share"] = shares[number].round(4)
        networks.append(
            {
                "key": ", ".join(map(_text, labeling.rows.keys.iloc[[number]].to_numpy(object)[0])),
                **_proof(labeling, number),
                "people": people.iloc[members[number]].assign(x=x, y=y).to_dict("list"),
                "ties": {name: column.tolist() for name, column in tie_columns.items()},
            }
        )
    return {
        "problem": options.problem,
        "labels": _labels(options.types),
        "closingColor": AMONG_COLOR,
        "attributes": list(map(str, named)),
        "color": color_legend,
        "size": size_legend,
        "by": ", ".join(map(str, labeling.rows.keys.columns)),
        "networks": networks,
    }


def _text(value: Any) -> str:
    is_fraction = isinstance(value, float) and np.isfinite(value) and not value.is_integer()
    return f"{value:.10g}" if is_fraction else cell_text(value) or "missing"


def _on_grid(places: np.ndarray) -> np.ndarray:
    places = (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1.0)
    return np.rint(GRID * places).astype(int)


def _proof(labeling: Labeling, number: int) -> Record:
    figures = labeling.figures_of(slice(number, number + 1))
    held = labeling.solutions[number].held
    keeps = " that keeps the known labels" if held is not None and held.any() else ""
    return {
        "cost": summary.cost_and_gap(figures),
        "proof": summary.proof(figures, f"valid labeling{keeps}"),
        "typesAreAlike": labeling.networks[number].instance.types_are_alike,
    }


def _labels(types: TypeSet) -> list[Record]:
    """The name and stroke of each label, starting with weak."""
    styles = [(WEAK_COLOR, "solid"), *map(type_style, range(1, types.count + 1))]
    return [
        {"name": label_name(types, label), "color": color, "dash": dash}
        for label, (color, dash) in enumerate(styles)
    ]


def _tie_columns(ties: Ties, solution: Solution) -> Columns:
    """What a tie's label rests on. Columns that would say nothing are left out."""
    instance, columns = ties.instance, {"label": solution.labels}
    if ties.rows.options.is_weighted:
        columns["weight"] = ties.scale.weights(instance.weight)
    if ties.layers is not None:
        columns["layers"] = pd.Series(ties.layers.texts(), dtype=object).map(
            lambda cell: cell.split(MARK)
        )
    if instance.has_lists:
        labels = range(1, instance.types + 1)
        columns["allowed"] = pd.Series(
            [[k for k in labels if allowed >> (k - 1) & 1] for allowed in instance.allowed.tolist()]
        )
    if instance.known is not None:
        held = False if solution.held is None else solution.held
        columns["known"] = np.where(solution.labels == 0, instance.known.weak, held).astype(int)
    return columns


def _colors(look: looks.Looks) -> tuple[Any, Any, Record | None]:
    """Return the people's colors and markers, and the legend."""
    if look.color is None:
        return PERSON_COLOR if look.size is None else looks.OTHER_COLOR, "circle", None
    name = str(look.color.name)
    if not looks.is_amount(look.color, look.is_count):
        category, categories = looks.categorize(look.color)
        keys = pd.DataFrame(categories, columns=["text", "color", "marker"])
        keys["marker"] = keys["marker"].map(MARKERS)
        own = keys.iloc[category]
        legend = {"name": name, "keys": keys.iloc[np.unique(category)].to_dict("records")}
        return own["color"].to_numpy(), own["marker"].to_numpy(), legend

    from bokeh.palettes import Viridis256

    values = looks.numbers(look.color)
    low, high = np.nanmin(values), np.nanmax(values)
    shade = np.nan_to_num(255 * (values - low) / (high - low or 1), nan=256).astype(int)
    missing = {"text": "missing", "color": looks.MISSING_COLOR, "marker": "circle"}
    ramp = {
        "low": looks.number_text(low),
        "high": looks.number_text(high),
        "colors": Viridis256[::51],
    }
    legend = {"name": name, "ramp": ramp, "keys": [missing] if np.isnan(values).any() else []}
    return np.array([*Viridis256, looks.MISSING_COLOR])[shade], "circle", legend


def _areas(look: looks.Looks) -> tuple[Any, Record | None]:
    """Return the areas of the people's marks, as multiples of the usual one, and the legend."""
    if look.size is None:
        return 1.0, None
    areas, samples = looks.scale_areas(look.size)
    gray = {"color": looks.OTHER_COLOR, "marker": "circle"}
    keys = [{**gray, "text": text, "area": area} for text, area in samples.items()]
    if np.isnan(areas).any():
        keys.append({**gray, "text": "missing", "marker": MARKERS[looks.UNSIZED_SHAPE]})
    return areas.round(3), {"name": str(look.size.name), "keys": keys}
