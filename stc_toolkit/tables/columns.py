"""Find the endpoint columns of a table, and the columns that options name."""

import re
from collections.abc import Hashable, Iterable, Sequence
from difflib import get_close_matches
from itertools import dropwhile

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import count, show

Pair = tuple[Hashable, Hashable]

_CERTIFICATE = ["center", "leaf", "price"]
_ROLES = (
    "source/target sender/recipient sender/receiver ego/alter caller/callee caller/receiver "
    "src/dst src/dest src/trg src/tgt source/destination source/dest origin/destination "
    "follower/followee follower/followed nominator/nominee tail/head from/to"
)
_ROLE_NOUNS = ("", "id", "node", "nodeid", "name", "user", "userid", "person", "vertex", "email")
_NOUNS = "vertex node person actor user author character member name id nodeid userid personid"


def _known_pairs() -> list[tuple[str, str]]:
    """List the well-known pairs of names, the surest first."""
    roles = [role.split("/") for role in _ROLES.split()]
    pairs = [(a, b) for a, b in roles[:-1]]
    pairs += [(noun + a, noun + b) for noun in _NOUNS.split()[:7] for a, b in ("12", "ab")]
    for noun in _ROLE_NOUNS:  # The bare from/to comes late, as it also names spans of time.
        pairs += [pair for a, b in roles for pair in ((a + noun, b + noun), (noun + a, noun + b))]
    pairs += [(noun + a, noun + b) for noun in _NOUNS.split() for a, b in ("12", "ab", "ij")]
    return list(dict.fromkeys([*pairs, ("u", "v"), ("i", "j")]))


_PAIRS = _known_pairs()


def plain_name(name: Hashable) -> str:
    """Return a name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]+", "", str(name).lower())


def words_of(name: Hashable) -> list[str]:
    """Return the words of a name such as "is_friend" or "isFriend", in lower case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())


def known_pairs(columns: Iterable[Hashable]) -> list[Pair]:
    """Return the well-known pairs of endpoint names among the columns, the surest first."""
    names: dict[str, Hashable] = {}
    for column in columns:
        if plain_name(column) not in names or column == plain_name(column):
            names[plain_name(column)] = column
    return [(names[a], names[b]) for a, b in _PAIRS if a in names and b in names]


def is_own_output(columns: Iterable[Hashable]) -> bool:
    """Tell whether these are the columns of a labeled table, a kernel or a certificate."""
    names = [str(name) for name in columns]
    prefixes = [name.removesuffix("tie_type") for name in names if name.endswith("tie_type")]
    last = names[-5:-1] if names[-1:] == ["layer"] else names[-4:]
    is_listed = last == ["source", "target", "weight", "allowed"] or last[-3:] == _CERTIFICATE
    return is_listed or any(f"{prefix}strong" in names for prefix in prefixes)


def is_nameless(name: Hashable) -> bool:
    """Tell whether a column had no name in its file, as a saved row number has none."""
    return isinstance(name, str) and re.fullmatch(r"\s*|Unnamed: \d+|\.\.\.\d+", name) is not None


def usual_endpoints(columns: Sequence[Hashable]) -> Pair | None:
    """Return a well-known pair of names, else the first two columns after any row numbers."""
    if pairs := known_pairs(columns):
        return pairs[0]
    named = [*dropwhile(is_nameless, columns[:-2]), *columns[-2:]]
    return (named[0], named[1]) if len(named) >= 2 else None


def choose_endpoints(
    columns: Sequence[Hashable], source: Hashable, target: Hashable, usual: Pair | None = None
) -> Pair:
    """Return the two endpoint columns. Those that the user does not name come from `usual`."""
    if (usual := usual or usual_endpoints(columns)) is None:
        raise InputError(
            f"An edge table needs two columns of people, but this one has "
            f"{count(len(columns), 'column')}{': ' + list_names(columns) if columns else ''}."
        )
    if source is None and target is None:
        source, target = usual
    elif source is None:
        source = _partner(find_column(columns, target, "target"), usual, "target", "source")
    elif target is None:
        target = _partner(find_column(columns, source, "source"), usual, "source", "target")
    source, target = find_column(columns, source, "source"), find_column(columns, target, "target")
    if source == target:
        raise InputError(f"source and target both name {show(source)}. Name two different columns.")
    return source, target


def _partner(name: Hashable, usual: Pair, given: str, missing: str) -> Hashable:
    if name not in usual:
        raise InputError(f"{given} is {show(name)}, but {missing} is not given. Name both columns.")
    return usual[1 - usual.index(name)]


def check_column_name(option: str, name: object) -> Hashable:
    if not isinstance(name, Hashable):
        raise InputError(
            f"{option} must be the name of a column, not a {type(name).__name__}. "
            f"Add the values to the table, and pass that column's name."
        )
    return name


def find_column(columns: Iterable[Hashable], name: object, option: str) -> Hashable:
    """Return the one column that an option names, if need be in another letter case.

    The text "0" also finds a column named 0.
    """
    check_column_name(option, name)
    columns = list(columns)
    same_kind = [c for c in columns if isinstance(c, bool) == isinstance(name, bool)]
    found = [c for c in same_kind if c == name] or [c for c in columns if str(c) == str(name)]
    alike = [c for c in columns if str(c).casefold() == str(name).casefold()]
    found = found or (alike if len(alike) == 1 else [])
    if len(found) > 1:
        raise InputError(
            f"{option} column {show(name)} appears {len(found)} times. Rename or drop the others."
        )
    if not found:
        by_plain_name = {plain_name(column): column for column in columns}
        close = get_close_matches(plain_name(name), by_plain_name, n=1, cutoff=0.8)
        hint = f" Did you mean {show(by_plain_name[close[0]])}?" if close else ""
        raise InputError(
            f"{option} column {show(name)} is not in the table, whose columns are "
            f"{list_names(columns)}.{hint}"
        )
    return found[0]


def list_names(names: Sequence[object], most: int = 20) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(show(name, 40) for name in names[:most]) + more
