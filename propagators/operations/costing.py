"""A scope with its costs as the user gave them, and the way to each answer that suits their form."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random
from typing import Any

from propagators.inputs.costs import Exact, ScaledCosts, cost_entries, read_costs
from propagators.inputs.domains import RepeatedDomains
from propagators.inputs.float_costs import FloatCosts, is_large_array
from propagators.kernel.cost_table import CostTable
from propagators.operations.chances import Chances
from propagators.operations.cheapest import Costed, Ranking, cost_graph, penalty_scale
from propagators.operations.engines import GraphEngine
from propagators.operations.free_sums import FreeSums


class Costing:
    """`engine` has the penalties."""

    def __init__(self, engine: GraphEngine, lists: list[list[Any]], costs: Any) -> None:
        self.engine = engine
        self.lists = lists
        self.domains = RepeatedDomains(lists, engine.semantics.arity, engine.semantics.machine.kind)
        self.variables = [*self.domains.results, *self.domains.items]
        self.is_array = is_large_array(costs)
        self.costs = costs if self.is_array else cost_entries(costs, len(lists))

    def cheapest(self, may_round: bool = True) -> Costed | None:
        """If the best with any totals has totals that are allowed, it is the best."""
        if free := self._free_sums(must_cover=False):
            if (best := _without(free).ranking(may_round).cheapest()) is None:
                return None
            if (values := free.restored(best.values)) is not None:
                return Costed(values, best.cost)
        return self.ranking(may_round).cheapest()

    def ranked(self) -> Iterator[Costed]:
        if not (free := self._free_sums(must_cover=True)):
            return iter(self.ranking(may_round=False))
        ranking = _without(free).ranking(may_round=False)
        return (Costed(free.restored(values) or (), cost) for values, cost in ranking)

    def least_costs(self) -> list[dict[Any, Any]]:
        """A free sum's own totals still need a cell each, but in one sweep that keeps no layers."""
        ranking = self.ranking(may_round=True)
        if not (free := self._free_sums(must_cover=True)):
            return ranking.least_costs()
        through = _without(free).ranking(may_round=True).least_costs()
        return [*ranking.least_result_costs(), *through[free.engine.semantics.arity :]]

    def sample(self, k: int, random: Random, temperature: Exact) -> list[tuple[Any, ...]]:
        if not (free := self._free_sums(must_cover=True)):
            return self.chances(temperature).sample(k, random)
        drawn = _without(free).chances(temperature).sample(k, random)
        return [free.restored(values) or () for values in drawn]

    def chances(self, temperature: Exact) -> Chances:
        if self.is_array:
            costs = FloatCosts.of_array(self.costs, self.variables, temperature)
        else:
            scaled = ScaledCosts(read_costs(self.costs, self.variables, self.engine.memory_limit))
            costs = FloatCosts.of_scaled(scaled, temperature)
        return Chances(self.engine, self.domains, costs)

    def ranking(self, may_round: bool) -> Ranking:
        engine, domains = self.engine, self.domains
        if self.is_array and may_round and engine.name == "kernel" and not domains.has_empty:
            costs = FloatCosts.of_array(self.costs, self.variables)
            if isinstance(table := cost_graph(engine, domains), CostTable):
                return Ranking(engine, table, domains, costs, True)
        by_variable = read_costs(self.costs, self.variables, engine.memory_limit)
        graph = cost_graph(engine, domains)
        scaled_costs = ScaledCosts(by_variable, penalty_scale(engine, graph, domains))
        return Ranking(engine, graph, domains, scaled_costs, may_round and float in scaled_costs.types)

    def _free_sums(self, must_cover: bool) -> FreeSums | None:
        if self.is_array or not self.engine.semantics.arity or self.domains.has_empty:
            return None
        return FreeSums(self.engine, self.lists, self.costs, must_cover)


def _without(free: FreeSums) -> Costing:
    """The scope without the results whose prices have gone onto the arcs."""
    return Costing(free.engine, free.lists, free.entries)
