# cython: infer_types=True, boundscheck=False, wraparound=False
"""The weighted sweep over what lives of a diagram: with sums and products, or with minimum and plus.

Each label has a weight. `forward` finds what the prefixes of each cell weigh. Then `backward`, one layer at a
time from the last, gives each label the weight of the solutions through it, without its own.
"""

from __future__ import annotations

from array import array
from typing import Any

from propagators.solver.propagators.mdd import DiagramFilter
from propagators.support import uncompiled as cython
from propagators.support.native import (
    FIELDS,
    INFINITY,
    LABEL,
    SHIFT,
    SOURCE,
    TARGET,
    Flag,
    Index,
    Real,
    Reals,
    Word,
    as_ints,
    as_reals,
    highest_bit,
    lowest_bit,
    soft_min,
)


class Sweep:
    """One serves many diagrams in turn. Sums are right only in proportion, within each layer."""

    def __init__(self, is_cheapest: bool) -> None:
        self.is_cheapest = is_cheapest
        self.softness = 0.0  # of each minimum
        self.buffers: dict[str, array[Any]] = {}

    def forward(self, filter: DiagramFilter, weights: Reals) -> Real:
        """Returns the least weight of a solution, if that is what it is for."""
        self.filter = filter
        self.lay_out()
        last, first_cell = filter.length, self.first_cell
        self.before[0] = 0 if self.is_cheapest else 1
        for position in range(last):
            start, count = first_cell[position + 1], first_cell[position + 2] - first_cell[position + 1]
            self.clear(self.before, start, count)
            self.push_on(position, weights)
            if position & 7 == 7 and not self.is_cheapest:
                _rescale(self.before, start, count)
        least: Real = INFINITY
        sink, ends = filter.first_node[last], (last & 1) * self.widest
        self.clear(self.after, ends, self.widest)
        for lane in range(self.low[sink], self.high[sink] + 1):
            if filter.store.cells[filter.alive + sink * filter.words + (lane >> 6)] >> (lane & 63) & 1:
                self.after[ends + lane - self.low[sink]] = 0 if self.is_cheapest else 1
                least = min(least, self.before[self.at[sink] + lane])
        return least

    def lay_out(self) -> Flag:
        """Give a cell to each node's lanes from the lowest to the highest that lives."""
        filter = self.filter
        cells, words, nodes = filter.store.cells, filter.words, filter.first_node[filter.length + 1]
        self.low, self.high = as_ints(self.room("low", nodes, "q")), as_ints(self.room("high", nodes, "q"))
        self.at = as_ints(self.room("at", nodes, "q"))  # where a node's lane 0 would be
        self.first_cell = as_ints(self.room("first_cell", filter.length + 2, "q"))
        self.is_plain, self.widest = filter.diagram.lanes == 1, 1
        count: Index = 0
        for position in range(filter.length + 1):
            self.first_cell[position] = count
            for node in range(filter.first_node[position], filter.first_node[position + 1]):
                low: Index = 0
                high: Index = -1
                for index in range(words):
                    word: Word = cells[filter.alive + node * words + index]
                    if word:
                        low = low if high >= 0 else 64 * index + lowest_bit(word)
                        high = 64 * index + highest_bit(word)
                self.low[node], self.high[node], self.at[node] = low, high, count - low
                count += high - low + 1
            self.widest = max(self.widest, count - self.first_cell[position])
        self.first_cell[filter.length + 1] = count
        self.before = as_reals(self.room("before", count, "d"))
        self.after = as_reals(self.room("after", 2 * self.widest, "d"))  # two layers, in turn
        return filter.store.pace(nodes * words + count)

    def push_on(self, position: Index, weights: Reals) -> cython.void:
        filter, before, low, high, at = self.filter, self.before, self.low, self.high, self.at
        edges, first, softness = filter.edges, filter.first_edge[position], self.softness
        count: Index = filter.store.cells[filter.counts + position]
        for edge in range(first, first + count, FIELDS):
            source, target, weight = edges[edge + SOURCE], edges[edge + TARGET], weights[edges[edge + LABEL]]
            if self.is_plain and not self.is_cheapest:  # several times as fast without the lanes
                before[at[target]] += weight * before[at[source]]
                continue
            shift = edges[edge + SHIFT]
            lane = max(low[source], low[target] - shift)
            lanes = min(high[source], high[target] - shift) + 1 - lane
            here, there = at[source] + lane, at[target] + lane + shift
            if self.is_cheapest:
                for lane in range(lanes):
                    before[there + lane] = soft_min(
                        before[there + lane], before[here + lane] + weight, softness
                    )
            else:
                for lane in range(lanes):
                    before[there + lane] += weight * before[here + lane]

    def backward(self, position: Index, weights: Reals, through: Reals) -> Flag:
        """It may be called again for the same layer, with other weights."""
        filter, before, after, low, high, at = (
            self.filter,
            self.before,
            self.after,
            self.low,
            self.high,
            self.at,
        )
        edges, first, labels = filter.edges, filter.first_edge[position], filter.first_label[position]
        count: Index = filter.store.cells[filter.counts + position]
        start, width = self.first_cell[position], self.first_cell[position + 1] - self.first_cell[position]
        # From a cell's place in `before` to its place in `after`, in this layer and in the next.
        near, far = (position & 1) * self.widest - start, (~position & 1) * self.widest - start - width
        self.clear(after, near + start, width)
        self.clear(through, labels, filter.first_label[position + 1] - labels)
        work: Index = 20 + count
        softness = self.softness
        for edge in range(first, first + count, FIELDS):
            source, target, label = edges[edge + SOURCE], edges[edge + TARGET], edges[edge + LABEL]
            weight, total = weights[label], through[label]
            if self.is_plain and not self.is_cheapest:
                through[label] = total + before[at[source]] * after[far + at[target]]
                after[near + at[source]] += weight * after[far + at[target]]
                continue
            shift = edges[edge + SHIFT]
            lane = max(low[source], low[target] - shift)
            lanes = min(high[source], high[target] - shift) + 1 - lane
            here, there = at[source] + lane, far + at[target] + lane + shift
            work += 8 + lanes
            if self.is_cheapest:
                for lane in range(lanes):
                    total = soft_min(total, before[here + lane] + after[there + lane], softness)
                    cell = near + here + lane
                    after[cell] = soft_min(after[cell], after[there + lane] + weight, softness)
                through[label] = total
            else:
                through[label] = total + _dot(before, here, after, there, lanes)
                for lane in range(lanes):
                    after[near + here + lane] += weight * after[there + lane]
        if position & 7 == 7 and not self.is_cheapest:
            _rescale(after, near + start, width)
        return filter.store.pace(work)

    def clear(self, cells: Reals, start: Index, count: Index) -> cython.void:
        nothing: Real = INFINITY if self.is_cheapest else 0
        for cell in range(start, start + count):
            cells[cell] = nothing

    def room(self, name: str, count: Index, typecode: str) -> Any:
        buffer = self.buffers.get(name)
        if buffer is None or len(buffer) < count:
            buffer = self.buffers[name] = array(typecode, [0]) * count
        return buffer


@cython.cfunc
def _dot(one: Reals, first: Index, other: Reals, start: Index, count: Index) -> Real:
    """In two sums, so that the processor need not wait for each addition."""
    even: Real = one[first + count - 1] * other[start + count - 1] if count & 1 else 0
    odd: Real = 0
    for lane in range(0, count - 1, 2):
        even += one[first + lane] * other[start + lane]
        odd += one[first + lane + 1] * other[start + lane + 1]
    return even + odd


@cython.cfunc
def _rescale(cells: Reals, start: Index, count: Index) -> cython.void:
    total: Real = 0
    for cell in range(start, start + count):
        total += cells[cell]
    factor: Real = 1 / total if total > 1e-300 else 1
    for cell in range(start, start + count):
        cells[cell] *= factor
