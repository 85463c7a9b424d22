# cython: infer_types=True, boundscheck=False, wraparound=False
"""The cheapest solution of one MDD, exactly, however many digits the costs have."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

from propagators.mdd.diagram import Layer
from propagators.model.scale import CostScale
from propagators.solver.propagators.mdd import MddPropagator
from propagators.solver.sweeps.live_view import LiveView
from propagators.solver.sweeps.semirings import MinPlus
from propagators.support import uncompiled as cython
from propagators.support.native import (
    Flag,
    Index,
    Real,
    as_reals,
    onward,
)


@cython.final
@cython.cclass
class CheapestPath:
    """A sweep in doubles, on the costs' leading bits, finds the cells that may be on a cheapest path.

    Whole numbers then decide among those, from the source on.
    """

    view: LiveView
    sweep: MinPlus
    scale: Any
    offers: list[Any]  # by label: the cost of its cheapest value, and that value
    most: Real  # a path with a greater scaled cost is no cheapest one

    def __init__(self) -> None:
        self.view = LiveView()
        self.sweep = MinPlus()

    def of(
        self, propagator: MddPropagator, costs: list[list[int]], penalties: Sequence[int] = ()
    ) -> list[int]:
        """Return the cheapest path's value at each position.

        `costs` has those of the values there, none negative. A priced MDD needs its `penalties` in that unit.
        """
        view, sweep, listed = self.view, self.sweep, propagator.listed
        spread = sum(map(max, costs)) + (propagator.length + 1) * max(penalties, default=0)
        self.scale = scale = CostScale.fitting(spread, 52)
        self.offers = _offers(propagator, costs, penalties)
        exact = [offer[0] for offer in self.offers] + list(penalties)
        scaled = array("d", exact if scale.is_exact else map(scale.of_cost, exact))
        propagator.store.add_work(view.follow(propagator))
        sweep.begin(view, as_reals(scaled), onward(as_reals(scaled), listed.all_labels))
        self.most = sweep.cost_to_go() + (0 if scale.is_exact else 2 * propagator.length + 1)
        # By cell: the cost of the cheapest way there, and its values as a linked list, the last first.
        ways: dict[int, Any] = {0: (0, None)}
        for position in range(propagator.length):
            propagator.store.add_work(20 * (view.stop[position] - view.first[position]))
            ways = self.one_on(position, ways)
        sink = view.at[listed.first_node[listed.length]]
        finals = penalties[listed.all_labels - listed.mdd.labels :] if listed.mdd.finals else ()
        totals = [(ways[cell][0] + (finals[cell - sink] if finals else 0), cell) for cell in ways]
        values, rest = [], ways[min(totals)[1]][1]
        while rest is not None:
            value, rest = rest
            values.append(value)
        return values[::-1]

    @cython.cfunc
    def one_on(self, position: Index, ways: dict[int, Any]) -> dict[int, Any]:
        """Return the cheapest ways to the next layer's cells, given those to a layer's."""
        cell: Index
        found: dict[int, Any] = {}
        view, to_go = self.view, self.sweep.after
        first: Index = min(ways)
        stop: Index = max(ways) + 1
        has_way: bytearray = bytearray(stop - first)
        for cell in ways:
            has_way[cell - first] = 1
        is_exact: Flag = self.scale.is_exact
        for edge in range(view.first[position], self.view.stop[position]):
            for cell in range(max(view.here[edge], first), min(view.here[edge] + view.count[edge], stop)):
                if not has_way[cell - first]:
                    continue
                target = view.there[edge] + cell - view.here[edge]
                cost, value = self.offers[view.label[edge]]
                cost += ways[cell][0]
                if (cost if is_exact else self.scale.of_cost(cost)) + to_go[target] > self.most:
                    continue
                if target not in found or cost < found[target][0]:
                    found[target] = cost, (value, ways[cell][1])
                if is_exact:  # then any such way is a cheapest one
                    return found
        return found


@cython.cfunc
def _offers(propagator: MddPropagator, costs: list[list[int]], penalties: Sequence[int]) -> list[Any]:
    value: Index
    listed = propagator.listed
    offers: list[Any] = [(0, -1)] * listed.mdd.labels
    for position in range(propagator.length):
        layer: Layer = propagator.layers[position]
        for value in propagator.store.domain(layer.variable):
            label = listed.first_label[position] + layer.label_of[value]
            cost = costs[position][value]
            if offers[label][1] < 0 or cost < offers[label][0]:
                offers[label] = cost, value
    for priced in range(listed.mdd.labels, listed.all_labels):
        cost, value = offers[listed.plain_label(priced)]
        offers.append((cost + penalties[priced - listed.mdd.labels], value))
    return offers
