"""The default search where it is hardest pressed.

python benchmarks/search.py FOLDER types --reference reference_effort.csv
python benchmarks/search.py FOLDER groups heavy coherence start
"""

import argparse
from pathlib import Path
from statistics import geometric_mean, mean

import generators
import numpy as np
import pandas as pd
from harness import Row, print_machine, print_table, timed, warm_up

import stc_toolkit as stc


def load(folder: Path, name: str) -> pd.DataFrame:
    return stc.read_edges(next(folder.glob(f"{name}.*")))[["source", "target"]]


def many_types(options: argparse.Namespace) -> None:
    """Beside the costs of a reference run with ten times the effort."""

    def measure(known: pd.Series) -> Row:
        edges = load(options.folder, known.network)
        result, seconds = timed(lambda: stc.solve(edges, known.types, progress=False))
        return {
            "network": known.network,
            "types": known.types,
            "cost": result.cost,
            "bound": result.lower_bound,
            "gap": f"{result.gap:.1%}",
            "seconds": seconds,
            "reference": known.default_cost,
            "at effort 10": known.effort_10_cost,
        }

    rows = pd.DataFrame(print_table(map(measure, pd.read_csv(options.reference).itertuples())))
    many = rows[(rows["types"] > 3) & (rows["at effort 10"] > 1000)]
    ratios = many["cost"] / many["at effort 10"]
    print(
        f"\nMany types, over effort 10: {geometric_mean(ratios):.4f}, at most {ratios.max():.4f}."
    )
    cost, before, best = rows[rows["types"] == 3][["cost", "reference", "at effort 10"]].sum()
    print(f"Three types: {(before - cost) / (before - best):.0%} of the way to effort 10.")


def groups(options: argparse.Namespace) -> None:
    """Classes of 30 people, each solved on its own."""

    def measure(count: int, effort: float) -> Row:
        edges = generators.many_groups(count)
        result, seconds = timed(
            lambda: stc.solve(edges, 3, by="group", effort=effort, progress=False)
        )
        figures = {"cost": result.cost, "bound": result.lower_bound, "seconds": seconds}
        return {
            "groups": count,
            "effort": effort,
            **figures,
            "proved": int(result.groups["optimal"].sum()),
        }

    print_table(measure(*case) for case in [(30, 1), (30, 20), (options.groups, 1)])


def heavy(options: argparse.Namespace) -> None:
    """Weights from 1 to 9, and a very large one on 2% of the ties, no two at one person."""
    edges, random = load(options.folder, "ca-GrQc"), np.random.default_rng(0)
    weight, chosen, taken = random.integers(1, 10, len(edges)), [], set()
    for row in random.permutation(len(edges)):
        pair = {edges["source"][row], edges["target"][row]}
        if len(chosen) < 0.02 * len(edges) and taken.isdisjoint(pair):
            chosen, taken = [*chosen, row], taken | pair
    for large in 300, 10**9:
        weight[chosen] = large
        gap = stc.solve(edges.assign(weight=weight), 3, weight="weight", progress=False).gap
        print(f"With heavy ties of {large:,}, the gap is {gap:.2%}.")


def coherence(options: argparse.Namespace) -> None:
    """The share of all-strong triangles that have one type."""
    for name in "lesmis", "jazz", "ca-GrQc":
        graph = stc.solve(load(options.folder, name), 3, progress=False).to_igraph(strong_only=True)
        corners, types = np.array(graph.list_triangles()), np.array(graph.es["tie_type"])
        sides = types[[graph.get_eids(corners[:, [k, k - 1]].tolist()) for k in range(3)]]
        print(
            f"{name}: {(sides == sides[0]).all(axis=0).mean():.3f} of the triangles have one type."
        )


def start(options: argparse.Namespace) -> None:
    """Drop three ties, and start from the labels before."""

    def measure(name: str, earlier: stc.Result, seed: int) -> Row:
        kept = earlier.edges.drop(earlier.edges.sample(3, random_state=seed).index)
        edges = kept[["source", "target"]]
        again = stc.solve(edges, 3, start=earlier, progress=False)
        fresh = mean(stc.solve(edges, 3, seed=k, progress=False).cost for k in range(5))
        changed = (again.edges["tie_type"] != kept["tie_type"]).mean()
        return {
            "network": name,
            "changed": f"{changed:.1%}",
            "cost": again.cost,
            "over five fresh runs": f"{again.cost / fresh - 1:+.2%}",
        }

    results = {name: stc.solve(load(options.folder, name), 3) for name in ("jazz", "ca-GrQc")}
    print_table(measure(*pair, seed) for pair in results.items() for seed in range(options.drops))


PARTS = {
    "types": many_types,
    "groups": groups,
    "heavy": heavy,
    "coherence": coherence,
    "start": start,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--reference", help="network, types, default_cost and effort_10_cost")
    parser.add_argument("--groups", type=int, default=10_000)
    parser.add_argument("--drops", type=int, default=3)
    options = parser.parse_args()
    print_machine()
    warm_up()
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    main()
