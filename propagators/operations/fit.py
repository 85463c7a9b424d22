"""One fit, as a cheapest path over whichever values are allowed at each position."""

from __future__ import annotations

from collections.abc import Callable, Set
from fractions import Fraction
from typing import Any, NamedTuple

from propagators.graphs.shortest_paths import OutcomeGraph
from propagators.inputs.costs import Cost, Numbers, PenaltyScale, ScaledCosts, listed
from propagators.inputs.domains import RepeatedDomains, read_results
from propagators.inputs.losses import Aim, Losses
from propagators.kernel.cost_table import CostTable
from propagators.kernel.planning import Purpose
from propagators.operations.cheapest import Ranking, cost_graph, penalty_scale
from propagators.operations.engines import GraphEngine
from propagators.support.limits import batch_interruptible

COMFORTABLE_BYTES = 48 << 20  # of a graph that takes about a second to build
_COMFORTABLE_STEPS = 700_000_000  # of a sweep that takes about as long

Allowed = list[list[Any]]
"""The values of each position."""


class NoSolutionError(ValueError):
    pass


class Effort(NamedTuple):
    """An effort is what a graph takes, in multiples of what is comfortable."""

    memory: float
    time: float

    @classmethod
    def of(cls, graph: CostTable | OutcomeGraph) -> Effort:
        if isinstance(graph, OutcomeGraph):
            return cls(*[2000 * (1 + len(graph.graph.edges)) / COMFORTABLE_BYTES] * 2)
        return cls(graph.size / COMFORTABLE_BYTES, (1 + graph.steps) / _COMFORTABLE_STEPS)


class Fit:
    """A fit says what each position aims at, or the value that it must keep.

    The aims at `ties` only break ties.
    """

    def __init__(self, aims: list[Aim | None], kept: list[Any], ties: Set[int], penalties: list[Any]) -> None:
        """`kept` has `None` where a value is to be chosen, and `penalties` the price of each free result."""
        self.aims = aims
        self.kept = kept
        self.ties = ties
        self.penalties = penalties

    def graph(
        self, engine: GraphEngine, allowed: Allowed, purpose: Purpose = Purpose.PENALTIES
    ) -> CostTable | OutcomeGraph:
        """Return the graph on which it would be solved. The kernel keeps that for `solve`."""
        return cost_graph(engine, _domains(engine, allowed, self.kept), purpose)

    def solve(
        self,
        engine: GraphEngine,
        allowed: Allowed,
        tick: Callable[[], Any] = bool,
        purpose: Purpose = Purpose.PENALTIES,
    ) -> list[Any]:
        """Return the best sequence, or raise `NoSolutionError`."""
        found, is_rounded = self._cheapest(engine, allowed, tick, purpose)
        if not (self.ties and is_rounded and self._has_losses):
            return found
        # Beside the whole loss, the ties may have been lost.
        aims = [aim if position in self.ties else None for position, aim in enumerate(self.aims)]
        kept = [None if position in self.ties else value for position, value in enumerate(found)]
        return Fit(aims, kept, self.ties, self.penalties).solve(engine, allowed, tick, purpose)

    def _cheapest(
        self, engine: GraphEngine, allowed: Allowed, tick: Callable[[], Any], purpose: Purpose
    ) -> tuple[list[Any], bool]:
        """Return the best sequence, and whether costs were rounded."""
        semantics, domains = engine.semantics, _domains(engine, allowed, self.kept)
        costs = Losses(engine.memory_limit).costs(self.aims, domains.items)
        graph = cost_graph(engine, domains, purpose)
        results = [
            determined
            for determined in map(semantics.results, batch_interruptible(graph.outcomes))
            if determined is not None
        ]
        domains.results = [
            read_results([determined[index] for determined in results], index)
            for index in range(semantics.arity)
        ]
        penalties = [
            listed(Numbers(list(values), lambda index: "a result with a penalty"), penalty)
            for values, penalty in zip(domains.results, self.penalties)
        ]
        scale = penalty_scale(engine, graph, domains)
        ties = {semantics.arity + position for position in self.ties}
        scaled_costs = ScaledCosts(_breaking_ties([*penalties, *costs], ties, scale), scale)
        ranking = Ranking(engine, graph, domains, scaled_costs, True, tick)
        if ranking.has_drowned(ties if self._has_losses else frozenset()):
            ranking = Ranking(engine, graph, domains, scaled_costs, False)
        if ranking.cheapest is None:
            raise NoSolutionError("the constraint has no solution within these values; try wider `values`")
        return list(ranking.cheapest.values[semantics.arity :]), ranking.paths.rounds

    @property
    def _has_losses(self) -> bool:
        """Whether any aim does more than break ties."""
        return len(self.ties) < len(self.aims) - self.aims.count(None)


def _domains(engine: GraphEngine, allowed: Allowed, kept: list[Any]) -> RepeatedDomains:
    alone: dict[tuple[type, Any], list[Any]] = {}
    lists = [
        values if value is None else alone.setdefault((type(value), value), [value])
        for value, values in batch_interruptible(zip(kept, allowed))
    ]
    return RepeatedDomains(lists, 0, engine.semantics.machine.kind)


def _breaking_ties(costs: list[Cost], ties: Set[int], scale: PenaltyScale) -> list[Cost]:
    """The costs at some positions made so small that together they weigh less than any other difference."""
    if not ties:
        return costs
    others = ScaledCosts([cost for position, cost in enumerate(costs) if position not in ties], scale)
    gap_costs = ScaledCosts([costs[position] for position in ties])
    shrink = Fraction(gap_costs.unit, others.unit * (gap_costs.bound + 1))
    return [
        cost._replace(rate=cost.rate * shrink) if position in ties else cost
        for position, cost in enumerate(costs)
    ]
