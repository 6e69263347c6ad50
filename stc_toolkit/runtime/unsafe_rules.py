"""What a user is told who names a rule that is not safe for their problem."""

from stc_toolkit.runtime.errors import InputError

_REASONS = {
    "layers": "it is not proved for layers",
    "not_stc": "it holds for problem='stc' only, and this is 'ecs'",
    "not_ecs": "it holds for problem='ecs' only, and this is 'stc'",
    "required": "it may make a tie weak that is known to be strong",
    "lists": "it needs every type to be allowed on every tie, and some ties have lists",
    "weights": "it counts weak ties, so it needs every weight to be 1",
    "even_types": "it holds for 2 types or an odd number, and there are {types}",
    "odd_types": "it is stated for an even number of types from 4, not for {types}",
}


def unsafe_rule_error(rule: str, name: str, given: str, obstacle: str, types: int) -> InputError:
    """`given` is what the user wrote: the rule's number, its name, or its theorem."""
    whole = "" if given in (rule, name) else f", a part of {given},"
    return InputError(
        f"Rule {rule} ({name}){whole} is not safe here: {_REASONS[obstacle].format(types=types)}. "
        f'Take {given!r} out of rules, or give rules="paper" or rules="all", which '
        "run each rule only where it is safe."
    )
