"""How often `predict_types` is right when a fifth of the ties are known, and what it takes.

python benchmarks/prediction.py [FOLDER] [--seeds 5] [--calibration] [--scale]

FOLDER holds edge files with a row for each tie and observed `layer`. A known tie shows one of its
layers, and a guess is right if it is any of a hidden tie's layers. The exit status is 1 if a target
is missed.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import generators
import numpy as np
import pandas as pd
from harness import Row, apart, networks_in, print_machine, print_table, timed

import stc_toolkit as stc

KNOWN_SHARE = 0.2
FEW_KNOWN = (10, 30, 100)
LEAST_ACCURACY, LEAST_STRONG_RIGHT, MOST_SECONDS, MOST_GB = 0.835, 0.8, 60, 4

MILLION = {
    "clustered, 5 types": (lambda: generators.clustered(1_000_000), 5),
    "clustered, 500 types": (lambda: generators.clustered(1_000_000), 500),
    "one hub, 500 types": (lambda: generators.hub(333_334), 500),
    "one clique, 50 types": (lambda: generators.table(*np.triu_indices(1415, 1)), 50),
}


def layers_by_tie(file: Path) -> pd.Series:
    rows = stc.read_edges(file).astype(str).query("source != target")
    ends = np.sort(rows[["source", "target"]].to_numpy(), axis=1)
    rows = rows.assign(source=ends[:, 0], target=ends[:, 1])
    return rows.groupby(["source", "target"])["layer"].agg(lambda layers: sorted(set(layers)))


def partly_known(layers: pd.Series, known: int, seed: int) -> pd.DataFrame:
    """An edge table in which so many ties show one of their layers."""
    random = np.random.default_rng(seed)
    is_known = random.permutation(len(layers)) < known
    shown = pd.Series([own[random.integers(len(own))] for own in layers]).where(is_known)
    return layers.index.to_frame(index=False).assign(known=shown)


def trial(layers: pd.Series, seed: int) -> dict[str, float]:
    edges = partly_known(layers, round(KNOWN_SHARE * len(layers)), seed)
    is_known = edges["known"].notna().to_numpy()

    def right(guesses: pd.Series, among: np.ndarray) -> float:
        hits = np.array([guess in own for guess, own in zip(guesses, layers, strict=True)])
        return hits[among].mean()

    guess = stc.predict_types(edges, "known", progress=False)
    scores = {
        "model": right(guess.edges["predicted_type"], ~is_known),
        "vote": right(vote(edges), ~is_known),
        "majority": right([edges["known"].mode()[0]] * len(edges), ~is_known),
        "own estimate": guess.accuracy.loc["model", "accuracy"],
    }
    if len(guess.types) <= 64:
        for name, option in ("allowed", {"allowed": "likely_types"}), ("known", {"known": "known"}):
            labeled = stc.solve(guess.edges, guess.types, progress=False, **option).edges
            is_strong = labeled["strong"].to_numpy(bool)
            scores[f"right by {name}"] = right(labeled["tie_type"], is_strong & ~is_known)
            scores[f"strong by {name}"] = is_strong[~is_known].mean()
    return scores


def vote(edges: pd.DataFrame) -> pd.Series:
    """The commonest known type at a tie's two people. The commonest of all settles a draw."""
    marks = pd.get_dummies(edges["known"], dtype=float)
    counts = pd.concat([marks, marks]).groupby([*edges["source"], *edges["target"]]).sum()
    votes = counts.loc[edges["source"]].to_numpy() + counts.loc[edges["target"]].to_numpy()
    return pd.Series(marks.columns[(votes + marks.mean().to_numpy() / 2).argmax(axis=1)])


def accuracy(folder: Path, seeds: int) -> list[str]:
    table = {}
    for file in networks_in(folder):
        layers = layers_by_tie(file)
        table[file.stem] = pd.DataFrame([trial(layers, seed) for seed in range(seeds)]).mean()
    means = pd.DataFrame(table.values(), list(table))
    means.loc["mean"] = mean = means.mean()
    print_table(
        {"network": name, **{key: None if np.isnan(x) else f"{x:.3f}" for key, x in row.items()}}
        for name, row in means.iterrows()
    )
    targets = {
        "accuracy": mean["model"] >= LEAST_ACCURACY,
        "above the vote": mean["model"] > mean["vote"],
        "strong ties' types": mean.get("right by allowed", 1) >= LEAST_STRONG_RIGHT,
    }
    return [name for name, is_met in targets.items() if not is_met]


def calibration(folder: Path, seeds: int) -> Iterator[Row]:
    """Set the mean top probability beside the chance that it names a layer drawn from the tie's."""
    for file in networks_in(folder):
        layers, row = layers_by_tie(file), {"network": file.stem}
        for known in FEW_KNOWN:
            stated, true = [], []
            for seed in range(seeds):
                guess = stc.predict_types(partly_known(layers, known, seed), "known").edges
                hidden = guess["known"].isna().to_numpy()
                pairs = zip(guess["predicted_type"][hidden], layers[hidden], strict=True)
                true.append(np.mean([(name in own) / len(own) for name, own in pairs]))
                stated.append(guess["probability"][hidden].mean())
            row[f"{known} known"] = f"{np.mean(stated):.2f} / {np.mean(true):.2f}"
        yield row


def at_scale(name: str) -> Row:
    warnings.simplefilter("ignore")
    stc.predict_types(stc.datasets.load("aucs"), "layer")  # Compiles.
    generate, types = MILLION[name]
    edges = generate()
    is_known = np.random.default_rng(0).random(len(edges)) < KNOWN_SHARE
    edges["known"] = (edges["target"] % types).where(is_known)
    _, seconds = timed(lambda: stc.predict_types(edges, "known", progress=False))
    return {"network": name, "rows": len(edges), "seconds": seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--calibration", action="store_true", help="check the probabilities")
    parser.add_argument("--scale", action="store_true", help="time it on a million generated ties")
    options = parser.parse_args()
    if not options.folder and not options.scale:
        parser.error("give a folder, --scale, or both")
    warnings.filterwarnings("ignore", "On the known ties")  # The table shows where it loses.
    warnings.filterwarnings("ignore", ".*had to be overruled")  # Observed layers always clash.
    print_machine()
    missed = []
    if options.folder and options.calibration:
        print_table(calibration(options.folder, options.seeds))
    elif options.folder:
        missed = accuracy(options.folder, options.seeds)
    for row in print_table(apart(at_scale, name) for name in MILLION) if options.scale else ():
        if row["seconds"] >= MOST_SECONDS or float(row["peak GB"]) >= MOST_GB:
            missed.append(row["network"])
    print(f"\nTargets missed: {'; '.join(missed) or 'none'}.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
