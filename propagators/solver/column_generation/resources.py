# cython: infer_types=True, boundscheck=False, wraparound=False
"""Pricing a block that has resources: MDDs on its variables that would make its own too large.

A beam search keeps the most promising states of each layer, judged by the exact cost to go without the
resources. No path that it drops can cost less than it promised, so it gives a true bound too. To make those
promises good ones, a resource that is a sum has a Lagrange multiplier. Each unit of the resource pays that in
the sweep, and it is given back for the limit. It follows a subgradient from call to call.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from propagators.mdd.diagram import MDD, Layer
from propagators.solver.column_generation.block import Block
from propagators.support import uncompiled as cython
from propagators.support.bitsets import zeros
from propagators.support.native import (
    INFINITY,
    Flag,
    Index,
    Int,
    Ints,
    Real,
    Reals,
    held_ints,
    held_reals,
    ints_from,
)

_ZERO = array("d", [0])


@cython.final
@cython.cclass
class Resource:
    """A resource is an MDD that reads some of a block's variables, in the block's order."""

    layers: list[Layer]
    first_kind: Ints  # by layer, among the `arc_costs`
    arc_costs: Reals
    final_costs: Reals  # by total
    buffers: list[Any]
    own_position: Ints  # by position of the block, or -1
    is_sum: Flag
    least: Int  # of its totals
    most: Int
    multiplier: Real  # a whole number. It is negative where the lower limit binds
    highest_multiplier: Real
    excess: Int  # of the path that the sweep chose, over the limit that binds

    def __init__(
        self, mdd: MDD, of_penalty: Callable[[Any], int], variables: list[int], most_paid: Real
    ) -> None:
        """No path is charged more than `most_paid` by the multiplier, so that sums stay exact."""
        self.is_sum = mdd.is_sum
        self.least, self.most = mdd.totals.find(1), mdd.totals.rfind(1)
        self.multiplier = self.excess = 0
        self.highest_multiplier = most_paid // len(mdd.totals)
        positions = {variable: position for position, variable in enumerate(mdd.variables)}
        self.layers = [*mdd.layers, mdd.sink]
        kinds = [layer.penalties if layer.is_priced else [0] for layer in mdd.layers]
        finals = [
            of_penalty(mdd.final(total)) if mdd.allows(total) else INFINITY
            for total in range(len(mdd.totals))
        ]
        self.buffers = []
        self.first_kind = held_ints(self.buffers, array("q", accumulate(map(len, kinds), initial=0)))
        self.arc_costs = held_reals(
            self.buffers, array("d", [of_penalty(each) for own in kinds for each in own])
        )
        self.final_costs = held_reals(self.buffers, array("d", finals))
        self.own_position = held_ints(
            self.buffers, array("q", [positions.get(each, -1) for each in variables])
        )

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def step(self, position: Index, value: Index, state: Ints) -> Real:
        """Move a `state`, which is a node and a partial sum. Return the arc's cost, which may be infinite."""
        own = self.own_position[position]
        if own < 0:
            return 0
        layer: Layer = self.layers[own]
        following: Layer = self.layers[own + 1]
        edge = state[0] * layer.labels + layer.label_of[value]
        if layer.label_of[value] < 0 or layer.targets[edge] < 0:
            return INFINITY
        node, total = layer.targets[edge], state[1] + layer.weights[edge]
        if not following.low[node] <= total <= following.high[node]:
            return INFINITY
        state[0], state[1] = node, total
        final = self.final_costs[total] if following.variable < 0 else 0
        return self.arc_costs[self.first_kind[own] + layer.kind(edge)] + final

    @cython.cfunc
    @cython.exceptval(check=False)
    def limit(self) -> Int:
        return self.most if self.multiplier > 0 else self.least

    @cython.cfunc
    @cython.exceptval(-1)
    def charge(self, block: Block, multiplier: Real) -> Flag:
        """Add a multiplier to the prices of the block's literals."""
        for position in range(block.length if multiplier else 0):
            if self.own_position[position] >= 0:
                layer: Layer = self.layers[self.own_position[position]]
                for value in range(layer.values):
                    if layer.label_of[value] >= 0:
                        block.workspace.prices[block.first_literal[position] + value] += (
                            multiplier * layer.weights[layer.label_of[value]]
                        )
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def measure(self, block: Block) -> Flag:
        """Set the `excess` of the block's chosen path."""
        total: Int = 0
        for position in range(block.length if self.is_sum else 0):
            if self.own_position[position] >= 0:
                layer: Layer = self.layers[self.own_position[position]]
                label = layer.label_of[block.chosen[position] - block.first_literal[position]]
                total += layer.weights[label] if label >= 0 else 0
        nearest = self.limit() if self.multiplier else min(max(total, self.least), self.most)
        self.excess = total - nearest if self.is_sum else 0
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def adjust(self, step: Real) -> cython.void:
        multiplier: Real = max(
            min(self.multiplier + step * self.excess, self.highest_multiplier), -self.highest_multiplier
        )
        whole: Int = int(multiplier)
        self.multiplier = whole if multiplier * self.multiplier >= 0 else 0


@cython.final
@cython.cclass
class Beam:
    """One beam serves all blocks. Its state is the block's node and cell, and each resource's state."""

    resource_step: Real
    blind_gap: Real
    most_width: Index
    buffers: list[Any]
    fields: Index  # of a state
    states: Ints  # of two layers, which take turns
    costs: Reals  # by layer and state, as are the next three
    penalties: Reals
    parents: Ints
    literals: Ints
    table: Ints  # finds the state of the next layer that is equal to a new one
    table_size: Index
    # The moves out of a layer, in a heap.
    moves: Index
    promises: Reals
    codes: Ints  # for a state, an edge and a value
    best: Real  # the cost of the block's chosen path
    least_dropped: Real

    def __init__(
        self,
        most_width: int,
        most_resources: int,
        most_length: int,
        most_values: int,
        resource_step: Real,
        blind_gap: Real,
    ) -> None:
        """Multipliers move by `resource_step` times what would close the gap: `blind_gap` with no path."""
        self.resource_step = resource_step
        self.blind_gap = blind_gap
        self.most_width = most_width
        self.buffers = []
        self.states = held_ints(self.buffers, zeros(2 * most_width * (2 + 2 * most_resources), "q"))
        self.costs = held_reals(self.buffers, _ZERO * (most_width * (most_length + 1)))
        self.penalties = held_reals(self.buffers, _ZERO * (most_width * (most_length + 1)))
        self.parents = held_ints(self.buffers, zeros(most_width * (most_length + 1), "q"))
        self.literals = held_ints(self.buffers, zeros(most_width * (most_length + 1), "q"))
        self.table = held_ints(self.buffers, zeros(4 * most_width, "q"))
        self.promises = held_reals(self.buffers, _ZERO * (most_width * most_values + 1))
        self.codes = held_ints(self.buffers, zeros(most_width * most_values + 1, "q"))

    @property
    def has_found(self) -> bool:
        """Whether the path that the beam chose last keeps to the resources."""
        return self.best < INFINITY

    def cheapest(self, block: Block, resources: list[Resource], width: Index) -> Real:
        """Choose a path as `Block.cheapest` does. Unless the beam `has_found` one, it breaks a resource."""
        resource: Resource
        refund: Real = 0
        for resource in resources:
            resource.charge(block, resource.multiplier)
            refund += resource.multiplier * resource.limit()
        relaxed = block.cheapest()
        squares: Real = 0
        self.best = self.least_dropped = INFINITY
        self.fields = 2 + 2 * len(resources)
        if relaxed < INFINITY:
            for resource in resources:
                resource.measure(block)
                squares += resource.excess * resource.excess
            self.search(block, resources, 1)
        if relaxed < self.best:
            self.search(block, resources, min(width, self.most_width))
        gap = self.best - relaxed if self.best < INFINITY else self.blind_gap
        for resource in resources:
            resource.charge(block, -resource.multiplier)
            if squares:
                resource.adjust(self.resource_step * gap / squares)
        block.store.add_work(20 * len(resources) * block.length)
        return min(self.best, self.least_dropped) - refund

    @cython.cfunc
    @cython.exceptval(-1)
    def search(self, block: Block, resources: list[Resource], width: Index) -> Flag:
        """Look for a path that is cheaper than the `best`."""
        self.least_dropped = INFINITY
        self.table_size = 4 * width
        for field in range(self.fields):
            self.states[field] = 0
        self.costs[0] = self.penalties[0] = 0.0
        count: Index = 1
        for position in range(block.length):
            self.list_moves(block, position, count)
            count = self.take_moves(block, resources, position, width)
        states, first = self.states_at(block.length), block.length * self.most_width
        winner: Index = -1
        for state in range(count):
            final = block.workspace.sweep.after[states[state * self.fields + 1]]
            cost = self.costs[first + state] + final
            for number in range(len(resources)):  # what is refunded, but was never paid
                resource: Resource = resources[number]
                cost += resource.multiplier * (
                    resource.limit() - states[state * self.fields + 3 + 2 * number]
                )
            if cost < self.best:
                winner, self.best = state, cost
                block.penalty = self.penalties[first + state] + final
        for position in range(block.length if winner >= 0 else 0, 0, -1):
            block.chosen[position - 1] = self.literals[position * self.most_width + winner]
            winner = self.parents[position * self.most_width + winner]
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def states_at(self, position: Index) -> Ints:
        return ints_from(self.states, (position & 1) * self.most_width * self.fields)

    @cython.cfunc
    @cython.exceptval(-1)
    def list_moves(self, block: Block, position: Index, count: Index) -> Flag:
        """Put the moves that promise less than the `best` into the heap."""
        layer: Layer = block.layers[position]
        workspace, states, first_literal = (
            block.workspace,
            self.states_at(position),
            block.first_literal[position],
        )
        rest, edge_of = block.label_totals, block.cheapest_literal  # by label; the sweep is done with them
        view = block.view
        self.moves = 0
        for state in range(count):
            node, cell = states[state * self.fields], states[state * self.fields + 1]
            for label in range(block.listed.first_label[position], block.listed.first_label[position + 1]):
                rest[label] = INFINITY
            for edge in range(view.first_out[node], view.stop_out[node]):
                offset = cell - view.here[edge]
                if 0 <= offset < view.count[edge]:
                    label = block.listed.plain_label(view.label[edge])
                    rest[label] = block.arc_cost(edge) + workspace.sweep.after[view.there[edge] + offset]
                    edge_of[label] = edge
            cost = self.costs[position * self.most_width + state]
            for value in range(layer.values):
                if workspace.alive[first_literal + value]:
                    label = block.listed.first_label[position] + layer.label_of[value]
                    promise = cost + workspace.prices[first_literal + value] + rest[label]
                    if promise < self.best:
                        self.promises[self.moves] = promise
                        self.codes[self.moves] = (
                            edge_of[label] * layer.values + value
                        ) * self.most_width + state
                        self.moves += 1
        for move in range(self.moves // 2 - 1, -1, -1):
            self.sift(move)
        return block.store.add_work(20 + count * (20 + 3 * layer.values) + 8 * self.moves)

    @cython.cfunc
    @cython.exceptval(-1)
    def take_moves(self, block: Block, resources: list[Resource], position: Index, width: Index) -> Index:
        """Fill the next layer by the most promising moves, and return how many states it has."""
        layer: Layer = block.layers[position]
        resource: Resource
        fields, listed = self.fields, self.moves
        before, after = position * self.most_width, (position + 1) * self.most_width
        sources, states = self.states_at(position), self.states_at(position + 1)
        count: Index = 0
        for place in range(self.table_size):
            self.table[place] = -1
        while self.moves and count < width:
            code: Int = self.take_move()
            parent = code % self.most_width
            value, edge = code // self.most_width % layer.values, code // self.most_width // layer.values
            state = ints_from(states, count * fields)
            for field in range(fields):
                state[field] = sources[parent * fields + field]
            state[0] = block.view.target(edge)
            state[1] += block.view.there[edge] - block.view.here[edge]
            arc_cost = block.arc_cost(edge)
            for number in range(fields // 2 - 1):
                resource = resources[number]
                arc_cost += resource.step(position, value, ints_from(state, 2 + 2 * number))
            if arc_cost == INFINITY:
                continue
            literal = block.first_literal[position] + value
            cost = self.costs[before + parent] + block.workspace.prices[literal] + arc_cost
            duplicate = self.duplicate_of(states, count)
            if duplicate == count or cost < self.costs[after + duplicate]:
                self.costs[after + duplicate] = cost
                self.penalties[after + duplicate] = self.penalties[before + parent] + arc_cost
                self.parents[after + duplicate], self.literals[after + duplicate] = parent, literal
            count += duplicate == count
        if self.moves:
            self.least_dropped = min(self.least_dropped, self.promises[0])
        block.store.add_work(2 * width + (listed - self.moves) * (60 + 6 * fields))
        return count

    @cython.cfunc
    @cython.exceptval(check=False)
    def duplicate_of(self, states: Ints, new: Index) -> Index:
        """Return an earlier state that is equal to a new one, or else remember and return the new one."""
        fields = self.fields
        digest: Int = 0
        for field in range(fields):
            digest = (digest * 1_000_003 + states[new * fields + field]) & 0x7FFFFFFF
        place = (digest * 625_341_585 >> 24) % self.table_size
        while self.table[place] >= 0:
            for field in range(fields):
                if states[self.table[place] * fields + field] != states[new * fields + field]:
                    break
            else:
                return self.table[place]
            place = (place + 1) % self.table_size
        self.table[place] = new
        return new

    @cython.cfunc
    @cython.exceptval(check=False)
    def take_move(self) -> Int:
        code = self.codes[0]
        self.moves -= 1
        self.promises[0], self.codes[0] = self.promises[self.moves], self.codes[self.moves]
        self.sift(0)
        return code

    @cython.cfunc
    @cython.exceptval(check=False)
    def sift(self, place: Index) -> cython.void:
        promises, codes = self.promises, self.codes
        promise, code = promises[place], codes[place]
        child: Index = 2 * place + 1
        while child < self.moves:
            child += child + 1 < self.moves and promises[child + 1] < promises[child]
            if promises[child] >= promise:
                break
            promises[place], codes[place] = promises[child], codes[child]
            place, child = child, 2 * child + 1
        promises[place], codes[place] = promise, code
