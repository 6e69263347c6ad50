"""Each public function checks its options, opens its table and does its work here."""

import inspect
import os
import textwrap
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from stc_toolkit.files.loading import EdgeTable, load_table, note_left_out, read_metadata
from stc_toolkit.files.people import open_people
from stc_toolkit.labeling.labeling import Labeling, label
from stc_toolkit.labeling.overruled import count_known, overruled_notices
from stc_toolkit.result.result import Result
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.progress import watched
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.audit import Audit, audit, read_row_labels
from stc_toolkit.tables.labels import check_label_names, label_column, label_names
from stc_toolkit.tables.option_checks import hint
from stc_toolkit.tables.options import OPTIONS, Options, help_texts
from stc_toolkit.tables.record import show, warn
from stc_toolkit.tables.rows import Rows, parse_rows
from stc_toolkit.tables.ties import Ties, build_networks
from stc_toolkit.tables.values import ANY_TYPE

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
Work = Callable[[Rows, list[Ties], Clock], Value]

_EDGES = "A DataFrame, an igraph or networkx graph, a sparse matrix, an Arrow table, or a path."


def public(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Put the help of a function's options into its docstring, and hint at a misspelled one."""
    names, texts = inspect.signature(function).parameters, {"edges": _EDGES, **help_texts()}

    @wraps(function)
    def checked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        for name in keywords.keys() - names:
            raise TypeError(
                f"{function.__qualname__}() got an unexpected keyword argument {name!r}."
                f"{hint(name, names)}"
            )
        return function(*args, **keywords)

    wrap = textwrap.TextWrapper(92, "    ", "    ", break_on_hyphens=False).fill
    entries = "".join(f"{name}\n{wrap(texts[name])}\n" for name in names if name in texts)
    definition, heading, rest = (inspect.getdoc(function) or "").partition("References\n")
    checked.__doc__ = f"{definition}Parameters\n----------\n{entries}\n{heading}{rest}"
    return checked


def options_in(arguments: dict[str, Any]) -> dict[str, Any]:
    """Pick the options from a function's `locals()`, or from a command's flags."""
    return {name: value for name, value in arguments.items() if name in OPTIONS}


def open_table(edges: object, options: Options, also_used: Sequence[Hashable] = ()) -> EdgeTable:
    """Read and check the edges, and give their warnings. An open table stays as is."""
    if isinstance(edges, EdgeTable):
        return edges
    table = load_quietly(edges, options, also_used)
    table.reading.warn()
    return table


def load_quietly(edges: object, options: Options, also_used: Sequence[Hashable] = ()) -> EdgeTable:
    table = load_table(edges, options, also_used)
    note_left_out(table)
    return table


def run(edges: object, options: Options, work: Work[Value]) -> Value:
    """Do some work on the networks in the edges, with progress, and give any warnings."""
    return run_on_rows(
        edges, options, lambda rows, clock: work(rows, build_networks(rows, clock), clock)
    )


def run_on_rows(edges: object, options: Options, work: Callable[[Rows, Clock], Value]) -> Value:
    """The same, for work that builds its own networks."""
    table = open_table(edges, options)
    earlier = None
    if not starts_from_column(table, options):
        earlier, labels = _open_start(options)
        options = replace(options, start=labels)

    if options.people is not None:
        by = tuple(table.column(name, "by").name for name in options.by)
        options = replace(options, people=open_people(options.people, table, by))

    def read_and_work(clock: Clock) -> Value:
        clock.enter("reading")
        return work(parse_rows(table, options, earlier), clock)

    value = watched(read_and_work, options.progress)
    table.reading.warn()
    return value


def solve_table(edges: object, options: Options, work: Work[Labeling] = label) -> Result:
    with options.connection():
        table = open_table(edges, options)
        check_label_names(table.frame, options.prefix)

        def solve(rows: Rows, clock: Clock) -> Labeling:
            check_type_names(rows)
            return work(rows, build_networks(rows, clock), clock)

        labeling = run_on_rows(table, options, solve)
        warn(overruled_notices(count_known(labeling)))
        return Result(labeling)


def check_labels(table: EdgeTable, options: Options) -> tuple[Labeling, list[Audit]]:
    """Return the labels that a table holds, with a bound of 0, and each network's faults."""
    labels = read_row_labels(table, options.types, options.prefix)

    def check(rows: Rows, clock: Clock) -> tuple[Labeling, list[Audit]]:
        frame = table.frame.copy(deep=False)  # A `Result` adds the label columns itself.
        for name in set(frame.columns) & set(label_names(options.prefix)):
            del frame[name]
        rows = replace(rows, table=replace(table, frame=frame))
        networks = build_networks(rows, clock)
        clock.enter("checking")
        audits = [audit(ties, labels) for ties in networks]
        return Labeling(rows, networks, [Solution(found.labels, 0.0) for found in audits]), audits

    return run_on_rows(table, options, check)


def check_type_names(rows: Rows) -> None:
    """Refuse names that chance would hand out. The colors of "ecs" claim no meaning."""
    options, names = rows.options, rows.options.types.names or ()
    is_known = rows.known is not None and (
        bool(options.by)  # These rows may be some of the groups, and the labels in others.
        or any(claim not in (0, ANY_TYPE) for claim in rows.known.meanings)
    )
    is_anchored = is_known or rows.allowed is not None or rows.start is not None
    if len(names) > 1 and options.problem == "stc" and not is_anchored:
        raise InputError(
            f"Nothing says which ties are {show(names[0])} and which are {show(names[1])}, so "
            f"chance would hand out the names. Pass a number, types={len(names)}, or give the "
            f"types of some ties with known, allowed or start."
        )


def starts_from_column(table: EdgeTable, options: Options) -> bool:
    """Whether `start` is a column's name, or None. A column goes before a file of that name."""
    start = options.start
    if isinstance(start, str) and start not in map(str, table.frame.columns):
        return not os.path.exists(os.path.expanduser(start))
    return isinstance(start, Hashable) and not isinstance(start, Result | os.PathLike)


def _open_start(options: Options) -> tuple[EdgeTable, str]:
    """Return the labeled table that `start` stands for, and the name of its labels."""
    start = options.start
    if isinstance(start, Result):
        rows, edges = start._labeling.rows, start.edges
        return replace(rows.table, frame=edges), label_column(edges, rows.options.prefix)
    ends = ("source", "target") if options.shape else (options.source, options.target)
    own = {"source": ends[0], "target": ends[1], "prefix": options.prefix} | stored_in(start)[0]
    as_written = Options(where=True, missing=[], split=False, ids=options.ids or "exact")
    columns: dict[str, Any] = {name: own[name] for name in ("source", "target")}
    table = load_table(start, replace(as_written, **columns, by=options.by, layer=options.layer))
    return table, label_column(table.frame, str(own["prefix"]))


def stored_in(labeled: object) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the options and figures of a file that this toolkit wrote. Anything else has none."""
    metadata = (read_metadata(labeled) if isinstance(labeled, str | os.PathLike) else None) or {}
    return metadata.get("options", {}), metadata.get("figures", {})
