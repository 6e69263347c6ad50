"""Time storing, loading and the tidy tables beside the solve, on a generated network.

python benchmarks/loading.py [TIES]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from generators import clustered
from harness import print_table, timed, warm_up

import stc_toolkit as stc


def main(ties: int = 1_000_000) -> None:
    warm_up()
    edges, seconds = clustered(ties), {}
    ids = np.union1d(edges["source"], edges["target"])
    people = pd.DataFrame({"id": ids, "class": ids % 30})
    solved, seconds["solve"] = timed(lambda: stc.solve(edges, 3, people=people))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "labels.parquet"
        _, seconds["to_parquet"] = timed(lambda: solved.to_parquet(path))
        loaded, seconds["load"] = timed(lambda: stc.load(path))
    assert (loaded.cost, loaded.lower_bound) == (solved.cost, solved.lower_bound)
    for name in "ties", "people", "circles":
        _, seconds[f"{name}()"] = timed(getattr(loaded, name))
    print_table([{"ties": len(edges), **{f"{name} s": took for name, took in seconds.items()}}])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
