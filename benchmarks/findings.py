"""Time null tests on a real school, and backbones on a large network.

python benchmarks/findings.py school CONTACTS PEOPLE
python benchmarks/findings.py backbones
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from generators import clustered
from harness import Row, print_machine, print_table, timed, warm_up

import stc_toolkit as stc


def school(contacts: Path, people: Path, draws: int) -> Iterator[Row]:
    result = stc.solve(contacts, people=people)
    for null in "shuffle", "mixing":
        test, seconds = timed(lambda null=null: result.test("class", null=null, draws=draws))
        for name, row in test.table.iterrows():
            figures = {column: f"{value:.3f}" for column, value in row.items()}
            yield {"null": null, "statistic": name, **figures, "seconds": seconds}


def backbones(ties: int) -> Iterator[Row]:
    edges = clustered(ties)
    edges["weight"] = np.random.default_rng(0).geometric(0.3, len(edges))
    for weight in None, "weight":
        result, solving = timed(lambda weight=weight: stc.solve(edges, weight=weight))
        found, seconds = timed(result.backbones)
        methods = len(found.table)
        yield {"ties": len(edges), "methods": methods, "solve s": solving, "backbones s": seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["school", "backbones"])
    parser.add_argument("files", nargs="*", type=Path, help="for school: contacts, and people")
    parser.add_argument("--draws", type=int, default=99)
    parser.add_argument("--ties", type=int, default=1_000_000)
    given = parser.parse_args()
    if given.part == "school" and len(given.files) != 2:
        parser.error("school needs a file of contacts, and one of people with their class")
    print_machine()
    warm_up()
    small = stc.solve(stc.datasets.load("karate"), people=stc.datasets.people("karate"))
    small.test("club", draws=1)
    small.backbones()
    if given.part == "school":
        print_table(school(*given.files, given.draws))
    else:
        print_table(backbones(given.ties))


if __name__ == "__main__":
    main()
