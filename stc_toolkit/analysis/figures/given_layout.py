"""The place of each entry of a roster, from whatever was passed as `layout`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.figures.placing import place_people, seeded
from stc_toolkit.labeling.graph import to_igraph
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.graphs import as_column, vertex_names
from stc_toolkit.tables.ids import locate
from stc_toolkit.tables.record import show
from stc_toolkit.tables.roster import Roster
from stc_toolkit.tables.ties import Ties

_FORMS = "an igraph Layout or its name, or a dict or DataFrame of x and y by person"


def places_of(ties: Ties, solution: Solution, roster: Roster, layout: Any) -> np.ndarray:
    """People with no tie may lack a place. They are put in rows below the others."""
    network, seed = ties.instance.network, ties.rows.options.seed
    places = np.full((len(roster.ids), 2), np.nan)
    if layout is None:
        if network.ties:
            places[roster.places] = place_people(network, solution.labels != 0, seed)
        return _with_the_rest(places)
    if isinstance(layout, pd.DataFrame):
        ids, points = _from_table(layout)
    elif isinstance(layout, Mapping):
        ids, points = as_column(list(layout)), _points(list(layout.values()))
    else:
        graph = to_igraph(ties, solution, roster)
        ids = as_column(vertex_names(graph))
        points = _points(_by_name(graph, layout, seed) if isinstance(layout, str) else layout)
        if len(points) != len(ids):
            raise InputError(
                f"layout has {len(points):,} places for {len(ids):,} people. Make it from "
                f"Result.to_igraph(), or pass a dict by person."
            )
    places = np.vstack([points, [np.nan, np.nan]])[locate(roster.ids, ids)]
    if (lacking := ~np.isfinite(places).all(axis=1) & (roster.member >= 0)).any():
        raise InputError(
            f"layout has no place for {lacking.sum():,} of the people with a tie, such as "
            f"{show(roster.ids[lacking].iloc[0])}. Add them, or leave layout out."
        )
    return _with_the_rest(places)


def _from_table(table: pd.DataFrame) -> tuple[pd.Series, np.ndarray]:
    """The ids are in a column `person`, in the first column beside x and y, or in the index."""
    axes = ["x", "y"] if {"x", "y"} <= set(table.columns) else list(table.columns[-2:])
    others = table.drop(columns=axes)
    if "person" in others.columns:
        ids = others["person"]
    elif others.shape[1] and table.index.name is None:
        ids = others.iloc[:, 0]
    else:
        ids = as_column(table.index.tolist())
    if ids.duplicated().any():
        twice = show(ids[ids.duplicated()].iloc[0])
        raise InputError(f"layout has several rows for {twice}. Give each person one.")
    return ids, _points(table[axes].to_numpy(object, na_value=np.nan))


def _by_name(graph: Any, name: str, seed: int) -> Any:
    import igraph

    try:
        with seeded(seed):
            return graph.layout(name)
    except (KeyError, TypeError, ValueError, igraph.InternalError):
        raise InputError(
            f"igraph cannot lay this network out by {show(name)}. Try 'fr', 'kk' or 'circle'."
        ) from None


def _points(layout: Any) -> np.ndarray:
    try:
        points = np.array(getattr(layout, "coords", layout), np.float64)
    except (TypeError, ValueError):
        points = np.zeros(1)
    if points.size and points.shape[1:] != (2,):
        raise InputError(f"layout must give two numbers for each person, as {_FORMS}.")
    return points.reshape(-1, 2)


def _with_the_rest(places: np.ndarray) -> np.ndarray:
    is_placed = np.isfinite(places).all(axis=1)
    placed = places[is_placed] if is_placed.any() else np.zeros((1, 2))
    rest, width = np.count_nonzero(~is_placed), np.ptp(placed, axis=0).max() or 1.0
    across = max(20, int(2 * np.sqrt(rest)))
    row, column = np.divmod(np.arange(rest), across)
    corner = placed.min(axis=0)
    places[~is_placed] = corner + width / across * np.column_stack([column, -1.5 - row])
    return places
