"""The cost, bound and time of `cliques`, beside `solve` at one type and a table of known costs.

python benchmarks/cliques.py FOLDER [--reference reference_cliques.csv] [--exact] [--no-times]

A reference has the columns network, trial_cost (of pivoting and single moves), best_bound and
bound_is_optimum. The targets are its optimum up to 3,000 ties, at most its trial_cost elsewhere,
and at most twice the time of `solve`. The exit status is 1 if one is missed.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd
from harness import Row, networks_in, print_machine, print_table, timed, warm_up

import stc_toolkit as stc

SMALL = 3000  # Ties.
MOST_TIME = 2.0  # In times of `solve`.
REPEAT_BELOW, REPEATS = 0.5, 7  # A run of fewer seconds is repeated, and the quickest counts.


def measure(file: Path, reference: pd.DataFrame | None, options: argparse.Namespace) -> Row:
    edges = stc.read_edges(file)
    given = {"exact": options.exact, "time_limit": options.time_limit, "progress": False}
    found, seconds = quickest(lambda: stc.cliques(edges, **given), options.no_times)
    row = {
        "network": file.stem,
        "ties": int(found.groups["ties"].sum()),
        "cost": found.cost,
        "bound": found.lower_bound,
        "gap": "0" if found.optimal else f"{found.gap:.2%}",
    }
    missed = []
    if reference is not None:
        known = reference.loc[file.stem] if file.stem in reference.index else None
        row["pivot and moves"] = None if known is None else int(known["trial_cost"])
        is_known = known is not None and known["bound_is_optimum"]
        row["known optimum"] = int(known["best_bound"]) if is_known else None
        goal = row["known optimum" if is_known and row["ties"] <= SMALL else "pivot and moves"]
        missed += ["cost"] * (goal is not None and found.cost > goal)
        missed += ["bound"] * bool(is_known and found.lower_bound > row["known optimum"])
    if not options.no_times:
        solving = quickest(lambda: stc.solve(edges, **given), False)[1]
        row |= {"seconds": seconds, "times solve": seconds / solving}
        missed += ["time"] * (seconds > MOST_TIME * solving and not options.exact)
    return {**row, "missed": " and ".join(missed)}


def quickest(function, once: bool):
    value, seconds = timed(function)
    if seconds < REPEAT_BELOW and not once:
        seconds = min(timed(function)[1] for _ in range(REPEATS))
    return value, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--reference", help="a CSV of known costs; only its networks are run")
    parser.add_argument("--networks", nargs="+", help="only these")
    parser.add_argument("--most-ties", type=int, help="leave out networks with more rows")
    parser.add_argument("--exact", action="store_true")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--no-times", action="store_true", help="do not compare with solve")
    options = parser.parse_args()
    reference = pd.read_csv(options.reference, index_col="network") if options.reference else None
    names = options.networks or (None if reference is None else list(reference.index))
    files = networks_in(options.folder, names)
    if options.most_ties:
        files = [file for file in files if len(stc.read_edges(file)) <= options.most_ties]
    print_machine()
    warm_up()
    stc.cliques(stc.datasets.load("football"))
    rows = print_table(measure(file, reference, options) for file in files)
    missed = [row["network"] for row in rows if row["missed"]]
    print(f"\nTargets missed: {', '.join(missed) or 'none'}.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
