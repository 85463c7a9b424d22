"""A scope with its costs as the user gave them, and the way to each answer that suits their form."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from random import Random
from typing import Any, TypeVar

from propagators.inputs.costs import Cost, Exact, ScaledCosts, cost_entries, read_costs
from propagators.inputs.domains import RepeatedDomains
from propagators.inputs.float_costs import MOST_EXACT_ENTRIES, FloatCosts, float_table
from propagators.inputs.values import exact_sum
from propagators.kernel.cost_table import CostTable
from propagators.kernel.cost_walk import TablePaths
from propagators.operations.chances import Chances, DrownedError
from propagators.operations.cheapest import Costed, Ranking, cost_graph, penalty_scale
from propagators.operations.engines import GraphEngine
from propagators.operations.free_sums import FreeSums
from propagators.operations.rounding import table_has_drowned, table_is_certain
from propagators.operations.solutions import counted_solutions, has_many_totals
from propagators.operations.steep_chances import SteepChances
from propagators.support.limits import TooLargeError

_T = TypeVar("_T")

_STEEPEST_ROW = 1e7  # in temperatures. A float of that size is within a billionth of its decimal


class Costing:
    """A costing answers the questions on costs, with an `engine` that has the penalties.

    Floats are tried first where they are quicker, and then judged.
    """

    def __init__(self, engine: GraphEngine, lists: list[list[Any]], costs: Any) -> None:
        self.engine = engine
        self.lists = lists
        self.domains = RepeatedDomains(lists, engine.semantics.arity, engine.semantics.machine.kind)
        self.variables = [*self.domains.results, *self.domains.items]
        self.table = float_table(costs)
        self.is_large = self.table is not None and self.table.size > MOST_EXACT_ENTRIES
        self.costs = costs if self.is_large else cost_entries(costs, len(lists))

    def cheapest(self, may_round: bool = True) -> Costed | None:
        """Return the cheapest solution.

        If the best with any totals has totals that are allowed, it is the best.
        """
        if free := self._free_sums(must_cover=False):
            if (best := _without(free).cheapest(may_round)) is None:
                return None
            if (values := free.restored(best.values)) is not None:
                return Costed(values, best.cost)
        if self.table is not None and not self.is_large and (best := self._certain_in_floats()):
            return best
        return (self.judged_ranking() if may_round else self.ranking(may_round=False)).cheapest

    def ranked(self) -> Iterator[Costed]:
        if not (free := self._free_sums(must_cover=True)):
            return iter(self.ranking(may_round=False))
        ranking = _without(free).ranking(may_round=False)
        return (Costed(free.restored(values) or (), cost) for values, cost in ranking)

    def least_costs(self) -> list[dict[Any, Any]]:
        """A free sum's own totals still need a cell each, but in one sweep that keeps no layers."""
        ranking = self.judged_ranking()
        if not (free := self._free_sums(must_cover=True)):
            return ranking.least_costs()
        through = _without(free).judged_ranking().least_costs()
        return [*ranking.least_result_costs(), *through[free.engine.semantics.arity :]]

    def marginals(self, temperature: Exact) -> list[dict[Any, float]]:
        return self._by_chance(lambda chances: chances.marginals(), temperature)

    def sample(self, k: int, random: Random, temperature: Exact) -> list[tuple[Any, ...]]:
        if not (free := self._free_sums(must_cover=True)):
            return self._by_chance(lambda chances: chances.sample(k, random), temperature)
        return [free.restored(values) or () for values in _without(free).sample(k, random, temperature)]

    def sample_uniformly(self, k: int, random: Random) -> list[tuple[Any, ...]]:
        """Draw by exact counts, where there are no costs. If those are too long to fit, floats must do."""
        if free := self._free_sums(must_cover=True):
            return [free.restored(values) or () for values in _without(free).sample_uniformly(k, random)]
        try:
            counted = counted_solutions(self.engine, self.domains)
        except TooLargeError:
            if self.engine.name == "networkx" or has_many_totals(self.engine.semantics, self.domains):
                raise  # chances would need the very same graph
            return self.sample(k, random, 1)
        with suppress(TooLargeError):
            return counted.sample(k, random)
        return self.sample(k, random, 1)

    def _by_chance(self, ask: Callable[[Chances | SteepChances], _T], temperature: Exact) -> _T:
        table = self.table
        if self.is_large or (
            table is not None and abs(table.min(axis=1)).max() < _STEEPEST_ROW * min(temperature, 1)
        ):
            costs = FloatCosts.of_table(table, self.variables, temperature)
        else:
            costs = FloatCosts.of_scaled(ScaledCosts(self._exact_costs), temperature)
        try:
            return ask(Chances(self.engine, self.domains, costs))
        except DrownedError:
            return ask(SteepChances(self.ranking(may_round=False), self.variables, temperature))

    def _certain_in_floats(self) -> Costed | None:
        """Return the cheapest by a small table, with its exact total, if it wins by more than rounding."""
        if self.engine.semantics.arity or (ranking := self._float_ranking()) is None:
            return None
        best, paths = ranking.cheapest, ranking.paths
        assert isinstance(paths, TablePaths)
        if best is None or not table_is_certain(self.table, paths.edge_prices, best.cost, paths.margin):
            return None
        chosen = self.table[range(len(best.values)), list(map(int, best.values))].tolist()
        return Costed(best.values, float(exact_sum(chosen) + paths.penalty_paid))

    def judged_ranking(self) -> Ranking:
        """Return the quickest ranking in which no huge cost drowns small ones."""
        if self.is_large and (ranking := self._float_ranking()) is not None:
            paths = ranking.paths
            assert isinstance(paths, TablePaths)
            total = None if ranking.cheapest is None else ranking.cheapest.cost
            has_drowned = table_has_drowned(self.table, paths.edge_prices, total, paths.margin)
        else:
            has_drowned = (ranking := self.ranking(may_round=True)).has_drowned()
        return self.ranking(may_round=False) if has_drowned else ranking

    def _float_ranking(self) -> Ranking | None:
        if self.engine.name != "kernel" or self.domains.has_empty:
            return None
        costs = FloatCosts.of_table(self.table, self.variables)
        graph = cost_graph(self.engine, self.domains)
        return (
            Ranking(self.engine, graph, self.domains, costs, True) if isinstance(graph, CostTable) else None
        )

    def ranking(self, may_round: bool) -> Ranking:
        engine, domains, by_variable = self.engine, self.domains, self._exact_costs
        graph = cost_graph(engine, domains)
        scaled_costs = ScaledCosts(by_variable, penalty_scale(engine, graph, domains))
        return Ranking(engine, graph, domains, scaled_costs, may_round and float in scaled_costs.types)

    @cached_property
    def _exact_costs(self) -> list[Cost]:
        return read_costs(self.costs, self.variables, self.engine.memory_limit)

    def _free_sums(self, must_cover: bool) -> FreeSums | None:
        if self.is_large or not self.engine.semantics.arity or self.domains.has_empty:
            return None
        return FreeSums(self.engine, self.lists, self.costs, must_cover)


def _without(free: FreeSums) -> Costing:
    """The scope without the results whose prices have gone onto the arcs."""
    return Costing(free.engine, free.lists, free.entries)
