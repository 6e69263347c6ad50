"""What the benchmarks share: a fresh process for each measurement, and tables in Markdown."""

import multiprocessing
import os
import platform
import re
import resource
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from time import perf_counter
from typing import Any

import stc_toolkit as stc

Row = dict[str, Any]


def apart(function: Callable[..., Row], *arguments: Any) -> Row:
    """Call a function in a new process, and add its peak memory to the row that it returns."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Row], *arguments: Any) -> Row:
    row = function(*arguments)
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would also count the parent's memory.
        peak = 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0])
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {**row, "peak GB": f"{peak / 1e9:.2f}"}


def warm_up() -> None:
    """Compile the solver, or load it from the cache."""
    for name, types in ("lesmis", 1), ("dolphins", 3), ("netscience", 3):
        stc.solve(stc.datasets.load(name), types, effort=0.05)


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    began = perf_counter()
    return function(), perf_counter() - began


def networks_in(folder: Path, names: list[str] | None = None) -> list[Path]:
    """Return a folder's edge files, the fewest rows first."""
    files = [f for f in folder.iterdir() if f.is_file() and (not names or f.stem in names)]
    return sorted(files, key=lambda file: (len(stc.read_edges(file, where=True)), file.name))


def print_table(rows: Iterable[Row]) -> list[Row]:
    """Print each row as soon as it is measured. Keys that start with _ are not shown."""
    done: list[Row] = []
    for row in rows:
        shown = {key: value for key, value in row.items() if not key.startswith("_")}
        if not done:
            print(f"\n| {' | '.join(shown)} |\n|{'---|' * len(shown)}")
        print(f"| {' | '.join(map(_cell, shown.values()))} |", flush=True)
        done.append(row)
    return done


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}"
    return f"{value:,}" if type(value) is int else "" if value is None else str(value)


def print_machine() -> None:
    info = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    processor = models[0] if models else platform.processor()
    python = sys.version.split()[0]
    print(f"stc_toolkit {stc.__version__}, Python {python}, {os.cpu_count()} cores of {processor}")
