"""The commands and their flags. This loads no heavy library, so that --help is quick."""

from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Sequence
from typing import Any, NoReturn

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables import options
from stc_toolkit.version import __version__

_INPUT = "an edge file, a folder of Parquet files, a bundled data set, or - for standard input"
_OUTPUT = "a .parquet, .csv, .tsv, .xlsx, .graphml or .gexf file"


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
    _add_store_people(label)
    label.add_argument("--ties-out", metavar="FILE", help="write a row for each tie")
    label.add_argument("--people-out", metavar="FILE", help="write a row for each person")
    label.add_argument("--certificate", metavar="FILE", help="write stars that prove a bound")
    label.add_argument("--plot", metavar="FILE", help="draw the network to a .png, .pdf or .svg")
    _add_options(label, *dict.fromkeys(own.metadata["topic"] for own in options.OPTIONS.values()))

    verify = command("verify", "check a labeled table, and a certificate")
    verify.add_argument("input", metavar="LABELED", help="a Parquet file supplies its own options")
    verify.add_argument("--certificate", metavar="FILE", help="stars to check")
    _add_options(verify, options.NETWORK, options.GROUPS, options.READING)

    kernelize = command("kernelize", "shrink a network to a kernel with the same optimum")
    _add_files(kernelize)
    purpose = "the table is one network"
    kernelize.add_argument("--one-network", dest="by", action="store_false", help=purpose)
    _add_options(kernelize, options.NETWORK, options.SHRINKING, options.READING)

    cliques = command("cliques", "split the people into cliques, cutting few ties")
    _add_files(cliques)
    cliques.add_argument("--people-out", metavar="FILE", help="write each person's clique")
    topics: tuple[str, ...]
    topics = options.NETWORK, options.PEOPLE, options.GROUPS, options.SOLVING, options.READING
    _add_options(cliques, *topics, without=("types", "allowed", "layer", "problem"))

    timeline = command("timeline", "label a log of events, window by window")
    _add_files(timeline)
    _add_store_people(timeline)
    timeline.add_argument("--plot", metavar="FILE", help="draw the strong share and the gap")
    own, span = timeline.add_argument_group("the windows"), "a number, or 15min, 1h, 1d, 1w, 1mo"
    own.add_argument("--time", metavar="COLUMN", required=True, help="datetimes, dates or numbers")
    own.add_argument("--window", metavar="LENGTH", required=True, help=span)
    own.add_argument("--step", metavar="LENGTH", help="between two starts (default the window)")
    own.add_argument("--until", metavar="COLUMN", help="when a tie's spell ends")
    purpose = "each row is one moment, and no spell"
    own.add_argument("--no-until", dest="until", action="store_false", help=purpose)
    purpose = "favor the labels of the window before, by a factor of 1 + S (default 0)"
    own.add_argument("--steady", metavar="S", type=float, help=purpose)
    topics = tuple(dict.fromkeys(o.metadata["topic"] for o in options.OPTIONS.values()))
    _add_options(timeline, *topics, without=("scheduler",))

    sweep = command("sweep", "solve for each number of types, to see how many a network needs")
    _add_files(sweep, "a .parquet, .csv, .tsv or .xlsx file")
    sweep.add_argument("--max-types", type=int, metavar="N", help="the most types (default 6)")
    sweep.add_argument("--plot", metavar="FILE", help="draw the curve to a .png, .pdf or .svg")
    topics = options.NETWORK, options.GROUPS, options.SHRINKING, options.SOLVING, options.READING
    _add_options(sweep, *topics, options.CLUSTER, without=("types",))

    command("datasets", "list the bundled networks")
    return parser.parse_args(argv)


def _add_files(parser: ArgumentParser, output: str = _OUTPUT) -> None:
    parser.add_argument("input", metavar="INPUT", help=_INPUT)
    parser.add_argument("-o", "--output", metavar="FILE", help=output)
    parser.add_argument(
        "--no-escape-formulas",
        action="store_true",
        help="in CSV, write text such as =1+1 as it is, though a spreadsheet would run it",
    )


def _add_store_people(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--store-people",
        action=BooleanOptionalAction,
        help="put the people's attributes into the output (by default only into a graph)",
    )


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
