# cython: infer_types=True, boundscheck=False, wraparound=False
"""The weighted sweep over what lives of an MDD: with sums and products, or with minimum and plus.

Each label has a weight. `forward` finds what the prefixes of each cell weigh. Then `backward`, one layer at a
time from the last, gives each label the weight of the solutions through it, without its own. Each of a
propagator's `penalties` has a weight too, which the edges or the partial sum that pay it take on.
"""

from __future__ import annotations

from array import array
from typing import Any

from propagators.solver.propagators.mdd import MddPropagator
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


class MddSweep:
    """The buffers of a sweep, which serve many MDDs in turn.

    Sums of products are rescaled on the way, so they are right only in proportion, within each layer.
    """

    def __init__(self, is_cheapest: bool) -> None:
        self.is_cheapest = is_cheapest
        self.softness = 0.0  # of each minimum
        self.buffers: dict[str, array[Any]] = {}

    def forward(self, propagator: MddPropagator, weights: Reals, penalties: Reals) -> Real:
        """Weigh the prefixes of every cell. A cheapest sweep returns the least weight of a solution.

        `weights` needs room for the tolls.
        """
        self.propagator = propagator
        self.penalties = penalties
        self.lay_out()
        last, first_cell = propagator.length, self.first_cell
        self.before[0] = 0 if self.is_cheapest else 1
        for position in range(last):
            start = first_cell[position + 1]
            count = first_cell[position + 2] - first_cell[position + 1]
            self.clear(self.before, start, count)
            self.weigh_tolls(position, weights)
            self.push_on(position, weights)
            if position & 7 == 7 and not self.is_cheapest:
                _rescale(self.before, start, count)
        least: Real = INFINITY
        sink = propagator.first_node[last]
        ends = (last & 1) * self.widest
        self.clear(self.after, ends, self.widest)
        bits = propagator.alive + sink * propagator.words
        finals = propagator.first_toll[last] - propagator.first_toll[0]
        final: Real = 0 if self.is_cheapest else 1
        for partial_sum in range(self.low[sink], self.high[sink] + 1):
            if propagator.store.cells[bits + (partial_sum >> 6)] >> (partial_sum & 63) & 1:
                if propagator.mdd.finals:
                    final = penalties[finals + partial_sum]
                self.after[ends + partial_sum - self.low[sink]] = final
                least = min(least, self.before[self.at[sink] + partial_sum] + final)
        return least

    def weigh_tolls(self, position: Index, weights: Reals) -> cython.void:
        """Give each toll of a layer the weight of its label and of its penalty."""
        least: Real = 1e-30  # a product of eight must not underflow
        propagator = self.propagator
        for toll in range(propagator.first_toll[position], propagator.first_toll[position + 1]):
            weight = weights[propagator.label_of(toll)]
            penalty = self.penalties[toll - propagator.first_toll[0]]
            weights[toll] = (
                weight + penalty if self.is_cheapest else max(weight * penalty, least * (weight > 0))
            )

    def collect_tolls(self, position: Index, through: Reals) -> cython.void:
        """Count the solutions through each toll of a layer, with its penalty, for its label."""
        propagator = self.propagator
        for toll in range(propagator.first_toll[position], propagator.first_toll[position + 1]):
            label = propagator.label_of(toll)
            penalty = self.penalties[toll - propagator.first_toll[0]]
            if self.is_cheapest:
                through[label] = soft_min(through[label], through[toll] + penalty, self.softness)
            else:
                through[label] += through[toll] * penalty

    def lay_out(self) -> Flag:
        """Give a cell to each node's partial sums from the lowest to the highest that lives."""
        propagator = self.propagator
        cells = propagator.store.cells
        words = propagator.words
        nodes = propagator.first_node[propagator.length + 1]
        self.low = as_ints(self.scratch("low", nodes, "q"))
        self.high = as_ints(self.scratch("high", nodes, "q"))
        self.at = as_ints(self.scratch("at", nodes, "q"))  # where a node's partial sum 0 would be
        self.first_cell = as_ints(self.scratch("first_cell", propagator.length + 2, "q"))
        self.is_plain = propagator.mdd.partial_sums == 1
        self.widest = 1
        count: Index = 0
        for position in range(propagator.length + 1):
            self.first_cell[position] = count
            for node in range(propagator.first_node[position], propagator.first_node[position + 1]):
                low: Index = 0
                high: Index = -1
                for index in range(words):
                    word: Word = cells[propagator.alive + node * words + index]
                    if word:
                        low = low if high >= 0 else 64 * index + lowest_bit(word)
                        high = 64 * index + highest_bit(word)
                self.low[node] = low
                self.high[node] = high
                self.at[node] = count - low
                count += high - low + 1
            self.widest = max(self.widest, count - self.first_cell[position])
        self.first_cell[propagator.length + 1] = count
        self.before = as_reals(self.scratch("before", count, "d"))
        self.after = as_reals(self.scratch("after", 2 * self.widest, "d"))  # two layers, in turn
        return propagator.store.add_work(nodes * words + count)

    def push_on(self, position: Index, weights: Reals) -> cython.void:
        """Carry the prefixes over one layer's edges."""
        propagator = self.propagator
        before = self.before
        low = self.low
        high = self.high
        at = self.at
        edges = propagator.edges
        first = propagator.first_edge[position]
        softness = self.softness
        count: Index = propagator.store.cells[propagator.counts + position]
        for index in range(count // FIELDS):
            edge = first + index * FIELDS
            source = edges[edge + SOURCE]
            target = edges[edge + TARGET]
            weight = weights[edges[edge + LABEL]]
            if self.is_plain and not self.is_cheapest:  # several times as fast without the partial sums
                before[at[target]] += weight * before[at[source]]
                continue
            shift = edges[edge + SHIFT]
            lowest = max(low[source], low[target] - shift)
            overlap = min(high[source], high[target] - shift) + 1 - lowest
            here = at[source] + lowest
            there = at[target] + lowest + shift
            if self.is_cheapest:
                for step in range(overlap):
                    before[there + step] = soft_min(
                        before[there + step], before[here + step] + weight, softness
                    )
            else:
                for step in range(overlap):
                    before[there + step] += weight * before[here + step]

    def backward(self, position: Index, weights: Reals, through: Reals) -> Flag:
        """Carry the suffixes back over one layer, and fill in `through` for its labels.

        It may be called again for the same layer, with other weights.
        """
        propagator = self.propagator
        before = self.before
        after = self.after
        low = self.low
        high = self.high
        at = self.at
        edges = propagator.edges
        first = propagator.first_edge[position]
        labels = propagator.first_label[position]
        count: Index = propagator.store.cells[propagator.counts + position]
        start = self.first_cell[position]
        width = self.first_cell[position + 1] - self.first_cell[position]
        # From a cell's place in `before` to its place in `after`, in this layer and in the next.
        near = (position & 1) * self.widest - start
        far = (~position & 1) * self.widest - start - width
        self.clear(after, near + start, width)
        self.clear(through, labels, propagator.first_label[position + 1] - labels)
        tolls = propagator.first_toll[position + 1] - propagator.first_toll[position]
        if tolls:
            self.clear(through, propagator.first_toll[position], tolls)
            self.weigh_tolls(position, weights)
        work: Index = 20 + count + 10 * tolls
        softness = self.softness
        for index in range(count // FIELDS):
            edge = first + index * FIELDS
            source = edges[edge + SOURCE]
            target = edges[edge + TARGET]
            label = edges[edge + LABEL]
            weight, total = weights[label], through[label]
            if self.is_plain and not self.is_cheapest:
                through[label] = total + before[at[source]] * after[far + at[target]]
                after[near + at[source]] += weight * after[far + at[target]]
                continue
            shift = edges[edge + SHIFT]
            lowest = max(low[source], low[target] - shift)
            overlap = min(high[source], high[target] - shift) + 1 - lowest
            here = at[source] + lowest
            there = far + at[target] + lowest + shift
            work += 8 + overlap
            if self.is_cheapest:
                for step in range(overlap):
                    total = soft_min(total, before[here + step] + after[there + step], softness)
                    cell = near + here + step
                    after[cell] = soft_min(after[cell], after[there + step] + weight, softness)
                through[label] = total
            else:
                through[label] = total + _dot(before, here, after, there, overlap)
                for step in range(overlap):
                    after[near + here + step] += weight * after[there + step]
        if tolls:
            self.collect_tolls(position, through)
        if position & 7 == 7 and not self.is_cheapest:
            _rescale(after, near + start, width)
        return propagator.store.add_work(work)

    def clear(self, cells: Reals, start: Index, count: Index) -> cython.void:
        nothing: Real = INFINITY if self.is_cheapest else 0
        for cell in range(start, start + count):
            cells[cell] = nothing

    def scratch(self, name: str, count: Index, typecode: str) -> Any:
        """A buffer of at least this size."""
        buffer = self.buffers.get(name)
        if buffer is None or len(buffer) < count:
            buffer = self.buffers[name] = array(typecode, [0]) * count
        return buffer


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _dot(left: Reals, first: Index, right: Reals, start: Index, count: Index) -> Real:
    """The dot product of two stretches. It is made in two sums, which the processor overlaps."""
    even: Real = left[first + count - 1] * right[start + count - 1] if count & 1 else 0
    odd: Real = 0
    for step in range(0, count - 1, 2):
        even += left[first + step] * right[start + step]
        odd += left[first + step + 1] * right[start + step + 1]
    return even + odd


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _rescale(cells: Reals, start: Index, count: Index) -> cython.void:
    """Make some cells add up to 1, before they overflow or underflow."""
    total: Real = 0
    for cell in range(start, start + count):
        total += cells[cell]
    factor: Real = 1 / total if total > 1e-300 else 1
    for cell in range(start, start + count):
        cells[cell] *= factor
