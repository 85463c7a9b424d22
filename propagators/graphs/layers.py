"""Unrolling a machine over domains into a layered networkx graph."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import networkx as nx

from glue import REJECTED
from propagators.automata.machine import Machine
from propagators.automata.outcomes import Aggregate
from propagators.automata.semantics import Semantics
from propagators.inputs.domains import Domains
from propagators.support.budget import Budget
from propagators.support.limits import interruptible

if TYPE_CHECKING:
    Graph: TypeAlias = nx.DiGraph[Any]

_NODE_BYTES, _EDGE_BYTES = 1000, 400


class Node(NamedTuple):
    layer: int
    configuration: Any
    value: Any
    aggregate: Any = None


SOURCE = Node(-1, "source", None)


class Unrolled(NamedTuple):
    """The graph of all a machine's prefixes, with weights on its edges, and its nodes by layer."""

    machine: Machine
    graph: Graph
    layers: list[list[Node]]

    def endings(self) -> dict[Node, Aggregate]:
        """The nodes at which a sequence is accepted, with the weight emitted there."""
        if self.layers:
            outcomes = {
                node: self.machine.last(node.configuration, node.value)
                for node in interruptible(self.layers[-1])
            }
        else:
            outcomes = {SOURCE: self.machine.empty()}
        return {node: weight for node, weight in outcomes.items() if weight is not REJECTED}


def unroll(
    machine: Machine,
    domains: Sequence[Collection[Any]],
    budget: Budget,
    keep_aggregate: Callable[[Any, Any], Any] = lambda aggregate, weight: None,
) -> Unrolled:
    machine = machine.within(domains)
    machine.check_length(len(domains))
    graph: Graph = nx.DiGraph()
    graph.add_node(SOURCE)
    budget.cause = lambda: f"the layered graph ({len(graph)} nodes so far)"
    layers = [[SOURCE]]
    for layer in budget.layers(list(map(len, domains))):
        reached: dict[Node, None] = {}
        for node in budget.paced(layers[-1]):
            for y in domains[layer]:
                move = machine.first(y) if node is SOURCE else machine.move(node.configuration, node.value, y)
                if move is not None:
                    successor = Node(layer, move[0], y, keep_aggregate(node.aggregate, move[1]))
                    budget.take(_EDGE_BYTES + (0 if successor in reached else _NODE_BYTES), items=2)
                    reached[successor] = None
                    graph.add_edge(node, successor, weight=move[1])
        layers.append(list(reached))
    return Unrolled(machine, graph, layers[1:])


def solution_graph(semantics: Semantics, domains: Domains, memory_limit: int, pruned: bool) -> Graph:
    """See `SequenceConstraint.graph`. Nodes hold their aggregate, so that every path is a solution."""
    machine, length = semantics.machine, len(domains.items)
    budget = Budget(memory_limit)
    _, graph, layers = unrolled = unroll(machine, domains.items, budget, machine.combine)
    graph.add_node(SOURCE, layer=-1, kind="source")
    for layer, nodes in enumerate(layers):
        for node in nodes:
            value = domains.items[layer][node.value]
            state = machine.describe(node.configuration)
            graph.add_node(
                node, layer=layer, kind="value", value=value, state=state, aggregate=node.aggregate
            )

    sink = Node(length + bool(semantics.arity), "sink", None)
    graph.add_node(sink, layer=sink.layer, kind="sink")
    for node, weight in unrolled.endings().items():
        for results in semantics.given_matches(machine.combine(node.aggregate, weight), domains.results):
            budget.take(_EDGE_BYTES)
            end = Node(length, "results", results) if results else sink
            graph.add_edge(node, end, weight=weight)
            if results:
                graph.add_node(end, layer=length, kind="results", value=results)
                graph.add_edge(end, sink, weight=None)

    for edge in graph.edges.values() if machine.penalties is not None else ():
        edge["penalty"] = machine.penalty(edge["weight"])

    alive = nx.ancestors(graph, sink)
    if alive:
        alive.add(sink)
    if pruned:
        graph.remove_nodes_from([node for node in graph if node not in alive])
    for node, attributes in graph.nodes.items():
        attributes["alive"] = node in alive
    return graph
