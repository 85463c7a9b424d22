# cython: infer_types=True, boundscheck=False, wraparound=False
"""The propagator by which no two variables have equal values."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.solver.engine.propagation import Propagator
from propagators.solver.engine.store import Store
from propagators.support import uncompiled as cython
from propagators.support.bitsets import zeros
from propagators.support.limits import interruptible
from propagators.support.native import Flag, Index, Ints, held_ints


@cython.final
@cython.cclass
class AllDifferentPropagator(Propagator):
    """This propagator removes the values that are taken, and counts the rest.

    With none to spare, each must find a place.
    """

    buffers: list[Any]
    symbols: Ints  # for each value of each position, a number that equal values share
    first_value: Ints
    takers: Ints  # by symbol: the position that has taken it, or -1
    places: Ints  # by symbol: how many free positions have it
    symbol_count: Index

    def __init__(self, store: Store, variables: list[int]) -> None:
        """The variables differ, their values are hashable, and none has two equal ones."""
        Propagator.__init__(self, store, variables)
        numbers: dict[Any, int] = {}
        symbols: list[int] = []
        starts = []
        for variable in interruptible(variables):
            starts.append(len(symbols))
            symbols += [numbers.setdefault(value, len(numbers)) for value in store.values[variable]]
        self.symbol_count = len(numbers)
        self.buffers = []
        self.symbols = held_ints(self.buffers, array("q", symbols))
        self.first_value = held_ints(self.buffers, array("q", starts))
        self.takers = held_ints(self.buffers, zeros(len(numbers), "q"))
        self.places = held_ints(self.buffers, zeros(len(numbers), "q"))
        self.is_idempotent = False

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self) -> Flag:
        store = self.store
        takers = self.takers
        places = self.places
        for symbol in range(self.symbol_count):
            takers[symbol], places[symbol] = -1, 0
        for position in range(self.length):
            if store.cells[self.scope[position]] == 1:
                symbol = self.symbols[self.first_value[position] + store.next_value(self.scope[position], -1)]
                if takers[symbol] >= 0:
                    return False
                takers[symbol] = position
        spare: Index = 0
        for position in range(self.length):
            variable = self.scope[position]
            first = self.first_value[position]
            value = store.next_value(variable, -1)
            if takers[self.symbols[first + value]] == position:
                continue
            spare -= 1
            store.add_work(10 + 5 * store.cells[variable])
            while value >= 0:
                symbol = self.symbols[first + value]
                if takers[symbol] < 0:
                    spare += not places[symbol]
                    places[symbol] += 1
                elif not store.remove(variable, value):
                    return False
                value = store.next_value(variable, value)
        return spare > 0 or (spare == 0 and self.fill_only_places())

    @cython.cfunc
    @cython.exceptval(-1)
    def fill_only_places(self) -> Flag:
        """Assign each value that only one position can take."""
        store = self.store
        for position in range(self.length):
            variable = self.scope[position]
            value = store.next_value(variable, -1) if store.cells[variable] > 1 else -1
            while value >= 0:
                if self.places[self.symbols[self.first_value[position] + value]] == 1:
                    store.assign(variable, value)
                value = store.next_value(variable, value)
        return True
