"""The measures that a piece may have, and how far another one is from them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from math import inf, lcm
from typing import Any

from glue import Aggregator
from propagators.automata.results import Allowed, Limited, side_of_marker
from propagators.inputs.costs import Exact
from propagators.inputs.values import by_decimal, exact, is_finite, is_number
from propagators.soft.prices import ONE_OVER, Miss, Prices, simplest


class Target(ABC):
    @abstractmethod
    def ways(self, measure: Any) -> list[Miss]:
        """The ways to the nearest allowed measures; none for one that is allowed."""

    @property
    @abstractmethod
    def numbers(self) -> list[Any]:
        """The numbers from which all the target's distances are taken, or lie a whole number away."""

    @property
    @abstractmethod
    def greatest(self) -> Exact | None:
        """The allowed measure beyond which each unit is one more over, if there is one."""

    @property
    @abstractmethod
    def whole_limits(self) -> tuple[int | None, int | None] | None:
        """The whole limits between which it allows all whole numbers, if it allows nothing else."""

    def miss(self, measure: Any, prices: Prices) -> Miss | None:
        """The cheapest way, and of those the shortest."""
        return min(self.ways(measure), key=lambda way: (prices.of(way), way), default=None)

    @property
    def when_missing(self) -> Target:
        """The target for the default, which a sequence gets in which nothing occurs."""
        return self

    @property
    def denominator(self) -> int:
        return lcm(*(exact(number).denominator for number in self.numbers))

    @property
    def types(self) -> frozenset[type]:
        """The types of those of the target's numbers that can make a distance fractional."""
        return frozenset(type(number) for number in self.numbers if exact(number).denominator > 1)


class Limits(Target):
    """This target has all measures from `low` to `high`, which may be infinite."""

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
    def whole_limits(self) -> tuple[Any, Any] | None:
        return (self.low, self.high) if self.denominator == 1 else None

    def __str__(self) -> str:
        low, high = self.given
        if self.low is None:
            return f"{high} or less"
        return f"{low} or more" if self.high is None else f"{low}" if low == high else f"{low} to {high}"


NOTHING = Limits(0, 0)


class AllowedResults(Target):
    """The results that a constraint allows. A real result pays its distance to the nearest allowed number.

    A marker measures nothing, and lies one unit from any other result. It is an infinity, or the result
    of a sequence in which nothing occurs, if that default is `MAXINT`, `MININT` or no number.
    """

    def __init__(
        self, allowed: Allowed, default: Any, aggregator: Aggregator, can_be_missing: bool = True
    ) -> None:
        """Unless the result `can_be_missing` from a sequence with values, the default is just a number."""
        self.allowed = allowed
        self.marker_side = side_of_marker(default, aggregator)
        self.has_default = allowed.has_default(default, aggregator)
        is_only_default = is_number(default) and allowed.least == allowed.greatest == default
        self.asks_for_marker = can_be_missing and is_only_default and self.marker_side != 0
        # Each allowed marker has a place on the line, where all finite numbers have 0.
        self.marker_places = [place for place, end in ((-2, -inf), (2, inf)) if end in allowed]
        self.marker_places += [self.marker_side] * (self.has_default and self.marker_side != 0)

    def ways(self, measure: Any) -> list[Miss]:
        if measure in self.allowed:
            return []
        if not is_finite(measure):
            return self.ways_from_marker(2 if measure > 0 else -2)
        number = by_decimal(measure)
        near = [] if self.asks_for_marker else list(filter(is_finite, self.allowed.near(number)))
        ways = [Miss(simplest(abs(number - other)), number > other) for other in near]
        return ways or [Miss(1, place < 0) for place in self.marker_places] or [ONE_OVER]

    def ways_from_marker(self, place: int) -> list[Miss]:
        has_numbers = not self.asks_for_marker and any(map(is_finite, self.allowed.near(0)))
        others = [*self.marker_places, *[0] * has_numbers]
        return [Miss(1, place > other) for other in others] or [ONE_OVER]

    @property
    def when_missing(self) -> Target:
        return _Missing(self) if self.marker_side else self

    @property
    def numbers(self) -> list[Any]:
        return list(filter(is_finite, self.allowed.given))

    @property
    def greatest(self) -> Exact | None:
        greatest: Exact | None = self.allowed.greatest
        return greatest if is_finite(greatest) and not self.asks_for_marker else None

    @property
    def whole_limits(self) -> tuple[Any, Any] | None:
        allowed, least, greatest = self.allowed, self.allowed.least, self.allowed.greatest
        if least is None or self.asks_for_marker or self.denominator > 1:
            return None
        if isinstance(allowed, Limited):
            return None if least == -inf else least, None if greatest == inf else greatest
        return (least, greatest) if is_finite(greatest) and allowed.run_start(greatest) == least else None

    def __str__(self) -> str:
        return "missing" if self.asks_for_marker else str(self.allowed)


class _Missing(Limits):
    """The same results, as they are measured from the marker for "none"."""

    def __init__(self, results: AllowedResults) -> None:
        super().__init__(0, 0)
        self.results = results

    def ways(self, measure: Any) -> list[Miss]:
        results = self.results
        return [] if results.has_default else results.ways_from_marker(results.marker_side)
