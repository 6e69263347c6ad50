"""Time and memory to read a CSV file and number its people.

python benchmarks/reading.py [--rows 1000000 10000000]
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from harness import Row, apart, print_machine, print_table, timed
from pyarrow import csv

from stc_toolkit.files.loading import load_table
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.rows import parse_rows

KINDS = ("integer ids", "text ids", "quoted text ids")


def measure(file: Path) -> Row:
    rows, seconds = timed(lambda: parse_rows(load_table(file), Options(weight="weight")))
    return {"people": len(rows.ids), "file MB": file.stat().st_size // 10**6, "seconds": seconds}


def run(kind: str, rows: int) -> Row:
    random = np.random.default_rng(0)
    ends = [pa.array(random.integers(rows // 10, size=rows) * 977) for _ in range(2)]
    if "text" in kind:
        ends = [pc.binary_join_element_wise("user", side.cast(pa.string()), "") for side in ends]
    table = pa.table([*ends, random.integers(1, 100, rows)], ["source", "target", "weight"])
    with TemporaryDirectory() as folder:
        quoting = csv.WriteOptions(quoting_style="needed" if "quoted" in kind else "none")
        csv.write_csv(table, Path(folder, "edges.csv"), quoting)
        return {"ids": kind, "rows": rows, **apart(measure, Path(folder, "edges.csv"))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[10**6, 10**7])
    sizes = parser.parse_args().rows
    print_machine()
    print_table(run(kind, rows) for kind in KINDS for rows in sizes)


if __name__ == "__main__":
    main()
