"""Cheapest paths through the networkx graph, by networkx's own shortest paths."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import networkx as nx

from propagators.automata.machine import Machine
from propagators.graphs.layers import SOURCE, Node, unroll
from propagators.inputs.costs import ScaledCosts
from propagators.inputs.domains import Domains
from propagators.support.budget import Budget
from propagators.support.limits import check_deadline, interruptible

Option = tuple[int, int, Any, Any]
"""A way on from a place: (the least that is then left to pay, order among equals, next place, value)."""

_SINK = Node(-1, "sink", None)


class OutcomeGraph:
    """The networkx graph on which costs are added up.

    Its nodes hold their aggregate. A last layer has one for each outcome, with its number as value.
    """

    def __init__(self, machine: Machine, domains: Domains, memory_limit: int) -> None:
        unrolled = unroll(machine, domains.items, Budget(memory_limit), machine.combine)
        self.graph, numbers = unrolled.graph, dict[Any, int]()
        for node, weight in unrolled.endings().items():
            number = numbers.setdefault(machine.combine(node.aggregate, weight), len(numbers))
            self.graph.add_edge(node, Node(len(domains.items), "outcome", number), weight=weight)
        self.outcomes = list(numbers)
        for edge in interruptible(self.graph.edges.values() if machine.penalties is not None else ()):
            edge["penalty"] = machine.penalty(edge["weight"])
        self.penalties = {penalty for _, _, penalty in self.graph.edges(data="penalty", default=0)}


class GraphPaths:
    """The networkx engine's `PricedPaths`. A place is a node; an edge costs its penalty and its target."""

    origin, rounds = SOURCE, False

    def __init__(
        self, unrolled: OutcomeGraph, domains: Domains, scaled_costs: ScaledCosts, finals: list[int | None]
    ) -> None:
        self.graph = unrolled.graph.copy()
        self.items = domains.items
        self.finals = finals
        self.scaled_costs = scaled_costs
        arity = len(scaled_costs.costs) - len(self.items)
        length = len(self.items)
        self.value_costs: list[dict[Any, Any]] = [
            dict(zip(values, scaled_costs.of(arity + layer))) for layer, values in enumerate(self.items)
        ]
        self.value_costs.append(dict.fromkeys(range(len(finals)), 0))
        if any(None in costs.values() for costs in self.value_costs):
            self.graph.remove_nodes_from(
                [
                    node
                    for node in self.graph
                    if node is not SOURCE and self.value_costs[node.layer][node.value] is None
                ]
            )
        self.graph.add_node(_SINK)
        for number, final in enumerate(finals):
            if final is not None:
                self.graph.add_edge(Node(length, "outcome", number), _SINK)

    @cached_property
    def onward(self) -> dict[Node, Any]:
        """The least that is left to pay after each node."""
        backward = self.graph.reverse(copy=False)
        return nx.single_source_bellman_ford_path_length(
            backward, _SINK, lambda node, before, _: self._cost(before, node)
        )

    def option(self, position: int, place: Node, after: Option | None) -> Option | None:
        options = [
            (self._cost(place, node) + self.onward[node], order, node)
            for order, node in enumerate(self.graph.succ[place])  # in ascending order of their values
            if node in self.onward
        ]
        best = min((option for option in options if after is None or option[:2] > after[:2]), default=None)
        if best is None:
            return None
        cost, order, node = best
        if position == len(self.items):
            return cost, order, node.value, None
        return cost, order, node, self.items[position][node.value]

    @cached_property
    def paid(self) -> dict[Node, Any]:
        """The least that is paid up to each node."""
        return nx.single_source_bellman_ford_path_length(
            self.graph, SOURCE, lambda *ends: self._cost(*ends[:2])
        )

    def cheapest(self) -> tuple[Any, list[Any], int] | None:
        if SOURCE not in self.onward:
            return None
        place: Any = SOURCE
        values = []
        for position in range(len(self.items) + 1):
            option = self.option(position, place, None)
            assert option is not None
            place = option[2]
            values.append(option[3])
        return self.onward[SOURCE], values[:-1], place

    def outcome_costs(self) -> list[Any]:
        return [self.paid.get(Node(len(self.items), "outcome", number)) for number in range(len(self.finals))]

    def least_costs(self) -> tuple[list[dict[Any, int]], list[int | None]]:
        paid = self.paid
        least: list[dict[Any, Any]] = [{} for _ in self.value_costs]
        for node in interruptible(paid.keys() & self.onward.keys() - {SOURCE, _SINK}):
            whole = paid[node] + self.onward[node]
            least[node.layer][node.value] = min(whole, least[node.layer].get(node.value, whole))
        through = [
            {given: costs[value] for value, given in values.items() if value in costs}
            for values, costs in zip(self.items, least)
        ]
        return through, self.outcome_costs()

    def _cost(self, source: Node, target: Node) -> Any:
        check_deadline()
        if target is _SINK:
            return self.finals[source.value]
        penalty = self.scaled_costs.whole(self.graph[source][target].get("penalty", 0))
        return penalty + self.value_costs[target.layer][target.value]
