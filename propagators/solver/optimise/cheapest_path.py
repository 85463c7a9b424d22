# cython: infer_types=True, boundscheck=False, wraparound=False
"""The cheapest solution of one MDD, exactly, however many digits the costs have."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

from propagators.mdd.diagram import Layer
from propagators.solver.propagators.mdd import MddPropagator
from propagators.solver.propagators.mdd_sweep import MddSweep
from propagators.support import uncompiled as cython
from propagators.support.native import FIELDS, LABEL, SHIFT, SOURCE, TARGET, Index, Real, as_reals


def cheapest_path(
    propagator: MddPropagator, costs: list[list[int]], sweep: MddSweep, penalties: Sequence[int] = ()
) -> list[int]:
    """The cheapest path's value at each position. `costs` has those of the values there, none negative.

    A priced MDD needs its `penalties` in the same unit.
    A sweep in doubles, on the leading digits, finds the cells that may be on it. Whole numbers then decide.
    """
    spread = sum(map(max, costs)) + (propagator.length + 1) * max(penalties, default=0)
    dropped: Any = max(spread.bit_length() - 52, 0)
    offers = _offers(propagator, costs, penalties)
    weights = array("d", [offer[0] >> dropped for offer in offers])
    rounded = array("d", [penalty >> dropped for penalty in penalties] + [0])
    slack: Index = 2 * propagator.length + 1 if dropped else 0
    most: Real = sweep.forward(propagator, as_reals(weights), as_reals(rounded)) + slack
    finals = propagator.labels_and_tolls - propagator.mdd.labels
    sink = propagator.first_node[propagator.length]
    # By node and partial sum: the cost of the cheapest way on, and its values as a linked list.
    ways: dict[int, dict[int, Any]] = {sink: {}}
    for partial_sum in range(sweep.low[sink], sweep.high[sink] + 1):
        lives = propagator.lives(propagator.length, 0, propagator.mdd.sink.low[0] + partial_sum)
        final = penalties[finals + partial_sum] if propagator.mdd.finals else 0
        if lives and sweep.before[sweep.at[sink] + partial_sum] + (final >> dropped) <= most:
            ways[sink][partial_sum] = final, None
    for position in range(propagator.length - 1, -1, -1):
        ways = _one_back(propagator, sweep, position, ways, offers, dropped, most)
    values, rest = [], ways[0][0][1]
    while rest is not None:
        value, rest = rest
        values.append(value)
    return values


@cython.cfunc
def _offers(propagator: MddPropagator, costs: list[list[int]], penalties: Sequence[int]) -> list[Any]:
    """For each label and toll, the cost of its cheapest value, and that value."""
    value: Index
    offers: list[Any] = [(0, -1)] * propagator.first_label[propagator.length]
    for position in range(propagator.length):
        layer: Layer = propagator.layers[position]
        for value in propagator.store.domain(layer.variable):
            label = propagator.first_label[position] + layer.label_of[value]
            cost = costs[position][value]
            if offers[label][1] < 0 or cost < offers[label][0]:
                offers[label] = cost, value
    for toll in range(propagator.mdd.labels, propagator.labels_and_tolls):
        cost, value = offers[propagator.label_of(toll)]
        offers.append((cost + penalties[toll - propagator.mdd.labels], value))
    return offers


@cython.cfunc
def _one_back(
    propagator: MddPropagator,
    sweep: MddSweep,
    position: Index,
    ways: dict[int, dict[int, Any]],
    offers: list[Any],
    dropped: Any,
    most: Real,
) -> dict[int, dict[int, Any]]:
    """The cheapest ways on from a layer's cells, given the next layer's, for paths of `most` at most."""
    partial_sum: Index
    found: dict[int, dict[int, Any]] = {}
    edges = propagator.edges
    first = propagator.first_edge[position]
    count: Index = propagator.store.cells[propagator.counts + position]
    propagator.store.add_work(5 * count)
    for index in range(count // FIELDS):
        edge = first + index * FIELDS
        source = edges[edge + SOURCE]
        if edges[edge + TARGET] not in ways:
            continue
        for partial_sum, (onward, rest) in ways[edges[edge + TARGET]].items():
            partial_sum -= edges[edge + SHIFT]
            cost, value = offers[edges[edge + LABEL]]
            cost += onward
            if sweep.low[source] <= partial_sum <= sweep.high[source]:
                if sweep.before[sweep.at[source] + partial_sum] + (cost >> dropped) > most:
                    continue
                if not dropped:  # the doubles are exact, so any such way is a cheapest
                    return {source: {partial_sum: (cost, (value, rest))}}
                known = found.setdefault(source, {})
                if partial_sum not in known or cost < known[partial_sum][0]:
                    known[partial_sum] = cost, (value, rest)
    return found
