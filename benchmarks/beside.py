"""Cost, bound, time and memory beside another checkout of the toolkit, in one run.

python benchmarks/beside.py FOLDER OTHER_CHECKOUT [--types 1 3] [--compile]
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

import numpy as np
from harness import Row, apart, networks_in, print_machine, print_table, timed, warm_up

import stc_toolkit as stc

ROUNDS = 3  # Of timing a process. The quickest counts, as other programs only ever slow it.


def measure(file: Path, all_types: list[int]) -> Row:
    warm_up()
    edges, row = stc.read_edges(file), {"home": stc.__file__}
    for types in all_types:
        result, seconds = timed(lambda c=types: stc.solve(edges, c, progress=False))
        row[types] = result.cost, result.lower_bound, seconds, int(result.groups["ties"].sum())
    return row


def time_a_process(checkout: Path) -> float:
    """The seconds from starting Python to a labeled karate club."""
    code = "import stc_toolkit as stc; stc.solve(stc.datasets.load('karate'), progress=False)"
    return timed(lambda: subprocess.run([sys.executable, "-c", code], cwd=checkout, check=True))[1]


def first_and_later(checkout: Path) -> tuple[float, float]:
    with TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        return time_a_process(checkout), min(time_a_process(checkout) for _ in range(ROUNDS))


def in_checkout(checkout: Path, function, *arguments) -> Row:
    """A new process starts with this one's path, so the checkout that comes first is imported."""
    sys.path.insert(0, str(checkout.resolve()))
    try:
        return apart(function, *arguments)
    finally:
        sys.path.pop(0)


def compare(file: Path, types: int, ours: Row, theirs: Row) -> Row:
    (cost, bound, seconds, ties), other = ours[types], theirs[types]
    return {
        "network": file.stem,
        "ties": ties,
        "cost": cost,
        "bound": bound,
        "gap": f"{1 - bound / cost if cost else 0:.2%}",
        "seconds": seconds,
        "peak GB": ours["peak GB"],
        "other cost": other[0],
        "other bound": other[1],
        "other seconds": other[2],
        "other peak GB": theirs["peak GB"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("other", type=Path)
    parser.add_argument("--networks", nargs="+", help="only these")
    parser.add_argument("--types", type=int, nargs="+", default=[1, 3])
    parser.add_argument(
        "--compile", action="store_true", help="also time a first and a later process"
    )
    options = parser.parse_args()
    print_machine()
    checkouts, runs = (Path(stc.__file__).parent.parent, options.other), {}
    for file in networks_in(options.folder, options.networks):
        runs[file] = [in_checkout(home, measure, file, options.types) for home in checkouts]
        if runs[file][0]["home"] == runs[file][1]["home"]:
            sys.exit(f"{options.other} is no other checkout of the toolkit.")
    for types in options.types:
        rows = print_table(compare(file, types, *pair) for file, pair in runs.items())
        print(f"\nAt {types} types and above 1,000 ties, this one over the other:")
        for name in "cost", "bound", "seconds", "peak GB":
            pairs = [(float(r[name]), float(r[f"other {name}"])) for r in rows if r["ties"] > 1000]
            ratios = [ours / theirs for ours, theirs in pairs if ours and theirs] or [1]
            spread = f"from {min(ratios):.4f} to {max(ratios):.4f}"
            print(f"- {name}: {geometric_mean(ratios):.4f}, {spread}")
    if options.compile:
        rounds = [[first_and_later(home) for home in checkouts] for _ in range(ROUNDS)]
        for home, (first, later) in zip(checkouts, np.min(rounds, axis=0), strict=True):
            print(f"{home}: the first process takes {first:.1f} s, and a later one {later:.2f} s.")


if __name__ == "__main__":
    main()
