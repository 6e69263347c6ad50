"""The commands and their flags. This loads no heavy library, so that --help is quick."""

import re
from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Sequence
from typing import Any, NoReturn

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.version import __version__

_INPUT = "an edge file, a folder of Parquet files, a bundled data set, or - for standard input"
_OUTPUT = "a .parquet, .csv, .tsv, .xlsx or .graphml file"


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # A flag that is left out stays out, so that the functions' own defaults apply.
        super().__init__(argument_default=SUPPRESS, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    parser = _Parser(
        prog="stc",
        description="Mark the ties of a social network weak, or strong with a type, with a proof "
        "of how close to the best that is.",
        epilog="Exit status: 0 done, 1 verify found a fault, 2 bad input, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"stc_toolkit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str) -> ArgumentParser:
        own = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        own.add_argument("--json", action="store_true", help="print the outcome as JSON")
        return own

    label = command("label", "label the ties of an edge table")
    _add_files(label)
    label.add_argument("--certificate", metavar="FILE", help="write stars that prove a bound")
    label.add_argument("--plot", metavar="FILE", help="draw the network to a .png, .pdf or .svg")
    network = _add_network(label)
    network.add_argument("--known", metavar="COLUMN", help="labels that you already have")
    _add_groups(network)
    _add_solving(label)
    _add_reading(label)

    verify = command("verify", "check a labeled table, and a certificate")
    verify.add_argument("input", metavar="LABELED", help="a Parquet file supplies its own options")
    verify.add_argument("--certificate", metavar="FILE", help="stars to check")
    _add_groups(_add_network(verify))
    _add_reading(verify)

    kernelize = command("kernelize", "shrink a network to a kernel with the same optimum")
    _add_files(kernelize)
    _add_rules(kernelize)
    _add_network(kernelize)
    _add_reading(kernelize)

    command("datasets", "list the bundled networks")
    return parser.parse_args(argv)


def _types(text: str) -> int | list[str]:
    if re.fullmatch(r"\s*[+-]?[\d.]+\s*", text):
        return int(text)
    return _list(text)


_types.__name__ = "number or list of names"  # For argparse's message.


def _list(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def _add_files(parser: ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help=_INPUT)
    parser.add_argument("-o", "--output", metavar="FILE", help=_OUTPUT)
    parser.add_argument(
        "--no-escape-formulas",
        action="store_true",
        help="in CSV, write text such as =1+1 as it is, though a spreadsheet would run it",
    )


def _add_network(parser: ArgumentParser) -> Any:
    add = (group := parser.add_argument_group("the network")).add_argument
    add("--types", type=_types, metavar="N", help="1 to 64 (default 1), or names: family,work")
    add("--source", metavar="COLUMN", help="one column of people")
    add("--target", metavar="COLUMN", help="the other column of people, or a shape's columns")
    add("--where", metavar="COLUMN", help="only rows where it is true, or not 0, are ties")
    add("--all-rows", dest="where", action="store_true", help="all rows are ties")
    add("--missing", type=_list, action="extend", metavar="IDS", help="ids that mean no answer")
    add("--no-missing", dest="missing", action="store_const", const=[], help="every id is a person")
    add("--shape", metavar="NAME", help="nominations, matrix or memberships")
    add("--split", metavar="MARK", help="the mark between several people in a target cell")
    add("--no-split", dest="split", action="store_false", help="each cell is one person")
    add("--weight", metavar="COLUMN", help="the cost of calling a tie weak; count counts its rows")
    add("--allowed", metavar="COLUMN", help='the types that a tie may take, such as "1;3"')
    add("--problem", choices=["stc", "ecs"], help="ecs makes all ties of a person rivals")
    add("--mutual", action="store_true", help="keep only ties that run both ways")
    add("--prefix", metavar="TEXT", help="goes before the column names strong and tie_type")
    return group


def _add_groups(group: Any) -> None:
    purpose = "each group of rows is a network of its own"
    group.add_argument("--by", type=_list, action="extend", metavar="COLUMNS", help=purpose)


def _add_rules(group: Any) -> None:
    purpose = "all (default), paper, none, or a list such as 4.1,spare_type"
    group.add_argument("--rules", type=_list, action="extend", metavar="RULES", help=purpose)


def _add_solving(parser: ArgumentParser) -> None:
    add = (group := parser.add_argument_group("solving")).add_argument
    add("--exact", action="store_true", help="go on until the labeling is proved optimal")
    add("--time-limit", type=float, metavar="SECONDS", help="without reading and compiling")
    add("--effort", type=float, metavar="X", help="multiplies the work (default 1)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same labels (default 0)")
    add("--workers", type=int, metavar="N", help="cores to use (default all)")
    add("--memory-limit", metavar="SIZE", help="such as 4GB (default most of what is free)")
    _add_rules(group)
    add("--progress", action=BooleanOptionalAction, help="show a bar (default on a terminal)")
    add("--scheduler", metavar="ADDRESS", help="label groups on a Dask cluster, into the folder -o")


def _add_reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading, where the file does not settle it").add_argument
    add("--format", metavar="NAME", help="csv, parquet, jsonl, xlsx, graphml, pajek, ...")
    add("--sep", metavar="MARK", help="comma, semicolon, tab, bar, space, or the mark itself")
    add(
        "--header",
        nargs="?",
        const=True,
        type=_yes_or_no,
        metavar="yes|no",
        help="the first row names the columns",
    )
    add("--no-header", dest="header", action="store_false", help="the first row is a tie")
    add("--encoding", metavar="NAME", help="such as utf-8, utf-16 or cp1252")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by position from 1")
    add(
        "--quote", nargs="?", const=True, metavar="MARK", help="the quotation mark; alone, trust it"
    )
    add("--no-quote", dest="quote", action="store_false", help="read quotation marks as text")


def _yes_or_no(text: str) -> bool:
    answers = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
    if text.lower() not in answers:
        raise ValueError(text)
    return answers[text.lower()]


_yes_or_no.__name__ = "yes or no"
