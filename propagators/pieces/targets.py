"""The measures that a piece may have, and how far another one is from them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction
from math import inf, lcm
from typing import Any

from glue import Aggregator
from propagators.automata.results import Allowed
from propagators.inputs.costs import Exact
from propagators.inputs.values import MAXINT, MININT, exact, is_number
from propagators.pieces.prices import ONE_OVER, Miss, Prices, simplest

_SHOWN = 6


class Target(ABC):
    @abstractmethod
    def ways(self, measure: Any) -> list[Miss]:
        """The ways to the nearest allowed measures; none for one that is allowed."""

    @property
    @abstractmethod
    def numbers(self) -> list[Any]:
        """Numbers from which all its distances are taken, or lie a whole number away."""

    @property
    @abstractmethod
    def greatest(self) -> Exact | None:
        """The allowed measure beyond which each unit is one more over, if there is one."""

    @property
    @abstractmethod
    def whole_numbers(self) -> range | None:
        """What it allows, if that is all from one whole number to another, and no marker."""

    def miss(self, measure: Any, prices: Prices) -> Miss | None:
        """The cheapest way, and of those the shortest."""
        return min(self.ways(measure), key=lambda way: (prices.of(way), way), default=None)

    @property
    def denominator(self) -> int:
        return lcm(*(exact(number).denominator for number in self.numbers))

    @property
    def types(self) -> frozenset[type]:
        """Those of its numbers that can make a distance fractional."""
        return frozenset(type(number) for number in self.numbers if exact(number).denominator > 1)


class Limits(Target):
    """All measures from `low` to `high`, which may be infinite."""

    def __init__(self, low: Any, high: Any) -> None:
        self.given = low, high
        self.low = None if low == -inf else simplest(exact(low))
        self.high = None if high == inf else simplest(exact(high))

    def ways(self, measure: Any) -> list[Miss]:
        if self.low is not None and measure < self.low:
            return [Miss(self.low - measure, False)]
        return [] if self.high is None or measure <= self.high else [Miss(measure - self.high, True)]

    @property
    def numbers(self) -> list[Any]:
        return [end for end in self.given if end not in (-inf, inf)]

    @property
    def greatest(self) -> Exact | None:
        return self.high

    @property
    def whole_numbers(self) -> range | None:
        return range(self.low, self.high + 1) if type(self.low) is int and type(self.high) is int else None

    def __str__(self) -> str:
        low, high = self.given
        if self.low is None:
            return f"{high} or less"
        return f"{low} or more" if self.high is None else f"{low}" if low == high else f"{low} to {high}"


NOTHING = Limits(0, 0)


class AllowedResults(Target):
    """The results that a constraint allows.

    A marker is a result that measures nothing: an infinity, or the default if that is `MAXINT`, `MININT` or
    no number. It lies one unit from any other result.
    """

    def __init__(self, allowed: Allowed, default: Any, aggregator: Aggregator) -> None:
        self.allowed = allowed
        self.markers = {-inf: -2, inf: 2}  # each with its place; the numbers all have place 0
        if not is_number(default):
            self.markers[default] = 1 if aggregator is Aggregator.MIN else -1
        elif default in (MININT, MAXINT):
            self.markers[default] = 1 if default == MAXINT else -1
        self.allowed_markers = [marker for marker in self.markers if marker in allowed]

    def ways(self, measure: Any) -> list[Miss]:
        if measure in self.allowed:
            return []
        place = self.markers.get(measure, 0)
        ways = [Miss(1, place > self.markers[marker]) for marker in self.allowed_markers]
        near = [other for other in self.allowed.near(0 if place else measure) if other not in self.markers]
        ways += [Miss(1, place > 0) if place else _way(measure, other) for other in near]
        return ways or [ONE_OVER]

    @property
    def numbers(self) -> list[Any]:
        listed = () if isinstance(self.allowed.numbers, range) else self.allowed.numbers
        return [number for number in listed if number not in self.markers]

    @property
    def greatest(self) -> Exact | None:
        numbers = self.allowed.numbers
        return exact(numbers[-1]) if numbers and not self.allowed_markers else None

    @property
    def whole_numbers(self) -> range | None:
        numbers = self.allowed.numbers
        if not numbers or self.allowed_markers or self.denominator > 1:
            return None
        span = range(int(numbers[0]), int(numbers[-1]) + 1)
        is_all = numbers == span if isinstance(numbers, range) else len(numbers) == span.stop - span.start
        return span if is_all else None

    def __str__(self) -> str:
        numbers = self.allowed.numbers
        if isinstance(numbers, range) and numbers.step == 1 and numbers[2:]:
            return f"{numbers[0]} to {numbers[-1]}"
        results = [*map(str, numbers[: _SHOWN + 1]), *sorted(map(repr, self.allowed.others))]
        if len(results) > _SHOWN:
            return f"one of {', '.join(results[:_SHOWN])}, ..."
        return " or ".join(results) or "one of none"


def _way(measure: Any, other: Any) -> Miss:
    # Floats count as the decimals that they print as, unless only their last bits tell them apart.
    distance: Exact = exact(measure) - exact(other) or Fraction(measure) - Fraction(other)
    return Miss(simplest(max(distance, -distance)), measure > other)
