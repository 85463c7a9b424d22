"""Reading an objective: what each value costs, as a whole number from 0 on that is to be made small."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from constraint import Domain

from propagators.constraints.arithmetic import Arithmetic, Term
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.inputs.costs import Numbers, Tariff, listed, read_costs
from propagators.inputs.values import as_ratio, is_number
from propagators.solver.engine.store import Store
from propagators.solver.enumerate.leaves import Solution
from propagators.support.budget import DEFAULT_MEMORY_LIMIT
from propagators.support.limits import breathing


def variables_of(objective: Any) -> list[Any]:
    if hasattr(objective, "keys"):
        return list(objective.keys())
    if type(objective).__hash__ is None:
        raise TypeError(
            f"the objective must be a variable, or a dict from variables to costs, not {objective!r:.60}"
        )
    return [objective]


class Objective:
    """The price of a variable that a sum defines is moved onto the terms, where the graphs can see it."""

    def __init__(self, given: Any, maximize: bool, domains: HostDomains, entries: list[Entry]) -> None:
        """It takes a sum that says nothing but what its variable is out of `entries`."""
        self.given, self.sign = given, -1 if maximize else 1
        self.is_ranked = not hasattr(given, "keys") and set(map(type, domains[given])) != {int}
        self.entries: dict[Any, Any] = dict(given.items()) if hasattr(given, "keys") else {given: 1}
        self.moved: list[tuple[Term, Any]] = []  # with their prices
        self.defined: dict[Any, list[Term]] = {}
        self.costs: dict[int, list[int]] = {}  # by variable and value
        self.values: dict[Any, list[Any]] = {}
        self.offset = 0
        self.as_given: Callable[[int], Any] = int
        uses = Counter(name for _, scope in entries for name in scope)
        for entry in () if self.is_ranked else list(entries):
            if _is_definition(entry[0]) and is_number(self.entries.get(name := entry[0].target.variable)):
                price, terms = self.entries.pop(name), entry[0].terms[:-1]
                as_ratio(price, f"the price of variable {name!r}")
                self.moved += [(term, price) for term in terms]
                if uses[name] == 1 and _has_every_total(domains[name], terms, domains):
                    entries.remove(entry)
                    domains[name], self.defined[name] = Domain([0]), terms

    def price(self, store: Store, variables: list[Any]) -> None:
        """Only the values that are left in the store are asked for their costs."""
        self.values = dict(zip(variables, store.values))
        numbers = {name: number for number, name in enumerate(variables)}
        names = [*self.entries, *(term.variable for term, _ in self.moved)]
        objects = [store.objects(numbers[name]) for name in names]
        columns = [self._ranks(objects[0])] if self.is_ranked else self._wholes(objects)
        for name, column in breathing(zip(names, columns)):
            own = self.costs.setdefault(numbers[name], [0] * len(store.values[numbers[name]]))
            least = min(self.sign * cost for cost in column)
            for value, cost in zip(store.left(numbers[name]), column):
                own[value] += self.sign * cost - least
            self.offset += least

    def of(self, values: list[int]) -> int:
        return sum(own[values[variable]] for variable, own in self.costs.items())

    def shown(self, cost: int) -> Any:
        """In the user's own terms."""
        return self.as_given(self.sign * (cost + self.offset))

    def solution(self, values: list[int]) -> Solution:
        solution = {name: own[value] for (name, own), value in zip(self.values.items(), values)}
        for name, terms in self.defined.items():
            solution[name] = sum(_amounts(term, [solution[term.variable]])[0] for term in terms)
        return solution

    def _wholes(self, objects: list[list[Any]]) -> list[list[int]]:
        domains = [dict(enumerate(own)) for own in objects[: len(self.entries)]]
        costs = read_costs(self.entries.values(), domains, DEFAULT_MEMORY_LIMIT, list(self.entries))
        for (term, price), own in zip(self.moved, objects[len(costs) :]):
            costs.append(listed(Numbers(_amounts(term, own), str), price))
        tariff = Tariff(costs)
        self.as_given = tariff.as_given
        return [tariff.of(position) for position in breathing(range(len(costs)))]

    def _ranks(self, objects: list[Any]) -> list[int]:
        try:
            order = sorted(range(len(objects)), key=objects.__getitem__)
        except TypeError as error:
            raise TypeError(f"the values of variable {self.given!r} cannot be ordered: {error}") from None
        self.as_given = lambda rank: objects[order[rank]]
        return sorted(range(len(order)), key=order.__getitem__)


def _is_definition(constraint: Any) -> bool:
    return (
        isinstance(constraint, Arithmetic)
        and (constraint.relation, constraint.multiplies, constraint.exact) == ("==", False, True)
        and isinstance(constraint.target, Term)
        and constraint.terms[-1].function is None
    )


def _has_every_total(totals: list[Any], terms: list[Term], domains: HostDomains) -> bool:
    columns = [_amounts(term, domains[term.variable]) for term in breathing(terms)]
    if any(set(map(type, column)) != {int} for column in (totals, *columns)):
        return False
    low, high = sum(map(min, columns)), sum(map(max, columns))
    return high - low < len(totals) and set(totals).issuperset(range(low, high + 1))


def _amounts(term: Term, values: list[Any]) -> list[Any]:
    return values if term.function is None else list(map(term.function, values))
