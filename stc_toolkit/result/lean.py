"""Open large Parquet files with only the columns that the work needs."""

from collections.abc import Hashable, Sequence

from stc_toolkit.files.loading import EdgeTable
from stc_toolkit.files.streaming import Excerpt
from stc_toolkit.result.entry import load_quietly, open_table
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.graphs import BOTH_WAYS
from stc_toolkit.tables.labels import label_names
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.reading_rules import is_asked_about


def open_lean(edges: object, options: Options) -> tuple[EdgeTable, Excerpt | None]:
    """Return the open table, and the excerpt that it is if columns were left in the file.

    A file whose first rows raise any doubt is read whole, so that every check sees every column.
    """
    changes_rows = options.shape or options.split or options.given or options.quote != '"'
    if not changes_rows and (excerpt := Excerpt.of(edges)):
        try:
            head = load_quietly(excerpt, options)
            excerpt = excerpt.keeping(_needed(head, options, excerpt.head.column_names))
            if excerpt.passed and not head.reading.warned_of and not head.reading.notices:
                table = load_quietly(excerpt, options)
                may_list_all_pairs = len(table.people[0]) ** 2 <= 3 * len(table.frame)
                is_same = (table.source, table.target) == (head.source, head.target)
                if is_same and not (may_list_all_pairs and options.where is None):
                    table.reading.warn()
                    return table, excerpt
                del table
        except InputError:
            pass  # The whole file gives the whole message.
    return open_table(edges, options), None


def _needed(head: EdgeTable, options: Options, stored: Sequence[str]) -> Sequence[Hashable]:
    """All columns are needed if they go by other names than the stored ones, or by position."""
    named = [options.weight, options.allowed, options.layer, options.known, *options.by]
    named += [options.start] * isinstance(options.start, str | int)
    named += [head.options.where] * (head.options.where is not True)
    named = [name for name in named if name is not None]
    columns = list(head.frame.columns)
    is_plain = len(set(stored)) == len(stored) and set(columns) <= set(stored)
    if not is_plain or not set(named) - {"count"} <= set(columns):
        return stored
    named += filter(is_asked_about, columns)  # The head may lack the row that does.
    named += [name for name in columns if options.mutual and name.lower() in (BOTH_WAYS, "type")]
    return [head.source, head.target, *named, *label_names(options.prefix), *label_names()]
