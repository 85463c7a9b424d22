"""Compiled sweeps that carry numbers through a circuit: exact path counts, and intervals of aggregates."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from propagators import uncompiled as cython
from propagators.kernel.bitsets import zeros
from propagators.kernel.words import as_ints
from propagators.limits import breathe

FAR = 1 << 61
"""Beyond every aggregate that intervals are used for. An empty interval is (FAR, -FAR)."""


def push_counts(
    circuit: Any, counts: list[Any], gap: int, backward: cython.bint, present: bytes
) -> list[Any]:
    """Carry counts over one gap of the schedule, to the nodes whose rank is `present`."""
    index: cython.Py_ssize_t
    nodes: cython.Py_ssize_t = circuit.nodes
    block: cython.Py_ssize_t = circuit.schedule[gap]
    start: cython.Py_ssize_t = circuit.offsets[block]
    stop: cython.Py_ssize_t = circuit.offsets[block + 1]
    sources: cython.p_longlong = as_ints(circuit.targets if backward else circuit.sources)
    targets: cython.p_longlong = as_ints(circuit.sources if backward else circuit.targets)
    ranks: cython.p_longlong = as_ints(circuit.ranks)
    zero: Any = 0
    slots: list[Any] = [zero] * circuit.slots
    entry: cython.Py_ssize_t = nodes if backward else 0
    slots[entry : entry + nodes] = counts
    for index in range(start, stop):
        edge: cython.Py_ssize_t = start + stop - 1 - index if backward else index
        count = slots[sources[edge]]
        if count is not zero:
            total = slots[targets[edge]]
            slots[targets[edge]] = count if total is zero else total + count
        if index & 0xFFFF == 0xFFFF:
            breathe()
    breathe()
    return [slots[nodes - entry + index] if present[ranks[index]] else zero for index in range(nodes)]


@cython.final
@cython.cclass
class Intervals:
    """For each layer and node, the least and the greatest aggregate of the prefixes that reach it.

    Aggregates are coded as integers from 0: sums as they are, and min and max so that the higher wins.
    """

    circuit: Any
    present: list[bytes]
    sums: cython.bint
    nodes: cython.Py_ssize_t
    slots: cython.Py_ssize_t
    far: cython.longlong
    buffers: list[array[int]]
    weights: cython.p_longlong
    ranks: cython.p_longlong
    sources: cython.p_longlong
    targets: cython.p_longlong
    scratch: cython.p_longlong
    prefixes: cython.p_longlong

    def __init__(self, circuit: Any, weights: array[int], sums: bool, present: list[bytes]) -> None:
        self.circuit, self.sums, self.present, self.far = circuit, sums, present, FAR
        self.nodes, self.slots = circuit.nodes, circuit.slots
        self.buffers = [weights, zeros(2 * self.slots, "q")]
        self.weights, self.scratch = as_ints(weights), as_ints(self.buffers[1])
        self.ranks = as_ints(circuit.ranks)
        self.sources, self.targets = as_ints(circuit.sources), as_ints(circuit.targets)

    def extent(self) -> tuple[int, int]:
        """The least and the greatest aggregate of any prefix, the empty one and the whole included."""
        node: cython.Py_ssize_t
        low: cython.longlong = 0
        high: cython.longlong = 0
        self.begin(0)
        for gap in range(len(self.present) + 1):
            self.cross(gap, False)
            for node in range(self.nodes):
                low, high = min(low, self.scratch[2 * node]), max(high, self.scratch[2 * node + 1])
        return low, high

    def supports(self, meets: Callable[[int, int], bool]) -> tuple[list[bytes], set[tuple[int, int]]]:
        """Which ranks have a node whose interval `meets` accepts, and the last layer's intervals."""
        node: cython.Py_ssize_t
        index: cython.Py_ssize_t
        position: cython.Py_ssize_t
        length: cython.Py_ssize_t = len(self.present)
        size: cython.Py_ssize_t = 2 * self.nodes
        self.buffers.append(zeros(length * size, "q"))
        self.prefixes = as_ints(self.buffers[-1])
        self.begin(0)
        for position in range(length):
            self.cross(position, False)
            for index in range(size):
                self.prefixes[position * size + index] = self.scratch[index]
        supported, finals = [], set()
        self.begin(self.nodes)
        for position in range(length - 1, -1, -1):
            self.cross(position + 1, True)
            kept: bytearray = bytearray(len(self.present[position]))
            for node in range(self.nodes):
                prefix: cython.Py_ssize_t = position * size + 2 * node
                suffix: cython.Py_ssize_t = size + 2 * node
                if self.prefixes[prefix] == self.far or self.scratch[suffix] == self.far:
                    continue
                low: cython.longlong = self.combine(self.prefixes[prefix], self.scratch[suffix])
                high: cython.longlong = self.combine(self.prefixes[prefix + 1], self.scratch[suffix + 1])
                if position == length - 1:
                    finals.add((low, high))
                if not kept[self.ranks[node]] and meets(low, high):
                    kept[self.ranks[node]] = 1
            supported.append(bytes(kept))
        return supported[::-1], finals

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def combine(self, left: cython.longlong, right: cython.longlong) -> cython.longlong:
        return left + right if self.sums else max(left, right)

    @cython.cfunc
    @cython.exceptval(check=False)
    def empty(self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.void:
        slot: cython.Py_ssize_t
        for slot in range(start, stop):
            self.scratch[2 * slot], self.scratch[2 * slot + 1] = self.far, -self.far

    @cython.cfunc
    @cython.exceptval(check=False)
    def begin(self, slot: cython.Py_ssize_t) -> cython.void:
        self.empty(0, self.slots)
        self.scratch[2 * slot] = self.scratch[2 * slot + 1] = 0

    @cython.cfunc
    @cython.exceptval(-1)
    def cross(self, gap: cython.Py_ssize_t, backward: cython.bint) -> cython.bint:
        """Carry the intervals over a gap, and leave them in the slots that the next crossing reads."""
        index: cython.Py_ssize_t
        block: cython.Py_ssize_t = self.circuit.schedule[gap]
        start: cython.Py_ssize_t = self.circuit.offsets[block]
        stop: cython.Py_ssize_t = self.circuit.offsets[block + 1]
        entry: cython.Py_ssize_t = self.nodes if backward else 0
        leave: cython.Py_ssize_t = self.nodes - entry
        scratch = self.scratch
        self.empty(leave, leave + self.nodes)
        self.empty(2 * self.nodes, self.slots)
        for index in range(start, stop):
            edge: cython.Py_ssize_t = start + stop - 1 - index if backward else index
            source: cython.Py_ssize_t = 2 * (self.targets[edge] if backward else self.sources[edge])
            target: cython.Py_ssize_t = 2 * (self.sources[edge] if backward else self.targets[edge])
            if scratch[source] != self.far:
                scratch[target] = min(scratch[target], self.combine(scratch[source], self.weights[edge]))
                scratch[target + 1] = max(
                    scratch[target + 1], self.combine(scratch[source + 1], self.weights[edge])
                )
        position: cython.Py_ssize_t = gap - 1 if backward else gap
        gated: cython.bint = position < len(self.present)
        present: bytes = self.present[position] if gated else b""
        self.empty(entry, entry + self.nodes)
        for index in range(self.nodes):
            if not gated or present[self.ranks[index]]:
                scratch[2 * (entry + index)] = scratch[2 * (leave + index)]
                scratch[2 * (entry + index) + 1] = scratch[2 * (leave + index) + 1]
        breathe()
        return True
