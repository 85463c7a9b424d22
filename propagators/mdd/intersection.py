# cython: infer_types=True, boundscheck=False, wraparound=False
"""The MDD of the solutions that two MDDs share. Each pays the penalties of both."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.mdd.diagram import MDD, Layer
from propagators.mdd.live import LiveValues
from propagators.mdd.reduction import reduced
from propagators.support import uncompiled as cython
from propagators.support.limits import TooLargeError
from propagators.support.native import FAR, Flag, Index, Int, as_ints, push
from propagators.support.work_clock import WorkClock

_NONE = array("q", [-1])
_WORK_PER_LAYER, _WORK_PER_EDGE = 10_000, 40  # with that of reducing it
_SATURATION_GAIN = 4  # a sweep takes about so many partial sums in the time of one node


def intersect(
    first: MDD, second: MDD, order: list[int], live: LiveValues, most_edges: int, clock: WorkClock
) -> MDD:
    """Return the reduced intersection, without the values that are gone.

    `order` has the variables of both, in the order of each. The MDD with more partial sums keeps its
    weights, and the other's partial sum becomes part of the nodes.
    """
    if first.partial_sums < second.partial_sums:
        first, second = second, first
    if first.edges and second.edges:
        layers = _Intersection(first, second, live, most_edges, clock).layers(order)
    else:
        layers = [Layer(variable, _NONE * len(live.values[variable]), 0, 1) for variable in order]
    return reduced(layers, first.allows, first.final if first.finals else None)


def saturated(mdd: MDD, live: LiveValues) -> MDD:
    """Return a priced MDD with its partial sums in its nodes, if only the lowest few differ.

    So it is with "at least 3 of these 100 should work".
    """
    if not mdd.edges or _SATURATION_GAIN * (_tail(mdd)[0] + 1) > mdd.partial_sums:
        return mdd
    anything = Layer(mdd.variables[0], array("q", [0]) * mdd.layers[0].values, 1, 1)
    anything.connect(0, 0, 0, 0)
    first = MDD([anything], b"\1", [])
    result = reduced(_Intersection(first, mdd, live, FAR, WorkClock()).layers(mdd.variables), first.allows)
    result.unsaturated = mdd if mdd.is_sum else None
    return result


def _tail(mdd: MDD) -> tuple[int, Any]:
    """Return the total from which all are allowed and each costs one step more, and that step."""
    start = len(mdd.totals) - 1
    if not mdd.is_priced or start < 1 or mdd.totals[start - 1 :] != b"\1\1":
        return FAR, 0
    step = mdd.final(start) - mdd.final(start - 1)
    while start and mdd.totals[start - 1] and mdd.final(start) - mdd.final(start - 1) == step:
        start -= 1
    return (start, step) if step >= 0 else (FAR, 0)


def are_nested(first: Layer, second: Layer) -> bool:
    """Return whether one of two layers on a variable tells apart all the values that the other does."""
    pairs = {
        (first.label_of[value], second.label_of[value])
        for value in range(first.values)
        if first.label_of[value] >= 0 and second.label_of[value] >= 0
    }
    return len(pairs) <= max(first.labels, second.labels)


@cython.final
@cython.cclass
class _Intersection:
    """An intersection is made one layer after the other.

    Its node is three numbers: a node of the first MDD, a node of the second, and the second's partial sum.
    What that has beyond the start of its tail is paid for at once.
    """

    first_layers: list[Layer]  # still to come, the next one last
    second_layers: list[Layer]
    second_totals: bytes
    second_finals: list[Any]
    tail_start: Int
    tail_step: Any
    kinds: dict[Any, int]  # of the layer that is being made, by penalty
    live: Any
    clock: WorkClock
    edges_left: Int
    nodes: Any  # of the next layer

    def __init__(self, first: MDD, second: MDD, live: LiveValues, most_edges: int, clock: WorkClock) -> None:
        self.clock = clock
        self.first_layers = [first.sink, *first.layers[::-1]]
        self.second_layers = [second.sink, *second.layers[::-1]]
        self.second_totals = second.totals
        self.second_finals = second.finals
        self.tail_start, self.tail_step = _tail(second)
        self.live = live
        self.edges_left = most_edges
        self.nodes = array("q", [0, 0, 0])

    def layers(self, order: list[int]) -> list[Layer]:
        return [self.cross(variable) for variable in order]

    @cython.cfunc
    def cross(self, variable: Index) -> Layer:
        """Make the layer of a variable. An MDD that lacks it stays where it is."""
        first = _taken(self.first_layers, variable)
        second = _taken(self.second_layers, variable)
        first_next: Layer = self.first_layers[len(self.first_layers) - 1]
        second_next: Layer = self.second_layers[len(self.second_layers) - 1]
        label_of, label_pairs = self.joint_labels(variable, first, second)
        sources: array[int] = self.nodes
        nodes, labels = len(sources) // 3, len(label_pairs) // 2
        cells = second_next.first_cell[second_next.nodes]
        self.edges_left -= nodes * labels + first_next.nodes * cells // 16
        if self.edges_left < 0:
            raise TooLargeError("the intersection would have too many edges")
        self.clock.add(_WORK_PER_LAYER + _WORK_PER_EDGE * (nodes * labels + first_next.nodes * cells // 16))
        layer: Layer = Layer(variable, label_of, labels, nodes)
        numbering: array[int] = _NONE * (first_next.nodes * cells + 1)
        reached: array[int] = array("q")
        triples = as_ints(sources)
        pairs = as_ints(label_pairs)
        numbers = as_ints(numbering)
        second_ends: Flag = second is not None and len(self.second_layers) == 1
        self.kinds = {0: 0}
        kind: Index
        for node in range(nodes):
            first_node, second_node = triples[3 * node], triples[3 * node + 1]
            for label in range(labels):
                first_label, second_label = pairs[2 * label], pairs[2 * label + 1]
                first_target = _target(first, first_node, first_label)
                second_target = _target(second, second_node, second_label)
                if first_target < 0 or second_target < 0:
                    continue
                if first_next.low[first_target] > first_next.high[first_target]:
                    continue
                total = triples[3 * node + 2] + _weight(second, second_node, second_label)
                lowest = second_next.low[second_target]
                if not lowest <= total <= second_next.high[second_target]:
                    continue
                if second_ends and not self.second_totals[total]:
                    continue
                edge = node * labels + label
                if second_ends:
                    if self.second_finals:
                        self.charge(layer, edge, self.second_finals[total])
                    total = lowest  # from here on, all allowed totals are alike
                elif total > max(self.tail_start, lowest):
                    self.charge(layer, edge, self.tail_step * (total - max(self.tail_start, lowest)))
                    total = max(self.tail_start, lowest)
                if first is not None and (kind := first.kind(first_node * first.labels + first_label)):
                    self.charge(layer, edge, first.penalties[kind])
                if second is not None and (kind := second.kind(second_node * second.labels + second_label)):
                    self.charge(layer, edge, second.penalties[kind])
                key = first_target * cells + second_next.first_cell[second_target] + total - lowest
                if numbers[key] < 0:
                    numbers[key] = len(reached) // 3
                    push(reached, first_target)
                    push(reached, second_target)
                    push(reached, total)
                layer.targets[edge] = numbers[key]
                layer.weights[edge] = _weight(first, first_node, first_label)
        self.nodes = reached
        return layer

    @cython.cfunc
    @cython.exceptval(-1)
    def charge(self, layer: Layer, edge: Index, penalty: Any) -> Flag:
        """Add to the penalty of an edge."""
        if not layer.is_priced:
            layer.price([0])
        penalty += layer.penalties[layer.kinds[edge]]
        layer.kinds[edge] = self.kinds.setdefault(penalty, len(self.kinds))
        if len(self.kinds) > len(layer.penalties):
            layer.penalties.append(penalty)
        return True

    @cython.cfunc
    def joint_labels(self, variable: Index, first: Layer | None, second: Layer | None) -> Any:
        """Return each value's joint label, and for each of those the two labels that it stands for."""
        value: Index
        label_of: array[int] = _NONE * len(self.live.values[variable])
        numbers: dict[tuple[int, int], int] = {}
        for value in self.live.domain(variable):
            first_label = 0 if first is None else first.label_of[value]
            second_label = 0 if second is None else second.label_of[value]
            if first_label >= 0 and second_label >= 0:
                label_of[value] = numbers.setdefault((first_label, second_label), len(numbers))
        return label_of, array("q", [label for pair in numbers for label in pair])


@cython.cfunc
def _taken(layers: list[Layer], variable: Index) -> Layer | None:
    """Take the next layer, if it is the variable's."""
    return layers.pop() if layers[len(layers) - 1].variable == variable else None


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _target(layer: Layer | None, node: Index, label: Index) -> Int:
    return node if layer is None else layer.targets[node * layer.labels + label]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _weight(layer: Layer | None, node: Index, label: Index) -> Int:
    return 0 if layer is None else layer.weights[node * layer.labels + label]
