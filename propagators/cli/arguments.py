"""The command line's commands and options."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import NoReturn

from propagators.cli.files.cells import MARKS
from propagators.cli.rules import WHICH_ENDS, declare_options
from propagators.inputs.losses import LOSSES
from propagators.inputs.values import one_of
from propagators.operations.engines import ENGINES
from propagators.operations.filtering import CONSISTENCIES
from propagators.support.budget import DEFAULT_MEMORY_LIMIT

_SUMMARIES = {
    "list": "list the names of the constraints",
    "show": "describe a constraint, its automaton and its glue matrix",
    "evaluate": "give the result for one sequence",
    "check": "print where the readings of a file break the constraint",
    "locate": "print the valleys or peaks in the readings of a file",
    "filter": "remove the values that are in no solution",
    "count": "count the solutions",
    "solve": "print the solutions, one on a line",
    "sample": "draw solutions uniformly at random",
    "fit": "print the closest sequence to the readings of a file",
    "fill": "print the readings of a file with their gaps filled",
    "plot": "draw a picture into a file",
}
_EPILOG = (
    "A domain is a list of numbers, ranges and labels, such as 4 or -2..3,7 or day,night. "
    "Exit status: 0, 1 for no solution or a violation, 2 for bad input."
)
_WITHOUT_RESULT = {
    "fit": "give --penalty",
    "fill": "give --penalty",
    "check": "an error",
    "locate": "the same",
}
_FILE_HELP = "a CSV file, or - for standard input"


class _ArgumentParser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def parse(argv: Sequence[str]) -> Namespace:
    top = _ArgumentParser(
        "propagators", description="Constraints on the shape of a sequence.", epilog=_EPILOG
    )
    top.add_argument("--version", action="version", version=_version())
    commands = top.add_subparsers(dest="command", required=True, metavar="command")
    for command, summary in _SUMMARIES.items():
        _declare(command, commands.add_parser(command, help=summary, description=summary, epilog=_EPILOG))
    argv = [re.sub("^--open-ends=", f"{WHICH_ENDS}=", word) for word in _with_marked_gaps(argv)]
    # With a space before it, argparse takes -3..2 for a value and not for an option.
    words = [f" {word}" if re.match(r"-[\d.]", word) else word for word in argv]
    if len(words) > 1 and words[0] == "--json":
        words = [*words[1:], "--json"]
    if not words or words[0].startswith("-"):
        return top.parse_args(words)
    command = one_of(words[0].lower(), _SUMMARIES, "command")
    return commands.choices[command].parse_intermixed_args(words[1:], Namespace(command=command))


def _with_marked_gaps(argv: Sequence[str]) -> list[str]:
    """A marker may look like an option, as -- does. With a space before it, it does not."""
    words = list(argv)
    for place, word in enumerate(words):
        if word.startswith("--gap="):
            words[place] = word.replace("=", "= ", 1)
        elif place and words[place - 1] == "--gap" and not re.match(r"--[a-z]", word):
            words[place] = f" {word}"
    return words


def _declare(command: str, parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--json", action="store_true", help="print JSON; solutions come one array on a line")
    if command == "list":
        add("words", nargs="*", default=[], help="list only the names that contain these")
        return
    add("name", help="the constraint, in any letter case, with _ or -")
    declare_options(parser)
    add("--default", help="the result when nothing occurs")
    otherwise = _WITHOUT_RESULT.get(command, "any, printed before a |")
    add(
        "--result",
        metavar="RESULTS",
        help=f"the allowed results, as in 1,3 or 0..7 or 50..; without it, {otherwise}",
    )
    add(
        "--memory-limit",
        type=int,
        default=DEFAULT_MEMORY_LIMIT >> 20,
        metavar="MIB",
        help="default: %(default)s",
    )
    if command == "evaluate":
        add("sequence", nargs="*", default=[], help="its values")
        add("--file", help=_FILE_HELP)
    elif command in ("check", "locate"):
        add("file", help=_FILE_HELP)
    elif command in ("fit", "fill"):
        add("file", help=_FILE_HELP)
        add("--loss", choices=list(LOSSES), help="default: squared, or changes for labels")
        add("--penalty", help="in place of --result: the price of one unit of the result")
        add("--domain", "-d", help="the values allowed; default: the grid that the readings lie on")
        add("--step", help="allow the multiples of this that span the domain, or else the readings")
        add("--plot", metavar="PICTURE", help="also draw it over the readings, in a .png, .svg or .pdf file")
    elif command != "show":
        add("domains", nargs="*", default=[], help="a domain for each variable of the sequence")
        add("--length", "-n", type=int, help="with --domain: this many variables")
        add("--domain", "-d", help="with --length: the domain of each")
    if command in ("evaluate", "check", "locate", "fit", "fill"):
        add("--column", help="its name, or its number from 1; needed if several columns hold numbers")
        add("--decimal", choices=MARKS, metavar="MARK", help=". or , if the file leaves it in doubt")
        add("--encoding", metavar="NAME", help="such as cp1251 or shift-jis, if the file is not in UTF")
        add("--labels", action="store_true", help="the column holds labels, though some are numbers")
        add(
            "--header",
            action="store_true",
            default=None,
            help="the first row has names, though like readings",
        )
        add("--no-header", action="store_false", dest="header", help="the first row has a reading or a label")
        add(
            "--gap",
            action="append",
            default=[],
            metavar="MARK",
            help="a cell that marks a gap, such as -9999",
        )
        add("--newest-first", action="store_true", help="time runs up the file; the output keeps its order")
    if command == "filter":
        add("--consistency", choices=CONSISTENCIES, default="domain")
        add("--engine", choices=ENGINES, default="kernel")
    if command == "count":
        add("--by-result", action="store_true", help="a count for each result")
    if command == "solve":
        add("--start", type=int, default=0, help="skip this many solutions")
        add("--limit", type=int, help="print at most this many")
        add("--output", "-o", metavar="FILE", help="write them to a .csv, .npy or .parquet file instead")
    if command == "sample":
        add("--samples", "-k", type=int, default=1, help="how many; default: 1")
        add("--seed", type=int)
    if command == "plot":
        add("--output", "-o", required=True, metavar="FILE", help="a .png, .svg or .pdf file")
        kinds = "series", "domains", "graph", "automaton"
        add(
            "--kind",
            choices=kinds,
            help="default: automaton for no domains, series for single values, else domains",
        )


def _version() -> str:
    try:
        return version("sequence-propagators")
    except PackageNotFoundError:
        return "not installed"
