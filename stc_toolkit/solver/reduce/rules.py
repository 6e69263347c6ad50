"""The names of the rules, and where each is safe.

Numbers are those of Grüttemeier, Komusiewicz and Morawietz, "Maximum Edge-Colorable Subgraph and
Strong Triadic Closure Parameterized by Distance to Low-Degree Graphs".
"""

from collections.abc import Iterable

from stc_toolkit.runtime.unsafe_rules import unsafe_rule_error
from stc_toolkit.solver.instance import Instance

RULE_NAMES = {
    "3.1": "far_people",
    "3.2": "small_component",
    "3.3": "expansion",
    "4.1": "odd_periphery",
    "4.2": "isolated_periphery",
    "4.3": "low_degree_periphery",
    "4.4": "triangle_periphery",
    "4.5": "cycle_periphery",
    "5.1": "decided_tie",
    "5.2": "disjoint_lists",
    "5.3": "shift_single",
    "5.4": "leaf_pair",
    "5.5": "isolated_cycle",
    "5.6": "equal_lists",
    "5.7": "unequal_pairs",
    "5.8": "single_then_pairs",
    "5.9": "isolated_triangle",
    "spare_type": "spare_type",
    "dominated_tie": "dominated_tie",
    "twins": "twins",
}
"""Each rule's key, and the name that says what it does. Its function bears that name."""

THEOREMS = {
    "theorem1": ("3.1",),
    "theorem2": ("3.2", "3.3"),
    "theorem3": ("4.1", "4.2", "4.3", "4.4", "4.5"),
    "theorem4": ("5.1", "5.2", "5.3", "5.4", "5.5", "5.6", "5.7", "5.8", "5.9"),
}

RIVAL_RULES = ("spare_type", "dominated_tie")
"""These ask only who is whose rival. All other rules look at the network's shape."""

_PAPER = tuple(rule for rules in THEOREMS.values() for rule in rules)
BLANKETS = {"all": tuple(RULE_NAMES), "paper": _PAPER, "none": ()}
KEYS = {name: key for key in RULE_NAMES for name in (key, RULE_NAMES[key])}


def choose_rules(rules: str | Iterable[str], instance: Instance) -> frozenset[str]:
    """Return the keys of the rules to run. Refuse an unsafe rule that was asked for by name."""
    chosen = set()
    for name in [rules] if isinstance(rules, str) else rules:
        for rule in _rules_named(name, instance):
            if not (obstacle := _find_obstacle(rule, instance)):
                chosen.add(rule)
            elif name not in BLANKETS:
                raise unsafe_rule_error(rule, RULE_NAMES[rule], name, obstacle, instance.types)
    return frozenset(chosen)


def _rules_named(name: str, instance: Instance) -> Iterable[str]:
    """Return the rules that a name stands for, without those meant for other instances."""
    if name in BLANKETS:  # Rule 3.2 is safe in STC too, but other rules do its work there.
        return [rule for rule in BLANKETS[name] if (rule, instance.problem) != ("3.2", "stc")]
    if name == "theorem3":
        return THEOREMS[name][1:] if _needs_even_rules(instance.types) else ["4.1"]
    if name == "theorem4" and instance.problem == "ecs":
        return THEOREMS[name][:-1]
    return THEOREMS.get(name) or [KEYS[name]]


def _needs_even_rules(types: int) -> bool:
    return types >= 4 and types % 2 == 0


def _find_obstacle(rule: str, instance: Instance) -> str | None:
    """Return the first thing about the instance that makes a rule unsafe, if there is one."""
    is_even = _needs_even_rules(instance.types)
    obstacles = {
        "layers": rule not in RIVAL_RULES and instance.network.layers is not None,
        "not_ecs": rule in ("3.1", "3.3") and instance.problem != "ecs",
        "not_stc": rule in (*THEOREMS["theorem3"], "5.9", "twins") and instance.problem != "stc",
        "required": rule in _PAPER and instance.required is not None,
        "lists": rule in _PAPER and rule not in THEOREMS["theorem4"] and instance.has_lists,
        "weights": rule in ("3.3", "5.3", "5.4", "5.6", "5.7", "5.8") and instance.has_weights,
        "even_types": rule == "4.1" and is_even,
        "odd_types": rule in THEOREMS["theorem3"][1:] and not is_even,
    }
    return next((obstacle for obstacle, holds in obstacles.items() if holds), None)
