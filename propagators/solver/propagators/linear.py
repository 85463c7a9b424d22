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

    Each term's values are sorted by what they add, and two cells point to the outermost that are left. A term
    whose amounts are a range is not listed: its places are its values, or those backwards.
    """

    least: Int
    most: Int
    buffers: list[Any]
    values: Ints  # term after term, each in sorted order
    amounts: Ints  # of those values
    steps: Ints  # by term: that of its range, or 0 if it is listed
    lowest: Ints  # by term that is a range: its least amount
    last_values: Ints  # by term
    ends: Index  # the first of the cells

    def __init__(self, store: Store, amounts: dict[int, Any], least: int, most: int) -> None:
        """For each variable, `amounts` has what each of its values adds. All sums must fit a machine word."""
        Propagator.__init__(self, store, list(amounts))
        self.least = least
        self.most = most
        self.ends = store.reserve(2 * self.length)
        columns = list(amounts.values())
        listed = [() if isinstance(column, range) else column for column in columns]
        orders = [sorted(range(len(column)), key=column.__getitem__) for column in interruptible(listed)]
        self.buffers = []
        self.values = held_ints(self.buffers, array("q", chain.from_iterable(orders)))
        self.amounts = held_ints(self.buffers, array("q", chain.from_iterable(map(sorted, listed))))
        self.steps = held_ints(self.buffers, array("q", [getattr(column, "step", 0) for column in columns]))
        self.lowest = held_ints(
            self.buffers, array("q", [min(column[0], column[len(column) - 1]) for column in columns])
        )
        self.last_values = held_ints(self.buffers, array("q", [len(column) - 1 for column in columns]))
        starts = list(accumulate(map(len, listed), initial=0))
        for term in range(self.length):
            first: Index = 0 if self.steps[term] else starts[term]
            store.cells[self.ends + 2 * term] = first
            store.cells[self.ends + 2 * term + 1] = first + self.last_values[term]

    def only_prune(self) -> None:
        """Leave checking the sum to the caller, so that graphs can be read off. Call it before adding."""
        self.degree = 0

    def limit(self, most: int) -> None:
        """Change the upper limit. It must be woken after this, and brings no value back."""
        self.most = most

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self) -> Flag:
        store = self.store
        narrowed: Flag = True
        while narrowed:
            low: Int = 0
            high: Int = 0
            for term in range(self.length):
                low += self.amount(term, self.end(term, 0))
                high += self.amount(term, self.end(term, 1))
            store.add_work(15 * self.length)
            if low > self.most or high < self.least:
                return False
            narrowed = False
            for term in range(self.length):
                smallest = self.amount(term, store.cells[self.ends + 2 * term])
                largest = self.amount(term, store.cells[self.ends + 2 * term + 1])
                floor, ceiling = self.least - high + largest, self.most - low + smallest
                if smallest < floor or largest > ceiling:
                    narrowed = True
                    if not self.narrow(term, max(floor, smallest), min(ceiling, largest)):
                        return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def amount(self, term: Index, place: Index) -> Int:
        step = self.steps[term]
        return self.lowest[term] + place * max(step, -step) if step else self.amounts[place]

    @cython.cfunc
    @cython.exceptval(-1)
    def narrow(self, term: Index, floor: Int, ceiling: Int) -> Flag:
        """Remove the values of a term that add less than `floor` or more than `ceiling`."""
        store, variable, step = self.store, self.scope[term], self.steps[term]
        first: Index = store.cells[self.ends + 2 * term]
        last: Index = store.cells[self.ends + 2 * term + 1]
        if step:
            size: Int = max(step, -step)
            least: Index = (floor - self.lowest[term] + size - 1) // size
            most: Index = (ceiling - self.lowest[term]) // size
            if step < 0:
                end: Index = self.last_values[term]
                first, least, most, last = end - last, end - most, end - least, end - first
            store.add_work(20)
            is_left: Flag = least <= most and store.next_value(variable, least - 1) <= most
            return (
                is_left and store.clear(variable, first, least - 1) and store.clear(variable, most + 1, last)
            )
        size_before: Index = store.size(variable)
        while self.amounts[first] < floor:
            if not store.remove(variable, self.values[first]):
                return False
            first += 1
        while self.amounts[last] > ceiling:
            if not store.remove(variable, self.values[last]):
                return False
            last -= 1
        return store.add_work(100 * ((size_before - store.size(variable)) >> 3))

    @cython.cfunc
    @cython.exceptval(-1)
    def end(self, term: Index, is_upper: Index) -> Index:
        """Return the place of the value left that adds the least to a term, or the most."""
        store, variable, step = self.store, self.scope[term], self.steps[term]
        cell = self.ends + 2 * term + is_upper
        known: Index = store.cells[cell]
        place = known
        if step:
            value: Index = known if step > 0 else self.last_values[term] - known
            is_last: Flag = (step > 0) == (is_upper == 1)
            value = (
                store.previous_value(variable, value + 1)
                if is_last
                else store.next_value(variable, value - 1)
            )
            place = value if step > 0 else self.last_values[term] - value
        else:
            while not store.has(variable, self.values[place]):
                place += 1 - 2 * is_upper
            store.add_work(25 * (max(place - known, known - place) >> 3))
        if place != known:
            store.write(cell, place)
        return place
