"""Run the chosen rules one after another, and join their steps into one."""

from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name
from time import perf_counter

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.reduce.by_rivals import settle_ties
from stc_toolkit.solver.reduce.rules import RIVAL_RULES, THEOREMS
from stc_toolkit.solver.reduce.shape import degree_limits, find_far, find_triangle_mates
from stc_toolkit.solver.reduce.step import Step, delete_ties, keep_network

_PASSES = {
    "theorem1": "ecs_rules:far_people",
    "theorem2": "ecs_rules:delete_pieces",
    "theorem3": "periphery_parts:delete_parts",
    "theorem4": "path_rules:shorten_paths",
    "twins": "twins:twins",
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
        if not (settled := settle_ties(done.kernel, rules, clock)):
            return done
        done = done.then(settled)
        if not pays or clock.left() <= 0:
            return done
        done = trim(done)


def _run_pass(done: Step, name: str, rules: frozenset[str], clock: Clock) -> Step:
    """Run rules that make one pass together. They share its time by their applications."""
    if rules.isdisjoint(THEOREMS.get(name, [name])) or clock.left() <= 0:
        return done
    began, kernel, limit = perf_counter(), done.kernel, degree_limits(done.kernel.types).get(name)
    if limit is None:
        step = _load(name)(kernel, rules)
    else:  # A theorem with hubs starts from the far people.
        far = find_far(kernel.network, limit)
        step = _load(name)(kernel, rules, far) if far.any() else None
    if step is None:
        return done
    each = (perf_counter() - began) / sum(count.applications for count in step.counts)
    counts = tuple(replace(count, seconds=each * count.applications) for count in step.counts)
    return done.then(replace(step, counts=counts))


def _load(name: str) -> Callable[..., Step | None]:
    """Import a pass when it first has work. On most small networks, the paper's have none."""
    return resolve_name(f"{__package__}.{_PASSES[name]}")


def trim(step: Step) -> Step:
    """Delete the settled ties that close no triangle of two unsettled ones.

    That makes the kernel that a user sees as small as it can be, and can turn more people into
    twins. The people who leave are counted with the last rule, which settled ties.
    """
    kernel, network = step.kernel, step.kernel.network
    if not step.counts or step.counts[-1].rule not in RIVAL_RULES:
        return step
    settled = (kernel.allowed == 0) & (kernel.weight == 0)
    keep = ~settled
    if kernel.problem == "stc":
        live = Network(network.people, network.ends.compress(kernel.allowed != 0, axis=0))
        keep[settled] = find_triangle_mates(live, network.ends[settled]) >= 0
    trimmed = delete_ties(kernel, keep, [], lambda labels: None)
    gone = network.people - trimmed.kernel.network.people
    last = replace(step.counts[-1], people=step.counts[-1].people + gone)
    return replace(step, counts=(*step.counts[:-1], last)).then(trimmed)
