# cython: infer_types=True, boundscheck=False, wraparound=False
"""A block: an MDD whose cheapest path is asked for again and again, as its prices change.

A literal is a value of a variable in a block, and has a price. Literals and positions are numbered through
all blocks. Prices are whole numbers in floats, so all sums are exact.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from propagators.mdd.diagram import MDD, Layer
from propagators.mdd.edge_list import EdgeList
from propagators.solver.engine.store import Store
from propagators.solver.sweeps.live_view import LiveView
from propagators.solver.sweeps.semirings import MinPlus
from propagators.support.bitsets import zeros
from propagators.support.native import (
    INFINITY,
    Flag,
    Index,
    Int,
    Real,
    as_ints,
    as_reals,
    held_ints,
    held_reals,
    ints_from,
)

_ZERO = array("d", [0])


class Workspace:
    """The workspace has the arrays that all the blocks read and write."""

    def __init__(self, literals: int, positions: int) -> None:
        self.price_buffer = _ZERO * literals
        self.through_buffer = _ZERO * literals  # the least cost of a path through each literal
        self.alive_buffer = array("q", [-1]) * literals
        self.chosen_buffer = zeros(positions, "q")  # the literals of the cheapest paths
        self.prices = as_reals(self.price_buffer)
        self.through = as_reals(self.through_buffer)
        self.alive = as_ints(self.alive_buffer)
        self.chosen = as_ints(self.chosen_buffer)
        self.sweep = MinPlus()  # which holds the costs of the block that was swept last


class Block:
    """A block finds its cheapest path among the values that were left at its last `refresh`."""

    def __init__(
        self,
        store: Store,
        mdd: MDD,
        of_penalty: Callable[[Any], int],
        workspace: Workspace,
        first_literal: int,
        first_position: Index,
    ) -> None:
        """`of_penalty` brings a penalty into the unit of the prices."""
        self.store = store
        self.workspace = workspace
        self.listed = listed = EdgeList(mdd)
        self.layers = listed.layers
        self.length = listed.length
        self.view = LiveView()
        self.is_packed = False
        self.chosen = ints_from(workspace.chosen, first_position)
        self.penalty = 0.0  # of the path that was chosen last
        self.buffers: list[Any] = []
        starts = accumulate([layer.values for layer in self.layers], initial=first_literal)
        self.first_literal = held_ints(self.buffers, array("q", starts))
        self.penalties = held_reals(self.buffers, array("d", map(of_penalty, listed.penalties)))
        self.label_prices = held_reals(self.buffers, _ZERO * listed.all_labels)
        self.label_totals = held_reals(self.buffers, _ZERO * listed.all_labels)
        self.cheapest_literal = held_ints(self.buffers, zeros(mdd.labels, "q"))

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
        self.is_packed &= not has_changed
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
        workspace, totals = self.workspace, self.label_totals
        has_path: Flag = self.sweep() < INFINITY
        if has_path:
            workspace.sweep.forward()
            for position in range(self.length - 1, -1, -1):
                workspace.sweep.backward(position, totals)
        for position in range(self.length):
            layer: Layer = self.layers[position]
            for value in range(layer.values):
                literal = self.first_literal[position] + value
                workspace.through[literal] = INFINITY
                if has_path and workspace.alive[literal]:
                    workspace.through[literal] = (
                        workspace.prices[literal]
                        + totals[self.listed.first_label[position] + layer.label_of[value]]
                    )
        self.store.add_work(15 * self.view.living_edges + 4 * self.view.cells)

    def weigh(self) -> Flag:
        """Give each label the price of its cheapest value."""
        prices, alive = self.workspace.prices, self.workspace.alive
        for label in range(self.listed.first_label[self.length]):
            self.label_prices[label] = INFINITY
        for position in range(self.length):
            layer: Layer = self.layers[position]
            for value in range(layer.values):
                literal = self.first_literal[position] + value
                label = self.listed.first_label[position] + layer.label_of[value]
                if alive[literal] and prices[literal] < self.label_prices[label]:
                    self.label_prices[label] = prices[literal]
                    self.cheapest_literal[label] = literal
        return self.store.add_work(200 + 3 * (self.first_literal[self.length] - self.first_literal[0]))

    def sweep(self) -> Real:
        """Work out the least cost from each cell to the end, and return that from the start."""
        view, sweep = self.view, self.workspace.sweep
        if not self.listed.mdd.edges:  # its rules clash, so it has no node to start from
            return INFINITY
        self.weigh()
        if not self.is_packed:
            self.is_packed = view.pack(self.listed, self.label_prices)
            self.store.add_work(3 * self.listed.first_node[self.length] + 25 * view.living_edges)
        if view.high[0] < 0:
            return INFINITY
        self.store.add_work(6 * view.living_edges + 2 * view.cells)
        sweep.begin(view, self.label_prices, self.penalties)
        return sweep.cost_to_go()

    def walk(self) -> Flag:
        """Follow a cheapest path of the last sweep."""
        view, to_go = self.view, self.workspace.sweep.after
        node: Index = 0
        cell: Index = 0
        self.penalty = 0
        for position in range(self.length):
            for edge in range(view.first_out[node], view.stop_out[node]):
                offset, price = cell - view.here[edge], self.label_prices[view.label[edge]]
                if 0 <= offset < view.count[edge] and to_go[view.there[edge] + offset] + price == to_go[cell]:
                    break
            else:
                raise AssertionError("the prices are too large to add up exactly")
            self.chosen[position] = self.cheapest_literal[self.listed.plain_label(view.label[edge])]
            self.penalty += self.arc_cost(edge)
            node, cell = view.target(edge), view.there[edge] + offset
        self.penalty += to_go[cell]
        return True

    def arc_cost(self, edge: Index) -> Real:
        """Return the penalty on an edge of the view."""
        priced = self.view.label[edge] - self.listed.first_priced[0]
        return self.penalties[priced] if priced >= 0 else 0
