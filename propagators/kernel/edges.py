# cython: language_level=3
"""Transitions as flat lists of edges between slots, for what flows through single nodes: sets and weights.

With N nodes, slots 0..N-1 are the layer before, N..2N-1 the layer after, and the rest form chains. Each
slot of a chain feeds one node and the next slot, so "every value above x" is one edge into a chain, and
nodes that fan out alike share it. Edges are in topological order, and paths match moves one to one.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from copy import copy
from typing import Any

from propagators.kernel.edge_order import EdgeOrder
from propagators.kernel.transitions import Transition, Transitions
from propagators.support import uncompiled as cython
from propagators.support.bitsets import all_below, bits, zeros
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible
from propagators.support.native import ABOVE, ANY, BELOW, SAME, Flag, Index, Ints, as_ints, push

_EDGE_BYTES, _CHAIN_BYTES = 60, 300

Fan = tuple[tuple[int, int, Any], ...]
"""A fan says where some nodes lead: (target state, ys, weight) for each of several transitions."""


class Edges:
    """The edges of each stage, as arrays of sources, targets and weights.

    The origin is node 0 before the first gap, and outcome k is node k after the last.
    """

    def __init__(self, transitions: Transitions, budget: Budget) -> None:
        self.nodes = max(1, transitions.nodes, len(transitions.outcomes))
        self.width = transitions.width
        budget.cause = lambda: "the edges between the automaton's configurations"
        budget.take(self.nodes * 4 * _EDGE_BYTES, items=self.nodes // 8)
        self.first_node, self.ranks = array("q", [0]), array("q")  # by state; by node
        for mask in transitions.reach:
            self.ranks.extend(bits(mask))
            push(self.first_node, len(self.ranks))
        self.ranks.extend([0] * (self.nodes - len(self.ranks)))
        self.schedule = array("q", transitions.schedule)
        self.offsets = array("q", [0])
        self.sources = array("q")
        self.targets = array("q")
        self.slots = 2 * self.nodes
        self.weights: list[Any] = []
        self.edge_orders: dict[bool, EdgeOrder] = {}
        wiring = _Wiring(self, transitions, budget)
        for number, stage in enumerate(transitions.stages):
            slots = wiring.wire(stage, number == 0, number == len(transitions.stages) - 1)
            self.slots = max(self.slots, slots)
            self.offsets.append(len(self.sources))

    def with_schedule(self, schedule: array[int]) -> Edges:
        """Return the same stages for a sequence of another length."""
        edges = copy(self)
        edges.schedule = schedule
        edges.edge_orders = {backward: copy(edge_order) for backward, edge_order in self.edge_orders.items()}
        for edge_order in edges.edge_orders.values():
            edge_order.schedule = schedule
        return edges

    def edge_order(self, backward: bool) -> EdgeOrder:
        if backward not in self.edge_orders:
            self.edge_orders[backward] = EdgeOrder(self, backward)
        return self.edge_orders[backward]

    def node(self, state: int, rank: int) -> int:
        return bisect_left(self.ranks, rank, self.first_node[state], self.first_node[state + 1])


def _with_level_steps_joined(stage: list[Transition], full: int) -> list[Transition]:
    """A level step that moves like a rise or a fall needs no edge: it enters their chain a slot earlier."""
    level: dict[tuple[int, int, Any], int] = {}
    others: list[Transition] = []
    for transition in batch_interruptible(stage):
        if transition[2] == SAME and transition[4] == full:
            key = transition[0], transition[3], transition[5]
            level[key] = level.get(key, 0) | transition[1]
        else:
            others.append(transition)
    transitions: list[Transition] = []
    for transition in batch_interruptible(others):
        source, xs, relation, target, ys, weight = transition
        if ys == full and relation != ANY and (both := xs & level.get((source, target, weight), 0)):
            level[source, target, weight] &= ~both
            transitions.append((source, both, relation | SAME, target, ys, weight))
            transition = source, xs & ~both, relation, target, ys, weight
        if transition[1]:
            transitions.append(transition)
    return [
        (source, xs, SAME, target, full, weight) for (source, target, weight), xs in level.items() if xs
    ] + transitions


@cython.final
@cython.cclass
class _Wiring:
    budget: Any
    reach: list[int]
    width: Index
    nodes: Index
    first_node: Ints
    ranks: Ints
    sources: array[int]
    targets: array[int]
    weights: list[Any]
    chains: dict[tuple[int, Fan], array[int]]
    slots: dict[tuple[int, Any, int], int]  # of the chains, by the node they feed, its weight and the next

    def __init__(self, edges: Edges, transitions: Transitions, budget: Budget) -> None:
        self.budget = budget
        self.reach = transitions.reach
        self.width = transitions.width
        self.nodes = edges.nodes
        self.first_node = as_ints(edges.first_node)
        self.ranks = as_ints(edges.ranks)
        self.sources = edges.sources
        self.targets = edges.targets
        self.weights = edges.weights

    def wire(self, stage: list[Transition], first: Flag, last: Flag) -> int:
        """Add the edges of a stage, and return the number of slots that they need."""
        self.chains, self.slots = {}, {}
        full = all_below(self.width)
        fans: dict[tuple[int, int, int], list[Any]] = {}
        stage = stage if first or last else _with_level_steps_joined(stage, full)
        # Past the sequence's length the search stopped, so a transition may overshoot the known nodes.
        for source, xs, relation, target, ys, weight in stage:
            if first:
                for y in bits(ys):
                    self.edge(0, self.nodes + self.node(target, y), weight)
            elif last:
                for x in bits(xs & self.reach[source]):
                    self.edge(self.node(source, x), self.nodes + target, weight)
            elif relation == SAME:
                for x in bits(xs & ys & self.reach[source] & self.reach[target]):
                    self.edge(self.node(source, x), self.nodes + self.node(target, x), weight)
            elif ys == full:  # so no other transition can join it
                self.fan_out(source, xs, relation, ((target, ys, weight),))
            else:
                fans.setdefault((source, xs, relation), []).append((target, ys, weight))
        for (source, xs, relation), fan in self.budget.paced(fans.items()):
            if relation == ANY and xs & (xs - 1) == 0 and {way[2] for way in fan} != {None}:
                self.fan_out_directly(source, xs, fan)
            else:
                self.fan_out(source, xs, relation, tuple(fan))
        for (node, weight, rest), slot in reversed(self.slots.items()):
            self.edge(slot, node, weight)
            if rest:
                self.edge(slot, rest, None)
        return 2 * self.nodes + len(self.slots)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def node(self, state: Index, rank: Index) -> Index:
        node: Index = self.first_node[state]
        end: Index = self.first_node[state + 1] - 1
        while node < end:
            middle: Index = (node + end) // 2
            node, end = (middle + 1, end) if self.ranks[middle] < rank else (node, middle)
        return node

    @cython.cfunc
    def edge(self, source: Index, target: Index, weight: Any) -> Any:
        push(self.sources, source)
        push(self.targets, target)
        self.weights.append(weight)
        if len(self.weights) & 255 == 0:
            self.budget.take(256 * _EDGE_BYTES, items=32)

    @cython.cfunc
    def fan_out_directly(self, source: int, xs: int, fan: list[Any]) -> Any:
        """Add an edge for each step of a fan.

        A node whose steps have weights of their own would share its chain with no other.
        """
        for x in bits(xs & self.reach[source]):
            for target, ys, weight in fan:
                for y in bits(ys & self.reach[target]):
                    self.edge(self.node(source, x), self.nodes + self.node(target, y), weight)

    @cython.cfunc
    def fan_out(self, source: int, xs: int, relation: Index, fan: Fan) -> Any:
        x: Index
        weight = fan[0][2] if len(fan) == 1 else None
        if weight is not None:  # with the weight on the way in, one chain serves every weight
            fan = ((fan[0][0], fan[0][1], None),)
        back: Index = -1 if relation == ABOVE | SAME else 1 if relation == BELOW | SAME else 0
        relation = relation & ~SAME if back else relation
        chain = self.chains.get((relation, fan))
        if chain is None:
            chain = self.chains[relation, fan] = self.chain(relation, fan)
        for x in bits(xs & self.reach[source]):
            entry: Index = as_ints(chain)[self.width if relation == ANY or x + back < 0 else x + back]
            if entry:
                self.edge(self.node(source, x), entry, weight)

    @cython.cfunc
    def chain(self, relation: Index, fan: Fan) -> Any:
        """Return the slot that feeds the fan beyond each x (0 for none), and then that of the whole fan."""
        y: Index
        index: Index
        rest: Index = 0
        count: Index = len(self.slots)
        chain = zeros(self.width + 1, "q")
        entries, weights = as_ints(chain), [None] * self.width
        for target, ys, weight in fan:
            for y in bits(ys & self.reach[target]):
                entries[y] = self.nodes + self.node(target, y)
                weights[y] = weight
        for index in range(self.width):
            y = self.width - 1 - index if relation == ABOVE else index
            node: Index = entries[y]
            entries[y] = rest
            if node and not rest and weights[y] is None:
                rest = node
            elif node:
                rest = self.slots.setdefault((node, weights[y], rest), 2 * self.nodes + len(self.slots))
        entries[self.width] = rest
        size = 8 * self.width + (1 + len(self.slots) - count) * _CHAIN_BYTES
        self.budget.take(size, items=1 + self.width // 64)
        return chain
