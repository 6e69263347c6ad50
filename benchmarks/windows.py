"""Time and quality of `timeline`, what `steady` buys, and what a strong label foretells.

    python benchmarks/windows.py logs DATA      beside solve with by, and the reference
    python benchmarks/windows.py steady DATA
    python benchmarks/windows.py types DATA
    python benchmarks/windows.py recur DATA     which ties come back in the next window
    python benchmarks/windows.py large [--events 10000000]
    python benchmarks/windows.py overlap [--events 1000000]
    python benchmarks/windows.py limit          5,000 tiny windows under a time limit

DATA is a folder with logs/NAME.parquet (time, source, target) and reference_windows.csv.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Row, apart, print_machine, print_table, timed, warm_up

import stc_toolkit as stc

EVENTS_PER_WINDOW = 10_000
KEY = ["start", "source", "target"]


def each_log(folder: Path) -> Iterator[tuple[Row, pd.DataFrame]]:
    for reference in pd.read_csv(folder / "reference_windows.csv").to_dict("records"):
        yield reference, pd.read_parquet(folder / "logs" / f"{reference['log']}.parquet")


def logs(folder: Path) -> Iterator[Row]:
    warm_up()
    for reference, log in each_log(folder):
        width = reference["width"]
        cut = log.assign(window=log["time"] // width)
        runs = {
            "by": partial(stc.solve, cut, by="window", weight="count"),
            "timeline": partial(stc.timeline, log, time="time", window=width),
        }
        seconds = {name: min(timed(run)[1] for _ in range(2)) for name, run in runs.items()}
        found = runs["timeline"]()
        ours = {
            "windows": len(found.windows),
            "ties": len(found.ties),
            "cost": found.cost,
            "lower_bound": found.lower_bound,
            "optimal_windows": int(found.windows["optimal"].sum()),
        }
        yield {
            "log": reference["log"],
            **{f"{name} (reference)": f"{ours[name]:,} ({reference[name]:,})" for name in ours},
            "seconds": seconds["timeline"],
            "times solve with by": seconds["timeline"] / seconds["by"],
        }


def steady(folder: Path) -> Iterator[Row]:
    for reference, log in each_log(folder):
        runs = [stc.timeline(log, time="time", window=reference["width"], steady=s) for s in (0, 1)]
        moves = [run.transitions().to_numpy()[1:, 1:] for run in runs]
        flips = [own[0, 1] + own[1, 0] for own in moves]
        yield {
            "log": reference["log"],
            "flip, steady=0": f"{flips[0] / moves[0].sum():.1%}",
            "flip, steady=1": f"{flips[1] / moves[1].sum():.1%}",
            "flips removed": f"{1 - flips[1] / flips[0]:.1%}",
            "more cost": f"{runs[1].cost / runs[0].cost - 1:.1%}",
        }


def types(folder: Path) -> Iterator[Row]:
    """Of the ties that are strong in two windows in a row, those that keep their type, of 3."""
    for reference, log in each_log(folder):
        width, options = reference["width"], {"types": 3, "weight": "count", "effort": 0.05}
        cut = log.assign(start=log["time"] // width * width)
        row = {"log": reference["log"]}
        for name, ties in (
            ("solve with by", stc.solve(cut, by="start", **options).ties()),
            ("timeline", stc.timeline(log, time="time", window=width, **options).ties),
        ):
            ties[["source", "target"]] = np.sort(ties[["source", "target"]].to_numpy(), axis=1)
            ties = ties[ties["strong"]]
            both = ties.merge(ties.assign(start=ties["start"] + width), on=KEY)
            row[name] = f"{(both['tie_type_x'] == both['tie_type_y']).mean():.1%}"
        yield row


def recur(folder: Path) -> Iterator[Row]:
    """Each method picks as many ties in a window as are strong. Draws in weight share a place."""
    for reference, log in each_log(folder):
        width = reference["width"]
        ties = stc.timeline(log, time="time", window=width).ties.astype({"strong": bool})
        pair = list(np.sort(ties[["source", "target"]].to_numpy(), axis=1).T)
        present = pd.MultiIndex.from_arrays([ties["start"], *pair])
        ties["recurs"] = pd.MultiIndex.from_arrays([ties["start"] + width, *pair]).isin(present)
        ties = ties[(ties["start"] + width).isin(ties["start"])]
        window = ties.groupby("start")
        first, last = (window["weight"].rank(end, ascending=False) for end in ("min", "max"))
        heavy = ((window["strong"].transform("sum") - first + 1) / (last - first + 1)).clip(0, 1)
        alike = ties.groupby(["start", "weight"])["recurs"].transform("mean")
        yield {
            "log": reference["log"],
            "all ties": f"{ties['recurs'].mean():.1%}",
            "strong": f"{ties['recurs'][ties['strong']].mean():.1%}",
            "as many of the heaviest": f"{np.average(ties['recurs'], weights=heavy):.1%}",
            "any of the same weights": f"{alike[ties['strong']].mean():.1%}",
        }


def made_up_log(events: int) -> pd.DataFrame:
    """An event a second among 3,000 people in teams of 15, a fifth of them between teams."""
    random = np.random.default_rng(0)
    source = random.integers(3000, size=events, dtype=np.int32)
    mate = source - source % 15 + random.integers(15, size=events, dtype=np.int32)
    anyone = random.integers(3000, size=events, dtype=np.int32)
    target = np.where(random.random(events) < 0.2, anyone, mate)
    return pd.DataFrame({"source": source, "target": target, "time": np.arange(events)})


def long_log(events: int, overlap: int, effort: float) -> Row:
    warm_up()
    lengths = {"window": EVENTS_PER_WINDOW, "step": EVENTS_PER_WINDOW // overlap}
    run = partial(stc.timeline, made_up_log(events), time="time", effort=effort, **lengths)
    found, seconds = timed(run)
    return {
        "events": events,
        "overlap": overlap,
        "windows": len(found.windows),
        "ties": len(found.ties),
        "least effort": f"{found.windows['effort'].min():g}",
        "gap": f"{found.gap:.2%}",
        "seconds": seconds,
        "table GB": found.ties.memory_usage().sum() / 1e9,
    }


def limit(seconds: float = 0.5, windows: int = 5000) -> Iterator[Row]:
    """Each window has ten events among eight people."""
    people = np.random.default_rng(0).integers(8, size=(10 * windows, 2))
    log = pd.DataFrame(people, columns=["source", "target"]).assign(time=lambda t: t.index // 10)
    for types, steady in (1, 0), (2, 0), (2, 1):
        run = partial(stc.timeline, types=types, time="time", window=1, steady=steady)
        run(log[:2000], time_limit=0.2)  # Loads the compiled code.
        found, taken = timed(partial(run, log, time_limit=seconds))
        figures = {"cost": found.cost, "lower bound": found.lower_bound, "seconds": taken}
        yield {"types": types, "steady": steady, **figures}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "part", choices=["logs", "steady", "types", "recur", "large", "overlap", "limit"]
    )
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--events", type=int)
    parser.add_argument("--effort", type=float, default=1.0)
    given = parser.parse_args()
    print_machine()
    if given.part == "large":
        print_table([apart(long_log, given.events or 10**7, 1, given.effort)])
    elif given.part == "overlap":
        print_table(apart(long_log, given.events or 10**6, n, given.effort) for n in (1, 10))
    elif given.part == "limit":
        print_table(limit())
    elif given.data is None:
        parser.error(f"{given.part} needs the folder of the logs")
    else:
        parts = {"logs": logs, "steady": steady, "types": types, "recur": recur}
        print_table(parts[given.part](given.data))


if __name__ == "__main__":
    main()
