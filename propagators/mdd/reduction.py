# cython: infer_types=True, boundscheck=False, wraparound=False
"""Making a diagram of rough layers: no dead ends, no two nodes or labels alike, and the least weights."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from propagators.mdd.diagram import Diagram, Layer
from propagators.support import uncompiled as cython
from propagators.support.limits import TooLargeError, breathe
from propagators.support.native import FAR, Flag, Index, Int, Ints, as_ints

MOST_TOTALS = 1 << 17
HEAVIEST = 1 << 36
"""No rough weight is further from 0, so that all sums fit a machine word."""

_ZERO, _NONE = array("q", [0]), array("q", [-1])


def reduced(layers: list[Layer], allows: Callable[[int], Any]) -> Diagram:
    """Paths start at node 0 of the first layer, and all targets of the last one are 0."""
    unit: Int = 0
    offset: Int = 0
    reach, lightest = [array("q", [0])], []  # by layer: each node's greatest total or -1; the least weight
    for index in range(len(layers)):
        nodes = layers[index + 1].nodes if index + 1 < len(layers) else 1
        reach.append(_NONE * (nodes + 1))
        least: Int = _lightest(layers[index], as_ints(reach[index]))
        unit = _spread(layers[index], as_ints(reach[index]), as_ints(reach[index + 1]), least, unit)
        lightest.append(least)
        offset += least
    count = reach[len(layers)][0] // max(unit, 1) + 1 if reach[len(layers)][0] >= 0 else 0
    if count > MOST_TOTALS:
        raise TooLargeError(f"a sum has {count} totals")
    totals = bytes([bool(allows(offset + unit * total)) for total in range(count)])
    if 0 not in totals or 1 not in totals:  # the weights decide nothing
        unit, totals = 0, totals[:1]
    numbers, merged = array("q", [0 if 1 in totals else -1]), []
    for index in range(len(layers) - 1, -1, -1):
        rows = _renumbered(layers[index], as_ints(reach[index]), as_ints(numbers), lightest[index], unit)
        numbers = _NONE * (rows.nodes + 1)
        merged.append(_merged(rows, as_ints(numbers)))
        if rows.nodes * rows.labels > 1000 or index & 63 == 0:
            breathe()
    return Diagram(merged[::-1], totals)


@cython.cfunc
def _used(layer: Layer) -> array[int]:
    """For each label, whether a value has it."""
    used: array[int] = _ZERO * (layer.labels + 1)
    for value in range(layer.values):
        if layer.classes[value] >= 0:
            as_ints(used)[layer.classes[value]] = 1
    return used


@cython.cfunc
def _lightest(layer: Layer, reach: Ints) -> Int:
    least: Int = FAR
    used = _used(layer)
    for node in range(layer.nodes):
        for label in range(layer.labels if reach[node] >= 0 else 0):
            if as_ints(used)[label] and layer.targets[node * layer.labels + label] >= 0:
                least = min(least, layer.weights[node * layer.labels + label])
    return 0 if least == FAR else least


@cython.cfunc
def _spread(layer: Layer, reach: Ints, onward: Ints, least: Int, unit: Int) -> Int:
    """Reach the next layer, and return what divides `unit` and all weights above the least."""
    used = _used(layer)
    for node in range(layer.nodes):
        for label in range(layer.labels if reach[node] >= 0 else 0):
            target = layer.targets[node * layer.labels + label]
            if as_ints(used)[label] and target >= 0:
                weight = layer.weights[node * layer.labels + label] - least
                onward[target] = max(onward[target], reach[node] + weight)
                while weight and unit != 1:
                    unit, weight = weight, unit % weight
    return unit


@cython.cfunc
def _renumbered(layer: Layer, reach: Ints, numbers: Ints, least: Int, unit: Int) -> Layer:
    """A copy with only the edges on a path, their targets renumbered, and their weights in units."""
    used = _used(layer)
    rows: Layer = Layer(layer.variable, layer.buffers[0], layer.labels, layer.nodes)
    for node in range(layer.nodes):
        for label in range(layer.labels if reach[node] >= 0 else 0):
            edge = node * layer.labels + label
            if as_ints(used)[label] and layer.targets[edge] >= 0 and numbers[layer.targets[edge]] >= 0:
                rows.targets[edge] = numbers[layer.targets[edge]]
                weight = layer.weights[edge] - least
                rows.weights[edge] = weight if unit == 1 else weight // unit if unit else 0
    return rows


@cython.cfunc
def _merged(rows: Layer, numbers: Ints) -> Layer:
    """One node for equal rows and one label for equal columns. `numbers` gets each old node's new one."""
    columns: array[int] = _NONE * (rows.labels + 1)
    labels = as_ints(columns)
    node_count = _number_lines(rows, rows.nodes, rows.labels, rows.labels, 1, numbers)
    label_count = _number_lines(rows, rows.labels, 1, rows.nodes, rows.labels, labels)
    classes: array[int] = _NONE * rows.values
    for value in range(rows.values):
        if rows.classes[value] >= 0:
            as_ints(classes)[value] = labels[rows.classes[value]]
    layer: Layer = Layer(rows.variable, classes, label_count, node_count)
    for node in range(rows.nodes):
        for label in range(rows.labels if numbers[node] >= 0 else 0):
            if labels[label] >= 0:
                old, new = node * rows.labels + label, numbers[node] * label_count + labels[label]
                layer.targets[new], layer.weights[new] = rows.targets[old], rows.weights[old]
    return layer


@cython.cfunc
def _number_lines(
    rows: Layer, lines: Index, apart: Index, length: Index, step: Index, numbers: Ints
) -> Index:
    """Give equal rows, or columns, one number, and none to those with no edge. Returns how many differ."""
    count: Index = 0
    room: Index = 4
    while room < 2 * lines:
        room *= 2
    table: array[int] = _NONE * room
    firsts = as_ints(table)
    for line in range(lines):
        digest: Int = 0
        has_edge: Flag = False
        for index in range(length):
            edge = line * apart + index * step
            has_edge |= rows.targets[edge] >= 0
            digest = (digest * 1_000_003 + rows.targets[edge] + 1 + rows.weights[edge] * 8191) & 0xFFFFFFFF
        if has_edge:
            slot = (digest * 625_341_585 >> 24) & (room - 1)
            while firsts[slot] >= 0 and not _equal(rows, firsts[slot] * apart, line * apart, length, step):
                slot = (slot + 1) & (room - 1)
            if firsts[slot] < 0:
                firsts[slot], numbers[line] = line, count
                count += 1
            numbers[line] = numbers[firsts[slot]]
    return count


@cython.cfunc
def _equal(rows: Layer, one: Index, other: Index, length: Index, step: Index) -> Flag:
    for index in range(length):
        first, second = one + index * step, other + index * step
        if rows.targets[first] != rows.targets[second] or rows.weights[first] != rows.weights[second]:
            return False
    return True
