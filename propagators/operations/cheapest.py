"""The solutions of one constraint by cost: the cheapest, all in order, and the least through each value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Set
from functools import cached_property, lru_cache, partial
from math import inf
from typing import Any, NamedTuple, Protocol

from propagators.automata.semantics import Results, Semantics
from propagators.graphs.shortest_paths import GraphPaths, Option, OutcomeGraph
from propagators.inputs.costs import PenaltyScale, ScaledCosts
from propagators.inputs.domains import Domains, Values
from propagators.inputs.float_costs import FloatCosts
from propagators.kernel.cost_table import CostTable
from propagators.kernel.cost_walk import TablePaths
from propagators.kernel.planning import Purpose
from propagators.kernel.pricing import FloatPricing, Pricing
from propagators.operations.engines import GraphEngine
from propagators.operations.next_best import paths_by_cost
from propagators.operations.rounding import scaled_have_drowned
from propagators.support.budget import Budget
from propagators.support.limits import interruptible


class Costed(NamedTuple):
    """A solution, in scope order, and what it costs."""

    values: tuple[Any, ...]
    cost: Any


class PricedPaths(Protocol):
    """An engine's graph with costs on it."""

    @property
    def origin(self) -> Any: ...

    @property
    def rounds(self) -> bool:
        """Whether costs are added as floats that cannot hold them exactly."""

    def option(self, position: int, place: Any, after: Option | None) -> Option | None:
        """The first in sorted order, or the one `after` another. The last leads to an outcome's number."""

    def cheapest(self) -> tuple[Any, list[Any], int] | None:
        """Return what taking each first option comes to: the cost, the values and the outcome's number."""

    def outcome_costs(self) -> list[int | None]:
        """The second half of `least_costs` alone, which takes far less."""

    def least_costs(self) -> tuple[list[dict[Any, int]], list[int | None]]:
        """The least costs through each value of each position, and of the sequences with each outcome."""


def cost_graph(
    engine: GraphEngine, domains: Domains, purpose: Purpose = Purpose.COSTS
) -> CostTable | OutcomeGraph:
    if domains.has_empty:
        domains = engine.semantics.read([[]] * (engine.semantics.arity + len(domains.lists)))
    if engine.name == "networkx" or domains.has_empty or not domains.lists:
        return OutcomeGraph(engine.semantics.machine, domains, engine.memory_limit)
    table = engine.graph(purpose, domains)
    assert isinstance(table, CostTable)
    return table


def penalty_scale(engine: GraphEngine, graph: CostTable | OutcomeGraph, domains: Domains) -> PenaltyScale:
    return PenaltyScale.of(engine.semantics.machine.penalties, graph.penalties, domains.types)


class Ranking:
    """A ranking has one constraint's solutions with their costs, on either engine."""

    def __init__(
        self,
        engine: GraphEngine,
        graph: CostTable | OutcomeGraph,
        domains: Domains,
        scaled_costs: ScaledCosts | FloatCosts,
        may_round: bool,
        tick: Callable[[], Any] = bool,
    ) -> None:
        """Costs are rounded only if it `may_round`, floats cannot hold them, and the graph is large."""
        self.scaled_costs = scaled_costs
        self.length = len(domains.lists)
        self.memory_limit = engine.memory_limit
        self.results = domains.results
        self.endings = endings_of(
            engine.semantics, graph.outcomes, domains.results, self.scaled_costs, engine.memory_limit
        )
        finals = [options[0][0] if options else None for options in self.endings]
        self.paths: PricedPaths
        if isinstance(graph, OutcomeGraph):
            assert isinstance(scaled_costs, ScaledCosts)
            self.paths = GraphPaths(graph, domains, scaled_costs, finals)
        elif isinstance(scaled_costs, FloatCosts):
            self.paths = TablePaths(
                graph, domains, partial(FloatPricing, costs=scaled_costs, is_soft=False), finals
            )
        else:
            make_pricing = partial(Pricing, scaled_costs=scaled_costs, may_round=may_round, tick=tick)
            self.paths = TablePaths(graph, domains, make_pricing, finals)

    @cached_property
    def cheapest(self) -> Costed | None:
        if self._cheapest_path is None:
            return None
        total, sequence, outcome = self._cheapest_path
        return Costed((*self.endings[outcome][0][3], *sequence), self.scaled_costs.as_given(total))

    def has_drowned(self, ties: Set[int] = frozenset()) -> bool:
        """Tell whether scaled costs were rounded so that a huge one may have hidden small ones."""
        paths, costs = self.paths, self.scaled_costs
        if not paths.rounds or self._cheapest_path is None:
            return False
        assert isinstance(paths, TablePaths) and isinstance(costs, ScaledCosts)
        return scaled_have_drowned(costs, paths.edge_prices, self._cheapest_path[0], paths.margin, ties)

    @cached_property
    def _cheapest_path(self) -> tuple[Any, list[Any], int] | None:
        return self.paths.cheapest()

    def __iter__(self) -> Iterator[Costed]:
        """Yield the solutions, the cheapest first."""
        found = paths_by_cost(self.option, self.paths.origin, self.length + 2, self.memory_limit)
        return (self._costed(path, total) for path, total in found)

    def least_costs(self) -> list[dict[Any, Any]]:
        through, by_outcome = self.paths.least_costs()
        return self._as_given([*self._by_result(by_outcome), *through])

    def least_result_costs(self) -> list[dict[Any, Any]]:
        """Return the least costs of the result variables alone."""
        return self._as_given(self._by_result(self.paths.outcome_costs()))

    def _by_result(self, by_outcome: list[int | None]) -> list[dict[Any, int]]:
        least: list[dict[Any, int]] = [{} for _ in self.results]
        for paid, endings in interruptible(zip(by_outcome, self.endings)):
            if paid is None:
                continue
            for cost, _, _, results in endings:
                for by_result, result in zip(least, results):
                    by_result[result] = min(paid + cost, by_result.get(result, paid + cost))
        return [
            {given: by_result[given] for given in values.values() if given in by_result}
            for values, by_result in zip(self.results, least)
        ]

    def _as_given(self, least: list[dict[Any, int]]) -> list[dict[Any, Any]]:
        as_given = lru_cache(1 << 16)(self.scaled_costs.as_given)
        return [
            {value: as_given(cost) for value, cost in by_value.items()} for by_value in interruptible(least)
        ]

    def option(self, position: int, place: Any, after: Option | None) -> Option | None:
        """An option at one step. There is a step for each position, for the outcome and for the results."""
        if position <= self.length:
            return self.paths.option(position, place, after)
        order = 0 if after is None else after[1] + 1
        return self.endings[place][order] if order < len(self.endings[place]) else None

    def _costed(self, path: list[Option], total: int) -> Costed:
        return Costed((*path[-1][3], *[step[3] for step in path[:-2]]), self.scaled_costs.as_given(total))


def endings_of(
    semantics: Semantics,
    outcomes: list[Any],
    domains: list[Values],
    scaled_costs: ScaledCosts | FloatCosts,
    limit: int,
) -> list[list[Option]]:
    """Return, for each outcome, the results that go with it, as options in sorted order."""
    costs: list[dict[Any, Any]] = [
        dict(zip(values.values(), scaled_costs.of(variable))) for variable, values in enumerate(domains)
    ]
    domains = [
        {value: given for value, given in values.items() if by_result[given] not in (None, inf)}
        for values, by_result in zip(domains, costs)
    ]
    budget, endings = Budget(limit), list[list[Option]]()
    budget.check(300 * semantics.most_matches(domains), "the combinations of results")

    def cost(results: Results) -> int:
        return sum(by_result[result] for by_result, result in zip(costs, results))

    for outcome in outcomes:
        matches = sorted(semantics.given_matches(outcome, domains), key=cost)
        budget.take(300 * len(matches), "the combinations of results", 1 + len(matches))
        endings.append([(cost(results), order, None, results) for order, results in enumerate(matches)])
    return endings
