# cython: infer_types=True, boundscheck=False, wraparound=False
"""A constraint as a layered graph over the store's variables, with whole weights on its edges.

A solution is a path whose weights add up to an allowed total, and no solution has two paths. The total is no
part of a node: each node has a window of the totals so far that can still end well, a lane for each.
"""

from __future__ import annotations

from array import array
from typing import Any

from propagators.support import uncompiled as cython
from propagators.support.limits import breathe
from propagators.support.native import FAR, Flag, Index, Int, as_ints

_ZERO, _NONE, _FAR = array("q", [0]), array("q", [-1]), array("q", [FAR])


class Layer:
    """The edges out of one variable's nodes. Values that move alike share a label."""

    def __init__(self, variable: Index, classes: array[int], labels: Index, nodes: Index) -> None:
        """`classes` has each value's label, or -1 for a value that is in no solution."""
        self.variable, self.values, self.labels, self.nodes = variable, len(classes), labels, nodes
        targets, weights = _NONE * (nodes * labels + 1), _ZERO * (nodes * labels + 1)
        self.buffers: Any = classes, targets, weights
        self.classes, self.targets, self.weights = as_ints(classes), as_ints(targets), as_ints(weights)

    def connect(self, node: Index, label: Index, target: Index, weight: Int) -> Flag:
        self.targets[node * self.labels + label], self.weights[node * self.labels + label] = target, weight
        return True

    def redirect(self, targets: array[int]) -> None:
        """Give each target a new number, or -1 to drop the edges into it."""
        for edge in range(self.nodes * self.labels):
            if self.targets[edge] >= 0:
                self.targets[edge] = targets[self.targets[edge]]

    @property
    def cells(self) -> int:
        return self.first_cell[self.nodes]

    def amounts(self, values: list[int]) -> list[int]:
        """What these values add, in a layer of one node. Each is in a solution."""
        return [self.weights[self.classes[value]] for value in values]

    def open_windows(self) -> Flag:
        """Make them all empty."""
        low, high, first_cell = _FAR * (self.nodes + 1), _NONE * (self.nodes + 1), _ZERO * (self.nodes + 1)
        self.windows: Any = low, high, first_cell
        self.low, self.high, self.first_cell = as_ints(low), as_ints(high), as_ints(first_cell)
        return True


class Diagram:
    """No weight is negative. A cell is a node with one of its lanes."""

    def __init__(self, layers: list[Layer], totals: bytes) -> None:
        """`totals` has a flag for each total from 0 on, whether it is allowed."""
        self.layers, self.totals, self.sink = layers, totals, Layer(-1, _ZERO[:0], 0, 1)
        self.variables = [layer.variable for layer in layers]
        self.is_sum = max([layer.nodes for layer in layers]) == 1  # then they may stand in any order
        self.labels = sum([layer.labels for layer in layers])
        self.edges = self.cells = self.lanes = 0
        self.work = 40 * len(layers)  # of one sweep
        levels = [*layers, self.sink]
        for layer in levels:
            _open(layer)
        first: Layer = levels[0]
        first.low[0] = first.high[0] = 0
        for index in range(len(layers)):
            _widen_forward(levels[index], levels[index + 1])
        sink = self.sink
        sink.low[0], sink.high[0] = max(sink.low[0], totals.find(1)), min(sink.high[0], totals.rfind(1))
        _number_cells(self, sink)
        for index in range(len(layers) - 1, -1, -1):
            _narrow_backward(self, levels[index], levels[index + 1])
            _number_cells(self, levels[index])


@cython.cfunc
def _open(layer: Layer) -> Flag:
    if layer.nodes * layer.labels > 10_000:
        breathe()
    return layer.open_windows()


@cython.cfunc
def _widen_forward(layer: Layer, following: Layer) -> cython.void:
    for node in range(layer.nodes):
        for edge in range(node * layer.labels, (node + 1) * layer.labels):
            target, weight = layer.targets[edge], layer.weights[edge]
            if target >= 0:
                following.low[target] = min(following.low[target], layer.low[node] + weight)
                following.high[target] = max(following.high[target], layer.high[node] + weight)


@cython.cfunc
def _narrow_backward(diagram: Diagram, layer: Layer, following: Layer) -> cython.void:
    for node in range(layer.nodes):
        least: Int = FAR
        most: Int = -1
        for edge in range(node * layer.labels, (node + 1) * layer.labels):
            target, weight = layer.targets[edge], layer.weights[edge]
            if target >= 0:
                low: Int = max(layer.low[node], following.low[target] - weight)
                high: Int = min(layer.high[node], following.high[target] - weight)
                if low <= high:
                    least, most = min(least, low), max(most, high)
                    diagram.edges += 1
                    diagram.work += 5 + high - low
        layer.low[node], layer.high[node] = least, most


@cython.cfunc
def _number_cells(diagram: Diagram, layer: Layer) -> cython.void:
    for node in range(layer.nodes):
        lanes: Int = max(layer.high[node] - layer.low[node] + 1, 0)
        layer.first_cell[node + 1] = layer.first_cell[node] + lanes
        diagram.lanes = max(diagram.lanes, lanes)
    diagram.cells += layer.first_cell[layer.nodes]
