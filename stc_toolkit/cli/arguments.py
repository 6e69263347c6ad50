"""The commands and their flags. This loads no heavy library, so that --help is quick."""

from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables import options
from stc_toolkit.tables.options import CLUSTER, GROUPS, NETWORK, PEOPLE, READING, SHRINKING, SOLVING
from stc_toolkit.version import __version__

_INPUT = "an edge file, a folder of Parquet files, a bundled data set, or - for standard input"
_OUTPUT = "a .parquet, .csv, .tsv, .xlsx, .graphml or .gexf file"
_ALL_TOPICS = tuple(dict.fromkeys(own.metadata["topic"] for own in options.OPTIONS.values()))
_ABOUT_TYPES = ("types", "allowed", "layer", "problem")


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
    for name, (purpose, add_flags) in _COMMANDS.items():
        own = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        own.add_argument("--json", action="store_true", help="print the outcome as JSON")
        add_flags(own)
    return parser.parse_args(argv)


def _label(parser: ArgumentParser) -> None:
    _add_files(parser, has_people=True)
    parser.add_argument("--ties-out", metavar="FILE", help="write a row for each tie")
    parser.add_argument("--people-out", metavar="FILE", help="write a row for each person")
    parser.add_argument("--certificate", metavar="FILE", help="write prices that prove a bound")
    purpose = "what the certificate is made of (default stars)"
    parser.add_argument("--certificate-kind", choices=["stars", "cliques"], help=purpose)
    purpose = "draw N equally good labelings, to see which labels are arbitrary"
    parser.add_argument("--draws", type=int, metavar="N", help=purpose)
    parser.add_argument("--plot", metavar="FILE", help="draw the network to a .png, .pdf or .svg")
    parser.add_argument("--explore", metavar="FILE.html", help="write a page to explore offline")
    _add_options(parser, *_ALL_TOPICS)


def _verify(parser: ArgumentParser) -> None:
    parser.add_argument("input", metavar="LABELED", help="a Parquet file supplies its own options")
    parser.add_argument("--certificate", metavar="FILE", help="a certificate to check")
    _add_options(parser, NETWORK, GROUPS, READING)


def _kernelize(parser: ArgumentParser) -> None:
    _add_files(parser)
    purpose = "the table is one network"
    parser.add_argument("--one-network", dest="by", action="store_false", help=purpose)
    _add_options(parser, NETWORK, SHRINKING, READING)


def _cliques(parser: ArgumentParser) -> None:
    _add_files(parser)
    parser.add_argument("--people-out", metavar="FILE", help="write each person's clique")
    parser.add_argument("--add", action="store_true", help="let a clique lack ties, at a price")
    parser.add_argument("--added-out", dest="ties_out", metavar="FILE", help="write those ties")
    _add_price_and_options(parser)


def _add_ties(parser: ArgumentParser) -> None:
    _add_files(parser)
    _add_price_and_options(parser)


def _add_price_and_options(parser: ArgumentParser) -> None:
    purpose = "the cost of an added tie, in the unit of the weights (default 1)"
    parser.add_argument("--price", type=float, metavar="X", help=purpose)
    parser.add_argument("--certificate", metavar="FILE", help="write stars that prove a bound")
    _add_options(parser, NETWORK, PEOPLE, GROUPS, SOLVING, READING, without=_ABOUT_TYPES)


def _timeline(parser: ArgumentParser) -> None:
    _add_files(parser, has_people=True)
    parser.add_argument("--plot", metavar="FILE", help="draw the strong share and the gap")
    own, span = parser.add_argument_group("the windows"), "a number, or 15min, 1h, 1d, 1w, 1mo"
    own.add_argument("--time", metavar="COLUMN", required=True, help="datetimes, dates or numbers")
    own.add_argument("--window", metavar="LENGTH", required=True, help=span)
    own.add_argument("--step", metavar="LENGTH", help="between two starts (default the window)")
    own.add_argument("--until", metavar="COLUMN", help="when a tie's spell ends")
    purpose = "each row is one moment, and no spell"
    own.add_argument("--no-until", dest="until", action="store_false", help=purpose)
    purpose = "favor the labels of the window before, by a factor of 1 + S (default 0)"
    own.add_argument("--steady", metavar="S", type=float, help=purpose)
    _add_options(parser, *_ALL_TOPICS, without=("scheduler",))


def _sweep(parser: ArgumentParser) -> None:
    _add_files(parser, "a .parquet, .csv, .tsv or .xlsx file")
    parser.add_argument("--max-types", type=int, metavar="N", help="the most types (default 6)")
    purpose = "rewired networks to compare with (default 3)"
    parser.add_argument("--baseline", type=int, metavar="N", help=purpose)
    parser.add_argument("--plot", metavar="FILE", help="draw the curve to a .png, .pdf or .svg")
    _add_options(parser, NETWORK, GROUPS, SHRINKING, SOLVING, READING, CLUSTER, without=("types",))


_COMMANDS: dict[str, tuple[str, Callable[[ArgumentParser], None]]] = {
    "label": ("label the ties of an edge table", _label),
    "verify": ("check a labeled table, and a certificate", _verify),
    "kernelize": ("shrink a network to a kernel with the same optimum", _kernelize),
    "cliques": ("split the people into cliques, cutting few ties", _cliques),
    "add-ties": ("label the ties at one type, and add weak ones that the data may lack", _add_ties),
    "timeline": ("label a log of events, window by window", _timeline),
    "sweep": ("solve for each number of types, to see how many a network needs", _sweep),
    "datasets": ("list the bundled networks", lambda parser: None),
}


def _add_files(parser: ArgumentParser, output: str = _OUTPUT, has_people: bool = False) -> None:
    parser.add_argument("input", metavar="INPUT", help=_INPUT)
    parser.add_argument("-o", "--output", metavar="FILE", help=output)
    purpose = "in CSV, write text such as =1+1 as it is, though a spreadsheet would run it"
    parser.add_argument("--no-escape-formulas", action="store_true", help=purpose)
    if has_people:
        purpose = "put the people's attributes into the output (by default only into a graph)"
        parser.add_argument("--store-people", action=BooleanOptionalAction, help=purpose)


def _add_options(parser: ArgumentParser, *topics: str, without: Sequence[str] = ()) -> None:
    """Add a flag for each entry of the table of options that has one of the topics."""
    groups = {topic: parser.add_argument_group(topic) for topic in topics}
    for name, option in options.OPTIONS.items():
        if name not in without and (group := groups.get(option.metadata["topic"])):
            text = options.help_texts()[name].partition(". ")[0].removesuffix(".")
            if option.default not in (None, "") and option.default is not False:
                text += f" (default {option.default})"
            group.add_argument(f"--{name.replace('_', '-')}", help=text, **option.metadata["flag"])
            if option.metadata["off"]:
                flag, value, text = option.metadata["off"]
                sets = {"dest": name, "action": "store_const", "const": value}
                group.add_argument(f"--{flag}", help=text, **sets)
