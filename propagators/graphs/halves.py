"""Filtering on the explicit graph, written to be read as the specification of the kernel.

A value stays if some prefix and some suffix that meet at it glue to an allowed result.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, Generic, Protocol, TypeVar

from glue import REJECTED, Aggregator, Interval
from propagators.automata.machine import Machine
from propagators.automata.models import Model, Single
from propagators.domains import Domain, Domains
from propagators.graphs.layers import SOURCE, Node, unroll
from propagators.limits import Budget, breathe, breathing

Summary = TypeVar("Summary")


class Algebra(Protocol[Summary]):
    """How the aggregates of many paths are summarised at a node."""

    def one(self, weight: Any) -> Summary: ...
    def then(self, left: Summary, right: Summary) -> Summary: ...
    def either(self, left: Summary, right: Summary) -> Summary: ...
    def size(self, summary: Summary) -> int: ...


class Sets:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine

    def one(self, weight: Any) -> set[Any]:
        return {weight}

    def then(self, left: set[Any], right: set[Any]) -> set[Any]:
        breathe()
        if self.machine.aggregator is not None:
            return self.machine.aggregator.combine_sets(left, right)
        return {self.machine.combine(one, other) for one in left for other in right}

    def either(self, left: set[Any], right: set[Any]) -> set[Any]:
        return left | right

    def size(self, summary: set[Any]) -> int:
        return len(summary)


class Intervals:
    def __init__(self, aggregator: Aggregator) -> None:
        self.aggregator = aggregator

    def one(self, weight: Any) -> Interval:
        return Interval(weight, weight)

    def then(self, left: Interval, right: Interval) -> Interval:
        return self.aggregator.combine_intervals(left, right)

    def either(self, left: Interval, right: Interval) -> Interval:
        return self.aggregator.hull(left, right)

    def size(self, summary: Interval) -> int:
        return 2


class Halves(Generic[Summary]):
    """The prefixes and the suffixes of all sequences within some domains."""

    def __init__(
        self, machine: Machine, domains: Domains, algebra: Algebra[Summary], memory_limit: int
    ) -> None:
        self.machine, self.algebra, self.budget = machine, algebra, Budget(memory_limit)
        items = domains.items
        # Of equal values, the reverse may keep another one, which matters if their types do.
        self.reverse = machine.reverse if domains.share_ranks(machine) else None
        self.graph, self.layers, self.prefixes = self._read(machine, items)
        # By position and value: each suffix's configuration, with a summary of its aggregates.
        self.suffixes: list[dict[Any, list[tuple[Any, Summary]]]] = [{} for _ in items]
        summaries = (
            self._sweep_backward() if self.reverse is None else self._read(self.reverse, items[::-1])[2]
        )
        for node, summary in breathing(summaries.items()):
            if node is not SOURCE:
                position = node.layer if self.reverse is None else len(items) - 1 - node.layer
                self.suffixes[position].setdefault(node.value, []).append((node.configuration, summary))

    def wholes(self, position: int) -> Iterator[tuple[Any, Summary]]:
        """For each node at a position that some suffix fits: its value, and the outcomes through it."""
        algebra = self.algebra
        for node in breathing(self.layers[position]):
            endings = [
                algebra.then(algebra.one(seam), summary)
                for suffix, summary in self.suffixes[position].get(node.value, ())
                if (seam := self._seam(node, suffix)) is not REJECTED
            ]
            if endings:
                yield node.value, algebra.then(self.prefixes[node], reduce(algebra.either, endings))

    def _seam(self, node: Node, suffix: Any) -> Any:
        if self.reverse is None:  # the backward sweep's suffixes go on from the same configuration
            return None if suffix == node.configuration else REJECTED
        return self.machine.seam(node.configuration, node.value, suffix)

    def _read(
        self, machine: Machine, domains: Sequence[Domain]
    ) -> tuple[Any, list[list[Node]], dict[Node, Summary]]:
        graph, layers = unroll(machine, domains, self.budget)
        summaries = {SOURCE: self.algebra.one(None)}
        for layer in self.budget.layers(list(map(len, layers))):
            for node in layers[layer]:
                summaries[node] = self._gather(graph.pred[node], summaries)
        return graph, layers, summaries

    def _sweep_backward(self) -> dict[Node, Summary]:
        summaries = {}
        for node in self.layers[-1]:
            if (weight := self.machine.last(node.configuration, node.value)) is not REJECTED:
                summaries[node] = self.algebra.one(weight)
        for layer in reversed(self.layers[:-1]):
            for node in layer:
                if edges := {
                    after: edge for after, edge in self.graph.succ[node].items() if after in summaries
                }:
                    summaries[node] = self._gather(edges, summaries)
        return summaries

    def _gather(self, edges: Any, summaries: dict[Node, Summary]) -> Summary:
        algebra = self.algebra
        paths = (algebra.then(summaries[other], algebra.one(edge["weight"])) for other, edge in edges.items())
        summary = reduce(algebra.either, paths)
        self.budget.take(200 + 100 * algebra.size(summary), items=algebra.size(summary))
        return summary


def supported_values(model: Model, domains: Domains, memory_limit: int) -> list[set[Any]]:
    """For each variable, the values in some solution."""
    halves = Halves(model.machine, domains, Sets(model.machine), memory_limit)
    kept: list[set[Any]] = [set() for _ in (*domains.results, *domains.items)]
    for position in range(len(domains.items)):
        for value, outcomes in halves.wholes(position):
            for outcome in outcomes:
                for head in model.matches(outcome, domains.results):
                    kept[model.arity + position].add(value)
                    for results, result in zip(kept, head):
                        results.add(result)
    return kept


def bounded_values(
    model: Single, aggregator: Aggregator, domains: Domains, memory_limit: int
) -> list[set[Any]]:
    """For each variable, the values that an interval of aggregates at each node cannot rule out."""
    halves = Halves(model.machine, domains, Intervals(aggregator), memory_limit)
    wanted = model.wanted(domains.results)
    wholes = [list(halves.wholes(position)) for position in range(len(domains.items))]
    kept = [
        {value for value, interval in layer if wanted.meets(interval, aggregator, model.default)}
        for layer in wholes
    ]
    return [*model.results_within({interval for _, interval in wholes[-1]}, domains.results), *kept]
