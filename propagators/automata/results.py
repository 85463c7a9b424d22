"""Sets of allowed results, and what they make of an aggregate."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from glue import REJECTED, Aggregator, Interval
from propagators.automata.outcomes import Aggregate, Outcome
from propagators.inputs.sequences import collection
from propagators.inputs.values import Kind, canonical, difference, is_number

Reducer = Callable[[Aggregate], Outcome]
"""Maps an aggregate to one that ends in the same verdicts, or to `REJECTED` if none can be good."""


class Allowed:
    """The results that a constraint allows. A range stays a range, however long."""

    def __init__(self, results: Iterable[Any]) -> None:
        self.others: set[Any] = set()
        self.numbers: Sequence[Any]
        if isinstance(results, range):
            self.numbers = results if results.step > 0 else results[::-1]
            return
        numbers = set()
        for result in results:
            if type(result) is int:
                numbers.add(result)
            elif is_number(result):
                numbers.add(canonical(result, Kind.REAL))
            else:
                self.others.add(result)
        self.numbers = sorted(numbers)

    def __contains__(self, result: Any) -> bool:
        if type(result) is not int and not is_number(result):
            return result in self.others
        number = canonical(result, Kind.REAL)
        return bool(self.numbers) and self._least_from(number) == number

    def __repr__(self) -> str:
        if isinstance(self.numbers, range):
            return repr(self.numbers)
        results = [*self.numbers, *self.others]
        return repr(results[0] if len(results) == 1 else results)

    def distance(self, number: Any) -> Any:
        """How far it is to the nearest allowed number, of which there is one."""
        return min(abs(difference(number, other)) for other in self.near(number))

    def near(self, number: Any) -> Sequence[Any]:
        """The two allowed numbers below one, and the two from it on, if there are so many; maybe more."""
        numbers = self.numbers
        if isinstance(numbers, range) and numbers:
            place = (int(max(numbers[0], min(number, numbers[-1]))) - numbers[0]) // numbers.step
        else:
            place = bisect_left(numbers, number)
        return numbers[max(place - 3, 0) : place + 3]

    def meets(self, interval: Interval, aggregator: Aggregator, default: Any) -> bool:
        """Whether an aggregate within the interval would give an allowed result."""
        if aggregator.contains(interval, None) and default in self:
            return True
        if not self.numbers or (aggregator is Aggregator.MIN and interval.low is None):
            return False
        low = 0 if interval.low is None and aggregator is Aggregator.SUM else interval.low
        candidate = self.numbers[0] if low is None else self._least_from(low)
        return candidate is not None and aggregator.contains(interval, candidate)

    def reducer(self, aggregator: Aggregator, default: Any, weights: Collection[Any]) -> Reducer:
        """`weights` must have every sign that an emitted weight can have."""
        if aggregator is Aggregator.SUM:
            return self._sum_reducer(default, weights)
        alike: dict[Any, Any] = {}
        if default not in self:
            alike[None if aggregator is Aggregator.MIN else self._least_from(None)] = None

        def reduce(aggregate: Any) -> Any:
            if aggregate is None or aggregate in self:
                return aggregate
            if not self.numbers or aggregator.combine(aggregate, self._worst(aggregator)) == aggregate:
                return REJECTED
            # Aggregates between the same two allowed results have the same future.
            return alike.setdefault(self._least_from(aggregate), aggregate)

        return reduce

    def _sum_reducer(self, default: Any, weights: Collection[Any]) -> Reducer:
        grows = all(weight >= 0 for weight in weights)
        shrinks = all(weight <= 0 for weight in weights)

        def reduce(aggregate: Any) -> Any:
            if aggregate is None:
                return 0 if default == 0 else None
            numbers = self.numbers
            if not numbers or (grows and aggregate > numbers[-1]) or (shrinks and aggregate < numbers[0]):
                return REJECTED
            return aggregate

        return reduce

    def _worst(self, aggregator: Aggregator) -> Any:
        return self.numbers[0] if aggregator is Aggregator.MIN else self.numbers[-1]

    def _least_from(self, number: Any) -> Any:
        """The least allowed number that is at least `number` (any, for `None`), or `None`."""
        numbers = self.numbers
        if not numbers or (number is not None and number > numbers[-1]):
            return None
        if number is None or number <= numbers[0]:
            return numbers[0]
        if isinstance(numbers, range):  # bisect cannot take a range longer than a machine word
            index = (int(number) - numbers.start) // numbers.step
            return next(result for result in numbers[max(index - 1, 0) :] if result >= number)
        return numbers[bisect_left(numbers, number)]


def read_allowed(given: Any, what: str) -> Allowed:
    """From one result, or a collection of them."""
    several = isinstance(given, Iterable) and not isinstance(given, (str, bytes))
    several = several and getattr(given, "shape", None) != ()
    return Allowed(collection(given, what) if several else [given])
