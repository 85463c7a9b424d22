"""The solutions of one constraint by chance: each is as likely as exp(-cost / temperature)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import exp
from random import Random
from typing import Any, Protocol

from propagators.graphs.chances import GraphChances, draw_by_cost
from propagators.graphs.shortest_paths import OutcomeGraph
from propagators.inputs.domains import Domains
from propagators.inputs.float_costs import FloatCosts, soft_minimum
from propagators.kernel.cost_walk import TablePaths
from propagators.kernel.pricing import FloatPricing
from propagators.operations.cheapest import cost_graph, endings_of
from propagators.operations.engines import GraphEngine
from propagators.support.budget import Budget
from propagators.support.limits import interruptible


class WeightedPaths(Protocol):
    """An engine's graph with chances on it. Both methods give `None` if there is no solution."""

    @property
    def drawn_cost(self) -> float:
        """About what all paths cost together, once some have been drawn."""

    def chances(self) -> tuple[list[dict[Any, float]], list[Any]] | None:
        """Return each value's chance at each position, and the joint cost of each outcome's sequences."""

    def draw(self, count: int, random: Callable[[], float]) -> list[tuple[list[Any], int]] | None:
        """Draw sequences, each with its outcome's number."""


class DrownedError(ArithmeticError):
    """The costs of the likely solutions are so large that floats lose the differences between them."""


class Chances:
    """This class works out chances in floats, or raises `DrownedError`."""

    def __init__(self, engine: GraphEngine, domains: Domains, costs: FloatCosts) -> None:
        graph = cost_graph(engine, domains)
        self.domains = domains
        self.memory_limit = engine.memory_limit
        self.greatest_gain = max(0, -costs.whole(min(graph.penalties, default=0)))  # on one step
        self.endings = endings_of(
            engine.semantics, graph.outcomes, domains.results, costs, engine.memory_limit
        )
        finals = [
            soft_minimum(option[0] for option in options) if options else None for options in self.endings
        ]
        self.paths: WeightedPaths
        if isinstance(graph, OutcomeGraph):
            self.paths = GraphChances(graph, domains, costs, finals)
        else:
            self.paths = TablePaths(graph, domains, partial(FloatPricing, costs=costs, is_soft=True), finals)

    def marginals(self) -> list[dict[Any, float]]:
        if self.domains.has_empty or (found := self.paths.chances()) is None:
            raise ValueError("there is no solution, so no value has a chance")
        through, by_outcome = found
        wholes = [
            (paid + cost, results)
            for paid, options in interruptible(zip(by_outcome, self.endings))
            if paid is not None
            for cost, _, _, results in options
        ]
        total = soft_minimum(cost for cost, _ in wholes)
        self._check_size(total)
        chances = [dict.fromkeys(values.values(), 0.0) for values in self.domains.results]
        for cost, results in wholes:
            for by_result, result in zip(chances, results):
                by_result[result] += exp(total - cost)
        return chances + through

    def sample(self, k: int, random: Random) -> list[tuple[Any, ...]]:
        size = 200 + 24 * len(self.domains.lists)
        Budget(self.memory_limit, advice="fewer at once").take(k * size, f"{k} samples")
        if self.domains.has_empty or (drawn := self.paths.draw(k, random.random)) is None:
            raise ValueError("there is no solution to sample")
        self._check_size(self.paths.drawn_cost)
        samples = []
        for sequence, outcome in interruptible(drawn):
            options = self.endings[outcome]
            chosen = draw_by_cost([option[0] for option in options], random.random) if len(options) > 1 else 0
            samples.append((*options[chosen][3], *sequence))
        return samples

    def _check_size(self, total: float) -> None:
        """A long sequence has a large total anyway, and may lose some more digits."""
        steps = len(self.domains.lists) + 1
        if abs(total) + 2 * steps * self.greatest_gain > min(1e6 + 1e5 * steps, 1e10 + 1e3 * steps):
            raise DrownedError
