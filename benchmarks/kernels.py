"""What each rule removes from the networks of a folder, and how long reducing and lifting take.

python benchmarks/kernels.py FOLDER [--types 1 3]
"""

import argparse
from pathlib import Path
from typing import Any

import generators
import numpy as np
import pandas as pd
from harness import Row, networks_in, print_machine, print_table, timed, warm_up

import stc_toolkit as stc

RULES = {
    "3.1-3.3": "3.",
    "4.1-4.5": "4.",
    "5.1-5.9": "5.",
    "twins": "twins",
    "spare": "spare",
    "dominated": "dom",
}


def measure(name: str, edges: pd.DataFrame, types: int, **options: Any) -> Row:
    stc.kernelize(edges.head(2000), types, **options).solve(effort=0.001)  # Compiles.
    kernel, reducing = timed(lambda: stc.kernelize(edges, types, progress=False, **options))
    table, listing = timed(lambda: kernel.edges)
    _, lifting = timed(lambda: kernel.lift(table.assign(tie_type=0)))
    removed = kernel.reductions.set_index("rule")["ties"]
    return {
        "network": name,
        "ties": len(edges),
        "types": types,
        **{
            column: f"{removed[removed.index.str.startswith(start)].sum() / len(edges):.1%}"
            for column, start in RULES.items()
        },
        "unsettled": f"{(table['weight'] > 0).sum() / len(edges):.1%}",
        "kernelize s": reducing + listing,
        "lift s": lifting,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--types", type=int, nargs="+", default=[1, 3])
    options = parser.parse_args()
    print_machine()
    warm_up()
    files = networks_in(options.folder)
    for types in options.types:
        print_table(measure(file.stem, stc.read_edges(file), types) for file in files)
    sparse = generators.table(*np.random.default_rng(0).integers(200_000, size=(2, 200_000)))
    generated = [
        ("chains with lists", generators.chains(10**5), 3, {"allowed": "allowed"}),
        ("chains with lists", generators.chains(10**6), 3, {"allowed": "allowed"}),
        ("random, mean degree 2", sparse, 9, {}),
        ("random, mean degree 2, ECS", sparse, 7, {"problem": "ecs"}),
    ]
    print_table(measure(name, edges, types, **given) for name, edges, types, given in generated)


if __name__ == "__main__":
    main()
