# cython: infer_types=True, boundscheck=False, wraparound=False
"""The least cost of the paths, with `min` to join them and `+` to extend them, in three forms.

An edge has the price and the shift of its kind (cost_table.py). With lanes (sums.py), a layer has those of
one node after those of the other. In suffixes they count down from the greatest total, so that an edge
shifts them upward in both directions.
"""

from __future__ import annotations

from array import array
from typing import Any

from propagators.kernel.crossing import Crossing, Semiring
from propagators.support import uncompiled as cython
from propagators.support.limits import breathe
from propagators.support.native import (
    INFINITY,
    Flag,
    Index,
    Ints,
    Real,
    Reals,
    as_ints,
    as_reals,
    blank_like,
    onward,
)


@cython.cclass
class _Priced(Semiring):
    table: Any
    prices: Any  # by kind, as cells (pricing.py)
    kinds: Ints
    shifts: Ints

    def __init__(self, table: Any, prices: Any) -> None:
        self.table, self.prices, self.kinds, self.shifts = (
            table,
            prices,
            as_ints(table.kinds),
            as_ints(table.shifts),
        )

    def slot_bytes(self) -> int:
        return 8 * int(self.table.lanes)


@cython.final
@cython.cclass
class Costs(_Priced):
    """A float for each slot."""

    slots: array[float]
    own: Reals

    @cython.cfunc
    def load(self, layer: Any, nodes: Index, chains: Index, own: Any) -> Flag:
        self.slots, self.own = blank_like(layer, 2 * nodes + chains), as_reals(layer if own is None else own)
        self.slots[:nodes] = layer
        return True

    @cython.cfunc
    def gather(self, at: Crossing) -> Flag:
        slots, prices, sources, start = as_reals(self.slots), as_reals(self.prices), at.sources, at.start
        least: Real = INFINITY
        if _is_chain(at):  # mostly a running minimum
            for slot in range(at.slot, at.slot + at.count):
                if slot == at.slot or sources[start + 1] != slot - 1:
                    least = slots[sources[start + 1]]
                slots[slot] = least = min(least, slots[sources[start]])
                start += 2
        elif at.node < 0 or not at.degree:
            for slot in range(at.slot, at.slot + at.count):
                least = INFINITY
                for edge in range(start, start + at.degree):
                    least = min(least, slots[sources[edge]] + prices[_kind(at, edge, self.kinds)])
                slots[slot], start = least, start + at.degree
        else:  # no node feeds another, so all can take their first edge, and then all their second
            nodes, own, ranks, first, degree = onward(slots, at.slot), self.own, at.ranks, at.node, at.degree
            for edge in range(start, start + degree):
                price = prices[_kind(at, edge, self.kinds)]
                for step in range(at.count):
                    least = slots[sources[edge + step * degree]] + price + own[ranks[first + step]]
                    nodes[step] = least if edge == start else min(nodes[step], least)
        return True

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        return self.slots[nodes + chains :]


@cython.final
@cython.cclass
class LaneCosts(_Priced):
    """Lanes of floats, in loops that the compiler vectorises."""

    lanes: Index  # of the layer that is loaded, which may be only some
    nodes: Index
    first_ahead: Index
    parts: list[array[float]]  # layers are too large to copy, so the slots stay in three parts
    behind: Reals
    chains: Reals
    ahead: Reals
    own: Reals

    def __init__(self, table: Any, prices: array[float]) -> None:
        _Priced.__init__(self, table, prices)
        self.parts = [array("d")] * 3

    @cython.cfunc
    def load(self, layer: Any, nodes: Index, chains: Index, own: Any) -> Flag:
        self.nodes, self.first_ahead, self.lanes = nodes, nodes + chains, len(layer) // nodes
        if len(self.parts[1]) < chains * self.lanes:
            self.parts[1] = blank_like(layer, chains * self.lanes)
        self.parts[0], self.parts[2] = layer, blank_like(layer, len(layer))
        self.behind, self.own = as_reals(layer), as_reals(layer if own is None else own)
        self.chains, self.ahead = as_reals(self.parts[1]), as_reals(self.parts[2])
        return True

    @cython.cfunc
    def gather(self, at: Crossing) -> Flag:
        lanes, least, start, is_chain = self.lanes, self.lanes_of(at.slot), at.start, _is_chain(at)
        # The first two edges go in one loop, and then there is nothing to clear.
        paired: Index = 2 if at.degree > 1 and at.weighted[start] < 0 else 0
        kind = _kind(at, start + 1, self.kinds) if paired else 0
        shift, price = min(self.shifts[kind], lanes), as_reals(self.prices)[kind]
        one = other = least
        for step in range(at.count):
            own = 0.0 if at.node < 0 else self.own[at.ranks[at.node + step]]
            if paired:
                one, other = self.lanes_of(at.sources[start]), self.lanes_of(at.sources[start + 1])
            if is_chain:
                for lane in range(lanes):
                    least[lane] = min(one[lane], other[lane])
            elif paired:
                for lane in range(shift):
                    least[lane] = one[lane] + own
                for lane in range(shift, lanes):
                    least[lane] = min(one[lane], other[lane - shift] + price) + own
            else:
                for lane in range(lanes):
                    least[lane] = INFINITY
            for edge in range(start + paired, start + at.degree):
                self.lower(least, at.sources[edge], _kind(at, edge, self.kinds), own)
            least, start = onward(least, lanes), start + at.degree
        return True

    @cython.cfunc
    def lower(self, least: Reals, source: Index, kind: Index, own: Real) -> cython.void:
        shift, price, costs = self.shifts[kind], as_reals(self.prices)[kind] + own, self.lanes_of(source)
        for lane in range(shift, self.lanes):
            least[lane] = min(least[lane], costs[lane - shift] + price)

    @cython.cfunc
    def lanes_of(self, slot: Index) -> Reals:
        if slot < self.nodes:
            return onward(self.behind, slot * self.lanes)
        if slot < self.first_ahead:
            return onward(self.chains, (slot - self.nodes) * self.lanes)
        return onward(self.ahead, (slot - self.first_ahead) * self.lanes)

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        return self.parts[2]


@cython.final
@cython.cclass
class ExactCosts(_Priced):
    """Lanes of Python's integers, with `never` for no path. This is the plain form of the other two."""

    never: Any
    lanes: Index
    slots: list[Any]
    own: list[Any]

    def __init__(self, table: Any, prices: list[int], never: Any) -> None:
        _Priced.__init__(self, table, prices)
        self.never = never

    def slot_bytes(self) -> int:
        return int(self.table.lanes * (40 + self.never.bit_length() // 7))

    @cython.cfunc
    def load(self, layer: Any, nodes: Index, chains: Index, own: Any) -> Flag:
        self.slots, self.own, self.lanes = list(layer), own, len(layer) // nodes
        return True

    @cython.cfunc
    def gather(self, at: Crossing) -> Flag:
        for step in range(at.count):
            least: list[Any] = [self.never] * self.lanes
            for edge in range(at.start + step * at.degree, at.start + (step + 1) * at.degree):
                kind = _kind(at, edge, self.kinds)
                for lane in range(self.shifts[kind], self.lanes):
                    cost = self.slots[at.sources[edge] * self.lanes + lane - self.shifts[kind]]
                    least[lane] = min(least[lane], cost + self.prices[kind] if kind else cost)
            self.slots += (
                least if at.node < 0 else [cost + self.own[at.ranks[at.node + step]] for cost in least]
            )
            if self.lanes > 64:
                breathe()
        return True

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        return self.slots[(nodes + chains) * self.lanes :]


@cython.cfunc
def _kind(at: Crossing, edge: Index, kinds: Ints) -> Index:
    return 0 if at.weighted[edge] < 0 else kinds[at.weighted[edge]]


@cython.cfunc
def _is_chain(at: Crossing) -> Flag:
    """Two edges and nothing to add, as in the usual chain. That is half of all slots."""
    return at.degree == 2 and at.weighted[at.start + 1] < 0 and at.node < 0
