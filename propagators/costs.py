"""Reading users' costs, and turning them into whole numbers, which add up exactly."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any, NamedTuple

from propagators.budget import Budget
from propagators.domains import Values
from propagators.limits import breathing, briskly
from propagators.sequences import ordered
from propagators.values import arithmetic_of, exact, in_arithmetic, is_number
from propagators.words import ABSOLUTE, CHANGED, PLAIN, SQUARED

_NUMBER_BYTES = 60


class Numbers:
    """A number for each value of a variable, counted from `origin` in whole multiples of 1 / `unit`."""

    def __init__(self, numbers: list[Any], what: Callable[[int], str], from_least: bool = False) -> None:
        """`what` names the number at an index, should it be none."""
        self.types = frozenset(map(type, numbers))
        self.unit, self.wholes = 1, numbers
        if self.types - {int}:
            exacts = [exact(number, what, index) for index, number in briskly(enumerate(numbers))]
            self.unit = lcm(*{number.denominator for number in exacts})
            self.wholes = [number.numerator * (self.unit // number.denominator) for number in exacts]
        self.origin = min(self.wholes, default=0) if from_least else 0
        self.wholes = [whole - self.origin for whole in self.wholes] if self.origin else self.wholes
        self.ends = min(self.wholes, default=0), max(self.wholes, default=0)

    @cached_property
    def floats(self) -> array[float]:
        return array("d", self.wholes)


class Cost(NamedTuple):
    """What each value of one variable costs: `rate` times the `loss` of its `number * stretch - target`."""

    numbers: Numbers
    rate: Fraction
    types: frozenset[type]  # of the user's numbers that went into it
    loss: int = PLAIN
    stretch: int = 1
    target: int = 0

    def losses(self, wholes: Iterable[int]) -> list[int]:
        loss, stretch, target = _LOSSES[self.loss], self.stretch, self.target
        return [loss(whole * stretch - target) for whole in wholes]

    @property
    def greatest_loss(self) -> int:
        return max(map(abs, self.losses(self.numbers.ends)))


_LOSSES: dict[int, Callable[[int], int]] = {
    PLAIN: int,
    ABSOLUTE: abs,
    SQUARED: lambda error: error * error,
    CHANGED: lambda error: int(error != 0),
}


def nothing(values: Values) -> Cost:
    return listed(Numbers([0] * len(values), str))


def listed(numbers: Numbers, rate: Any = 1) -> Cost:
    """Each value costs its number, times a finite rate."""
    return Cost(numbers, Fraction(exact(rate), numbers.unit), numbers.types | {type(rate)})


def distance(numbers: Numbers, target: Any, loss: int, rate: Any) -> Cost:
    """Each value costs the loss of its number against a finite target, times a finite rate."""
    whole, stretch = (exact(target) * numbers.unit - numbers.origin).as_integer_ratio()
    step = _LOSSES[loss](numbers.unit * stretch)
    types = numbers.types | {type(target), type(rate)}
    return Cost(numbers, Fraction(exact(rate), step), types, loss, stretch, whole)


def read_costs(costs: Iterable[Any], domains: Sequence[Values], memory_limit: int) -> list[Cost]:
    """One for each variable. Those with the same entry and the same domain share it."""
    entries = list(ordered(costs, "the costs"))
    if len(entries) != len(domains):
        first = min(len(entries), len(domains))
        fault = f"variable {first} has none" if first < len(domains) else f"there is no variable {first}"
        raise ValueError(f"there are {len(entries)} costs for {len(domains)} variables: {fault}")
    budget = Budget(memory_limit, advice="prices, or one function or mapping for many variables,")
    known: dict[tuple[int, int], Numbers] = {}
    read: dict[tuple[int, int], Cost] = {}
    for position, (entry, values) in breathing(enumerate(zip(entries, domains))):
        if (id(entry), id(values)) not in read:
            is_price = is_number(entry)
            key = 0 if is_price else id(entry), id(values)
            if key not in known:
                budget.take(_NUMBER_BYTES * len(values), "the costs")
                known[key] = _numbers(entry, list(values.values()), position)
            if is_price:
                exact(entry, f"the price of variable {position}")
            read[id(entry), id(values)] = listed(known[key], entry if is_price else 1)
    return [read[id(entry), id(values)] for entry, values in zip(entries, domains)]


def _numbers(entry: Any, values: list[Any], position: int) -> Numbers:
    if is_number(entry):
        return Numbers(values, lambda index: f"each value of variable {position}, which has a price,")
    if entry is None:
        numbers = [0] * len(values)
    elif hasattr(entry, "keys"):
        mapping = copy(entry) if isinstance(entry, defaultdict) else entry  # looking up would add keys
        numbers = [_look_up(mapping, value, position) for value in briskly(values)]
    elif callable(entry):
        numbers = [entry(value) for value in breathing(values)]
    else:
        error = ValueError if isinstance(entry, (float, Decimal)) else TypeError
        raise error(
            f"the cost of variable {position} must be a price, a mapping, a function or None, "
            f"not {entry!r:.60}"
        )
    return Numbers(numbers, lambda index: f"the cost of {values[index]!r} for variable {position}")


def _look_up(mapping: Any, value: Any, position: int) -> Any:
    try:
        return mapping[value]
    except KeyError:
        raise ValueError(f"the costs of variable {position} have no key {value!r}") from None


class Tariff:
    """The costs of a scope, in whole multiples of 1 / `unit`. No total is further from 0 than `bound`."""

    def __init__(self, costs: list[Cost]) -> None:
        distinct = {id(cost): cost for cost in costs}
        self.costs, self.unit = costs, lcm(*{cost.rate.denominator for cost in distinct.values()})
        factors, bounds = {}, {}
        for key, cost in briskly(distinct.items()):
            factors[key] = cost.rate.numerator * (self.unit // cost.rate.denominator)
            bounds[key] = abs(factors[key]) * cost.greatest_loss
        self.factors = [factors[id(cost)] for cost in costs]
        self.bound = sum(bounds[id(cost)] for cost in costs)
        self.types = set(map(arithmetic_of, set[type]().union(*{cost.types for cost in distinct.values()})))

    def of(self, variable: int) -> list[int]:
        """The cost of each value, in ascending order of the values."""
        cost, factor = self.costs[variable], self.factors[variable]
        return [factor * loss for loss in cost.losses(cost.numbers.wholes)]

    def price(self, variable: int) -> int:
        """What one unit of the value costs, for a variable with a price."""
        return self.factors[variable] * self.costs[variable].numbers.unit

    def as_given(self, total: int) -> Any:
        """A total as the kind of number that the user's were."""
        return in_arithmetic(total, self.unit, self.types)
