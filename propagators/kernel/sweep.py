# cython: infer_types=True, boundscheck=False
"""The weighted sweep: one pass along the edges, which answers a different question in each semiring.

A semiring holds a weight in each slot of `Edges`. Its `add` extends the paths to an edge's source by that
edge, and joins them to those of the target. A layer is a copy of the weights at the nodes of one position.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator
from math import isqrt
from typing import Any

from propagators import uncompiled as cython
from propagators.budget import Budget
from propagators.kernel.bitsets import zeros
from propagators.kernel.edges import Edges
from propagators.limits import breathe
from propagators.words import FAR, Flag, Index, Int, Ints, as_ints


@cython.final
@cython.cclass
class Counts:
    """The number of paths, as an exact integer of at most `bits` bits."""

    slots: list[Any]
    zero: Any
    bits: int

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

    @cython.cfunc
    def drop(self, slot: Index) -> Flag:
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


# Cython makes a copy of `_cross` for each, with its methods inlined.
Semiring: Any = cython.fused_type(Counts, Intervals)


def _cross(
    semiring: Semiring, edges: Any, layer: Any, gap: int, backward: Flag, present: bytes | None
) -> Any:
    """Carry a layer over one gap, to the nodes whose rank is `present` (`None` for all)."""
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
    if present is not None:
        for index in range(nodes):
            if not present[ranks[index]]:
                semiring.drop(arrival + index)
    return semiring.layer(arrival, arrival + nodes)


class Sweep:
    """The weights of all prefixes and suffixes whose ranks are `present`, a flag each, at their positions."""

    def __init__(self, edges: Edges, semiring: Any, present: list[bytes], budget: Budget) -> None:
        self.edges, self.semiring, self.present, self.budget = edges, semiring, present, budget
        # Where the layers of suffixes are large, one in `stride` is kept, and those between are made again.
        fits = len(present) * edges.nodes * semiring.slot_bytes() < budget.limit // 16
        self.stride = 1 if fits else isqrt(len(present))
        self.reserve(with_suffixes=False)

    def reserve(self, with_suffixes: bool) -> None:
        layers = len(self.present) // self.stride + self.stride if with_suffixes else 0
        size = (self.edges.slots + layers * self.edges.nodes) * self.semiring.slot_bytes()
        self.budget.check(size, f"the weights at {self.edges.nodes} nodes a layer")

    def prefixes(self) -> Iterator[Any]:
        """The layer of each position, and then that of the outcomes."""
        layer = self.semiring.origin()
        for gap, present in enumerate([*self.present, None]):
            layer = _cross(self.semiring, self.edges, layer, gap, False, present)
            yield layer

    def suffixes(self, outcomes: Any) -> Iterator[Any]:
        """The layer of each position, given that of the outcomes; in order, though made backward."""
        self.reserve(with_suffixes=True)
        length, layer, kept = len(self.present), outcomes, {}
        for position in reversed(range(length)):
            layer = self._before(layer, position)
            if (position + 1) % self.stride == 0 or position + 1 == length:
                kept[position] = layer
        for start in range(0, length, self.stride):
            end = min(start + self.stride, length) - 1
            block = [kept.pop(end)]
            for position in reversed(range(start, end)):
                block.append(self._before(block[-1], position))
            yield from reversed(block)

    def _before(self, layer: Any, position: int) -> Any:
        return _cross(self.semiring, self.edges, layer, position + 1, True, self.present[position])
