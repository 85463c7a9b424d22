"""Rules on every window of so many neighbours. A sequence too short for one window holds."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from math import ceil, floor
from typing import Any, Unpack

from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.semantics import Implied, Semantics, Single
from propagators.catalog.everyday.counts import AmongConstraint, SumConstraint, amounts_of
from propagators.catalog.everyday.rule import EverydayRule, listing
from propagators.constraints.declared import Options
from propagators.host.protocol import rule_of
from propagators.inputs.sequences import labels
from propagators.inputs.values import exact, natural
from propagators.soft.cost_automata import ViolationCounter
from propagators.soft.pieces import Piece, Pieces, Words
from propagators.soft.prices import HARD, Prices
from propagators.soft.targets import Limits
from propagators.soft.whole import Whole

_COUNTDOWN = {"unread": lambda unread: max(unread - 1, 0)}


class AmongSeqConstraint(EverydayRule):
    """Every full window of `width` positions holds `low` to `high` of `values`."""

    def __init__(
        self, low: int, high: int, *, width: int, values: Iterable[Any], **options: Unpack[Options]
    ) -> None:
        allowed = _between(natural(low, "low"), natural(high, "high"))
        width, values = _width(width), labels(values, "values")
        automaton = _among_seq(allowed.start, max(width - allowed[-1], 0), width, values)
        super().__init__(automaton, None, options, low=low, high=high, width=width, values=values)
        count = rule_of(AmongConstraint(allowed, values=values)).semantics
        windows = _CountedWindows(self._semantics, count, Limits(allowed.start, allowed[-1]), width, values)
        self._declare(windows)
        self._semantics.implied = windows.implied(HARD, ())


def _among_seq(fewest_inside: int, fewest_outside: int, width: int, values: list[Any]) -> Automaton:
    """A window needs so many values inside `values` and so many outside, so only the latest of each matter.

    `inside` and `outside` have a bit for each of those in the next window, by its age. `unread` is what the
    first window will lack after the next value. If that window is "spoilt", the sequence must not fill it.
    """

    def arcs(symbols: Any, is_inside: bool) -> list[Arc]:
        def can_hold(inside: int, outside: int, unread: int) -> bool:
            lacks_inside = max(fewest_inside - inside.bit_count() - is_inside, 0)
            return lacks_inside + max(fewest_outside - outside.bit_count() - (not is_inside), 0) <= unread

        def is_spoilt(inside: int, outside: int, unread: int) -> bool:
            return unread > 0 and not can_hold(inside, outside, unread)

        update = _COUNTDOWN | {
            "inside": lambda inside: _latest(inside, is_inside, fewest_inside, width),
            "outside": lambda outside: _latest(outside, not is_inside, fewest_outside, width),
        }
        return [
            Arc("reading", symbols, "reading", guard=can_hold, update=update, label="if it can hold"),
            Arc("reading", symbols, "spoilt", guard=is_spoilt, update=_COUNTDOWN, label="else, if not full"),
        ]

    short = Arc(
        "spoilt", ..., "spoilt", guard=lambda unread: unread > 0, update=_COUNTDOWN, label="if not full"
    )
    return BuiltIn(
        ["reading", "spoilt"],
        [*arcs(values, True), *arcs(..., False), short],
        counters={"inside": 0, "outside": 0, "unread": width - 1},
    )


def _latest(ages: int, comes: bool, needed: int, width: int) -> int:
    """The ages one value later, of no more than are `needed` and in the next window."""
    ages = ages << 1 | comes
    too_old = ages.bit_length() == width or ages.bit_count() > needed
    return ages ^ (1 << (ages.bit_length() - 1)) if too_old else ages


def _lacking(needed: int, width: int, wanted: Any, others: Any) -> Automaton:
    """Return an automaton that emits how many of the `wanted` values each window lacks."""

    def arc(symbols: Any, comes: bool) -> Arc:
        def lacks(ages: int, unread: int) -> int | None:
            return None if unread else max(needed - ages.bit_count() - comes, 0) or None

        update = _COUNTDOWN | {"ages": lambda ages: _latest(ages, comes, needed, width)}
        return Arc("reading", symbols, "reading", update=update, weight=lacks)

    arcs = [arc(wanted, True), arc(others, False)]
    return BuiltIn(["reading"], arcs, counters={"ages": 0, "unread": width - 1}, aggregator="sum")


class SlidingSumConstraint(EverydayRule):
    """In every full window of `width` positions the values, or `of[value]`, sum to from `low` to `high`."""

    def __init__(
        self, low: Any, high: Any, *, width: int, of: Any = None, **options: Unpack[Options]
    ) -> None:
        allowed, width, amount = _between(low, high), _width(width), int if of is None else amounts_of(of)
        arc = Arc(
            "reading",
            ...,
            "reading",
            guard=lambda latest, x: len(latest) < width - 1 or sum(latest, amount(x)) in allowed,
            update=_sliding(width, amount),
            label="if the sum fits",
        )
        automaton = BuiltIn(["reading"], [arc], counters={"latest": ()}, integers=of is None)
        super().__init__(
            automaton, None, options, low=low, high=high, width=width, **{} if of is None else {"of": of}
        )
        total = rule_of(SumConstraint(allowed, of=of)).semantics
        windows = _SummedWindows(self._semantics, total, Limits(low, high), width, amount)
        self._declare(windows)
        self._semantics.implied = windows.implied(HARD, ())


def _sliding(width: int, amount: Callable[[Any], int]) -> dict[str, Any]:
    return {"latest": lambda latest, x: (*latest, amount(x))[len(latest) == width - 1 :]}


class _Windows(Pieces):
    """The pieces are the full windows, each measured by a rule `on_one` window."""

    def __init__(self, rule: Semantics, on_one: Semantics, target: Limits, width: int) -> None:
        super().__init__(rule)
        assert isinstance(on_one, Single)
        self.on_one = Whole(on_one, target=target)
        self.target = target
        self.types = target.types
        self.width = width

    @abstractmethod
    def amount(self, value: Any) -> int: ...

    def find(self, values: list[Any], known: int) -> Iterator[Piece]:
        totals = list(accumulate(map(self.amount, values), initial=0))
        for start, stop in enumerate(range(self.width, len(totals))):
            yield Piece(range(start, stop), totals[stop] - totals[start], self.target, stop - 1)

    def implied(self, prices: Prices, history: Sequence[Any]) -> list[Implied]:
        """The windows within the sequence, and those that begin in the history."""
        opening = [
            Implied(self.on_one.semantics(prices, history[-past:]), self.width - past, is_opening=True)
            for past in range(1, min(len(history) + 1, self.width))
        ]
        return [*opening, Implied(self.on_one.semantics(prices, ()), self.width)]


class _CountedWindows(_Windows):
    def __init__(
        self, rule: Semantics, on_one: Semantics, target: Limits, width: int, values: list[Any]
    ) -> None:
        super().__init__(rule, on_one, target, width)
        self.values = frozenset(values)

    def amount(self, value: Any) -> int:
        return int(value in self.values)

    def words(self, piece: Piece, values: list[Any]) -> Words:
        return Words(f"there are {piece.measure} of {listing(self.values)}", f"should be {self.target}")

    def make_violation_counters(self) -> list[ViolationCounter]:
        """A window has as many too many of the values as it has too few of the others."""
        low, high = self.target.given
        return [
            ViolationCounter(_lacking(low, self.width, self.values, ...), is_over=False),
            ViolationCounter(_lacking(max(self.width - high, 0), self.width, ..., self.values)),
        ]


class _SummedWindows(_Windows):
    def __init__(
        self, rule: Semantics, on_one: Semantics, target: Limits, width: int, of: Callable[[Any], int]
    ) -> None:
        super().__init__(rule, on_one, target, width)
        self.of = of

    def amount(self, value: Any) -> int:
        return self.of(value)

    def words(self, piece: Piece, values: list[Any]) -> Words:
        return Words(f"the sum is {piece.measure}", f"should be {self.target}")

    def make_violation_counters(self) -> list[ViolationCounter]:
        return [self._violation_counter(is_over=False), self._violation_counter(is_over=True)]

    def _violation_counter(self, is_over: bool) -> ViolationCounter:
        target, width, parts = self.target, self.width, self.target.denominator
        amount = self.of

        def missed(latest: tuple[int, ...], x: int) -> int | None:
            ways = target.ways(sum(latest, amount(x))) if len(latest) == width - 1 else []
            return int(ways[0].amount * parts) if ways and ways[0].is_over == is_over else None

        arc = Arc("reading", ..., "reading", update=_sliding(width, amount), weight=missed)
        automaton = BuiltIn(
            ["reading"], [arc], counters={"latest": ()}, aggregator="sum", integers=amount is int
        )
        return ViolationCounter(automaton, is_over, Fraction(1, parts))


def _between(low: Any, high: Any) -> range:
    least, most = exact(low, "low"), exact(high, "high")
    if least > most:
        raise ValueError(f"low must not be above high, but they are {low!r} and {high!r}")
    return range(ceil(least), floor(most) + 1)


def _width(width: Any) -> int:
    if not natural(width, "width"):
        raise ValueError("width must be at least 1, but is 0")
    return int(width)
