"""Rules on every window of so many neighbours. A sequence too short for one window holds."""

from __future__ import annotations

from collections.abc import Iterable
from math import ceil, floor
from typing import Any, Unpack

from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.semantics import Implied
from propagators.catalog.everyday.counts import AmongConstraint, SumConstraint
from propagators.catalog.everyday.rule import Rule
from propagators.constraints.declared import Options
from propagators.inputs.sequences import labels
from propagators.inputs.values import exact, natural


class AmongSeqConstraint(Rule):
    """Every full window of `width` positions holds `low` to `high` of `values`."""

    def __init__(
        self, low: int, high: int, *, width: int, values: Iterable[Any], **options: Unpack[Options]
    ) -> None:
        allowed = _between(natural(low, "low"), natural(high, "high"))
        width, values = _width(width), labels(values, "values")
        automaton = _among_seq(allowed.start, max(width - allowed[-1], 0), width, values)
        super().__init__(automaton, None, options, low=low, high=high, width=width, values=values)
        self._semantics.implied = [Implied(AmongConstraint(allowed, values=values)._semantics, width=width)]


def _among_seq(fewest_inside: int, fewest_outside: int, width: int, values: list[Any]) -> Automaton:
    """A window needs so many values inside `values` and so many outside, so only the latest of each matter.

    `inside` and `outside` have a bit for each of those in the next window, by its age. `unread` is what the
    first window will lack after the next value. If that window is "spoilt", the sequence must not fill it.
    """

    def latest(ages: int, comes: bool, needed: int) -> int:
        ages = ages << 1 | comes
        too_old = ages.bit_length() == width or ages.bit_count() > needed
        return ages ^ (1 << (ages.bit_length() - 1)) if too_old else ages

    countdown = {"unread": lambda unread: max(unread - 1, 0)}

    def arcs(symbols: Any, is_inside: bool) -> list[Arc]:
        def can_hold(inside: int, outside: int, unread: int) -> bool:
            lacks_inside = max(fewest_inside - inside.bit_count() - is_inside, 0)
            return lacks_inside + max(fewest_outside - outside.bit_count() - (not is_inside), 0) <= unread

        def is_spoilt(inside: int, outside: int, unread: int) -> bool:
            return unread > 0 and not can_hold(inside, outside, unread)

        update = countdown | {
            "inside": lambda inside: latest(inside, is_inside, fewest_inside),
            "outside": lambda outside: latest(outside, not is_inside, fewest_outside),
        }
        return [
            Arc("reading", symbols, "reading", guard=can_hold, update=update, label="if it can hold"),
            Arc("reading", symbols, "spoilt", guard=is_spoilt, update=countdown, label="else, if not full"),
        ]

    short = Arc(
        "spoilt", ..., "spoilt", guard=lambda unread: unread > 0, update=countdown, label="if not full"
    )
    return BuiltIn(
        ["reading", "spoilt"],
        [*arcs(values, True), *arcs(..., False), short],
        counters={"inside": 0, "outside": 0, "unread": width - 1},
    )


class SlidingSumConstraint(Rule):
    """Every full window of `width` positions sums to between `low` and `high`."""

    def __init__(self, low: Any, high: Any, *, width: int, **options: Unpack[Options]) -> None:
        allowed, width = _between(low, high), _width(width)
        arc = Arc(
            "reading",
            ...,
            "reading",
            guard=lambda latest, x: len(latest) < width - 1 or sum(latest, x) in allowed,
            update={"latest": lambda latest, x: (*latest, x)[len(latest) == width - 1 :]},
            label="if the sum fits",
        )
        automaton = BuiltIn(["reading"], [arc], counters={"latest": ()}, integers=True)
        super().__init__(automaton, None, options, low=low, high=high, width=width)
        self._semantics.implied = [Implied(SumConstraint(allowed)._semantics, width=width)]


def _between(low: Any, high: Any) -> range:
    least, most = exact(low, "low"), exact(high, "high")
    if least > most:
        raise ValueError(f"low must not be above high, but they are {low!r} and {high!r}")
    return range(ceil(least), floor(most) + 1)


def _width(width: Any) -> int:
    if not natural(width, "width"):
        raise ValueError("width must be at least 1, but is 0")
    return int(width)
