"""The solutions of one constraint by cost: the cheapest, all in order, and the least through each value."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple, Protocol

from propagators.automata.semantics import Model, Results
from propagators.graphs.shortest_paths import GraphPaths, OutcomeGraph
from propagators.inputs.costs import Tariff
from propagators.inputs.domains import Domains, Values
from propagators.kernel.cost_table import CostTable
from propagators.kernel.cost_walk import TablePaths
from propagators.kernel.planning import Purpose
from propagators.operations.engines import Engine
from propagators.support.budget import Budget
from propagators.support.limits import breathe, breathing, briskly

Option = tuple[int, int, Any, Any]
"""A way on from a place: (the least that is then left to pay, order among equals, next place, value)."""


class Costed(NamedTuple):
    """A solution, in scope order, and what it costs."""

    values: tuple[Any, ...]
    cost: Any


class Paths(Protocol):
    """An engine's graph with costs on it."""

    @property
    def origin(self) -> Any: ...

    @property
    def rounds(self) -> bool:
        """Whether costs are added as floats that cannot hold them exactly."""

    def option(self, position: int, place: Any, after: Option | None) -> Option | None:
        """The first in sorted order, or the one `after` another. The last leads to an outcome's number."""

    def least_costs(self) -> tuple[list[dict[Any, int]], list[int | None]]:
        """Of the solutions through each value of each position, and of the sequences with each outcome."""


def cost_graph(
    engine: Engine, domains: Domains, purpose: Purpose = Purpose.COSTS
) -> CostTable | OutcomeGraph:
    if domains.has_empty:
        domains = engine.model.read([[]] * (engine.model.arity + len(domains.lists)))
    if engine.name == "networkx" or domains.has_empty or not domains.lists:
        return OutcomeGraph(engine.model.machine, domains, engine.memory_limit)
    table: CostTable = engine.graph(purpose, domains)
    return table


class Ranking:
    def __init__(
        self,
        engine: Engine,
        graph: CostTable | OutcomeGraph,
        domains: Domains,
        tariff: Tariff,
        may_round: bool,
        tick: Callable[[], Any] = bool,
    ) -> None:
        """Costs are rounded only if it `may_round`, floats cannot hold them, and the graph is large."""
        self.tariff, self.length, self.memory_limit = tariff, len(domains.lists), engine.memory_limit
        self.results = domains.results
        self.endings = _endings(
            engine.model, graph.outcomes, domains.results, self.tariff, engine.memory_limit
        )
        finals = [own[0][0] if own else None for own in self.endings]
        self.paths: Paths
        if isinstance(graph, OutcomeGraph):
            self.paths = GraphPaths(graph, domains, self.tariff, finals)
        else:
            self.paths = TablePaths(graph, domains, self.tariff, finals, may_round, tick)

    def cheapest(self) -> Costed | None:
        first = self._option(0, self.paths.origin, None)
        return None if first is None else self._costed(self._completed([first], self._option), first[0])

    def __iter__(self) -> Iterator[Costed]:
        """Each solution but the first leaves an earlier one at some step, by the next option there."""
        option, budget = lru_cache(1 << 16)(self._option), Budget(self.memory_limit, advice="fewer solutions")
        first, order = option(0, self.paths.origin, None), count()
        waiting: list[tuple[int, int, list[Option], int, Option]] = []
        if first is not None:
            waiting.append((first[0], next(order), [], 0, first))
        for found in count(1):
            if not waiting:
                return
            total, _, earlier, start, step = heappop(waiting)
            path = self._completed([*earlier[:start], step], option)
            yield self._costed(path, total)
            for position in range(start, len(path)):
                place = path[position - 1][2] if position else self.paths.origin
                if other := option(position, place, path[position]):
                    heappush(
                        waiting, (total + other[0] - path[position][0], next(order), path, position, other)
                    )
            budget.check(
                400 * len(waiting) + 40 * len(path) * min(found, len(waiting)), "the solutions next in rank"
            )
            breathe()

    def least_costs(self) -> list[dict[Any, Any]]:
        through, by_outcome = self.paths.least_costs()
        least: list[dict[Any, int]] = [{} for _ in self.results]
        for paid, endings in breathing(zip(by_outcome, self.endings)):
            if paid is None:
                continue
            for cost, _, _, results in endings:
                for own, result in zip(least, results):
                    own[result] = min(paid + cost, own.get(result, paid + cost))
        least = [
            {given: own[given] for given in values.values() if given in own}
            for values, own in zip(self.results, least)
        ]
        as_given = lru_cache(1 << 16)(self.tariff.as_given)
        return [
            {value: as_given(cost) for value, cost in own.items()} for own in breathing([*least, *through])
        ]

    def _option(self, position: int, place: Any, after: Option | None) -> Option | None:
        """There is a step for each position, one to the outcome, and one to the results."""
        if position <= self.length:
            return self.paths.option(position, place, after)
        order = 0 if after is None else after[1] + 1
        return self.endings[place][order] if order < len(self.endings[place]) else None

    def _completed(self, path: list[Option], option: Callable[..., Any]) -> list[Option]:
        for position in briskly(range(len(path), self.length + 2)):
            path.append(option(position, path[-1][2], None))
        return path

    def _costed(self, path: list[Option], total: int) -> Costed:
        return Costed((*path[-1][3], *[step[3] for step in path[:-2]]), self.tariff.as_given(total))


def _endings(
    model: Model, outcomes: list[Any], domains: list[Values], tariff: Tariff, limit: int
) -> list[list[Option]]:
    """For each outcome, the results that go with it, as options in sorted order."""
    costs = [dict(zip(values.values(), tariff.of(variable))) for variable, values in enumerate(domains)]
    budget, endings = Budget(limit), list[list[Option]]()
    budget.check(300 * model.most_matches(domains), "the combinations of results")

    def cost(results: Results) -> int:
        return sum(own[result] for own, result in zip(costs, results))

    for outcome in outcomes:
        matches = sorted(model.given_matches(outcome, domains), key=cost)
        budget.take(300 * len(matches), "the combinations of results", 1 + len(matches))
        endings.append([(cost(results), order, None, results) for order, results in enumerate(matches)])
    return endings
