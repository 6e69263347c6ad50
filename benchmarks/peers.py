"""The toolkit beside other solvers, in the same run and with the same cores.

python benchmarks/peers.py FOLDER [--types 1 3] [--peers chils greedy] [--plot FILE]
"""

import argparse
import multiprocessing
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter
from typing import Any

import pandas as pd
import peer_solvers
import psutil
from harness import Row, networks_in, print_machine, print_table, timed, warm_up

import stc_toolkit as stc

SECONDS = 10.0
HARD_SECONDS = 60.0
MEMORY = 8e9
LEAST_TIES = 10_000
# The most wedges times types that each peer is given. Beyond, its input alone fills the memory,
# or takes longer to load than the peer may run.
PEERS = {"chils": 1e8, "greedy": 1e8, "matching": 1e8, "highs": 1e6, "cp_sat": 1e6}
LADDER = [0.02 / 1.5**2 * 1.5**step for step in range(18)]
PLOTTED = 3


def _serve(peer: str, file: Path, types: int, pipe: Connection) -> None:
    solver = getattr(peer_solvers, peer)
    solver(stc.datasets.load("karate"), types, 0.01)  # Compiles and imports.
    edges = stc.read_edges(file)
    pipe.send("ready")
    found, seconds = timed(lambda: solver(edges, types, SECONDS))
    pipe.send({"seconds": seconds, **found})


def run_peer(peer: str, file: Path, types: int) -> Row | None:
    """Return None if the peer passes the hard limit on time or memory."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_serve, args=(peer, file, types, theirs))
    child.start()
    theirs.close()
    try:
        ours.recv()
        deadline = perf_counter() + HARD_SECONDS
        while not ours.poll(0.2):
            with suppress(psutil.Error):
                if (
                    perf_counter() > deadline
                    or psutil.Process(child.pid).memory_info().rss > MEMORY
                ):
                    return None
        return ours.recv()
    finally:
        child.kill()
        child.join()


def run_toolkit(edges: pd.DataFrame, types: int, time_limit: float | None) -> Row:
    result, seconds = timed(lambda: stc.solve(edges, types, time_limit=time_limit, progress=False))
    return {"cost": result.cost, "bound": result.lower_bound, "seconds": seconds}


def race(file: Path, types: int, wedges: int, names: list[str]) -> Row:
    edges = stc.read_edges(file)
    peers = {p: run_peer(p, file, types) for p in names if wedges * types <= PEERS[p]}
    default, runs, reached = run_toolkit(edges, types, None), [], None
    target = peers.get("chils")
    for limit in LADDER if target else ():
        if limit > default["seconds"]:
            break
        runs.append(run_toolkit(edges, types, limit))
        if runs[-1]["cost"] <= target["cost"]:
            break
    if target:
        reached = next((r for r in [*runs, default] if r["cost"] <= target["cost"]), None)
    sooner = target["seconds"] / reached["seconds"] if reached else None
    return {
        "network": file.stem,
        "types": types,
        "toolkit": _cell(default),
        **{peer: _cell(peers[peer]) if peer in peers else "too large" for peer in names},
        "toolkit ties CHILS after": f"{reached['seconds']:.2f} s" if reached else "never",
        "times sooner": sooner and f"{sooner:.0f}",
        "_sooner": (sooner or 1.0) if target else None,
        "_runs": [*runs, default],
        "_peers": peers,
    }


def _cell(found: Row | None) -> str:
    if found is None:
        return "past the limits"
    bound = f" ≥ {found['bound']:,}" if found.get("bound") else ""
    return f"{found['cost']:,}{bound}, {found['seconds']:.1f} s"


def draw(tables: list[list[Row]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 3.6 * len(tables)), layout="constrained")
    panels: Any = figure.subplots(len(tables), PLOTTED, squeeze=False)
    for rows, axes in zip(tables, panels, strict=True):
        spread = [rows[k * (len(rows) - 1) // (PLOTTED - 1)] for k in range(PLOTTED)]
        for row, ax in zip(spread, axes, strict=True):
            runs = pd.DataFrame(row["_runs"]).sort_values("seconds")
            ax.plot(
                runs["seconds"], runs["cost"], "o-", color="#0072B2", ms=3, label="toolkit: cost"
            )
            ax.plot(runs["seconds"], runs["bound"], "--", color="#0072B2", label="toolkit: bound")
            best, worst = (
                runs["cost"].min(),
                max(runs["cost"].max(), row["_peers"]["greedy"]["cost"]),
            )
            for peer, marker, color in ("chils", "*", "#D55E00"), ("greedy", "s", "#009E73"):
                if found := row["_peers"][peer]:
                    ax.plot(found["seconds"], found["cost"], marker, color=color, ms=9, label=peer)
            span = max(worst - best, best - runs["bound"].max(), 0.01 * best)
            ax.set(xscale="log", ylim=(best - 1.5 * span, best + 1.2 * span), xlabel="seconds")
            ax.set(title=f"{row['network']}, types = {row['types']}", ylabel="weak ties")
    panels[0, 0].legend(frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--networks", nargs="+", help="only these")
    parser.add_argument("--types", type=int, nargs="+", default=[1, 3])
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--plot", metavar="FILE")
    options = parser.parse_args()
    print_machine()
    warm_up()
    wedges = {}
    for file in networks_in(options.folder, options.networks):
        ties = stc.solve(file, time_limit=0.001, progress=False).ties()
        if len(ties) >= LEAST_TIES:
            wedges[file] = int(ties["rivals"].sum()) // 2
    tables = []
    for types in options.types:
        fitting = [file for file in wedges if wedges[file] * types <= PEERS["chils"]]
        tables.append(
            print_table(race(file, types, wedges[file], options.peers) for file in fitting)
        )
        ratios = [row["_sooner"] for row in tables[-1] if row["_sooner"]]
        print(f"\nSooner than CHILS, as a geometric mean: {geometric_mean(ratios):.1f} times.")
        print("Too large for every peer:", ", ".join(f.stem for f in wedges if f not in fitting))
    if options.plot:
        draw(tables, options.plot)


if __name__ == "__main__":
    main()
