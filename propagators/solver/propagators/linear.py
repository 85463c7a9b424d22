# cython: infer_types=True, boundscheck=False, wraparound=False
"""Bounds consistency for a sum between two limits."""

from __future__ import annotations

from array import array
from itertools import accumulate, chain
from typing import Any

from propagators.solver.engine.propagation import Propagator
from propagators.solver.engine.store import Store
from propagators.support import uncompiled as cython
from propagators.support.limits import interruptible
from propagators.support.native import Flag, Index, Int, Ints, held_ints


@cython.final
@cython.cclass
class LinearPropagator(Propagator):
    """This propagator removes the values that would take a sum past a limit, whatever the others add.

    Each term's values are sorted by what they add, and two cells point to the outermost that are left.
    """

    least: Int
    most: Int
    buffers: list[Any]
    values: Ints  # term after term, each in sorted order
    amounts: Ints  # of those values
    ends: Index  # the first of the cells

    def __init__(self, store: Store, amounts: dict[int, list[int]], least: int, most: int) -> None:
        """For each variable, `amounts` has what each of its values adds. All sums must fit a machine word."""
        Propagator.__init__(self, store, list(amounts))
        self.least = least
        self.most = most
        self.ends = store.reserve(2 * self.length)
        columns = list(amounts.values())
        orders = [sorted(range(len(column)), key=column.__getitem__) for column in interruptible(columns)]
        self.buffers = []
        self.values = held_ints(self.buffers, array("q", chain.from_iterable(orders)))
        self.amounts = held_ints(self.buffers, array("q", chain.from_iterable(map(sorted, columns))))
        starts = list(accumulate(map(len, columns), initial=0))
        for term in range(self.length):
            store.cells[self.ends + 2 * term] = starts[term]
            store.cells[self.ends + 2 * term + 1] = starts[term + 1] - 1

    def only_prune(self) -> None:
        """Leave checking the sum to the caller, so that graphs can be read off. Call it before adding."""
        self.degree = 0

    def limit(self, most: int) -> None:
        """Change the upper limit. It must be woken after this, and brings no value back."""
        self.most = most

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self) -> Flag:
        store, amounts = self.store, self.amounts
        narrowed: Flag = True
        while narrowed:
            low: Int = 0
            high: Int = 0
            for term in range(self.length):
                low += amounts[self.end(term, 0)]
                high += amounts[self.end(term, 1)]
            store.add_work(15 * self.length)
            if low > self.most or high < self.least:
                return False
            narrowed = False
            for term in range(self.length):
                first: Index = store.cells[self.ends + 2 * term]
                last: Index = store.cells[self.ends + 2 * term + 1]
                floor = self.least - high + amounts[last]
                ceiling = self.most - low + amounts[first]
                narrowed |= amounts[first] < floor or amounts[last] > ceiling
                while amounts[first] < floor:
                    if not store.remove(self.scope[term], self.values[first]):
                        return False
                    first += 1
                while amounts[last] > ceiling:
                    if not store.remove(self.scope[term], self.values[last]):
                        return False
                    last -= 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def end(self, term: Index, is_upper: Index) -> Index:
        """Return the place of the value left that adds the least to a term, or the most."""
        cell = self.ends + 2 * term + is_upper
        known: Index = self.store.cells[cell]
        index = known
        while not self.store.has(self.scope[term], self.values[index]):
            index += 1 - 2 * is_upper
        if index != known:
            self.store.write(cell, index)
        return index
