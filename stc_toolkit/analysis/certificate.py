"""The stars of a certificate as a table, in the user's ids."""

import numpy as np
import pandas as pd

from stc_toolkit.analysis.run import Run
from stc_toolkit.analysis.tables import Columns, stack
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.progress import watched
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.bounds.certifying import certify
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.tables.groups import with_keys
from stc_toolkit.tables.job import Part


def certificate_table(run: Run) -> pd.DataFrame:
    plan = run.job.options.plan()

    def find_all(clock: Clock) -> list[Stars]:
        def find(part: Part) -> Stars:
            return certify(part.ties.instance, part.solution.lower_bound, plan, clock)

        return list(map_tasks(find, run.parts, min(plan.workers, len(run.parts))))

    found = dict(zip(run.parts, watched(find_all, run.job.options.progress), strict=True))
    numbered = 0

    def columns(part: Part) -> Columns:
        nonlocal numbered
        stars, ends = found[part], part.ties.instance.network.ends
        sizes, starts = np.diff(stars.first), stars.first[:-1]
        one, other = ends[stars.member[starts]], ends[stars.member[starts + 1]]
        is_first = (one[:, 0] == other[:, 0]) | (one[:, 0] == other[:, 1])
        center = np.repeat(np.where(is_first, one[:, 0], one[:, 1]), sizes)
        numbered += len(sizes)
        return {
            "star": np.repeat(np.arange(numbered - len(sizes), numbered), sizes),
            "center": part.ties.person[center],
            "leaf": part.ties.person[ends[stars.member, 0] ^ ends[stars.member, 1] ^ center],
            "price": np.repeat(part.ties.scale.weights(stars.price), sizes),
        }

    table, groups = stack(run, columns, ["star", "center", "leaf", "price"], ["center", "leaf"])
    return with_keys(table, run.job.keys, groups)
