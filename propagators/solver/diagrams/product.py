# cython: infer_types=True, boundscheck=False, wraparound=False
"""The diagram of the solutions that two diagrams share."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.mdd.diagram import Diagram, Layer
from propagators.mdd.reduction import reduced
from propagators.solver.engine.store import Store
from propagators.support import uncompiled as cython
from propagators.support.limits import TooLargeError, breathe
from propagators.support.native import Flag, Index, Int, as_ints, push

_NONE = array("q", [-1])


def product(one: Diagram, other: Diagram, order: list[int], store: Store, most_edges: int) -> Diagram:
    """`order` has the variables of both, in the order of each. It leaves out the values that are gone.

    The one with more lanes keeps its weights, and the total of the other moves into the nodes.
    """
    if one.lanes < other.lanes:
        one, other = other, one
    layers = _Product(one, other, store, most_edges).layers(order) if one.edges and other.edges else None
    if layers is None:
        layers = [Layer(variable, _NONE * len(store.values[variable]), 0, 1) for variable in order]
    totals = one.totals
    return reduced(layers, lambda total: total < len(totals) and totals[total])


def are_nested(one: Layer, other: Layer) -> bool:
    """Whether one of two layers on a variable tells apart all the values that the other does."""
    pairs = {
        (one.classes[value], other.classes[value])
        for value in range(one.values)
        if one.classes[value] >= 0 and other.classes[value] >= 0
    }
    return len(pairs) <= max(one.labels, other.labels)


@cython.final
@cython.cclass
class _Product:
    """A state is three numbers: a node of the first diagram, and a node and a total of the second."""

    one: list[Layer]
    other: list[Layer]
    totals: bytes
    store: Store
    room: Int
    states: Any

    def __init__(self, one: Diagram, other: Diagram, store: Store, room: int) -> None:
        self.one, self.other = [one.sink, *one.layers[::-1]], [other.sink, *other.layers[::-1]]
        self.totals, self.store, self.room, self.states = other.totals, store, room, array("q", [0, 0, 0])

    def layers(self, order: list[int]) -> list[Layer]:
        return [self.cross(variable) for variable in order]

    @cython.cfunc
    def cross(self, variable: Index) -> Layer:
        """A diagram that lacks the variable stays where it is."""
        one, other = _taken(self.one, variable), _taken(self.other, variable)
        next_one: Layer = self.one[len(self.one) - 1]
        next_other: Layer = self.other[len(self.other) - 1]
        classes, pairs = self.labels(variable, one, other)
        known: array[int] = self.states
        nodes, labels = len(known) // 3, len(pairs) // 2
        cells = next_other.first_cell[next_other.nodes]
        self.room -= nodes * labels + next_one.nodes * cells // 16
        if self.room < 0:
            raise TooLargeError("the product of two diagrams")
        breathe()
        layer: Layer = Layer(variable, classes, labels, nodes)
        table: array[int] = _NONE * (next_one.nodes * cells + 1)
        found: array[int] = array("q")
        states, own, numbers = as_ints(known), as_ints(pairs), as_ints(table)
        ends: Flag = other is not None and len(self.other) == 1
        for node in range(nodes):
            for label in range(labels):
                first, weight = _target(one, states[3 * node], own[2 * label]), 0
                second, total = _target(other, states[3 * node + 1], own[2 * label + 1]), states[3 * node + 2]
                if first < 0 or second < 0 or next_one.low[first] > next_one.high[first]:
                    continue
                if one is not None:
                    weight = one.weights[states[3 * node] * one.labels + own[2 * label]]
                if other is not None:
                    total += other.weights[states[3 * node + 1] * other.labels + own[2 * label + 1]]
                if not next_other.low[second] <= total <= next_other.high[second]:
                    continue
                if ends:
                    if not self.totals[total]:
                        continue
                    total = next_other.low[0]  # from here on, all are alike
                slot = first * cells + next_other.first_cell[second] + total - next_other.low[second]
                if numbers[slot] < 0:
                    numbers[slot] = len(found) // 3
                    push(found, first)
                    push(found, second)
                    push(found, total)
                layer.targets[node * labels + label] = numbers[slot]
                layer.weights[node * labels + label] = weight
        self.states = found
        return layer

    @cython.cfunc
    def labels(self, variable: Index, one: Layer | None, other: Layer | None) -> Any:
        """Each value's joint label, and for each of those the two that it stands for."""
        classes: array[int] = _NONE * len(self.store.values[variable])
        numbers: dict[tuple[int, int], int] = {}
        value = self.store.after(variable, -1)
        while value >= 0:
            first = 0 if one is None else one.classes[value]
            second = 0 if other is None else other.classes[value]
            if first >= 0 and second >= 0:
                classes[value] = numbers.setdefault((first, second), len(numbers))
            value = self.store.after(variable, value)
        return classes, array("q", [label for pair in numbers for label in pair])


@cython.cfunc
def _taken(layers: list[Layer], variable: Index) -> Layer | None:
    return layers.pop() if layers[len(layers) - 1].variable == variable else None


@cython.cfunc
def _target(layer: Layer | None, node: Index, label: Index) -> Int:
    return node if layer is None else layer.targets[node * layer.labels + label]
