"""An objective in whole numbers: what each value costs, from 0 on, in a total that is to be made small."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from operator import add
from typing import Any, NamedTuple

from propagators.expressions.terms import Affine, Term
from propagators.inputs.costs import (
    NO_PENALTIES,
    Exact,
    Numbers,
    PenaltyScale,
    ScaledCosts,
    listed,
    read_costs,
)
from propagators.inputs.ordinals import places_in_order
from propagators.inputs.summaries import ends_of
from propagators.inputs.values import is_number
from propagators.mdd.live import LiveValues
from propagators.model.model import Criterion, Model, Name
from propagators.model.penalties import most_penalty, penalty_scale
from propagators.support.budget import DEFAULT_MEMORY_LIMIT
from propagators.support.limits import interruptible

Costs = dict[int, Sequence[int]]
"""These are the costs of one part, by variable and value. No value that is left costs less than 0.

A range of values with a price has a range of costs, however long it is.
"""


def spread_of(costs: Costs) -> int:
    """Return an amount that no sum of the costs is further from 0 than."""
    return sum(most - min(least, 0) for least, most in map(ends_of, costs.values()))


class Home(NamedTuple):
    """A home says in which of a problem's parts a variable is decided, and under which number there."""

    part: int
    live: LiveValues
    number: int


class WholeObjective:
    """The `costs` of each part, and the way back from its totals and values to the user's own terms.

    The criteria are the digits of one number: a unit of each costs more than all the later ones can. A
    penalty of 1 costs `penalty_unit`. Only the values that are left are asked for their costs, since a user's
    function may not take others.
    """

    def __init__(
        self, model: Model, homes: dict[Name, Home], parts: int, penalty: Exact | None = None
    ) -> None:
        """`penalty` is the most that a solution pays, if that is known."""
        assert model.objective is not None
        self.objective = objective = model.objective
        self.model = model
        self.homes = homes
        self.sign = -1 if objective.maximize else 1
        self.costs = [Costs() for _ in range(parts)]
        self.ruled_out: list[list[tuple[int, int]]] = [[] for _ in range(parts)]  # variables and values
        *earlier, last = objective.criteria
        columns = self._columns(last, penalty_scale(model))
        self.penalty_unit = columns.unit
        last_digit = self._add(columns, 1)
        self.digits = [last_digit._replace(offset=last_digit.offset - int(objective.lifted * columns.unit))]
        if penalty is None:
            penalty = most_penalty(model) if earlier else 0
        spread = self.digits[0].spread + int(penalty * columns.unit)
        for criterion in reversed(earlier):
            self.digits.insert(0, self._add(self._columns(criterion, NO_PENALTIES), spread + 1))
            spread += self.digits[0].spread

    def _columns(self, criterion: Criterion, penalties: PenaltyScale) -> _Columns:
        names = [*criterion.prices, *(term.variable for term, _ in criterion.priced_terms)]
        priced = [self.homes[self.model.aliases.get(name, name)] for name in names]
        if criterion.is_ordinal:
            return _Columns(priced, *places_in_order(names[0], priced[0].live.objects(priced[0].number)), 1)
        prices = [*criterion.prices.values()]
        prices += [
            price if isinstance(term.function or Affine(1), Affine) else None
            for term, price in criterion.priced_terms
        ]
        # Two values tell all that a price does on a range.
        ranges = [
            values if _is_priced_range(values := live.values[number], price) else None
            for (_, live, number), price in zip(priced, prices)
        ]
        objects = [
            list(values[:2]) if values else live.objects(number)
            for (_, live, number), values in zip(priced, ranges)
        ]
        scaled = _scaled(criterion, objects, penalties)
        wholes = [
            _continued(scaled.of(position), len(values)) if values else scaled.of(position)
            for position, values in interruptible(enumerate(ranges))
        ]
        return _Columns(priced, wholes, scaled.as_given, scaled.unit)

    def _add(self, columns: _Columns, weight: int) -> _Digit:
        """Add a criterion to the costs, so many times."""
        offset = spread = 0
        for (part, live, number), column in interruptible(zip(columns.homes, columns.wholes)):
            left = [column[value] for value in live.ends(number)] if isinstance(column, range) else column
            finite = [self.sign * cost for cost in left if cost is not None] or [0]
            least = min(finite)
            by_value: Sequence[int]
            if isinstance(column, range):
                by_value = Term(None, Affine(weight * self.sign, -weight * least)).amounts(column)
            else:
                by_value = filled = [0] * len(live.values[number])
                for value, cost in zip(live.domain(number), column):
                    if cost is None:
                        self.ruled_out[part].append((number, value))
                    else:
                        filled[value] = weight * (self.sign * cost - least)
            earlier = self.costs[part].get(number)
            self.costs[part][number] = by_value if earlier is None else _added(earlier, by_value)
            offset += least
            spread += weight * (max(finite) - least)
        return _Digit(weight, offset, spread, columns)

    def shown(self, cost: int) -> Any:
        """Return a total of the costs, as the user's objective has it."""
        values = [digit.columns.as_given(total) for digit, total in self._totals(cost)]
        return tuple(values) if self.objective.is_list else values[0]

    def exact(self, cost: int) -> tuple[Any, ...]:
        """Return each criterion's value with nothing rounded, by which plans of different models compare."""
        return tuple(
            digit.columns.as_given(total) if criterion.is_ordinal else Fraction(total, digit.columns.unit)
            for criterion, (digit, total) in zip(self.objective.criteria, self._totals(cost))
        )

    def _totals(self, cost: int) -> Iterator[tuple[_Digit, int]]:
        for digit in self.digits:
            units, cost = divmod(cost, digit.weight)
            yield digit, self.sign * (units + digit.offset)

    def solution(self, values: list[list[int]]) -> dict[Name, Any]:
        """Return the user's solution, from the values of each part."""
        solution = {
            name: live.values[number][values[part][number]]
            for name, (part, live, number) in self.homes.items()
        }
        for name, terms in self.objective.definitions.items():
            solution[name] = sum(term.amounts([solution[term.variable]])[0] for term in terms)
        for name, (total_of, sequence) in self.objective.free_sums.items():
            solution[name] = total_of([solution[variable] for variable in sequence])
        return self.model.as_shown(solution)


class _Columns(NamedTuple):
    """A criterion in whole numbers."""

    homes: list[Home]  # of each priced variable or term
    wholes: Sequence[Sequence[int | None]]  # by value left, or as a range by value; `None` rules one out
    as_given: Callable[[int], Any]  # turns a total of them back
    unit: int  # what 1 comes to


class _Digit(NamedTuple):
    """A criterion's place in the costs."""

    weight: int
    offset: int  # what was taken off its total, so that its costs begin at 0
    spread: int  # the most that its values add to the costs
    columns: _Columns


def _is_priced_range(values: Sequence[Any], price: Any) -> bool:
    return isinstance(values, range) and len(values) > 1 and is_number(price) and price != 0


def _continued(first_two: list[Any], count: int) -> range:
    start, step = first_two[0], first_two[1] - first_two[0]
    return range(start, start + count * step, step)


def _added(costs: Sequence[int], others: Sequence[int]) -> Sequence[int]:
    if isinstance(costs, range) and isinstance(others, range) and costs.step + others.step:
        return _continued([costs[0] + others[0], costs[1] + others[1]], len(costs))
    return list(map(add, costs, others))


def _scaled(criterion: Criterion, objects: list[list[Any]], penalties: PenaltyScale) -> ScaledCosts:
    """Return the costs of the priced variables and then of the priced terms, in one unit."""
    prices = criterion.prices
    domains = [dict(enumerate(values)) for values in objects[: len(prices)]]
    costs = read_costs(prices.values(), domains, DEFAULT_MEMORY_LIMIT, list(prices))
    for (term, price), values in zip(criterion.priced_terms, objects[len(prices) :]):
        costs.append(listed(Numbers(list(term.amounts(values)), str), price))
    return ScaledCosts(costs, penalties)
