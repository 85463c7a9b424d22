"""Sweeps along the networkx graph, which leave at each node a summary of the paths to it or from it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, Protocol, TypeVar

from glue import Aggregator, Interval
from propagators.automata.machine import Machine
from propagators.automata.outcomes import Aggregate
from propagators.graphs.layers import SOURCE, Node, Unrolled
from propagators.inputs.domains import Values
from propagators.support.budget import Budget
from propagators.support.limits import check_deadline

Summary = TypeVar("Summary", bound="set[Aggregate] | Interval | Counter[Aggregate]")


class GraphSemiring(Protocol[Summary]):
    """The summary of `one` edge, of some paths and `then` others, and of `either` of two lots of paths."""

    def one(self, weight: Aggregate) -> Summary: ...
    def then(self, left: Summary, right: Summary) -> Summary: ...
    def either(self, left: Summary, right: Summary) -> Summary: ...


class Sets:
    """This semiring finds which aggregates the paths have."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine

    def one(self, weight: Aggregate) -> set[Aggregate]:
        return {weight}

    def then(self, left: set[Aggregate], right: set[Aggregate]) -> set[Aggregate]:
        check_deadline()
        if self.machine.aggregator is not None:
            return self.machine.aggregator.combine_sets(left, right)
        return {self.machine.combine(first, other) for first in left for other in right}

    def either(self, left: set[Aggregate], right: set[Aggregate]) -> set[Aggregate]:
        return left | right


class Intervals:
    """The least and the greatest of those."""

    def __init__(self, aggregator: Aggregator) -> None:
        self.aggregator = aggregator

    def one(self, weight: Aggregate) -> Interval:
        return Interval(weight, weight)

    def then(self, left: Interval, right: Interval) -> Interval:
        return self.aggregator.combine_intervals(left, right)

    def either(self, left: Interval, right: Interval) -> Interval:
        return self.aggregator.hull(left, right)


class Counts:
    """This semiring counts the paths that have each aggregate."""

    def __init__(self, machine: Machine) -> None:
        self.combine = machine.combine

    def one(self, weight: Aggregate) -> Counter[Aggregate]:
        return Counter([weight])

    def then(self, left: Counter[Aggregate], right: Counter[Aggregate]) -> Counter[Aggregate]:
        check_deadline()
        counts: Counter[Aggregate] = Counter()
        for first, count in left.items():
            for other, times in right.items():
                counts[self.combine(first, other)] += count * times
        return counts

    def either(self, left: Counter[Aggregate], right: Counter[Aggregate]) -> Counter[Aggregate]:
        return left + right


def prefixes(
    unrolled: Unrolled, domains: Sequence[Values], semiring: GraphSemiring[Summary], budget: Budget
) -> dict[Node, Summary]:
    """Return the summary of the paths to each node that a path within the domains reaches."""
    summaries = {SOURCE: semiring.one(None)}
    for layer in budget.layers(list(map(len, unrolled.layers))):
        for node in unrolled.layers[layer]:
            if node.value in domains[layer]:
                _gather(node, unrolled.graph.pred[node], summaries, semiring, budget)
    return summaries


def suffixes(
    unrolled: Unrolled,
    endings: dict[Node, Aggregate],
    domains: Sequence[Values],
    semiring: GraphSemiring[Summary],
    budget: Budget,
) -> dict[Node, Summary]:
    """Return the summary of the paths within the domains from each node, the source too, to an ending."""
    summaries = {
        node: semiring.one(weight)
        for node, weight in endings.items()
        if node is SOURCE or node.value in domains[-1]
    }
    backward = [[SOURCE], *unrolled.layers][-2::-1]
    for layer in budget.layers(list(map(len, backward))):
        for node in backward[layer]:
            if node is SOURCE or node.value in domains[node.layer]:
                _gather(node, unrolled.graph.succ[node], summaries, semiring, budget)
    return summaries


def _gather(
    node: Node,
    edges: Mapping[Node, Any],
    summaries: dict[Node, Summary],
    semiring: GraphSemiring[Summary],
    budget: Budget,
) -> None:
    paths = [
        summaries[other]
        if edge["weight"] is None
        else semiring.then(summaries[other], semiring.one(edge["weight"]))
        for other, edge in edges.items()
        if other in summaries
    ]
    if paths:
        summary = summaries[node] = reduce(semiring.either, paths)
        budget.take(200 + 100 * len(summary), items=len(summary) * len(paths))
