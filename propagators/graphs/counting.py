"""Counting on the networkx graph: by outcome, through each value, and solutions by number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any

from propagators.automata.outcomes import Aggregate
from propagators.graphs.layered_graph import LayeredGraph
from propagators.graphs.layers import SOURCE, Node
from propagators.graphs.sweeps import Counts, prefixes, suffixes
from propagators.inputs.domains import Domains
from propagators.support.limits import interruptible


class GraphCounts:
    def __init__(self, graph: LayeredGraph, domains: Domains) -> None:
        self.graph = graph
        self.items = domains.items
        self.combine = graph.semantics.machine.combine
        self.semiring = Counts(graph.semantics.machine)
        self.budget = graph.budget()
        self.suffixes = suffixes(graph.forward, graph.endings, self.items, self.semiring, self.budget)
        self.matches = cache(lambda outcome: graph.semantics.given_matches(outcome, domains.results))
        self.completions = cache(self._completions)
        self.by_outcome = self.suffixes.get(SOURCE, Counter())

    def through_values(self) -> list[dict[Any, int]]:
        counts = [dict.fromkeys(values.values(), 0) for values in self.items]
        summaries = prefixes(self.graph.forward, self.items, self.semiring, self.budget)
        del summaries[SOURCE]
        for node, aggregates in interruptible(summaries.items()):
            through = sum(count * self._completions(node, so_far) for so_far, count in aggregates.items())
            counts[node.layer][self.items[node.layer][node.value]] += through
        return counts

    def unrank(self, numbers: Sequence[int]) -> list[tuple[Any, ...]]:
        return list(map(self._solution, interruptible(numbers)))

    def _solution(self, number: int) -> tuple[Any, ...]:
        aggregate: Aggregate = None
        node, sequence = SOURCE, []
        for values in self.items:
            before: Aggregate = aggregate
            for node, edge in self.graph.forward.graph.succ[node].items():  # noqa: B020 (ascending values)
                aggregate = self.combine(before, edge["weight"])
                if number < self.completions(node, aggregate):
                    break
                number -= self.completions(node, aggregate)
            sequence.append(values[node.value])
        (final,) = self.suffixes[node]
        return (*self.matches(self.combine(aggregate, final))[number], *sequence)

    def _completions(self, node: Node, aggregate: Aggregate) -> int:
        """The solutions that go on from a prefix."""
        rests = self.suffixes.get(node, Counter()).items()
        return sum(count * len(self.matches(self.combine(aggregate, rest))) for rest, count in rests)
