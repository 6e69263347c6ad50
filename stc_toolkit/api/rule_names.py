"""Check the option `rules`."""

from collections.abc import Iterable
from difflib import get_close_matches

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.reduce.rules import BLANKETS, KEYS, RULE_NAMES, THEOREMS

_KNOWN = (*BLANKETS, *THEOREMS, *KEYS)


def check_rule_names(rules: str | Iterable[str]) -> tuple[str, ...]:
    """Return the option `rules` as a tuple of known names."""
    if isinstance(rules, bytes) or not isinstance(rules, Iterable):
        raise InputError(
            f'rules is {rules!r}. Give "all", "paper", "none", or a list of names such as '
            '["theorem3"] or ["4.1", "spare_type"].'
        )
    names = (rules,) if isinstance(rules, str) else tuple(rules)
    for name in names:
        if not isinstance(name, str):
            raise InputError(f'rules holds {name!r}, but a rule is named by text, such as "4.1".')
        if name not in _KNOWN:
            close = get_close_matches(name.lower(), _KNOWN, n=1, cutoff=0.7)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise InputError(
                f'rules holds {name!r}, which names no rule.{hint} Give "all", "paper", "none", '
                f"or a list from: {', '.join([*THEOREMS, *RULE_NAMES])}."
            )
    return names
