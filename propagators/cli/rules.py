"""Making a constraint from its name and its options on the command line."""

from __future__ import annotations

import re
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from propagators.automata.alphabets import QUOTED
from propagators.catalog.everyday.groups import MEASURES
from propagators.catalog.lookup import by_name, names, parameters
from propagators.cli.notation import lengths, number, pairs, results, values
from propagators.constraints.base import SequenceConstraint
from propagators.host.protocol import rule_of
from propagators.inputs.values import RELATIONS, Kind, natural, one_of

WHICH_ENDS = "--which-ends"
"""`--open-ends=` is turned into this option, since one of argparse's is either a switch or not."""

_PRICES = ("price", "soft"), ("under", "under"), ("over", "over")


def _labels(text: str, limit: int) -> list[Any]:
    return list(values(text, limit, takes_labels=True))


def _words(text: str, limit: int) -> list[list[Any]]:
    return [_labels(word, limit) for word in re.findall(rf"(?:{QUOTED}|[^;])+", text or " ")]


def _amounts(text: str, limit: int) -> dict[Any, Any]:
    return _once_each(
        [(value, number(amount)) for keys, amount in pairs(text) for value in _labels(keys, limit)]
    )


def _limits(text: str, limit: int) -> dict[Any, Any]:
    return _once_each([(frozenset(_labels(keys, limit)), lengths(ends)) for keys, ends in pairs(text)])


def _step_prices(text: str, limit: int) -> dict[Any, Any]:
    steps = [(tuple(_labels(keys, limit)), _price(price)) for keys, price in pairs(text)]
    if any(len(step) != 2 for step, _ in steps):
        raise ValueError("two values must stand before each = sign, as in night,day=5")
    return _once_each(steps)


def _label(text: str, limit: int) -> Any:
    if len(listed := _labels(text, limit)) != 1:
        raise ValueError(f"{text.strip()!r} is not one value")
    return listed[0]


def _price(text: str) -> Any:
    return inf if text.strip().lower() in ("inf", "infinity") else number(text)


def _once_each(items: list[tuple[Any, Any]]) -> dict[Any, Any]:
    if len(mapping := dict(items)) < len(items):
        raise ValueError("the same values stand before two = signs")
    return mapping


def _number(text: str, limit: int) -> Any:
    return number(text)


def _text(text: str, limit: int) -> str:
    return text.strip()


class _Option(NamedTuple):
    help: str
    read: Callable[[str, int], Any] | None = None  # of its text and the memory limit; `None` for a switch
    joint: str | None = None  # what joins its texts, if it may be given several times


_OPTIONS = {
    "tolerance": _Option("a difference that does not count", _number),
    "values": _Option("as in day,night or 1..3", _labels, ","),
    "of": _Option(
        "the amount of each value, as in day=8,night=10,off=0; or change or continuity", _amounts, ","
    ),
    "relation": _Option(f"one of {' '.join(RELATIONS)}", _text),
    "measure": _Option(f"such as {' '.join(MEASURES)}", _text),
    "low": _Option("the least in a window or a block, or the lowest level", _number),
    "high": _Option("the most, or the highest", _number),
    "width": _Option("of a window", _number),
    "limits": _Option("the lengths of runs, as in 'off=2.. night=2..3 day,night=3..5'", _limits, " "),
    "open_ends": _Option("a run that touches an end may be shorter; for one end, --open-ends=start or =end"),
    "words": _Option("as in 'night,day; night,off,day'", _words, ";"),
    "cyclic": _Option("nor across the end"),
    "sizes": _Option("of the runs of ones, as in 3,2; {} for none", _labels, ","),
    "expression": _Option("as in '(day+ | night{2,3}) off+'", _text),
    "skip": _Option("the value that parts the blocks", _label),
    "patterns": _Option("the orders of runs, as in 'day,night,off; night,off,day'", _words, ";"),
    "prices": _Option("of steps, as in 'day,night=5 night,day=inf'", _step_prices, " "),
    "initial": _Option("the level at the start", _number),
    "end": _Option("the levels allowed at the end", results),
    "drift": _Option("what each position adds to the level, as in -2,0,3", values, ","),
}
# The options that have other names than their parameters, since `solve` has a --start already.
_OPTION_OF = {"start": "initial", "value": "values"}
_OWN_READINGS = {("exactly", "values"): _label, ("change_continuity", "of"): _text}
_LEFT_OPEN = {"running_sum": ("low", "high")}  # these are `None` unless given


def declare_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("options of some constraints, which `show` lists")
    for name, option in _OPTIONS.items():
        action = "store_true" if option.read is None else "append" if option.joint else "store"
        group.add_argument(flag_of(name), action=action, default=None, help=option.help)
    group.add_argument(WHICH_ENDS, dest="open_ends", help=SUPPRESS)
    add = parser.add_argument_group("wishes and history").add_argument
    add("--soft", metavar="PRICE", help="make it a wish, with this price for each unit too few or too many")
    add("--under", metavar="PRICE", help="another price for each unit too few; inf keeps that side hard")
    add("--over", metavar="PRICE", help="the same for each unit too many")
    add("--after", metavar="VALUES", help="the values that came before, as in night,night,off")
    add("--named", metavar="TEXT", help="what to call it")


def flag_of(parameter: str) -> str:
    return f"--{_OPTION_OF.get(parameter, parameter).replace('_', '-')}"


def catalog_name(text: str) -> str:
    """Return the catalog's name for no-valley, NO_VALLEY or NoValleyConstraint alike."""
    letters = re.sub(r"[-_\s]", "", text.lower()).removesuffix("constraint")
    known = {name.replace("_", ""): name for name in names()}
    return known.get(letters) or one_of(text.lower().replace("-", "_"), names(), "constraint")


def memory_limit(arguments: Namespace) -> int:
    return natural(arguments.memory_limit, "--memory-limit") << 20


def missing_options(arguments: Namespace) -> list[str]:
    name = catalog_name(arguments.name)
    needed = [
        own for own, required in parameters(name).items() if required and own not in _LEFT_OPEN.get(name, ())
    ]
    return [flag_of(own) for own in needed if getattr(arguments, _OPTION_OF.get(own, own)) is None]


def constraint_of(arguments: Namespace) -> SequenceConstraint:
    name = catalog_name(arguments.name)
    limit = memory_limit(arguments)
    keywords: dict[str, Any] = {"memory_limit": limit, **dict.fromkeys(_LEFT_OPEN.get(name, ()))}
    parameter_of = {_OPTION_OF.get(parameter, parameter): parameter for parameter in parameters(name)}
    for key, option in _OPTIONS.items():
        if (given := getattr(arguments, key)) is None:
            continue
        if key not in parameter_of:
            raise ValueError(f"{name} takes no {flag_of(key)}")
        try:
            text = option.joint.join(given) if option.joint else given
            read = _OWN_READINGS.get((name, key), option.read)
            keywords[parameter_of[key]] = text if read is None else read(text, limit)
        except ValueError as error:
            raise ValueError(f"{flag_of(key)}: {error}") from None
    if missing := missing_options(arguments):
        raise ValueError(f"{name} needs {' and '.join(missing)}")
    if arguments.default is not None:
        keywords["default"] = number(arguments.default)
    if arguments.result is not None:
        keywords["result"] = results(arguments.result, limit)
    try:
        return _on_terms(by_name(name, **keywords), arguments)
    except TypeError as error:  # such as a width of 2.5
        raise ValueError(str(error)) from None


def _on_terms(constraint: SequenceConstraint, arguments: Namespace) -> SequenceConstraint:
    """Return the constraint with the name, the prices and the history that the options give it."""
    if arguments.named is not None:
        constraint = constraint.named(arguments.named.strip())
    elif arguments.command == "check":
        constraint = constraint.named(catalog_name(arguments.name))
    prices = {
        side: _price_of(arguments, option)
        for side, option in _PRICES
        if getattr(arguments, option) is not None
    }
    if prices:
        constraint = constraint.soft(**prices)
    if arguments.after is None:
        return constraint
    try:
        history = values(arguments.after, memory_limit(arguments), takes_labels(constraint))
    except ValueError as error:
        raise ValueError(f"--after: {error}") from None
    return constraint.after(history)


def _price_of(arguments: Namespace, option: str) -> Any:
    try:
        price = _price(getattr(arguments, option))
    except ValueError as error:
        raise ValueError(f"--{option}: {error}") from None
    if price < 0:
        raise ValueError(f"--{option} must not be negative, but is {price}")
    return price


def takes_labels(constraint: SequenceConstraint) -> bool:
    return rule_of(constraint).semantics.machine.kind <= Kind.LABEL


def naming_values(arguments: Namespace) -> list[str]:
    """The text of each option that lists values."""
    given = [
        getattr(arguments, name, None)
        for name in ("values", "of", "limits", "words", "domain", "after", "skip", "patterns", "prices")
    ]
    return [text for texts in given if texts for text in ([texts] if isinstance(texts, str) else texts)]


def names_labels(arguments: Namespace) -> bool:
    """Whether an option names a value that is no number."""
    texts = [*naming_values(arguments), arguments.expression or ""]
    if arguments.of in (["change"], ["continuity"]):
        texts.remove(arguments.of[0])
    return any(re.search(r"(?<![\d.])[^\W\d]", re.sub(r"(?i)=\s*inf(inity)?", "=", text)) for text in texts)
