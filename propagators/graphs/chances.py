"""Chances on the networkx graph. A cost here stands for the chance exp(-cost), which might underflow."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from functools import cached_property
from itertools import accumulate
from math import exp, inf
from typing import Any

import networkx as nx

from propagators.graphs.layers import SOURCE, Node
from propagators.graphs.shortest_paths import OutcomeGraph
from propagators.inputs.domains import Domains
from propagators.inputs.float_costs import FloatCosts, soft_minimum
from propagators.support.limits import interruptible


class GraphChances:
    """The networkx engine's `WeightedPaths`. An edge costs its penalty and its target."""

    def __init__(
        self, unrolled: OutcomeGraph, domains: Domains, costs: FloatCosts, finals: list[Any]
    ) -> None:
        self.graph = unrolled.graph
        self.items = domains.items
        self.costs = costs
        self.finals = finals
        arity = len(costs.columns) - len(self.items)
        self.value_costs = [
            dict(zip(values, costs.of(arity + layer))) for layer, values in enumerate(self.items)
        ]
        self.value_costs.append(dict.fromkeys(range(len(finals)), 0.0))
        self.order: list[Node] = list(nx.topological_sort(self.graph))

    @cached_property
    def onward(self) -> dict[Node, float]:
        """Return what all the ways on from each node cost together."""
        onward: dict[Node, float] = {}
        for node in interruptible(reversed(self.order)):
            if node.layer == len(self.items):
                onward[node] = inf if self.finals[node.value] is None else self.finals[node.value]
            else:
                onward[node] = soft_minimum(
                    self._cost(node, later) + onward[later] for later in self.graph[node]
                )
        return onward

    @property
    def drawn_cost(self) -> float:
        return self.onward[SOURCE]

    def chances(self) -> tuple[list[dict[Any, float]], list[Any]] | None:
        if (whole := self.onward[SOURCE]) == inf:
            return None
        through = [dict.fromkeys(values.values(), 0.0) for values in self.items]
        by_outcome: list[Any] = [None] * len(self.finals)
        paid = {SOURCE: 0.0}
        for node in interruptible(self.order[1:]):
            paid[node] = soft_minimum(
                paid[before] + self._cost(before, node) for before in self.graph.pred[node]
            )
            if node.layer < len(self.items):
                share = min(whole - paid[node] - self.onward[node], 0)  # above 0 only by rounding
                through[node.layer][self.items[node.layer][node.value]] += exp(share)
            elif paid[node] < inf:
                by_outcome[node.value] = paid[node]
        return through, by_outcome

    def draw(self, count: int, random: Callable[[], float]) -> list[tuple[list[Any], int]] | None:
        if self.onward[SOURCE] == inf:
            return None
        drawn = []
        for _ in range(count):
            path = [SOURCE]
            for _ in interruptible(range(len(self.items) + 1)):
                nodes = list(self.graph[path[-1]])
                path.append(
                    nodes[
                        draw_by_cost(
                            [self._cost(path[-1], node) + self.onward[node] for node in nodes], random
                        )
                    ]
                )
            drawn.append(([self.items[node.layer][node.value] for node in path[1:-1]], path[-1].value))
        return drawn

    def _cost(self, source: Node, target: Node) -> float:
        penalty = self.costs.whole(self.graph[source][target].get("penalty", 0))
        return float(penalty + self.value_costs[target.layer][target.value])


def draw_by_cost(costs: list[float], random: Callable[[], float]) -> int:
    """The place of one of some costs, drawn by its chance."""
    least = min(costs)
    totals = list(accumulate(exp(least - cost) for cost in costs))
    return min(bisect_right(totals, random() * totals[-1]), totals.index(totals[-1]))
