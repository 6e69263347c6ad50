"""The figures of `add_ties` and `cliques(add=True)`. The exit status is 1 if a target is missed.

python benchmarks/missing_ties.py costs FOLDER reference_editing.csv
python benchmarks/missing_ties.py labels FOLDER    # CSV files with an observed `weight`
python benchmarks/missing_ties.py scale FILE...    # "hub" and "star" have 200,000 spokes
"""

import argparse
import random
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import generators
import igraph
import numpy as np
import pandas as pd
from harness import Row, apart, networks_in, print_machine, print_table, timed
from scipy.sparse import csr_array, find, triu
from scipy.stats import mannwhitneyu

import stc_toolkit as stc

LEAST_BOUND, LEAST_KAPPA, MOST_RATIO = 0.99, 0.68, 2.0
SPOKES, LEIDEN_RUNS = 200_000, 10
METHODS = {"solve": stc.solve, "add_ties": stc.add_ties, "editing": partial(stc.cliques, add=True)}


def costs(options: argparse.Namespace) -> Iterator[Row]:
    reference = pd.read_csv(options.paths[1], index_col="network")
    for file in networks_in(Path(options.paths[0]), list(reference.index)):
        edges, known = stc.read_edges(file), reference.loc[file.stem]
        completion = stc.add_ties(edges, seed=options.seed)
        cliques = stc.cliques(edges, add=True, seed=options.seed)
        bound = min(completion.lower_bound, cliques.lower_bound)
        is_dear = cliques.cost > known["trial_cost"] or completion.cost > known["stc_plus_optimum"]
        yield {
            "network": file.stem,
            "ties": int(completion.groups["ties"].sum()),
            "STC+": completion.cost,
            "editing": cliques.cost,
            "bound": bound,
            "Leiden": leiden_cost(edges),
            "published cost": int(known["published_cost"]),
            "published bound": f"{known['published_bound']:,g}",
            "_missed": is_dear or bound < LEAST_BOUND * known["trial_bound"],
        }


def leiden_cost(edges: pd.DataFrame) -> int:
    """The least editing cost of several runs. This resolution gives Leiden the same objective."""
    graph = igraph.Graph.TupleList(edges[["source", "target"]].to_numpy()).simplify()
    random.seed(0)
    runs = (graph.community_leiden(resolution=0.5, n_iterations=-1) for _ in range(LEIDEN_RUNS))
    return min(
        2 * sum(run.crossing()) - graph.ecount() + sum(n * (n - 1) // 2 for n in run.sizes())
        for run in runs
    )


def labels(options: argparse.Namespace) -> Iterator[Row]:
    """Delete a tenth of the ties, and compare each method's labels with its own from before."""
    rows = []
    for file in sorted(Path(options.paths[0]).glob("*.csv")):
        ties = observed_ties(file)
        whole, _ = strong_ties(ties, options.seed)
        trials = [one_deletion(ties, whole, seed) for seed in range(1, options.repeats + 1)]
        aucs = {f"AUC {name}": auc(ties["weight"], whole[name]) for name in ("STC+", "STC")}
        rows.append({"network": file.stem, **pd.DataFrame(trials).mean().to_dict(), **aucs})
        yield rows[-1]
    mean = pd.DataFrame(rows).mean(numeric_only=True).to_dict()
    yield {"network": "mean", **mean, "_missed": mean["STC+"] < LEAST_KAPPA}


def observed_ties(file: Path) -> pd.DataFrame:
    edges = pd.read_csv(file)
    ends = np.sort(pd.factorize(edges[["source", "target"]].to_numpy().ravel())[0].reshape(-1, 2))
    ties = edges.assign(source=ends[:, 0], target=ends[:, 1]).query("source != target")
    return ties.groupby(["source", "target"], as_index=False)["weight"].sum()


def strong_ties(ties: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each method's labels, and the added ties. The cut makes as many strong as STC+ does."""
    edges = ties[["source", "target"]]
    completed, plain = stc.add_ties(edges, seed=seed).edges, stc.solve(edges, seed=seed)
    strong = completed.loc[~completed["added"], "strong"]
    shuffled = plain.strength().sample(frac=1, random_state=seed)
    cut = shuffled.rank(method="first", ascending=False) <= strong.sum()
    found = pd.DataFrame({"STC+": strong, "STC": plain.edges["strong"], "cut": cut})
    return found.astype(bool), completed[completed["added"]]


def one_deletion(ties: pd.DataFrame, whole: pd.DataFrame, seed: int) -> Row:
    gone = ties.sample(frac=0.1, random_state=seed)
    left = ties.drop(gone.index)
    after, added = strong_ties(left, seed)
    row = {name: kappa(whole.loc[after.index, name], after[name]) for name in whole}
    guesses = {"added": pairs(added), "allocation": by_allocation(left, seed)[: len(added)]}
    for name, guessed in guesses.items():
        row[f"hits {name}"] = (
            len(set(guessed) & set(pairs(gone))) / len(added) if len(added) else None
        )
    return row


def pairs(ties: pd.DataFrame) -> list[frozenset]:
    return list(map(frozenset, ties[["source", "target"]].to_numpy().tolist()))


def by_allocation(ties: pd.DataFrame, seed: int) -> list[frozenset]:
    """Pairs without a tie, by falling resource allocation: 1 / degree for each common neighbor."""
    people = ties["target"].max() + 1
    half = csr_array((np.ones(len(ties)), (ties["source"], ties["target"])), (people, people))
    tied = half + half.T
    score = triu((tied / np.maximum(tied.sum(axis=0), 1)) @ tied, 1)
    one, other, score = find(score - score * tied)
    best = np.lexsort((np.random.default_rng(seed).random(len(score)), -score))[: len(ties)]
    return list(map(frozenset, zip(one[best].tolist(), other[best].tolist(), strict=True)))


def kappa(one: pd.Series, other: pd.Series) -> float:
    chance = one.mean() * other.mean() + (1 - one.mean()) * (1 - other.mean())
    return float(((one == other).mean() - chance) / (1 - chance))


def auc(weight: pd.Series, strong: pd.Series) -> float:
    """The chance that a strong tie has more observed weight than a weak one."""
    wins = mannwhitneyu(weight[strong], weight[~strong]).statistic
    return float(wins / strong.sum() / (~strong).sum())


def scale(options: argparse.Namespace) -> Iterator[Row]:
    """Only a million ties have a target. On less, a fixed least work decides the time."""
    for path in options.paths:
        solved = apart(one_run, path, "solve")
        yield solved
        for method in "add_ties", "editing":
            row = apart(one_run, path, method)
            ratio = max(float(row[name]) / float(solved[name]) for name in ("seconds", "peak GB"))
            yield row | {"_missed": row["ties"] > 900_000 and ratio > MOST_RATIO}


def one_run(path: str, method: str) -> Row:
    edges = getattr(generators, path)(SPOKES) if path in ("hub", "star") else stc.read_edges(path)
    METHODS[method](stc.datasets.load("football"), effort=0.05)  # Loads the compiled code.
    found, seconds = timed(lambda: METHODS[method](edges, progress=False))
    about = {"network": Path(path).stem, "ties": int(found.groups["ties"].sum()), "method": method}
    return about | {"cost": found.cost, "bound": found.lower_bound, "seconds": seconds}


def main() -> None:
    parts = {part.__name__: part for part in (costs, labels, scale)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("paths", nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--repeats", type=int, default=3, help="deletions from each network")
    options = parser.parse_args()
    print_machine()
    rows = print_table(parts[options.part](options))
    missed = [row["network"] for row in rows if row.get("_missed")]
    print(f"\nTargets missed: {', '.join(missed) or 'none'}.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
