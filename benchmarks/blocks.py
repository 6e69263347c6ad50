"""One large network by blocks, from Parquet to Parquet, with the `stc` command at three types.

python benchmarks/blocks.py size FOLDER [--ties N] [--certificate] [--against CHECKOUT]
python benchmarks/blocks.py cores FOLDER [--ties N]
python benchmarks/blocks.py dask FOLDER [--ties N]

FOLDER keeps the generated networks for the next run, and gets the outputs.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from time import perf_counter

import generators
import pyarrow.parquet as pq
from harness import Row, apart, print_machine, print_table, timed

import stc_toolkit as stc
from stc_toolkit import cli
from stc_toolkit.solver.blocks.tuning import BLOCKS_FROM
from stc_toolkit.solver.blocks.whole import Whole
from stc_toolkit.solver.rivals.lookup import Threading

HERE = Path(stc.__file__).parent.parent


def _generate(ties: int, path: Path) -> Row:
    generators.clustered(ties).to_parquet(path.with_suffix(".part"))
    path.with_suffix(".part").rename(path)
    return {}


def network(folder: Path, ties: int) -> Path:
    path = folder / f"clustered-{ties}.parquet"
    if not path.exists():
        apart(_generate, ties, path)  # On Linux, a command's peak starts at that of this process.
    return path


def command(step: str, *arguments: object, checkout: Path = HERE) -> Row:
    """Run `stc` from a checkout. The seconds are all of the process's, with Python's start."""
    code = "import sys; from stc_toolkit.cli import main; sys.exit(main())"
    words, began = [sys.executable, "-c", code, *map(str, arguments), "--json"], perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE, cwd=checkout) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = perf_counter() - began
    if status:
        raise SystemExit(f"{step} failed: {printed.decode()}")
    figures = json.loads(printed)
    cost, bound = figures["cost"], figures["lower_bound"]
    return {
        "step": step,
        "seconds": seconds,
        "solving": figures.get("seconds"),
        "CPU seconds": usage.ru_utime + usage.ru_stime,
        "peak GB": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9,
        "cost": cost,
        "gap": None if bound is None else f"{1 - bound / cost:.2%}",
    }


def label(step: str, source: Path, name: str, *flags: object, checkout: Path = HERE) -> Row:
    output = source.with_name(f"{name}.parquet")
    return command(step, "label", source, "--types", 3, "-o", output, *flags, checkout=checkout)


def warm_up(folder: Path, *flags: object) -> None:
    """Compile the blocks, or load them from the cache, on the smallest network that has any."""
    label("warming up", network(folder, BLOCKS_FROM * 21 // 20), "warm", "--effort", 0.01, *flags)


def are_alike(folder: Path, *names: str) -> bool:
    one, other = (pq.read_table(folder / f"{name}.parquet", columns=["tie_type"]) for name in names)
    return one.equals(other)


def size(source: Path, certificate: bool, against: Path | None) -> Iterator[Row]:
    """Time, memory and gap, then the check. A certificate about doubles the work of the bound."""
    stars = ["--certificate", source.with_name("stars.parquet")] * certificate
    warm_up(source.parent, *stars)
    command("warming up", "verify", source.with_name("warm.parquet"), *stars)
    yield label("label", source, "labeled", *stars)
    yield command("verify", "verify", source.with_name("labeled.parquet"), *stars)
    if against:
        small = network(source.parent, 50_000)
        label("warming up", small, "warm", "--effort", 0.05, checkout=against)
        yield label(f"label, from {against.name}", source, "against", checkout=against)


def _time_alone(source: Path) -> Row:
    """Label with one worker, and add up the time in the two maps that more workers would share."""
    shared = 0.0

    def timed_map(function):
        def run(*arguments):
            nonlocal shared
            began = perf_counter()
            values = iter(function(*arguments))
            while True:
                value = next(values, run)
                shared += perf_counter() - began
                if value is run:
                    return
                yield value
                began = perf_counter()

        return run

    by_threads = timed_map(Threading.map)
    Threading.map, Whole.map = lambda *given: list(by_threads(*given)), timed_map(Whole.map)
    output = source.with_name("workers-1.parquet")
    with redirect_stdout(sys.stderr):
        cli.main(["label", str(source), "--types", "3", "--workers", "1", "-o", str(output)])
    return {"shared": shared}


def cores(source: Path) -> None:
    warm_up(source.parent)
    one, seconds = timed(lambda: apart(_time_alone, source))
    (two,) = print_table([label("two workers", source, "workers-2", "--workers", 2)])
    print(
        f"\nOne worker takes {seconds:.0f} s, {1 - one['shared'] / seconds:.1%} of it in steps "
        f"that cannot run in parallel. Two are {seconds / two['seconds']:.2f} times as fast. "
        f"Same labels: {are_alike(source.parent, 'workers-1', 'workers-2')}."
    )


def dask(source: Path) -> None:
    from distributed import LocalCluster

    warm_up(source.parent)
    local = label("local", source, "local", "--workers", 2)
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **settings) as cluster:
        flags = "--workers", 2, "--scheduler", cluster.scheduler_address
        warm_up(source.parent, *flags)
        remote = label("two Dask workers", source, "dask", *flags)
    print_table([local, remote])
    print(
        f"\nDask takes {remote['seconds'] / local['seconds']:.2f} times as long. Its CPU seconds "
        f"and peak are the coordinator's. Same labels: {are_alike(source.parent, 'local', 'dask')}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["size", "cores", "dask"])
    parser.add_argument("folder", type=Path, help="for the networks and the outputs")
    parser.add_argument("--ties", type=lambda text: int(float(text)), default=10**7, help="as 1e8")
    parser.add_argument("--certificate", action="store_true", help="size: write and check one")
    parser.add_argument("--against", type=Path, help="size: a checkout of another commit")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    source = network(given.folder.resolve(), given.ties)
    print_machine()
    print(f"clustered, {pq.read_metadata(source).num_rows:,} ties")
    if given.what == "size":
        print_table(size(source, given.certificate, given.against))
    else:
        {"cores": cores, "dask": dask}[given.what](source)


if __name__ == "__main__":
    main()
