"""Reading users' costs, and turning them into whole numbers, which add up exactly."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import gcd, inf, lcm
from typing import Any, NamedTuple

from propagators.inputs.domains import Values
from propagators.inputs.ranking import once_each
from propagators.inputs.sequences import first_unmatched, mapping_of, ordered
from propagators.inputs.values import arithmetic_of, as_ratio, in_arithmetic, is_number
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible, interruptible
from propagators.support.native import ABSOLUTE, CHANGED, PLAIN, SQUARED

NUMBER_BYTES = 60
_PRICE = object()

Exact = int | Fraction


class PenaltyForm(NamedTuple):
    """A form says what is known of a machine's penalties before it runs."""

    denominator: (
        int  # they are multiples of one over it, or if it `follows_values`, on whole numbers they are
    )
    types: frozenset[type]  # of the user's numbers that go into them
    follows_values: bool = False  # whether they measure how far apart values are
    may_be_any: bool = False  # whether a user's function may put a fraction into them, whatever the values
    may_be_negative: bool = False

    @classmethod
    def joined(cls, forms: Iterable[PenaltyForm | None]) -> PenaltyForm | None:
        """Return the form of the sum of some penalties."""
        if not (given := [form for form in forms if form is not None]):
            return None
        denominators, types, *flags = zip(*given)
        return cls(lcm(*denominators), frozenset().union(*types), *map(any, flags))


class PenaltyScale(NamedTuple):
    """A scale says that penalties are whole multiples of 1 / `unit`, made of numbers of these `types`."""

    unit: int = 1
    types: frozenset[type] = frozenset()

    @classmethod
    def of(cls, form: PenaltyForm | None, penalties: Iterable[Exact], types: frozenset[type]) -> PenaltyScale:
        """Return the scale of the penalties in a graph, whose values are of these types."""
        if form is None:
            return cls()
        unit = lcm(form.denominator, *{penalty.denominator for penalty in penalties})
        return cls(unit, form.types | types if form.follows_values else form.types)


NO_PENALTIES = PenaltyScale()


class Numbers:
    """A number for each value of a variable, counted from `origin` in whole multiples of 1 / `unit`."""

    def __init__(
        self,
        numbers: list[Any],
        what: Callable[[int], str],
        from_least: bool = False,
        takes_inf: bool = False,
    ) -> None:
        """`what` names the number at an index, should it be none. An `inf` that it takes counts as 0."""
        self.infinite: list[int] = []
        if takes_inf and set(map(type, numbers)) - {int}:
            self.infinite = [
                index for index, number in enumerate(numbers) if is_number(number) and number == inf
            ]
            numbers = numbers.copy()
            for index in self.infinite:
                numbers[index] = 0
        self.types = frozenset(map(type, numbers))
        self.unit, self.wholes = 1, numbers
        if self.types - {int}:
            ratios = [
                as_ratio(number, what, index) for index, number in batch_interruptible(enumerate(numbers))
            ]
            self.unit = lcm(*{below for _, below in ratios})
            self.wholes = [above * (self.unit // below) for above, below in ratios]
        self.origin = min(self.wholes, default=0) if from_least else 0
        self.wholes = [whole - self.origin for whole in self.wholes] if self.origin else self.wholes
        self.ends = min(self.wholes, default=0), max(self.wholes, default=0)

    @cached_property
    def floats(self) -> array[float]:
        return array("d", self.wholes)


class Cost(NamedTuple):
    """This record gives each value of a variable its cost.

    That is `rate` times the `loss` of `number * stretch - target`.
    """

    numbers: Numbers
    rate: Fraction
    types: frozenset[type]  # of the user's numbers that went into it
    loss: int = PLAIN
    stretch: int = 1
    target: int = 0

    def losses(self, wholes: Iterable[int]) -> list[int]:
        loss = _LOSSES[self.loss]
        stretch = self.stretch
        target = self.target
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


def listed(numbers: Numbers, rate: Any = 1) -> Cost:
    """Return the cost by which each value pays its number, times a finite rate."""
    above, below = as_ratio(rate)
    return Cost(numbers, Fraction(above, below * numbers.unit), numbers.types | {type(rate)})


def distance(numbers: Numbers, target: tuple[int, int], loss: int, rate: Any) -> Cost:
    """Return the cost by which each value pays its loss against a target ratio, times a finite rate."""
    common = gcd(numbers.unit, target[1])
    stretch = target[1] // common
    (above, below) = as_ratio(rate)
    whole = target[0] * (numbers.unit // common) - numbers.origin * stretch
    step = _LOSSES[loss](numbers.unit * stretch)
    return Cost(numbers, Fraction(above, below * step), numbers.types, loss, stretch, whole)


def cost_entries(costs: Iterable[Any] | None, variables: int) -> list[Any]:
    """Return the entry of the costs for each variable, as the user gave it."""
    entries = [None] * variables if costs is None else list(ordered(costs, "the costs"))
    check_cost_count(len(entries), variables)
    return entries


def check_cost_count(count: int, variables: int) -> None:
    if count != variables:
        fault = first_unmatched(count, variables, "variable")
        raise ValueError(f"there are {count} costs for {variables} variables: {fault}")


def read_costs(
    costs: Iterable[Any] | None, domains: list[Values], memory_limit: int, names: Sequence[Any] | None = None
) -> list[Cost]:
    """Return a cost for each variable. Those with the same entry and the same domain share one."""
    called = range(len(domains)) if names is None else names
    entries = cost_entries(costs, len(domains))
    budget = Budget(memory_limit, advice="prices, or one function or mapping for many variables,")
    forms = [_PRICE if is_number(entry) else entry for entry in batch_interruptible(entries)]

    def numbers(position: int) -> Numbers:
        budget.take(NUMBER_BYTES * len(domains[position]), "the costs")
        return _numbers(forms[position], list(domains[position].values()), called[position])

    def cost(position: int) -> Cost:
        rate = entries[position] if forms[position] is _PRICE else 1
        as_ratio(rate, f"the price of variable {called[position]!r}")
        return listed(tables[position], rate)

    tables = once_each(numbers, domains, forms)
    return once_each(cost, tables, entries)


def _numbers(entry: Any, values: list[Any], name: Any) -> Numbers:
    if entry is _PRICE:
        return Numbers(values, lambda index: f"each value of variable {name!r}, which has a price,")
    if entry is None:
        numbers = [0] * len(values)
    elif hasattr(entry, "keys"):
        mapping = mapping_of(entry, f"the costs of variable {name!r}")
        mapping = copy(mapping) if isinstance(mapping, defaultdict) else mapping  # looking up would add keys
        numbers = [_look_up(mapping, value, name) for value in batch_interruptible(values)]
    elif callable(entry):
        numbers = [entry(value) for value in interruptible(values)]
    elif isinstance(entry, (list, tuple, array)) or getattr(entry, "ndim", 0) == 1:
        row = list(ordered(entry, "a row of costs"))
        numbers = [row[column] for column in columns_of(values, len(row), name)]
    else:
        error = ValueError if isinstance(entry, (float, Decimal)) else TypeError
        raise error(
            f"the cost of variable {name!r} must be a price, a mapping, a row, a function or None, "
            f"not {entry!r:.60}"
        )
    return Numbers(
        numbers, lambda index: f"the cost of {values[index]!r} for variable {name!r}", takes_inf=True
    )


def columns_of(values: Iterable[Any], width: int, name: Any) -> list[int]:
    """Return the columns in which a row of costs has the costs of a variable's values."""
    columns = []
    for value in batch_interruptible(values):
        if (column := column_of(value, width)) is None:
            raise ValueError(
                f"the costs of variable {name!r} are a row of {width}, for the values from 0 on, "
                f"and so have none for {value!r:.60}"
            )
        columns.append(column)
    return columns


def column_of(value: Any, width: int) -> int | None:
    """The value as an int, if it is one of 0 up to the width."""
    if type(value) is not int and not is_number(value):
        return None
    return int(value) if 0 <= value < width and value == int(value) else None


def _look_up(mapping: Any, value: Any, name: Any) -> Any:
    try:
        return mapping[value]
    except KeyError:
        raise ValueError(f"the costs of variable {name!r} have no key {value!r}") from None


class ScaledCosts:
    """The costs of a scope, in whole multiples of 1 / `unit`. No total is further from 0 than `bound`."""

    def __init__(self, costs: list[Cost], penalties: PenaltyScale = NO_PENALTIES) -> None:
        """The unit suits the penalties too, but `bound` leaves them out."""
        keys = list(map(id, costs))
        distinct = dict(zip(keys, costs))
        self.costs = costs
        self.unit = lcm(penalties.unit, *{cost.rate.denominator for cost in distinct.values()})
        factors, bounds = {}, {}
        for key, cost in batch_interruptible(distinct.items()):
            factors[key] = cost.rate.numerator * (self.unit // cost.rate.denominator)
            bounds[key] = abs(factors[key]) * cost.greatest_loss
        self.factors = list(map(factors.__getitem__, keys))
        self.bound = sum(map(bounds.__getitem__, keys))
        types = penalties.types.union(*{cost.types for cost in distinct.values()})
        self.types = set(map(arithmetic_of, types))

    def of(self, variable: int) -> list[int | None]:
        """The cost of each value, in ascending order of the values; `None` for one that is ruled out."""
        cost, factor = self.costs[variable], self.factors[variable]
        wholes: list[int | None] = [factor * loss for loss in cost.losses(cost.numbers.wholes)]
        for index in cost.numbers.infinite:
            wholes[index] = None
        return wholes

    def price(self, variable: int) -> int:
        """Return what one unit of the value costs, for a variable with a price."""
        return self.factors[variable] * self.costs[variable].numbers.unit

    def whole(self, penalty: Exact) -> int:
        return int(penalty * self.unit)

    def as_given(self, total: int) -> Any:
        """A total as the kind of number that the user's were."""
        return in_arithmetic(total, self.unit, self.types)
