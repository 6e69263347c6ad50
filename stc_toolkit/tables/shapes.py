"""Turn nominations, matrices, memberships and cells of several people into a row for each pair."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory, show_bytes
from stc_toolkit.tables.cells import (
    LISTS,
    NO_ANSWER,
    CellError,
    distinct,
    flag_value,
    parts_of,
    translate,
)
from stc_toolkit.tables.column_types import id_columns
from stc_toolkit.tables.columns import choose_endpoints, find_column, is_nameless, list_names
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.groups import group_numbers, split_rows
from stc_toolkit.tables.ids import id_text, is_somebody, number_people
from stc_toolkit.tables.read_options import ReadOptions
from stc_toolkit.tables.reading import count, show
from stc_toolkit.tables.refusal import Refusal
from stc_toolkit.tables.sample import Profile, Sample
from stc_toolkit.tables.strangers import placeholders

PAIR_BYTES = 120
"""An estimate of the memory for one pair, while it is listed, sorted and made a tie."""

Positions = NDArray[np.intp]


def reshape(
    table: EdgeTable, source: Hashable, target: Any, options: ReadOptions, by: Sequence[Hashable]
) -> EdgeTable:
    """Return the long table of a shape. Its people are in `source` and `target`."""
    if table.spelling is not None and not table.spelling.has_header:
        names = {name: f"column_{k}" for k, name in enumerate(table.frame.columns, 1)}
        frame = table.frame.rename(columns=names)
        table = replace(table, frame=frame, source=names[table.source], target=names[table.target])
    if options.shape == "nominations":
        frame = _nominations(table, _first_column(table, source, by), target, options)
    elif options.shape == "matrix":
        frame, options = _matrix(table, source, target, options)
    else:
        frame = _memberships(table, source, target, options, by)
        table.reading.undirected = True
        options = replace(options, where=None)  # It has chosen the memberships.
    return EdgeTable(frame, "source", "target", table.reading, table.path, options=options)


def split_targets(table: EdgeTable, mark: str) -> EdgeTable:
    """Give each person in a target cell a row. A row that names nobody stays."""
    rows, people = _split(table.as_text(table.target), mark)
    frame = table.frame.take(rows).reset_index(drop=True)
    frame[table.target] = people
    if table.spelling is not None:
        ends = id_columns([table.as_text(table.source).take(rows), people], table.reading)
        frame[table.source], frame[table.target] = ends
    elif frame[table.source].dtype.kind in "iu":
        frame[table.target] = id_columns([people.map(id_text)], table.reading)[0]
    return replace(table, frame=frame, spelling=None, graph=None)


def _split(column: pd.Series, mark: str) -> tuple[Positions, pd.Series]:
    """Return the row of each part of a cell, and the parts. Each distinct cell is split once."""

    def people_in(value: Any) -> list[Any]:
        if isinstance(value, str):
            return parts_of(value, mark) or [None]
        return (list(value) or [None]) if isinstance(value, LISTS) else [value]

    codes, values = distinct(column)
    lists = [*map(people_in, values), [None]]
    sizes = np.array([len(parts) for parts in lists])
    parts = pd.Series([part for parts in lists for part in parts], dtype=object).convert_dtypes()
    rows, offsets = _runs(sizes[codes])
    starts = np.cumsum(sizes) - sizes
    return rows, parts.take(starts[codes][rows] + offsets).reset_index(drop=True)


def _runs(sizes: NDArray[Any]) -> tuple[Positions, Positions]:
    """For runs of these sizes, return each element's run and its place in that run."""
    run = np.repeat(np.arange(len(sizes)), sizes)
    return run, np.arange(len(run)) - (np.cumsum(sizes) - sizes)[run]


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


def _long(columns: dict[str, Any], others: pd.DataFrame) -> pd.DataFrame:
    """Put the new columns before the others. One whose name is taken gets "row_" before it."""
    others = others.rename(columns=lambda name: f"row_{name}" if name in columns else name)
    own = pd.DataFrame({name: pd.Series(values).array for name, values in columns.items()})
    return pd.concat([own, others.reset_index(drop=True)], axis=1) if others.shape[1] else own


def _named_columns(table: EdgeTable, target: Any) -> list[Hashable]:
    columns = list(table.frame.columns)
    if isinstance(target, str) and target not in columns:
        target = [name.strip() for name in target.split(",")]  # As the command line lists them.
    names = target if isinstance(target, list) else [target]
    return list(dict.fromkeys(find_column(columns, name, "target") for name in names))


def _first_column(table: EdgeTable, source: Hashable, keys: Sequence[Hashable]) -> Hashable:
    columns = list(table.frame.columns)
    if source is not None:
        return find_column(columns, source, "source")
    columns = [name for name in columns if name not in keys] or columns
    if len(columns) < 3 or not is_nameless(columns[0]) or Sample(table).columns[1].is_flag:
        return columns[0]
    return columns[1] if table.column(columns[0]).dtype.kind == "i" else columns[0]


# Nominations


def _nominations(
    table: EdgeTable, source: Hashable, target: Any, options: ReadOptions
) -> pd.DataFrame:
    if target is not None:
        targets = _named_columns(table, target)
    else:
        targets = _nominating_columns(table, source, options.split)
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
        parts, named = _split(named, options.split)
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
    columns = {
        "source": respondents.take(rows),
        "target": named[is_named],
        "nomination": pd.Series([str(name) for name in targets]).take(question),
    }
    return _long(columns, table.frame.drop(columns=[source, *targets]).take(rows))


def _nominating_columns(table: EdgeTable, source: Hashable, mark: Any) -> list[Hashable]:
    sample = Sample(table, mark)
    if not sample.has_header and source == "column_1":
        return [column.name for column in sample.columns[1:] if column.may_be_people]
    respondents = sample[source]
    named = sample.named_by(respondents)
    if not respondents.is_numeric:  # Names from outside dilute a column, but fool nobody.
        named += [
            c for c in sample.columns if c.overlap(respondents) and c.cells != respondents.cells
        ]
    return [column.name for column in sample.columns if column in named]


# Matrices


def _matrix(
    table: EdgeTable, source: Hashable, target: Any, options: ReadOptions
) -> tuple[pd.DataFrame, ReadOptions]:
    """Return the long table, and the options that are left for it.

    A code of `missing` that fills cells is used up, as it may also be a person's number.
    """
    frame, names = table.frame, list(table.frame.columns)
    if source is None and not _has_row_names(table):
        sides = None if isinstance(frame.index, pd.RangeIndex) else frame.index.to_series()
    else:
        source = names[0] if source is None else find_column(names, source, "source")
        sides = _ids(table, [source])[0]
        names.remove(source)
    names = names if target is None else _named_columns(table, target)
    sides, tops = _matrix_people(table, sides, names)
    row, column, weight, filling = _filled_cells(table, names, options.missing or ())
    if filling:
        table.reading.note(f"Cells that hold {list_names(filling)} are no ties.")
        options = replace(options, missing=[c for c in options.missing if c not in filling])
    _, own, other = number_people(sides, tops)
    first, second = own[row], other[column]
    forward, backward = np.lexsort([second, first]), np.lexsort([first, second])
    mirrored = zip((first, second, weight), (second, first, weight), strict=True)
    if all(np.array_equal(cells[forward], mirror[backward]) for cells, mirror in mirrored):
        table.reading.note("The matrix is symmetric, so each tie has one row.")
        table.reading.undirected = True
        is_kept = np.empty(len(row), np.bool_)
        is_kept[forward] = forward <= backward  # The earlier cell of each two.
        row, column, weight = row[is_kept], column[is_kept], weight[is_kept]
    ends = {"source": sides.take(row).array, "target": tops.take(column).array}
    return pd.DataFrame({**ends, "weight": weight}), options


def _has_row_names(table: EdgeTable) -> bool:
    first, (rows, width) = Sample(table).columns[0], table.frame.shape
    are_marks = all(value.lower() in ("x", "-", "true", "false") for value in first.values)
    if not first.is_numeric and not are_marks and (rows != width or first.is_unique):
        return True
    return rows != width and first.is_unique and not (rows > 2 and first.is_flag)


def _matrix_people(
    table: EdgeTable, sides: pd.Series | None, names: list[Hashable]
) -> tuple[pd.Series, pd.Series]:
    """Return the people of the rows and of the columns. Either may lend its names to the other."""
    rows, size = len(table.frame), len(names)
    has_header = table.spelling is None or table.spelling.has_header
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
        is_counted = [re.sub(r"^[VX]", "", str(name)) for name in tops] in (
            [str(k + start) for k in range(size)] for start in (0, 1)
        )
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


def _filled_cells(
    table: EdgeTable, names: list[Hashable], missing: Sequence[Any]
) -> tuple[Positions, Positions, NDArray[Any], list[Any]]:
    """Return the row, column and number of each cell that is not empty, 0 or `missing`, row by row.

    The codes of `missing` that were found come last.
    """
    rows, columns, values, found = [], [], [], set()
    by_name, codes = dict(table.frame.items()), {id_text(code): code for code in missing}
    for position, name in enumerate(names):
        column = by_name[name]
        if codes:
            texts = pd.Series(translate(column, "The table's", id_text, "", object))
            found |= codes.keys() & set(texts)
            column = column.astype(object).mask(texts.isin(codes).to_numpy())
        if column.dtype.kind in "biuf":
            numbers = column.to_numpy(np.float64, na_value=np.nan)
        else:
            numbers = translate(column, "The table's", _cell_number, 0.0, np.float64)
        filled = np.flatnonzero((numbers != 0) & ~np.isnan(numbers))
        rows.append(filled)
        columns.append(np.full(len(filled), position))
        values.append(numbers[filled])
    row, column, value = map(np.concatenate, (rows, columns, values))
    if ((value == np.rint(value)) & (np.abs(value) < 2.0**53)).all():
        value = value.astype(np.int64)
    order = np.argsort(row, kind="stable")
    return row[order], column[order], value[order], [codes[text] for text in sorted(found)]


def _cell_number(value: Any) -> float:
    try:
        return flag_value(value)
    except CellError:
        raise CellError(
            ", which is not a number. Name the columns of cells with target=[...], or the "
            "codes for no answer with missing=[...]."
        ) from None


# Memberships


def _memberships(
    table: EdgeTable, source: Hashable, target: Any, options: ReadOptions, by: Sequence[Hashable]
) -> pd.DataFrame:
    keys, network = split_rows(table, by)[0], group_numbers(table, by)
    rows, people, groups = _members(table, source, target, options, list(keys.columns))
    ids, person, _ = number_people(people, people.iloc[:0])
    titles, group, _ = number_people(groups, groups.iloc[:0])
    words = [texts[k].as_py() for texts in (ids, titles) for k in placeholders(texts)]
    if words and options.missing is None:
        raise Refusal(
            f"{list_names(words)} may stand for no answer or a sum, and would tie people.",
            {"missing": sorted(set(words))},
            "If it is a person or a group, pass missing=[] (--no-missing).",
        ).error(options.as_call(source, target))
    is_kept = is_somebody(ids, options.missing)[person]
    is_kept &= is_somebody(titles, options.missing)[group]
    if not isinstance(options.where, bool | None):
        is_kept &= table.flags(options.where)[rows]
    members = pd.DataFrame({"network": network[rows], "group": group, "person": person})[is_kept]
    members = members.drop_duplicates().sort_values(["network", "group", "person"])
    in_group = members.groupby(["network", "group"], sort=False)
    later = in_group.cumcount(ascending=False).to_numpy()
    if (needed := (pairs := int(later.sum())) * PAIR_BYTES) > (free := free_memory()):
        largest = titles[int(members["group"].iloc[later.argmax()])].as_py()
        raise InputError(
            f"These memberships make {pairs:,} pairs, which need an estimated {show_bytes(needed)} "
            f"of memory, and {show_bytes(free)} are free. The largest group, {show(largest)}, has "
            f"{int(later.max()) + 1:,} people. Drop the rows of the largest groups."
        )
    first, offset = _runs(later)  # Each member pairs with those after them in their group.
    who = members["person"].to_numpy(np.int64)
    listed = {"network": members["network"].to_numpy()[first]}
    listed["pair"] = who[first] * len(ids) + who[first + offset + 1]
    shared = pd.DataFrame(listed).groupby(["network", "pair"]).size()
    low, high = np.divmod(shared.index.get_level_values("pair").to_numpy(), max(1, len(ids)))
    cell = np.zeros(len(ids) + 1, np.intp)
    cell[person] = np.arange(len(person))
    columns = {"source": people.take(cell[low]), "target": people.take(cell[high])}
    columns["shared"] = shared
    return _long(columns, keys.take(shared.index.get_level_values("network")))


def _members(
    table: EdgeTable, source: Hashable, target: Any, options: ReadOptions, keys: list[Hashable]
) -> tuple[Positions, pd.Series, pd.Series]:
    """Return the row, the person and the group of each membership."""
    frame, sample = table.frame, Sample(table)
    columns = [
        c for c in sample.columns if c.name not in keys and str(c.name) != str(options.where)
    ]
    if len(columns) < 2:
        raise InputError("Memberships need a column of people, and one or more of their groups.")
    source = None if source is None else find_column(frame.columns, source, "source")
    is_indexed = source is None and all(column.is_flag for column in columns)
    rest = [c for c in columns if c.name != source] if source is not None else columns[1:]
    cells = [column for column in rest if _holds_cells(column)] if target is None else []
    if target is not None:
        targets = _named_columns(table, target)
    elif is_indexed:
        targets = [column.name for column in columns]
    elif len(cells) > 1 and (columns[0] if source is None else sample[source]).is_unique:
        targets = [column.name for column in cells]
    else:
        usual = None if keys or options.where else (table.source, table.target)
        source, target = choose_endpoints([c.name for c in columns], source, None, usual)
        is_series = sample.has_header and sample[source].stem != sample[target].stem
        series = [c.name for c in columns if c.stem == sample[target].stem]
        targets = series if is_series else [target]
    if is_indexed:
        people = frame.index.to_series()
    else:
        others = (column.name for column in columns if column.name not in targets)
        source = next(others, None) if source is None else source
        source = find_column(frame.columns, source, "source")
        people = _ids(table, [source])[0]
    who = "the index" if is_indexed else show(source)
    table.reading.note(f"People in {who} are tied if they share one of {list_names(targets)}.")
    if len(targets) > 1 and all(sample[n].is_flag or _holds_cells(sample[n]) for n in targets):
        rows, column, weight, _ = _filled_cells(table, targets, options.missing or ())
        rows, column = rows[weight > 0], column[weight > 0]
        return rows, people.take(rows), pd.Series([str(name) for name in targets]).take(column)
    rows = np.tile(np.arange(len(frame)), len(targets))
    people, groups = people.take(rows), _stacked(_ids(table, targets))
    if options.split:
        if not is_indexed and any(parts_of(c, options.split)[1:] for c in sample[source].values):
            parts, people = _split(people, options.split)
            groups = groups.take(parts)
        else:
            parts, groups = _split(groups, options.split)
            people = people.take(parts)
        rows = rows[parts]
    return rows, people, groups


def _holds_cells(column: Profile) -> bool:
    """Whether a column stands for one group, and marks or counts who is in it."""
    is_count = column.is_numeric and 4 * column.cells.count("0") >= len(column.cells)
    return not column.is_measure and (column.is_mostly_flag or is_count)
