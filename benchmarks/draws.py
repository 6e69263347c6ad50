"""What 100 draws cost beside a solve, and how much steadier they make a null test.

python benchmarks/draws.py cost FOLDER [--names NAME ...] [--types 1 3]
python benchmarks/draws.py steadiness CONTACTS PEOPLE [--renamings 12]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Row, apart, networks_in, print_machine, print_table, timed

import stc_toolkit as stc


def solve_and_draw(file: Path, types: int, n: int) -> Row:
    stc.solve(stc.datasets.load("lesmis"), types, effort=0.05).draws(2)
    edges = stc.read_edges(file)
    result, solving = timed(lambda: stc.solve(edges, types))
    row = {"network": file.stem, "ties": len(edges), "types": types, "solve s": solving}
    if n == 0:
        return row
    draws, drawing = timed(lambda: result.draws(n))
    outline, (difference, chance) = draws._outline, draws.agreement
    return row | {
        "draws s": drawing,
        "cost vs result": " to ".join(
            f"{cost / result.cost - 1:+.2%}" for cost in (min(outline.costs), max(outline.costs))
        ),
        "ties that vary": f"{np.mean(outline.shares % 1 > 0):.0%}",
        "halves": f"{difference:.3f}",
        "chance": f"{chance:.3f}",
        "leaning": outline.drawn.leaning,
    }


def cost(folder: Path, names: list[str], all_types: list[int]) -> Iterator[Row]:
    for file in networks_in(folder, names):
        for types in all_types:
            alone = apart(solve_and_draw, file, types, 0)["peak GB"]
            yield apart(solve_and_draw, file, types, 100) | {"solve GB": alone}


def steadiness(contacts: Path, people: Path, renamings: int) -> Iterator[Row]:
    """The standard deviations of the crossing shares, as people are renamed and seeds change."""
    edges = stc.read_edges(contacts)[["source", "target"]].drop_duplicates()
    classes, single, tested = pd.read_csv(people).set_index("person")["class"], [], []
    edges = edges.astype(classes.index.dtype)
    for seed in range(renamings):
        name = pd.Series(np.random.default_rng(seed).permutation(len(classes)), classes.index)
        result = stc.solve(edges.apply(lambda ids, name=name: ids.map(name)), seed=seed)
        ties, own = result.ties(), classes.rename(name)
        crosses = ties["source"].map(own) != ties["target"].map(own)
        weak, strong = crosses.groupby(ties["strong"]).mean()
        single.append([weak, strong, weak - strong])
        tested.append(result.test(own, null="shuffle", draws=1, seed=seed).table["observed"])
    for (name, test), one in zip(
        pd.DataFrame(tested).std().items(), pd.DataFrame(single).std(), strict=True
    ):
        yield {
            "statistic": name,
            "one labeling": f"{one:.5f}",
            "test": f"{test:.5f}",
            "ratio": test / one,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["cost", "steadiness"])
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--names", nargs="*")
    parser.add_argument("--types", nargs="*", type=int, default=[1, 3])
    parser.add_argument("--renamings", type=int, default=12)
    given = parser.parse_args()
    print_machine()
    if given.part == "cost":
        print_table(cost(*given.paths, given.names, given.types))
    else:
        print_table(steadiness(*given.paths, given.renamings))


if __name__ == "__main__":
    main()
