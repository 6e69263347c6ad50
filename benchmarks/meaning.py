"""How well labels and scores match observed tie strengths and types.

python benchmarks/meaning.py STRENGTH_FOLDER TYPES_FOLDER

The first folder's files have a column `weight`, which the solver never sees. The second's have a
column `layer`, with a row for each tie and observed type.
"""

import argparse
import random
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Row, networks_in, print_machine, print_table, timed, warm_up

import stc_toolkit as stc
from stc_toolkit.analysis.scores import metrics
from stc_toolkit.labeling.structure import tie_strength

DISCOUNTS = (0.0, 0.25, 0.5, 0.75, 1.0)
KNOWN_SHARE = 0.2
DRAWS = 3


def score_strength(file: Path) -> Row:
    edges = stc.read_edges(file, where=True)  # A negative rating is a tie too.
    result, solving = timed(lambda: stc.solve(edges, where=True))
    stability, sampling = timed(result.stability)
    ranking = timed(result.strength)[1]
    scores = result.compare("weight")
    ties = result._labeling.networks[0]
    is_tie = ties.row_tie >= 0
    top = metrics.top_share(np.bincount(ties.row_tie[is_tie], edges["weight"][is_tie]))
    firmness = np.zeros(len(top))
    firmness[ties.row_tie[is_tie]] = stability[is_tie]
    return {
        "network": file.stem,
        "label": scores["auc"]["label"],
        "stability": metrics.auc(firmness, top),
        **scores["auc"][["jaccard", "common_neighbors", "strength"]],
        "precision": scores["precision"]["label"],
        "by chance": scores["precision"]["chance"],
        "_bridging": {"network": file.stem, **bridging(result)},
        "_fits": [metrics.auc(tie_strength(ties.instance, d), top) for d in DISCOUNTS],
        "_times": (sampling / solving, ranking / solving),
    }


def bridging(result: stc.Result) -> Row:
    """The shares of ties that cross communities, by their label and by their observed strength."""
    observed: dict[frozenset, float] = defaultdict(float)
    for u, v, weight in result.edges[["source", "target", "weight"]].itertuples(index=False):
        observed[frozenset((u, v))] += weight
    ties = result.ties()  # In the order of the graph's edges.
    pairs = map(frozenset, ties[["source", "target"]].itertuples(index=False))
    top = metrics.top_share(np.array([observed[pair] for pair in pairs]))
    strong = ties["strong"].to_numpy(np.bool_)
    random.seed(0)  # igraph draws from Python's generator.
    crosses = np.array(result.to_igraph().community_multilevel().crossing())
    return {
        "labeled weak": crosses[~strong].mean(),
        "labeled strong": crosses[strong].mean(),
        "observed weak": crosses[~top].mean(),
        "observed strong": crosses[top].mean(),
    }


def strength_table(files: list[Path]) -> None:
    rows = [score_strength(file) for file in files]
    fits = np.array([row["_fits"] for row in rows])
    for position, row in enumerate(rows):  # The exponent is chosen on the other networks.
        row["left out"] = fits[position, np.delete(fits, position, 0).mean(0).argmax()]
    slowest = np.max([row["_times"] for row in rows], axis=0)
    print_means(rows)
    print(f"\nAt most, stability took {slowest[0]:.1f} solves and strength {slowest[1]:.2f}.")
    print_means([row["_bridging"] for row in rows])


def score_types(file: Path) -> Row:
    edges = stc.read_edges(file)
    layers = defaultdict(set)
    for u, v, layer in edges[["source", "target", "layer"]].itertuples(index=False):
        if u != v:
            layers[min(u, v), max(u, v)].add(str(layer))
    names = [
        name
        for name, _ in Counter(t for own in layers.values() for t in sorted(own)).most_common(64)
    ]
    draws = pd.DataFrame([recover(layers, names, seed) for seed in range(DRAWS)])
    alone = stc.solve(edges, len(names)).compare("layer", kind="types")["adjusted_rand"]["label"]
    return {
        "network": f"{file.stem} ({len(names)} types)",
        **draws.mean(),
        "Rand, none known": alone,
    }


def recover(layers: dict[tuple, set[str]], names: list[str], seed: int) -> Row:
    """A known tie shows one of its types. A guess is right if it is any of a tie's types."""
    chance = np.random.default_rng(seed)
    table = pd.DataFrame(list(layers), columns=["source", "target"])
    table["known"] = [
        chance.choice(choices) if (choices := sorted(own & set(names))) and shown else None
        for own, shown in zip(layers.values(), chance.random(len(table)) < KNOWN_SHARE, strict=True)
    ]
    result, known = stc.solve(table, names, known="known", seed=seed), table.dropna()
    overall, around = Counter(known["known"]), defaultdict(Counter)
    for u, v, name in known.itertuples(index=False):
        around[u][name] += 1
        around[v][name] += 1
    hits = []
    for u, v, _, strong, label in result.edges[table["known"].isna()].itertuples(index=False):
        votes = around[u] + around[v]
        vote = max(votes or overall, key=lambda name, votes=votes: (votes[name], overall[name]))
        guesses = label, vote, overall.most_common(1)[0][0]
        hits.append([strong, *(guess in layers[u, v] for guess in guesses)])
    strong, by_label, by_vote, by_majority = np.array(hits, np.bool_).T
    return {
        "label right": by_label.mean(),
        "behind vote": by_vote.mean() - by_label.mean(),
        "behind majority": by_majority.mean() - by_label.mean(),
        "behind vote, if strong": by_vote[strong].mean() - by_label[strong].mean(),
        "known overruled": len(result.overruled) / len(known),
    }


def print_means(rows: list[Row]) -> None:
    table = pd.DataFrame(rows).set_index("network").select_dtypes("number")
    table.loc["**mean**"] = table.mean()
    print_table(table.map("{:.3f}".format).reset_index().to_dict("records"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("strength", type=Path)
    parser.add_argument("types", type=Path)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", ".*had to be overruled")  # The table counts them.
    print_machine()
    warm_up()
    stc.solve(stc.datasets.load("karate")).stability()
    strength_table(networks_in(options.strength))
    print_means([score_types(file) for file in networks_in(options.types)])


if __name__ == "__main__":
    main()
