"""Score labels against an observed strength or observed types, beside simple baselines."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.scores import metrics
from stc_toolkit.labeling.joined import Joined
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.structure import common_neighbors, overlap_scores, tie_strength
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Flags
from stc_toolkit.tables.record import count, show, warn

REPEATS = "observed repeats what the solver was given as"
SHUFFLES = 20
MOST_OBSERVED_TYPES = 10_000


class TypeScores(pd.DataFrame):
    """A table of scores that also carries, and shows, the `confusion` table behind them."""

    _metadata = ["confusion"]  # noqa: RUF012 (the name and its type are pandas')

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n\n{getattr(self, 'confusion', '')}"

    def _repr_html_(self) -> str:
        confusion = getattr(self, "confusion", None)
        return self.to_html() + ("" if confusion is None else confusion.to_html(max_rows=40))


def compare(labeling: Labeling, observed: Any, kind: str | None) -> pd.DataFrame:
    """Groups are pooled. Rows with nothing observed are left out."""
    if kind not in (None, "strength", "types"):
        raise InputError(f"kind must be 'strength' or 'types', not {show(kind)}.")
    values = _column(labeling, observed)
    joined = Joined.of([ties.instance for ties in labeling.networks])
    tie = labeling.by_row(joined.split(np.arange(joined.network.ties)), np.int64(-1))
    seen = (tie >= 0) & values.notna().to_numpy()
    if not seen.any():
        raise InputError("observed has no value on any tie, so there is nothing to compare with.")
    seen = _unspoiled(labeling, values, tie, seen)
    values, tie = values[seen].infer_objects(), tie[seen]
    labels = np.concatenate([solution.labels for solution in labeling.solutions])
    if kind == "types" or (kind is None and values.dtype.kind not in "biuf"):
        return _against_types(labeling, values, tie, labels)
    if values.dtype.kind not in "biuf" or not np.isfinite(values.to_numpy(np.float64)).all():
        raise InputError("An observed strength must be a finite number. Clean the column first.")
    return _against_strength(joined, values.to_numpy(np.float64), tie, labels)


def _unspoiled(labeling: Labeling, values: pd.Series, tie: np.ndarray, seen: Flags) -> Flags:
    """Warn if `values` repeat what the labels were fitted to, and return the rows to score.

    Known labels that they repeat are left out, as long as any other tie remains.
    """
    rows, fitted = labeling.rows, []
    if rows.weight is not None and _rises_with(values[seen], rows.weight[seen]):
        fitted.append("weight")
    for option in "allowed", "layer":
        if (name := getattr(rows.options, option)) is not None:
            column = rows.table.column(name)
            if _follows_from(values[seen], column[seen], column[seen].notna().to_numpy()):
                fitted.append(option)
    if rows.known is not None:
        is_known = rows.known.code >= 0
        both, others = seen & is_known, seen & ~np.isin(tie, tie[is_known])
        column = rows.table.column(rows.options.known)
        is_strong = rows.known.meanings[rows.known.code[both]] != 0
        is_repeated = _follows_from(values[seen], column[seen], is_known[seen]) or _rises_with(
            pd.Series(is_strong), values[both]
        )
        if is_repeated and others.any():
            seen, scored = others, count(len(np.unique(tie[others])), "tie")
            warn([f"{REPEATS} known, so only the {scored} with no known label were scored."])
        elif is_repeated:
            fitted.append("known")
    warn(
        f"{REPEATS} {option}. The labels were fitted to it and the baselines were not, so these "
        f"scores flatter the labels. Solve without {option}, or compare only with values that the "
        f"solver has not seen."
        for option in fitted
    )
    return seen


def _follows_from(values: pd.Series, given: pd.Series, is_given: Flags) -> bool:
    """Whether each given cell tells the value beside it, as "work" tells a flag for work."""
    cells, beside = _as_text(given[is_given]), _as_text(values[is_given])
    if cells == beside:
        return bool(cells)
    kinds = len(set(cells))
    is_told = len(set(zip(cells, beside, strict=True))) == kinds < len(cells)
    return is_told and len(set(_as_text(values))) > 1


def _rises_with(values: pd.Series, given: Any) -> bool:
    """Whether both are numbers, and the values are the given ones rescaled or cut into levels."""
    pairs = pd.DataFrame({"given": np.asarray(given), "value": values.to_numpy()}).infer_objects()
    if any(dtype.kind not in "biuf" for dtype in pairs.dtypes):
        return False
    pairs = pairs.astype(np.float64).drop_duplicates().sort_values("given")
    if pairs["value"].nunique() == 1:
        return pairs["given"].equals(pairs["value"])
    return len(pairs) > 0 and pairs["given"].is_unique and pairs["value"].is_monotonic_increasing


def _as_text(values: pd.Series) -> list[str]:
    """A missing value turns a column's 1 into 1.0, which is still the same type."""
    return [str(value).removesuffix(".0") for value in values.tolist()]


def _column(labeling: Labeling, observed: Any) -> pd.Series:
    frame = labeling.rows.table.frame
    if isinstance(observed, Hashable):
        return labeling.rows.table.column(observed, "observed")
    if isinstance(observed, pd.Series) and not observed.index.equals(frame.index):
        if not (observed.index.is_unique and observed.index.isin(frame.index).all()):
            raise InputError(
                "The index of observed is not the table's. Give a Series with the table's index, "
                "or its values alone to match them by position."
            )
        return observed.reindex(frame.index)
    if isinstance(observed, pd.DataFrame) or len(observed) != len(frame):
        raise InputError(
            f"observed must be a column's name, or one value for each of the {len(frame):,} rows."
        )
    return pd.Series(observed)


def _against_strength(
    joined: Joined, values: np.ndarray, tie: np.ndarray, labels: np.ndarray
) -> pd.DataFrame:
    """Each predictor calls as many ties strong as the labeling does. A tie's rows add up."""
    ties, position = np.unique(tie, return_inverse=True)
    observed = np.bincount(position, values)
    common = np.concatenate([common_neighbors(instance) for instance in joined.instances])
    predictors = {
        "label": labels != 0,
        "strength": np.concatenate([tie_strength(instance) for instance in joined.instances]),
        "common_neighbors": common,
        "jaccard": overlap_scores(joined.network, common),
        "chance": np.zeros(len(labels)),
    }
    top, rows = metrics.top_share(observed), {}
    for name, score in predictors.items():
        chosen = metrics.chosen_shares(score[ties] * 1.0, int(np.count_nonzero(labels[ties])))
        rows[name] = {
            "auc": metrics.auc(score[ties], top),
            "precision": _mean(top, chosen),
            "recall": _mean(chosen, top),
            "mean_strong": _mean(observed, chosen),
            "mean_weak": _mean(observed, 1 - chosen),
        }
    return pd.DataFrame(rows).T.rename_axis("predictor")


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    return float((values * weights).sum() / weights.sum()) if weights.any() else np.nan


def _against_types(
    labeling: Labeling, values: pd.Series, tie: np.ndarray, labels: np.ndarray
) -> TypeScores:
    """A tie counts once for each type observed on it. The scores are over the strong ties."""
    types = labeling.rows.options.types
    pairs = pd.DataFrame({"tie": tie, "observed": values.array}).explode("observed").dropna()
    pairs = pairs.astype({"observed": str}).drop_duplicates()
    seen, names = pd.factorize(pairs["observed"], sort=True)
    if len(names) > MOST_OBSERVED_TYPES:
        raise InputError(f"observed has {len(names):,} different values, too many to be types.")
    label = labels[pairs["tie"].to_numpy()].astype(np.int64)

    # In the order of the ties, so that the order of the rows leaves no trace.
    order = np.lexsort((seen, pairs["tie"].to_numpy()))
    strong_seen, strong = (own[order][label[order] != 0] for own in (seen, label))
    random = np.random.default_rng(labeling.rows.options.seed)
    scores = partial(metrics.agreement, strong_seen)
    shuffled = np.mean([scores(random.permutation(strong)) for _ in range(SHUFFLES)], axis=0)
    table = TypeScores(
        [scores(strong), scores(np.ones_like(strong)), shuffled],
        index=pd.Index(["label", "majority", "chance"], name="predictor"),
        columns=["matched_accuracy", "adjusted_rand", "mutual_information"],
    )
    table["strong_share"] = len(strong) / len(label)
    confusion = np.zeros((len(names), types.count + 1), np.int64)
    np.add.at(confusion, (seen, label), 1)
    table.confusion = pd.DataFrame(
        confusion,
        index=pd.Index(names, name="observed"),
        columns=pd.Index([types.name(k) for k in range(types.count + 1)], name="tie_type"),
    )
    return table
