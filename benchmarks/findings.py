"""Check that null tests are calibrated and find what is there, and time tests and backbones.

python benchmarks/findings.py calibration
python benchmarks/findings.py planted
python benchmarks/findings.py school CONTACTS PEOPLE
python benchmarks/findings.py backbones
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from generators import clustered, table
from harness import Row, print_machine, print_table, timed, warm_up

import stc_toolkit as stc

NULLS = ("shuffle", "degrees", "mixing")
PEOPLE, GROUPS, TEAM = 24, 2, 4
LEVEL = 0.05

FIRST, SECOND = np.triu_indices(PEOPLE, 1)
GROUP = np.arange(PEOPLE) * GROUPS // PEOPLE


def network(chance: np.ndarray | float, random: np.random.Generator) -> pd.DataFrame:
    is_tie = random.random(len(FIRST)) < chance
    return table(FIRST[is_tie], SECOND[is_tie])


def teams(random: np.random.Generator) -> pd.DataFrame:
    """Teams that are cliques and lie inside the groups, and random ties between anyone."""
    return network(np.where(FIRST // TEAM == SECOND // TEAM, 1, 0.1), random)


def from_null(null: str, random: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """A network and groups for which the null holds, made without the toolkit's rewiring.

    With independent ties, networks with the same degrees (into each group) are equally likely.
    """
    if null == "shuffle":
        return teams(random), random.permutation(GROUP)
    is_inside = GROUP[FIRST] == GROUP[SECOND]
    return network(0.22 if null == "degrees" else np.where(is_inside, 0.35, 0.1), random), GROUP


def rejections(null: str, is_planted: bool, networks: int, draws: int) -> Row:
    """Count the networks in which each statistic has a p of 0.05 or less."""
    found = []
    for seed in range(networks):
        random = np.random.default_rng([seed, NULLS.index(null)])
        edges, group = (teams(random), GROUP) if is_planted else from_null(null, random)
        result = stc.solve(edges, workers=1)
        test = result.test(dict(enumerate(group)), null=null, draws=draws, seed=seed)
        found.append(test.table["p"] <= LEVEL)
    counts = {name: int(count) for name, count in sum(found).items()}
    return {"null": null, "networks": networks, **counts}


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
    parser.add_argument("part", choices=["calibration", "planted", "school", "backbones"])
    parser.add_argument("files", nargs="*", type=Path, help="for school: contacts, and people")
    parser.add_argument("--networks", type=int, default=100)
    parser.add_argument("--draws", type=int, default=99)
    parser.add_argument("--ties", type=int, default=1_000_000)
    given = parser.parse_args()
    if given.part == "school" and len(given.files) != 2:
        parser.error("school needs a file of contacts, and one of people with their class")
    print_machine()
    warm_up()
    small = stc.solve(teams(np.random.default_rng(0)))
    small.test(dict(enumerate(GROUP)), draws=1)
    small.backbones()
    if given.part == "school":
        print_table(school(*given.files, given.draws))
    elif given.part == "backbones":
        print_table(backbones(given.ties))
    else:
        is_planted = given.part == "planted"
        print_table(rejections(null, is_planted, given.networks, given.draws) for null in NULLS)


if __name__ == "__main__":
    main()
