# cython: infer_types=True, boundscheck=False, wraparound=False
"""Reducing rough layers to an MDD: no dead ends, no two nodes or labels alike, and the least weights."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from propagators.mdd.diagram import MDD, Layer
from propagators.support import uncompiled as cython
from propagators.support.limits import TooLargeError, check_deadline
from propagators.support.native import FAR, Flag, Index, Int, Ints, as_ints

MOST_TOTALS = 1 << 17
HEAVIEST = 1 << 36
"""No rough weight is further from 0, so that all sums fit a machine word."""

_ZERO, _NONE = array("q", [0]), array("q", [-1])


def reduced(
    layers: list[Layer], allows: Callable[[int], Any], final: Callable[[int], Any] | None = None
) -> MDD:
    """Return the MDD of the paths whose totals it `allows`, with the `final` penalty of each of those.

    Paths start at node 0 of the first layer, and all targets of the last one are 0.
    """
    # Forward: shift each layer's weights to begin at 0, and find the unit that divides them all.
    unit: Int = 0
    offset: Int = 0
    reach = [array("q", [0])]  # by layer and node: its greatest partial sum, or -1 if it is not reached
    lightest = []
    for index in range(len(layers)):
        nodes = layers[index + 1].nodes if index + 1 < len(layers) else 1
        reach.append(_NONE * (nodes + 1))
        least: Int = _lightest(layers[index], as_ints(reach[index]))
        unit = _spread(layers[index], as_ints(reach[index]), as_ints(reach[index + 1]), least, unit)
        lightest.append(least)
        offset += least
    greatest = reach[len(layers)][0]
    count = greatest // max(unit, 1) + 1 if greatest >= 0 else 0
    if count > MOST_TOTALS:
        raise TooLargeError(f"the sum has {count} totals")
    totals = bytes([bool(allows(offset + unit * total)) for total in range(count)])
    finals = []
    if final is not None:
        finals = [final(offset + unit * total) if totals[total] else 0 for total in range(count)]
    if (0 not in totals or 1 not in totals) and len(set(finals)) < 2:  # the weights decide nothing
        unit, totals, finals = 0, totals[:1], finals[:1]
    # Backward: drop what leads nowhere, and merge the nodes that lead on alike.
    numbers = array("q", [0 if 1 in totals else -1])
    merged = []
    for index in range(len(layers) - 1, -1, -1):
        pruned = _renumbered(layers[index], as_ints(reach[index]), as_ints(numbers), lightest[index], unit)
        numbers = _NONE * (pruned.nodes + 1)
        merged.append(_merged(pruned, as_ints(numbers)))
        if pruned.nodes * pruned.labels > 1000 or index & 63 == 0:
            check_deadline()
    return MDD(merged[::-1], totals, finals if any(finals) else [])


def sum_in_order(mdd: MDD, place: Callable[[int], Any]) -> MDD:
    """Return an MDD that `is_sum`, with its variables sorted by their places."""
    layers = sorted(mdd.layers, key=lambda layer: place(layer.variable))
    return mdd if layers == mdd.layers else reduced(layers, mdd.allows, mdd.final if mdd.finals else None)


@cython.cfunc
def _used(layer: Layer) -> array[int]:
    """Return, for each label, whether a value has it."""
    used: array[int] = _ZERO * (layer.labels + 1)
    for value in range(layer.values):
        if layer.label_of[value] >= 0:
            as_ints(used)[layer.label_of[value]] = 1
    return used


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _lightest(layer: Layer, reach: Ints) -> Int:
    """Return the least weight on an edge out of a node that is reached."""
    least: Int = FAR
    used = _used(layer)
    for node in range(layer.nodes):
        for label in range(layer.labels if reach[node] >= 0 else 0):
            if as_ints(used)[label] and layer.targets[node * layer.labels + label] >= 0:
                least = min(least, layer.weights[node * layer.labels + label])
    return 0 if least == FAR else least


@cython.cfunc
@cython.exceptval(-1)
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
    """Return a copy with only the edges on a path, their targets renumbered, and their weights in units."""
    used = _used(layer)
    pruned: Layer = Layer(layer.variable, layer.label_buffer, layer.labels, layer.nodes)
    for node in range(layer.nodes):
        for label in range(layer.labels if reach[node] >= 0 else 0):
            edge = node * layer.labels + label
            if as_ints(used)[label] and layer.targets[edge] >= 0 and numbers[layer.targets[edge]] >= 0:
                pruned.targets[edge] = numbers[layer.targets[edge]]
                weight = layer.weights[edge] - least
                pruned.weights[edge] = weight if unit == 1 else weight // unit if unit else 0
                if layer.kind(edge):
                    if not pruned.is_priced:
                        pruned.price(layer.penalties)
                    pruned.kinds[edge] = layer.kinds[edge]
    return pruned


@cython.cfunc
def _merged(pruned: Layer, numbers: Ints) -> Layer:
    """Merge equal nodes (rows of edges) and equal labels (columns). `numbers` gets each node's new one."""
    columns: array[int] = _NONE * (pruned.labels + 1)
    labels = as_ints(columns)
    node_count = _number_lines(pruned, pruned.nodes, pruned.labels, pruned.labels, 1, numbers)
    label_count = _number_lines(pruned, pruned.labels, 1, pruned.nodes, pruned.labels, labels)
    label_of: array[int] = _NONE * pruned.values
    for value in range(pruned.values):
        if pruned.label_of[value] >= 0:
            as_ints(label_of)[value] = labels[pruned.label_of[value]]
    layer: Layer = Layer(pruned.variable, label_of, label_count, node_count)
    if pruned.is_priced:
        layer.price(pruned.penalties)
    for node in range(pruned.nodes):
        for label in range(pruned.labels if numbers[node] >= 0 else 0):
            if labels[label] >= 0:
                old = node * pruned.labels + label
                new = numbers[node] * label_count + labels[label]
                layer.targets[new] = pruned.targets[old]
                layer.weights[new] = pruned.weights[old]
                if pruned.is_priced:
                    layer.kinds[new] = pruned.kinds[old]
    return layer


@cython.cfunc
@cython.exceptval(-1)
def _number_lines(
    pruned: Layer, lines: Index, apart: Index, length: Index, step: Index, numbers: Ints
) -> Index:
    """Give equal rows, or columns, one number, and none to those with no edge. Returns how many differ."""
    count: Index = 0
    capacity: Index = 4
    while capacity < 2 * lines:
        capacity *= 2
    table: array[int] = _NONE * capacity
    firsts = as_ints(table)
    for line in range(lines):
        digest: Int = 0
        has_edge: Flag = False
        for index in range(length):
            edge = line * apart + index * step
            has_edge |= pruned.targets[edge] >= 0
            extras = pruned.weights[edge] * 8191 + pruned.kind(edge) * 131_071
            digest = (digest * 1_000_003 + pruned.targets[edge] + 1 + extras) & 0xFFFFFFFF
        if has_edge:
            bucket = (digest * 625_341_585 >> 24) & (capacity - 1)
            while firsts[bucket] >= 0 and not _equal(
                pruned, firsts[bucket] * apart, line * apart, length, step
            ):
                bucket = (bucket + 1) & (capacity - 1)
            if firsts[bucket] < 0:
                firsts[bucket], numbers[line] = line, count
                count += 1
            numbers[line] = numbers[firsts[bucket]]
    return count


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _equal(pruned: Layer, line_start: Index, other_start: Index, length: Index, step: Index) -> Flag:
    for index in range(length):
        first, second = line_start + index * step, other_start + index * step
        if pruned.targets[first] != pruned.targets[second] or pruned.weights[first] != pruned.weights[second]:
            return False
        if pruned.kind(first) != pruned.kind(second):
            return False
    return True
