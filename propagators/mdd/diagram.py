# cython: infer_types=True, boundscheck=False, wraparound=False
"""A multi-valued decision diagram (MDD): a constraint as a layered graph, with whole weights on its edges.

A solution is a path whose weights add up to an allowed total, and no solution has two paths. The partial sum
is no part of a node: each node has a window of the partial sums that can still end well, and a cell for each.
So a shape with a sum has as few nodes as the shape alone.

The MDD of a soft rule is priced: a path pays the penalties of its edges, and that of its total.
"""

from __future__ import annotations

from array import array
from typing import Any

from propagators.support import uncompiled as cython
from propagators.support.limits import check_deadline
from propagators.support.native import FAR, Flag, Index, Int, as_ints, ints_from

_ZERO = array("q", [0])


class Layer:
    """The edges out of one variable's nodes. Values that move alike share a label."""

    def __init__(self, variable: Index, label_of: array[int], labels: Index, nodes: Index) -> None:
        """`label_of` has each value's label, or -1 for a value that is in no solution."""
        self.variable = variable
        self.values = len(label_of)
        self.labels = labels
        self.nodes = nodes
        edges = nodes * labels + 1
        # One array for the rest: a large problem has so many layers that the garbage collector would stall.
        self.label_buffer = label_of
        self.buffer = _ZERO * (2 * edges + 3 * (nodes + 1))
        self.label_of = as_ints(label_of)
        self.targets = as_ints(self.buffer)
        self.weights = ints_from(self.targets, edges)
        self.low = ints_from(self.targets, 2 * edges)
        self.high = ints_from(self.low, nodes + 1)
        self.first_cell = ints_from(self.low, 2 * (nodes + 1))
        for edge in range(edges):
            self.targets[edge] = -1
        self.is_priced = False

    def price(self, penalties: list[Any]) -> Flag:
        """Give the edges kinds, all 0 at first. `penalties` has each kind's own: 0, and then others."""
        self.is_priced = True
        self.penalties = penalties
        self.kind_buffer = _ZERO * (self.nodes * self.labels + 1)
        self.kinds = as_ints(self.kind_buffer)
        return True

    def charge(self, node: Index, label: Index, kind: Index) -> None:
        self.kinds[node * self.labels + label] = kind

    def kind(self, edge: Index) -> Index:
        return self.kinds[edge] if self.is_priced else 0

    def connect(self, node: Index, label: Index, target: Index, weight: Int) -> Flag:
        self.targets[node * self.labels + label] = target
        self.weights[node * self.labels + label] = weight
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
        """Return what these values add, in a layer of one node. Each is in a solution."""
        return [self.weights[self.label_of[value]] for value in values]

    def arc_costs(self, values: list[int]) -> list[Any]:
        """Return the penalties of these values, in a priced layer of one node."""
        return [self.penalties[self.kinds[self.label_of[value]]] for value in values]

    def labels_of(self, values: list[int]) -> list[int]:
        return [self.label_of[value] for value in values]

    def edge(self, node: Index, value: Index) -> tuple[int, int] | None:
        """Return the target and the weight of a value's edge out of a node, for code that is not compiled."""
        edge = node * self.labels + self.label_of[value]
        has_edge = self.label_of[value] >= 0 and self.targets[edge] >= 0
        return (self.targets[edge], self.weights[edge]) if has_edge else None

    def edge_penalty(self, node: Index, value: Index) -> Any:
        """Return the penalty of a value's edge out of a node."""
        kind = self.kind(node * self.labels + self.label_of[value])
        return self.penalties[kind] if kind else 0

    def open_windows(self) -> Flag:
        """Make the window of each node empty."""
        for node in range(self.nodes + 1):
            self.low[node] = FAR
            self.high[node] = -1
            self.first_cell[node] = 0
        return True


class MDD:
    """An MDD has layers, a sink, and the totals that are allowed there. No weight is negative.

    `edges` is 0 if it has no solution. `partial_sums` is the width of its widest window.
    """

    def __init__(self, layers: list[Layer], totals: bytes, finals: list[Any]) -> None:
        """For each total from 0 on, `totals` has whether it is allowed, and `finals` its penalty, if any."""
        self.layers = layers
        self.totals = totals
        self.finals = finals
        self.is_priced = bool(finals) or True in [layer.is_priced for layer in layers]
        self.sink = Layer(-1, _ZERO[:0], 0, 1)
        self.variables = [layer.variable for layer in layers]
        self.is_sum = max([layer.nodes for layer in layers]) == 1  # then they may stand in any order
        self.unsaturated: MDD | None = None  # the sum that it was, before its totals went into the nodes
        self.labels = sum([layer.labels for layer in layers])
        self.edges = self.cells = self.partial_sums = 0
        self.work = 40 * len(layers)  # of one sweep
        levels = [*layers, self.sink]
        for layer in levels:
            _open(layer)
        first: Layer = levels[0]
        first.low[0] = first.high[0] = 0
        for index in range(len(layers)):
            _widen_forward(levels[index], levels[index + 1])
        sink = self.sink
        sink.low[0] = max(sink.low[0], totals.find(1))
        sink.high[0] = min(sink.high[0], totals.rfind(1))
        _number_cells(self, sink)
        for index in range(len(layers) - 1, -1, -1):
            _narrow_backward(self, levels[index], levels[index + 1])
            _number_cells(self, levels[index])

    def allows(self, total: int) -> bool:
        return total < len(self.totals) and self.totals[total] == 1

    def final(self, total: int) -> Any:
        """Return the penalty of a total that is allowed."""
        return self.finals[total] if self.finals else 0

    def penalty(self, values: list[int]) -> Any:
        """Return the penalty of a solution. `values` has the values of all variables."""
        layer: Layer
        node: Index = 0
        total: Int = 0
        penalty: Any = 0
        for layer in self.layers:
            value: Index = values[layer.variable]
            edge = node * layer.labels + layer.label_of[value]
            if layer.label_of[value] < 0 or layer.targets[edge] < 0:
                raise AssertionError("the values are no solution of the MDD")
            if layer.kind(edge):
                penalty += layer.penalties[layer.kinds[edge]]
            node = layer.targets[edge]
            total += layer.weights[edge]
        return penalty + self.final(total)

    @property
    def nodes(self) -> int:
        return sum([layer.nodes for layer in self.layers]) + 1

    @property
    def size(self) -> int:
        """The bytes of the MDD, with those of its propagator, its beliefs and its multipliers."""
        layer: Layer
        words: Int = (self.partial_sums + 63) // 64
        size: Int = 1500 + 16 * self.edges + 32 * self.labels
        for layer in self.layers:
            size += 500 + 8 * (len(layer.buffer) + layer.values) + 24 * words * layer.nodes
            if layer.is_priced:
                size += 8 * len(layer.kind_buffer) + 80 * layer.labels * min(
                    layer.nodes, len(layer.penalties)
                )
        return size


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _open(layer: Layer) -> Flag:
    if layer.nodes * layer.labels > 10_000:
        check_deadline()
    return layer.open_windows()


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _widen_forward(layer: Layer, following: Layer) -> cython.void:
    """Widen the following layer's windows to the partial sums that reach them."""
    for node in range(layer.nodes):
        for edge in range(node * layer.labels, (node + 1) * layer.labels):
            target, weight = layer.targets[edge], layer.weights[edge]
            if target >= 0:
                following.low[target] = min(following.low[target], layer.low[node] + weight)
                following.high[target] = max(following.high[target], layer.high[node] + weight)


@cython.cfunc
@cython.exceptval(check=False)
def _narrow_backward(mdd: MDD, layer: Layer, following: Layer) -> cython.void:
    """Narrow a layer's windows to the partial sums that lead into the following ones."""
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
                    mdd.edges += 1
                    mdd.work += 5 + high - low
        layer.low[node], layer.high[node] = least, most


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _number_cells(mdd: MDD, layer: Layer) -> cython.void:
    for node in range(layer.nodes):
        partial_sums: Int = max(layer.high[node] - layer.low[node] + 1, 0)
        layer.first_cell[node + 1] = layer.first_cell[node] + partial_sums
        mdd.partial_sums = max(mdd.partial_sums, partial_sums)
    mdd.cells += layer.first_cell[layer.nodes]
