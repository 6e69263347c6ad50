"""Delete the settled ties that close no triangle of two unsettled ones.

That makes the kernel that a user sees as small as it can be, and can turn more people into twins.
"""

from dataclasses import replace

from stc_toolkit.solver.network import Network
from stc_toolkit.solver.reduce.rules import RIVAL_RULES
from stc_toolkit.solver.reduce.shape import find_triangle_mates
from stc_toolkit.solver.reduce.step import Step, delete_ties


def trim(step: Step) -> Step:
    """The people who leave are counted with the last rule, which settled ties."""
    kernel, network = step.kernel, step.kernel.network
    if not step.counts or step.counts[-1].rule not in RIVAL_RULES:
        return step
    settled = (kernel.allowed == 0) & (kernel.weight == 0)
    keep = ~settled
    if kernel.problem == "stc":
        live = Network(network.people, network.ends[kernel.allowed != 0])
        keep[settled] = find_triangle_mates(live, network.ends[settled]) >= 0
    trimmed = delete_ties(kernel, keep, [], lambda labels: None)
    gone = network.people - trimmed.kernel.network.people
    last = replace(step.counts[-1], people=step.counts[-1].people + gone)
    return replace(step, counts=(*step.counts[:-1], last)).then(trimmed)
