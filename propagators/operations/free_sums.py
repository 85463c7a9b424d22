"""Free sums with a price for each unit. On the arcs, that needs no state for each of their totals."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

from propagators.automata.semantics import Conjunction, Semantics, Single
from propagators.automata.stepper import run
from propagators.inputs.costs import ScaledCosts, read_costs
from propagators.inputs.domains import RepeatedDomains
from propagators.inputs.values import as_ratio, is_number
from propagators.operations.cheapest import Ranking, cost_graph
from propagators.operations.engines import GraphEngine
from propagators.soft.cost_automata import LinearCostAutomaton
from propagators.soft.pieces import Relaxed

_FEWEST_TOTALS = 17  # with fewer, a state for each is about as quick, and serves any prices


def may_go_onto_arcs(part: Semantics, totals: Collection[Any]) -> bool:
    """Whether it is a free sum with many totals to choose from."""
    is_free_sum = isinstance(part, Single) and part.arity == 1 and part.is_plain_sum
    return is_free_sum and len(totals) >= _FEWEST_TOTALS and set(map(type, totals)) == {int}


def has_every_total(engine: GraphEngine, totals: Collection[int], lists: list[list[Any]]) -> bool:
    """Whether `totals` has all from the least to the greatest of a free sum on some domains."""
    ends = []
    for sign in 1, -1:
        priced = engine.derived(sign, partial(_priced, engine.semantics, sign))
        domains = RepeatedDomains(lists, 0, engine.semantics.machine.kind)
        costs = ScaledCosts(read_costs(None, domains.items, engine.memory_limit))
        if (best := Ranking(priced, cost_graph(priced, domains), domains, costs, False).cheapest) is None:
            return True
        ends.append(sign * best.cost)
    return has_all_between(totals, *ends)


def has_all_between(totals: Collection[int], low: int, high: int) -> bool:
    if isinstance(totals, range) and abs(totals.step) == 1:
        return low in totals and high in totals
    return high - low < len(totals) and set(totals).issuperset(range(low, high + 1))


def _priced(free_sum: Semantics, price: Any) -> Semantics:
    return Relaxed(LinearCostAutomaton.of_sum(free_sum.machine, price))


class FreeSums:
    """A scope without the result variables whose prices can go onto the arcs; it is true if there are any.

    Its `engine` then allows those results any total. With `must_cover`, only such are taken as have them all.
    """

    def __init__(
        self, engine: GraphEngine, lists: list[list[Any]], entries: list[Any], must_cover: bool
    ) -> None:
        arity = engine.semantics.arity
        self.sums: dict[int, tuple[Semantics, set[int]]] = {}  # by result variable
        prices: dict[int, Any] = {}  # by part
        parts = engine.parts or [(engine, slice(0, arity))]
        for number, (part, span) in enumerate(parts if len(lists) > arity else ()):
            if span.stop == span.start or not may_go_onto_arcs(part.semantics, totals := lists[span.start]):
                continue
            price = 0 if entries[span.start] is None else entries[span.start]
            if is_number(price) and (not must_cover or has_every_total(part, totals, lists[arity:])):
                as_ratio(price, f"the price of variable {span.start}")
                prices[number] = price
                self.sums[span.start] = part.semantics, set(totals)
        self.lists = [domain for variable, domain in enumerate(lists) if variable not in self.sums]
        self.entries = [entry for variable, entry in enumerate(entries) if variable not in self.sums]

        def relaxed() -> Semantics:
            each = [
                _priced(part.semantics, prices[number]) if number in prices else part.semantics
                for number, (part, _) in enumerate(parts)
            ]
            return Conjunction(each) if engine.parts else each[0]

        key = tuple((number, type(price), price) for number, price in prices.items())
        self.engine = engine.derived(key, relaxed) if prices else engine

    def __bool__(self) -> bool:
        return bool(self.sums)

    def restored(self, values: Sequence[Any]) -> tuple[Any, ...] | None:
        """A solution with its totals put back, unless one of those is not in its domain."""
        whole, sequence = list(values), values[self.engine.semantics.arity :]
        for variable, (part, totals) in self.sums.items():
            whole.insert(variable, total := run(part.machine, sequence) or 0)
            if total not in totals:
                return None
        return tuple(whole)
