"""Sets of allowed results, and what they make of an aggregate. A float counts as its decimal."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, inf
from typing import Any

from glue import REJECTED, Aggregator, Interval
from propagators.automata.outcomes import Aggregate, Outcome
from propagators.inputs.between import Between
from propagators.inputs.sequences import collection
from propagators.inputs.values import MAXINT, MININT, Kind, by_decimal, canonical, is_finite, is_number

Reducer = Callable[[Aggregate], Outcome]
"""A reducer maps an aggregate to one with the same verdicts, or to `REJECTED` if none can be good."""

_SHOWN = 6


def side_of_marker(default: Any, aggregator: Aggregator | None) -> int:
    """Return 1 for a default that marks "none" above all numbers, -1 for one below, and 0 for no marker."""
    if not is_number(default):
        return 1 if aggregator is Aggregator.MIN else -1
    return 1 if default in (MAXINT, inf) else -1 if default in (MININT, -inf) else 0


class Allowed(ABC):
    """The results that a constraint allows. `str` gives them as a violation does."""

    least: Any  # of its numbers, exact or infinite; `None` if it has none
    greatest: Any
    given: Sequence[Any]  # its numbers or limits in the user's own types, unless it is a range
    all_from: Any = None  # the number from which on every result that can occur is allowed
    are_whole = False  # whether every result that can occur is a whole number

    @abstractmethod
    def least_from(self, number: Any) -> Any:
        """Return the least allowed number that is at least an exact one, or `None`."""

    @abstractmethod
    def near(self, number: Any) -> Sequence[Any]:
        """Return some allowed numbers, among which are the nearest to either side of an exact one."""

    @abstractmethod
    def wholes(self, low: int, high: int) -> Sequence[int]:
        """Return the allowed whole numbers from `low` to `high`."""

    @abstractmethod
    def run_start(self, number: int) -> Any:
        """Return where the unbroken run of allowed whole numbers begins, in which this one lies."""

    def __contains__(self, result: Any) -> bool:
        number = by_decimal(result)
        return is_number(number) and self.least_from(number) == number

    def has_default(self, default: Any, aggregator: Aggregator | None) -> bool:
        """Tell whether it allows a sequence that emits no weight, and so has the default for its result."""
        return default in self

    def first_alike(self, number: Any) -> Any:
        """Return the start of the run of allowed results in which one lies: none between is forbidden."""
        return self.run_start(number) if self.are_whole else number

    def for_whole_results(self, most: int | None) -> Allowed:
        """Return the same for results that are whole numbers, and no greater than `most` if that is known."""
        narrowed = copy(self)
        narrowed.are_whole = True
        if most is not None and most in self:
            narrowed.all_from = narrowed.first_alike(most)
        return narrowed

    def alike_from(self, most: int) -> int:
        """Return a count from which on, up to `most`, all are allowed or none is."""
        if self.enough is not None:
            return self.enough
        return next((count + 1 for count in self.wholes(0, most)[-1:]), 0)

    def distance(self, number: Any) -> Any:
        """Return how far it is to the nearest allowed number, of which there is one."""
        number = by_decimal(number)
        return min(0 if number == other else abs(number - other) for other in self.near(number))

    def meets(self, interval: Interval, aggregator: Aggregator, default: Any) -> bool:
        """Tell whether an aggregate within the interval would give an allowed result."""
        if aggregator.contains(interval, None) and self.has_default(default, aggregator):
            return True
        if aggregator is Aggregator.MIN and interval.low is None:
            return False
        interval = Interval(*map(by_decimal, interval))
        no_weight = 0 if aggregator is Aggregator.SUM else -inf
        candidate = self.least_from(no_weight if interval.low is None else interval.low)
        while aggregator is Aggregator.SUM and isinstance(candidate, Fraction):  # a sum is always whole
            candidate = self.least_from(ceil(candidate))
        return candidate is not None and aggregator.contains(interval, candidate)

    def reducer(self, aggregator: Aggregator, default: Any, weights: Collection[Any]) -> Reducer:
        """Return the reducer for these results.

        `weights` must have every sign that an emitted weight can have.
        """
        if aggregator is Aggregator.SUM:
            return self._sum_reducer(default, weights)
        return self._extreme_reducer(aggregator is Aggregator.MIN, self.has_default(default, aggregator))

    def _extreme_reducer(self, is_minimum: bool, has_default: bool) -> Reducer:
        """Return the reducer of a minimum or a maximum.

        Aggregates in one run of allowed results, or in one gap between those, have the same future.
        """
        runs: dict[Any, Any] = {}
        gaps: dict[Any, Any] = {}
        if not has_default:  # then no weight yet is like the gap beyond all that is allowed
            gaps[None if is_minimum else self.least] = None
        elif is_minimum and self.all_from is not None:
            runs[self.all_from] = None
        elif not is_minimum and self.least == -inf:
            runs[-inf] = None

        def reduce(aggregate: Any) -> Any:
            if aggregate is None:
                return None
            number = by_decimal(aggregate)
            if (following := self.least_from(number)) == number:
                return runs.setdefault(self.first_alike(number), aggregate)
            if self.least is None or (number < self.least if is_minimum else number > self.greatest):
                return REJECTED
            return gaps.setdefault(following, aggregate)

        return reduce

    def _sum_reducer(self, default: Any, weights: Collection[Any]) -> Reducer:
        grows = all(weight >= 0 for weight in weights)
        shrinks = all(weight <= 0 for weight in weights)
        least, greatest, enough = self.least, self.greatest, self.enough

        def reduce(aggregate: Any) -> Any:
            if aggregate is None:
                return 0 if default == 0 else None
            if least is None or (grows and aggregate > greatest) or (shrinks and aggregate < least):
                return REJECTED
            return min(aggregate, enough) if grows and enough is not None else aggregate

        return reduce

    @property
    def enough(self) -> int | None:
        """The count from which on every greater one is allowed too, or `None`."""
        return None if self.all_from is None else ceil(max(self.all_from, 0))


class Listed(Allowed):
    """This set lists its results one by one. A range stays a range, however long."""

    def __init__(self, results: Iterable[Any]) -> None:
        self.others: set[Any] = set()
        self.numbers: Sequence[Any]  # exact, and ascending
        if isinstance(results, range):
            self.numbers, self.given = results if results.step > 0 else results[::-1], ()
        else:
            given: dict[Any, Any] = {}
            for result in results:
                if type(result) is int or is_number(result):
                    given.setdefault(by_decimal(result), canonical(result, Kind.REAL))
                else:
                    self.others.add(result)
            self.numbers = sorted(given)
            self.given = [given[number] for number in self.numbers]
        self.least, self.greatest = (self.numbers[0], self.numbers[-1]) if self.numbers else (None, None)

    def __contains__(self, result: Any) -> bool:
        if type(result) is int:
            return bool(self.least_from(result) == result)
        return super().__contains__(result) if is_number(result) else result in self.others

    def least_from(self, number: Any) -> Any:
        return None if self.least is None or number > self.greatest else self.numbers[self._place(number)]

    def near(self, number: Any) -> Sequence[Any]:
        place = self._place(min(number, self.greatest)) if self.numbers else 0
        return self.numbers[max(place - 1, 0) : place + 2]

    def wholes(self, low: int, high: int) -> Sequence[int]:
        if self.least is None or low > self.greatest:
            return ()
        stop = None if high >= self.greatest else self._place(high + 1)
        numbers = self.numbers[self._place(low) : stop]
        return numbers if isinstance(numbers, range) else [each for each in numbers if type(each) is int]

    def run_start(self, number: int) -> Any:
        if isinstance(self.numbers, range):
            return self.least if self.numbers.step == 1 else number
        return self._run_starts[bisect_right(self._run_starts, number) - 1]

    @cached_property
    def _run_starts(self) -> list[int]:
        wholes = {number for number in self.numbers if type(number) is int}
        return sorted(number for number in wholes if number - 1 not in wholes)

    def _place(self, number: Any) -> int:
        """Return how many of its numbers are below one that is not above them all."""
        numbers = self.numbers
        if not isinstance(numbers, range):  # bisect cannot take a range longer than a machine word
            return bisect_left(numbers, number)
        return 0 if number <= numbers.start else int(-((numbers.start - number) // numbers.step))

    def __repr__(self) -> str:
        if isinstance(self.numbers, range):
            return repr(self.numbers)
        results = [*self.given, *self.others]
        return repr(results[0] if len(results) == 1 else results)

    def __str__(self) -> str:
        numbers = self.numbers
        if isinstance(numbers, range) and numbers[1:]:
            steps = f" in steps of {numbers.step}" * (numbers.step > 1)
            return f"a whole number from {self.least} to {self.greatest}{steps}"
        results = [*map(str, (self.given or numbers)[: _SHOWN + 1]), *sorted(map(repr, self.others))]
        if len(results) > _SHOWN:
            return f"one of {', '.join(results[:_SHOWN])}, ..."
        return " or ".join(results) or "one of none"


class Limited(Allowed):
    """This set has all real numbers within the limits of a `Between`."""

    def __init__(self, between: Between) -> None:
        self.between = between
        self.least, self.greatest = between.ends
        self.all_from = self.least if self.greatest == inf else None
        self.given = [canonical(end, Kind.REAL) for end in (between.low, between.high) if is_finite(end)]

    def least_from(self, number: Any) -> Any:
        return None if number > self.greatest else max(number, self.least)

    def near(self, number: Any) -> Sequence[Any]:
        return [max(self.least, min(number, self.greatest))]

    def wholes(self, low: int, high: int) -> Sequence[int]:
        return range(ceil(max(low, self.least)), floor(min(high, self.greatest)) + 1)

    def run_start(self, number: int) -> Any:
        return self.least if self.least == -inf else ceil(self.least)

    def has_default(self, default: Any, aggregator: Aggregator | None) -> bool:
        side = side_of_marker(default, aggregator)
        return default in self or (side > 0 and self.greatest == inf) or (side < 0 and self.least == -inf)

    def first_alike(self, number: Any) -> Any:
        return self.least

    def __repr__(self) -> str:
        return repr(self.between)

    def __str__(self) -> str:
        if self.least == -inf or self.greatest == inf:
            return f"{self.given[0]} or {'less' if self.least == -inf else 'more'}" if self.given else "any"
        low, high = self.given
        return f"{low}" if self.least == self.greatest else f"{low} to {high}"


def read_allowed(given: Any, what: str) -> Allowed:
    """Read the allowed results from one result, a collection of them, or a `Between`."""
    if isinstance(given, Between):
        return Limited(given)
    several = isinstance(given, Iterable) and not isinstance(given, (str, bytes))
    several = several and getattr(given, "shape", None) != ()
    results = given if isinstance(given, range) else list(collection(given, what)) if several else [given]
    if isinstance(results, list) and Between in map(type, results):
        raise ValueError(f"{what} takes one Between, and not a collection with one in it")
    return Listed(results)
