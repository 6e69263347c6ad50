"""Run the chosen rules one after another, and join their steps into one."""

from dataclasses import replace
from time import perf_counter

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.reduce.by_rivals import settle_ties
from stc_toolkit.solver.reduce.expansion import delete_pieces
from stc_toolkit.solver.reduce.far_people import far_people
from stc_toolkit.solver.reduce.path_rules import shorten_paths
from stc_toolkit.solver.reduce.periphery_parts import delete_periphery_parts
from stc_toolkit.solver.reduce.rules import RIVAL_RULES, THEOREMS
from stc_toolkit.solver.reduce.step import Step, keep_network
from stc_toolkit.solver.reduce.trimming import trim
from stc_toolkit.solver.reduce.twins import twins

_PASSES = {
    "theorem1": far_people,
    "theorem2": delete_pieces,
    "theorem3": delete_periphery_parts,
    "theorem4": shorten_paths,
    "twins": twins,
}

# Another round follows one in which merging twins deleted more than this share of the ties. A
# lower share gives slightly smaller kernels, and each round must find the rivals anew.
_SHARE_FOR_ANOTHER_ROUND = 0.1


def reduce_instance(instance: Instance, rules: frozenset[str], clock: Clock | None = None) -> Step:
    """Apply the paper's kernels, then merge twins and apply the rules on rivals, in rounds.

    Merging makes weights, so it comes after the rules that need none. `rules` comes from
    `choose_rules`. No further rule starts once the clock has run out.
    """
    clock, done = clock or Clock(), keep_network(instance)
    for name in "theorem1", "theorem3", "theorem4", "theorem2":  # The costly one comes last.
        done = _run_pass(done, name, rules, clock)
    if done.counts and done.counts[-1].rule == "3.3":  # It lowers degrees: the periphery grows.
        for name in "theorem1", "theorem4":
            done = _run_pass(done, name, rules, clock)
    while True:
        ties = done.kernel.network.ties
        done = _run_pass(done, "twins", rules, clock)
        pays = ties - done.kernel.network.ties > _SHARE_FOR_ANOTHER_ROUND * ties
        may_settle = not rules.isdisjoint(RIVAL_RULES) and clock.left() > 0
        if not (may_settle and (settled := settle_ties(done.kernel, rules, clock))):
            return done
        done = done.then(settled)
        if not pays or clock.left() <= 0:
            return done
        done = trim(done)


def _run_pass(done: Step, name: str, rules: frozenset[str], clock: Clock) -> Step:
    """Run rules that make one pass together. They share its time by their applications."""
    if rules.isdisjoint(THEOREMS.get(name, [name])) or clock.left() <= 0:
        return done
    began = perf_counter()
    if not (step := _PASSES[name](done.kernel, rules)):
        return done
    each = (perf_counter() - began) / sum(count.applications for count in step.counts)
    counts = tuple(replace(count, seconds=each * count.applications) for count in step.counts)
    return done.then(replace(step, counts=counts))
