# cython: infer_types=True, boundscheck=False, wraparound=False
"""A block: an MDD whose cheapest path is asked for again and again, as its prices change.

Each value of each of its variables has a literal, and literals and positions are numbered through all blocks.
Prices are whole numbers in floats, so all sums are exact.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from propagators.mdd.diagram import MDD, Layer
from propagators.solver.engine.store import Store
from propagators.support.bitsets import zeros
from propagators.support.native import (
    INFINITY,
    Flag,
    Index,
    Int,
    Real,
    as_ints,
    as_reals,
    held_halves,
    held_ints,
    held_reals,
    ints_from,
    onward,
)

_ZERO = array("d", [0])


class Workspace:
    """What all the blocks read and write."""

    def __init__(self, literals: int, positions: int, most_cells: int) -> None:
        self.price_buffer = _ZERO * literals
        self.through_buffer = _ZERO * literals  # the least cost of a path through each literal
        self.alive_buffer = array("q", [-1]) * literals
        self.chosen_buffer = zeros(positions, "q")  # the literals of the cheapest paths
        self.prices = as_reals(self.price_buffer)
        self.through = as_reals(self.through_buffer)
        self.alive = as_ints(self.alive_buffer)
        self.chosen = as_ints(self.chosen_buffer)
        self.buffers: list[Any] = []
        # By cell of the block that was swept last.
        self.to_go = held_reals(self.buffers, _ZERO * most_cells)
        self.so_far = held_reals(self.buffers, _ZERO * most_cells)


class Tolls:
    """The penalties of an MDD, in the unit of the prices."""

    def __init__(self, mdd: MDD, scaled: Callable[[Any], int]) -> None:
        kinds = [layer.penalties if layer.is_priced else [0] for layer in mdd.layers]
        totals = [
            scaled(mdd.final(total)) if mdd.allows(total) else INFINITY for total in range(len(mdd.totals))
        ]
        self.buffers: list[Any] = []
        self.first_kind = held_ints(self.buffers, array("q", accumulate(map(len, kinds), initial=0)))
        self.of_kinds = held_reals(self.buffers, array("d", [scaled(each) for own in kinds for each in own]))
        self.of_totals = held_reals(self.buffers, array("d", totals))

    def of_edge(self, position: Index, layer: Layer, edge: Index) -> Real:
        return self.of_kinds[self.first_kind[position] + layer.kind(edge)]


class Block:
    """Finds the cheapest path among the values that were left at the last `refresh`.

    It lists the edges that are still of use, from the sink back. An edge joins `count` cells from `here` on
    to as many from `there` on.
    """

    def __init__(
        self,
        store: Store,
        mdd: MDD,
        tolls: Tolls,
        workspace: Workspace,
        first_literal: int,
        first_position: Index,
    ) -> None:
        self.store = store
        self.mdd = mdd
        self.tolls = tolls
        self.workspace = workspace
        self.layers: list[Layer] = [*mdd.layers, mdd.sink]
        self.length = len(mdd.layers)
        self.chosen = ints_from(workspace.chosen, first_position)
        self.penalty = 0.0  # of the path that was chosen last
        self.is_laid_out = False
        self.edges = self.cells = 0
        self.buffers: list[Any] = []
        held = self.buffers
        self.first_literal = held_ints(held, _starts([layer.values for layer in self.layers], first_literal))
        self.first_label = held_ints(held, _starts([layer.labels for layer in self.layers], 0))
        self.first_node = held_ints(held, _starts([layer.nodes for layer in self.layers], 0))
        self.label_prices = held_reals(held, _ZERO * mdd.labels)
        self.label_totals = held_reals(held, _ZERO * mdd.labels)
        self.cheapest_literal = held_ints(held, zeros(mdd.labels, "q"))
        nodes = self.first_node[self.length + 1]
        self.low = held_halves(held, zeros(nodes, "i"))
        self.high = held_halves(held, zeros(nodes, "i"))
        self.first_cell = held_halves(held, zeros(nodes, "i"))
        self.first_edge = held_halves(held, zeros(nodes, "i"))
        self.last_edge = held_halves(held, zeros(nodes, "i"))
        self.here = held_halves(held, zeros(mdd.edges, "i"))
        self.there = held_halves(held, zeros(mdd.edges, "i"))
        self.count = held_halves(held, zeros(mdd.edges, "i"))
        self.label = held_halves(held, zeros(mdd.edges, "i"))
        self.target = held_halves(held, zeros(mdd.edges, "i"))
        self.toll = held_reals(held, _ZERO * mdd.edges)

    def refresh(self) -> Flag:
        """Take in the store's domains, and return whether they have changed."""
        alive = self.workspace.alive
        has_changed: Flag = False
        for position in range(self.length):
            layer: Layer = self.layers[position]
            first = self.first_literal[position]
            for value in range(layer.values):
                lives: Int = layer.label_of[value] >= 0 and self.store.has(layer.variable, value)
                has_changed |= alive[first + value] != lives
                alive[first + value] = lives
        self.is_laid_out &= not has_changed
        self.store.add_work(100 + 3 * (self.first_literal[self.length] - self.first_literal[0]))
        return has_changed

    def cheapest(self) -> Real:
        """Choose a path, and return a cost that none is below. That is infinite if there is no path."""
        least = self.sweep()
        if least < INFINITY:
            self.walk()
        return least

    def write_through(self) -> None:
        """Write the least cost of a path through each literal."""
        workspace = self.workspace
        so_far, to_go, totals = workspace.so_far, workspace.to_go, self.label_totals
        has_path: Flag = self.sweep() < INFINITY
        for cell in range(self.cells):
            so_far[cell] = INFINITY
        for label in range(self.first_label[self.length]):
            totals[label] = INFINITY
        if has_path:
            so_far[self.first_cell[0]] = 0
        for edge in range(self.edges - 1, -1, -1):
            label, here, there = self.label[edge], self.here[edge], self.there[edge]
            for offset in range(self.count[edge]):
                before = so_far[here + offset] + self.toll[edge]
                so_far[there + offset] = min(so_far[there + offset], before + self.label_prices[label])
                totals[label] = min(totals[label], before + to_go[there + offset])
        for position in range(self.length):
            layer: Layer = self.layers[position]
            for value in range(layer.values):
                literal = self.first_literal[position] + value
                workspace.through[literal] = INFINITY
                if workspace.alive[literal]:
                    workspace.through[literal] = (
                        workspace.prices[literal] + totals[self.first_label[position] + layer.label_of[value]]
                    )
        self.store.add_work(15 * self.edges + 4 * self.cells)

    def weigh(self) -> Flag:
        """Give each label the price of its cheapest value."""
        prices, alive = self.workspace.prices, self.workspace.alive
        for label in range(self.first_label[self.length]):
            self.label_prices[label] = INFINITY
        for position in range(self.length):
            layer: Layer = self.layers[position]
            for value in range(layer.values):
                literal = self.first_literal[position] + value
                label = self.first_label[position] + layer.label_of[value]
                if alive[literal] and prices[literal] < self.label_prices[label]:
                    self.label_prices[label] = prices[literal]
                    self.cheapest_literal[label] = literal
        return self.store.add_work(200 + 3 * (self.first_literal[self.length] - self.first_literal[0]))

    def reach(self) -> Flag:
        """Give each node the window of the partial sums that living labels lead to."""
        low, high = self.low, self.high
        for node in range(1, self.first_node[self.length + 1]):
            low[node], high[node] = 1 << 30, -1
        low[0] = high[0] = 0
        for position in range(self.length):
            layer: Layer = self.layers[position]
            following: Layer = self.layers[position + 1]
            prices = onward(self.label_prices, self.first_label[position])
            for node in range(layer.nodes):
                source = self.first_node[position] + node
                for label in range(layer.labels if low[source] <= high[source] else 0):
                    target = layer.targets[node * layer.labels + label]
                    if target >= 0 and prices[label] < INFINITY:
                        weight = layer.weights[node * layer.labels + label]
                        least: Int = max(low[source] + weight, following.low[target])
                        most: Int = min(high[source] + weight, following.high[target])
                        if least <= most:
                            target += self.first_node[position + 1]
                            low[target], high[target] = min(low[target], least), max(high[target], most)
        return True

    def lay_out(self) -> Flag:
        """List the edges, and number the cells, that lie on a path of living labels."""
        self.reach()
        sink = self.first_node[self.length]
        self.first_cell[sink] = self.edges = 0
        self.cells = max(self.high[sink] - self.low[sink] + 1, 0)
        for position in range(self.length - 1, -1, -1):
            layer: Layer = self.layers[position]
            for node in range(layer.nodes):
                if self.high[self.first_node[position] + node] >= 0:
                    self.lay_out_node(position, layer, node)
        self.is_laid_out = True
        return self.store.add_work(3 * sink + 25 * self.edges)

    def lay_out_node(self, position: Index, layer: Layer, node: Index) -> Flag:
        low, high = self.low, self.high
        source, edge = self.first_node[position] + node, self.edges
        least: Int = 1 << 30
        most: Int = -1
        for label in range(layer.labels):
            given = node * layer.labels + label
            if layer.targets[given] < 0 or self.label_prices[self.first_label[position] + label] == INFINITY:
                continue
            target, weight = self.first_node[position + 1] + layer.targets[given], layer.weights[given]
            start: Int = max(low[source], low[target] - weight)
            end: Int = min(high[source], high[target] - weight)
            if start <= end:
                least, most = min(least, start), max(most, end)
                self.here[edge] = start
                self.there[edge] = self.first_cell[target] + start + weight - low[target]
                self.count[edge] = end - start + 1
                self.label[edge] = self.first_label[position] + label
                self.target[edge] = target
                self.toll[edge] = self.tolls.of_edge(position, layer, given)
                edge += 1
        for listed in range(self.edges, edge):
            self.here[listed] += self.cells - least
        low[source], high[source], self.first_cell[source] = least, most, self.cells
        self.first_edge[source], self.last_edge[source] = self.edges, edge - 1
        self.edges = edge
        self.cells += max(most - least + 1, 0)
        return True

    def sweep(self) -> Real:
        """Work out the least cost from each cell to the end, and return that from the start."""
        if not self.mdd.edges:  # its rules clash, so it has no node to start from
            return INFINITY
        self.weigh()
        if not self.is_laid_out:
            self.lay_out()
        if self.high[0] < 0:
            return INFINITY
        to_go, sink = self.workspace.to_go, self.first_node[self.length]
        for cell in range(self.cells):
            to_go[cell] = INFINITY
        for total in range(self.low[sink], self.high[sink] + 1):
            to_go[total - self.low[sink]] = self.tolls.of_totals[total]
        for edge in range(self.edges):
            price = self.label_prices[self.label[edge]] + self.toll[edge]
            here, there = self.here[edge], self.there[edge]
            for offset in range(self.count[edge]):
                to_go[here + offset] = min(to_go[here + offset], to_go[there + offset] + price)
        self.store.add_work(6 * self.edges + 2 * self.cells)
        return to_go[self.first_cell[0]]

    def walk(self) -> Flag:
        """Follow a cheapest path of the last sweep."""
        to_go = self.workspace.to_go
        node: Index = 0
        cell: Index = self.first_cell[0]
        self.penalty = 0
        for position in range(self.length):
            for edge in range(self.first_edge[node], self.last_edge[node] + 1):
                offset = cell - self.here[edge]
                price = self.label_prices[self.label[edge]] + self.toll[edge]
                if 0 <= offset < self.count[edge] and to_go[self.there[edge] + offset] + price == to_go[cell]:
                    break
            else:
                raise AssertionError("the prices are too large to add up exactly")
            self.chosen[position] = self.cheapest_literal[self.label[edge]]
            self.penalty += self.toll[edge]
            node, cell = self.target[edge], self.there[edge] + offset
        self.penalty += to_go[cell]
        return True


def _starts(sizes: list[int], first: int) -> array[int]:
    return array("q", accumulate(sizes, initial=first))
