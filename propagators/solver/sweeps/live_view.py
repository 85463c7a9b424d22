# cython: infer_types=True, boundscheck=False, wraparound=False
"""The live view: what is left of an MDD under the present domains, laid out for sweeping.

A cell is a node with a partial sum. The view numbers the cells that may be on a solution, layer by layer, so
a sweep keeps its weights in one flat array. Each of its edges joins a run of cells to a run in the next
layer.
"""

from __future__ import annotations

from typing import Any

from propagators.mdd.diagram import Layer
from propagators.mdd.edge_list import EdgeList
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support import uncompiled as cython
from propagators.support.bitsets import zeros
from propagators.support.native import (
    FIELDS,
    INFINITY,
    LABEL,
    SHIFT,
    SOURCE,
    TARGET,
    Flag,
    Index,
    Int,
    Reals,
    Word,
    held_halves,
    held_ints,
    highest_bit,
    lowest_bit,
)


class LiveView:
    """A view is made in one of two ways, and can be made again, of any MDD, in the same buffers.

    `follow` reads what a propagator keeps on its trail, which is quick, and serves one sweep or a few. `pack`
    works it out from the labels that are left. It needs no propagator, and keeps each node's edges together.

    A layer's edges run from its `first` up to its `stop`. An edge has a `label`, and joins `count` cells from
    `here` on to as many from `there` on. A node's partial sums, counted as in the edge list, run from `low`
    to `high`, and its partial sum 0 would be the cell `at`.
    """

    def __init__(self) -> None:
        self.most_nodes = self.most_edges = self.most_length = -1
        self.cells = self.living_edges = 0

    def follow(self, propagator: MddPropagator) -> Index:
        """View the edges and cells that live on a propagator's trail, and return the work."""
        self.make_room(propagator.listed, False)
        bits, words = propagator.store.cells, propagator.words
        nodes = propagator.first_node[propagator.length + 1]
        for node in range(nodes):
            low: Index = 0
            high: Index = -1
            for index in range(words):
                word: Word = bits[propagator.alive + node * words + index]
                if word:
                    low = low if high >= 0 else 64 * index + lowest_bit(word)
                    high = 64 * index + highest_bit(word)
            self.low[node] = low
            self.high[node] = high
        self.number_cells()
        for position in range(propagator.length):
            self.first[position] = propagator.first_edge[position] // FIELDS
            self.stop[position] = self.first[position] + bits[propagator.counts + position] // FIELDS
            self.join_cells(position, False)
        return nodes * words + self.cells

    def pack(self, listed: EdgeList, prices: Reals) -> Flag:
        """View the paths whose labels all have finite prices. The edges of `listed` must stand by source.

        A node's edges then run from its `first_out` up to its `stop_out`.
        """
        self.make_room(listed, True)
        for node in range(listed.first_node[listed.length + 1]):
            self.low[node], self.high[node] = 0, -1
        self.high[0] = 0
        for position in range(listed.length):
            self.reach(position, prices)
        for position in range(listed.length - 1, -1, -1):
            self.keep_useful(position)
        self.number_cells()
        for position in range(listed.length):
            self.join_cells(position, True)
        return True

    def make_room(self, listed: EdgeList, is_packed: Flag) -> Flag:
        nodes, edges = listed.first_node[listed.length + 1], listed.first_edge[listed.length] // FIELDS
        self.listed = listed
        self.is_plain = listed.mdd.partial_sums == 1
        self.living_edges = 0
        if nodes > self.most_nodes or edges > self.most_edges or listed.length > self.most_length:
            self.most_nodes, self.most_edges = max(nodes, self.most_nodes), max(edges, self.most_edges)
            self.most_length = max(listed.length, self.most_length)
            self.buffers: list[Any] = []
            self.low = held_halves(self.buffers, zeros(self.most_nodes, "i"))
            self.high = held_halves(self.buffers, zeros(self.most_nodes, "i"))
            self.at = held_halves(self.buffers, zeros(self.most_nodes, "i"))
            self.here = held_halves(self.buffers, zeros(self.most_edges, "i"))
            self.there = held_halves(self.buffers, zeros(self.most_edges, "i"))
            self.label = held_halves(self.buffers, zeros(self.most_edges, "i"))
            self.count = held_halves(self.buffers, zeros(self.most_edges, "i"))
            self.first_cell = held_ints(self.buffers, zeros(self.most_length + 2, "q"))
            self.first = held_ints(self.buffers, zeros(self.most_length, "q"))
            self.stop = held_ints(self.buffers, zeros(self.most_length, "q"))
            self.spans = held_ints(self.buffers, zeros(self.most_length, "q"))  # the edges' counts, added up
            self.can_pack = False
        if is_packed and not self.can_pack:
            self.origin = held_halves(self.buffers, zeros(self.most_edges, "i"))  # in the edge list
            self.first_out = held_halves(self.buffers, zeros(self.most_nodes, "i"))
            self.stop_out = held_halves(self.buffers, zeros(self.most_nodes, "i"))
            self.can_pack = True
        return True

    def reach(self, position: Index, prices: Reals) -> Flag:
        """Note the edges of a layer that can be taken, and widen the next windows to where they lead."""
        listed, low, high, given = self.listed, self.low, self.high, self.listed.edges
        following: Layer = listed.layers[position + 1]
        self.first[position] = kept = listed.first_edge[position] // FIELDS
        for index in range(self.first[position], listed.first_edge[position + 1] // FIELDS):
            edge = index * FIELDS
            source, target = given[edge + SOURCE], given[edge + TARGET]
            if low[source] > high[source] or prices[listed.plain_label(given[edge + LABEL])] == INFINITY:
                continue
            own = target - listed.first_node[position + 1]
            least: Int = max(low[source] + given[edge + SHIFT], 0)
            most: Int = min(high[source] + given[edge + SHIFT], following.high[own] - following.low[own])
            if least <= most:
                low[target] = min(low[target], least) if high[target] >= 0 else least
                high[target] = max(high[target], most)
                self.origin[kept] = edge
                kept += 1
        self.stop[position] = kept
        return True

    def keep_useful(self, position: Index) -> cython.void:
        """Keep the edges of a layer that lead on, and narrow its windows to where those leave from."""
        low, high, given, origin = self.low, self.high, self.listed.edges, self.origin
        kept = edge = self.first[position]
        for node in range(self.listed.first_node[position], self.listed.first_node[position + 1]):
            least: Int = high[node] + 1
            most: Int = -1
            self.first_out[node] = kept
            while edge < self.stop[position] and given[origin[edge] + SOURCE] == node:
                target, shift = given[origin[edge] + TARGET], given[origin[edge] + SHIFT]
                start: Int = max(low[node], low[target] - shift)
                end: Int = min(high[node], high[target] - shift)
                if start <= end:
                    least, most = min(least, start), max(most, end)
                    origin[kept] = origin[edge]
                    kept += 1
                edge += 1
            self.stop_out[node] = kept
            low[node], high[node] = least if most >= 0 else 0, most
        self.stop[position] = kept

    def number_cells(self) -> cython.void:
        first_node = self.listed.first_node
        count: Index = 0
        for position in range(self.listed.length + 1):
            self.first_cell[position] = count
            for node in range(first_node[position], first_node[position + 1]):
                self.at[node] = count - self.low[node]
                count += self.high[node] - self.low[node] + 1
        self.first_cell[self.listed.length + 1] = self.cells = count

    def join_cells(self, position: Index, is_packed: Flag) -> cython.void:
        """Turn a layer's edges between nodes into edges between runs of cells."""
        low, high, at, given = self.low, self.high, self.at, self.listed.edges
        here, there, label, is_plain = self.here, self.there, self.label, self.is_plain
        span: Int = 0
        for edge in range(self.first[position], self.stop[position]):
            origin: Index = self.origin[edge] if is_packed else edge * FIELDS
            source, target, shift = given[origin + SOURCE], given[origin + TARGET], given[origin + SHIFT]
            lowest: Index = 0
            count: Index = 1
            if not is_plain:
                lowest = max(low[source], low[target] - shift)
                count = min(high[source], high[target] - shift) + 1 - lowest
            here[edge] = at[source] + lowest
            there[edge] = at[target] + lowest + shift
            label[edge] = given[origin + LABEL]
            self.count[edge] = count
            span += count
        self.spans[position] = span
        self.living_edges += self.stop[position] - self.first[position]

    def target(self, edge: Index) -> Index:
        """Return the node that an edge of a packed view leads to."""
        return self.listed.edges[self.origin[edge] + TARGET]

    def cell(self, position: Index, node: Index, total: Int) -> Index:
        """Return the cell of one layer's node with some total so far, or -1 if it has none."""
        layer: Layer = self.listed.layers[position]
        partial_sum, numbered = total - layer.low[node], self.listed.first_node[position] + node
        return (
            self.at[numbered] + partial_sum
            if self.low[numbered] <= partial_sum <= self.high[numbered]
            else -1
        )
