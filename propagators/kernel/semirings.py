# cython: infer_types=True, boundscheck=False, wraparound=False
"""The semirings of counts and of intervals. What a rank weighs on its own is whether its domain has it."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from propagators.kernel.crossing import Crossing, Semiring
from propagators.kernel.edges import Edges
from propagators.support import uncompiled as cython
from propagators.support.bitsets import all_below, zeros
from propagators.support.limits import check_deadline
from propagators.support.native import FAR, Flag, Index, Int, Ints, as_ints


@cython.final
@cython.cclass
class CountSemiring(Semiring):
    """The number of paths, as an exact integer of at most `bits` bits."""

    slots: list[Any]
    present: bytes
    zero: Any
    bits: int

    def __init__(self, bits: int) -> None:
        self.zero, self.bits = 0, bits

    def slot_bytes(self) -> int:
        return 40 + self.bits // 8

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def load(self, layer: Any, nodes: Index, chains: Index, present: Any) -> Flag:
        self.slots = layer + [self.zero] * (2 * nodes + chains - len(layer))
        self.present = present or b""
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def gather(self, at: Crossing) -> Flag:
        for step in range(at.count):
            if _is_present(at, step, self.present):
                total = self.zero
                for edge in range(at.start + step * at.degree, at.start + (step + 1) * at.degree):
                    count = self.slots[at.sources[edge]]
                    if count is not self.zero:  # adding 0 would copy a long integer
                        total = count if total is self.zero else total + count
                self.slots[at.slot + step] = total
        return True

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        return self.slots[nodes + chains :]


@cython.final
@cython.cclass
class PackedCountSemiring(Semiring):
    """The number of paths for each partial sum of a cost table, side by side in one integer.

    Each count has `bits` bits, so a weight on an edge is a shift, and one addition joins all the counts.
    """

    table: Any
    slots: list[Any]
    shifted: dict[Any, Any]  # by source and shift, since many edges from one node weigh the same
    present: bytes
    kinds: Ints
    shifts: list[Any]  # by kind, in bits
    mask: Any

    def __init__(self, table: Any, bits: int) -> None:
        self.table = table
        self.kinds = as_ints(table.kinds)
        self.shifts = [min(shift, table.partial_sums) * bits for shift in table.shifts]
        self.mask = all_below(table.partial_sums * bits)

    def slot_bytes(self) -> int:
        return 80 + int(self.mask.bit_length()) // 6

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def load(self, layer: Any, nodes: Index, chains: Index, present: Any) -> Flag:
        self.slots = layer + [0] * (2 * nodes + chains - len(layer))
        self.shifted = {}
        self.present = present or b""
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def gather(self, at: Crossing) -> Flag:
        total: Any
        for step in range(at.count):
            if _is_present(at, step, self.present):
                total = 0
                for edge in range(at.start + step * at.degree, at.start + (step + 1) * at.degree):
                    if counts := self.along(at.sources[edge], at.weighted[edge]):
                        total = total + counts if total else counts
                self.slots[at.slot + step] = total
                check_deadline()
        return True

    @cython.cfunc
    def along(self, source: Index, weighted_edge: Index) -> Any:
        counts = self.slots[source]
        if weighted_edge < 0 or not counts:
            return counts
        key = source, self.shifts[self.kinds[weighted_edge]]
        if key not in self.shifted:
            self.shifted[key] = (counts << key[1]) & self.mask
        return self.shifted[key]

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        return self.slots[nodes + chains :]


@cython.final
@cython.cclass
class IntervalSemiring(Semiring):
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
        self.codes = codes
        self.weights = as_ints(codes)
        self.sums = sums
        self.slots = array("q")

    def slot_bytes(self) -> int:
        return 16

    def origin(self) -> Any:
        return zeros(2, "q")

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def load(self, layer: Any, nodes: Index, chains: Index, present: Any) -> Flag:
        if len(self.slots) < 2 * (2 * nodes + chains):
            self.slots = zeros(2 * (2 * nodes + chains), "q")
        self.slots[: len(layer)] = layer
        self.ends = as_ints(self.slots)
        self.present = present or b""
        for node in range(len(layer) // 2, nodes):
            self.ends[2 * node], self.ends[2 * node + 1] = FAR, -FAR
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def gather(self, at: Crossing) -> Flag:
        for step in range(at.count):
            low: Int = FAR
            high: Int = -FAR
            start = at.start + step * at.degree
            for edge in range(start, start + at.degree if _is_present(at, step, self.present) else start):
                source = 2 * at.sources[edge]
                if self.ends[source] != FAR:
                    weight = 0 if at.weighted[edge] < 0 else self.weights[at.weighted[edge]]
                    low = min(low, self.combine(self.ends[source], weight))
                    high = max(high, self.combine(self.ends[source + 1], weight))
            self.ends[2 * (at.slot + step)] = low
            self.ends[2 * (at.slot + step) + 1] = high
        return True

    @cython.cfunc
    def reached(self, nodes: Index, chains: Index) -> Any:
        return self.slots[2 * (nodes + chains) : 2 * (2 * nodes + chains)]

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
            low = min(low, ends[2 * node])
            high = max(high, ends[2 * node + 1])
        return low, high

    def meeting(
        self, prefixes: array[int], suffixes: array[int], edges: Edges, test: Callable[[int, int], Any]
    ) -> bytearray:
        """Return, for each rank, whether the whole paths' interval passes a test at one of its nodes."""
        before = as_ints(prefixes)
        after = as_ints(suffixes)
        rank_of = as_ints(edges.ranks)
        passed: bytearray = bytearray(edges.width)
        for node in range(len(prefixes) // 2):
            if before[2 * node] != FAR and after[2 * node] != FAR and not passed[rank_of[node]]:
                low = self.combine(before[2 * node], after[2 * node])
                if test(low, self.combine(before[2 * node + 1], after[2 * node + 1])):
                    passed[rank_of[node]] = 1
        return passed


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _is_present(at: Crossing, step: Index, present: bytes) -> Flag:
    return at.node < 0 or present[at.ranks[at.node + step]] != 0
