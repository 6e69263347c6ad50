"""Turn nominations, matrices, memberships and cells of several people into a row for each pair."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory, show_bytes
from stc_toolkit.tables.cells import NO_ANSWER, CellError, exploded, flag_value, translate
from stc_toolkit.tables.column_types import id_columns
from stc_toolkit.tables.columns import choose_endpoints, find_column, is_nameless, list_names
from stc_toolkit.tables.edge_table import EdgeTable, with_meaning
from stc_toolkit.tables.group_keys import group_numbers, split_rows
from stc_toolkit.tables.ids import id_text, is_somebody, locate, number_people
from stc_toolkit.tables.option_checks import comma_list
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.population import Refusal
from stc_toolkit.tables.record import count, show
from stc_toolkit.tables.sample import Profile, Sample
from stc_toolkit.tables.strangers import placeholders

PAIR_BYTES = 120
"""An estimate of the memory for one pair, while it is listed, sorted and made a tie."""

Positions = NDArray[np.intp]
Names = list[Hashable]


def reshape(table: EdgeTable, options: Options, keys: Sequence[Hashable]) -> EdgeTable:
    """Return the long table of a shape. Its people are in `source` and `target`."""
    if not table.has_header:
        names = {name: f"column_{k}" for k, name in enumerate(table.frame.columns, 1)}
        frame = table.frame.rename(columns=names)
        table = replace(table, frame=frame, source=names[table.source], target=names[table.target])
    columns, source, target = list(table.frame.columns), options.source, options.target
    if source is not None:
        source = find_column(columns, source, "source")
    if isinstance(target, str) and target not in columns:
        target = comma_list(target)  # As the command line lists them.
    if target is not None:
        listed = target if isinstance(target, list) else [target]
        target = list(dict.fromkeys(find_column(columns, name, "target") for name in listed))
    wide = replace(table, options=replace(options, source=source, target=target, by=tuple(keys)))
    shapes = {"nominations": _nominations, "matrix": _matrix, "memberships": _memberships}
    return shapes[str(options.shape)](wide)


def split_targets(table: EdgeTable, mark: Any) -> EdgeTable:
    """Give each person in a target cell a row. A row that names nobody stays."""
    if not mark:
        return table
    rows, people = exploded(table.as_text(table.target), mark)
    frame = table.frame.take(rows).reset_index(drop=True)
    frame[table.target] = people
    if table.spelling is not None:
        ends = id_columns([table.as_text(table.source).take(rows), people], table.reading)
        frame[table.source], frame[table.target] = ends
    elif frame[table.source].dtype.kind in "iu":
        frame[table.target] = id_columns([people.map(id_text)], table.reading)[0]
    return replace(table, frame=frame, spelling=None, graph=None)


def _ids(table: EdgeTable, names: Sequence[Hashable]) -> list[pd.Series]:
    if table.spelling is not None:
        return id_columns([table.as_text(name) for name in names], table.reading)
    return [table.column(name).reset_index(drop=True) for name in names]


def _stacked(columns: Sequence[pd.Series]) -> pd.Series:
    """Join columns of ids. Integers beside a column with gaps must not become floats."""
    if len({column.dtype for column in columns}) > 1 or columns[0].dtype.kind == "f":
        columns = [column.convert_dtypes() for column in columns]
    if len({column.dtype for column in columns}) > 1:
        return pd.concat([c.astype(object) for c in columns], ignore_index=True).convert_dtypes()
    return pd.concat(columns, ignore_index=True)


def _long(wide: EdgeTable, pairs: dict[str, Any], others: pd.DataFrame, **left: Any) -> EdgeTable:
    """Put the columns of the pairs before the others. A name that is taken gets "row_" before it.

    `left` is what is left of the options that the shape has used.
    """
    frame = pd.DataFrame({name: pd.Series(values).array for name, values in pairs.items()})
    if others.shape[1]:
        others = others.rename(columns=lambda name: f"row_{name}" if name in pairs else name)
        frame = pd.concat([frame, others.reset_index(drop=True)], axis=1)
        frame.attrs = {}
    table = EdgeTable(frame, "source", "target", wide.reading, wide.path)
    return with_meaning(table, replace(wide.options, **left))


def _nominations(table: EdgeTable) -> EdgeTable:
    """Give each answer a row."""
    options, source = table.options, table.options.source
    sample = Sample(table, options.split)
    if source is None:
        columns = [c for c in sample.columns if c.name not in options.by] or sample.columns
        counts_rows = is_nameless(columns[0].name) and columns[0].whole.dtype.kind == "i"
        source = columns[counts_rows and len(columns) > 2].name
    targets = options.target or _nominating_columns(sample, sample[source])
    if not targets or source in targets:
        raise InputError(
            f"Found no other columns that hold the people of {show(source)}. Name the respondents' "
            f"column with source, and the columns in which they name people with target=[...]."
        )
    table.reading.note(f"{show(source)} names people in {list_names(targets)}.")
    respondents, *answers = _ids(table, [source, *targets])
    size = len(respondents)
    cells = np.arange(size * len(targets)).reshape(len(targets), size).T.ravel()  # Row by row.
    named = _stacked(answers).take(cells)
    if options.split:
        parts, named = exploded(named, options.split)
        cells = cells[parts]
    nobody = {"", *map(id_text, options.missing or ())}
    if options.missing is None:  # Surveys are full of NA, which is nobody unless it answered too.
        words = set(named[named.isin(NO_ANSWER)]) - set(respondents[respondents.isin(NO_ANSWER)])
        if words := words - nobody:
            table.reading.note(f"{list_names(sorted(words))} is taken for no answer.")
        nobody |= words
    is_named = translate(named, "target", lambda id: id_text(id) not in nobody, False, np.bool_)
    question, rows = np.divmod(cells[is_named], max(1, size))
    if silent := size - len(np.unique(rows)):
        table.reading.note(f"Left out {count(silent, 'row')} in which nobody is named.")
    pairs = {"source": respondents.take(rows), "target": named[is_named]}
    pairs["nomination"] = pd.Series([str(name) for name in targets]).take(question)
    return _long(table, pairs, table.frame.drop(columns=[source, *targets]).take(rows))


def _nominating_columns(sample: Sample, source: Profile) -> Names:
    if not sample.table.has_header and source is sample.columns[0]:
        return [column.name for column in sample.columns[1:] if column.may_be_people]
    named = sample.named_by(source)
    if not source.is_numeric:  # Names from outside dilute a column, but fool nobody.
        named += [c for c in sample.columns if c.overlap(source) and c.cells != source.cells]
    return [column.name for column in sample.columns if column in named]


def _matrix(table: EdgeTable) -> EdgeTable:
    """A code of `missing` that fills cells is used up, as it may also be a person's number."""
    frame, source, missing = table.frame, table.options.source, table.options.missing
    source = frame.columns[0] if source is None and _has_row_names(table) else source
    index = None if isinstance(frame.index, pd.RangeIndex) else frame.index.to_series()
    names = table.options.target or [name for name in frame.columns if name != source]
    sides = index if source is None else _ids(table, [source])[0]
    sides, tops = _matrix_people(table, sides, names)
    cells, codes = _cells(table, names)
    if codes:
        table.reading.note(f"Cells that hold {list_names(codes)} are no ties.")
        missing = [code for code in missing if code not in codes]
    own_row = locate(tops, sides)
    is_square = sorted(own_row) == list(range(len(sides)))
    if is_square and np.array_equal(square := cells[own_row], square.T):
        table.reading.note("The matrix is symmetric, so each tie has one row.")
        table.reading.undirected = True
        cells[np.arange(len(sides))[:, None] > own_row] = 0
    row, column = np.nonzero(cells)
    weight = cells[row, column]
    if ((weight == np.rint(weight)) & (np.abs(weight) < 2.0**53)).all():
        weight = weight.astype(np.int64)
    pairs = {"source": sides.take(row), "target": tops.take(column), "weight": weight}
    return _long(table, pairs, pd.DataFrame(), missing=missing)


def _has_row_names(table: EdgeTable) -> bool:
    first, (rows, width) = Sample(table).columns[0], table.frame.shape
    are_marks = all(value.lower() in ("x", "-", "true", "false") for value in first.values)
    if not first.is_numeric and not are_marks and (rows != width or first.is_unique):
        return True
    return rows != width and first.is_unique and not (rows > 2 and first.is_flag)


def _matrix_people(
    table: EdgeTable, sides: pd.Series | None, names: Names
) -> tuple[pd.Series, pd.Series]:
    """Return the people of the rows and of the columns. Either may lend its names to the other."""
    rows, size, has_header = len(table.frame), len(names), table.has_header
    tops = pd.Series(names if has_header else range(1, size + 1))
    if table.spelling is not None and has_header:
        tops = id_columns([tops], table.reading)[0]
    if sides is None and rows == size:
        return tops, tops
    if sides is not None:
        # R rewrites names for a header, so that 12 becomes X12 and "Ann Lee" becomes Ann.Lee.
        texts = [id_text(name) for name in sides]
        place = {re.sub(r"[^\w.]", ".", re.sub(r"^(?=\d)", "X", t)): k for k, t in enumerate(texts)}
        place |= {text: k for k, text in enumerate(texts)}
        found = [place.get(id_text(name)) for name in tops]
        numbers = [re.sub(r"^[VX]", "", str(name)) for name in tops]
        is_counted = numbers in ([str(k + start) for k in range(size)] for start in (0, 1))
        if None not in found and has_header:
            return sides, sides.take(found)
        if is_counted and rows == size:
            return sides, sides
        if any(k is not None for k in found):
            own = [top if k is None else sides.iloc[k] for top, k in zip(tops, found, strict=True)]
            return sides, pd.Series(own)
    raise InputError(
        f"The matrix has {count(rows, 'row')} and {count(size, 'column')}, which are not the same "
        f"people. Name the column of row names with source. If the columns are clubs or events, "
        f"pass shape='memberships'."
    )


def _cells(table: EdgeTable, names: Names) -> tuple[NDArray[Any], Names]:
    """Return some columns as numbers, with 0 for no answer, and the codes of `missing` in them."""
    codes, found = {id_text(code): code for code in table.options.missing or ()}, {}

    def number(value: Any) -> float:
        if (text := id_text(value)) in codes:
            found[text] = codes[text]
            return 0
        try:
            return flag_value(value)
        except CellError:
            raise CellError(
                ", which is not a number. Name the columns of cells with target=[...], or the "
                "codes for no answer with missing=[...]."
            ) from None

    cells, by_name = np.empty((len(names), len(table.frame))), dict(table.frame.items())
    for k, column in enumerate(map(by_name.__getitem__, names)):
        if column.dtype.kind in "biuf" and not codes:
            cells[k] = column.to_numpy(np.float64, na_value=0)
        else:
            cells[k] = translate(column, "The table's", number, 0.0, np.float64)
    return cells.T, list(found.values())


def _memberships(table: EdgeTable) -> EdgeTable:
    """Tie the people of each network who share a group. `where` chooses the memberships."""
    options = table.options
    keys, network = split_rows(table, options.by)[0], group_numbers(table, options.by)
    rows, people, groups = _members(table, list(keys.columns))
    ids, person, _ = number_people(people, people.iloc[:0])
    titles, group, _ = number_people(groups, groups.iloc[:0])
    words = [texts[k].as_py() for texts in (ids, titles) for k in placeholders(texts)]
    if words and options.missing is None:
        problem = f"{list_names(words)} may stand for no answer or a sum, and would tie people."
        otherwise = "If it is a person or a group, pass missing=[] (--no-missing)."
        call = {"missing": sorted(set(words))}
        raise InputError(Refusal(problem, call, otherwise).message(options))
    is_kept = is_somebody(ids, options.missing)[person]
    is_kept &= is_somebody(titles, options.missing)[group]
    if not isinstance(options.where, bool | None):
        is_kept &= table.flags(options.where)[rows]
    members = pd.DataFrame({"network": network[rows], "group": group, "person": person})
    shared = _shared_groups(members[is_kept].drop_duplicates(), titles)
    cell = np.zeros(len(ids) + 1, np.intp)
    cell[person] = np.arange(len(person))
    pairs = {end: people.take(cell[shared[end]]) for end in ("source", "target")}
    table.reading.undirected = True
    pairs["shared"] = shared["shared"]
    return _long(table, pairs, keys.take(shared["network"]), where=None)


def _shared_groups(members: pd.DataFrame, titles: pa.Array) -> pd.DataFrame:
    """Count the groups that each pair of a network shares, as the product of a table of 0 and 1."""
    from scipy import sparse

    people, groups = (members.groupby(["network", name]) for name in ("person", "group"))
    sizes, who = groups.size(), people.size().index.to_frame(index=False)
    pairs = int((sizes * (sizes - 1) // 2).sum())
    if (needed := pairs * PAIR_BYTES) > (free := free_memory()):
        raise InputError(
            f"These memberships make {pairs:,} pairs, which need an estimated {show_bytes(needed)} "
            f"of memory, and {show_bytes(free)} are free. The largest group, "
            f"{show(titles[sizes.idxmax()[1]].as_py())}, has {sizes.max():,} people. Drop the rows "
            f"of the largest groups."
        )
    ones, places = np.ones(len(members), np.int64), (people.ngroup(), groups.ngroup())
    belongs = sparse.csr_array((ones, places), (len(who), len(sizes)))
    shared = sparse.triu(belongs @ belongs.T, 1, "csr").sorted_indices().tocoo()
    first = who.take(shared.row).rename(columns={"person": "source"})
    return first.assign(target=who["person"].to_numpy()[shared.col], shared=shared.data)


def _member_columns(sample: Sample, keys: Names) -> tuple[Hashable, Names]:
    """Return the column of people, or None if they are in the index, and those of their groups."""
    table = sample.table
    source, targets, where = table.options.source, table.options.target, table.options.where
    columns = [c for c in sample.columns if c.name not in keys and str(c.name) != str(where)]
    if len(names := [column.name for column in columns]) < 2:
        raise InputError("Memberships need a column of people, and one or more of their groups.")
    if source is None and all(column.is_flag for column in columns):
        return None, targets or names
    free = [name for name in names if name not in (targets or ())]
    if source is None and not free:
        raise InputError("target lists every column. Leave out the one with the people.")
    first = free[0] if source is None else source
    cells = [c.name for c in columns if c.name != first and _holds_cells(c)]
    if targets or (len(cells) > 1 and sample[first].is_unique):
        return first, targets or cells
    first, target = choose_endpoints(names, source, None, None if keys or where else table.ends)
    is_series = table.has_header and sample[first].stem != (stem := sample[target].stem)
    return first, [c.name for c in columns if c.stem == stem] if is_series else [target]


def _members(table: EdgeTable, keys: Names) -> tuple[Positions, pd.Series, pd.Series]:
    """Return the row, the person and the group of each membership."""
    source, targets = _member_columns(sample := Sample(table), keys)
    people = table.frame.index.to_series() if source is None else _ids(table, [source])[0]
    who, mark = "the index" if source is None else show(source), table.options.split
    table.reading.note(f"People in {who} are tied if they share one of {list_names(targets)}.")
    if len(targets) > 1 and all(sample[n].is_flag or _holds_cells(sample[n]) for n in targets):
        rows, column = np.nonzero(_cells(table, targets)[0] > 0)
        return rows, people.take(rows), pd.Series([str(name) for name in targets]).take(column)
    rows = np.tile(np.arange(len(people)), len(targets))
    people, groups = people.take(rows), _stacked(_ids(table, targets))
    if not mark:
        return rows, people, groups
    parts, each = exploded(people, mark)
    if len(parts) > len(people):  # The cells of people are packed, and not those of groups.
        return rows[parts], each, groups.take(parts)
    parts, each = exploded(groups, mark)
    return rows[parts], people.take(parts), each


def _holds_cells(column: Profile) -> bool:
    """Whether a column stands for one group, and marks or counts who is in it."""
    is_count = column.is_numeric and 4 * column.cells.count("0") >= len(column.cells)
    return not column.is_measure and (column.is_mostly_flag or is_count)
