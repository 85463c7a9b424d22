"""Sum, min and max on values, on sets and on intervals. `None` stands for "nothing yet"."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from enum import Enum
from functools import reduce
from typing import Any, NamedTuple


class Interval(NamedTuple):
    """The aggregates from `low` to `high`, in the order of `Aggregator.key`."""

    low: Any
    high: Any


class Aggregator(Enum):
    """An aggregator says how the weights along a sequence fold into its result."""

    SUM = "sum"
    MIN = "min"
    MAX = "max"

    def combine(self, left: Any, right: Any) -> Any:
        if left is None:
            return right
        if right is None:
            return left
        if self is _SUM:
            return left + right
        if self is _MIN:
            return right if right < left else left
        return right if right > left else left

    def fold(self, weights: Iterable[Any]) -> Any:
        return reduce(self.combine, weights, None)

    def combine_sets(self, left: Iterable[Any], right: Collection[Any]) -> set[Any]:
        return {self.combine(first, other) for first in left for other in right}

    def combine_intervals(self, left: Interval, right: Interval) -> Interval:
        # All three are monotone, so the ends decide.
        return Interval(self.combine(left.low, right.low), self.combine(left.high, right.high))

    def key(self, aggregate: Any) -> tuple[int, Any]:
        """A sort key that puts `None` where the aggregator's neutral element lies."""
        if aggregate is not None:
            return 0, aggregate
        return (0 if self is _SUM else 1 if self is _MIN else -1), 0

    def hull(self, left: Interval, right: Interval) -> Interval:
        return Interval(min(left.low, right.low, key=self.key), max(left.high, right.high, key=self.key))

    def contains(self, interval: Interval, aggregate: Any) -> bool:
        return self.key(interval.low) <= self.key(aggregate) <= self.key(interval.high)

    @property
    def negated(self) -> Aggregator:
        """The aggregator that does to negated weights what this one does to the weights."""
        return _SUM if self is _SUM else _MAX if self is _MIN else _MIN


# Looking a member up on its Enum costs more than combining two numbers.
_SUM = Aggregator.SUM
_MIN = Aggregator.MIN
_MAX = Aggregator.MAX
