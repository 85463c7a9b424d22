# cython: infer_types=True, boundscheck=False, wraparound=False
"""One pass along the edges of a gap, which answers a different question in each semiring.

A semiring holds a weight in each slot of `Edges`. Its `add` extends the paths to an edge's source by that
edge, and joins them to those of the target. Then `enter` is told what the ranks of the next position weigh,
and `visit` applies that to a node. A layer is a copy of the weights at the nodes of one position.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from propagators import uncompiled as cython
from propagators.kernel.bitsets import zeros
from propagators.kernel.edges import Edges
from propagators.limits import breathe
from propagators.words import (
    FAR,
    INFINITY,
    Cells,
    Flag,
    Index,
    Int,
    Ints,
    Reals,
    as_ints,
    as_objects,
    as_reals,
)


@cython.final
@cython.cclass
class Counts:
    """The number of paths, as an exact integer of at most `bits` bits."""

    slots: list[Any]
    zero: Any
    bits: int
    present: bytes

    def __init__(self, bits: int) -> None:
        self.zero, self.bits = 0, bits

    def slot_bytes(self) -> int:
        return 40 + self.bits // 8

    def origin(self) -> Any:
        return [1]

    def load(self, layer: Any, start: Index, slots: Index) -> None:
        self.slots = [self.zero] * slots
        self.slots[start : start + len(layer)] = layer

    def layer(self, start: int, stop: int) -> Any:
        return self.slots[start:stop]

    @cython.cfunc
    def add(self, target: Index, source: Index, edge: Index) -> Flag:
        count = self.slots[source]
        if count is not self.zero:  # adding 0 would copy a long integer
            total = self.slots[target]
            self.slots[target] = count if total is self.zero else total + count
        return True

    def enter(self, present: bytes) -> None:
        self.present = present

    @cython.cfunc
    def visit(self, slot: Index, rank: Index) -> Flag:
        if not self.present[rank]:
            self.slots[slot] = self.zero
        return True


@cython.final
@cython.cclass
class Intervals:
    """The least and the greatest aggregate of the paths, side by side; `FAR` and `-FAR` for no path.

    `codes` has each edge's weight as an integer. Codes are added if `sums`, and else the higher wins.
    """

    codes: array[int]
    slots: array[int]
    sums: Flag
    weights: Ints
    ends: Ints
    present: bytes

    def __init__(self, codes: array[int], sums: bool) -> None:
        self.codes, self.weights, self.sums = codes, as_ints(codes), sums
        self.slots = array("q")

    def slot_bytes(self) -> int:
        return 16

    def origin(self) -> Any:
        return zeros(2, "q")

    def load(self, layer: Any, start: Index, slots: Index) -> None:
        if len(self.slots) < 2 * slots:
            self.slots = zeros(2 * slots, "q")
        self.ends = as_ints(self.slots)
        for slot in range(slots):
            self.drop(slot)
        self.slots[2 * start : 2 * start + len(layer)] = layer

    def layer(self, start: int, stop: int) -> Any:
        return self.slots[2 * start : 2 * stop]

    @cython.cfunc
    def add(self, target: Index, source: Index, edge: Index) -> cython.void:
        ends, weight = self.ends, self.weights[edge]
        if ends[2 * source] != FAR:
            ends[2 * target] = min(ends[2 * target], self.combine(ends[2 * source], weight))
            ends[2 * target + 1] = max(ends[2 * target + 1], self.combine(ends[2 * source + 1], weight))

    def enter(self, present: bytes) -> None:
        self.present = present

    @cython.cfunc
    def visit(self, slot: Index, rank: Index) -> Flag:
        if not self.present[rank]:
            self.drop(slot)
        return True

    @cython.cfunc
    def drop(self, slot: Index) -> cython.void:
        self.ends[2 * slot], self.ends[2 * slot + 1] = FAR, -FAR

    @cython.cfunc
    @cython.exceptval(check=False)
    def combine(self, left: Int, right: Int) -> Int:
        return left + right if self.sums else max(left, right)

    def hull(self, layer: array[int]) -> tuple[int, int]:
        """The interval of all the paths to a layer."""
        low: Int = FAR
        high: Int = -FAR
        ends = as_ints(layer)
        for node in range(len(layer) // 2):
            low, high = min(low, ends[2 * node]), max(high, ends[2 * node + 1])
        return low, high

    def meeting(
        self, prefixes: array[int], suffixes: array[int], edges: Edges, test: Callable[[int, int], Any]
    ) -> bytearray:
        """For each rank, whether it has a node at which the interval of the whole paths passes a test."""
        before, after, rank_of = as_ints(prefixes), as_ints(suffixes), as_ints(edges.ranks)
        passed: bytearray = bytearray(edges.width)
        for node in range(len(prefixes) // 2):
            if before[2 * node] != FAR and after[2 * node] != FAR and not passed[rank_of[node]]:
                low = self.combine(before[2 * node], after[2 * node])
                if test(low, self.combine(before[2 * node + 1], after[2 * node + 1])):
                    passed[rank_of[node]] = 1
        return passed


@cython.final
@cython.cclass
class Costs:
    """The least cost of the paths, in a lane for each total of the counted sum (sums.py), or in just one.

    A layer has the lanes of one node after those of the other. In suffixes they count down from the
    greatest total, so that a weight shifts them upward in both directions.
    """

    table: Any
    pricing: Any
    nodes: Index
    lanes: Index  # of the layer that is loaded
    kinds: Ints
    shifts: Ints
    in_floats: Flag
    slots: Any  # these three are cells (pricing.py), and the next three point into them if they are floats
    prices: Any
    own: Any
    float_slots: Reals
    float_prices: Reals
    float_own: Reals

    def __init__(self, table: Any, pricing: Any) -> None:
        self.table, self.pricing, self.nodes = table, pricing, table.edges.nodes
        self.kinds, self.shifts = as_ints(table.kinds), as_ints(table.shifts)
        self.in_floats, self.prices, self.slots = pricing.in_floats, pricing.of_edges, ()

    def slot_bytes(self) -> int:
        size: int = self.table.lanes * self.pricing.cell_bytes
        return size

    def origin(self) -> Any:
        return self.pricing.cells([0]) + self.pricing.cells([None]) * (self.nodes * self.table.lanes - 1)

    def load(self, layer: Any, start: Index, slots: Index) -> None:
        self.lanes = len(layer) // self.nodes
        if self.in_floats and len(self.slots) >= slots * self.lanes:
            cells = self.float_slots
            for index in range(slots * self.lanes):
                cells[index] = INFINITY
        else:
            self.slots = self.pricing.cells([None]) * (slots * self.lanes)
        self.slots[start * self.lanes : (start + self.nodes) * self.lanes] = layer
        if self.in_floats:
            self.float_slots, self.float_prices = as_reals(self.slots), as_reals(self.prices)

    def layer(self, start: Index, stop: Index) -> Any:
        return self.slots[start * self.lanes : stop * self.lanes]

    @cython.cfunc
    def add(self, target: Index, source: Index, edge: Index) -> Flag:
        kind, lanes = self.kinds[edge], self.lanes
        target, source, count = target * lanes + self.shifts[kind], source * lanes, lanes - self.shifts[kind]
        if self.in_floats:
            return _lower(self.float_slots, target, source, count, self.float_prices, kind)
        return _lower(as_objects(self.slots), target, source, count, as_objects(self.prices), kind)

    def enter(self, own: Any) -> None:
        self.own = own
        if self.in_floats:
            self.float_own = as_reals(own)

    @cython.cfunc
    def visit(self, slot: Index, rank: Index) -> Flag:
        if self.in_floats:
            return _raise(self.float_slots, slot * self.lanes, self.lanes, self.float_own, rank)
        return _raise(as_objects(self.slots), slot * self.lanes, self.lanes, as_objects(self.own), rank)


@cython.cfunc
def _lower(cells: Cells, target: Index, source: Index, count: Index, prices: Cells, kind: Index) -> Flag:
    price = prices[kind]
    if count == 1:  # spares the usual case the set-up of a vector loop
        cells[target] = min(cells[target], cells[source] + price)
    else:
        for lane in range(count):
            cells[target + lane] = min(cells[target + lane], cells[source + lane] + price)
    return True


@cython.cfunc
def _raise(cells: Cells, start: Index, count: Index, prices: Cells, rank: Index) -> Flag:
    price = prices[rank]
    for lane in range(count):
        cells[start + lane] += price
    return True


# Cython makes a copy of `cross` for each, with its methods inlined.
Semiring: Any = cython.fused_type(Counts, Intervals, Costs)


def cross(semiring: Semiring, edges: Any, layer: Any, gap: int, backward: Flag, own: Any) -> Any:
    """Carry a layer over one gap, to a position whose ranks have their `own` weights (`None` at the end)."""
    nodes: Index = edges.nodes
    start: Index = edges.offsets[edges.schedule[gap]]
    stop: Index = edges.offsets[edges.schedule[gap] + 1]
    sources = as_ints(edges.targets if backward else edges.sources)
    targets = as_ints(edges.sources if backward else edges.targets)
    ranks = as_ints(edges.ranks)
    arrival: Index = 0 if backward else nodes
    semiring.load(layer, nodes - arrival, edges.slots)
    for index in range(stop - start):
        edge: Index = stop - 1 - index if backward else start + index
        semiring.add(targets[edge], sources[edge], edge)
        if index & 0xFFFF == 0:
            breathe()
    if own is not None:
        semiring.enter(own)
        for index in range(nodes):
            semiring.visit(arrival + index, ranks[index])
    return semiring.layer(arrival, arrival + nodes)
