# cython: infer_types=True, boundscheck=False, wraparound=False
"""A sum between two limits, filtered by the least and the greatest that the other terms can add."""

from __future__ import annotations

from itertools import accumulate, chain

from propagators.solver.engine.propagation import Propagator
from propagators.solver.engine.store import Store
from propagators.support import uncompiled as cython
from propagators.support.limits import breathing
from propagators.support.native import Flag, Index, Int, Ints


@cython.final
@cython.cclass
class Linear(Propagator):
    """Each term's values are sorted by what they add, and two cells point to the outermost that are left."""

    least: Int
    most: Int
    values: Ints
    amounts: Ints
    ends: Index

    def __init__(self, store: Store, amounts: dict[int, list[int]], least: int, most: int) -> None:
        """For each variable, what each of its values adds. All sums must fit a machine word."""
        Propagator.__init__(self, store, list(amounts))
        self.least, self.most, self.ends = least, most, store.reserve(2 * self.length)
        terms = list(amounts.values())
        orders = [sorted(range(len(own)), key=own.__getitem__) for own in breathing(terms)]
        self.values = self.own(chain.from_iterable(orders))
        self.amounts = self.own(chain.from_iterable(map(sorted, terms)))
        starts = list(accumulate(map(len, terms), initial=0))
        for term in range(self.length):
            store.cells[self.ends + 2 * term] = starts[term]
            store.cells[self.ends + 2 * term + 1] = starts[term + 1] - 1

    def only_prune(self) -> None:
        """Before it is added: leave it to another to check the sum, so that graphs can be read off."""
        self.ties = 0

    def limit(self, most: int) -> None:
        """It must be woken after this. A higher limit brings no value back."""
        self.most = most

    @cython.cfunc
    def propagate(self) -> Flag:
        store, amounts = self.store, self.amounts
        narrowed: Flag = True
        while narrowed:
            low: Int = 0
            high: Int = 0
            for term in range(self.length):
                low += amounts[self.end(term, 0)]
                high += amounts[self.end(term, 1)]
            store.pace(15 * self.length)
            if low > self.most or high < self.least:
                return False
            narrowed = False
            for term in range(self.length):
                first: Index = store.cells[self.ends + 2 * term]
                last: Index = store.cells[self.ends + 2 * term + 1]
                floor, ceiling = self.least - high + amounts[last], self.most - low + amounts[first]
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
    def end(self, term: Index, is_upper: Index) -> Index:
        cell = self.ends + 2 * term + is_upper
        known: Index = self.store.cells[cell]
        index = known
        while not self.store.has(self.scope[term], self.values[index]):
            index += 1 - 2 * is_upper
        if index != known:
            self.store.write(cell, index)
        return index
