# cython: infer_types=True, boundscheck=False, wraparound=False
"""The weighted sweep over a live view, in two semirings: sums of products, and minima of sums.

Each label has a weight, and so has each of the edge list's `penalties`. `forward` finds what the prefixes of
every cell weigh. Then `backward`, one layer at a time from the last, gives each label the weight of the
solutions through it, without its own. A new semiring is a subclass with its own
`push_on`, `pull_back`, `times` and `plus_times`.
"""

from __future__ import annotations

from array import array
from typing import Any

from propagators.solver.sweeps.live_view import LiveView
from propagators.support import uncompiled as cython
from propagators.support.native import (
    INFINITY,
    Flag,
    Index,
    Real,
    Reals,
    held_reals,
    soft_min,
)

_ZERO = array("d", [0])


class MddSweep:
    """A sweep keeps the weight of each cell's prefixes, `before`, and of its suffixes, `after`."""

    def __init__(self, zero: Real, one: Real) -> None:
        self.zero = zero
        self.one = one
        self.most_cells = self.most_before = -1

    def begin(self, view: LiveView, weights: Reals, penalties: Reals) -> Flag:
        """Take up a view, and weigh the cells of its sink. `weights` needs room for the priced labels."""
        self.view = view
        self.weights = weights
        self.penalties = penalties
        if view.cells > self.most_cells:
            self.most_cells = view.cells
            self.buffers: list[Any] = []
            self.after = held_reals(self.buffers, _ZERO * (view.cells + 1))
        listed, mdd = view.listed, view.listed.mdd
        sink, finals = listed.first_node[listed.length], listed.all_labels - mdd.labels
        has_finals: Flag = len(mdd.finals) > 0
        for partial_sum in range(view.low[sink], view.high[sink] + 1):
            final = penalties[finals + partial_sum] if has_finals else self.one
            self.after[view.at[sink] + partial_sum] = (
                final if mdd.totals[mdd.sink.low[0] + partial_sum] else self.zero
            )
        return True

    def forward(self) -> Flag:
        first_cell = self.view.first_cell
        if self.view.cells > self.most_before:  # only now, as many sweeps need just the suffixes
            self.most_before = self.view.cells
            self.before_buffer: list[Any] = []
            self.before = held_reals(self.before_buffer, _ZERO * (self.view.cells + 1))
        self.before[0] = self.one
        for position in range(self.view.listed.length):
            self.clear(self.before, first_cell[position + 1], first_cell[position + 2])
            self.weigh_priced(position)
            self.push_on(position)
        return True

    def backward(self, position: Index, through: Reals) -> Index:
        """Carry the suffixes back over one layer, fill in `through` for its labels, and return the work.

        It may be called again for the same layer, after its weights have changed.
        """
        view, listed = self.view, self.view.listed
        first_priced, stop_priced = listed.first_priced[position], listed.first_priced[position + 1]
        self.clear(self.after, view.first_cell[position], view.first_cell[position + 1])
        self.clear(through, listed.first_label[position], listed.first_label[position + 1])
        self.clear(through, first_priced, stop_priced)
        self.weigh_priced(position)
        work = self.pull_back(position, through)
        for priced in range(first_priced, stop_priced):
            label, penalty = listed.plain_label(priced), self.penalties[priced - listed.first_priced[0]]
            through[label] = self.plus_times(through[label], through[priced], penalty)
        return (
            work + 20 + 4 * (view.stop[position] - view.first[position]) + 10 * (stop_priced - first_priced)
        )

    def clear(self, cells: Reals, start: Index, stop: Index) -> cython.void:
        zero = self.zero
        for cell in range(start, stop):
            cells[cell] = zero

    def weigh_priced(self, position: Index) -> Flag:
        """Give each priced label of a layer the weight of its plain label and of its penalty."""
        listed = self.view.listed
        for priced in range(listed.first_priced[position], listed.first_priced[position + 1]):
            penalty = self.penalties[priced - listed.first_priced[0]]
            self.weights[priced] = self.times(self.weights[listed.plain_label(priced)], penalty)
        return True

    def push_on(self, position: Index) -> Flag:
        """Carry the prefixes over one layer's edges."""
        raise NotImplementedError

    def pull_back(self, position: Index, through: Reals) -> Index:
        """Carry the suffixes back over one layer's edges, add to `through`, and return the work on cells."""
        raise NotImplementedError

    def times(self, weight: Real, penalty: Real) -> Real:
        raise NotImplementedError

    def plus_times(self, total: Real, weight: Real, penalty: Real) -> Real:
        raise NotImplementedError


class SumProduct(MddSweep):
    """These weights are rescaled on the way, so they are right only in proportion, within each layer."""

    def __init__(self) -> None:
        MddSweep.__init__(self, 0, 1)

    def push_on(self, position: Index) -> Flag:
        view, before, weights = self.view, self.before, self.weights
        for edge in range(view.first[position], view.stop[position]):
            here, there, weight = view.here[edge], view.there[edge], weights[view.label[edge]]
            if view.is_plain:  # several times as fast without the loop
                before[there] += weight * before[here]
                continue
            for step in range(view.count[edge]):
                before[there + step] += weight * before[here + step]
        if position & 7 == 7:
            _rescale(before, view.first_cell[position + 1], view.first_cell[position + 2])
        return True

    def pull_back(self, position: Index, through: Reals) -> Index:
        view, before, after = self.view, self.before, self.after
        first = view.first[position]
        for edge in range(first, view.stop[position]):
            here, there, label = view.here[edge], view.there[edge], view.label[edge]
            weight = self.weights[label]
            if view.is_plain:
                through[label] += before[here] * after[there]
                after[here] += weight * after[there]
                continue
            through[label] += _dot(before, here, after, there, view.count[edge])
            for step in range(view.count[edge]):
                after[here + step] += weight * after[there + step]
        if position & 7 == 7:
            _rescale(after, view.first_cell[position], view.first_cell[position + 1])
        return 0 if view.is_plain else 8 * (view.stop[position] - first) + view.spans[position]

    def times(self, weight: Real, penalty: Real) -> Real:
        least: Real = 1e-30  # a product of eight must not underflow
        return max(weight * penalty, least * (weight > 0))

    def plus_times(self, total: Real, weight: Real, penalty: Real) -> Real:
        return total + weight * penalty


class MinPlus(MddSweep):
    """These weights are costs. With a `softness`, paths that are a little dearer than the least count too."""

    def __init__(self) -> None:
        MddSweep.__init__(self, INFINITY, 0)
        self.softness = 0.0

    def cost_to_go(self) -> Real:
        """Work out `after` alone, with no softness, and return the least cost of a solution."""
        view, after, weights = self.view, self.after, self.weights
        self.clear(after, 0, view.first_cell[view.listed.length])
        for position in range(view.listed.length - 1, -1, -1):
            self.weigh_priced(position)
            for edge in range(view.first[position], view.stop[position]):
                here, there, weight = view.here[edge], view.there[edge], weights[view.label[edge]]
                for step in range(view.count[edge]):
                    after[here + step] = min(after[here + step], after[there + step] + weight)
        return after[0]

    def push_on(self, position: Index) -> Flag:
        view, before, softness = self.view, self.before, self.softness
        for edge in range(view.first[position], view.stop[position]):
            here, there, weight = view.here[edge], view.there[edge], self.weights[view.label[edge]]
            for step in range(view.count[edge]):
                before[there + step] = soft_min(before[there + step], before[here + step] + weight, softness)
        return True

    def pull_back(self, position: Index, through: Reals) -> Index:
        view, before, after = self.view, self.before, self.after
        first, softness = view.first[position], self.softness
        for edge in range(first, view.stop[position]):
            here, there, label = view.here[edge], view.there[edge], view.label[edge]
            weight, total = self.weights[label], through[label]
            for step in range(view.count[edge]):
                total = soft_min(total, before[here + step] + after[there + step], softness)
                after[here + step] = soft_min(after[here + step], after[there + step] + weight, softness)
            through[label] = total
        return 8 * (view.stop[position] - first) + view.spans[position]

    def times(self, weight: Real, penalty: Real) -> Real:
        return weight + penalty

    def plus_times(self, total: Real, weight: Real, penalty: Real) -> Real:
        return soft_min(total, weight + penalty, self.softness)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _dot(left: Reals, first: Index, right: Reals, start: Index, count: Index) -> Real:
    """Return the dot product of two stretches. It is made in two sums, which the processor overlaps."""
    even: Real = left[first + count - 1] * right[start + count - 1] if count & 1 else 0
    odd: Real = 0
    for step in range(0, count - 1, 2):
        even += left[first + step] * right[start + step]
        odd += left[first + step + 1] * right[start + step + 1]
    return even + odd


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _rescale(cells: Reals, start: Index, stop: Index) -> cython.void:
    """Make some cells add up to 1, before they overflow or underflow."""
    total: Real = 0
    for cell in range(start, stop):
        total += cells[cell]
    factor: Real = 1 / total if total > 1e-300 else 1
    for cell in range(start, stop):
        cells[cell] *= factor
