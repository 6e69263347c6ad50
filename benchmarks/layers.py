"""Costs and proofs with layers, beside a table of known ones, and what flattening gets wrong.

python benchmarks/layers.py FOLDER --reference reference_layers.csv
python benchmarks/layers.py FOLDER --flatten

The folder has tables of source, target and layer. A reference has the columns network, types,
best_cost, best_bound and optimal. A default run must cost at most best_cost, and exact=True must
prove the rows that are optimal. The exit status is 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import pandas as pd
from harness import Row, networks_in, print_machine, print_table, timed, warm_up

import stc_toolkit as stc


def measure(file: Path, known: Any, time_limit: float) -> Row:
    edges, given = stc.read_edges(file), {"layer": "layer", "progress": False}
    found, seconds = timed(lambda: stc.solve(edges, known.types, **given))
    missed = ["cost"] * (found.cost > known.best_cost)
    missed += ["bound"] * (found.lower_bound > known.best_cost or found.cost < known.best_bound)
    row = {
        "network": file.stem,
        "types": known.types,
        "cost": found.cost,
        "known cost": known.best_cost,
        "bound": found.lower_bound,
        "known bound": known.best_bound,
        "seconds": seconds,
        "seconds to prove": None,
    }
    if known.optimal:
        given |= {"exact": True, "time_limit": time_limit}
        exact, row["seconds to prove"] = timed(lambda: stc.solve(edges, known.types, **given))
        missed += ["proof"] * (not exact.optimal or exact.cost != known.best_cost)
    return {**row, "missed": " and ".join(missed)}


def flatten(file: Path) -> Row:
    """Solve at one type with the same weights and no layers, and judge those labels by layer."""
    layered = stc.solve(stc.read_edges(file), layer="layer", progress=False)
    ties = layered.ties()[["source", "target", "weight", "layer"]]
    flat = stc.solve(ties, weight="weight", progress=False)
    strong = flat.edges[flat.edges["strong"]]
    rivals = rival_pairs(ties)
    is_strong = rivals[["one", "other"]].isin(strong.index).all(axis=1)
    clashing = len(set(rivals[is_strong][["one", "other"]].to_numpy().ravel()))
    return {
        "network": file.stem,
        "ties": len(ties),
        "strong, layered": len(ties) - layered.n_weak,
        "strong, flattened": len(strong),
        "of those, in an open wedge of a layer": f"{clashing / len(strong):.0%}",
    }


def rival_pairs(ties: pd.DataFrame) -> pd.DataFrame:
    """Return the pairs of rows that form an open wedge in some layer, without the toolkit."""
    rows = ties.assign(layer=ties["layer"].str.split(";")).explode("layer").reset_index()
    arcs = pd.concat([rows, rows.rename(columns={"source": "target", "target": "source"})])
    wedges = arcs.merge(arcs, on=["source", "layer"]).query("index_x < index_y")
    closing = pd.MultiIndex.from_frame(arcs[["source", "target", "layer"]])
    is_closed = pd.MultiIndex.from_frame(wedges[["target_x", "target_y", "layer"]]).isin(closing)
    return wedges[~is_closed].rename(columns={"index_x": "one", "index_y": "other"})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    part = parser.add_mutually_exclusive_group(required=True)
    part.add_argument("--reference", help="a CSV of known costs; only its rows are run")
    part.add_argument("--flatten", action="store_true", help="compare with ignoring the layers")
    parser.add_argument("--networks", nargs="+", help="only these")
    parser.add_argument("--time-limit", type=float, default=60, help="for each proof")
    options = parser.parse_args()
    files = {file.stem: file for file in networks_in(options.folder, options.networks)}
    print_machine()
    warm_up()
    stc.solve(stc.datasets.load("aucs"), layer="layer", effort=0.05)
    if options.flatten:
        print_table(map(flatten, files.values()))
        return
    known = pd.read_csv(options.reference)
    known = known[known["network"].isin(options.networks or known["network"])]
    rows = print_table(measure(files[k.network], k, options.time_limit) for k in known.itertuples())
    missed = [f"{row['network']} at {row['types']}" for row in rows if row["missed"]]
    print(f"\nTargets missed: {', '.join(missed) or 'none'}.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
