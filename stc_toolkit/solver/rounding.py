"""From the relaxation to a labeling, with two more steps that pay at one type."""

from dataclasses import replace

import numpy as np

from stc_toolkit.runtime.clock import Pace
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Ids, Labels, Weights
from stc_toolkit.solver.best import Best
from stc_toolkit.solver.bounds.ascent import Ascent
from stc_toolkit.solver.editing.grouping import Grouping
from stc_toolkit.solver.editing.problem import Problem
from stc_toolkit.solver.rivals.filling import completed
from stc_toolkit.solver.search.greedy import rank_roughly


def rounded(best: Best, order: Ids, strength: Weights) -> Labels:
    """Label the open ties afresh: by how strong the relaxation has them, and then in `order`."""
    instance, active = best.instance, best.active
    ties = order[active[order]]
    lateness = np.clip(1.5 - strength[ties], 0.25, 4.0)
    kept = ~active if instance.required is None else ~active | instance.required
    return completed(instance, np.where(kept, best.labels, 0), ties[rank_roughly(lateness)]).label


def tilted(best: Best, ascent: Ascent, room: int, random: Bits, pace: Pace) -> Weights:
    """Return how strong each tie is once the weights are a little uneven. This proves nothing.

    Where many labelings are best, the relaxation lies halfway between them, and rounds badly.
    Uneven weights tip it toward one of them.
    """
    instance, ties = best.instance, len(best.labels)
    uneven = instance.weight * (1 + tuning.TILT * np.random.default_rng(random).random(ties))
    as_one = np.where(best.active, 0, -1).astype(np.int32)
    other = Ascent(replace(instance, weight=uneven), as_one, random, room)
    other.resume(ascent.stars(), ascent.level, ties, 0.0)
    other.rise(pace, np.array([np.inf]), span=tuning.TILT_SPAN)
    return other.level


def may_regroup(best: Best) -> bool:
    """Whether any split of the people into cliques is a valid labeling, and worth a search."""
    instance = best.instance
    is_plain = instance.network.layers is None and instance.required is None
    is_one_type = instance.types == 1 and instance.problem == "stc"
    return is_plain and is_one_type and best.open_ties > tuning.REGROUP_FROM


def regrouped(best: Best, labels: Labels, seed: int, pace: Pace) -> Labels:
    """Anneal a split into cliques, from these labels. Return the ties inside them as strong.

    As a rule a best labeling is nearly of that kind, and one move of a person changes many ties.
    """
    instance, active = best.instance, best.active
    problem = Problem(replace(instance, weight=instance.weight * active))
    grouping = Grouping(problem, active & (labels != 0), seed)
    people = np.flatnonzero(np.bincount(instance.network.ends[active].ravel()))
    grouping.cool(people, tuning.REGROUP_TEMPERATURE, pace)
    return np.where(active, grouping.strong, labels).astype(np.int8)
