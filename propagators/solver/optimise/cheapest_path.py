# cython: infer_types=True, boundscheck=False, wraparound=False
"""The cheapest solution of one diagram, exactly, however many digits the costs have."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.mdd.diagram import Layer
from propagators.solver.propagators.mdd import DiagramFilter
from propagators.solver.propagators.mdd_sweep import Sweep
from propagators.support import uncompiled as cython
from propagators.support.native import FIELDS, LABEL, SHIFT, SOURCE, TARGET, Index, Real, as_reals


def cheapest_path(filter: DiagramFilter, costs: list[list[int]], sweep: Sweep) -> list[int]:
    """A value for each position, from the cost of each value there. None is negative.

    A sweep in doubles, on the leading digits, finds the cells that may be on it. Whole numbers then decide.
    """
    dropped: Any = max(sum(map(max, costs)).bit_length() - 52, 0)
    offers = _offers(filter, costs)
    weights = array("d", [offer[0] >> dropped for offer in offers])
    slack: Index = filter.length if dropped else 0
    most: Real = sweep.forward(filter, as_reals(weights)) + slack
    sink = filter.first_node[filter.length]
    # By node and lane: the cost of the cheapest way on, and its values as a linked list.
    ways: dict[int, dict[int, Any]] = {sink: {}}
    for lane in range(sweep.low[sink], sweep.high[sink] + 1):
        lives = filter.lives(filter.length, 0, filter.diagram.sink.low[0] + lane)
        if lives and sweep.before[sweep.at[sink] + lane] <= most:
            ways[sink][lane] = 0, None
    for position in range(filter.length - 1, -1, -1):
        ways = _one_back(filter, sweep, position, ways, offers, dropped, most)
    values, rest = [], ways[0][0][1]
    while rest is not None:
        value, rest = rest
        values.append(value)
    return values


@cython.cfunc
def _offers(filter: DiagramFilter, costs: list[list[int]]) -> list[Any]:
    """For each label, the cost of its cheapest value, and that value."""
    value: Index
    offers: list[Any] = [(0, -1)] * filter.first_label[filter.length]
    for position in range(filter.length):
        layer: Layer = filter.layers[position]
        for value in filter.store.left(layer.variable):
            label, cost = filter.first_label[position] + layer.classes[value], costs[position][value]
            if offers[label][1] < 0 or cost < offers[label][0]:
                offers[label] = cost, value
    return offers


@cython.cfunc
def _one_back(
    filter: DiagramFilter,
    sweep: Sweep,
    position: Index,
    ways: dict[int, dict[int, Any]],
    offers: list[Any],
    dropped: Any,
    most: Real,
) -> dict[int, dict[int, Any]]:
    lane: Index
    found: dict[int, dict[int, Any]] = {}
    edges, first = filter.edges, filter.first_edge[position]
    count: Index = filter.store.cells[filter.counts + position]
    filter.store.pace(5 * count)
    for edge in range(first, first + count, FIELDS):
        source = edges[edge + SOURCE]
        for lane, (onward, rest) in (
            ways[edges[edge + TARGET]].items() if edges[edge + TARGET] in ways else ()
        ):
            lane -= edges[edge + SHIFT]
            cost, value = offers[edges[edge + LABEL]]
            cost += onward
            if sweep.low[source] <= lane <= sweep.high[source]:
                if sweep.before[sweep.at[source] + lane] + (cost >> dropped) > most:
                    continue
                if not dropped:  # the doubles are exact, so any such way is a cheapest
                    return {source: {lane: (cost, (value, rest))}}
                known = found.setdefault(source, {})
                if lane not in known or cost < known[lane][0]:
                    known[lane] = cost, (value, rest)
    return found
