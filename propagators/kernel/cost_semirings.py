# cython: infer_types=True, boundscheck=False, wraparound=False
"""The least cost of the paths, with `min` to join them and `+` to extend them, in three forms.

For chances, a fourth joins them by a soft minimum: sums and products of exp(-cost), but in logarithms, which
do not underflow.

An edge has the price and the shift of its kind (cost_table.py). Where a sum is counted, a layer
has a cell for each node and partial sum, node after node. In suffixes the partial sums count down from the
greatest, so that an edge shifts them upward in both directions.
"""

from __future__ import annotations

from array import array
from typing import Any

from propagators.kernel.crossing import Crossing, Semiring
from propagators.support import uncompiled as cython
from propagators.support.limits import check_deadline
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
    copy_reals,
    exp,
    log,
    onward,
)


@cython.cclass
class _Priced(Semiring):
    table: Any
    prices: Any  # by kind, as cells (pricing.py)
    kinds: Ints
    shifts: Ints

    def __init__(self, table: Any, prices: Any) -> None:
        self.table = table
        self.prices = prices
        self.kinds = as_ints(table.kinds)
        self.shifts = as_ints(table.shifts)

    def slot_bytes(self) -> int:
        return 8 * int(self.table.partial_sums)


@cython.final
@cython.cclass
class CostSemiring(_Priced):
    """A float for each slot."""

    slots: array[float]
    rank_weights: Reals

    def __init__(self, table: Any, prices: array[float]) -> None:
        _Priced.__init__(self, table, prices)
        self.slots = array("d")

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def load(self, layer: Any, nodes: Index, chains: Index, rank_weights: Any) -> Flag:
        if len(self.slots) < 2 * nodes + chains:
            self.slots = blank_like(layer, 2 * nodes + chains)
        self.rank_weights = as_reals(layer if rank_weights is None else rank_weights)
        copy_reals(as_reals(layer), as_reals(self.slots), nodes)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def gather(self, at: Crossing) -> Flag:
        slots = as_reals(self.slots)
        prices = as_reals(self.prices)
        sources = at.sources
        start = at.start
        least: Real = INFINITY
        if _is_chain(at):  # mostly a running minimum
            for slot in range(at.slot, at.slot + at.count):
                if slot == at.slot or sources[start + 1] != slot - 1:
                    least = slots[sources[start + 1]]
                slots[slot] = least = min(least, slots[sources[start]])
                start += 2
        elif at.node < 0 or not at.degree or at.count == 1:
            for slot in range(at.slot, at.slot + at.count):
                least = INFINITY
                for edge in range(start, start + at.degree):
                    least = min(least, slots[sources[edge]] + prices[_kind(at, edge, self.kinds)])
                if at.node >= 0 and at.degree:
                    least += self.rank_weights[at.ranks[at.node]]
                slots[slot], start = least, start + at.degree
        else:  # no node feeds another, so all can take their first edge, and then all their second
            nodes = onward(slots, at.slot)
            rank_weights = self.rank_weights
            ranks = at.ranks
            first = at.node
            degree = at.degree
            for edge in range(start, start + degree):
                price = prices[_kind(at, edge, self.kinds)]
                for step in range(at.count):
                    least = slots[sources[edge + step * degree]] + price + rank_weights[ranks[first + step]]
                    nodes[step] = least if edge == start else min(nodes[step], least)
        return True

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        layer = blank_like(self.slots, nodes)
        copy_reals(onward(as_reals(self.slots), nodes + chains), as_reals(layer), nodes)
        return layer


@cython.final
@cython.cclass
class PartialSumCosts(_Priced):
    """A float for each slot and partial sum, in loops that the compiler vectorises."""

    partial_sums: Index  # of the layer that is loaded, which may be only some
    nodes: Index
    first_ahead: Index
    # Layers are too large to copy, so the slots stay in three arrays.
    behind_buffer: array[float]
    chains_buffer: array[float]
    ahead_buffer: array[float]
    behind: Reals
    chains: Reals
    ahead: Reals
    rank_weights: Reals

    def __init__(self, table: Any, prices: array[float]) -> None:
        _Priced.__init__(self, table, prices)
        self.chains_buffer = array("d")

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def load(self, layer: Any, nodes: Index, chains: Index, rank_weights: Any) -> Flag:
        self.nodes = nodes
        self.first_ahead = nodes + chains
        self.partial_sums = len(layer) // nodes
        if len(self.chains_buffer) < chains * self.partial_sums:
            self.chains_buffer = blank_like(layer, chains * self.partial_sums)
        self.behind_buffer = layer
        self.ahead_buffer = blank_like(layer, len(layer))
        self.behind = as_reals(layer)
        self.rank_weights = as_reals(layer if rank_weights is None else rank_weights)
        self.chains = as_reals(self.chains_buffer)
        self.ahead = as_reals(self.ahead_buffer)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def gather(self, at: Crossing) -> Flag:
        partial_sums = self.partial_sums
        least = self.partial_sums_of(at.slot)
        start = at.start
        is_chain = _is_chain(at)
        # The first two edges go in one loop, and then there is nothing to clear.
        paired: Index = 2 if at.degree > 1 and at.weighted[start] < 0 else 0
        kind = _kind(at, start + 1, self.kinds) if paired else 0
        prices = as_reals(self.prices)
        shift = min(self.shifts[kind], partial_sums)
        price = prices[kind]
        first = other = least
        for step in range(at.count):
            rank_weight = 0.0 if at.node < 0 else self.rank_weights[at.ranks[at.node + step]]
            if paired:
                first = self.partial_sums_of(at.sources[start])
                other = self.partial_sums_of(at.sources[start + 1])
            if is_chain:
                for partial_sum in range(partial_sums):
                    least[partial_sum] = min(first[partial_sum], other[partial_sum])
            elif paired:
                for partial_sum in range(shift):
                    least[partial_sum] = first[partial_sum] + rank_weight
                for partial_sum in range(shift, partial_sums):
                    least[partial_sum] = (
                        min(first[partial_sum], other[partial_sum - shift] + price) + rank_weight
                    )
            else:
                for partial_sum in range(partial_sums):
                    least[partial_sum] = INFINITY
            for edge in range(start + paired, start + at.degree):
                kind = _kind(at, edge, self.kinds)
                self.lower(
                    least,
                    self.partial_sums_of(at.sources[edge]),
                    self.shifts[kind],
                    prices[kind] + rank_weight,
                )
            least = onward(least, partial_sums)
            start = start + at.degree
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def lower(self, least: Reals, costs: Reals, shift: Index, price: Real) -> cython.void:
        for partial_sum in range(shift, self.partial_sums):
            least[partial_sum] = min(least[partial_sum], costs[partial_sum - shift] + price)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def partial_sums_of(self, slot: Index) -> Reals:
        if slot < self.nodes:
            return onward(self.behind, slot * self.partial_sums)
        if slot < self.first_ahead:
            return onward(self.chains, (slot - self.nodes) * self.partial_sums)
        return onward(self.ahead, (slot - self.first_ahead) * self.partial_sums)

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        return self.ahead_buffer


@cython.final
@cython.cclass
class ExactCosts(_Priced):
    """A Python integer for each partial sum, or `never` for no path: the plain form of the other two."""

    never: Any
    partial_sums: Index
    slots: list[Any]
    rank_weights: list[Any]

    def __init__(self, table: Any, prices: list[int], never: Any) -> None:
        _Priced.__init__(self, table, prices)
        self.never = never

    def slot_bytes(self) -> int:
        return int(self.table.partial_sums * (40 + self.never.bit_length() // 7))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def load(self, layer: Any, nodes: Index, chains: Index, rank_weights: Any) -> Flag:
        self.slots = list(layer)
        self.rank_weights = rank_weights
        self.partial_sums = len(layer) // nodes
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def gather(self, at: Crossing) -> Flag:
        for step in range(at.count):
            least: list[Any] = [self.never] * self.partial_sums
            for edge in range(at.start + step * at.degree, at.start + (step + 1) * at.degree):
                kind = _kind(at, edge, self.kinds)
                for partial_sum in range(self.shifts[kind], self.partial_sums):
                    cost = self.slots[at.sources[edge] * self.partial_sums + partial_sum - self.shifts[kind]]
                    least[partial_sum] = min(least[partial_sum], cost + self.prices[kind] if kind else cost)
            self.slots += (
                least
                if at.node < 0
                else [cost + self.rank_weights[at.ranks[at.node + step]] for cost in least]
            )
            if self.partial_sums > 64:
                check_deadline()
        return True

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        return self.slots[(nodes + chains) * self.partial_sums :]


@cython.final
@cython.cclass
class SoftMinimumCosts(_Priced):
    """A float for each slot and partial sum: the one cost that is as likely as all its paths together."""

    partial_sums: Index
    slots: array[float]
    rank_weights: Reals

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def load(self, layer: Any, nodes: Index, chains: Index, rank_weights: Any) -> Flag:
        self.partial_sums = len(layer) // nodes
        self.slots = blank_like(layer, (2 * nodes + chains) * self.partial_sums)
        self.rank_weights = as_reals(layer if rank_weights is None else rank_weights)
        self.slots[: len(layer)] = layer
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def gather(self, at: Crossing) -> Flag:
        slots = as_reals(self.slots)
        prices = as_reals(self.prices)
        partial_sums = self.partial_sums
        for step in range(at.count):
            start = at.start + step * at.degree
            rank_weight = 0.0 if at.node < 0 else self.rank_weights[at.ranks[at.node + step]]
            for partial_sum in range(partial_sums):
                least: Real = INFINITY
                total: Real = 0  # of the chances, in units of that of the least
                for edge in range(start, start + at.degree):
                    kind = _kind(at, edge, self.kinds)
                    if self.shifts[kind] <= partial_sum:
                        source = at.sources[edge] * partial_sums + partial_sum - self.shifts[kind]
                        cost = slots[source] + prices[kind]
                        if cost < least:
                            total = total * exp(cost - least) + 1 if total else 1
                            least = cost
                        elif cost < INFINITY:
                            total += exp(least - cost)
                least = least - log(total) if total > 1 else least
                slots[(at.slot + step) * partial_sums + partial_sum] = least + rank_weight
        return True

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        return self.slots[(nodes + chains) * self.partial_sums :]


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _kind(at: Crossing, edge: Index, kinds: Ints) -> Index:
    return 0 if at.weighted[edge] < 0 else kinds[at.weighted[edge]]


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _is_chain(at: Crossing) -> Flag:
    """Return whether a slot has two edges and nothing to add, as in the usual chain. Half of all slots do."""
    return at.degree == 2 and at.weighted[at.start + 1] < 0 and at.node < 0
