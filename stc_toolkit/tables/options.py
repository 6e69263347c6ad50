"""The one table of options: their defaults, checks, flags, stored values and help.

This module loads no heavy library, so that `stc --help` is quick.
"""

# ruff: noqa: RUF009 (`_option` returns a dataclass field)

import ast
import inspect
import shlex
from argparse import BooleanOptionalAction
from collections.abc import Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, fields, replace
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from stc_toolkit.runtime.cluster import Cluster
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.machine import available_cores
from stc_toolkit.runtime.memory import free_memory
from stc_toolkit.tables import option_checks as check
from stc_toolkit.tables.columns import check_column_name
from stc_toolkit.tables.typeset import TypeSet

if TYPE_CHECKING:
    from stc_toolkit.solver.instance import Problem
    from stc_toolkit.solver.plan import Plan

MEMORY_SHARE = 0.85  # Of what is free, if the user sets no limit.

NETWORK, GROUPS, EARLIER = "the network", "many networks", "labels that you have"
SHRINKING, SOLVING, READING = "shrinking", "solving", "reading, where the file does not settle it"
PEOPLE, CLUSTER = "who the people are", "many machines"

_LIST: dict[str, Any] = {"type": check.comma_list, "action": "extend"}
_COLUMNS: dict[str, Any] = {**_LIST, "metavar": "COLUMNS"}
_QUOTES = check.one_of('"', "'", True, False)
_BARE: dict[str, Any] = {"nargs": "?", "const": True}


def _option(
    topic: str,
    checker: check.Check,
    default: Any = None,
    *,
    stored: bool = True,
    off: tuple[str, Any, str] | None = None,
    **flag: Any,
) -> Any:
    """Make an entry of the table.

    `topic` says which commands have the flag, and `flag` holds its settings for argparse. `off` is
    a second flag, with the value that it sets and its help. An option that decides the labels is
    `stored` with them.
    """
    about = {"topic": topic, "check": checker, "stored": stored, "off": off, "flag": flag}
    return field(default=default, metadata=about)


def _column(topic: str) -> Any:
    return _option(topic, check_column_name, metavar="COLUMN")


@dataclass(frozen=True, eq=False)
class Options:
    """Making or replacing one checks every value.

    The text under an entry is its help in every public function that takes it, and the first
    sentence is the help of its flag.
    """

    types: TypeSet = _option(NETWORK, check.types, 1, type=check.number_or_names, metavar="N")
    """The number of types of strong tie, from 1 to 64, or their names, as in family,work."""
    source: Hashable = _column(NETWORK)
    """One column of people. By default the two are a well-known pair of names, else the first two
    columns. In a file with no header, "column_N" names position N, from 1."""
    target: Any = _option(NETWORK, check.target, metavar="COLUMN")
    """The other column of people, or a list of a shape's columns."""
    where: Hashable = _option(
        NETWORK, check.where, off=("all-rows", True, "All rows are ties"), metavar="NAME"
    )
    """A column: only rows where it is true, or a number above 0, are ties. The others stay in the
    table. True says that all rows are ties."""
    missing: Any = _option(
        NETWORK, check.missing, off=("no-missing", [], "Every id is a person"), **_LIST
    )
    """A list of ids that stand for no answer, such as NA or 99999. In a matrix it also lists such
    cells. An empty list says that there are none."""
    shape: str | None = _option(
        NETWORK, check.one_of("nominations", "matrix", "memberships"), metavar="NAME"
    )
    """The table's shape, if a row is not a pair: nominations, matrix or memberships. "nominations"
    has a row for each respondent (`source`), who names people in several columns (`target`, a
    list). "matrix" is an adjacency matrix, whose cells go to a column `weight`. "memberships" has
    people (`source`) and their groups (`target`), as two columns or a table of 0 and 1; a column
    `shared` counts the groups of each pair. You get a row for each pair."""
    split: Any = _option(
        NETWORK, check.split, off=("no-split", False, "A cell is one person"), metavar="MARK"
    )
    """The mark between several people in a target cell, who each get a row. A mark inside
    double quotes is text, and a list such as ['ann', 'bo'] loses its brackets. False says that each
    cell is one person."""
    ids: str | None = _option(NETWORK, check.one_of("exact", "loose"), choices=["exact", "loose"])
    """Whether ids that look alike are two people (exact) or one (loose). They may differ in letter
    case, invisible characters, a leading @, or a display name around an address."""
    weight: Hashable = _column(NETWORK)
    """A column with the cost of calling a tie weak, or "count" for the number of its rows. The rows
    of one tie add up. A column that is named "count" goes first."""
    allowed: Hashable = _column(NETWORK)
    """A column with the types that a tie may take, as lists or as text such as "1;3". A missing
    value allows every type, and an empty list none."""
    layer: Hashable = _column(NETWORK)
    """A column with each row's kind of relation: a name, a list, or text such as "work;lunch". Two
    ties that meet are then rivals if some layer holds both and no tie between their other two
    people. A pair has one label in all layers, and weighs its number of layers, or its `weight`."""
    known: Hashable = _column(EARLIER)
    """A column of labels to keep: a type, a list of possible types, "strong" or "weak". As many as
    possible are kept, and `Result.overruled` lists the others."""
    start: Any = _option(EARLIER, check.start, metavar="COLUMN|FILE")
    """Earlier labels to stay close to: a column, or a labeled file. It may also be a `Result` or a
    labeled DataFrame. Ties are matched by their people's ids and their group, and named types by
    name. A label changes only where it is no longer valid or the change lowers the cost. `known`
    goes first."""
    people: Any = _option(PEOPLE, check.people, stored=False, metavar="FILE")
    """A table of the people's attributes, with their ids in the first column. It may be a file, or
    a DataFrame or Series with the ids in a named index. A graph's vertex attributes count too. They
    reach `Result.people`, plots and exports, with the people who have no tie. If the table has `by`
    columns, a row is about that person in that group."""
    by: tuple[Hashable, ...] = _option(
        GROUPS, check.by, off=("one-network", [False], "It is one network"), **_COLUMNS
    )
    """One or more columns, whose groups of rows are networks of their own. False says that the
    table is one network."""
    problem: "Problem" = _option(NETWORK, check.problem, "stc", choices=["stc", "ecs"])
    """With "ecs" (edge-colorable subgraph), all ties that share a person are rivals."""
    mutual: bool = _option(NETWORK, check.switch, False, action="store_true")
    """Keep only the ties that the table has in both directions."""
    rules: tuple[str, ...] = _option(SHRINKING, check.rules, "all", **_LIST)
    """How to shrink the network first: all, paper, none, or a list such as 4.1,spare_type. A list
    may name theorems ("theorem1" to "theorem4"), the paper's rules ("3.1" to "5.9"), "twins",
    "spare_type" and "dominated_tie". "all" and "paper" use each rule only where it is safe, and
    naming an unsafe one is an error."""
    exact: bool = _option(SOLVING, check.switch, False, action="store_true")
    """Go on until the labeling is proved optimal. That can take very long: set `time_limit`."""
    time_limit: float | None = _option(SOLVING, check.seconds, type=float, metavar="SECONDS")
    """The most seconds to take, not counting reading and compiling."""
    effort: float = _option(SOLVING, check.number, 1.0, type=float, metavar="X")
    """Multiplies the work of the search and the bound."""
    seed: int = _option(SOLVING, check.seed, 0, type=int, metavar="N")
    """The same network, options and seed give the same labels. That holds for any order of the
    rows and any `workers`."""
    workers: int | None = _option(SOLVING, check.workers, stored=False, type=int, metavar="N")
    """The number of cores to use, by default all."""
    memory_limit: int | None = _option(SOLVING, check.size, stored=False, metavar="SIZE")
    """Bytes, or a size such as "4GB"; by default most of what is free."""
    scheduler: Cluster | None = _option(CLUSTER, check.scheduler, stored=False, metavar="ADDRESS")
    """The address of a Dask scheduler, whose workers then solve a large network's blocks, or the
    groups. It may also be a Dask client, which stays open. The labels are those of a local run."""
    progress: bool | None = _option(
        SOLVING, check.switch, stored=False, action=BooleanOptionalAction
    )
    """Whether to show a bar after two seconds; by default in terminals and notebooks."""
    prefix: str = _option(NETWORK, check.prefix, "", metavar="TEXT")
    """Goes before the names of the new columns, such as strong and tie_type."""
    format: str | None = _option(READING, check.file_format, stored=False, metavar="NAME")
    """One of csv, parquet, feather, jsonl, xlsx, stata, gml, graphml, gexf, pajek, dl, mtx, konect,
    lgl, sif and edgelist. By default the content decides."""
    sep: str | None = _option(READING, check.separator, stored=False, metavar="MARK")
    """The mark between the fields of delimited text, or comma, semicolon, tab, bar or space. A
    space stands for any run of spaces and tabs."""
    header: bool | None = _option(
        READING,
        check.switch,
        stored=False,
        off=("no-header", False, "The first row is a tie"),
        type=check.yes_or_no,
        metavar="yes|no",
        **_BARE,
    )
    """Whether the first row names the columns."""
    encoding: str | None = _option(READING, check.encoding, stored=False, metavar="NAME")
    """The text encoding, by default UTF-8, UTF-16 or Windows-1252, whichever fits."""
    sheet: str | int | None = _option(READING, check.sheet, stored=False, metavar="NAME")
    """The sheet of a workbook: its name, or its position from 1."""
    quote: str | bool = _option(
        READING, _QUOTES, '"', off=("no-quote", False, "Read quotation marks as text"), **_BARE
    )
    """The quotation mark of delimited text; the flag alone trusts every one of them. So does True,
    even where they enclose lines that look like ties. False reads quotation marks as text."""

    def __post_init__(self) -> None:
        if self.sep is None and str(self.format).lower() == "tsv":
            object.__setattr__(self, "sep", "\t")
        for name, option in OPTIONS.items():
            if (value := getattr(self, name)) is not None or option.default is not None:
                object.__setattr__(self, name, option.metadata["check"](name, value))
        object.__setattr__(self, "by", () if self.by is None else self.by)
        if self.split and self.shape == "matrix":
            raise InputError("A matrix has no cells of people to split. Leave split out.")

    @property
    def given(self) -> list[str]:
        """The names of the options that are set, and that only some formats of file take."""
        names = ("format", "sep", "header", "encoding", "sheet")
        return [name for name in names if getattr(self, name) is not None]

    def meaning(self) -> dict[str, Any]:
        """Return the options that say what the table means, as a user would pass them."""
        meaning = {name: getattr(self, name) for name in check.MEANING}
        return {**meaning, "missing": None if self.missing is None else list(self.missing)}

    def as_call(self, more: dict[str, Any]) -> str:
        """Write the options of reading that were given, and some more, as a call and as flags."""
        names = ["source", "target", *self.given] + ["quote"] * (self.quote != '"')
        own = {name: getattr(self, name) for name in names} | self.meaning()
        call = {name: value for name, value in own.items() if value is not None} | more
        arguments = ", ".join(f"{name}={value!r}" for name, value in call.items())
        return f"stc.solve(edges, {arguments}) ({' '.join(map(_as_flag, call, call.values()))})"

    @property
    def is_weighted(self) -> bool:
        """Whether a tie may weigh other than 1."""
        return self.weight is not None or self.layer is not None

    def connection(self) -> AbstractContextManager[Cluster | None]:
        """Inside this block, a plan sends its tasks to `scheduler`, if there is one."""
        return self.scheduler or nullcontext()

    def plan(self, max_weak: float | None = None) -> "Plan":
        """The options that the solver takes, with this machine's cores and memory."""
        from stc_toolkit.solver.plan import Plan

        memory = self.memory_limit or int(MEMORY_SHARE * free_memory())
        workers = self.workers or available_cores()
        plan = Plan(self.rules, self.exact, self.effort, self.seed, workers, memory, max_weak)
        if self.scheduler is None or self.scheduler.client is None:
            return plan
        return replace(plan, executor=self.scheduler, slots=self.scheduler.slots)

    def stored(self) -> dict[str, Any]:
        """Return the options that decide the labels, for a Parquet file's metadata."""
        own = {name: getattr(self, name) for name in OPTIONS if OPTIONS[name].metadata["stored"]}
        by = False if isinstance(self.by, check.OneNetwork) else self.by or None
        return own | {"types": self.types.option, "by": by}


OPTIONS = {option.name: option for option in fields(Options)}


def _as_flag(name: str, value: Any) -> str:
    if (off := OPTIONS[name].metadata["off"]) and repr(value) == repr(off[1]):  # 1 is not True.
        return f"--{off[0]}"
    text = shlex.quote(",".join(map(str, value)) if isinstance(value, list) else str(value))
    return f"--{name}" if value is True else f"--{name}{'=' if text[0] == '-' else ' '}{text}"


@cache
def help_texts() -> dict[str, str]:
    """Return the text under each entry of the table. Python keeps it only in the source."""
    body: Any = ast.parse(inspect.getsource(Options)).body[0]
    return {
        ast.unparse(entry.target): " ".join(text.value.value.split())
        for entry, text in pairwise(body.body)
        if isinstance(entry, ast.AnnAssign)
    }
