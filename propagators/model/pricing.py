"""An objective in whole numbers: what each value costs, from 0 on, in a total that is to be made small."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from propagators.inputs.costs import Numbers, ScaledCosts, listed, read_costs
from propagators.model.live import LiveValues
from propagators.model.model import Name, Objective
from propagators.support.budget import DEFAULT_MEMORY_LIMIT
from propagators.support.limits import interruptible

Costs = dict[int, list[int]]
"""By variable and value of one part."""


class Home(NamedTuple):
    """Where a variable is decided: in which of a problem's parts, and under which number there."""

    part: int
    live: LiveValues
    number: int


class WholeObjective:
    """The `costs` of each part, and the way back from its totals and values to the user's own terms.

    Only the values that are left are asked for their costs, since a user's function may not take others.
    """

    def __init__(self, objective: Objective, homes: dict[Name, Home], parts: int) -> None:
        self.objective = objective
        self.homes = homes
        self.sign = -1 if objective.maximize else 1
        self.offset = 0
        self.costs = [Costs() for _ in range(parts)]
        names = [*objective.prices, *(term.variable for term, _ in objective.priced_terms)]
        priced = [homes[name] for name in names]
        objects = [live.objects(number) for _, live, number in priced]
        columns, self.as_given = (
            _ranks(names[0], objects[0]) if objective.is_ranked else _wholes(objective, objects)
        )
        for (part, live, number), column in interruptible(zip(priced, columns)):
            by_value = self.costs[part].setdefault(number, [0] * len(live.values[number]))
            least = min(self.sign * cost for cost in column)
            for value, cost in zip(live.domain(number), column):
                by_value[value] += self.sign * cost - least
            self.offset += least

    def shown(self, cost: int) -> Any:
        """A total of the costs, as the user's objective has it."""
        return self.as_given(self.sign * (cost + self.offset))

    def solution(self, values: list[list[int]]) -> dict[Name, Any]:
        """The user's solution, from the values of each part."""
        solution = {
            name: live.values[number][values[part][number]]
            for name, (part, live, number) in self.homes.items()
        }
        for name, terms in self.objective.definitions.items():
            solution[name] = sum(term.amounts([solution[term.variable]])[0] for term in terms)
        return solution


class _Columns(NamedTuple):
    wholes: list[list[int]]  # for each priced variable or term, and each of its values
    as_given: Callable[[int], Any]  # turns a total of them back


def _wholes(objective: Objective, objects: list[list[Any]]) -> _Columns:
    """The costs of the priced variables and then of the priced terms, in one unit."""
    prices = objective.prices
    domains = [dict(enumerate(values)) for values in objects[: len(prices)]]
    costs = read_costs(prices.values(), domains, DEFAULT_MEMORY_LIMIT, list(prices))
    for (term, price), values in zip(objective.priced_terms, objects[len(prices) :]):
        costs.append(listed(Numbers(list(term.amounts(values)), str), price))
    scaled = ScaledCosts(costs)
    return _Columns([scaled.of(position) for position in interruptible(range(len(costs)))], scaled.as_given)


def _ranks(name: Name, objects: list[Any]) -> _Columns:
    """Each value's place in their order, as its cost."""
    try:
        if with_nan := list(filter(_has_nan, interruptible(objects))):
            raise ValueError(f"{with_nan[0]!r:.60} is not equal to itself")
        order = sorted(range(len(objects)), key=objects.__getitem__)
        _check_order([objects[index] for index in order])
    except (TypeError, ValueError, ArithmeticError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"the values of variable {name!r} cannot be ordered: {error}") from None
    return _Columns([sorted(range(len(order)), key=order.__getitem__)], lambda rank: objects[order[rank]])


def _check_order(ascending: list[Any]) -> None:
    """Raise if they have no true order. A sort takes unrelated sets without a word. Ties are fine."""
    tiers: list[list[Any]] = []
    for value in interruptible(ascending):
        if not tiers or tiers[-1][-1] < value:
            tiers.append([])
        for other in tiers[-2] if len(tiers) > 1 else ():
            if not other < value:
                raise ValueError(f"{other!r:.60} is not below {value!r:.60}, as the others imply")
        for other in tiers[-1]:
            if other < value or value < other:
                raise ValueError(f"{other!r:.60} does not tie with {value!r:.60}, as the others imply")
        tiers[-1].append(value)


def _has_nan(value: Any) -> bool:
    return any(map(_has_nan, value)) if isinstance(value, (tuple, list)) else bool(value != value)
