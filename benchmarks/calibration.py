"""How often each null model rejects a true null, and how often it finds a planted effect.

python benchmarks/calibration.py [--shuffled 200] [--rewired 40] [--planted 5]

The numbers are the studies drawn for each design. All are seeded, and made without the toolkit's
own shuffling and rewiring. The designs share their seeds, so their counts are not independent. The
exit status is 1 if a true null is rejected too often.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from harness import Row, print_machine, print_table
from scipy.stats import binom

import stc_toolkit as stc

NULLS = ("shuffle", "degrees", "mixing")
STATISTICS = ("weak_crossing", "strong_crossing", "difference")
LEVEL, DRAWS = 0.05, 39  # With these draws, an exact test rejects in 5% of studies.
FALSE_ALARM = 0.001  # The chance that an exact test fails one check.
PEOPLE, TEAM = 24, 4
FIRST, SECOND = np.triu_indices(PEOPLE, 1)


class Design(NamedTuple):
    """A kind of study. Its networks are waves, unless they are `separate`."""

    networks: int = 1
    option: str = "by"
    """How `solve` is told of the networks."""
    separate: bool = False
    """Whether each network has people of its own, and its own mix of the two groups."""
    id_step: int = 0
    """How much higher the ids of the next network start."""
    lasting: float = 0.0
    """The chance that a pair stays as it was in the wave before."""
    absent: float = 0.0
    changed: float = 0.0
    missing: float = 0.0
    """The chances that someone misses a wave, has the other value in it, or has none."""


DESIGNS = {
    "one network": Design(),
    "missing values": Design(missing=0.2),
    "groups that share a person": Design(3, separate=True, id_step=PEOPLE - 1, missing=0.05),
    "groups whose ids start again": Design(3, separate=True, missing=0.05),
    "waves": Design(4, lasting=0.9),
    "waves with gaps and changes": Design(4, lasting=0.9, absent=0.05, changed=0.05, missing=0.05),
    "waves whose ties hardly last": Design(3, lasting=0.15),
    "layers": Design(3, option="layer", lasting=0.5),
}


def tie_chances(null: str | None, group: np.ndarray) -> np.ndarray:
    """For each pair, a chance under which the null holds. None plants teams inside the groups.

    With independent ties, networks with the same degrees (into each group) are equally likely.
    """
    if null == "degrees":
        return np.full(len(FIRST), 0.22)
    if null == "mixing":
        return np.where(group[FIRST] == group[SECOND], 0.35, 0.1)
    return np.where(FIRST // TEAM == SECOND // TEAM, 1, 0.1)


def study(design: Design, null: str | None, random: np.random.Generator) -> stc.Result:
    """Draw and solve the networks of one study. The people's attribute is `group`."""
    edges, people = [], []
    for number in range(design.networks):
        if number == 0 or design.separate:
            size = TEAM * (1 + 2 * number if design.separate else 3)
            group = np.arange(PEOPLE) < size
            group = group if null is None else random.permutation(group)
            is_tie = random.random(len(FIRST)) < tie_chances(null, group)
        else:
            fresh = random.random(len(FIRST)) < tie_chances(null, group)
            is_tie = np.where(random.random(len(FIRST)) < design.lasting, is_tie, fresh)
        is_absent, is_changed, is_missing = (
            random.random(PEOPLE) < chance
            for chance in (design.absent, design.changed, design.missing)
        )
        ids = np.arange(PEOPLE) + number * design.id_step
        shown = is_tie & ~is_absent[FIRST] & ~is_absent[SECOND]
        ends = {"source": ids[FIRST[shown]], "target": ids[SECOND[shown]]}
        edges.append(pd.DataFrame(ends).assign(part=number))
        values = np.where(is_missing, np.nan, group ^ is_changed)
        people.append(pd.DataFrame({"id": ids, "part": number, "group": values}))
    table = pd.concat(people) if design.option == "by" else people[0].drop(columns="part")
    options = {design.option: "part", "effort": 0.01, "workers": 1, "progress": False}
    return stc.solve(pd.concat(edges), people=table, **options)


def outcomes(design: Design, null: str, studies: int, is_planted: bool = False) -> dict[str, int]:
    """Count the studies that were refused, and those in which each statistic has p ≤ LEVEL."""
    counts = dict.fromkeys(["refused", *STATISTICS], 0)
    for seed in range(studies):
        random = np.random.default_rng([seed, NULLS.index(null)])
        result = study(design, None if is_planted else null, random)
        try:
            p = result.test("group", null=null, draws=DRAWS, seed=seed).table["p"]
        except stc.InputError:
            counts["refused"] += 1
            continue
        for name in STATISTICS:
            counts[name] += int(p[name] <= LEVEL)
    return counts


def most_rejections(tested: int) -> int:
    """The most that chance explains, among so many tests of a true null."""
    return int(binom.isf(FALSE_ALARM, tested, LEVEL)) if tested else 0


def measure(shuffled: int, rewired: int, planted: int) -> Iterator[Row]:
    for null in NULLS:
        studies = shuffled if null == "shuffle" else rewired
        for name, design in DESIGNS.items():
            found = outcomes(design, null, planted, is_planted=True)
            power = f"{found['difference']} of {planted - found['refused']}"
            counts = outcomes(design, null, studies)
            yield {"null": null, "design": name, "studies": studies, **counts, "planted": power}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shuffled", type=int, default=200)
    parser.add_argument("--rewired", type=int, default=40)
    parser.add_argument("--planted", type=int, default=5)
    print_machine()
    warnings.filterwarnings("ignore", ".*nobody in the edges")  # Some people draw no tie.
    rows = pd.DataFrame(print_table(measure(**vars(parser.parse_args()))))
    allowed = (rows["studies"] - rows["refused"]).map(most_rejections)
    too_many = rows[list(STATISTICS)].max(axis=1) > allowed
    print(f"\nDesigns with too many rejections: {too_many.sum()} of {len(rows)}.")
    sys.exit(bool(too_many.any()))


if __name__ == "__main__":
    main()
